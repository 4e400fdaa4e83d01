"""Decides the events that record a determination of DSP contributions."""

from domain.determinations import Procedure
from domain.dsp.contribution import determine
from domain.dsp.events import ContributionsDetermined, DspAmended, DspInputsRecorded

DSP = Procedure("dsp", determine, DspAmended, DspInputsRecorded, ContributionsDetermined)
