"""The notes beside a picture, a headroom, and a figure that is compared with a published one."""

from collections.abc import Iterator

from adapters.presentation.wording import mw
from domain.studies.headroom import ESTIMATE_SCENARIOS, Headroom
from domain.studies.published import Compared, Verdict

ESTIMATED = f"estimated from the first {ESTIMATE_SCENARIOS:,} scenarios of each step"


def caption(heading: str, cycle: int, *, doubtful: bool) -> str:
    doubt = "\nThe equations are stale or have gaps, so these figures may be too high."
    return f"{heading} cycle {cycle}. This is not a determination.{doubt if doubtful else ''}"


def headroom_remarks(room: Headroom) -> Iterator[str]:
    if room.variant.problem:
        yield " ".join(room.variant.problem.split())
    if room.headroom_mw and not room.limited:
        yield "the base's equations do not limit the largest size tried"
    if room.short_at_mw:
        yield f"smaller sizes fall short: {', '.join(f'{each:f}' for each in room.short_at_mw)} MW"
    if room.headroom_mw == 0 and (effect := room.effect):
        yield effect.note or f"{effect.crc_mw} MW gets {effect.naq_mw} MW"
    elif room.limited and not room.limiting_equation:
        yield "no equation holds down a larger Facility, but it is not selected or cannot be run"


def comparison_remarks(row: Compared) -> Iterator[str]:
    if row.naq_mw is None:
        yield "the cycle has no such Facility"
    elif row.published_mw is None:
        yield "no figure is published for it"
    if row.why_no_naq:
        yield row.why_no_naq
    if row.close_selection and row.verdict is not Verdict.AGREES:
        yield "its selection was a near tie or a lot"
    if row.unexplained and row.crc_mw is not None and (row.published_mw or 0) > row.crc_mw:
        yield f"the published figure is above its CRC here, {mw(row.crc_mw)}"
