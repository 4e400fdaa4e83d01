"""`naq formulate` and `naq constraints`: RCM Constraint Equations from a network model."""

from collections import Counter
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import naq_ledger as naq
from cli.options import (
    AsOfOption,
    CycleArgument,
    DbOption,
    Format,
    FormatOption,
    OutFileOption,
    RecordOption,
)
from cli.output import print_rows, print_table
from cli.reporting import reporter

app = Typer()
PANEL = "Other procedures"
ADVICE = {"no_formulation": "See `naq formulate --record`."}


@app.command(rich_help_panel=PANEL)
def formulate(
    network: Annotated[
        Path, Argument(metavar="NETWORK", help="A MATPOWER .m file or pandapower JSON.")
    ],
    case: Annotated[
        Path, Option("--case", metavar="CASE", help="A case that has a locations.csv.")
    ],
    reference_bus: Annotated[
        str, Option(metavar="NAME", help="The Reference Node, by its name or number.")
    ],
    out: OutFileOption,
    dc: Annotated[bool, Option("--dc", help="Find the factors by DC load flow.")] = False,
    screen: Annotated[
        bool, Option("--screen", help="Solve in AC only the contingencies that matter in DC.")
    ] = False,
    keep_all: Annotated[
        bool, Option("--keep-all", help="Give every limit an equation, needed or not.")
    ] = False,
    verify: Annotated[bool, Option(help="Check each equation at its limit, in AC.")] = True,
    strict: Annotated[
        bool, Option("--strict", help="Exit 1 if an equation fails its verification.")
    ] = False,
    capacity_year: Annotated[
        int | None, Option(metavar="YEAR", help="Formulate for this Capacity Year alone.")
    ] = None,
    from_step: Annotated[
        str | None, Option(metavar="STEP", help="The step in which the equations first apply.")
    ] = None,
    details: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also write the factors, dropped limits and verification."),
    ] = None,
    record: RecordOption = False,
    reason: Annotated[
        str | None, Option(metavar="TEXT", help="Why this supersedes the recorded formulation.")
    ] = None,
    db: DbOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Formulate and verify RCM Constraint Equations from a network model.

    Example: naq formulate net/network.m --case net --reference-bus 1 --out net/constraints.csv
    """
    if strict and not verify:
        raise naq.Refused("--strict judges the verification, so it cannot go with --no-verify.")
    try:
        formulated = naq.formulation.formulate(
            network,
            case,
            reference_bus,
            out=out,
            details=details,
            dc=dc,
            select=not keep_all,
            screen=screen,
            verify=verify,
            capacity_year=capacity_year,
            from_step=from_step,
            ledger=naq.open_ledger(db, write=record, required=False),
            record=record,
            reason=reason,
            progress=reporter,
        )
    finally:
        reporter.clear()
    print_rows(naq.formulation.FormulatedEquation, formulated.equations, style)
    _summarise(formulated, f"Wrote {out}")
    if strict and formulated.failed_verification:
        raise naq.CheckFailed(
            f"{formulated.failed_verification} of the equations failed verification."
        )


@app.command(rich_help_panel=PANEL)
def constraints(
    cycle: CycleArgument,
    dropped: Annotated[
        bool, Option("--dropped", help="List the limits that have no equation, and why.")
    ] = False,
    as_of: AsOfOption = None,
    db: DbOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """List the equations that `naq formulate --record` recorded, with their verification.

    Example: naq constraints 2030 --dropped
    """
    formulations = naq.formulation.show_formulations(naq.open_ledger(db), cycle, as_of=as_of)
    if dropped:
        columns = ("constraint_set", "monitored", "cause", "count", "covered_by", "contingencies")
        rows = [
            (
                each.constraint_set,
                group.monitored,
                group.cause,
                group.count,
                group.covered_by,
                "; ".join(group.contingencies) or "all others",
            )
            for each in formulations
            for group in each.dropped
        ]
        print_table(columns, rows, style)
    else:
        equations = [equation for each in formulations for equation in each.equations]
        print_rows(naq.formulation.FormulatedEquation, equations, style)
    for each in formulations:
        _summarise(each, "Recorded")


def _summarise(formulated: "naq.formulation.Formulation", done: str) -> None:
    for warning in formulated.warnings:
        reporter.warn(warning)
    facts: Counter[str] = Counter(equations=len(formulated.equations))
    for group in sorted(formulated.dropped, key=lambda group: group.cause):
        facts[f"dropped_{group.cause}"] += group.count
    recorded = {"position": formulated.event} if formulated.event else {}
    reporter.note(
        f"{done}: Constraint Set {formulated.constraint_set}, by {formulated.method} load flow",
        **facts,
        **recorded,
    )
