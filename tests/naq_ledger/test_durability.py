"""A step is recorded whole and once, on both databases, whatever goes wrong."""

import random
from contextlib import contextmanager

import psycopg
import pytest
from sqlalchemy import Engine, event

import naq_ledger
from naq_ledger.integrity import verify
from tests import processes
from tests.builders import QUEUE, QUEUE_FINALS, QUEUE_LINE, write_case


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path / "case", QUEUE, [QUEUE_LINE])


def resumed(location, case, engine):
    ledger = naq_ledger.open_ledger(location, write=True)
    naq_ledger.run_cycle(ledger, case, engine)
    naqs = {row.facility: row.naq_mw for row in naq_ledger.show_naqs(ledger, 2024)}
    return naqs, verify(ledger).position


def test_a_run_killed_at_20_random_moments_resumes_to_the_same_naqs(new_location, case, engine):
    context = processes.context()
    moments = context.Value("i", lock=False)

    def run_until(moment):
        location = new_location()
        process = context.Process(
            target=processes.run_and_die, args=(location, case, moment, moments)
        )
        process.start()
        process.join()
        assert process.exitcode == (0 if moment is None else processes.KILLED)
        naq_ledger.open_ledger(location, required=False).head()  # a reader can open what is left
        return resumed(location, case, engine)

    unbroken = run_until(None)
    assert unbroken[0] == QUEUE_FINALS
    for moment in random.Random(1).sample(range(moments.value + 1), 20):
        assert run_until(moment) == unbroken


def test_of_several_processes_one_records_each_step(location, case):
    ledger = naq_ledger.open_ledger(location, write=True)
    naq_ledger.open_cycle(ledger, case)
    context = processes.context()
    for _ in ("3A", "3B"):
        arguments = (location, context.Barrier(3), answers := context.Queue())
        rivals = [
            context.Process(target=processes.advance_together, args=arguments) for _ in range(3)
        ]
        for rival in rivals:
            rival.start()
        *refused, recorded = sorted(answers.get(timeout=120) for _ in rivals)
        for rival in rivals:
            rival.join()
        assert recorded == "recorded"
        assert all(
            text.startswith("Another process recorded events in cycle/2024") for text in refused
        )
    steps = naq_ledger.cycle_status(ledger, 2024).steps
    assert [step.versions for step in steps[:3]] == ["a", "a", ""]


def fill_the_disk(cursor, location):
    if "://" in location:
        cursor.execute("DO $$ BEGIN RAISE disk_full USING MESSAGE = 'the disk is full'; END $$")
    else:
        cursor.execute("PRAGMA max_page_count = 1")  # no further page, as on a full disk
        cursor.execute("INSERT INTO blobs VALUES ('filler', 0, zeroblob(1000000))")


def lose_the_connection(cursor, location):
    if "://" in location:
        with psycopg.connect(location) as other:
            other.execute(
                "SELECT pg_terminate_backend(%s, 5000)", [cursor.connection.info.backend_pid]
            )
    else:
        cursor.connection.close()


@contextmanager
def failing(mishap, location):
    """The mishap strikes after a step's events are written, and before its blobs are."""

    def strike(cursor, statement, *_):
        if statement.startswith("INSERT INTO blobs"):
            mishap(cursor, location)

    event.listen(Engine, "do_execute", strike)
    try:
        yield
    finally:
        event.remove(Engine, "do_execute", strike)


@pytest.mark.parametrize("mishap", [fill_the_disk, lose_the_connection])
def test_a_failed_write_leaves_no_part_of_a_step(location, case, engine, mishap):
    ledger = naq_ledger.open_ledger(location, write=True)
    naq_ledger.open_cycle(ledger, case)
    before = verify(ledger)
    with failing(mishap, location), pytest.raises(naq_ledger.LedgerFailure, match="not be written"):
        naq_ledger.advance_cycle(ledger, 2024, engine)
    assert verify(ledger) == before
    assert resumed(location, case, engine)[0] == QUEUE_FINALS
