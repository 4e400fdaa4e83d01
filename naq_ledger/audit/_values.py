"""The domain's types that the auditor's answers are made of."""

from domain.audit.comparison import Diff as Diff
from domain.audit.comparison import NaqChange as NaqChange
from domain.audit.mismatch import Difference as Difference
from domain.audit.mismatch import Replay as Replay
from domain.audit.scenario import EntityDispatch as EntityDispatch
from domain.audit.scenario import EquationLoading as EquationLoading
from domain.audit.scenario import Scenario as Scenario
from domain.cycle.changes import Change as Change
from domain.trace import Trace as Trace
