"""signature.json, which lets anyone check a folder of issued files with a public key alone."""

import json
from collections.abc import Mapping

from attrs import asdict, frozen

from adapters.exports.tables import json_text
from domain.issuing.events import Issue
from domain.signatures import Signature, Signer, message

SIGNATURE_FILE = "signature.json"


@frozen
class Statement:
    """What the issuer vouches for."""

    issue: str
    draft: bool
    participant: str | None
    files: Mapping[str, str]
    """The SHA-256 of each file, by its path from the signature's folder."""

    @property
    def message(self) -> bytes:
        return message("issue", json.dumps(asdict(self), sort_keys=True, separators=(",", ":")))


def signature_bytes(
    issue: Issue, participant: str | None, hashes: Mapping[str, str], sign: Signer
) -> bytes:
    statement = Statement(issue.reference, issue.draft, participant, dict(sorted(hashes.items())))
    return json_text(asdict(statement) | asdict(sign(statement.message))).encode()


def read_signature(content: bytes) -> tuple[Statement, Signature] | None:
    """None if it is no signature file. Whether the signature holds is not checked here."""
    try:
        fields = json.loads(content)
        signature = Signature(fields.pop("public_key"), fields.pop("signature"))
        return Statement(**fields), signature
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None
