"""Mutation testing of domain/cycle and domain/step with mutmut, on a copy of the tree.

    python tests/mutation/run.py cycle ['domain.cycle.selection.*' ...]

It prints each surviving mutant as a diff. A second run tries the survivors again, and whatever a
changed file covers. Delete build/mutation to start afresh.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from difflib import unified_diff
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = ["adapters", "cli", "domain", "migrations", "naq_ledger", "solver", "tests"]
TESTS = {
    "cycle": ["tests/domain/cycle", "tests/naq_ledger/cycle"],
    "step": [
        "tests/domain/step",
        "tests/solver/test_readings.py",
        "tests/solver/test_worked_examples.py",
    ],
}
SETTINGS = """[tool.pytest.ini_options]
pythonpath = ["."]

[tool.mutmut]
source_paths = ["domain"]
only_mutate = ["domain/{area}/*"]
also_copy = {others}
pytest_add_cli_args_test_selection = {tests}
pytest_add_cli_args = [
    "--import-mode=importlib", "--assert=plain", "--tb=line", "--basetemp=../scratch",
    "-p", "tests.mutation.quick", "-p", "no:cacheprovider", "-p", "no:unraisableexception",
]
# Lines that word a sentence or a refusal.
do_not_mutate_patterns = ['^[^"]*"[^"]*\\w \\w+ \\w', '^ *raise ', '^ *yield fault_at']
disable_mutation_types = ["string.lower", "string.upper"]
timeout_multiplier = 30  # the plugin limits CPU time, which a busy machine does not stretch
track_dependencies = false
use_git_change_detection = false
"""
PROPERTY = re.compile(r"^    @(property|cached_property)\n    def (\w+)\(self\)", re.M)
VERDICTS = {0: "survived", 33: "survived", 36: "timed out", -24: "timed out", None: "not run"}
"""By mutmut's exit code. Any other means that a test failed."""


def copy_tree(area, copy):
    for package in PACKAGES:
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / package, copy / package, ignore=ignore, dirs_exist_ok=True)
    # mutmut passes over decorated functions, so each property is made to call a plain method.
    unwrapped = r"    \2 = \1(lambda self: self.get_\2())\n\n    def get_\2(self)"
    for file in (copy / "domain" / area).glob("*.py"):
        if file.name != "ports.py":
            file.write_text(PROPERTY.sub(unwrapped, file.read_text("utf-8")), "utf-8")
            shutil.copystat(ROOT / file.relative_to(copy), file)  # or it would count as changed
    (copy / "mutants").mkdir(exist_ok=True)  # Python passes over a path that is not there yet
    others = [package for package in PACKAGES if package != "domain"]
    settings = SETTINGS.format(area=area, others=others, tests=TESTS[area])
    (copy / "pyproject.toml").write_text(settings, "utf-8")


def verdicts(copy):
    """Each mutant's file, name and exit code."""
    for meta in sorted(copy.glob("mutants/domain/*/*.py.meta")):
        for name, code in json.loads(meta.read_text("utf-8"))["exit_code_by_key"].items():
            yield meta, name, code


def forget_survivors(copy):
    for meta in {meta for meta, _, code in verdicts(copy) if code in VERDICTS}:
        data = json.loads(meta.read_text("utf-8"))
        codes = data["exit_code_by_key"]
        codes |= {name: None for name, code in codes.items() if code in VERDICTS}
        meta.write_text(json.dumps(data), "utf-8")


def change(meta, name):
    """The lines in which a mutant differs from its original."""
    code, mutant = meta.with_suffix("").read_text("utf-8"), name.rpartition(".")[2]

    def body(function):
        found = re.search(rf"^( *)def {function}(\(.*?)^\s*def x\w+__mutmut_", code, re.M | re.S)
        return (found[2] if found else code.partition(f"def {function}")[2]).splitlines()

    mutated = body(mutant)
    original = body(re.sub(r"\d+$", "orig", mutant))
    diff = unified_diff(original, mutated[: len(original) + 1], n=0, lineterm="")
    return [line[0] + " " + line[1:].strip() for line in list(diff)[2:] if line[0] != "@"]


def report(copy):
    counts = Counter()
    for meta, name, code in verdicts(copy):
        verdict = VERDICTS.get(code, "killed")
        counts[verdict] += 1
        if verdict == "survived":
            print(name, *change(meta, name), sep="\n    ")
    print(f"{counts.total()} mutants:", dict(counts))


def main(area, *patterns):
    copy = ROOT / "build" / "mutation" / area
    copy_tree(area, copy)
    forget_survivors(copy)
    environment = os.environ | {
        "MUTATED_AREA": area,
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTHONPATH": str(copy / "mutants"),
    }
    command = [sys.executable, "-m", "mutmut", "run", *patterns]
    subprocess.run(command, cwd=copy, env=environment, check=True, stdout=sys.stderr)
    report(copy)


if __name__ == "__main__":
    main(*sys.argv[1:])
