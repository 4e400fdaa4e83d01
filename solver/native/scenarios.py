"""Creates the scenarios of `domain.step.scenarios`, bit for bit, without sorting."""

import numpy as np
from attrs import define

from domain.arrays import Bools, Floats, Hashes, Ints
from domain.quantities import WATTS_PER_MW
from domain.step.problem import NONE
from domain.step.scenarios import GOLDEN_GAMMA, MAX_DRAWS, MIX_1, MIX_2
from solver.native.jit import kernel
from solver.native.lanes import padded_zeros
from solver.native.step import Fleet
from solver.native.structs import Struct

_GAMMA, _MIX_1, _MIX_2 = np.uint64(GOLDEN_GAMMA), np.uint64(MIX_1), np.uint64(MIX_2)
_LAST = np.uint64(2**64 - 1)
_BUCKETS = 64
_BUCKET_SHIFT = np.uint64(58)


@define(eq=False)
class ScenarioState(Struct):
    """The scenario in hand, by entity."""

    initial: Floats
    final: Floats
    place: Hashes
    dispatch_w: Ints
    waiting: Bools
    second_place: Hashes
    has_room: Bools
    bucket_w: Ints
    first_move: Ints
    """Where its moves begin, if it has any."""
    on: Bools
    """By switch."""


def new_scenario(entities: int, switches: int) -> ScenarioState:
    return ScenarioState(
        initial=padded_zeros(entities),
        final=padded_zeros(entities),
        place=np.empty(entities, np.uint64),
        dispatch_w=np.empty(entities, np.int64),
        waiting=np.empty(entities, np.bool_),
        second_place=np.empty(entities, np.uint64),
        has_room=np.empty(entities, np.bool_),
        bucket_w=np.empty(_BUCKETS, np.int64),
        first_move=np.empty(entities, np.int64),
        on=np.empty(switches, np.bool_),
    )


@kernel
def create(fleet: Fleet, scenario: ScenarioState, index: int) -> bool:
    """Set the Initial Dispatch Values and the random order, if a scenario can be made."""
    for draw in range(MAX_DRAWS):
        shuffle(fleet, scenario, index + (draw << 32))
        if fleet.shortfall or _dispatch_in_order(fleet, scenario):
            dispatch_w = fleet.ceiling_w if fleet.shortfall else scenario.dispatch_w
            for entity in range(len(dispatch_w)):
                scenario.initial[entity] = dispatch_w[entity] / WATTS_PER_MW
            if draw > 0:
                shuffle(fleet, scenario, index)  # ties always go by the first draw
            return True
    return False


@kernel
def shuffle(fleet: Fleet, scenario: ScenarioState, counter: int) -> None:
    offset = np.uint64(counter) * _GAMMA
    for entity in range(len(scenario.place)):
        scenario.place[entity] = _mix(fleet.order_keys[entity] + offset)


@kernel
def _mix(value: np.uint64) -> np.uint64:
    value = (value ^ (value >> np.uint64(30))) * _MIX_1
    value = (value ^ (value >> np.uint64(27))) * _MIX_2
    return value ^ (value >> np.uint64(31))


@kernel
def _dispatch_in_order(fleet: Fleet, scenario: ScenarioState) -> bool:
    remaining = _dispatch_whole_buckets(fleet, scenario)
    while remaining > 0:
        entity = _earliest(scenario.place, scenario.waiting)
        if entity == NONE:
            break
        scenario.waiting[entity] = False
        excess = fleet.min_w[entity] - remaining
        if excess <= 0:
            scenario.dispatch_w[entity] = min(remaining, fleet.ceiling_w[entity])
            remaining -= scenario.dispatch_w[entity]
        elif _make_room(fleet, scenario, excess):
            scenario.dispatch_w[entity] = fleet.min_w[entity]
            remaining = 0
    return remaining == 0


@kernel
def _dispatch_whole_buckets(fleet: Fleet, scenario: ScenarioState) -> int:
    """Fill Peak Demand with the leading buckets of the order, and return the watts still to find.

    Those entities all go to their ceilings, so their order among themselves does not matter.
    """
    remaining = fleet.scheduled_demand_w
    for bucket in range(_BUCKETS):
        scenario.bucket_w[bucket] = 0
    for member in range(len(fleet.members)):
        entity = fleet.members[member]
        scenario.bucket_w[scenario.place[entity] >> _BUCKET_SHIFT] += fleet.ceiling_w[entity]
    whole = 0
    while whole < _BUCKETS and scenario.bucket_w[whole] <= remaining:
        remaining -= scenario.bucket_w[whole]
        whole += 1
    for entity in range(len(scenario.place)):
        early = np.int64(scenario.place[entity] >> _BUCKET_SHIFT) < whole
        dispatched = early | fleet.non_scheduled[entity]
        scenario.dispatch_w[entity] = fleet.ceiling_w[entity] * dispatched
        scenario.waiting[entity] = not dispatched
    return remaining


@kernel
def _earliest(places: Hashes, among: Bools) -> int:
    """Two plain minimums, which LLVM vectorises as it would not one that carried its entity."""
    entities, earliest = len(places), _LAST
    for entity in range(entities):
        place = places[entity]
        earliest = min(earliest, place if among[entity] else _LAST)
    first = entities
    for entity in range(entities):
        found = among[entity] & (places[entity] == earliest)
        first = min(first, entity if found else entities)
    return first if first < entities else NONE


@kernel
def _make_room(fleet: Fleet, scenario: ScenarioState, excess: int) -> bool:
    """Lower the dispatched entities in a second random order, if together they can."""
    dispatch_w, room = scenario.dispatch_w, 0
    for entity in range(len(dispatch_w)):
        room += max(dispatch_w[entity] - fleet.min_w[entity], 0)
    if room < excess:
        return False
    for entity in range(len(dispatch_w)):
        scenario.second_place[entity] = _mix(scenario.place[entity])
        scenario.has_room[entity] = dispatch_w[entity] > fleet.min_w[entity]
    while excess > 0:
        first = _earliest(scenario.second_place, scenario.has_room)
        scenario.has_room[first] = False
        taken = min(excess, dispatch_w[first] - fleet.min_w[first])
        dispatch_w[first] -= taken
        excess -= taken
    return True
