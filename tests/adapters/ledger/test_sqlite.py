"""What a file adds: its path, its journal and its pages."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath
from tempfile import TemporaryDirectory

import pytest

from adapters.ledger import verify_ledger
from adapters.ledger.sqlite import file_uri
from domain.cycle.events import IndicativeNaqLapsed
from naq_ledger import CheckFailed, InputWarning, audit, integrity, open_ledger
from tests import processes


@pytest.fixture
def file(ledger, tmp_path):
    for stream in ("a", "b"):
        ledger.append(stream, [IndicativeNaqLapsed("F", stream)], expected_version=0)
    return tmp_path / "naq.db"


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b\naq.db"), "file:////server/share/a%20b/naq.db"),
        (PureWindowsPath(r"C:\naq.db"), "file:///C:/naq.db"),
        (PurePosixPath("/data/50%?#.db"), "file:///data/50%25%3F%23.db"),
    ],
)
def test_a_uri_never_names_a_host(path, uri):
    assert file_uri(path, "ro") == verify_ledger.read_only_uri(path) == f"{uri}?mode=ro"


def test_sqlite_opens_the_uri_of_a_unc_path(file):
    """On POSIX, the local folder /tmp/x stands in for the share x of a server named tmp."""
    if file.drive:
        pytest.skip("a local path cannot be written as a UNC path here")
    unc = PureWindowsPath(f"/{file}")
    assert not unc.as_uri().startswith("file:///")
    with closing(sqlite3.connect(file_uri(unc, "ro"), uri=True)) as database:
        assert database.execute("SELECT count(*) FROM events").fetchone() == (2,)


def test_a_users_own_migrations_package_hides_nothing(tmp_path):
    (tmp_path / "migrations").mkdir()
    (tmp_path / "migrations" / "__init__.py").touch()
    script = (
        "import migrations, naq_ledger as n; n.integrity.init_ledger(n.open_ledger(write=True))"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert integrity.verify(open_ledger(tmp_path / "naq.db")).position == 0


def test_a_copy_with_a_hot_journal_is_read_and_not_changed(file, open_folder):
    with closing(sqlite3.connect(file, isolation_level=None)) as writer:
        writer.executescript(
            "PRAGMA cache_size = 1; BEGIN; INSERT INTO blobs VALUES ('x', 0, zeroblob(500000))"
        )
        for part in file.parent.glob("naq.db*"):
            shutil.copy(part, open_folder)
    before = {path: path.read_bytes() for path in open_folder.iterdir()}
    assert len(before) == 2
    with pytest.warns(InputWarning, match="cut short"):
        assert integrity.verify(open_ledger(open_folder / "naq.db")).blobs == 0
    for path in before:
        path.chmod(0o444)
    commands = [["verify", "--db", str(open_folder / "naq.db")]]
    auditor = processes.context().Process(target=processes.run_unprivileged, args=[commands])
    auditor.start()
    auditor.join()
    assert auditor.exitcode == 0
    assert {path: path.read_bytes() for path in open_folder.iterdir()} == before


@pytest.fixture
def open_folder():
    """A folder that an unprivileged user can read."""
    with TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name)


def test_a_stream_index_that_points_at_other_rows_is_found(file):
    # An entry of the index is the stream's name, its version (1 takes no byte) and a rowid.
    with closing(sqlite3.connect(file)) as database:
        query = "SELECT rootpage FROM sqlite_master WHERE name = 'sqlite_autoindex_events_2'"
        (page,), (size,) = (database.execute(q).fetchone() for q in (query, "PRAGMA page_size"))
    content = bytearray(file.read_bytes())
    content[content.index(b"b\x02", (page - 1) * size, page * size) + 1] = 1
    file.write_bytes(content)
    with pytest.raises(CheckFailed, match="SQLite's own check"):
        integrity.verify(open_ledger(file))
    with pytest.raises(verify_ledger.Fault, match="SQLite's own check"):
        verify_ledger.check(file)
    with pytest.raises(integrity.Broken, match="position 2"):
        open_ledger(file).read("b")
    assert [entry.position for entry in audit.log(open_ledger(file), stream="b")] == [2]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("DROP TRIGGER events_no_delete", "events_no_delete is missing"),
        (
            "DROP TRIGGER blobs_no_update; "
            "CREATE TRIGGER blobs_no_update BEFORE UPDATE ON blobs BEGIN SELECT 1; END",
            "blobs_no_update was altered",
        ),
        (
            "CREATE TRIGGER t BEFORE INSERT ON events BEGIN SELECT RAISE(IGNORE); END",
            "t is no part",
        ),
        ("ALTER TABLE events ADD COLUMN more TEXT", "table events was altered"),
    ],
)
def test_verify_checks_the_tables_and_triggers_and_a_bundle_mends_them(
    file, tmp_path, change, fault
):
    with closing(sqlite3.connect(file)) as database:
        database.executescript(change)
    with pytest.raises(CheckFailed, match=fault):
        integrity.verify(open_ledger(file))
    integrity.export_bundle(open_ledger(file), tmp_path / "b.zip")
    integrity.import_bundle(
        mended := open_ledger(tmp_path / "new.db", write=True), tmp_path / "b.zip"
    )
    assert integrity.verify(mended).position == 2
