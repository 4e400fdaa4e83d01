"""Reads the assignments of a MATPOWER case file. Nothing in it is evaluated."""

import re
from collections.abc import Iterator

from attrs import frozen

from adapters.formulation.grid import BadNetwork

_TEXT = r"""'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_COMMENT = re.compile(
    rf"({_TEXT})|^[ \t]*+%\{{[ \t]*+$.*?(?:^[ \t]*+%\}}|\Z)|[%#][^\n]*+", re.M | re.S
)
_ASSIGNMENT = re.compile(
    rf"(?:^|(?<=;))[ \t]*+\w++\.(?P<field>\w++)[ \t]*+(?:(?P<indexed>\([^\n=]*+=)|=\s*+"
    rf"""(?:[\[{{](?P<table>(?:{_TEXT}|[^\]}}'"=])*+)(?P<closed>[\]}}])?)?(?P<rest>[^;\n]*+))""",
    re.M,
)
_CELL = re.compile(rf"{_TEXT}|\.\.\.[^\n]*+\n|[;\n]|[^\s,;]++")


@frozen
class MatrixRow:
    line: int
    cells: list[str]


def read_fields(text: str, wanted: set[str]) -> dict[str, list[MatrixRow]]:
    """The rows of each `mpc.field = ...;` that is wanted. A single value is one row."""
    text = re.sub(r"\r\n?", "\n", text)
    text = _COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    fields, faults = {}, []
    for match in _ASSIGNMENT.finditer(text):
        if (field := match["field"]) not in wanted:
            continue
        part = "rest" if match["table"] is None else "table"
        line = 1 + text.count("\n", 0, max(match.start(part), match.start()))
        if part == "table" and not match["closed"]:
            faults.append(f"line {line}: mpc.{field} has no closing bracket")
        elif match["indexed"] or (part == "table" and match["rest"].strip()):
            faults.append(
                f"line {line}: mpc.{field} is calculated by code, which is never run. Load the "
                "case in MATPOWER and write its plain values with savecase"
            )
        else:
            fields[field] = list(_rows(match[part], line))
    if faults:
        raise BadNetwork(*faults)
    return fields


def _rows(body: str, line: int) -> Iterator[MatrixRow]:
    cells: list[str] = []
    for cell in _CELL.findall(body + "\n"):
        if cell in (";", "\n"):
            if cells:
                yield MatrixRow(line, cells)
            cells = []
        elif not cell.startswith("..."):
            cells.append(cell[1:-1].replace("''", "'") if cell[0] in "'\"" else cell)
        line += cell.endswith("\n")
