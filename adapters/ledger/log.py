"""Searches the stored events without decoding them."""

import json
from collections.abc import Collection, Iterator

from sqlalchemy import select

from adapters.ledger.chain import StoredEvent
from adapters.ledger.schema import events
from adapters.ledger.store import SqlLedger

PAGE = 500


def distinct_values(ledger: SqlLedger, column: str) -> list[str]:
    return sorted(value for (value,) in ledger.fetch(select(events.c[column]).distinct()))


def search(
    ledger: SqlLedger,
    first: int,
    last: int,
    *,
    mentioning: str | None = None,
    newest_first: bool = False,
    page: int = PAGE,
    **among: Collection[str] | None,
) -> Iterator[StoredEvent]:
    """The events from one position to another, whose named columns hold one of the values given.

    `mentioning` is only a first sieve: the text may be part of a longer name, or in another case.
    """
    query = select(events).order_by(events.c.position.desc() if newest_first else events.c.position)
    for column, values in among.items():
        if values is not None:
            # No index serves an expression, so a false one cannot hide an event.
            query = query.where(events.c[column].concat("").in_(values))
    if mentioning is not None:
        as_stored = json.dumps(mentioning)[1:-1]
        query = query.where(events.c.payload.contains(as_stored, autoescape=True))
    while rows := ledger.fetch(query.where(events.c.position.between(first, last)).limit(page)):
        yield from (StoredEvent(*row) for row in rows)
        if len(rows) < page:
            return
        if newest_first:
            last = rows[-1].position - 1
        else:
            first = rows[-1].position + 1
