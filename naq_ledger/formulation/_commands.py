"""Formulates from files, writes the results and records them. SciPy loads only when it runs."""

from collections.abc import Collection, Iterable
from contextlib import ExitStack
from decimal import Decimal
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from attrs import evolve

from adapters.exports.staging import OutFile, placed, scratch_for
from adapters.presentation.wording import unused_reason
from domain.cycle.rule_book import STEP_ORDER, step_name
from domain.errors import NeedsReason, Refused, require_reason
from domain.formulation.commands import Formulated, Formulator
from domain.formulation.events import ModelRecorded
from domain.formulation.inputs import LoadFlowMethod
from domain.formulation.state import ConstraintSet, constraints_stream, fold, standing
from domain.ledger import Event, Fact, Ledger
from domain.provenance import BlobId
from domain.recording import Novelty, novelty
from naq_ledger._pinning import pinning
from naq_ledger._progress import Progress
from naq_ledger._version import VERSION
from naq_ledger.cycle._commands import certified
from naq_ledger.formulation import _buses, _library
from naq_ledger.formulation._views import Formulation, view

if TYPE_CHECKING:
    from adapters.formulation.study import StudyFiles

AnyPath = str | PathLike[str]
_HEADER = b"id,lhs,"


def formulate(
    network: AnyPath,
    case: AnyPath,
    reference_bus: str,
    *,
    out: AnyPath | None = None,
    details: AnyPath | None = None,
    dc: bool = False,
    select: bool = True,
    screen: bool = False,
    verify: bool = True,
    capacity_year: int | None = None,
    from_step: str | None = None,
    ledger: Ledger | None = None,
    record: bool = False,
    reason: str | None = None,
    progress: Progress | None = None,
) -> Formulation:
    """Formulate a case's equations from a MATPOWER or pandapower file.

    `out` is the constraints.csv to write, and `details` a folder for the factors, the dropped
    limits and the verification. `ledger` gives the CRC of a case without certifications.csv, and
    with `record` it takes the formulation. Either all of that happens or none of it.
    `reason` says why it supersedes the recorded formulation of its Constraint Set.
    """
    from adapters.formulation.study import Choices, read_study

    if record and ledger is None:
        raise Refused("A formulation can be recorded only in a ledger. Give one.")
    if reason is not None:
        if not record:
            raise Refused("A reason is for the record, and this formulation is not recorded.")
        require_reason(reason)
    ledger = ledger and pinning(ledger)
    if from_step is not None and (from_step := step_name(from_step)) not in STEP_ORDER:
        raise Refused(f"Expected one of the steps {', '.join(STEP_ORDER)}, found {from_step!r}.")
    method = LoadFlowMethod.DC if dc else LoadFlowMethod.AC
    choices = Choices(str(reference_bus), method, capacity_year, from_step, select, screen, verify)
    read = read_study(Path(network), Path(case), choices, partial(certified, ledger))
    if out is not None:
        inputs = [Path(network), Path(case), *(Path(case) / file.name for file in read.files)]
        _require_writable(Path(out), inputs)
    found = _formulated(read, progress or Progress())
    buses = _buses.encode(read.system.buses, found.node_coefficients)
    model = ModelRecorded(read.study.model, read.network, read.files, BlobId.of(buses), VERSION)
    events = [model, *found.events(read.study.advice)]
    (formulated,) = fold(Fact(event, 0) for event in events)
    remarks: list[str] = []
    with ExitStack() as written:
        if details is not None:
            _place(written, Path(details), _library.details(formulated))
        if out is not None:
            _place(written, Path(out).parent, {Path(out).name: _library.equations(formulated)})
        if record and ledger:
            formulated, remarks = _record(ledger, events, [*read.blobs, buses], reason)
    shown = view(formulated)
    return evolve(shown, warnings=(*read.cautions, *shown.warnings, *remarks))


def bus_coefficients_from(
    network: Path, case: Path, reference_bus: str, bus: str, *, dc: bool = False
) -> dict[str, Decimal]:
    """By equation, for those that are selected and those in the case's constraints.csv."""
    from adapters.formulation.study import Choices, read_study
    from adapters.inputs.equations import EquationRow
    from adapters.inputs.folder import Inputs

    choices = Choices(reference_bus, LoadFlowMethod.DC if dc else LoadFlowMethod.AC, verifies=False)
    read = read_study(network, case, choices)
    _buses.at_bus(_buses.encode(read.system.buses, {}), bus)  # an unknown bus fails at once
    written = Inputs(case).table("constraints", EquationRow, required=False).distinct("id")
    found = _formulated(read, Progress(), written or ())
    return _buses.at_bus(_buses.encode(read.system.buses, found.node_coefficients), bus)


def _formulated(read: "StudyFiles", progress: Progress, keep: Collection[str] = ()) -> Formulated:
    from adapters.formulation.ac import NewtonLoadFlow
    from adapters.formulation.dc import DcLoadFlow

    ac, dc = NewtonLoadFlow(read.system), DcLoadFlow(read.system)
    return Formulator(read.study, ac, dc, progress.advanced).formulate(keep)


def _require_writable(out: Path, inputs: Iterable[Path]) -> None:
    if out.is_dir():
        raise Refused(f"{out} is a folder, but a file name is needed.")
    if out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
        raise Refused(f"{out} is one of the inputs. Write the equations to another file.")
    if out.is_file() and out.suffix.casefold() != ".csv":  # it may well be the ledger
        with out.open("rb") as file:
            if file.read(len(_HEADER)) not in (_HEADER, b""):
                raise Refused(f"{out} holds something other than equations. Choose another file.")


def _place(written: ExitStack, folder: Path, files: dict[str, bytes]) -> None:
    """The files stay only if all that follows succeeds."""
    scratch = written.enter_context(scratch_for(folder))
    for name, content in files.items():
        OutFile(name, content).write(scratch)
    written.enter_context(placed(scratch, folder))


def _record(
    ledger: Ledger, events: list[Event], blobs: list[bytes], reason: str | None
) -> tuple[ConstraintSet, list[str]]:
    """The same as the standing formulation is not recorded twice. It also returns any warning."""
    (new,) = fold(Fact(event, 0) for event in events)
    stream, name = constraints_stream(new.model.cycle), new.model.constraint_set
    facts, warnings = ledger.read(stream), []
    old = next((each for each in standing(fold(facts)) if each.model.constraint_set == name), None)
    try:
        found = novelty(f"Constraint Set {name}", old.changes_to(new) if old else None, reason)
    except NeedsReason:  # scripts that were written for the first release give none
        found = Novelty.SUPERSEDES
        warnings.append(
            f"This supersedes the recorded Constraint Set {name}, with no reason given."
        )
    if old and found is Novelty.UNCHANGED:
        return old, warnings
    if reason and found is Novelty.SUPERSEDES:
        events = [evolve(new.recorded.event, reason=reason.strip()), *events[1:]]
    elif reason:
        warnings.append(unused_reason(f"Constraint Set {name}"))
    recorded = ledger.append(stream, events, expected_version=len(facts), blobs=blobs)
    return fold(recorded)[0], warnings
