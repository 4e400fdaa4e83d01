"""The network, with each bus coloured by its headroom. Network files give no coordinates."""

from collections import Counter
from collections.abc import Sequence
from itertools import count, product
from string import ascii_uppercase
from typing import TYPE_CHECKING

import numpy as np

from adapters.exports.pictures import ALARM, INK, REST
from adapters.presentation.studies.remarks import ESTIMATED
from domain.arrays import Floats
from domain.studies.headroom import Headroom
from domain.studies.locations import Bus

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_LABELLED = 250
_MOST_LISTED, _LINE_INCHES, _LONGEST_ID = 60, 0.19, 70
_ROUNDS = 300
_NONE_LEFT = "#e4e4e4"


def draw_map(rooms: Sequence[Headroom], title: str, figure: "Figure") -> None:
    from matplotlib.collections import LineCollection

    buses = [bus for room in rooms if isinstance(bus := room.facility.location, Bus)]
    place = {bus.name: number for number, bus in enumerate(buses)}
    pairs = {(place[b.name], place[n]) for b in buses for n in b.neighbours if n in place}
    branches = np.array(sorted(pairs), int).reshape(-1, 2)
    points = layout(len(buses), branches)
    labelled = len(buses) <= _MOST_LABELLED
    letters = _letters(rooms) if labelled else {}
    width = float(np.clip(1.65 * len(buses) ** 0.5, 9, 30))
    columns = _columns(rooms, letters, int(width // 4.5))
    across, up = np.ptp(points, axis=0) + 1
    heights = [0.9 * width * up / across, _LINE_INCHES * (len(_key(rooms)) + 1 + len(columns[0]))]
    figure.set_size_inches(width, 0.8 + sum(heights))
    figure.suptitle(title, fontsize=12, weight="bold")
    panel, footer = figure.subplots(2, height_ratios=heights)
    panel.add_collection(LineCollection(list(points[branches]), colors=REST, lw=1, zorder=1))
    most = _draw_buses(panel, rooms, points, area=620 if labelled else 60)
    for room, bus, (x, y) in zip(rooms, buses, points, strict=True) if labelled else ():
        colour = "white" if (room.headroom_mw or 0) > 0.5 * most else INK
        size = min(8.5, 32 / len(figures := _figures(room)))
        panel.text(x, y, figures, ha="center", va="center", size=size, color=colour)
        letter = letters.get(room.limiting_equation or "")
        panel.annotate(
            f"{bus.name[:20]} · {letter}" if letter else bus.name[:20],
            (x, y),
            (0, -16),
            textcoords="offset points",
            ha="center",
            va="top",
            size=8,
            bbox={"color": "white", "alpha": 0.75, "pad": 0.5},
        )
    panel.set_aspect("equal")
    panel.margins(0.05, 0.06)
    footer.text(0.02, 1, "\n".join(_key(rooms)), va="top", linespacing=1.4)
    below_key = 1 - _LINE_INCHES * (len(_key(rooms)) + 1) / heights[1]
    for number, lines in enumerate(columns):
        footer.text(
            0.02 + number / len(columns), below_key, "\n".join(lines), va="top", linespacing=1.4
        )
    panel.axis("off")
    footer.axis("off")


def _draw_buses(panel: "Axes", rooms: Sequence[Headroom], points: Floats, area: float) -> float:
    """Returns the top of the scale. A bus that nothing limits would squeeze all the others."""
    mw = np.array([float(room.headroom_mw or 0) for room in rooms])
    most = max((mw[n] for n, room in enumerate(rooms) if room.limited), default=0) or mw.max() or 1
    rims = [ALARM if room.new_limit else REST for room in rooms]
    widths = [2 if room.new_limit else 0.5 for room in rooms]
    (x, y), some = points.T, mw > 0
    panel.scatter(x, y, area, _NONE_LEFT, zorder=2)
    dots = panel.scatter(
        x[some], y[some], area, mw[some], cmap="YlGnBu", vmin=0, vmax=most, zorder=3
    )
    panel.scatter(x, y, area, "none", edgecolors=rims, linewidths=widths, zorder=3)
    panel.figure.colorbar(dots, ax=panel, label="Headroom, MW", shrink=0.6, aspect=35, pad=0.01)
    return float(most)


def _letters(rooms: Sequence[Headroom]) -> dict[str, str]:
    """A mark for each limiting equation, from the one that limits the most buses."""
    limits = Counter(room.limiting_equation for room in rooms if room.limiting_equation)
    marks = ("".join(mark) for size in count(1) for mark in product(ascii_uppercase, repeat=size))
    return {id_: next(marks) for id_, _ in limits.most_common(_MOST_LISTED)}


def _columns(rooms: Sequence[Headroom], letters: dict[str, str], columns: int) -> list[list[str]]:
    """The list of the marks. The ids leave out a Constraint Set's name that they all share."""
    sets = {id_[: max(id_.find("{"), 0)] for id_ in letters}
    start = len(sets.pop()) if len(sets) == 1 else 0
    new = {room.limiting_equation for room in rooms if room.new_limit}
    lines = [
        f"{letter}  {id_[start:][:_LONGEST_ID]}{' (new)' if id_ in new else ''}"
        for id_, letter in letters.items()
    ]
    rows = -(-len(lines) // columns)
    return [lines[rows * number : rows * (number + 1)] for number in range(columns)]


def _figures(room: Headroom) -> str:
    if room.headroom_mw is None:
        return "?"
    return f"{'' if room.limited else '≥'}{int(room.headroom_mw)}"


def _key(rooms: Sequence[Headroom]) -> list[str]:
    lines = [
        "Each figure is the MW for one new Facility alone. The layout is not geographic.",
        "A bus without headroom is grey. The letter after a name is the equation that limits it.",
    ]
    if changes := "; ".join(map(str, rooms[0].changes)):
        lines.append(f"With {changes}.")
    if any(room.new_limit for room in rooms):
        lines.append("A red rim marks a limit that had no equation until the Facility came.")
    if not all(room.confirmed for room in rooms):
        lines.append(f"The figures are {ESTIMATED}.")
    return lines


def layout(buses: int, branches: "np.ndarray") -> Floats:
    """Points whose distances follow the number of branches between them: stress majorisation."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    if buses < 3:
        return np.column_stack([np.arange(buses), np.zeros(buses)])
    graph = coo_array((np.ones(len(branches)), tuple(branches.T)), shape=(buses, buses))
    hops = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    wanted = hops**0.8  # which spreads out near neighbours
    centring = np.eye(buses) - 1 / buses
    values, vectors = np.linalg.eigh(-centring @ wanted**2 @ centring / 2)
    points = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    turn = np.arange(buses)  # parts buses that have the same neighbours
    points += 0.05 * np.column_stack([np.cos(turn), np.sin(turn)])
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_ROUNDS):
        apart = np.linalg.norm(points[:, None] - points, axis=2)
        pull = weights * wanted / np.maximum(apart, 1e-9)
        points = inverse @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    return np.asarray(points)
