"""Extensions, supporting documents, shared DSOC and decisions."""

import io
from pathlib import PurePosixPath, PureWindowsPath
from typing import Annotated
from zipfile import BadZipFile, ZipFile

from adapters.certification.applications import Roster
from adapters.certification.cells import Text
from adapters.inputs.cells import Day, Deadline, Flag, Mw, Name, WemTime, one_of
from adapters.inputs.folder import Inputs
from adapters.inputs.table import Row
from domain.certification.applications import Document, DsocShare, Extension, SharedDsoc
from domain.certification.decisions import SCOPES, Decision, Matter
from domain.certification.documents import ARCHIVE, format_of
from domain.errors import suggestion
from domain.provenance import BlobId, InputFile


class ExtensionRow(Row):
    to: Deadline
    effective: WemTime
    author: Name
    reason: Text


class DocumentRow(Row):
    facility: Name
    component: Name | None = None
    file: Name
    kind: Name | None = None
    received: WemTime | None = None
    due: Deadline | None = None
    signed: Flag | None = None
    conditions_met: Flag | None = None
    covers_from: Day | None = None
    covers_to: Day | None = None


class ArrangementRow(Row):
    arrangement: Name
    owner: Name
    dsoc_mw: Mw
    requested: Day | None = None
    responded: Day | None = None
    signed: Flag = False


class ShareRow(Row):
    arrangement: Name
    facility: Name
    share_mw: Mw | None = None


class DecisionRow(Row):
    facility: Name
    component: Name | None = None
    matter: Annotated[Matter, one_of(Matter)]
    accepted: Flag | None = None
    mw: Mw | None = None
    author: Name
    reason: Text


def read_extensions(files: Inputs) -> list[Extension]:
    table = files.table("extensions", ExtensionRow, required=False)
    table.require_unique("effective")
    return [Extension(**dict(row)) for row in table]


def read_documents(files: Inputs, roster: Roster) -> list[Document]:
    table = files.table("documents", DocumentRow, required=False)
    table.require_unique("facility", "component", "file")
    documents = []
    for row in table:
        roster.knows(row.source, row.facility, row.component)
        if (name := _within_folder(files, row.file)) is None:
            files.fault(row.source, "file", f"expected a file within this folder, found {row.file}")
        elif (content := files.bytes_at(files.path / name)) is not None:
            contents = _archived(content) if format_of(name) == ARCHIVE else None
            cells = dict(row)
            cells["file"] = InputFile(name, BlobId.of(content))
            documents.append(Document(**cells, contents=contents))
    return documents


def read_shared_dsoc(files: Inputs, roster: Roster) -> list[SharedDsoc]:
    arrangements = files.table(
        "shared_dsoc", ArrangementRow, required=files.has_table("dsoc_shares")
    )
    arrangements.require_unique("arrangement")
    shares = files.table("dsoc_shares", ShareRow, required=len(arrangements) > 0)
    shares.require_unique("facility")
    names = arrangements.distinct("arrangement")
    unshared = roster.facilities.keys() - {share.facility for share in shares}
    for share in shares:
        files.require_known(share.source, "arrangement", share.arrangement, names, "arrangement")
        # A Facility that shares need not apply. But a misspelt one would escape its share.
        if share.facility not in roster.facilities and suggestion(share.facility, unshared):
            roster.knows(share.source, share.facility)
    found = []
    for row in arrangements:
        if row.responded and (row.requested is None or row.requested > row.responded):
            files.fault(row.source, "requested", "expected the day of the request that it answers")
        own = (share for share in shares if share.arrangement == row.arrangement)
        parts = tuple(DsocShare(share.facility, share.share_mw, share.source) for share in own)
        found.append(SharedDsoc(**dict(row), shares=parts))
    return found


def read_decisions(files: Inputs, roster: Roster) -> list[Decision]:
    decided: dict[tuple[str, str, Matter], DecisionRow] = {}
    table = files.table("decisions", DecisionRow, required=False)
    for row in table:
        _check_outcome(files, row)
        if not roster.knows(row.source, row.facility, row.component):
            continue
        every = [application.component for application in roster.facilities[row.facility]]
        if row.mw is not None and row.component is None and len(every) > 1:
            files.fault(row.source, "component", f"a quantity is for one of {', '.join(every)}")
        built = [a.component for a in roster.facilities[row.facility] if not a.upgrade]
        if row.matter is Matter.AUGMENTATION and row.component in built and len(built) > 1:
            files.fault(row.source, "component", "this is decided for the Facility; leave it empty")
        for component in [row.component] if row.component else every:
            first = decided.setdefault((row.facility, component, row.matter), row)
            if first is not row:
                problem = f"duplicate: {row.matter} is also decided in row {first.source.row}"
                files.fault(row.source, "matter", problem)
    return [Decision(**dict(row)) for row in table]


def _check_outcome(files: Inputs, row: DecisionRow) -> None:
    scope = SCOPES[row.matter]
    outcomes = {
        "accepted = yes": (scope.accept, row.accepted is True),
        "accepted = no": (scope.refuse, row.accepted is False),
        "a quantity in mw": (scope.quantity, row.mw is not None),
    }
    if [allowed for allowed, given in outcomes.values() if given] != [True]:
        choices = " or ".join(name for name, (allowed, _) in outcomes.items() if allowed)
        files.fault(row.source, "accepted", f"on {row.matter}, expected one outcome: {choices}")


def _within_folder(files: Inputs, text: str) -> str | None:
    """The name with forward slashes, unless it leads to a file elsewhere on the machine."""
    path = PurePosixPath(text.replace("\\", "/"))
    if PureWindowsPath(text).anchor or ".." in path.parts:
        return None
    try:
        inside = (files.path / path).resolve().is_relative_to(files.path.resolve())
    except (OSError, RuntimeError):  # a loop of links
        return None
    return path.as_posix() if inside else None


def _archived(content: bytes) -> tuple[str, ...] | None:
    """Only the names are read. Nothing is unpacked."""
    try:
        with ZipFile(io.BytesIO(content)) as archive:
            return tuple(name for name in archive.namelist() if not name.endswith("/"))
    except (BadZipFile, NotImplementedError, ValueError, OSError):
        return None
