"""Blobs as rows of their table: compressed, and named by the hash of their content."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from isal import isal_zlib as zlib  # the same format, several times faster and a little larger

from domain.errors import LedgerFailure, Refused
from domain.provenance import BlobId

LARGEST_PACKED = 999_000_000
"""A row holds 10**9 bytes in SQLite, and little more in PostgreSQL."""
_COMPRESSION = 1  # scenario detail is mostly floats, on which higher levels gain little


class BadBlob(LedgerFailure):
    """A blob is missing, or is not what its hash says."""


@contextmanager
def meanwhile(contents: Iterable[bytes]) -> Iterator[Callable[[], list[dict[str, Any]]]]:
    """Packs in other threads while the caller works. What it yields waits for the rows."""
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor() as pool:  # hashing and compressing both release the GIL
        rows = [pool.submit(pack, content) for content in contents]
        yield lambda: [row.result() for row in rows]


def pack(content: bytes) -> dict[str, Any]:
    packed = zlib.compress(content, _COMPRESSION)
    if len(packed) > LARGEST_PACKED:
        raise Refused(
            f"A file of {len(content):,} bytes is too large to record: compressed, it is over the "
            f"limit of {LARGEST_PACKED:,}. Split it."
        )
    return {"sha256": BlobId.of(content).sha256, "size": len(content), "content": packed}


def unpack(blob: BlobId, size: int, packed: bytes) -> bytes:
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(packed, size + 1)
    except (zlib.error, TypeError, ValueError, OverflowError):  # type: ignore[misc]
        content = b""
    if not stream.eof or stream.unused_data or len(content) != size or BlobId.of(content) != blob:
        raise BadBlob(f"Blob {blob.sha256} does not match its hash.", code="damaged")
    return content
