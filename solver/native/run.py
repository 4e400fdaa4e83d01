"""Takes scenarios from creation to costs, one after another, without returning to Python."""

import numpy as np
from attrs import define

from domain.step.batch import OVERCONSTRAINED
from solver.native.answers import Answers, Entries, record_costs, record_dispatch
from solver.native.costs import Costs, costs_hold_when_relaxed, find_costs, new_costs
from solver.native.jit import entry_point, kernel
from solver.native.programme import (
    Programme,
    new_programme,
    pose_moves,
    pose_rows,
    reset_equalities,
)
from solver.native.scenarios import ScenarioState, create, new_scenario, shuffle
from solver.native.search import Tree, choose_commitment, new_tree
from solver.native.simplex import NO_SOLUTION, SOLVED, optimise
from solver.native.snapshots import BEST, RELAXED, Snapshots, new_snapshots, restore, save
from solver.native.step import Fleet, StepNetwork
from solver.native.structs import Struct
from solver.native.tiebreak import Face, break_ties, new_face
from solver.native.units import Units, new_units, pose_units
from solver.native.vectors import copy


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


def new_workspace(fleet: Fleet, network: StepNetwork, node_limit: int) -> Workspace:
    entities, rows = network.columns.shape
    depth = int(np.count_nonzero(fleet.min_w))
    lp = new_programme(entities, rows)
    return Workspace(
        scenario=new_scenario(entities, len(network.on_limits)),
        lp=lp,
        units=new_units(fleet),
        tree=new_tree(depth, node_limit),
        saved=new_snapshots(lp, depth),
        face=new_face(entities, rows),
        costs=new_costs(entities, rows),
    )


@entry_point
def solve_scenarios(fleet: Fleet, network: StepNetwork, work: Workspace, answers: Answers) -> int:
    """Solve up to the first scenario that defeats the kernels, and count those before it."""
    scenario, indices, given = work.scenario, answers.indices, answers.given
    for at in range(len(indices)):
        if len(given) > 0:
            copy(scenario.initial, given[at], len(scenario.initial))
            shuffle(fleet, scenario, indices[at])
        elif not create(fleet, scenario, indices[at]):
            return at
        work.tree.nodes = 0
        solved = _solve(fleet, network, work, answers, at)
        answers.nodes[at] = work.tree.nodes
        if not solved:
            return at
        record_dispatch(answers, at, fleet, scenario)
    return len(indices)


@kernel
def _solve(fleet: Fleet, network: StepNetwork, work: Workspace, answers: Answers, at: int) -> bool:
    lp, scenario = work.lp, work.scenario
    pose_rows(lp, network, scenario)
    for floors in (True, False):
        pose_moves(lp, fleet, scenario, floors)
        status = optimise(lp, network, np.inf)
        if status == SOLVED and lp.objective == 0:
            copy(scenario.final, scenario.initial, len(scenario.final))
            return True
        if status == SOLVED:
            save(lp, work.saved, RELAXED)
            pose_units(lp, work.units, fleet, scenario)
            status = choose_commitment(lp, network, work.units, work.tree, work.saved)
        if status != NO_SOLUTION:
            break
        answers.flags[at] = OVERCONSTRAINED  # 5.4.5
    if status != SOLVED:
        return False
    save(lp, work.saved, BEST)
    if not break_ties(lp, network, fleet, scenario, work.face):
        return False
    reset_equalities(lp, network)
    if not _price(network, work, BEST, answers.costs, at):
        return False
    if fleet.relax_for_lowered:
        relax = not costs_hold_when_relaxed(lp, work.saved, work.costs)
    else:
        relax = fleet.relax_for_stopped and _stopped_a_unit(fleet, scenario)
    return not relax or _price(network, work, RELAXED, answers.relaxed_costs, at)


@kernel
def _price(network: StepNetwork, work: Workspace, slot: int, entries: Entries, at: int) -> bool:
    """Record the costs of a saved optimum."""
    lp = work.lp
    restore(lp, work.saved, slot)
    if optimise(lp, network, np.inf) != SOLVED:
        return False
    if not find_costs(lp, network, work.scenario, work.costs):
        return False
    record_costs(entries, at, network, work.costs.of_row)
    return True


@kernel
def _stopped_a_unit(fleet: Fleet, scenario: ScenarioState) -> bool:
    stopped = False
    for entity in range(len(scenario.final)):
        was_a_running_unit = (scenario.initial[entity] > 0) & (fleet.min_mw[entity] > 0)
        stopped |= was_a_running_unit & (scenario.final[entity] == 0)
    return stopped
