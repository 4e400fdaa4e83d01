from pathlib import Path

import pytest

from tests.builders import QUEUE, QUEUE_LINE, read_table, write_case


@pytest.fixture
def finished(naq, tmp_path):
    naq("run", write_case(tmp_path / "case", QUEUE, [QUEUE_LINE]))


def test_notify_lists_the_folders_whose_copies_an_auditor_can_check(naq, finished):
    result = naq("notify", 2024, "--out", "notices", "--format", "csv")
    assert "Issued cycle/2024/notices/1" in result.stderr
    (row,) = read_table(result.stdout)
    folder = Path(row["folder"])
    checks = read_table(naq("check-copy", folder, "--format", "csv").stdout)
    assert [check["result"] for check in checks] == ["current"] * 5
    naq("verify", "--checkpoint", folder / "checkpoint.json")

    (folder / "notice.csv").write_text("forged")
    assert "1 of 5" in naq("check-copy", folder, exit_code=1).stderr
    assert "absent: cannot be read" in naq("check-copy", "absent", exit_code=2).stderr


def test_publish_writes_outcomes_only_when_asked(naq, finished, tmp_path):
    naq("publish", 2024, "--out", "public", "--outcomes")
    assert len(list(tmp_path.glob("public/steps/*/outcomes.csv.gz"))) == 5
    naq("publish", 2024, "--out", "public")
    assert not list(tmp_path.glob("public/steps/*/outcomes.csv.gz"))


def test_report_only_reads_the_ledger_and_will_not_overwrite_it(naq, finished, tmp_path):
    before = (tmp_path / "naq.db").read_bytes()
    naq("report", 2024, "--out", "pages/report.html")
    assert b"400.000" in (tmp_path / "pages" / "report.html").read_bytes()
    assert "which is a database" in naq("report", 2024, "--out", "naq.db", exit_code=2).stderr
    assert (tmp_path / "naq.db").read_bytes() == before


@pytest.mark.parametrize("command", ["notify", "publish", "report"])
def test_without_a_ledger_nothing_is_created(naq, tmp_path, command):
    naq(command, 2024, "--out", "out", exit_code=2)
    assert list(tmp_path.iterdir()) == []
