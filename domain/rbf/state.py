"""The ledger's record of a direction: its inputs, and the result."""

from domain.determinations import RecordedDetermination
from domain.rbf.inputs import DirectionInputs
from domain.rbf.recovery import Recovery

DirectionRevision = RecordedDetermination[DirectionInputs, Recovery]
