"""No command's output takes the place of a ledger, a key, an input or another's checkpoint."""

import json
import os
import shutil

import pytest

from tests.builders import entity, facility, write_case, write_step

WRITERS = ["checkpoint", "bundle export", "report 2024"]
PRECIOUS = [
    "naq.db",
    "naq.db-journal",
    "other.db",
    "other.json",
    "other.zip",
    "key.pem",
    "key.pem.pub",
    "case/facilities.csv",
    "case/cycle.toml",
    "case.xlsx",
    "case",
]


@pytest.fixture
def case(naq, tmp_path):
    case = write_case(tmp_path / "case", {"NEW": facility(80)}, ["NEW <= 50"])
    naq("cycle", "open", case)
    return case


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_no_writer_replaces_what_is_not_its_own(naq, case, tmp_path):
    naq("cycle", "open", case, "--db", "other.db")
    naq("checkpoint", "--out", "other.json", "--db", "other.db")
    naq("bundle", "export", "--out", "other.zip", "--db", "other.db")
    naq("keygen", "--out", "key.pem")
    naq("init", "case.xlsx")
    shutil.copy(tmp_path / "key.pem", tmp_path / "key.html")
    before = contents(tmp_path)
    for writer in WRITERS:
        for name in [*PRECIOUS, "key.html"]:
            assert name in naq(*writer.split(), "--out", name, exit_code=2).stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize("writer", WRITERS)
def test_a_script_renews_its_own_output(naq, case, tmp_path, writer):
    (tmp_path / "out").touch()  # as mktemp leaves it
    naq(*writer.split(), "--out", "out")
    first = (tmp_path / "out").read_bytes()
    naq("run", case)
    naq(*writer.split(), "--out", "out")
    assert (tmp_path / "out").read_bytes() != first
    for other in set(WRITERS) - {writer}:
        naq(*other.split(), "--out", "out", exit_code=2)


def test_a_checkpoint_is_never_renewed_by_a_weaker_one(naq, case, tmp_path):
    naq("keygen", "--out", "key.pem")
    naq("checkpoint", "--out", "c.json")
    naq("checkpoint", "--out", "c.json", "--as-of", 2, exit_code=2)
    naq("checkpoint", "--out", "c.json", "--key", "key.pem")
    naq("checkpoint", "--out", "c.json", "--key", "key.pem")
    naq("checkpoint", "--out", "c.json", exit_code=2)
    assert "signature" in json.loads((tmp_path / "c.json").read_text())


def test_the_guard_covers_the_files_within_a_folder(naq, case, tmp_path):
    step = write_step(tmp_path / "step", [entity("A", 80)], ["A <= 50"])
    (tmp_path / "out").mkdir()
    for source, name in [("naq.db", "outcomes.csv"), ("case/facilities.csv", "results.csv")]:
        kept = shutil.copy(tmp_path / source, tmp_path / "out" / name)
        naq("solve", step, "--peak-demand", 100, "--out", "out", exit_code=2)
        assert kept.read_bytes() == (tmp_path / source).read_bytes()
        kept.unlink()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_pipe_or_device_is_not_replaced(naq, case, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for writer in WRITERS:
        assert "not an ordinary file" in naq(*writer.split(), "--out", "pipe", exit_code=2).stderr
