"""The ways in which a variant can differ from its base. Each refuses what it cannot do."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal

from attrs import evolve, field, frozen

from domain.cycle.inputs import Certification, CycleInputs, Facility
from domain.equations.equation import ConstraintEquation, Expression, Term
from domain.errors import Refused, suggestion
from domain.market import FacilityClass, Status, Technology
from domain.quantities import PRECISION_MW, ZERO, round_down, total
from domain.studies.amounts import Amount

LARGEST_MW = 1_000_000
_TECHNOLOGY = {
    FacilityClass.SCHEDULED: Technology.NON_INTERMITTENT,
    FacilityClass.DEMAND_SIDE_PROGRAMME: Technology.DEMAND_SIDE_PROGRAMME,
}


@frozen
class Like:
    """Where an existing Facility is: its dispatch coefficients, but not its ON() conditions."""

    facility: str

    def connect(self, name: str, inputs: CycleInputs) -> list[ConstraintEquation]:
        _require_facility(inputs, self.facility)

        def copied(side: Expression) -> Expression:
            own = (term.coefficient for term in side.dispatch if term.facility == self.facility)
            return _with_term(side, total(own), name)

        return [evolve(e, lhs=copied(e.lhs), rhs=copied(e.rhs)) for e in inputs.equations]

    def __str__(self) -> str:
        return self.facility


@frozen
class Bus:
    """A bus of the network model, with its LHS coefficient in each equation, by id."""

    name: str
    coefficients: Mapping[str, Decimal] = field(hash=False)

    def connect(self, name: str, inputs: CycleInputs) -> list[ConstraintEquation]:
        return [
            evolve(e, lhs=_with_term(e.lhs, self.coefficients.get(e.id, ZERO), name))
            for e in inputs.equations
        ]

    def __str__(self) -> str:
        return f"bus {self.name}"


def megawatts(value: Decimal | float | str) -> Decimal:
    amount = Amount.of(value)
    if amount.relative or amount.percent or not 0 <= amount.number <= LARGEST_MW:
        raise Refused(f"Expected MW from 0 to {LARGEST_MW:,}, without a sign, found {amount}.")
    return amount.number


def _class(value: FacilityClass | str) -> FacilityClass:
    if value.upper() not in list(FacilityClass):
        raise Refused(f"Expected a class of {', '.join(FacilityClass)}, found {value!r}.")
    return FacilityClass(value.upper())


def _status(value: Status | str) -> Status:
    if value.lower() not in list(Status):
        raise Refused(f"Expected a status of {', '.join(Status)}, found {value!r}.")
    return Status(value.lower())


@frozen
class NewFacility:
    """All about a new Facility but its size. The fields are those of facilities.csv."""

    name: str
    location: Like | Bus
    facility_class: FacilityClass = field(default=FacilityClass.SCHEDULED, converter=_class)
    status: Status = field(default=Status.COMMITTED, converter=_status)
    min_stable_mw: Decimal = field(default=ZERO, converter=megawatts)
    min_credits_mw: Decimal = field(default=ZERO, converter=megawatts)
    funds_augmentation: bool = False
    fixed_price: bool = False


def _size(value: Amount | Decimal | float | str) -> Decimal:
    amount = Amount.of(value)
    if amount.relative or amount.percent or not PRECISION_MW <= amount.number <= LARGEST_MW:
        raise Refused(
            f"Expected a size from 0.001 to {LARGEST_MW:,} MW, without a sign, found {amount}."
        )
    return round_down(amount.number)


def _amount(value: Amount | Decimal | float | str) -> Amount:
    return Amount.of(value)


@frozen
class Add:
    facility: NewFacility
    crc_mw: Decimal = field(converter=_size)

    def apply(self, inputs: CycleInputs) -> CycleInputs:
        new, name = self.facility, self.facility.name
        if not name.strip() or not name.isprintable():
            raise Refused(f"Expected a name for the new Facility, found {name!r}.")
        if name in inputs.by_name:
            raise Refused(f"There is already a Facility {name}. Resize it, or choose a new name.")
        facility = Facility(
            name,
            participant="",
            facility_class=new.facility_class,
            status=new.status,
            min_stable_mw=new.min_stable_mw,
            min_credits_mw=new.min_credits_mw,
            funds_augmentation=new.funds_augmentation,
            fixed_price=new.fixed_price,
        )
        technology = _TECHNOLOGY.get(new.facility_class, Technology.INTERMITTENT)
        component = Certification(name, name, technology, self.crc_mw)
        return evolve(
            inputs,
            facilities=(*inputs.facilities, facility),
            certifications=(*inputs.certifications, component),
            equations=new.location.connect(name, inputs),
        )

    def __str__(self) -> str:
        return f"{self.facility.name} {Amount(self.crc_mw)} at {self.facility.location}"


@frozen
class Resize:
    """Sets the CRC of a component, or of a Facility, whose components keep their proportions."""

    name: str
    crc: Amount = field(converter=_amount)

    def components(self, inputs: CycleInputs) -> list[Certification]:
        if self.name in inputs.by_name:
            found = inputs.components(self.name)
            if not found:
                raise Refused(f"{self.name} has no certified component to resize.")
        else:
            found = [c for c in inputs.certifications if c.component == self.name]
            if not found:
                known = [*inputs.by_name, *(c.component for c in inputs.certifications)]
                hint = suggestion(self.name, known)
                raise Refused(f"There is no Facility or component {self.name}.{hint}")
            if len(found) > 1:
                raise Refused(f"Several Facilities have a component {self.name}. Name a Facility.")
        if inputs.by_name[found[0].facility].retiring:
            raise Refused(f"{found[0].facility} retires, so its size changes nothing.")
        return found

    def apply(self, inputs: CycleInputs) -> CycleInputs:
        old = self.components(inputs)
        before = total(c.crc_mw for c in old)
        after = self.crc.applied_to(before)
        if not 0 <= after <= LARGEST_MW:
            raise Refused(f"{self} gives it {after:f} MW. Expected 0 to {LARGEST_MW:,}.")
        if after == before:
            return inputs
        largest, *rest = sorted(old, key=lambda c: -c.crc_mw)
        rest = [evolve(c, crc_mw=round_down(c.crc_mw * after / (before or 1))) for c in rest]
        largest = evolve(largest, crc_mw=round_down(after) - total(c.crc_mw for c in rest))
        others = (c for c in inputs.certifications if c not in old)
        return evolve(inputs, certifications=(*others, largest, *rest))

    def __str__(self) -> str:
        return f"{self.name} {self.crc}"


@frozen
class Retire:
    facility: str

    def apply(self, inputs: CycleInputs) -> CycleInputs:
        _require_facility(inputs, self.facility)
        facilities = {**inputs.by_name}
        facilities[self.facility] = evolve(facilities[self.facility], retiring=True)
        return evolve(inputs, facilities=facilities.values())

    def __str__(self) -> str:
        return f"{self.facility} retires"


@frozen
class Limit:
    """Sets the constant on an equation's RHS. A `*` in the id stands for any text."""

    equation: str
    constant: Amount = field(converter=_amount)

    def apply(self, inputs: CycleInputs) -> CycleInputs:
        ids = self._matching({e.id for e in inputs.equations})
        equations = (self._moved(e) if e.id in ids else e for e in inputs.equations)
        return evolve(inputs, equations=equations)

    def _matching(self, ids: set[str]) -> set[str]:
        if self.equation in ids:
            return {self.equation}
        # Not fnmatch, since the ids are full of square brackets.
        pattern = re.compile(".*".join(map(re.escape, re.split(r"\*+", self.equation))), re.DOTALL)
        if matching := set(filter(pattern.fullmatch, ids)):
            return matching
        within = sum(self.equation in known for known in ids)
        hint = f" '*{self.equation}*' would match {within}." if within else ""
        raise Refused(f"No equation is {self.equation}.{hint or suggestion(self.equation, ids)}")

    def _moved(self, equation: ConstraintEquation) -> ConstraintEquation:
        if self.constant.percent and not equation.rhs.constant:
            raise Refused(f"The RHS of {equation.id} has no constant to take a percentage of.")
        constant = self.constant.applied_to(equation.rhs.constant)
        return evolve(equation, rhs=evolve(equation.rhs, constant=constant))

    def __str__(self) -> str:
        return f"limit {self.equation} {self.constant}"


@frozen
class PeakDemand:
    """Of the cycle's own Capacity Year. The requirement and later years stay as they are."""

    demand: Amount = field(converter=_amount)

    def apply(self, inputs: CycleInputs) -> CycleInputs:
        mw = self.demand.applied_to(inputs.settings.peak_demand_mw)
        if not 0 < mw <= LARGEST_MW:
            raise Refused(f"{self} leaves {mw:f} MW. Expected above 0, up to {LARGEST_MW:,}.")
        return evolve(inputs, settings=evolve(inputs.settings, peak_demand_mw=mw))

    def __str__(self) -> str:
        return f"Peak Demand {self.demand}"


Change = Add | Resize | Retire | Limit | PeakDemand


def candidates(changes: Iterable[Change], inputs: CycleInputs) -> list[str]:
    """The Facilities that are added or resized, given the inputs with the changes made."""
    names = [c.facility.name for c in changes if isinstance(c, Add)]
    names += [c.components(inputs)[0].facility for c in changes if isinstance(c, Resize)]
    return list(dict.fromkeys(names))


def _with_term(side: Expression, coefficient: Decimal, facility: str) -> Expression:
    if not coefficient:
        return side
    return evolve(side, dispatch=(*side.dispatch, Term(coefficient, facility)))


def _require_facility(inputs: CycleInputs, name: str) -> None:
    if name not in inputs.by_name:
        raise Refused(f"There is no Facility {name}.{suggestion(name, inputs.by_name)}")
