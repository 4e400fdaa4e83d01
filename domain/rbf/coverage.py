"""Section 2: which directions, and which of their intervals, the Procedures apply to."""

from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from domain.rbf.inputs import Direction, DirectionInputs, Service
from domain.rbf.intervals import trading_intervals


class Exclusion(StrEnum):
    ANCILLARY_SERVICE = "ancillary_service"
    MARKET_SUSPENSION = "market_suspension"


def suspended(direction: Direction, interval: datetime | None) -> bool:
    """A suspension takes an interval out only if the direction was to a claimant."""
    return (
        direction.suspension_claimant
        and interval is not None
        and any(period.first <= interval <= period.last for period in direction.suspension_periods)
    )


def exclusion(inputs: DirectionInputs) -> Exclusion | None:
    """Why the Procedures do not apply to any of the direction."""
    direction = inputs.direction
    if direction.service is Service.ANCILLARY and direction.energy_component is None:
        return Exclusion.ANCILLARY_SERVICE
    named = trading_intervals(inputs).ends
    throughout = named and all(suspended(direction, interval) for interval in named)
    # There is a claimant only during a suspension (footnote 13), so no periods means all of it.
    if direction.suspension_claimant and (throughout or not direction.suspension_periods):
        return Exclusion.MARKET_SUSPENSION
    return None


def covered_amount(direction: Direction) -> Decimal:
    """The CRA of the formulas. Of an ancillary service, only energy is covered (footnote 4)."""
    component = direction.energy_component
    return direction.recovery_amount if component is None else component
