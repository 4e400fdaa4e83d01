"""Every address of the explorer. A docstring here describes its route in OpenAPI."""

from typing import Annotated

from fastapi import Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

import naq_ledger as naq
from naq_ledger import explore
from naq_ledger.audit import Diff, Trace
from naq_ledger.web import _studies
from naq_ledger.web._guard import form_of
from naq_ledger.web._links import Links
from naq_ledger.web._visits import Visit, Visiting, html, page, router

__all__ = ["router"]

_LAST = 2**62
Number = Annotated[int | None, Query(ge=1, le=_LAST)]


@page("/", "ledger.html", api="/ledger")
def ledger(visit: Visiting) -> explore.LedgerPage:
    """The ledger's cycles, other records and approvals. No route answers unless it verifies."""
    return visit.reader.overview()


@page("/cycles/{year:int}", "cycle.html")
def cycle(visit: Visiting, year: int) -> explore.CyclePage:
    """A cycle's steps, NAQs, warnings and equations."""
    return visit.reader.cycle(year)


@page(None, api="/cycles/{year:int}/naqs")
def naqs(visit: Visiting, year: int, step: str | None = None) -> list[naq.FacilityNaq]:
    """Each Facility's NAQ, now or after a step."""
    return visit.reader.naqs(year, step)


@page(None, api="/cycles/{year:int}/facilities/{name:path}/trace")
def trace(visit: Visiting, year: int, name: str, step: str | None = None) -> Trace:
    """Why a Facility has its NAQ, now or after a step."""
    return visit.reader.trace(year, name, step)


@page("/cycles/{year:int}/facilities/{name:path}", "facility.html")
def facility(visit: Visiting, year: int, name: str) -> explore.FacilityPage:
    """A Facility's NAQ over the years and through the steps, with its trace."""
    return visit.reader.facility(year, name)


@page("/cycles/{year:int}/equations/{name:path}", "equation.html")
def equation(visit: Visiting, year: int, name: str) -> explore.EquationPage:
    """An equation's terms, whom it cuts, and where it came from."""
    return visit.reader.equation(year, name)


@page("/scenarios/{identifier}", "scenario.html")
def scenario(visit: Visiting, identifier: str) -> explore.ScenarioPage:
    """Who moved in one scenario, and how loaded each equation was before and after."""
    return visit.reader.scenario(identifier)


@page("/inputs/{sha256}", "input.html")
def input_file(
    visit: Visiting,
    sha256: str,
    sheet: str | None = None,
    row: Number = None,
) -> explore.InputPage:
    """The rows of a recorded input file, from just above `row`."""
    return visit.reader.input_file(sha256, sheet, row)


@page("/records/{subject}/{name}/figures/{figure:path}", "record_trace.html")
def record_trace(visit: Visiting, subject: str, name: str, figure: str) -> Trace:
    """How one figure of a certification, formulation, DSP determination or direction arose."""
    return visit.reader.trace(f"{subject}/{name}", figure)


@page("/records/{subject}/{name}", "record.html")
def record(visit: Visiting, subject: str, name: str) -> explore.RecordPage:
    """The figures, recordings and input files of any subject's stream."""
    return visit.reader.record(f"{subject}/{name}")


@page("/log", "log.html")
def log(
    visit: Visiting,
    stream: str = "",
    type: str = "",
    facility: str = "",
    actor: str = "",
    since: str = "",
    before: Number = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> explore.LogPage:
    """The events that pass every filter, newest first. `next_before` leads to the next page."""
    filters = {"stream": stream, "facility": facility, "actor": actor, "since": since}
    given = {name: value.strip() for name, value in filters.items() if value.strip()}
    return visit.reader.log(limit, before, type.replace(",", " ").split(), **given)


@page("/events/{position:int}", "event.html")
def event(visit: Visiting, position: int) -> dict[str, object]:
    """Every stored column of one event."""
    return visit.reader.event(position)


@page("/diff", "diff.html")
def diff(visit: Visiting, before: str = "", after: str = "") -> Diff:
    """What differs between two of 2030, 2030:3B or 2030:6:a, each with an optional @AS-OF."""
    if not before.strip():
        return Diff("", "", (), ())
    return visit.reader.diff(before, after.strip() or None)


@page("/studies/{study}", "study.html", kept=False)
def study(visit: Visiting, study: str) -> _studies.StudyPage:
    """The progress or the result of a study that the form started."""
    return visit.site.studies.find(study).page()


@router.get("/studies/{study}/chart.png", include_in_schema=False)
def study_chart(visit: Visiting, study: str) -> Response:
    if not (chart := visit.site.studies.find(study).chart):
        raise naq.NotFound("That study has no chart.")
    return Response(chart, media_type="image/png")


@router.post("/studies/{study}/cancel", include_in_schema=False)
def cancel_study(visit: Visiting, study: str) -> Response:
    visit.site.studies.find(study).cancelled.set()
    return RedirectResponse(Links(visit.as_of).to("studies", study), 303)


@router.get("/cycles/{year:int}/study", include_in_schema=False)
def study_form(visit: Visiting, year: int, like: str = "") -> Response:
    def make() -> Response:
        return html(
            "study_form.html",
            year=year,
            like=like,
            facilities=[row.facility for row in visit.reader.naqs(year)],
            limits=_studies,
            visit=visit,
            links=Links(visit.as_of),
        )

    return visit.site.answer(visit.here(), make)


@router.post("/cycles/{year:int}/study", include_in_schema=False)
async def start_study(request: Request, visit: Visiting, year: int) -> Response:
    return await run_in_threadpool(_start, visit, year, await form_of(request))


def _start(visit: Visit, year: int, form: dict[str, str]) -> Response:
    position, rows = visit.site.read(lambda: (visit.reader.position, visit.reader.naqs(year)))
    names = [row.facility for row in rows]
    if len(names) > _studies.MOST_FACILITIES:
        raise naq.Refused(f"A study here takes up to {_studies.MOST_FACILITIES} Facilities.")
    if form.get("like") not in names:
        raise naq.Refused(f"Choose a Facility of cycle {year} as the place to connect.")
    job = _studies.Job(visit.site.ledger, year, position, form)
    visit.site.studies.start(job)
    return RedirectResponse(Links(visit.as_of).to("studies", job.id), 303)
