"""Traces a NAQ to its inputs."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

from adapters.ledger.batches import decode_batch
from adapters.presentation.cycle.tracing import trace_facility
from domain.audit.detail import RunDetail
from domain.cycle.rule_book import step_name
from domain.cycle.stage import Run
from domain.cycle.state import Cycle
from domain.equations.equation import ConstraintEquation
from domain.ledger import Ledger
from domain.provenance import BlobId
from domain.step.batch import FdsBatch
from domain.trace import Trace, TraceNode
from naq_ledger._ledgers import AsOf, position_of
from naq_ledger.cycle._records import load_cycle
from naq_ledger.cycle._views import after_step


def trace_cycle(
    ledger: Ledger, year: int, facility: str, step: str | None, until: int | None
) -> Trace:
    evidence = _LedgerEvidence(ledger, until)
    state = evidence.cycle(year)
    if step is None:
        return trace_facility(state, facility, None, evidence)
    return trace_facility(after_step(state, step), facility, step_name(step), evidence)


def trace_all(
    ledger: Ledger, cycle: int, facilities: Iterable[str], *, as_of: AsOf = None
) -> dict[str, Trace]:
    """The traces of several Facilities, for which each batch is read only once."""
    evidence = _LedgerEvidence(ledger, position_of(ledger, as_of))
    state = evidence.cycle(cycle)
    return {name: trace_facility(state, name, None, evidence) for name in facilities}


def read_batch(ledger: Ledger, blob: BlobId) -> FdsBatch:
    return decode_batch(ledger.blob(blob))


class _LedgerEvidence:
    def __init__(self, ledger: Ledger, until: int | None) -> None:
        self._ledger, self._until = ledger, until
        self._streams = ledger.streams()
        self._details: dict[Run, RunDetail] = {}
        self._cycles: dict[tuple[int, int | None], Cycle] = {}

    def detail(self, run: Run) -> RunDetail:
        if run not in self._details:
            self._details[run] = RunDetail(run, partial(read_batch, self._ledger))
        return self._details[run]

    def cycle(self, year: int, until: int | None = None) -> Cycle:
        key = (year, self._until if until is None else until)
        if key not in self._cycles:
            self._cycles[key] = load_cycle(self._ledger, *key)
        return self._cycles[key]

    def certification(self, position: int) -> TraceNode:
        from naq_ledger.certification._records import trace_certification

        return trace_certification(self._ledger, position)

    def formulation(
        self, year: int, equations: Sequence[ConstraintEquation]
    ) -> Mapping[str, TraceNode]:
        if f"constraints/{year}" not in self._streams:
            return {}
        from naq_ledger.formulation._records import trace_equations

        return trace_equations(self._ledger, year, equations, self._until)
