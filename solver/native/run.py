"""Takes scenarios from creation to costs, one after another, without returning to Python."""

import numpy as np
from attrs import define

from domain.step.batch import OVERCONSTRAINED
from domain.step.problem import NONE
from solver.native.answers import Answers, Request, record_costs, record_dispatch
from solver.native.costs import (
    Costs,
    costs_hold_when_relaxed,
    find_costs,
    new_costs,
    take_unique_costs,
)
from solver.native.jit import entry_point, kernel
from solver.native.posing import pose_moves, pose_rows, reset_equalities
from solver.native.programme import Programme, new_programme
from solver.native.scenarios import ScenarioState, create, new_scenario, shuffle
from solver.native.search import Tree, choose_commitment, new_tree
from solver.native.simplex import NO_SOLUTION, SOLVED, optimise, worst_row
from solver.native.snapshots import BEST, RELAXED, Snapshots, new_snapshots, restore, save
from solver.native.step import Fleet, StepNetwork
from solver.native.structs import Struct
from solver.native.tiebreak import Face, break_ties, new_face
from solver.native.units import Units, new_units, pose_units
from solver.native.vectors import copy
from solver.tolerances import FEASIBLE_MW


@define(eq=False)
class Workspace(Struct):
    """All the memory that solving needs. Nothing in it carries over between scenarios."""

    scenario: ScenarioState
    lp: Programme
    units: Units
    tree: Tree
    saved: Snapshots
    face: Face
    costs: Costs


def new_workspace(fleet: Fleet, network: StepNetwork) -> Workspace:
    lp, rows, depth = new_programme(fleet, network), len(network.matrix), len(fleet.units)
    return Workspace(
        scenario=new_scenario(len(fleet.min_w), len(network.on_limits)),
        lp=lp,
        units=new_units(fleet, lp),
        tree=new_tree(depth),
        saved=new_snapshots(lp, depth),
        face=new_face(len(lp.value), rows),
        costs=new_costs(len(network.columns), rows),
    )


@entry_point
def solve_scenarios(fleet: Fleet, work: Workspace, request: Request, answers: Answers) -> int:
    """Solve up to the first scenario that defeats the kernels, and count those before it."""
    scenario, indices, given = work.scenario, request.indices, request.given
    work.tree.node_limit = request.node_limit
    for at in range(len(indices)):
        work.tree.nodes = answers.nodes[at] = answers.flags[at] = 0
        if len(given) > 0:
            for entity in range(len(scenario.place)):
                scenario.initial[entity] = given[at, entity]
            shuffle(fleet, scenario, indices[at])
        elif not create(fleet, scenario, indices[at]):
            return at
        solved = _solve(fleet, work, answers, at)
        answers.nodes[at] = work.tree.nodes
        if not solved:
            return at
        record_dispatch(answers, at, fleet, scenario)
    return len(indices)


@kernel
def _solve(fleet: Fleet, work: Workspace, answers: Answers, at: int) -> bool:
    lp, scenario = work.lp, work.scenario
    pose_rows(lp, fleet, scenario)
    broken, _ = worst_row(lp, FEASIBLE_MW)
    if broken == NONE:
        copy(scenario.final, scenario.initial, len(scenario.final))
        return True
    for floors in (True, False):
        pose_moves(lp, fleet, scenario, floors)
        status = optimise(lp, np.inf)
        if status == SOLVED:
            save(lp, work.saved, RELAXED)
            pose_units(lp, work.units, fleet, scenario)
            status = choose_commitment(lp, work.units, work.tree, work.saved)
        if status != NO_SOLUTION:
            break
        answers.flags[at] = OVERCONSTRAINED  # 5.4.5
    return status == SOLVED and _settle(fleet, work, answers, at)


@kernel
def _settle(fleet: Fleet, work: Workspace, answers: Answers, at: int) -> bool:
    """Choose the dispatch and the costs of a solved programme, and record the costs."""
    lp, scenario, costs = work.lp, work.scenario, work.costs
    unique = take_unique_costs(lp, costs)
    if not unique:
        save(lp, work.saved, BEST)  # a choice among costs needs the dispatch first
    if not break_ties(lp, fleet, scenario, work.face):
        return False
    reset_equalities(lp)
    if not unique and not _price(work, BEST):
        return False
    record_costs(answers.costs, at, lp.network, costs)
    if fleet.relax_for_lowered:
        relax = not costs_hold_when_relaxed(lp, work.saved, costs)
    else:
        relax = fleet.relax_for_stopped and _stopped_a_unit(fleet, scenario)
    if relax:
        if not _price(work, RELAXED):
            return False
        record_costs(answers.relaxed_costs, at, lp.network, costs)
    return True


@kernel
def _price(work: Workspace, slot: int) -> bool:
    """Find the costs of a saved optimum."""
    restore(work.lp, work.saved, slot)
    return optimise(work.lp, np.inf) == SOLVED and find_costs(work.lp, work.scenario, work.costs)


@kernel
def _stopped_a_unit(fleet: Fleet, scenario: ScenarioState) -> bool:
    stopped = False
    for unit in range(len(fleet.units)):
        entity = fleet.units[unit]
        stopped |= (scenario.initial[entity] > 0) & (scenario.final[entity] == 0)
    return stopped
