"""Why a Facility that a case lists takes no part in its cycle."""

from domain.cycle.entities import Exclusion, exclusion
from domain.cycle.history import History
from domain.cycle.inputs import CycleInputs, Facility

REASONS = {
    Exclusion.RETIRING: "it retires in the Capacity Year",
    Exclusion.LAPSED: "its Early CRC has lapsed (11.2.5)",
    Exclusion.NO_CRC: "it has no Certified Reserve Capacity",
    Exclusion.ONLY_UPGRADES: "only its upgrades have Certified Reserve Capacity",
    Exclusion.AWAITING_DELIVERY: "it keeps the Preliminary NAQ of an earlier cycle until it "
    "first delivers (E[M1])",
}


def why_left_out(inputs: CycleInputs, facility: Facility, past: History) -> str | None:
    """A clause to follow "because", or None when the Facility takes part."""
    reason = exclusion(inputs, facility, past)
    return REASONS[reason] if reason else None
