"""interconnectors.csv: constraints that are stated, or that flows and limits show."""

import re
from collections.abc import Iterator
from decimal import Decimal

from attrs import evolve
from pydantic import Field

from adapters.inputs.cells import Flag, Name, Number
from adapters.inputs.folder import Inputs
from adapters.inputs.header import Header
from adapters.inputs.table import Row, Table, fields_of
from adapters.rbf.cells import NemInterval, RegionCell
from domain.errors import Fault
from domain.rbf.inputs import InterconnectorFlow
from domain.rbf.interconnectors import at_limit
from domain.rbf.regions import POSSIBLE_BOUNDARIES

_OF_A_FLOW = re.compile("flow|limit|mw|bind|bound|headroom|capacity|margin|status", re.IGNORECASE)
# Far more than a violated limit is exceeded by, and far less than a limit's wrong sign gives.
_MOST_BEYOND_A_LIMIT_MW = 50


class FlowRow(Row):
    interval: NemInterval
    from_region: RegionCell
    to_region: RegionCell
    constrained: Flag | None = None
    interconnector: Name | None = Field(None, alias="INTERCONNECTORID")
    flow_mw: Number | None = Field(None, alias="MWFLOW")
    export_limit_mw: Number | None = Field(None, alias="limit_mw")
    import_limit_mw: Number | None = None


def measured_flows(
    way: InterconnectorFlow, flow_mw: Decimal, export_mw: Decimal, import_mw: Decimal | None
) -> Iterator[InterconnectorFlow]:
    """As in AEMO's results, the limits are the highest and the lowest that the flow could be."""
    yield evolve(way, constrained=at_limit(flow_mw, export_mw), flow_mw=flow_mw, limit_mw=export_mw)
    if import_mw is not None:
        back = evolve(way, from_region=way.to_region, to_region=way.from_region)
        yield from measured_flows(back, 0 - flow_mw, 0 - import_mw, None)


def stated_flows(files: Inputs, table: Table[FlowRow]) -> list[InterconnectorFlow]:
    flows: list[InterconnectorFlow] = []
    unsaid = []
    for row in table:
        ends = row.from_region, row.to_region
        way = InterconnectorFlow(row.interval, *ends, True, row.interconnector, row.source)
        if way.boundary not in POSSIBLE_BOUNDARIES:
            problem = f"no interconnector joins {row.from_region} to {row.to_region}"
            files.fault(row.source, "to_region", problem)
        if row.constrained is not None:
            flows.append(evolve(way, constrained=row.constrained))
        elif table.present & {"flow_mw", "export_limit_mw", "import_limit_mw"}:
            flows += _measured(files, row, way)
        else:
            flows.append(way)
            unsaid.append(row)
    if unsaid:
        _check_unsaid(files, table, unsaid)
    return flows


def _measured(files: Inputs, row: FlowRow, way: InterconnectorFlow) -> list[InterconnectorFlow]:
    flow, export, lowest = row.flow_mw, row.export_limit_mw, row.import_limit_mw
    if flow is None or export is None:
        files.fault(row.source, "constrained", "expected yes or no, or flow_mw and export_limit_mw")
        return []
    if lowest is None and flow < 0 and not at_limit(flow, export):
        problem = "expected a value, since the flow is the other way"
        files.fault(row.source, "import_limit_mw", problem)
    elif lowest is not None and lowest - flow > _MOST_BEYOND_A_LIMIT_MW:
        problem = f"expected the lowest flow allowed, with its sign, but {lowest} is above the flow"
        files.fault(row.source, "import_limit_mw", problem)
    return list(measured_flows(way, flow, export, lowest))


def _check_unsaid(files: Inputs, table: Table[FlowRow], rows: list[FlowRow]) -> None:
    """A row that says no more is a constraint, unless the table suggests that it is not."""
    file, header = table.origin.table, Header(fields_of(FlowRow))
    others = [title for title in table.titles if not header.name_of(title)]
    if True in (table.distinct("constrained") or ()):
        for row in rows:
            files.fault(row.source, "constrained", "expected yes or no, since other rows say yes")
    elif "constrained" in table.present:
        files.doubt(Fault(file, "an empty cell counts as yes", rows[0].source.row, "constrained"))
    elif telling := next(filter(_OF_A_FLOW.search, others), None):
        problem = (
            "this column is unknown, so every row would count as constrained. "
            "Add the column constrained, or flow_mw and export_limit_mw"
        )
        files.report(Fault(file, problem, column=telling))
    elif unknown := [title for title in others if title and title not in table.unneeded]:
        files.doubt(Fault(file, "every row counts as constrained", column=unknown[0]))
