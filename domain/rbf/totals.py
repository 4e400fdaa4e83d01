"""Rows of energy that are totals of other rows, and would be billed as a participant's."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from decimal import Decimal

from attrs import evolve

from domain.errors import Fault
from domain.names import counted_twice, speaks_of_a_sum, totals
from domain.quantities import total
from domain.rbf.inputs import Energy
from domain.rbf.regions import Region

_GROUPS = (
    *(name for region in Region for name in (region.value, f"{region}1", region.name)),
    *("NEM", "region", "regions", "regional"),
)
_ROUNDING = Decimal("0.0005")


def total_faults(rows: Collection[Energy]) -> Iterator[Fault]:
    """A name such as `Total` is proof enough. One such as `Total Energy` must also add up."""
    participants = [(row.participant, row.source) for row in rows]
    points = [(row.connection_point, row.source) for row in rows]
    yield from totals(participants, "participant", _GROUPS)
    yield from totals(points, "connection_point", {*_GROUPS, *dict(participants)})
    for row, others, column in _sums(rows):
        if column and others > 1:
            yield counted_twice(getattr(row, column), row.source, column)


def likely_totals(rows: Collection[Energy]) -> list[Energy]:
    """Those that add up as a total does, over the whole direction, but may do so by chance."""
    return list(dict.fromkeys(row for row, others, column in _sums(rows) if column or others > 1))


def _sums(rows: Collection[Energy]) -> Iterator[tuple[Energy, int, str | None]]:
    """Each row that sums others, how many they are, and any column that names it as a sum."""
    whole = [row for row in _over_the_direction(rows) if row.consumed_mwh or row.sent_out_mwh]
    groups: dict[object, list[Energy]] = defaultdict(list)
    for row in whole:
        groups[row.region].append(row)
        groups[row.region, row.participant].append(row)
    for group in (*groups.values(), whole):
        column = "participant" if len({r.participant for r in group}) > 1 else "connection_point"
        for row in _halves(group):
            if speaks_of_a_sum(getattr(row, column) or ""):
                yield row, len(group) - 1, column
            elif group is not whole:  # regions often balance by chance
                yield row, len(group) - 1, None


def _halves(group: Collection[Energy]) -> Iterator[Energy]:
    """A total is half of a group that holds it, but for its rounding."""
    consumed = total(row.consumed_mwh for row in group)
    sent_out = total(row.sent_out_mwh for row in group)
    for row in group:
        off = abs(2 * row.consumed_mwh - consumed) + abs(2 * row.sent_out_mwh - sent_out)
        if off <= _ROUNDING * (row.sent_out_mwh - row.consumed_mwh):
            yield row


def _over_the_direction(rows: Collection[Energy]) -> Iterator[Energy]:
    series: dict[object, list[Energy]] = defaultdict(list)
    for row in rows:
        series[row.participant, row.region, row.connection_point, row.kind, row.bid].append(row)
    for own in series.values():
        consumed, sent_out = total(r.consumed_mwh for r in own), total(r.sent_out_mwh for r in own)
        yield evolve(own[0], consumed_mwh=consumed, sent_out_mwh=sent_out, interval=None)
