"""The auditor's questions. Each needs only the ledger, and none of them writes to it."""

from domain.audit.comparison import Diff, NaqChange
from domain.audit.mismatch import Difference, Replay
from domain.audit.scenario import EntityDispatch, EquationLoading, Scenario
from domain.cycle.changes import Change
from domain.trace import Trace
from naq_ledger.audit._diff import diff
from naq_ledger.audit._fds import Fds, show_fds
from naq_ledger.audit._files import RecordedFile, list_inputs, restore_inputs
from naq_ledger.audit._log import LogEntry, log, show_event
from naq_ledger.audit._replay import replay
from naq_ledger.audit._trace import trace
from naq_ledger.cycle._trace import trace_all

__all__ = [
    "Change",
    "Diff",
    "Difference",
    "EntityDispatch",
    "EquationLoading",
    "Fds",
    "LogEntry",
    "NaqChange",
    "RecordedFile",
    "Replay",
    "Scenario",
    "Trace",
    "diff",
    "list_inputs",
    "log",
    "replay",
    "restore_inputs",
    "show_event",
    "show_fds",
    "trace",
    "trace_all",
]
