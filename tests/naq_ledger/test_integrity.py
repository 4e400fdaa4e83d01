import json
import shutil
import zipfile
import zlib
from contextlib import contextmanager

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import naq_ledger
from adapters.ledger import bundle as bundle_format
from adapters.ledger import verify_ledger as independent
from naq_ledger import integrity
from tests.builders import facility, write_case
from tests.forgery import rechain, unguarded


@pytest.fixture(scope="module")
def original(tmp_path_factory, engine):
    folder = tmp_path_factory.mktemp("original")
    case = write_case(folder, {"NEW": facility(80, participant='{"$blob":"é"}')}, ["NEW <= 50"])
    ledger = naq_ledger.open_ledger(folder / "naq.db", write=True, actor="Zoë's desk")
    naq_ledger.run_cycle(ledger, case, engine)
    integrity.write_checkpoint(ledger, folder / "checkpoint.json")
    integrity.export_bundle(ledger, folder / "bundle.zip")
    return folder


@pytest.fixture(scope="module")
def head(original):
    return independent.check(original / "naq.db").head


@contextmanager
def tampering(original, folder):
    with unguarded(shutil.copy(original / "naq.db", folder)) as database:
        yield database


def first_bad_position(ledger, checkpoint=None):
    with pytest.raises(integrity.Broken) as broken:
        integrity.verify(ledger, checkpoint)
    return broken.value.position


def test_the_product_and_an_independent_verifier_agree(original, head):
    found = integrity.verify(naq_ledger.open_ledger(original / "naq.db"))
    assert (found.position, found.hash) == head == independent.check(original / "bundle.zip").head
    assert len(found.not_proved) == 2


CHANGES = {
    "edit": "UPDATE events SET payload = payload || ' ' WHERE position = {p}",
    "delete": "DELETE FROM events WHERE position = {p}",
    "insert": """UPDATE events SET position = -position - 1 WHERE position >= {p};
        UPDATE events SET position = -position WHERE position < 0;
        INSERT INTO events SELECT {p}, 'new', 1, type, 1, payload, recorded_at, actor,
            previous_hash, hash FROM events WHERE position = {p} + 1""",
    "reorder": """UPDATE events SET position = position - 2 * {p} - 1
            WHERE position IN ({p}, {p} + 1);
        UPDATE events SET position = -position WHERE position < 0""",
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_is_found_at_every_position(original, head, tmp_path, ledger, change):
    for position in range(1, head[0] + 1):
        with tampering(original, tmp_path) as database:
            database.executescript(CHANGES[change].format(p=position))
        removed_tail = change == "delete" and position == head[0]
        assert (
            first_bad_position(ledger, original / "checkpoint.json" if removed_tail else None)
            == position
        )


@pytest.mark.parametrize("field", [*list(independent.FIELDS)[1:], "hash"])
@pytest.mark.parametrize("value", ["{0} || '0'", "CAST({0} AS BLOB)", "CAST(x'ff' AS TEXT)"])
def test_every_field_is_covered(original, tmp_path, ledger, field, value):
    with tampering(original, tmp_path) as database:
        database.execute(f"UPDATE events SET {field} = {value.format(field)} WHERE position = 4")
    assert first_bad_position(ledger) == 4


def test_an_event_with_a_fresh_hash_breaks_the_link_after_it(original, tmp_path, ledger):
    with tampering(original, tmp_path) as database:
        database.execute("UPDATE events SET actor = 'other' WHERE position = 4")
        rechain(database, 4, 4)
    assert first_bad_position(ledger) == 5


@pytest.mark.parametrize(
    "change",
    [
        f"UPDATE blobs SET content = x'{zlib.compress(b'x').hex()}', size = 1",
        "UPDATE blobs SET content = substr(content, 2)",
        "UPDATE blobs SET content = substr(content, 1, length(content) - 1)",
        "UPDATE blobs SET content = CAST(content || x'00' AS BLOB)",
        "UPDATE blobs SET size = size + 1",
        "DELETE FROM blobs",
    ],
)
def test_a_change_to_any_blob_is_found(original, tmp_path, ledger, change):
    blobs = naq_ledger.open_ledger(original / "naq.db").stored_blobs()
    assert len(blobs) == 5  # four files and one batch
    for blob in blobs:
        with tampering(original, tmp_path) as database:
            database.execute(f"{change} WHERE sha256 = ?", [blob.sha256])
        named_by = naq_ledger.open_ledger(original / "naq.db").event_at(first_bad_position(ledger))
        assert blob.sha256 in repr(named_by.event)


def test_only_a_checkpoint_shows_a_removed_tail(original, tmp_path, ledger):
    with tampering(original, tmp_path) as database:
        database.execute("DELETE FROM events WHERE position > 9")
    assert "A removed tail leaves such blobs" in integrity.verify(ledger).not_proved[-1]
    assert first_bad_position(ledger, original / "checkpoint.json") == 10


def test_only_a_checkpoint_shows_a_rewritten_chain(original, head, tmp_path, ledger):
    with tampering(original, tmp_path) as database:
        database.execute("UPDATE events SET actor = 'other' WHERE position = 1")
        rechain(database)
    assert "cannot prove" in integrity.verify(ledger).not_proved[-1]
    assert first_bad_position(ledger, original / "checkpoint.json") == head[0]


def test_a_bundle_imports_with_the_same_hashes_and_exports_the_same_bytes(
    original, head, location, tmp_path
):
    copy = naq_ledger.open_ledger(location, write=True)
    integrity.import_bundle(copy, original / "bundle.zip")
    assert integrity.verify(copy, original / "checkpoint.json").hash == head[1]
    assert naq_ledger.show_naqs(copy, 2024)[0].naq_mw == 50
    integrity.export_bundle(copy, tmp_path / "again.zip")
    assert (tmp_path / "again.zip").read_bytes() == (original / "bundle.zip").read_bytes()
    with pytest.raises(naq_ledger.Refused, match="not empty"):
        integrity.import_bundle(copy, original / "bundle.zip")


def repacked(original, path, edit):
    with zipfile.ZipFile(original / "bundle.zip") as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            if (content := edit(name, source.read(name))) is not None:
                target.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("member", "edit", "message"),
    [
        ("events", lambda data: data.replace(b"50.000", b"80.000"), "does not match its hash"),
        ("events", lambda data: data[: data.rindex(b"\n", 0, -1) + 1], "were removed"),
        ("blobs", lambda data: data + b"x", "its blob"),
        ("blobs", lambda data: None, "is damaged"),
        ("manifest", lambda data: json.dumps({"naq_ledger_bundle": 2}), "newer release"),
    ],
)
def test_an_altered_bundle_is_refused_and_creates_nothing(
    original, tmp_path, ledger, member, edit, message
):
    path = repacked(
        original, tmp_path / "b.zip", lambda n, data: edit(data) if n.startswith(member) else data
    )
    with pytest.raises(naq_ledger.NaqError, match=message):
        integrity.import_bundle(ledger, path)
    assert not (tmp_path / "naq.db").exists()


@pytest.mark.parametrize("limit", ["LARGEST_UNPACKED", "LARGEST_BLOB", "LARGEST_EVENT"])
def test_a_bundle_past_a_limit_is_refused(original, ledger, monkeypatch, limit):
    monkeypatch.setattr(bundle_format, limit, 100)
    with pytest.raises(naq_ledger.BadInput, match="over the limit"):
        integrity.import_bundle(ledger, original / "bundle.zip")


@settings(max_examples=200)
@given(
    st.sampled_from(["", "manifest", "events"]),
    st.floats(0, 1),
    st.integers(0, 9),
    st.binary(max_size=9),
)
def test_any_bytes_give_the_same_ledger_or_a_clear_error(original, head, member, where, cut, noise):
    def splice(data):
        at = int(where * len(data))
        return data[:at] + noise + data[at + cut :]

    path, copy = original / "fuzzed.zip", original / "fuzzed.db"
    copy.unlink(missing_ok=True)
    if member:
        repacked(
            original, path, lambda name, data: splice(data) if name.startswith(member) else data
        )
    else:
        path.write_bytes(splice((original / "bundle.zip").read_bytes()))
    try:
        integrity.import_bundle(naq_ledger.open_ledger(copy, write=True), path)
    except naq_ledger.NaqError:
        assert not copy.exists()
    else:
        assert independent.check(copy).head == head
