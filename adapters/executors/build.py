"""Tells apart two installations that carry the same version number."""

from functools import cache
from hashlib import sha256
from pathlib import Path

_PACKAGES = ("adapters", "cli", "domain", "migrations", "naq_ledger", "solver")


@cache
def source_digest(root: Path = Path(__file__).parents[2]) -> str:
    """The same for a clone and for its wheel, on any system and with either line ending."""
    files = (file for package in _PACKAGES for file in (root / package).rglob("*.py"))
    digest = sha256()
    for name in sorted(file.relative_to(root).as_posix() for file in files):
        content = (root / name).read_bytes().replace(b"\r\n", b"\n")
        digest.update(f"{name}\n{len(content)}\n".encode() + content)
    return digest.hexdigest()[:12]
