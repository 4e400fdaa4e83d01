"""Checkpoint files, which may be signed."""

import json
import re
from pathlib import Path

from attrs import asdict, frozen

from adapters.exports.tables import json_text
from adapters.ledger import keys
from domain.errors import BadInput, CheckFailed, Fault
from domain.ledger import Checkpoint
from domain.signatures import Signature, Signer, message

_LARGEST_FILE = 64 * 1024


@frozen
class CheckpointFile:
    checkpoint: Checkpoint
    signer: str | None
    """The public key, in hex, under which its signature holds."""


def checkpoint_bytes(checkpoint: Checkpoint, sign: Signer | None) -> bytes:
    signature = asdict(sign(_message(checkpoint))) if sign else {}
    return json_text(asdict(checkpoint) | signature).encode()


def read_checkpoint(path: Path) -> CheckpointFile:
    try:
        fields = json.loads(keys.read_start(path, _LARGEST_FILE))
        checkpoint = Checkpoint(fields["position"], fields["hash"])
        sound = type(checkpoint.position) is int and re.fullmatch("[0-9a-f]{64}", checkpoint.hash)
    except (ValueError, KeyError, TypeError, RecursionError):
        sound = False
    if not sound or checkpoint.position < 1:
        problem = 'expected a checkpoint: JSON with a "position" and a "hash"'
        raise BadInput([Fault(str(path), problem)])
    if "signature" not in fields and "public_key" not in fields:
        return CheckpointFile(checkpoint, None)
    signature = Signature(fields.get("public_key"), fields.get("signature"))
    if not keys.holds(signature, _message(checkpoint)):
        raise CheckFailed(f"The signature in {path} does not hold: the file was altered.")
    return CheckpointFile(checkpoint, bytes.fromhex(signature.public_key).hex())


def _message(checkpoint: Checkpoint) -> bytes:
    return message("checkpoint", checkpoint.position, checkpoint.hash)
