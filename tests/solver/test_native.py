"""What is particular to the native solver: its limits, its threads and its compile cache."""

import importlib
import os
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve
from numpy.testing import assert_allclose, assert_array_equal

import solver.convex.backends
from adapters.ledger.batches import encode_batch
from domain.errors import Unsolvable
from domain.step.batch import FALLBACK
from domain.step.outcomes import cost_contributions
from domain.step.ports import SolverFailure
from domain.step.readings import SECOND_READINGS
from domain.step.scenarios import initial_dispatch
from solver.native.adapter import NativeSolver
from tests.builders import entity
from tests.solver.by_hand import problem_of
from tests.solver.random_steps import first, random_step

PROBLEM = problem_of(
    [entity("A", 100, min_stable=60), entity("B", 100, min_stable=60), entity("C", 300)],
    ["A + B <= 110"],
    250,
)


def test_a_scenario_over_the_node_limit_goes_to_highs_and_is_flagged(native):
    plain, nodes = native.solve_and_count(PROBLEM, first(12))
    limited = NativeSolver(node_limit=1).solve(PROBLEM, first(12))
    assert 0 < limited.flagged(FALLBACK).sum() < 12
    assert_array_equal(limited.flagged(FALLBACK), nodes > 1)
    assert_array_equal(limited.indices, first(12))
    assert_allclose(limited.final_mw(PROBLEM), plain.final_mw(PROBLEM), atol=1e-9)
    assert_allclose(cost_contributions(PROBLEM, limited), cost_contributions(PROBLEM, plain))


def test_running_out_of_time_is_a_failure_and_not_infeasibility(monkeypatch):
    monkeypatch.setattr(solver.convex.backends, "TIME_LIMIT_S", 0)
    with pytest.raises(SolverFailure, match=r"FDS_24_3A_a_\d+ was not solved.* no proven optimum"):
        NativeSolver(node_limit=1).solve(PROBLEM, first(12))


def test_threads_share_a_solver_and_a_batch_may_be_of_any_size(native):
    whole = native.solve(PROBLEM, first(100_000))
    with ThreadPoolExecutor(4) as pool:
        parts = list(
            pool.map(lambda part: native.solve(PROBLEM, part), np.split(first(100_000), 50))
        )
    assert_array_equal(np.vstack([p.final_mw(PROBLEM) for p in parts]), whole.final_mw(PROBLEM))


def test_an_order_that_cannot_reach_peak_demand_is_drawn_again(native):
    blocks = [entity(f"U{mw}", mw, min_stable=mw) for mw in (70, 60, 40, 35)]
    problem = problem_of(blocks, [], 100)  # only 60 + 40
    created = native.solve(problem, first(50)).initial_mw(problem)
    assert created.tolist() == [[0, 40, 60, 0]] * 50
    assert_array_equal(created[0], initial_dispatch(problem, 1))


def test_arrays_that_arrive_read_only_need_no_second_compile(native):
    problem = problem_of([entity("A", 100), entity("B", 100)], ["A <= 60"], 150)
    indices = first(3)
    for array in (indices, problem.min_w, problem.order_keys, problem.switch_of_entity):
        array.flags.writeable = False
    native.solve(problem, indices)
    assert len(solver.native.run.solve_scenarios.signatures) == 1


def python(code, folder, **environment):
    """Run in a new process that imports from the folder first."""
    path = os.pathsep.join([str(folder), str(Path(solver.__file__).parents[1])])
    return subprocess.run(
        [sys.executable, "-c", code],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": path, **environment},
        capture_output=True,
        text=True,
        check=True,
    ).stdout


AS_PLAIN_PYTHON = """
import pickle, pathlib
from adapters.ledger.batches import encode_batch
from solver.registry import load_solver
for problem, indices in pickle.loads(pathlib.Path("steps").read_bytes()):
    print(encode_batch(load_solver("native").solve(problem, indices)).hex())
"""


def test_the_kernels_give_the_same_bits_as_plain_python(native, tmp_path):
    # numpy checks every index, and rounds each sum and product alone, as any processor must.
    steps, expected = [], []
    for seed in range(900, 940):
        problem = random_step(seed, round_numbers=seed % 2 == 0, most_entities=30)
        step = evolve(problem, readings=SECOND_READINGS), first(5)
        try:
            batch = native.solve(*step)
        except Unsolvable:
            continue
        if len(batch.changes.rows):
            steps.append(step)
            expected.append(encode_batch(batch).hex())
    (tmp_path / "steps").write_bytes(pickle.dumps(steps))
    assert len(steps) >= 20
    assert python(AS_PLAIN_PYTHON, tmp_path, NUMBA_DISABLE_JIT="1").split() == expected


TINY = """
from solver.native.jit import entry_point

@entry_point
def doubled(number):
    return 2 * number
"""


def flip_a_bit_of_the_machine_code(content):
    at = content.index(b"doubled", len(content) // 8)
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda content: content[: len(content) // 2]),
        ("*.nbi", lambda _: b""),
        ("*.nbc", lambda content: content[: len(content) // 2]),
        ("*.nbc", flip_a_bit_of_the_machine_code),
    ],
)
def test_a_damaged_cache_costs_one_compile(tmp_path, monkeypatch, files, damage):
    def found_in_the_cache():
        monkeypatch.delitem(sys.modules, "tiny", raising=False)
        doubled = importlib.import_module("tiny").doubled
        assert doubled(21) == 42
        return bool(doubled.stats.cache_hits)

    (tmp_path / "tiny.py").write_text(TINY)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("numba.core.config.CACHE_DIR", str(tmp_path / "cache"))
    assert not found_in_the_cache()
    [file] = tmp_path.rglob(files)
    file.write_bytes(damage(file.read_bytes()))
    assert not found_in_the_cache()
    assert found_in_the_cache()


PREPARE = """
from solver.registry import load_solver
def announce(message):
    print(message)
    raise SystemExit
load_solver("native").prepare(announce)
"""


def test_a_later_run_finds_the_machine_code_and_announces_nothing(native, tmp_path):
    native.prepare(print)
    assert python(PREPARE, tmp_path) == ""


@pytest.fixture
def installed_copy(native, tmp_path):
    native.prepare(print)
    return Path(shutil.copytree(Path(solver.__file__).parent, tmp_path / "solver"))


def test_a_change_to_any_kernel_is_compiled_and_announced(installed_copy):
    with (installed_copy / "native" / "vectors.py").open("a") as file:
        file.write("# changed\n")
    assert python(PREPARE, installed_copy.parent).startswith("Compiling the solver")


@pytest.mark.skipif(sys.platform != "linux", reason="it moves the user's cache the Linux way")
def test_a_read_only_installation_caches_in_the_users_folder_or_not_at_all(
    installed_copy, tmp_path
):
    blocked = installed_copy / "native" / "__pycache__"
    shutil.rmtree(blocked, ignore_errors=True)
    blocked.touch()  # unlike a permission, a file in the way stops root too
    code = "from solver.native.run import solve_scenarios as s; print(s.stats.cache_path)"
    home = str(tmp_path / "cache")
    assert python(code, tmp_path, XDG_CACHE_HOME=home, NUMBA_CACHE_DIR="").startswith(home)
    assert python(code, tmp_path, XDG_CACHE_HOME=str(blocked), NUMBA_CACHE_DIR="") == "None\n"
