"""A line about each of a cycle's events, for the log."""

from collections.abc import Collection

from adapters.presentation.wording import a_naq, counted, listed, mw
from domain.cycle import events
from domain.ledger import Event
from domain.quantities import total


def headline(event: Event, names: Collection[str]) -> str | None:
    """`names` are a Facility and its entities, whose figures a step's events then give."""
    return _inputs(event, names) or _step(event, names) or _conclusion(event)


def _inputs(event: Event, names: Collection[str]) -> str | None:
    match event:
        case events.CycleOpened():
            settings = map(" = ".join, event.rule_book.departures().items())
            book = ", ".join([event.rule_book.name, *settings])
            return f"Cycle {event.cycle}, under rule book {book}"
        case events.InputsRecorded(settings, files):
            return (
                f"Peak Demand {mw(settings.peak_demand_mw)}, requirement "
                f"{mw(settings.requirement_mw)}, {counted(len(files), 'file')}"
            )
        case events.FacilityRecorded(f):
            return f"{f.name}: {f.participant}, {f.facility_class}, {f.status}"
        case events.CertificationRecorded(c):
            return f"{c.facility}: CRC of {mw(c.crc_mw)} for {c.component}"
        case events.EquationRecorded(equation):
            limits = {
                "in": equation.capacity_year,
                "from step": equation.from_step,
                "until step": equation.until_step,
            }
            return " ".join([equation.id, *(f"{k} {v}" for k, v in limits.items() if v)])
        case events.HistoryCarriedOver(year, history):
            own = [a_naq(past.kind, past.naq_mw) for past in history if past.facility in names]
            origin = f"From cycle {year}" if year else "Declared in the case"
            return f"{origin}: {listed(own) or counted(len(history), 'Facility', 'Facilities')}"
        case events.EntityDefined(entity):
            return f"{entity.name}, {mw(entity.crc_mw)}, among {entity.group.description}"
    return None


def _step(event: Event, names: Collection[str]) -> str | None:
    match event:
        case events.StepStarted():
            own = [
                f"{e.name} has floor {mw(e.floor_mw)} and ceiling {mw(e.ceiling_mw)}"
                for e in event.entities
                if e.name in names
            ]
            entities = counted(len(event.entities), "entity", "entities")
            sizes = f"{entities}, {counted(len(event.equations), 'equation')}"
            return f"{event.fds_set}: {'; '.join(own) or sizes}"
        case events.FdsBatchSolved(fds_set, batch):
            last = batch.first_index + batch.count - 1
            return f"{fds_set}: scenarios {batch.first_index:,} to {last:,}"
        case events.StepSolved():
            own = [f"{r.entity} gets {mw(r.naq_mw)}" for r in event.results if r.entity in names]
            how = f"{'converged' if event.converged else 'not converged'}, by {event.solver}"
            return f"{event.fds_set}: {'; '.join(own) or how}"
        case events.CandidatesSelected():
            dropped = event.below_minimum and f"; below minimum: {listed(event.below_minimum)}"
            return f"{event.fds_set}: selected {listed(event.selected) or 'none'}{dropped or ''}"
        case events.NaqsAssigned(step, _, assigned):
            own = [
                f"{a.entity} has {a_naq(a.kind, a.naq_mw)}" for a in assigned if a.entity in names
            ]
            entities = counted(len(assigned), "entity", "entities")
            every = f"{mw(total(a.naq_mw for a in assigned))} to {entities}"
            return f"Step {step}: {'; '.join(own) or every}"
        case events.StepSkipped():
            return f"Step {event.step}: {event.reason}"
    return None


def _conclusion(event: Event) -> str | None:
    match event:
        case events.NaqDetermined():
            return f"{event.facility} has {a_naq(event.kind, event.naq_mw)}"
        case events.FinalNaqsFixed(total_mw, shortfall_mw):
            return f"{mw(total_mw)} in all" + (
                f", {mw(shortfall_mw)} short" if shortfall_mw else ""
            )
        case events.CycleAmended():
            return f"{event.reason} ({counted(event.stages_kept, 'step')} kept)"
        case events.Section6Decided():
            return f"Step {event.step}: {event.reason}"
        case events.DateExtended():
            return f"{event.milestone.capitalize()} on {event.to:%Y-%m-%d %H:%M%z}: {event.reason}"
        case events.IndicativeNaqLapsed():
            return f"{event.facility}: {event.reason}"
    return None
