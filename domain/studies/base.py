"""What a study starts from, and how a variant of it is decided."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial, reduce
from itertools import chain, islice

from attrs import evolve, frozen

from domain.cycle import commands
from domain.cycle.inputs import CycleInputs
from domain.cycle.prioritisation import Solve, decide_stage, unused_versions
from domain.cycle.stage import Run
from domain.cycle.state import Cycle, fold
from domain.errors import Refused
from domain.ledger import Event, Fact
from domain.step.ports import Undeliverable
from domain.studies.changes import Add, Change, Resize, Retire
from domain.studies.solving import Pending, Solutions


@frozen(eq=False)
class Base:
    """A cycle, at any stage, with the runs that need not be solved again."""

    cycle: Cycle
    recorded: tuple[Run, ...] = ()

    def check(self, variants: Iterable[Sequence[Change]]) -> None:
        """Refuse every change that cannot be made, before anything is solved."""
        problems: dict[str, None] = {}
        # A grid repeats a few changes many times over.
        tried: dict[tuple[Change, ...], None] = {}
        for changes in variants:
            tried |= dict.fromkeys((change,) for change in changes)
            retired = [change for change in changes if isinstance(change, Retire)]
            tried[(*retired, *(c for c in changes if retired and isinstance(c, Resize)))] = None
        for together in tried:
            try:
                self.changed(together)
            except Refused as refused:
                problems[str(refused)] = None
        if problems:
            raise Refused("\n".join(problems))

    def changed(self, changes: Sequence[Change]) -> CycleInputs:
        inputs = reduce(lambda so_far, change: change.apply(so_far), changes, self.cycle.inputs)
        for name in (change.facility.name for change in changes if isinstance(change, Add)):
            if name in self.cycle.revision.history:
                raise Refused(f"{name} held a NAQ in an earlier cycle. Choose a new name.")
        return inputs

    def decide(
        self, changes: Sequence[Change], solutions: Solutions, until_determined: str | None = None
    ) -> Pending[Cycle]:
        """The variant at its end, or as soon as no later step can change one Facility's NAQ."""
        base = self.cycle
        opened = commands.open_cycle(
            self.changed(changes), base.revision.carried.event, base.rule_book
        )
        cycle = fold(Fact(event, 0) for event in opened)
        while not (cycle.finished or until_determined in cycle.determined):
            cycle = yield from self._advance(cycle, solutions)
        return cycle.with_decided(lapse.event for lapse in base.lapses.values())

    def _advance(self, cycle: Cycle, solutions: Solutions) -> Pending[Cycle]:
        try:
            decided = yield from solutions.use(partial(self._decide_stage, cycle))
        except Undeliverable as stopped:
            # The operator's decision holds for as long as a variant leaves it needed.
            decisions = [*(stage.decision for stage in self.cycle.stages), self.cycle.section_6]
            step = cycle.rules_to_come[0].step
            decision = next((d.event for d in decisions if d and d.event.step == step), None)
            if not (decision and stopped.section_6_would_help):
                raise
            cycle = cycle.with_decided([decision])
            decided = yield from solutions.use(partial(self._decide_stage, cycle))
        cycle = cycle.with_decided(decided)
        return cycle.with_decided(commands.settle(cycle))

    def _decide_stage(self, cycle: Cycle, solve: Solve) -> list[Event]:
        return decide_stage(cycle, solve, "", self._versions(cycle))

    def _versions(self, cycle: Cycle) -> Iterator[str]:
        """The letters of the base's standing runs of the next step, then those it would use next.

        The letter is part of the FDS Set's identifier, and so of every random order.
        """
        base, step = self.cycle, cycle.rules_to_come[0].step
        started = (run.started.event for stage in base.stages for run in stage.runs)
        standing = [start.version for start in started if start.step == step]
        earlier = tuple(stage for stage in cycle.stages if stage.rule.step != step)
        fresh = unused_versions(
            evolve(cycle, stages=earlier, superseded=base.superseded + base.stages)
        )
        taken = sum(run.started.event.step == step for run in cycle.runs)  # 6B has two stages
        return islice(chain(standing, fresh), taken, None)
