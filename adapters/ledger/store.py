"""The ledger port, on SQLite or PostgreSQL."""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Executable, func, inspect, select

from adapters.ledger import schema
from adapters.ledger.chain import GENESIS, StoredEvent, timestamp
from adapters.ledger.codec import Decoder, encode
from adapters.ledger.database import Database
from adapters.ledger.schema import blobs as blob_table
from adapters.ledger.schema import events as event_table
from domain.errors import Conflict, LedgerFailure, NotFound, Refused
from domain.ledger import Checkpoint, Event, Recorded
from domain.provenance import BlobId

_COMPRESSION = 1  # scenario detail is mostly floats, on which higher levels gain little
_ROWS_AT_ONCE = 100
_LAST_POSITION = 2**63 - 1


class BadBlob(LedgerFailure):
    """A blob is missing, or is not what its hash says."""


class SqlLedger:
    """A ledger comes into being with its first event, so a refused command leaves no file."""

    def __init__(self, location: str, decode: Decoder, *, actor: str, writable: bool) -> None:
        self._database = Database(location, writable=writable)
        self.decode = decode
        self._actor = actor
        self._writable = writable
        self._exists = False
        self.name = self._database.name

    def exists(self) -> bool:
        file = self._database.file
        if not self._exists and (file is None or file.exists()):
            with self._database.reading() as connection:
                self._exists = self._format(connection) is not None
        return self._exists

    def append(
        self,
        stream: str,
        events: Sequence[Event],
        *,
        expected_version: int,
        blobs: Iterable[bytes] = (),
        relying_on: Mapping[str, int] | None = None,
        listed: Mapping[str, Sequence[str]] | None = None,
    ) -> list[Recorded[Event]]:
        payloads = [encode(event) for event in events]
        packed = [_pack_blob(content) for content in blobs]
        with self._writing() as connection:
            for name, version in {**(relying_on or {}), stream: expected_version}.items():
                _expect(connection, name, version)
            for prefix, names in (listed or {}).items():
                held = connection.scalars(select(event_table.c.stream).distinct())
                for name in {name for name in held if name.startswith(prefix)}.difference(names):
                    _expect(connection, name, 0)
            _store_blobs(connection, packed)
            last = connection.execute(_last_event).first()
            position, previous, earliest = last or (0, GENESIS, "")
            # A clock that was set back must not make --as-of a time skip events.
            recorded_at = max(timestamp(datetime.now(UTC)), earliest)
            rows = []
            for offset, (event, payload) in enumerate(zip(events, payloads, strict=True), 1):
                row = StoredEvent(
                    position=position + offset,
                    stream=stream,
                    stream_version=expected_version + offset,
                    type=event.type_name,
                    schema_version=event.schema_version,
                    payload=payload,
                    recorded_at=recorded_at,
                    actor=self._actor,
                    previous_hash=previous,
                )
                previous = row.digest()
                rows.append(row._replace(hash=previous))
            # Decoding first means that nothing is committed which could not be read again.
            recorded = [self.decode(row) for row in rows]
            if rows:
                connection.execute(event_table.insert(), [row._asdict() for row in rows])
        return recorded

    def read(self, stream: str, *, until: int | None = None) -> list[Recorded[Event]]:
        query = select(event_table).where(event_table.c.stream == stream)
        if until is not None:
            query = query.where(event_table.c.position <= min(until, _LAST_POSITION))
        rows = self.fetch(query.order_by(event_table.c.stream_version))
        return [self.decode(StoredEvent(*row)) for row in rows]

    def event_at(self, position: int) -> Recorded[Event]:
        wanted = event_table.c.position == min(position, _LAST_POSITION)
        for row in self.fetch(select(event_table).where(wanted)):
            return self.decode(StoredEvent(*row))
        raise NotFound(f"The ledger {self.name} has no event at position {position}.")

    def streams(self, prefix: str = "") -> list[str]:
        rows = self.fetch(select(event_table.c.stream).distinct())
        return sorted(name for (name,) in rows if name.startswith(prefix))

    def blob(self, blob: BlobId) -> bytes:
        query = select(blob_table.c.size, blob_table.c.content)
        for size, packed in self.fetch(query.where(blob_table.c.sha256 == blob.sha256)):
            return _unpack_blob(blob, size, packed)
        raise BadBlob(f"Blob {blob.sha256} is missing from the ledger. Run `naq verify`.")

    def head(self) -> Checkpoint:
        for position, digest, _ in self.fetch(_last_event):
            return Checkpoint(position, digest)
        return Checkpoint(0, GENESIS)

    def position_at(self, moment: datetime) -> int:
        query = select(func.max(event_table.c.position))
        rows = self.fetch(query.where(event_table.c.recorded_at <= timestamp(moment)))
        return (rows[0][0] or 0) if rows else 0

    def stored_events(self, until: int | None = None) -> Iterator[StoredEvent]:
        """Every row as it is stored, in order, without holding them all at once."""
        query = select(event_table).order_by(event_table.c.position)
        if until is not None:
            query = query.where(event_table.c.position <= min(until, _LAST_POSITION))
        if self.exists():
            with self._database.reading() as connection:
                rows = connection.execution_options(yield_per=_ROWS_AT_ONCE).execute(query)
                yield from (StoredEvent(*row) for row in rows)

    def stored_blobs(self) -> list[BlobId]:
        return [BlobId(digest) for (digest,) in self.fetch(select(blob_table.c.sha256))]

    def restore(self, events: Iterable[StoredEvent], blobs: Iterable[bytes]) -> None:
        """Fill an empty ledger with rows that have been verified, keeping their hashes."""
        with self._writing() as connection:
            if connection.execute(_last_event).first():
                raise Refused(f"The ledger {self.name} is not empty. Name a new one with --db.")
            _store_blobs(connection, map(_pack_blob, blobs))
            for event in events:
                connection.execute(event_table.insert(), event._asdict())

    @contextmanager
    def _writing(self) -> Iterator[Connection]:
        """The one transaction of a write, with the tables at the current format."""
        if not self._writable:
            raise Refused(f"The ledger {self.name} was opened for reading only.")
        with self._database.writing() as connection:
            if self._format(connection) != schema.FORMATS[-1]:
                schema.migrate(connection)
            yield connection

    def fetch(self, query: Executable) -> Sequence[Any]:
        """The rows of a query on the tables in `schema`."""
        if not self.exists():
            return []
        with self._database.reading() as connection:
            return connection.execute(query).all()

    def _format(self, connection: Connection) -> str | None:
        """The ledger's format, or None for an empty database. Anything else is refused."""
        tables = inspect(connection).get_table_names()
        if not tables:
            return None
        if schema.VERSION_TABLE not in tables:
            raise Refused(f"{self.name} is a database, but not a ledger. It was left untouched.")
        found = str(connection.scalar(select(schema.version)))
        if found not in schema.FORMATS:
            raise Refused(
                f"The ledger {self.name} has format {found}, from a newer release. It was left "
                "untouched. Upgrade naq-ledger to open it."
            )
        return found


_last_event = (
    select(event_table.c.position, event_table.c.hash, event_table.c.recorded_at)
    .order_by(event_table.c.position.desc())
    .limit(1)
)


def _expect(connection: Connection, stream: str, version: int) -> None:
    latest = select(func.max(event_table.c.stream_version)).where(event_table.c.stream == stream)
    if (connection.scalar(latest) or 0) != version:
        raise Conflict(
            f"Another process recorded events in {stream} while this command was working, so this "
            "one recorded nothing more. Run it again to go on from there."
        )


def _pack_blob(content: bytes) -> dict[str, Any]:
    """A row of the blobs table."""
    packed = zlib.compress(content, _COMPRESSION)
    return {"sha256": BlobId.of(content).sha256, "size": len(content), "content": packed}


def _unpack_blob(blob: BlobId, size: int, packed: bytes) -> bytes:
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(packed, size + 1)
    except (zlib.error, TypeError, ValueError, OverflowError):
        content = b""
    if not stream.eof or stream.unused_data or len(content) != size or BlobId.of(content) != blob:
        raise BadBlob(f"Blob {blob.sha256} does not match its hash. Run `naq verify`.")
    return content


def _store_blobs(connection: Connection, rows: Iterable[dict[str, Any]]) -> None:
    for row in rows:
        held = select(blob_table.c.size).where(blob_table.c.sha256 == row["sha256"])
        if connection.scalar(held) is None:
            connection.execute(blob_table.insert(), row)
