"""Collects solved scenarios in the sparse form of an FdsBatch."""

import numpy as np
from attrs import define

from domain.arrays import Bytes, Floats, Ints
from domain.step.batch import FdsBatch, Sparse
from solver.native.costs import Costs
from solver.native.jit import hot, kernel
from solver.native.lanes import LANES, bits, blocks, lowest_bit, start_of
from solver.native.scenarios import ScenarioState
from solver.native.step import Fleet, StepNetwork
from solver.native.structs import Struct
from solver.tolerances import ZERO_COST

_REVERSED = np.array([int(f"{byte:08b}"[::-1], 2) for byte in range(256)], np.uint8)
"""A block's first lane is its lowest bit, and a batch's first entity is the highest."""


@define(eq=False)
class Entries(Struct):
    """A growing `Sparse`. It has room for a full matrix, most of which is never touched."""

    used: Ints
    rows: Ints
    columns: Ints
    values: Floats


@define(eq=False)
class Answers(Struct):
    """Room for some scenarios. It is used again and again, since fresh memory is slow to touch."""

    at_ceiling: Bytes
    flags: Bytes
    nodes: Ints
    part_loaded: Entries
    changes: Entries
    costs: Entries
    relaxed_costs: Entries


@define(eq=False)
class Request(Struct):
    indices: Ints
    given: Floats
    """A row of Initial Dispatch Values for each scenario, or no rows."""
    node_limit: int


def new_answers(scenarios: int, entities: int, equations: int) -> Answers:
    def entries(width: int) -> Entries:
        rows, columns = np.empty((2, scenarios * width), np.int64)
        return Entries(np.zeros(1, np.int64), rows, columns, np.empty(len(rows)))

    return Answers(
        at_ceiling=np.empty((scenarios, (entities + 7) // 8), np.uint8),
        flags=np.empty(scenarios, np.uint8),
        nodes=np.empty(scenarios, np.int64),
        part_loaded=entries(entities),
        changes=entries(entities),
        costs=entries(equations),
        relaxed_costs=entries(equations),
    )


def take_batch(answers: Answers, indices: Ints) -> FdsBatch:
    """Empty the answers into a batch. What a later scenario left behind is dropped."""

    def sparse(entries: Entries) -> Sparse:
        used, entries.used[0] = entries.rows[: entries.used[0]].searchsorted(len(indices)), 0
        rows, columns, values = entries.rows[:used], entries.columns[:used], entries.values[:used]
        return Sparse(rows.copy(), columns.copy(), values.copy())

    return FdsBatch(
        indices=indices,
        at_ceiling=_REVERSED.take(answers.at_ceiling[: len(indices)]),
        part_loaded=sparse(answers.part_loaded),
        changes=sparse(answers.changes),
        costs=sparse(answers.costs),
        relaxed_costs=sparse(answers.relaxed_costs),
        flags=answers.flags[: len(indices)].copy(),
    )


@kernel
def record_dispatch(answers: Answers, at: int, fleet: Fleet, scenario: ScenarioState) -> None:
    initial, final, ceiling = scenario.initial, scenario.final, fleet.ceiling_mw
    for block in blocks(len(initial)):
        first = start_of(block)
        answers.at_ceiling[at, first // LANES] = bits(initial[block] == ceiling[block])
        part_loaded = bits((initial[block] != 0) & (initial[block] != ceiling[block]))
        _append_each(answers.part_loaded, at, first, part_loaded, initial)
        _append_each(answers.changes, at, first, bits(final[block] != initial[block]), final)


@hot
def _append_each(entries: Entries, at: int, first: int, chosen: int, values: Floats) -> None:
    while chosen:
        column = first + lowest_bit(chosen)
        _append(entries, at, column, values[column])
        chosen &= chosen - 1


@kernel
def record_costs(entries: Entries, at: int, network: StepNetwork, costs: Costs) -> None:
    """Record the costs per MW added to each equation's RHS as it was written."""
    for c in range(costs.width):
        row = costs.binding[c]
        if (row != 0) & (abs(costs.value[c]) > ZERO_COST):
            _append(entries, at, row - 1, costs.value[c] / network.divisor[row])


@kernel
def _append(entries: Entries, at: int, column: int, value: float) -> None:
    used = entries.used[0]
    entries.rows[used], entries.columns[used], entries.values[used] = at, column, value
    entries.used[0] = used + 1
