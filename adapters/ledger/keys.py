"""Ed25519 keys and signatures. Public keys and signatures are passed around in hex."""

import codecs
from os import PathLike
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from domain.errors import BadInput, Fault
from domain.signatures import Signature, Signer

_LARGEST_KEY = 64 * 1024


def holds(signature: Signature, message: bytes) -> bool:
    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(signature.public_key))
        key.verify(bytes.fromhex(signature.signature), message)
    except (InvalidSignature, ValueError, TypeError):
        return False
    return True


def new_key_pair(password: str | None) -> tuple[bytes, bytes]:
    """A private and a public key, as PEM."""
    key, pem = Ed25519PrivateKey.generate(), serialization.Encoding.PEM
    encryption = (
        serialization.BestAvailableEncryption(password.encode())
        if password
        else serialization.NoEncryption()
    )
    return (
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, encryption),
        key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo),
    )


def read_signer(path: Path, password: str | None) -> Signer:
    pem = _read_pem(path)
    encrypted = b"ENCRYPTED" in pem
    try:
        secret = password.encode() if password and encrypted else None
        key = serialization.load_pem_private_key(pem, secret)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        hint = ", and its password in NAQ_KEY_PASSWORD" if encrypted else ""
        raise BadInput([Fault(str(path), f"expected an Ed25519 private key as PEM{hint}")])
    return Signer(key.public_key().public_bytes_raw().hex(), key.sign)


def optional_signer(key: str | PathLike[str] | None, password: str | None) -> Signer | None:
    return None if key is None else read_signer(Path(key), password)


def read_public_key(path: Path) -> str:
    try:
        key = serialization.load_pem_public_key(_read_pem(path))
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise BadInput([Fault(str(path), "expected an Ed25519 public key as PEM")])
    return key.public_bytes_raw().hex()


def _read_pem(path: Path) -> bytes:
    """PowerShell saves text as UTF-16."""
    pem = read_start(path, _LARGEST_KEY)
    wide = pem.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return pem.decode("utf-16", "replace").encode() if wide else pem


def read_start(path: Path, size: int) -> bytes:
    """As much of a file as the kind that is expected could need."""
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise BadInput([Fault(str(path), f"cannot be read: {error.strerror}")]) from None
