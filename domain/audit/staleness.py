"""Finds where a cycle's case has moved on from the formulation that gave its equations."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from enum import Enum, auto

from attrs import frozen

from domain.cycle.inputs import CycleInputs
from domain.equations.equation import ConstraintEquation
from domain.formulation.state import ConstraintSet, origin, standing
from domain.market import capacity_year
from domain.quantities import ZERO


class StaleCause(Enum):
    NEW_FACILITY = auto()
    """The Facility has no term in any equation, and no limit was selected with it."""
    HIGHER_CRC = auto()
    """Limits were dropped on the proof that the lower CRC could not reach them."""
    OTHER_PEAK_DEMAND = auto()
    LEFT_OUT = auto()
    """The case lacks equations that were formulated."""
    SUPERSEDED = auto()


@frozen
class Stale:
    cause: StaleCause
    names: tuple[str, ...] = ()
    """These are the equations that were left out, or else the one Facility."""
    formulated_mw: Decimal = ZERO
    now_mw: Decimal = ZERO


def sources(
    formulations: Sequence[ConstraintSet], equations: Iterable[ConstraintEquation]
) -> list[ConstraintSet]:
    """The formulations that gave any of the equations."""
    found = (origin(formulations, equation) for equation in equations)
    return [each for each in dict.fromkeys(found) if each]


def relied_on(own: Sequence[ConstraintSet], inputs: CycleInputs) -> list[ConstraintSet]:
    """Of the cycle's own formulations, those that stand for its network.

    A Constraint Set counts even if it gave no equation, since it then says that none is needed.
    """
    used = sources(own, inputs.equations)
    names = {each.model.constraint_set for each in used}
    return used + [each for each in standing(own) if each.model.constraint_set not in names]


def staleness(
    formulated: ConstraintSet, own: Sequence[ConstraintSet], inputs: CycleInputs
) -> Iterator[Stale]:
    model, settings = formulated.model, inputs.settings
    crc_then = {facility.name: facility.crc_mw for facility in model.facilities}
    for name, facility in inputs.by_name.items():
        then, now = crc_then.get(name, ZERO), inputs.crc_mw(name)
        if now > then and not facility.retiring:
            cause = StaleCause.HIGHER_CRC if then else StaleCause.NEW_FACILITY
            yield Stale(cause, (name,), then, now)
    demand_mw = settings.peak_demand_in(model.capacity_year or capacity_year(settings.cycle))
    if demand_mw not in (None, model.peak_demand_mw):
        yield Stale(StaleCause.OTHER_PEAK_DEMAND, (), model.peak_demand_mw, demand_mw or ZERO)
    covered = {model.peak_demand_mw, *model.later_peak_demands_mw}
    for later in settings.future_peak_demand if model.capacity_year is None else ():
        if later.peak_demand_mw not in covered:
            yield Stale(StaleCause.OTHER_PEAK_DEMAND, (), max(covered), later.peak_demand_mw)
    if formulated in own and formulated not in standing(own):
        yield Stale(StaleCause.SUPERSEDED)
    if left_out := formulated.equations.keys() - {equation.id for equation in inputs.equations}:
        yield Stale(StaleCause.LEFT_OUT, tuple(sorted(left_out)))
