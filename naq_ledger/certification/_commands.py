"""Assesses a folder of applications, and records the outcome."""

from datetime import datetime
from os import PathLike
from pathlib import Path

from adapters.presentation.wording import unused_reason
from domain.certification import commands
from domain.certification.assessment import assess
from domain.certification.handover import conditional_crc_faults
from domain.certification.state import certification_stream, fold, unrecorded
from domain.errors import BadInput
from domain.ledger import Ledger
from domain.market import AWST
from naq_ledger._pinning import pinning
from naq_ledger._progress import Progress
from naq_ledger._version import VERSION
from naq_ledger.certification._records import earlier_revisions
from naq_ledger.certification._views import Certified, view
from naq_ledger.cycle._records import recorded_years


def certify(folder: str | PathLike[str], *, study_years: int | None = None) -> Certified:
    """Assess a folder as of now, without a ledger.

    `study_years` calculates Relevant Levels from fewer years than the method needs.
    """
    from adapters.certification.folder import read_submission

    submission, _ = read_submission(Path(folder))
    outcome = assess(submission, _now(), study_years)
    return view(unrecorded(commands.state_assessment(submission, outcome, None)))


def record(
    ledger: Ledger,
    folder: str | PathLike[str],
    *,
    reason: str | None = None,
    progress: Progress | None = None,
) -> Certified:
    """Assess a folder and record it, with its files. The same again records nothing.

    Anything else supersedes the assessment that stands, and needs a reason.
    """
    from adapters.certification.folder import read_submission

    progress = progress or Progress()
    submission, blobs = read_submission(Path(folder))
    year, outcome = submission.terms.cycle, assess(submission, _now())
    pinned = pinning(ledger)
    earlier = earlier_revisions(pinned, year).values()
    if faults := list(conditional_crc_faults(outcome.assessments, earlier, year)):
        raise BadInput(faults)
    stream = certification_stream(year)
    facts = ledger.read(stream)
    revisions = fold(facts)
    decided = commands.record(
        submission, outcome, revisions[-1] if revisions else None, reason, VERSION
    )
    if not decided:
        progress.note(f"The ledger already holds this certification of cycle {year}")
        return view(revisions[-1])
    recorded = pinned.append(stream, decided, expected_version=len(facts), blobs=blobs)
    progress.note(f"Recorded the certification of cycle {year}", position=recorded[0].position)
    if reason is not None and not revisions:
        progress.warn(unused_reason(stream))
    if year in recorded_years(ledger):
        progress.warn(
            f"Cycle {year} is already open, and keeps the CRC that it has. If any changed, run "
            "`naq cycle amend CASE --reason TEXT`."
        )
    return view(fold([*facts, *recorded])[-1])


def _now() -> datetime:
    return datetime.now(AWST).replace(microsecond=0)
