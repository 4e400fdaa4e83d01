"""A cited row is found again in the ledger's copy of its file."""

import io
from urllib.parse import parse_qs, urlsplit
from zipfile import ZipFile

import pytest

from domain.provenance import Source
from naq_ledger.audit import RecordedFile
from naq_ledger.explore._input_files import input_page
from naq_ledger.web._links import Links


def zipped(**members):
    content = io.BytesIO()
    with ZipFile(content, "w") as archive:
        for name, data in members.items():
            archive.writestr(name.replace("_", "."), data)
    return content.getvalue()


@pytest.mark.parametrize(
    ("file", "content", "cited"),
    [
        ("aemo/b.csv", b"x,y\n3,4\n", "aemo/b.csv"),
        ("b.zip", zipped(b_csv="x,y\n3,4\n"), "b.zip"),
        ("all.zip", zipped(a_csv="x,y\n1,2\n", b_csv="x,y\n3,4\n"), "all.zip/b.csv"),
        ("all.zip", zipped(a_csv="x,y\n1,2\n", b_zip=zipped(b_csv="x,y\n3,4\n")), "all.zip/b.zip"),
    ],
    ids=["subfolder", "only member", "member", "nested"],
)
def test_the_link_of_a_row_opens_the_file_that_holds_it(file, content, cited):
    query = parse_qs(urlsplit(Links(None).source("0" * 64, Source(cited, 2))).query)
    (sheet,), (row,) = query.get("sheet", [None]), query["row"]
    page = input_page("rbf/x", RecordedFile(1, file, "0" * 64), content, sheet, int(row))
    assert page.cells.rows == ((1, "x", "y"), (2, "3", "4"))
