"""Each Facility's NAQ under every seed, as a share of its CRC, so that all fit one scale."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

from adapters.exports.pictures import ALARM, CRC, INK, LABEL_WIDTH, NAQ, label_rows, write_beside
from domain.studies.odds import FacilityOdds, Odds

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 60


def draw_odds(found: Sequence[Odds], title: str, figure: "Figure") -> None:
    shown = [(o, each) for o in found for each in o.facilities if each.varies or each.candidate]
    rows = sorted(shown, key=lambda row: (not row[1].candidate, row[1].low_mw - row[1].high_mw))
    rows = rows[:_MOST_ROWS]
    lines = [
        *title.splitlines(),
        *([found[0].label] if len(found) == 1 and found[0].changes else []),
    ]
    if len(shown) > len(rows):
        lines.append(f"The {len(rows)} widest ranges of {len(shown)}.")
    figure.suptitle("\n".join(textwrap.fill(line, 120) for line in lines), fontsize=11)
    labels = [_label(odds, each, several=len(found) > 1) for odds, each in rows]
    depth = max((label.count("\n") + 1 for label in labels), default=1)
    figure.set_size_inches(11, 2.2 + len(rows) * (0.12 + 0.15 * depth))
    panel = figure.subplots()
    label_rows(panel, labels)
    panel.set(xlim=(-3, 103), xlabel="NAQ, as a share of the Facility's CRC")
    panel.set_xticks(range(0, 101, 25), [f"{percent}%" for percent in range(0, 101, 25)])
    if not rows:
        panel.text(50, 0, "No NAQ varies with the seed.", ha="center")
    for y, (_, each) in enumerate(rows):
        low, high = _percent(each, each.low_mw), _percent(each, each.high_mw)
        panel.barh(y, high - low, 0.6, low, color=CRC, label="Range")
        seeds = Counter(_percent(each, mw) for mw in each.by_seed_mw)
        areas = [12 + 110 * count / len(each.by_seed_mw) for count in seeds.values()]
        panel.scatter(
            list(seeds), [y] * len(seeds), areas, NAQ, alpha=0.7, lw=0, label="Seeds (by area)"
        )
        if each.naq_mw is not None:
            own = _percent(each, each.naq_mw)
            panel.scatter(own, y, 170, INK, marker="|", lw=1, label="The cycle's own seed")
        write_beside(panel, _summary(each), 103, y, ALARM if each.share_with_naq < 1 else INK)
    handles, names = panel.get_legend_handles_labels()
    if keys := dict(zip(names, handles, strict=True)):
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=3, frameon=False)


def _summary(each: FacilityOdds) -> str:
    ends = dict.fromkeys(f"{mw:,.1f}" for mw in (each.low_mw, each.high_mw))
    text = f"{' to '.join(ends)} of {each.crc_mw:,.1f} MW"
    some, seeds = sum(mw > 0 for mw in each.by_seed_mw), len(each.by_seed_mw)
    return text if some == seeds else f"{text}; a NAQ under {some} of {seeds} seeds"


def _label(odds: Odds, each: FacilityOdds, *, several: bool) -> str:
    lines = [each.facility, *([odds.label] if several else [])]
    return "\n".join(textwrap.fill(line, LABEL_WIDTH, max_lines=2) for line in lines)


def _percent(each: FacilityOdds, mw: Decimal) -> float:
    return float(100 * mw / max(each.crc_mw, each.high_mw)) if mw else 0
