"""A participant's folder: a printable page, its figures as CSV and JSON, and an e-mail draft."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import astuple, field, fields_dict, frozen

from adapters.exports.html import render
from adapters.exports.mail import mail_draft
from adapters.exports.names import folder_name
from adapters.exports.staging import OutFile, staged_files
from adapters.exports.tables import csv_text, json_text
from domain.issuing.editions import Edition
from domain.issuing.events import Issue

CHECKPOINT_FILE = "checkpoint.json"


@frozen
class Notice:
    """What one participant is told. Keep every other participant's names and figures out of it.

    The template extends notice_base.html, which prints the title, the participant, the issue and
    its checkpoint. It fills `{% block notice %}` from `rows` and `context`.
    """

    participant: str
    title: str
    template: str
    rows: Sequence[Any]
    """At least one instance of one flat attrs class. The CSV has a column per field."""
    context: Mapping[str, object] = field(factory=dict)
    """More for the template."""
    details: Mapping[str, object] = field(factory=dict)
    """More for both the template and the JSON."""
    rows_key: str = "rows"
    """What the JSON calls the rows."""
    stem: str = "notice"
    """Of the files' names."""


def notice_files(notice: Notice, edition: Edition | None) -> list[OutFile]:
    """Without an edition, the notice says that it is not recorded in a ledger."""
    issue = edition.issue if edition else None
    supersedes = edition.supersedes(notice.participant) if edition else None
    heading = {"title": notice.title, "participant": notice.participant, **notice.details}
    shown = {**heading, **notice.context, "issue": issue, "supersedes": supersedes}
    data = {**heading, **issue_fields(issue, supersedes), notice.rows_key: notice.rows}
    files = {
        f"{notice.stem}.html": render(notice.template, **shown, rows=notice.rows),
        f"{notice.stem}.csv": _table(notice.rows, issue).encode(),
        f"{notice.stem}.json": json_text(data).encode(),
    }
    if issue:
        files[CHECKPOINT_FILE] = json_text(issue.checkpoint).encode()
    subject = f"{'DRAFT: ' if issue and issue.draft else ''}{notice.title}: {notice.participant}"
    body = _covering_note(notice, issue, supersedes)
    files[f"{notice.stem}.eml"] = mail_draft(subject, body, files, issue.dated if issue else None)
    folder = folder_name(notice.participant)
    return [OutFile(f"{folder}/{name}", data, notice.participant) for name, data in files.items()]


def write_notices(out: Path, notices: Iterable[Notice]) -> None:
    """For figures that no ledger holds. `naq_ledger._issuing` issues those that one does."""
    with staged_files(out) as scratch:
        for notice in notices:
            for file in notice_files(notice, None):
                file.write(scratch)


def issue_fields(issue: Issue | None, supersedes: Issue | None) -> dict[str, object]:
    """How a JSON file names its issue."""
    draft = bool(issue and issue.draft)
    return {
        "issue": issue and issue.reference,
        "draft": draft,
        "dated": issue and issue.dated,
        "checkpoint": issue and issue.checkpoint,
        "supersedes": supersedes.reference if supersedes and not draft else None,
    }


def _table(rows: Sequence[Any], issue: Issue | None) -> str:
    """Each row names its issue, so that a draft's figures are marked wherever they are pasted."""
    columns = [*fields_dict(type(rows[0])), "issue"]
    reference = issue and issue.reference
    return csv_text(columns, [(*astuple(row, recurse=False), reference) for row in rows])


def _covering_note(notice: Notice, issue: Issue | None, supersedes: Issue | None) -> str:
    paragraphs = [
        f"To {notice.participant}",
        f"Attached: {notice.title}.\n"
        f"{notice.stem}.html is for reading and printing. The CSV and JSON hold the same figures.",
    ]
    if issue and issue.draft:
        paragraphs.append("This is a DRAFT. Its figures may change, and must not be relied on.")
    elif supersedes:
        paragraphs.append(f"It supersedes {supersedes.reference}.")
    if issue:
        paragraphs.append(
            f"Reference: {issue.reference}\n"
            f"Ledger checkpoint: position {issue.checkpoint.position}, hash {issue.checkpoint.hash}"
        )
    return "\n\n".join(paragraphs) + "\n"


def each_notices_files(notices: Iterable[Notice], edition: Edition) -> Iterator[OutFile]:
    for notice in notices:
        yield from notice_files(notice, edition)
