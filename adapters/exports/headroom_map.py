"""The network, with each bus coloured by its headroom. Network files give no coordinates."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from adapters.exports.pictures import ALARM, INK, REST
from adapters.presentation.studies.remarks import ESTIMATED
from domain.arrays import Floats
from domain.studies.headroom import Headroom
from domain.studies.locations import Bus

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LABELLED = 250
_ROUNDS = 300


def draw_map(rooms: Sequence[Headroom], title: str, figure: "Figure") -> None:
    from matplotlib.collections import LineCollection

    buses = [bus for room in rooms if isinstance(bus := room.facility.location, Bus)]
    place = {bus.name: number for number, bus in enumerate(buses)}
    pairs = {(place[b.name], place[n]) for b in buses for n in b.neighbours if n in place}
    branches = np.array(sorted(pairs), int).reshape(-1, 2)
    points = layout(len(buses), branches)
    width = float(np.clip(1.9 * len(buses) ** 0.5, 8, 30))
    across, up = np.ptp(points, axis=0) + 1
    figure.set_size_inches(width, 2 + 0.9 * width * up / across)
    panel = figure.subplots()
    panel.add_collection(LineCollection(list(points[branches]), colors=REST, lw=1, zorder=1))
    mw = np.array([np.nan if r.headroom_mw is None else float(r.headroom_mw) for r in rooms])
    labelled = len(buses) <= _MOST_LABELLED
    area, known = 620 if labelled else 60, ~np.isnan(mw)
    # A bus that nothing limits would squeeze all the others into one colour.
    most = max((mw[n] for n, room in enumerate(rooms) if room.limited), default=0) or 1
    rims = [ALARM if room.new_limit else "white" for room in rooms]
    panel.scatter(*points.T, 1.35 * area, rims, lw=0, zorder=2)
    panel.scatter(*points[~known].T, area, REST, lw=0, zorder=3)
    dots = panel.scatter(*points[known].T, area, mw[known], vmin=0, vmax=most, lw=0, zorder=3)
    figure.colorbar(dots, label="Headroom, MW", shrink=0.6, aspect=35, pad=0.01)
    for room, bus, (x, y) in zip(rooms, buses, points, strict=True) if labelled else ():
        light = (room.headroom_mw or 0) > 0.6 * most
        figures = _figures(room)
        panel.text(x, y, figures, ha="center", va="center", size=8, color=INK if light else "white")
        panel.annotate(
            bus.name[:20],
            (x, y),
            (0, -16),
            textcoords="offset points",
            ha="center",
            va="top",
            size=7.5,
            bbox={"color": "white", "alpha": 0.75, "pad": 0.5},
        )
    panel.set_aspect("equal")
    panel.margins(0.05, 0.08)
    panel.axis("off")
    figure.suptitle("\n".join([title, *_key(rooms)]), fontsize=10)


def _figures(room: Headroom) -> str:
    if room.headroom_mw is None:
        return "?"
    return f"{'' if room.limited else '≥'}{int(room.headroom_mw)}"


def _key(rooms: Sequence[Headroom]) -> list[str]:
    lines = ["Each figure is for one new Facility alone, in MW. The layout is not geographic."]
    if changes := "; ".join(map(str, rooms[0].changes)):
        lines.append(f"With {changes}.")
    if any(room.new_limit for room in rooms):
        lines.append("A red rim marks a limit that had no equation until the Facility came.")
    if not all(room.confirmed for room in rooms):
        lines.append(f"The figures are {ESTIMATED}.")
    return lines


def layout(count: int, branches: "np.ndarray") -> Floats:
    """Points whose distances follow the number of branches between them: stress majorisation."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    graph = coo_array((np.ones(len(branches)), tuple(branches.T)), shape=(count, count))
    hops = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    wanted = hops**0.8  # which spreads out near neighbours
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ wanted**2 @ centring / 2)
    points = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    turn = np.arange(count)  # parts buses that have the same neighbours
    points += 0.05 * np.column_stack([np.cos(turn), np.sin(turn)])
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(_ROUNDS):
        apart = np.linalg.norm(points[:, None] - points, axis=2)
        pull = weights * wanted / np.maximum(apart, 1e-9)
        points = inverse @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    return np.asarray(points)
