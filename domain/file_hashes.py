"""Leads from a row to the recorded file that holds it."""

from collections.abc import Iterable

from domain.provenance import InputFile, Source


def hash_of(source: Source | None, files: Iterable[InputFile]) -> str | None:
    """The SHA-256 of the row's file. For a row in `a.zip/b.csv` it is that of the archive."""
    holders = (file for file in files if source and f"{source.file}/".startswith(f"{file.name}/"))
    return next((file.blob.sha256 for file in holders), None)
