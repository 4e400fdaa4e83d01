"""Signatures, and the bytes that are signed."""

from collections.abc import Callable

from attrs import field, frozen


@frozen
class Signature:
    """An Ed25519 public key and what it signed a message with, both in hex."""

    public_key: str
    signature: str


@frozen
class Signer:
    """A private key. It gives the same message the same signature every time."""

    public_key: str
    _sign: Callable[[bytes], bytes] = field(repr=False)

    def __call__(self, message: bytes) -> Signature:
        return Signature(self.public_key, self._sign(message).hex())


Holds = Callable[[Signature, bytes], bool]
"""Says whether a signature is that of a message."""


def message(purpose: str, *parts: object) -> bytes:
    """A line for each part. The first states the purpose, so no signature can serve another."""
    text = "".join(f"{line}\n" for line in (f"naq-ledger {purpose}", *parts))
    return text.encode(errors="backslashreplace")
