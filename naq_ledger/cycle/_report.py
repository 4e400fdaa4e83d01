"""A cycle's report: one HTML page, for which the ledger is only read."""

from functools import lru_cache, partial
from os import PathLike
from pathlib import Path

from adapters.exports.charts import convergence_chart, outcome_chart
from adapters.exports.html import render
from adapters.exports.staging import write_file
from adapters.presentation.cycle import report
from adapters.presentation.cycle.alerts import Alert, alerts
from domain.ledger import Ledger
from domain.market import AWST, capacity_year
from naq_ledger._ledgers import AsOf, position_of
from naq_ledger.cycle._records import load_cycle, superseded_reliance
from naq_ledger.cycle._trace import read_batch, trace_all
from naq_ledger.cycle._views import decisions, step_statuses

_BATCHES_KEPT = 8  # as many as one run has


def write_report(
    ledger: Ledger,
    cycle: int,
    out: str | PathLike[str],
    *,
    note: str | None = None,
    as_of: AsOf = None,
) -> None:
    """`note` is a line to show under the title. An unfinished cycle is marked as such."""
    until = ledger.head().position if as_of is None else position_of(ledger, as_of)
    state = load_cycle(ledger, cycle, until)
    last = ledger.read(state.stream, until=until)[-1]
    read = lru_cache(_BATCHES_KEPT)(partial(read_batch, ledger))
    views = report.facility_views(state)
    explained = [view.held.facility for view in views if view.explained]
    settling = report.settling_run(state)
    page = render(
        "report.html",
        title=f"Network Access Quantities, cycle {cycle}",
        note=note,
        cycle=state,
        capacity_year=capacity_year(cycle),
        last=last,
        dated=last.recorded_at.astimezone(AWST),
        alerts=[
            *(Alert("Superseded history", t) for t in superseded_reliance(ledger, state, until)),
            *(Alert("Recorded decision", text) for text in decisions(state)),
            *alerts(state, sorted(view.held.facility for view in views if view.cliff)),
        ],
        steps=[step for step in step_statuses(state) if step.state != "superseded"],
        views=views,
        anchors={name: f"facility-{number}" for number, name in enumerate(explained, 1)},
        settling=settling,
        equations=report.binding_equations(state, settling, read) if settling else [],
        identifiers={equation.id for equation in state.inputs.equations},
        charts={
            entity: (
                outcome_chart(spread, float(entity.charted.entity.ceiling_mw)),
                convergence_chart(spread),
            )
            for entity, spread in report.entity_spreads(views, read).items()
        },
        traces=trace_all(ledger, cycle, explained, as_of=until),
    )
    write_file(Path(out), page)
