from hypothesis import given
from hypothesis import strategies as st

from domain.studies.search import Search, Trial


def finish(work):
    try:
        next(work)
    except StopIteration as finished:
        return finished.value


def attempt(trial, tried):
    def one(size):
        tried.append(size)
        return trial(size)
        yield

    return one


def ramp(limit, per_step):
    """The share of scenarios that hold the Facility down passes 5% just above the limit."""
    return lambda size: Trial(size <= limit, max(0, min(1, 0.05 + (size - limit - 0.5) * per_step)))


@given(st.integers(0, 5000), st.integers(1, 4096), st.integers(1, 4096))
def test_a_sharp_limit_is_located_exactly_and_then_settled_by_two_tries(limit, top, start):
    search, rough, full = Search(top), [], []
    guess = finish(search.locate(attempt(ramp(limit, 1), rough), start))
    assert finish(search.settle(attempt(ramp(limit, 1), full), guess)) == guess == min(limit, top)
    assert len(rough) <= 2 * 12 + 1
    assert len(full) <= 2


@given(st.integers(200, 900), st.integers(-25, 25))
def test_a_gradual_limit_that_the_sample_misplaces_is_settled_in_four_tries(limit, error):
    search, full = Search(4000), []
    rough = attempt(ramp(limit + error, 0.0005), [])
    guess = finish(search.settle(rough, finish(search.locate(rough, 4000))))
    assert guess == limit + error
    assert finish(search.settle(attempt(ramp(limit, 0.0005), full), guess)) == limit
    assert len(full) <= 4


@given(st.dictionaries(st.integers(1, 40), st.floats(0, 1)), st.integers(1, 40), st.integers(0, 40))
def test_whatever_passes_the_answer_passes_and_the_next_size_does_not(shares, top, guess):
    def trial(size):
        assert 1 <= size <= top
        return Trial(shares.get(size, 1) <= 0.3, shares.get(size))

    search, tried = Search(top), []
    finish(search.locate(attempt(trial, []), top))
    found = finish(search.settle(attempt(trial, tried), min(guess, top)))
    assert found == 0 or (found in tried and trial(found).passes)
    assert found == top or (found + 1 in tried and not trial(found + 1).passes)


def test_a_gap_among_small_sizes_is_not_taken_for_the_limit():
    passing = {*range(1, 20), *range(60, 101)}
    assert finish(Search(1000).locate(attempt(lambda n: Trial(n in passing), []), 1000)) == 100
