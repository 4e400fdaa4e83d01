"""A set of input files: a folder, or one workbook with a sheet for each file."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from pathlib import Path

from adapters.inputs import limits
from adapters.inputs.header import Header
from adapters.inputs.listening import warn
from adapters.inputs.reader import read_table
from adapters.inputs.settings import S, settings_in_sheet, settings_in_toml
from adapters.inputs.sheet import Sheet, Unreadable, fold
from adapters.inputs.table import R, Table, fields_of
from adapters.inputs.text import ROWS_ABOVE_HEADER, open_text, text_sheet
from adapters.inputs.workbook import Workbook, is_workbook
from domain.errors import BadInput, Fault, suggestion
from domain.provenance import BlobId, InputFile, Source, fault_at

TABLE_SUFFIXES = (".csv", ".xlsx", ".xlsm", ".tsv", ".txt")
CASE_WORKBOOK = "case.xlsx"
_NEARLY = 0.85


class Inputs:
    """Read everything, add the faults that span rows or files, then `check`.

    Every file's bytes are kept, for the ledger.
    """

    def __init__(self, path: Path) -> None:
        self._faults: list[Fault] = []
        self._contents: dict[str, bytes] = {}
        self._suggestions: dict[tuple[str, str], str] = {}
        self._asked_for: set[str] = set()
        self._workbook: Workbook | None = None
        if not path.exists():
            raise BadInput([Fault(str(path), "there is no such folder or workbook")])
        self.path = path if path.is_dir() else path.parent
        """The folder, in which files that are not tables are found too."""
        if (
            path.is_dir()
            and not self._listed("cycle", (".toml",))
            and (path / CASE_WORKBOOK).exists()
        ):
            path /= CASE_WORKBOOK
        if not path.is_dir():
            self._open_workbook(path)

    @property
    def files(self) -> tuple[InputFile, ...]:
        """The files read so far."""
        return tuple(InputFile(name, BlobId.of(data)) for name, data in self._contents.items())

    @property
    def blobs(self) -> tuple[bytes, ...]:
        return tuple(self._contents.values())

    def has_table(self, name: str) -> bool:
        self._asked_for.add(name)
        return bool(self._titles(name) if self._workbook else self.table_paths(name))

    def table_paths(self, name: str) -> list[Path]:
        """The files of the folder that would be this table."""
        return [] if self._workbook else self._listed(name, TABLE_SUFFIXES)

    def table(self, name: str, model: type[R], *, required: bool = True) -> Table[R]:
        """The table of this name, such as `facilities`. A missing one has no rows."""
        if self.has_table(name) or required:
            if self._workbook:
                if sheet := self._sheet(self._workbook, name):
                    return read_table(sheet, model, self.report)
            elif path := self._only(name, TABLE_SUFFIXES):
                return self.table_at(path, model)
        return Table(model, Source(f"{name}.csv", 0), self.report)

    def table_family(self, name: str, model: type[R]) -> list[Table[R]]:
        """The table of this name, and those whose names go on after `_`, `-` or a space."""
        self._asked_for.add(name)
        member = re.compile(rf"{name.replace('_', '[_ -]?')}([_ -].*)?", re.IGNORECASE)
        return [self.table(stem, model) for stem in self._tables if member.fullmatch(stem)]

    def table_at(self, path: Path, model: type[R]) -> Table[R]:
        """The table in a file that the user named."""
        file, header = self.name_of(path), Header(fields_of(model))
        largest = limits.FILE_BYTES if model.most_rows == limits.ROWS else limits.CASE_FILE_BYTES
        if (content := self.bytes_at(path, largest)) is not None:
            with self._reading(file):
                if is_workbook(content):
                    sheet = _sheet_with(header, _workbook(file, content), path.stem)
                else:
                    sheet = text_sheet(file, content, header.score)
                return read_table(sheet, model, self.report)
        return Table(model, Source(file, 0), self.report)

    def settings(self, name: str, model: type[S], *, required: bool = True) -> S | None:
        """The settings of this name, such as `cycle`, or None if they are missing or faulty."""
        if self._workbook:
            if (required or self._titles(name)) and (sheet := self._sheet(self._workbook, name)):
                with self._reading(sheet.origin.table):
                    return settings_in_sheet(sheet, model, self.report)
        elif (required or self._listed(name, (".toml",))) and (
            path := self._only(name, (".toml",))
        ):
            text = self.text_at(path, limits.SETTINGS_BYTES)
            return None if text is None else settings_in_toml(path.name, text, model, self.report)
        return None

    def bytes_at(self, path: Path, largest: int = limits.FILE_BYTES) -> bytes | None:
        """Any file's content, or None after a fault."""
        file = self.name_of(path)
        with self._reading(file):
            if path.stat().st_size > largest:
                raise Unreadable(f"is over the limit of {largest // limits.MIB} MiB")
            if not path.is_file():
                raise Unreadable("is not a file")
            self._contents[file] = path.read_bytes()
            return self._contents[file]
        return None

    def text_at(self, path: Path, largest: int = limits.FILE_BYTES) -> str | None:
        if (content := self.bytes_at(path, largest)) is not None:
            with self._reading(self.name_of(path)):
                return open_text(self.name_of(path), content)().read()
        return None

    def name_of(self, path: Path) -> str:
        """As the ledger records it, with nothing of this machine's folders."""
        parts = path.relative_to(self.path).parts if path.is_relative_to(self.path) else ()
        return "/".join(parts) if parts and {"..", path.anchor}.isdisjoint(parts) else path.name

    def report(self, fault: Fault) -> None:
        self._faults.append(fault)
        if len(self._faults) == limits.FAULTS:
            self._faults.append(Fault(fault.file, f"reading stopped at {limits.FAULTS:,} faults"))
            self.check()

    def fault(self, source: Source, column: str | None, message: str) -> None:
        self.report(fault_at(source, column, message))

    def require_known(
        self, source: Source, column: str, name: str, known: Collection[str] | None, what: str
    ) -> None:
        """Report a name that is not among the known ones. None: those could not be read."""
        if known is not None and name not in known:
            hints = self._suggestions
            if (what, name) not in hints and len(hints) < limits.SUGGESTIONS:
                hints[what, name] = suggestion(name, known)
            self.fault(source, column, f"unknown {what} {name}.{hints.get((what, name), '')}")

    def check(self) -> None:
        """Raise every fault found so far, in the order in which a person would mend them."""
        self._report_misnamed()
        if self._faults:
            faults = dict.fromkeys(self._faults)
            raise BadInput(sorted(faults, key=lambda fault: (fault.file, fault.row or 0)))

    @cached_property
    def _entries(self) -> list[Path]:
        with self._reading(str(self.path)):
            # Excel's lock files start with ~$.
            return sorted(p for p in self.path.iterdir() if not p.name.startswith(("~", ".")))
        return []

    @cached_property
    def _tables(self) -> dict[str, str]:
        """The name of each file or sheet that could be a table, by its stem."""
        if self._workbook:
            return {title.partition(".")[0]: title for title in self._workbook.titles}
        return {p.stem: p.name for p in self._entries if p.suffix.lower() in TABLE_SUFFIXES}

    def _listed(self, name: str, suffixes: Collection[str]) -> list[Path]:
        """Letter case is ignored, as Windows ignores it."""
        return [
            path
            for path in self._entries
            if path.suffix.lower() in suffixes and fold(path.stem) == fold(name)
        ]

    def _only(self, name: str, suffixes: tuple[str, ...]) -> Path | None:
        found = self._listed(name, suffixes)
        if len(found) > 1:
            self.report(Fault(found[0].name, f"{found[1].name} is here too; keep only one of them"))
        elif not found:
            self.report(Fault(name + suffixes[0], f"this file is missing from {self.path}"))
        return found[0] if len(found) == 1 else None

    def _titles(self, name: str) -> list[str]:
        titles = self._workbook.titles if self._workbook else []
        return [title for title in titles if fold(title.partition(".")[0]) == fold(name)]

    def _sheet(self, workbook: Workbook, name: str) -> Sheet | None:
        titles = self._titles(name)
        if len(titles) == 1:
            return workbook.sheet(titles[0])
        self.report(Fault(workbook.file, f"expected one sheet named {name}, found {len(titles)}"))
        return None

    def _open_workbook(self, path: Path) -> None:
        if (content := self.bytes_at(path, limits.WORKBOOK_BYTES)) is not None:
            with self._reading(path.name):
                if not is_workbook(content):
                    raise Unreadable("is not a workbook. Name the folder that holds the files")
                self._workbook = _workbook(path.name, content)
        self.check()

    def _report_misnamed(self) -> None:
        """An optional table under nearly the right name would be left out without a word."""
        asked_for = {fold(name): name for name in sorted(self._asked_for)}
        self._asked_for.clear()
        present = {fold(stem): name for stem, name in self._tables.items()}
        unused = [
            s for s, name in present.items() if s not in asked_for and name not in self._contents
        ]
        for stem, name in asked_for.items():
            if stem not in present and (close := get_close_matches(stem, unused, 1, _NEARLY)):
                found = present[close[0]]
                if self._workbook:  # where it may as well be a sheet of settings
                    warn(
                        Fault(
                            self._workbook.file, f"sheet {found} is not read. Did you mean {name}?"
                        )
                    )
                else:
                    meant = name + Path(found).suffix
                    self._faults.append(
                        Fault(found, f"this file is not read. Did you mean {meant}?")
                    )

    @contextmanager
    def _reading(self, file: str) -> Iterator[None]:
        try:
            yield
        except Unreadable as stop:
            self.report(Fault(file, stop.message, stop.row))
        except FileNotFoundError:
            self.report(Fault(file, "there is no such file"))
        except OSError as error:
            self.report(Fault(file, f"cannot be read: {error.strerror}"))


def _workbook(file: str, content: bytes) -> Workbook:
    if len(content) > limits.WORKBOOK_BYTES:
        raise Unreadable(f"is over a workbook's limit of {limits.WORKBOOK_BYTES // limits.MIB} MiB")
    return Workbook(file, content)


def _sheet_with(header: Header, workbook: Workbook, name: str) -> Sheet:
    """The sheet that is named as the table is, or else the only one that has its columns."""
    scores = {}
    for title in workbook.titles:
        if fold(title) == fold(name):
            return workbook.sheet(title)
        top = islice(workbook.sheet(title).records, ROWS_ABOVE_HEADER)
        scores[title] = max((header.score(cells) for _, cells in top), default=-1)
    if not scores:
        raise Unreadable("has no worksheet")
    fitting = [title for title, score in scores.items() if score >= max(1, len(header.required))]
    if len(fitting) > 1:
        raise Unreadable(f"sheets {' and '.join(fitting)} all fit; name the right one {name}")
    return workbook.sheet(max(scores, key=scores.__getitem__))
