"""The errors and plain values that the public API takes from the layers below it."""

from adapters.exports.tables import cell_text, csv_text, json_text
from adapters.inputs.listening import input_warnings
from domain.errors import (
    BadInput,
    CheckFailed,
    Conflict,
    Fault,
    InputWarning,
    LedgerFailure,
    NaqError,
    NeedsReason,
    NotFound,
    OutOfOrder,
    Refused,
    Unsolvable,
)
from domain.ledger import Checkpoint, Ledger
from domain.trace import TraceNode

__all__ = [
    "BadInput",
    "CheckFailed",
    "Checkpoint",
    "Conflict",
    "Fault",
    "InputWarning",
    "Ledger",
    "LedgerFailure",
    "NaqError",
    "NeedsReason",
    "NotFound",
    "OutOfOrder",
    "Refused",
    "TraceNode",
    "Unsolvable",
    "cell_text",
    "csv_text",
    "input_warnings",
    "json_text",
]
