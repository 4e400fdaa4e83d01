"""The ledger's record of a determination of DSP contributions: its inputs, and the result."""

from domain.determinations import RecordedDetermination
from domain.dsp.contribution import Contributions
from domain.dsp.inputs import DspInputs

DspRevision = RecordedDetermination[DspInputs, Contributions]
