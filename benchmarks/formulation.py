"""Formulation on RTS-GMLC, beside pandapower's load flow: `python -m benchmarks.formulation`."""

import argparse
import shutil
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

import naq_ledger as naq
from adapters.cycle.case import read_facilities
from adapters.formulation.ac import NewtonLoadFlow
from adapters.formulation.study import Choices, StudyFiles, read_study
from adapters.inputs.folder import Inputs
from domain.arrays import Floats
from domain.formulation.network import Contingency

SHARED = Path(__file__).parents[2] / "shared"
FILES = [SHARED / "data" / "rts-gmlc" / name for name in ("RTS_GMLC.m", "pandapower_net.json")]
REFERENCE_BUS = "113"
OUTAGES = ("A27", "C6", "CB-1", "B12-1", "A10", "AB1")


def write_case(folder: Path) -> None:
    """The reference case without its equations. A name such as CT_101_1 carries its bus."""
    for name in ("cycle.toml", "facilities.csv", "certifications.csv"):
        shutil.copyfile(SHARED / "cases" / "rts-gmlc" / name, folder / name)
    rows = [(row.facility, row.facility.split("_")[1]) for row in read_facilities(Inputs(folder))]
    (folder / "locations.csv").write_text(naq.csv_text(("facility", "bus"), rows), "utf-8")


def pandapower_model(read: StudyFiles, load_mw: float) -> Any:
    """The same operating point, with a static generator for each Facility."""
    import pandapower

    net = pandapower.from_json(str(FILES[1]))
    net.load["scaling"] = load_mw / net.load.p_mw.sum()
    net.gen["p_mw"] = net.sgen["p_mw"] = 0.0
    index = dict(zip(net.bus.id.astype(str), net.bus.index, strict=True))
    for facility in read.study.model.facilities:
        pandapower.create_sgen(net, index[facility.locations[0].bus], float(facility.dispatch_mw))
    return net


def one_load_flow_each(net: Any, outage: str, facilities: int) -> Floats:
    """Equation 3 as it is written: 1 MW more from each Facility in turn."""
    import pandapower

    def flows() -> Floats:
        pandapower.runpp(net)
        lines, transformers = net.res_line, net.res_trafo
        ends = lines[["p_from_mw", "p_to_mw"]], transformers[["p_hv_mw", "p_lv_mw"]]
        return np.concatenate([end.to_numpy().ravel() for end in ends])

    net.line["in_service"] = net.line.name != outage
    before, factors = flows(), []
    for row in net.sgen.index[-facilities:]:
        net.sgen.loc[row, "p_mw"] += 1
        factors.append(flows() - before)
        net.sgen.loc[row, "p_mw"] -= 1
    return np.column_stack(factors)


def compare_factors(case: Path, outages: int) -> None:
    read = read_study(FILES[1], case, Choices(REFERENCE_BUS))
    load_flow, network = NewtonLoadFlow(read.system), read.study.network
    facilities = len(read.study.model.facilities)
    net = pandapower_model(read, load_flow.intact[1])
    one_load_flow_each(net, OUTAGES[0], 1)  # pandapower compiles on its first run
    ours_s = theirs_s = difference = 0.0
    for name in OUTAGES[:outages]:
        start = time.perf_counter()
        solved = load_flow.solve(Contingency(name, (network.element(name),)))
        ours = solved.sensitivities(range(len(network.ends))).facilities
        middle = time.perf_counter()
        theirs = one_load_flow_each(net, name, facilities)
        ours_s, theirs_s = ours_s + middle - start, theirs_s + time.perf_counter() - middle
        difference = max(difference, np.abs(ours - theirs).max())
    print(f"Factors of {facilities} Facilities on every element, after {outages} outages:")
    each_ms = 1000 * theirs_s / outages / (facilities + 1)
    print(f"  pandapower, a load flow each  {theirs_s:8.3f} s ({each_ms:.0f} ms a load flow)")
    print(f"  one Jacobian an outage        {ours_s:8.3f} s")
    print(f"  {theirs_s / ours_s:.0f} times as fast (target 20)")
    print(f"  largest difference {difference:.5f} (target 0.005)")


def formulate(network: Path, case: Path, title: str, *, dc: bool = False) -> None:
    start = time.perf_counter()
    found = naq.formulation.formulate(
        network, case, REFERENCE_BUS, out=case / "constraints.csv", dc=dc
    )
    seconds = time.perf_counter() - start
    measured = (equation.error_percent for equation in found.equations)
    errors = np.array([error for error in measured if error is not None], float)
    verdicts = Counter(equation.verdict for equation in found.equations)
    print(f"{title}: {len(found.equations)} equations in {seconds:.1f} s (target 60)")
    print(
        f"  error at the limit: median {np.median(errors):+.1f}%, median size "
        f"{np.median(np.abs(errors)):.1f}%, from {errors.min():+.1f}% to {errors.max():+.1f}%"
    )
    print("  " + ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()))


def determine(case: Path, name: str) -> None:
    ledger = naq.open_ledger(case / f"{name}.db", write=True)
    with naq.Engine() as engine:
        rows = naq.show_naqs(ledger, naq.run_cycle(ledger, case, engine))
    final = [row.naq_mw for row in rows if row.kind == "final"]
    print(f"  {len(final)} Final NAQs, of {sum(final)} MW in all")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--outages", type=int, default=3, choices=range(1, len(OUTAGES) + 1))
    parser.add_argument("--naqs", action="store_true", help="also run each file's AC equations")
    options = parser.parse_args()
    if not all(file.exists() for file in FILES):
        print(f"Skipped: the RTS-GMLC networks are not in {SHARED}.")
        return
    warnings.simplefilter("ignore")  # pandapower's, about the age of the file
    with tempfile.TemporaryDirectory() as folder:
        write_case(case := Path(folder))
        compare_factors(case, options.outages)
        print("All single outages, with selection and AC verification:")
        for file in FILES:
            formulate(file, case, f"AC, {file.name}")
            if options.naqs:
                determine(case, file.stem)
        formulate(FILES[0], case, f"DC, {FILES[0].name}", dc=True)
        (case / "formulation.toml").write_text("minimum_sensitivity = 0", "utf-8")
        formulate(FILES[0], case, f"AC with no threshold, {FILES[0].name}")


if __name__ == "__main__":
    main()
