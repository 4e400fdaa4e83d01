"""An edited ledger gives no false figure, to a reader or to a participant."""

import subprocess
import sys
import zipfile
from contextlib import contextmanager, redirect_stdout
from io import StringIO
from pathlib import Path

import pytest
import typer

import naq_ledger
from cli.main import app
from tests import independent_verifier
from tests.builders import facility, read_table, write_case, write_table
from tests.certification_builders import programme, write_folder
from tests.forgery import rechain, tamper, unguarded

FIXTURES = Path(__file__).parents[1] / "fixtures"
FALSE_NAQ = """UPDATE events SET payload = replace(payload, '"naq_mw":"{}', '"naq_mw":"{}')
    WHERE type = 'cycle.naq_determined'"""
READERS = [
    "show 2024",
    "show 2024 --as-of 2999-01-01",
    "cycle status 2024",
    "trace 2024 NEW",
    "fds FDS_24_5_a_1",
    "diff 2024",
    "log",
    "log 3",
    "log --stream cycle/2024 --last 2",
    "inputs 2024",
    "replay 2024",
    "verify",
    "checkpoint --out checkpoint.json",
    "bundle export --out ledger.zip",
    "report 2024 --out report.html",
    "check-copy notices",
    "check case",
    "study case --limit E1=+5",
    "compare 2024 published.csv",
    "ledger approvals 2024",
    "ledger approvers",
    "rbf --show EXAMPLE-1",
    "dsp --show dsp",
    "certification show 2023",
    "certification needed 2023",
]
# The first changes figures, and some byte of every event. The second hides one from its stream.
EDITS = [
    "payload = replace(replace(payload, '5', '7'), 'login', 'Login')",
    "stream = stream || '~'",
    "recorded_at = '3' || recorded_at",
    "position = position + 1000",
]


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path / "case", {"NEW": facility(80)}, ["NEW <= 50"])


@pytest.fixture
def check_readers(naq, case, location, monkeypatch):
    """Records a little of most things, and gives a check that no reader says anything new."""
    monkeypatch.setenv("NAQ_DB", location)
    naq("keygen", "--out", "key")
    naq("ledger", "init", "--approver", "reviewer=key.pub")
    naq("certify", write_folder(Path("crc"), programme(), cycle=2023), "--record")
    for subject in ("dsp", "rbf"):
        naq("init", subject, "--example", subject)
        naq(subject, subject, "--record")
    naq("run", case)
    naq("cycle", "amend", write_case(case, {"NEW": facility(80)}, ["NEW <= 55"]), "--reason", "x")
    naq("cycle", "approve", 2024, "--key", "key", "--actor", "reviewer")
    naq("notify", 2024, "--out", "notices")
    write_table(Path("published.csv"), [{"facility": "NEW", "naq_mw": 55}])
    before = {command: naq(*command.split()).stdout for command in READERS}
    group = typer.main.get_command(app)  # built once, for thousands of runs

    def check(*edit):
        assert run(group, "verify") == 1, edit
        for command, printed in before.items():
            assert run(group, command) in (1, 2, printed), (*edit, command)

    yield check
    assert naq("verify").stdout == before["verify"]


def test_after_an_edit_anywhere_each_reader_fails_or_prints_the_same(check_readers, location):
    ledger = naq_ledger.open_ledger()
    last = ledger.head().position
    for position in range(1, last + 1):
        for edit in EDITS if position in (1, last // 2, last) else EDITS[:1]:
            with edited(location, "events", edit, f"position % 1000 = {position}"):
                check_readers(position, edit)
    for blob in list(ledger.chain().blobs)[-3:]:  # an input, a batch and an issued table
        other = f"(SELECT content FROM blobs WHERE sha256 <> '{blob.sha256}' LIMIT 1)"
        with edited(location, "blobs", f"content = {other}", f"sha256 = '{blob.sha256}'"):
            check_readers(blob)


@contextmanager
def edited(location, table, change, row):
    tamper(location, f"CREATE TABLE was AS SELECT * FROM {table} WHERE {row}")
    tamper(location, f"UPDATE {table} SET {change} WHERE {row}")
    yield
    tamper(location, f"DELETE FROM {table} WHERE {row}")
    tamper(location, f"INSERT INTO {table} SELECT * FROM was")
    tamper(location, "DROP TABLE was")


def run(group, command):
    """The exit code of a failure, or else what was printed."""
    with redirect_stdout(StringIO()) as printed:
        return group.main(command.split(), standalone_mode=False) or printed.getvalue()


@pytest.mark.parametrize(
    "command", ["notify 2024", "publish 2024", "report 2024", "checkpoint", "bundle export"]
)
def test_nothing_is_issued_while_a_naq_is_changed(naq, case, location, tmp_path, command):
    naq("run", case, "--db", location)
    tamper(location, FALSE_NAQ.format(50, 77))
    failed = naq(*command.split(), "--out", "out", "--db", location, exit_code=1)
    assert "does not match its hash" in failed.stderr
    assert not (tmp_path / "out").exists()
    tamper(location, FALSE_NAQ.format(77, 50))
    naq(*command.split(), "--out", "out", "--db", location)


def test_an_issue_from_a_chain_that_was_rewritten_and_put_back_is_found(naq, case, tmp_path):
    def rewrite(statement):
        with unguarded(tmp_path / "naq.db") as database:
            database.execute(statement)
            rechain(database)

    naq("run", case)
    true_hash = naq_ledger.open_ledger().head().hash
    rewrite(FALSE_NAQ.format(50, 77))
    false_hash = naq_ledger.open_ledger().head().hash
    naq("notify", 2024, "--out", "notices")
    naq("publish", 2024, "--out", "public")
    rewrite(FALSE_NAQ.format(77, 50))
    naq("verify")
    assert naq("replay", 2024, exit_code=1).stdout.count("not of this chain") == 2
    rewrite(f"UPDATE events SET payload = replace(payload, '{false_hash}', '{true_hash}')")
    found = naq("replay", 2024, exit_code=1).stdout
    assert found.count("(NEW) has naq_mw 77.000, but the record gives 50.000") == 2
    checks = naq("check-copy", "notices", "public", "--format", "csv", exit_code=1)
    assert {row["result"] for row in read_table(checks.stdout)} == {"false"}


def test_the_first_releases_true_issues_pass_and_its_false_ones_are_found(naq, tmp_path):
    """Release 0.1.0 made the fixtures, and recorded only each file's hash.

    It issued cycle 2025 while a NAQ of 50 was changed to 77, which was then changed back.
    """
    naq("bundle", "import", FIXTURES / "first-issues.zip")
    naq("verify")
    assert "The tables of 5 issues" in naq("replay", 2024).stdout
    for stream in ("dsp/example", "rbf/EXAMPLE-1"):
        assert "The tables of 1 issue" in naq("replay", stream).stdout
    found = naq_ledger.audit.replay(naq_ledger.open_ledger(), 2025).differences
    false = [d.message for d in found if "not those that the record gives" in d.message]
    assert ["notice.csv" in false[0], "naqs.csv" in false[1], len(false)] == [True, True, 2]
    checks = naq("check-copy", FIXTURES / "first-notices", "--format", "csv", exit_code=1)
    assert [row["result"] for row in read_table(checks.stdout)] == ["false", "current"]


def test_the_first_releases_certification_notices_pass(naq):
    naq("bundle", "import", FIXTURES / "first-certification.zip")
    found = naq_ledger.audit.replay(naq_ledger.open_ledger(), "certification/2025")
    assert "The tables of 1 issue" in " ".join(found.notes)
    assert not [d for d in found.differences if "/notices/" in d.message]


def test_the_sound_part_of_a_damaged_ledger_can_be_saved(naq, case, tmp_path):
    naq("run", case)
    tamper(tmp_path / "naq.db", "UPDATE events SET actor = 'other' WHERE position >= 9")
    naq("bundle", "export", "--out", "sound.zip", "--as-of", 9, exit_code=1)
    naq("bundle", "export", "--out", "sound.zip", "--as-of", 8)
    assert "8 events" in naq("bundle", "import", "sound.zip", "--db", "new.db").stdout


def verifier(script, *arguments):
    """Isolated, so that it can import nothing but the standard library."""
    command = [sys.executable, "-I", "-S", script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_the_verifier_in_a_bundle_says_what_it_checked_and_fails_on_a_fault(naq, case, tmp_path):
    naq("run", case, "--db", "other.db")
    naq("checkpoint", "--out", "other.json", "--db", "other.db")
    naq("run", case)
    naq("checkpoint", "--out", "own.json")
    naq("bundle", "export", "--out", "b.zip")
    with zipfile.ZipFile(tmp_path / "b.zip") as bundle:
        script = bundle.extract("verify_ledger.py", tmp_path)
    head, login = naq_ledger.open_ledger().head(), naq_ledger.open_ledger().event_at(1).login
    for file in ("b.zip", "naq.db"):
        code, said = verifier(script, file, "--checkpoint", "own.json")
        assert code == 0
        assert f"{head.position} events match" in said
        assert f"login {login!a}" in said
        assert head.hash in said
        assert verifier(script, file, "--checkpoint", "other.json")[0] == 1
    assert verifier(script, "absent.db")[0] == 2
    assert verifier(script, "own.json")[0] == 1
    tamper(tmp_path / "naq.db", f"UPDATE events SET {EDITS[0]} WHERE position = 4")
    for each in (script, independent_verifier.__file__):
        code, said = verifier(each, "naq.db")
        assert (code, "position 4" in said) == (1, True)
