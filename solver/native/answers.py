"""Collects solved scenarios in the sparse form of an FdsBatch."""

import numpy as np
from attrs import define

from domain.arrays import Bytes, Floats, Ints
from domain.step.batch import FdsBatch, Sparse
from solver.native.jit import kernel
from solver.native.scenarios import ScenarioState
from solver.native.step import Fleet, StepNetwork
from solver.native.structs import Struct
from solver.tolerances import ZERO_COST


@define(eq=False)
class Entries(Struct):
    """A growing `Sparse`. It has room for a full matrix, most of which is never touched."""

    used: Ints
    cells: Ints
    """A scenario's row and a column, for each entry."""
    values: Floats


@define(eq=False)
class Answers(Struct):
    indices: Ints
    given: Floats
    """A row of Initial Dispatch Values for each scenario, or no rows."""
    at_ceiling: Bytes
    flags: Bytes
    nodes: Ints
    part_loaded: Entries
    changes: Entries
    costs: Entries
    relaxed_costs: Entries


def new_answers(indices: Ints, given: Floats, equations: int) -> Answers:
    scenarios, entities = len(indices), given.shape[1]

    def entries(width: int) -> Entries:
        most = scenarios * width
        return Entries(np.zeros(1, np.int64), np.empty((most, 2), np.int64), np.empty(most))

    return Answers(
        indices=indices,
        given=given,
        at_ceiling=np.zeros((scenarios, (entities + 7) // 8), np.uint8),
        flags=np.zeros(scenarios, np.uint8),
        nodes=np.zeros(scenarios, np.int64),
        part_loaded=entries(entities),
        changes=entries(entities),
        costs=entries(equations),
        relaxed_costs=entries(equations),
    )


def batch_of(answers: Answers, solved: int) -> FdsBatch:
    """The first scenarios. Whatever a later one left behind is dropped."""

    def sparse(entries: Entries) -> Sparse:
        used = np.searchsorted(entries.cells[: entries.used[0], 0], solved)
        rows, columns = entries.cells[:used].T
        return Sparse(rows.copy(), columns.copy(), entries.values[:used].copy())

    return FdsBatch(
        indices=answers.indices[:solved],
        at_ceiling=answers.at_ceiling[:solved],
        part_loaded=sparse(answers.part_loaded),
        changes=sparse(answers.changes),
        costs=sparse(answers.costs),
        relaxed_costs=sparse(answers.relaxed_costs),
        flags=answers.flags[:solved],
    )


@kernel
def record_dispatch(answers: Answers, at: int, fleet: Fleet, scenario: ScenarioState) -> None:
    for entity in range(len(scenario.initial)):
        initial = scenario.initial[entity]
        at_ceiling = initial == fleet.ceiling_mw[entity]
        answers.at_ceiling[at, entity >> 3] |= at_ceiling << (7 - (entity & 7))
        if (initial != 0) & (not at_ceiling):
            _append(answers.part_loaded, at, entity, initial)
        if scenario.final[entity] != initial:
            _append(answers.changes, at, entity, scenario.final[entity])


@kernel
def record_costs(entries: Entries, at: int, network: StepNetwork, of_row: Floats) -> None:
    """Record the costs per MW added to each equation's RHS as it was written."""
    for row in range(1, len(of_row)):
        if abs(of_row[row]) > ZERO_COST:
            _append(entries, at, row - 1, of_row[row] / network.divisor[row])


@kernel
def _append(entries: Entries, at: int, column: int, value: float) -> None:
    used = entries.used[0]
    entries.cells[used, 0], entries.cells[used, 1], entries.values[used] = at, column, value
    entries.used[0] = used + 1
