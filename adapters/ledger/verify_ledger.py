"""Check a naq-ledger audit bundle or SQLite file, with Python's standard library alone.

It shares no code with the product, and changes nothing. It exits with 0 if all is sound, 1 on a
fault, and 2 if it was given no file that it could check.
"""

import argparse
import hashlib
import json
import sqlite3
import sys
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from pathlib import Path, PurePath
from typing import Any

FIELDS = {
    "position": int,
    "stream": str,
    "stream_version": int,
    "type": str,
    "schema_version": int,
    "payload": str,
    "recorded_at": str,
    "actor": str,
    "previous_hash": str,
}
TRIGGERS = {
    f"{table}_no_{change}"
    for table in ("events", "blobs")
    for change in ("update", "delete", "replace")
}
DAMAGE = (
    ArithmeticError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
    sqlite3.Error,
    zipfile.BadZipFile,
    zlib.error,
)


class Fault(Exception):
    """The record is not what its hashes say."""


def require(holds: object, problem: str) -> None:
    if not holds:
        raise Fault(problem)


def digest(event: Mapping[str, Any]) -> str:
    texts = [str(event[field]).encode("utf-8", "backslashreplace") for field in FIELDS]
    return hashlib.sha256(b"".join(b"%d:%b," % (len(text), text) for text in texts)).hexdigest()


class Record:
    """Follows the events, and keeps what was found."""

    def __init__(self, read_blob: Callable[[str], bytes]) -> None:
        self.read_blob = read_blob
        self.hashes = ["0" * 64]
        self.streams: dict[str, list[int]] = {}
        self.blobs: set[str] = set()
        self.authors: Counter[str] = Counter()
        self.checked: list[str] = []

    @property
    def head(self) -> tuple[int, str]:
        return len(self.hashes) - 1, self.hashes[-1]

    def follow(self, events: Iterable[Mapping[str, Any]]) -> None:
        try:
            for event in events:
                self._add(event)
        except (Fault, *DAMAGE) as problem:
            raise Fault(f"at position {len(self.hashes)}: {problem}") from None
        self.checked += [
            f"{self.head[0]:,} events match their hashes, and each follows the one before.",
            f"{len(self.streams):,} streams are numbered without a gap.",
            f"{len(self.blobs):,} blobs that the events name match their hashes.",
            *(f"{count:,} events were recorded by {who}." for who, count in self.authors.items()),
            f"The head is {self.head[1]}.",
        ]

    def reach(self, checkpoint: Mapping[str, Any], name: str) -> None:
        position = checkpoint["position"]
        require(position <= self.head[0], f"{name} is at position {position}, past the last event")
        require(self.hashes[position] == checkpoint["hash"], f"{name} has another hash")
        self.checked.append(f"Position {position} matches {name}.")

    def _add(self, event: Mapping[str, Any]) -> None:
        position = len(self.hashes)
        require(
            all(type(event[f]) is kind for f, kind in FIELDS.items()), "a field's type is wrong"
        )
        require(event["position"] == position, f"the next event is numbered {event['position']}")
        require(event["hash"] == digest(event), "the event does not match its hash")
        require(event["previous_hash"] == self.hashes[-1], "the link to the event before is broken")
        stream = self.streams.setdefault(event["stream"], [])
        require(event["stream_version"] == len(stream) + 1, "it is out of sequence in its stream")
        payload = json.loads(event["payload"], object_hook=self._check_blob)
        by = dict(dict(payload).get("$by", {}))
        known = [f"{name} {value!a}" for name, value in by.items() if value]
        self.authors[", ".join([f"actor {event['actor']!a}", *known])] += 1
        stream.append(position)
        self.hashes.append(event["hash"])

    def _check_blob(self, value: dict[str, Any]) -> dict[str, Any]:
        if list(value) == ["$blob"] and (name := value["$blob"]) not in self.blobs:
            found = hashlib.sha256(self.read_blob(name)).hexdigest()
            require(found == name, f"its blob {name!a} does not match its hash")
            self.blobs.add(name)
        return value


def check_bundle(path: Path) -> Record:
    with zipfile.ZipFile(path) as archive, archive.open("events.jsonl") as lines:
        manifest = json.loads(archive.read("manifest.json"))
        require(manifest["naq_ledger_bundle"] == 1, "the bundle's format is not the one known here")
        record = Record(lambda name: archive.read(f"blobs/{name}"))
        record.follow(map(json.loads, lines))
    record.reach(manifest, "the manifest")
    require(manifest["position"] == record.head[0], "the manifest does not cover the last event")
    return record


def read_only_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so the server of a UNC path goes in the path."""
    place = path.as_uri()[len("file://") :]
    return f"file://{'' if place.startswith('/') else '//'}{place}?mode=ro"


def check_sqlite(path: Path) -> Record:
    uri = read_only_uri(path.resolve())
    with closing(sqlite3.connect(uri, uri=True, timeout=60, isolation_level=None)) as database:
        database.row_factory = sqlite3.Row

        def column(query: str, *values: str) -> Iterator[Any]:
            return (row[0] for row in database.execute(query, values))

        def read_blob(name: str) -> bytes:
            row = database.execute("SELECT * FROM blobs WHERE sha256 = ?", [name]).fetchone()
            require(row, f"its blob {name!a} is missing")
            content = zlib.decompress(row["content"])
            require(len(content) == row["size"], f"its blob {name!a} has the wrong size")
            return content

        database.execute("BEGIN")
        formats = list(column("SELECT * FROM naq_ledger_version"))
        require(formats == ["0001"], "the ledger's format is not the one known here")
        record = Record(read_blob)
        record.follow(database.execute("SELECT * FROM events ORDER BY position"))
        report = next(column("PRAGMA integrity_check"))
        require(report == "ok", f"SQLite's own check says: {report}")
        triggers = set(column("SELECT name FROM sqlite_master WHERE type = 'trigger'"))
        require(triggers >= TRIGGERS, f"triggers are missing: {sorted(TRIGGERS - triggers)}")
    record.checked.append("SQLite's own check passes, and the append-only triggers are there.")
    return record


def check(path: Path) -> Record:
    with path.open("rb") as file:
        return (check_sqlite if file.read(6) == b"SQLite" else check_bundle)(path)


def read_checkpoint(name: str) -> dict[str, Any]:
    try:
        fields = json.loads(Path(name).read_bytes())
        if type(fields["position"]) is int and fields["position"] > 0:
            return {"position": fields["position"], "hash": fields["hash"]}
    except DAMAGE:
        pass
    raise argparse.ArgumentTypeError(f"{name} cannot be read as a checkpoint")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="an audit bundle, or a SQLite ledger")
    parser.add_argument("--checkpoint", type=read_checkpoint, help="one that was kept elsewhere")
    given = parser.parse_args()
    if not given.file.is_file():
        parser.error(f"there is no file {given.file}")
    try:
        record = check(given.file)
        if given.checkpoint:
            record.reach(given.checkpoint, "the checkpoint")
    except (Fault, *DAMAGE) as problem:
        if getattr(problem, "sqlite_errorname", None) == "SQLITE_READONLY_ROLLBACK":
            parser.error("a write was cut short. Export a bundle from this file, and check that")
        print(f"FAULT: {problem}", file=sys.stderr)
        return 1
    print(*record.checked, sep="\n")
    print("Not checked: any signature, or that the figures follow from the inputs.")
    if not given.checkpoint:
        print("Without --checkpoint, a removed tail or a wholly rewritten chain would not show.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
