"""Seeded random steps that are awkward on purpose."""

from decimal import Decimal
from random import Random

import numpy as np

from domain.equations.equation import Condition, ConstraintEquation, Expression, Operator, Term
from domain.market import FacilityClass
from domain.step.model import NaqEntity, StepModel
from domain.step.problem import StepProblem


def random_step(seed, **kind):
    return StepProblem.of(random_model(seed, **kind))


def random_model(seed, *, round_numbers, most_entities=14):
    """Entities at a few buses of a meshed network, so that many share their coefficients.

    Round numbers make bounds and equations bind together, and commitments tie.
    """
    random = Random(seed)
    entities = _entities(random, round_numbers, random.randint(3, most_entities))
    buses = random.randint(2, 2 + most_entities // 3)
    bus_of = {entity.facility: random.randrange(buses) for entity in entities}
    capacity = sum(entity.ceiling_mw for entity in entities)
    share = random.choice([0.4, 0.5, 0.6, 0.7, 0.8, 1.1])
    peak = max(_mw(float(capacity) * share, round_numbers), Decimal(10))
    equations = []
    for number in range(random.randint(1, 2 + most_entities // 3)):
        if round_numbers:
            factors = [
                random.choice(["0", "0", "1", "1", "0.5", "-0.5", "-1"]) for _ in range(buses)
            ]
        else:
            factors = [
                f"{random.uniform(-1, 1):.4f}" if random.random() < 0.8 else "0"
                for _ in range(buses)
            ]
        terms = tuple(Term(Decimal(factors[bus]), name) for name, bus in bus_of.items())
        typical = min(share, 0.7) * sum(
            float(factors[bus_of[entity.facility]]) * float(entity.ceiling_mw)
            for entity in entities
        )
        equation = _equation(random, terms, typical, float(capacity), round_numbers)
        copies = random.choice([1, 1, 1, 2])
        equations += [ConstraintEquation(f"E{number}_{copy}", *equation) for copy in range(copies)]
    return StepModel(entities, equations, peak, "FDS_26_3A_a", seed)


def _mw(value, round_numbers):
    return Decimal(10 * round(value / 10)) if round_numbers else Decimal(f"{value:.3f}")


def _entities(random, round_numbers, count):
    entities = []
    floors = random.choice([0, 0.3, 0.7])
    while len(entities) < count:
        kind = random.choices(list(FacilityClass), [8, 2, 0.7, 0.7])[0]
        ceiling = _mw(random.uniform(0, 20 if kind == "NSF" else 120), round_numbers)
        minimum = _mw(float(ceiling) * random.choice([0, 0, 0.2, 0.4, 0.5, 0.8, 1]), round_numbers)
        for _ in range(random.choice([1, 1, 2, 3])):
            floor = float(ceiling) * random.choice([0.2, 0.5, 1]) * (random.random() < floors)
            name = f"G{len(entities):02d}"
            upgrade = entities and random.random() < 0.1
            facility = entities[-1].facility if upgrade else name
            entities.append(
                NaqEntity(name, facility, kind, minimum, _mw(floor, round_numbers), ceiling)
            )
    return entities


def _equation(random, terms, typical, capacity, round_numbers):
    operator = random.choices(list(Operator), [7, 0.6, 2.4])[0]
    margin = {"<=": 1, "=": 0, ">=": -1}[operator] * random.uniform(-0.02, 0.12) * capacity
    switch, other = random.choice(terms).facility, random.choice(terms).facility
    on = (Term(_mw(random.uniform(-15, 15), round_numbers), switch),) * (random.random() < 0.25)
    when = Condition(other, random.random() < 0.5) if random.random() < 0.2 else None
    rhs = Expression(on=on, constant=_mw(typical + margin, round_numbers))
    return Expression(terms), operator, rhs, when


def first(count):
    return np.arange(1, count + 1)
