"""Decides the events that record a direction."""

from domain.determinations import Procedure
from domain.rbf.events import DirectionAmended, DirectionRecorded, RecoveryDetermined
from domain.rbf.recovery import determine

RBF = Procedure("rbf", determine, DirectionAmended, DirectionRecorded, RecoveryDetermined)
