"""The files of `naq dsp`: dispatches.csv, loads.csv, ircr_intervals.csv and the meter data."""

from pathlib import Path

from attrs import evolve
from pydantic import Field

from adapters.dsp.cells import (
    DispatchKindCell,
    IrcrKindCell,
    Moment,
    ReferenceInterval,
    TradingDay,
    TradingInterval,
)
from adapters.dsp.meter import read_readings
from adapters.inputs.cells import Mw, Name
from adapters.inputs.folder import Inputs
from adapters.inputs.table import Row, Table
from domain.determinations import written
from domain.dsp.contribution import obstacles
from domain.dsp.inputs import (
    Association,
    Dispatch,
    DispatchKind,
    DspInputs,
    DspSettings,
    IrcrInterval,
)
from domain.dsp.scope import contradictions, counted_dispatches, readings_needed


class DispatchRow(Row):
    programme: Name = Field(alias="program")
    interval: TradingInterval
    issued: Moment
    instructed_mw: Mw
    peak_shortfall_mw: Mw
    flexible_shortfall_mw: Mw
    kind: DispatchKindCell = DispatchKind.DISPATCH
    peak_rcoq_mw: Mw | None = Field(None, alias="rcoq_mw")
    flexible_rcoq_mw: Mw | None = None
    reference_interval: ReferenceInterval | None = None


class LoadRow(Row):
    programme: Name = Field(alias="program")
    load: Name
    participant: Name | None = None
    nmi: Name | None = None
    first_day: TradingDay | None = Field(None, alias="from")
    last_day: TradingDay | None = Field(None, alias="to")


class IrcrRow(Row):
    interval: TradingInterval
    kind: IrcrKindCell | None = None


def read_dsp(path: Path, settings: DspSettings) -> tuple[DspInputs, Inputs]:
    files = Inputs(path)
    dispatches = files.table("dispatches", DispatchRow)
    dispatches.require_unique("programme", "interval")
    loads = files.table("loads", LoadRow)
    loads.require_rows()
    ircr = files.table("ircr_intervals", IrcrRow)
    ircr.require_rows()
    ircr.require_unique("interval", "kind")
    programmes = loads.distinct("programme")
    for source, name in dispatches.cells("programme"):
        files.require_known(source, "programme", name, programmes, "programme")
    _check_participants(files, loads)
    inputs = DspInputs(
        settings,
        [Dispatch(**dict(row)) for row in dispatches],
        map(_association, loads),
        [IrcrInterval(**dict(row)) for row in ircr],
        (),
    )
    faults = list(contradictions(inputs))
    # With a row unread, the wrong readings might be asked for.
    whole = all(table.present and len(table.rows) == len(table) for table in (dispatches, loads))
    whole = whole and {row.programme for row in dispatches} <= (programmes or set())
    needed = readings_needed(inputs) if whole and not faults else set()
    inputs = evolve(inputs, readings=read_readings(files, needed, _nmis(files, loads)))
    for fault in (*faults, *(obstacles(inputs) if whole else ())):
        files.report(fault)
    if whole and not faults:
        _list_uncounted(files, inputs, {load for load, _ in needed})
    files.check()
    return inputs, files


def _list_uncounted(files: Inputs, inputs: DspInputs, adjusted: set[str]) -> None:
    counted = {due.dispatch for due in counted_dispatches(inputs)}
    for dispatch in inputs.dispatches:
        if dispatch not in counted:
            name = f"{dispatch.programme} at {written(dispatch.interval)}"
            files.pass_over(name, "zero, or in no IRCR Interval")
    for member in inputs.associations:
        if member.load not in adjusted:
            files.pass_over(f"{member.load} of {member.programme}", "in no dispatch that counts")


def _association(row: LoadRow) -> Association:
    first, last = (day.date() if day else None for day in (row.first_day, row.last_day))
    return Association(row.programme, row.load, row.participant, first, last, row.source)


def _check_participants(files: Inputs, loads: Table[LoadRow]) -> None:
    """A load without one goes in its programme's notice, which must not be anyone else's."""
    if loads.distinct("participant"):
        for row in loads:
            if row.participant is None:
                files.fault(row.source, "participant", "expected one for every load, or for none")


def _nmis(files: Inputs, loads: Table[LoadRow]) -> dict[str, str]:
    """Each load's NMI, which is its name unless one is given."""
    nmis: dict[str, str] = {}
    owners: dict[str, str] = {}
    for row in loads:
        nmi = row.nmi or row.load
        if nmis.setdefault(row.load, nmi) != nmi:
            files.fault(row.source, "nmi", f"{row.load} has NMI {nmis[row.load]} in another row")
        elif (owner := owners.setdefault(nmi.upper(), row.load)) != row.load:
            files.fault(row.source, "nmi" if row.nmi else "load", f"{nmi} is also load {owner}")
    return nmis
