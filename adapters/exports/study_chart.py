"""A study as one picture: a row per variant, with the candidate left and everyone else right."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from adapters.exports.pictures import (
    ALARM,
    CRC,
    INK,
    LABEL_WIDTH,
    NAQ,
    REST,
    label_rows,
    write_beside,
)
from domain.studies.effects import Effect, Variant

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_ROWS = 200

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#e69f00", "#56b4e9", "#009e73", "#cc79a7", "#d55e00", "#f0e442")

_Row = tuple[Variant, Effect | None]


def draw_chart(
    variants: Sequence[Variant], title: str, figure: "Figure", names: Sequence[str] = ()
) -> None:
    """`names` head the variants' labels, where they differ by more than their changes."""
    shared = [c for c in variants[0].changes if all(c in v.changes for v in variants)]
    if len(variants) == 1:
        shared = []
    rows: list[_Row] = []
    labels = []
    for number, variant in enumerate(variants):
        own: list[_Row] = [(variant, effect) for effect in variant.candidates] or [(variant, None)]
        labels += [_label(row, shared, names[number : number + 1]) for row in own]
        rows += own
    lines = max(label.count("\n") + 1 for label in labels)
    has_candidates = any(candidate for _, candidate in rows)
    figure.set_size_inches(12, 2.2 + len(rows) * (0.2 + 0.15 * lines))
    panels = figure.subplots(1, 1 + has_candidates, sharey=True, squeeze=False)[0]
    keys = _draw_candidates(panels[0], rows) if has_candidates else {}
    keys |= _draw_others(panels[-1], rows)
    for panel in panels:
        label_rows(panel, labels)
    given = f"In every variant: {'; '.join(map(str, shared))}" if shared else ""
    figure.suptitle("\n".join([title, *textwrap.wrap(given, 130)]), fontsize=11)
    if keys:
        figure.legend(keys, keys.values(), loc="outside lower center", ncols=6, frameon=False)


def _label(row: _Row, shared: Sequence[object], names: Sequence[str]) -> str:
    variant, candidate = row
    lines = [*names, *(str(c) for c in variant.changes if c not in shared)] or ["no other change"]
    if candidate and len(variant.candidates) > 1:
        lines.append(f"NAQ of {candidate.facility}")
    return "\n".join(textwrap.fill(line, LABEL_WIDTH, max_lines=3) for line in lines)


def _draw_candidates(panel: "Axes", rows: Sequence[_Row]) -> dict[Any, str]:
    """Returns the legend's entries."""
    placed = [(y, effect) for y, (_, effect) in enumerate(rows) if effect]
    ys = [y for y, _ in placed]
    crc = panel.barh(ys, [float(e.crc_mw) for _, e in placed], 0.62, color=CRC)
    naq = panel.barh(ys, [float(e.naq_mw) for _, e in placed], 0.62, color=NAQ)
    interval = panel.errorbar(
        [float(e.naq_mw) for _, e in placed],
        ys,
        xerr=[
            [float(e.naq_mw - e.interval_low_mw) for _, e in placed],
            [float(e.interval_high_mw - e.naq_mw) for _, e in placed],
        ],
        fmt="none",
        color=INK,
        capsize=3,
    )
    for y, effect in placed:
        text = f"{effect.naq_mw:,.1f} of {effect.crc_mw:,.1f}"
        if effect.cliff:
            write_beside(panel, f"{text}, on a cliff", float(effect.crc_mw), y, ALARM)
        else:
            write_beside(panel, text, float(effect.crc_mw), y)
    panel.set_xlim(0, 1.5 * max(1.0, *(float(e.crc_mw) for _, e in placed)))
    panel.set(title="The candidate's NAQ", xlabel="MW")
    return {naq: "NAQ", crc: "CRC", interval: "95% interval"}


def _draw_others(panel: "Axes", rows: Sequence[_Row]) -> dict[Any, str]:
    """Losses stack to the left and gains to the right. Returns the legend's entries."""
    moved: dict[str, float] = defaultdict(float)
    for variant, _ in rows:
        for effect in variant.others_changed:
            moved[effect.facility] += abs(float(effect.change_mw or 0))
    ranked = sorted(moved, key=lambda name: -moved[name])
    colours = dict(zip(ranked, _COLOURS, strict=False))
    bars: dict[str | None, Any] = {}
    reach = [0.0]
    for y, (variant, _) in enumerate(rows):
        if y and rows[y - 1][0] is variant:
            continue
        ends = {False: 0.0, True: 0.0}
        for effect in sorted(variant.others_changed, key=lambda e: ranked.index(e.facility)):
            mw, name = float(effect.change_mw or 0), effect.facility
            colour = colours.get(name, REST)
            bar = panel.barh(y, mw, 0.62, ends[mw > 0], color=colour, edgecolor="white", lw=0.4)
            bars[name if name in colours else None] = bar
            ends[mw > 0] += mw
        reach += ends.values()
        write_beside(panel, _summary(variant), ends[True], y, ALARM if variant.problem else INK)
    span = max(reach) - min(reach) or 1
    panel.set_xlim(min(reach) - 0.05 * span, max(reach) + 0.4 * span)
    panel.axvline(0, color=INK, lw=0.8)
    panel.set(title="Who loses and who gains", xlabel="Change in NAQ from the base, MW")
    keys = {bars[name]: name[:LABEL_WIDTH] for name in colours}
    if None in bars:
        keys[bars[None]] = f"{len(ranked) - len(colours)} more"
    return keys


def _summary(variant: Variant) -> str:
    lost, gained = variant.others_lose_mw, variant.others_gain_mw
    if variant.problem:
        return "cannot be solved"
    if lost is None:
        return "no base to compare with"
    moves = [f"{sign}{mw:,.1f}" for sign, mw in (("−", lost), ("+", gained)) if mw]
    return ", ".join(moves) or "no change"
