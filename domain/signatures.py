"""Signatures, and the bytes that are signed."""

from collections.abc import Callable

from attrs import frozen


@frozen
class Signature:
    """An Ed25519 public key and what it signed a message with, both in hex."""

    public_key: str
    signature: str


Signer = Callable[[bytes], Signature]
Holds = Callable[[Signature, bytes], bool]
"""Says whether a signature is that of a message."""


def message(purpose: str, *parts: object) -> bytes:
    """A line for each part. The first states the purpose, so no signature can serve another."""
    text = "".join(f"{line}\n" for line in (f"naq-ledger {purpose}", *parts))
    return text.encode(errors="backslashreplace")
