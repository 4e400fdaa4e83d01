"""The tables as queries see them. The migrations create them."""

from collections.abc import Mapping
from pathlib import Path
from threading import Lock

from sqlalchemy import BigInteger, Column, Connection, Integer, LargeBinary, MetaData, Table, Text

FORMATS = ("0001",)
"""Every Alembic revision that this release knows, oldest first."""
VERSION_TABLE = "naq_ledger_version"
_ALEMBIC = Lock()  # it keeps the connection in use in a global

metadata = MetaData()

events = Table(
    "events",
    metadata,
    Column("position", BigInteger, primary_key=True, autoincrement=False),
    Column("stream", Text),
    Column("stream_version", Integer),
    Column("type", Text),
    Column("schema_version", Integer),
    Column("payload", Text),
    Column("recorded_at", Text),
    Column("actor", Text),
    Column("previous_hash", Text),
    Column("hash", Text),
)

blobs = Table(
    "blobs",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("size", BigInteger),
    Column("content", LargeBinary),
)

version = Table(VERSION_TABLE, metadata, Column("version_num", Text))


def migrate(connection: Connection) -> None:
    """Bring the tables to the current format, inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection, "version_table": VERSION_TABLE})
    # Found by path, since a user's script may stand beside a `migrations` package of its own.
    revisions = Path(__file__).parents[2] / "migrations"
    config.set_main_option("script_location", str(revisions).replace("%", "%%"))
    with _ALEMBIC:
        command.upgrade(config, FORMATS[-1])


def departures(found: Mapping[str, str], expected: Mapping[str, str]) -> list[str]:
    """How a store's tables and triggers differ from the format's. Both are definitions by name."""
    return [
        *(f"the {name} is missing" for name in expected if name not in found),
        *(f"the {name} is no part of a ledger" for name in found if name not in expected),
        *(f"the {n} was altered" for n, text in found.items() if text != expected.get(n, text)),
    ]
