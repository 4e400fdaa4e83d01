"""Scenarios are just those that the manual's formulas give, so that anyone can rebuild them."""

from hashlib import sha256

import pytest

from domain.step.model import fds_id, fds_set_id
from domain.step.problem import StepProblem
from domain.step.scenarios import initial_dispatch
from tests.builders import entity, step_model

WATTS = 10**6


def mix(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def by_the_manual(units, peak, index, draw=0):
    """`units` gives each one's minimum stable level and ceiling, in watts."""

    def place(name):
        key = int.from_bytes(sha256(f"7\nFDS_24_3A_a\n{name}".encode()).digest()[:8])
        return mix((key + (index + draw * 2**32) * 0x9E3779B97F4A7C15) % 2**64)

    dispatch = dict.fromkeys(units, 0)
    for name in sorted(units, key=place):
        (least, most), left = units[name], peak - sum(dispatch.values())
        room = {other: mw - units[other][0] for other, mw in dispatch.items() if mw}
        if left >= least:
            dispatch[name] = min(left, most)
        elif left and sum(room.values()) >= (excess := least - left):
            dispatch[name] = least
            for other in sorted(room, key=lambda other: mix(place(other))):
                dispatch[other] -= min(excess, room[other])
                excess -= min(excess, room[other])
    if sum(dispatch.values()) == peak:
        return list(dispatch.values())
    return by_the_manual(units, peak, index, draw + 1)


@pytest.mark.parametrize("unit", [1, WATTS])
@pytest.mark.parametrize(
    ("ranges", "peak"),
    [
        ([(0, 1), (3, 5), (2, 5), (4, 4), (0, 2)], 9),
        ([(3, 4), (3, 4), (3, 5), (6, 6)], 10),
        ([(6, 6), (5, 5), (4, 4), (3, 3)], 10),  # most orders cannot reach it
    ],
)
def test_each_scenario_is_the_manuals(ranges, peak, unit):
    units = {
        name: (low * unit, top * unit) for name, (low, top) in zip("ABCDE", ranges, strict=False)
    }
    entities = [entity(n, top / WATTS, min_stable=low / WATTS) for n, (low, top) in units.items()]
    problem = StepProblem.of(step_model(entities, [], peak * unit / WATTS, seed=7))
    for index in range(1, 41):
        found = [round(mw * WATTS) for mw in initial_dispatch(problem, index)]
        assert found == by_the_manual(units, peak * unit, index)


def test_identifiers_follow_the_procedure():
    assert fds_id(fds_set_id(2123, "3B", "a"), 17) == "FDS_23_3B_a_17"
    assert fds_set_id(2005, "5", "b") == "FDS_05_5_b"
