"""Ledgers whose hash chain is sound, but whose events do not follow from their inputs."""

import sqlite3
from contextlib import closing, contextmanager
from itertools import groupby
from types import SimpleNamespace

import numpy as np
from attrs import evolve

import naq_ledger
from adapters.ledger import verify_ledger
from adapters.ledger.batches import encode_batch
from domain.cycle import commands
from domain.provenance import BlobId
from domain.step.batch import FdsBatch
from domain.step.problem import StepProblem
from domain.step.results import Solution
from domain.step.tally import Tally
from naq_ledger.cycle._records import load_cycle


@contextmanager
def unguarded(file):
    """A SQLite ledger in the hands of someone who drops its triggers, and then puts them back."""
    with closing(sqlite3.connect(file)) as database, database:
        database.row_factory = sqlite3.Row
        triggers = database.execute("SELECT * FROM sqlite_master WHERE type = 'trigger'").fetchall()
        for trigger in triggers:
            database.execute(f"DROP TRIGGER {trigger['name']}")
        yield database
        for trigger in triggers:
            database.execute(trigger["sql"])


def tamper(location, statement):
    """Runs a statement on either store, as its owner could, and leaves the triggers alone."""
    if "://" in str(location):
        import psycopg

        with psycopg.connect(location) as database:
            database.execute("SET LOCAL session_replication_role = replica")
            database.execute(statement)
    else:
        with unguarded(location) as database:
            database.execute(statement)


def rechain(database, start=1, stop=10**6):
    previous = "0" * 64
    for row in database.execute("SELECT * FROM events ORDER BY position").fetchall():
        if start <= row["position"] <= stop:
            digest = verify_ledger.digest({**row, "previous_hash": previous})
            update = "UPDATE events SET previous_hash = ?, hash = ? WHERE position = ?"
            database.execute(update, (previous, digest, row["position"]))
            previous = digest
        else:
            previous = row["hash"]


def rewritten(ledger, path, edit, blobs=()):
    """A copy in which `edit` has changed the list of recorded facts, under a new chain."""
    facts = edit([ledger.decode(stored) for stored in ledger.stored_events()])
    copy = naq_ledger.open_ledger(path, write=True, actor="forger")
    blobs = [*blobs, *map(ledger.blob, ledger.stored_blobs())]
    for stream, run in groupby(facts, lambda fact: fact.stream):
        version = len(copy.read(stream))
        copy.append(stream, [fact.event for fact in run], expected_version=version, blobs=blobs)
    return copy


def changed(value, path, new):
    """The value with one part replaced. A path is a sequence of field names and places."""
    if not path:
        return new
    head, *rest = path
    if isinstance(head, int):
        return (*value[:head], changed(value[head], rest, new), *value[head + 1 :])
    return evolve(value, **{head: changed(getattr(value, head), rest, new)})


def tampered(problem, batch, tamper):
    """The batch after `tamper` has worked on its dense arrays, which have a row per scenario."""
    costs = np.zeros((len(batch), len(problem.equations)))
    dense = SimpleNamespace(
        initial=batch.initial_mw(problem),
        final=batch.final_mw(problem),
        costs=batch.costs.over(costs.copy()),
        relaxed_costs=batch.relaxed_costs.over(costs.copy()),
        flags=batch.flags.copy(),
    )
    tamper(dense)
    return FdsBatch.from_dense(problem, batch.indices, **vars(dense))


def advance_dishonestly(ledger, year, engine, tamper):
    """Record the next step from false scenarios, with every figure worked out from them."""
    cycle, blobs = load_cycle(ledger, year), []

    def solve(model):
        problem = StepProblem.of(model)
        tally = Tally(model, problem, cycle.rule_book.batches)
        while (indices := tally.next_indices()) is not None:
            batch = tampered(problem, engine.solve(model, indices), tamper)
            blobs.append(encode_batch(batch))
            tally.add(batch, BlobId.of(blobs[-1]))
        return Solution("native", "", tuple(tally.batches), tally.converged, tally.results(), None)

    decided = commands.advance(cycle, solve, naq_ledger.VERSION)
    ledger.append(cycle.stream, decided, expected_version=cycle.version, blobs=blobs)
