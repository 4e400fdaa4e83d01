from adapters.executors.build import source_digest
from domain.step.results import BatchPlan
from naq_ledger import Engine
from naq_ledger._version import VERSION
from tests.builders import entity, step_model


def digest_of(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    return source_digest(root)


def test_a_build_goes_by_its_source_and_not_by_line_endings_or_other_files(tmp_path):
    source = {"solver/a.py": b"x = 1\n"}
    alike = [{"solver/a.py": b"x = 1\r\n"}, {**source, "tests/b.py": b"", "solver/a.pyc": b"?"}]
    others = [{"solver/a.py": b"x = 2\n"}, {"domain/a.py": b"x = 1\n"}, {**source, "cli/b.py": b""}]
    digests = [digest_of(tmp_path / str(n), f) for n, f in enumerate([source, *alike, *others])]
    assert len(set(digests[:3])) == 1
    assert len(set(digests)) == 4


def test_a_step_names_the_build_that_solved_it():
    model = step_model([entity("A", 100), entity("B", 100)], [], 100)
    with Engine(workers=1) as engine:
        solution = engine.run(model, BatchPlan.exactly(1)).solution
    assert solution.solver_version.endswith(f", naq-ledger {VERSION}+{source_digest()}")
