"""Finds a study's base in a case or a ledger, and puts an engine to work on its variants."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import product
from math import prod
from os import PathLike
from pathlib import Path

from adapters.presentation.cycle.cautions import input_cautions
from adapters.presentation.studies import run_cautions
from domain.cycle.state import Cycle
from domain.errors import Refused, Unsolvable
from domain.formulation.state import STREAM_PREFIX
from domain.ledger import Ledger
from domain.step.model import StepModel
from domain.step.results import Solution
from domain.studies.amounts import MOST_VARIANTS
from domain.studies.base import Base
from domain.studies.changes import Bus, Change, NewFacility, megawatts
from domain.studies.effects import Variant
from domain.studies.explorer import Explorer, Headroom
from naq_ledger._engine import Engine
from naq_ledger._ledgers import AsOf, position_of
from naq_ledger._progress import Progress
from naq_ledger.cycle._commands import CasePath, imagine_opened
from naq_ledger.cycle._records import find_cycle, load_cycle, recorded_years, superseded_reliance


def grid(*axes: Iterable[Change]) -> list[tuple[Change, ...]]:
    """Every combination of one change from each axis. The last axis varies fastest."""
    lists = [list(axis) for axis in axes]
    if (count := prod(map(len, lists))) > MOST_VARIANTS:
        raise Refused(f"That grid has {count:,} variants, and {MOST_VARIANTS:,} is the most.")
    return list(product(*lists))


class Study:
    """Variants of a case, or of a recorded cycle when `base` is its year.

    The ledger is only read, and a case needs none. A study remembers the steps that it has
    solved, so later questions to the same study cost less.
    """

    def __init__(
        self,
        base: CasePath | int,
        engine: Engine,
        ledger: Ledger | None = None,
        *,
        as_of: AsOf = None,
    ) -> None:
        self._engine, self._ledger = engine, ledger
        self._case = None if isinstance(base, int) else Path(base)
        self._until = None
        if isinstance(base, int):
            if ledger is None:
                raise Refused(f"A study of cycle {base} needs the ledger that holds it.")
            self._until = position_of(ledger, as_of)
            self._base = _recorded_base(ledger, base, self._until, engine.progress)
        elif as_of is not None:
            raise Refused("--as-of is for a recorded cycle. Give its year in place of the case.")
        else:
            self._base = _case_base(ledger, base, engine.progress)
        self._explorer = Explorer(self._base, self._solve_all, run_cautions)
        self._warned = False

    @property
    def cycle(self) -> int:
        return self._base.cycle.year

    @property
    def steps_solved(self) -> int:
        """So far. Steps taken from the ledger or from another variant do not count."""
        return self._explorer.steps_solved

    def run(self, variants: Iterable[Iterable[Change]]) -> list[Variant]:
        """Decide the whole cycle for each variant. One that is unsolvable has a `problem`."""
        found = self._explorer.variants([tuple(changes) for changes in variants])
        self._warn_of_base()
        return found

    def headroom(
        self,
        facilities: Iterable[NewFacility],
        variants: Iterable[Iterable[Change]] = ((),),
        *,
        precision_mw: Decimal | float | str = 1,
        up_to_mw: Decimal | float | str | None = None,
    ) -> list[Headroom]:
        """The largest size at which each Facility, added alone, gets a NAQ equal to its CRC."""
        found = self._explorer.headrooms(
            facilities,
            [tuple(changes) for changes in variants],
            megawatts(precision_mw),
            None if up_to_mw is None else megawatts(up_to_mw),
        )
        self._warn_of_base()
        return found

    def bus(
        self,
        name: str,
        network: str | PathLike[str] | None = None,
        reference_bus: str | None = None,
        *,
        dc: bool = False,
    ) -> Bus:
        """A location in a network file or, without one, in the model that the ledger recorded."""
        from naq_ledger import formulation

        if network is not None:
            if self._case is None or reference_bus is None:
                raise Refused(
                    "--network needs --reference-bus, and a case that has the locations.csv."
                )
            found = formulation.bus_coefficients_from(
                Path(network), self._case, reference_bus, name, dc=dc
            )
        elif reference_bus is not None or dc:
            raise Refused("--reference-bus and --dc describe a network file. Give --network too.")
        elif self._ledger is None or not self._ledger.streams(STREAM_PREFIX):
            raise Refused(
                "A bus needs a network model. Give --network FILE and --reference-bus NAME, or "
                "record one with `naq formulate --record`."
            )
        else:
            found = formulation.bus_coefficients(self._ledger, self.cycle, name, self._until)
        self._check_coverage(name, set(found))
        return Bus(name, found)

    def _check_coverage(self, bus: str, covered: set[str]) -> None:
        """A Facility that is missing from an equation would look unconstrained by it."""
        ids = {equation.id for equation in self._base.cycle.inputs.equations}
        if ids and ids.isdisjoint(covered):
            raise Refused(
                f"No equation of cycle {self.cycle} comes from this network model, so bus {bus} "
                "has no coefficients. Use the equations that `naq formulate` wrote, or --like."
            )
        if missing := sorted(ids - covered):
            self._engine.progress.warn(
                f"Bus {bus} counts as zero in {len(missing)} of the {len(ids)} equations, which "
                f"the network model does not give, such as {missing[0]}."
            )

    def _solve_all(self, models: Sequence[StepModel]) -> Iterator[Solution | Unsolvable]:
        found = self._engine.explore(models, self._base.cycle.rule_book.batches)
        before = self.steps_solved
        for done, solution in enumerate(found, before + 1):
            self._engine.progress.advanced("the study's steps", done, before + len(models))
            yield solution

    def _warn_of_base(self) -> None:
        if self._warned:
            return
        self._warned = True
        base, warn = self._explorer.unchanged, self._engine.progress.warn
        if isinstance(base, Cycle):
            for caution in run_cautions(base):
                warn(f"The base: {caution}")
        else:
            warn(f"The base cannot be solved, so there is nothing to compare with. {base}")


def _recorded_base(ledger: Ledger, year: int, until: int | None, progress: Progress) -> Base:
    cycle = load_cycle(ledger, year, until)
    if not cycle.revision.carried.position:
        raise Refused(f"Position {until} is part-way through the inputs of cycle {year}.")
    for warning in (*input_cautions(cycle.revision), *superseded_reliance(ledger, cycle, until)):
        progress.warn(warning)
    return Base(cycle, tuple(cycle.runs))


def _case_base(ledger: Ledger | None, case: CasePath, progress: Progress) -> Base:
    cycle = imagine_opened(case, ledger)
    year, carried = cycle.year, cycle.revision.carried.event
    if ledger and year - 1 in recorded_years(ledger) and carried.from_cycle is None:
        progress.warn(f"Cycle {year - 1} is not finished, so the history is the case's own.")
    for warning in input_cautions(cycle.revision):
        progress.warn(warning)
    recorded = ledger and find_cycle(ledger, year)
    if recorded and recorded.rule_book.batches == cycle.rule_book.batches:
        return Base(cycle, tuple(recorded.runs))
    return Base(cycle)
