"""Writes a study's picture, as the PNG, SVG or PDF that the file's name asks for."""

from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path

from adapters.exports.guard import require_unprotected
from adapters.exports.headroom_map import draw_map
from adapters.exports.odds_chart import draw_odds
from adapters.exports.pictures import FORMATS, rendered
from adapters.exports.staging import write_file
from adapters.exports.study_chart import MOST_ROWS, draw_chart
from domain.errors import Refused
from domain.studies.effects import Variant
from domain.studies.explorer import Reading
from domain.studies.headroom import Headroom
from domain.studies.locations import Bus
from domain.studies.odds import Odds

AnyPath = str | PathLike[str]


def check_chart(out: AnyPath, variants: int = 1) -> None:
    """Refuse, before a long study, a chart that `write_chart` would refuse after it."""
    if _format(out) not in FORMATS or Path(out).is_dir():
        endings = ", ".join(f".{ending}" for ending in FORMATS)
        raise Refused(f"Expected a chart file that ends in one of {endings}, found {out}.")
    if not 0 < variants <= MOST_ROWS:
        raise Refused(f"A chart shows from 1 to {MOST_ROWS} variants, and there are {variants:,}.")
    require_unprotected(Path(out))


def write_chart(variants: Sequence[Variant], out: AnyPath, title: str) -> None:
    """Draws each variant's candidates, and beside them who loses and who gains."""
    check_chart(out, len(variants))
    write_file(Path(out), rendered(partial(draw_chart, variants, title), _format(out)))


def write_readings_chart(readings: Sequence[Reading], out: AnyPath, title: str) -> None:
    """Draws who loses and who gains under each reading."""
    check_chart(out, len(readings))
    variants, names = [each.variant for each in readings], [each.name for each in readings]
    write_file(Path(out), rendered(partial(draw_chart, variants, title, names=names), _format(out)))


def write_odds_chart(odds: Sequence[Odds], out: AnyPath, title: str) -> None:
    """Draws the NAQ that each seed gives, for the candidates and each Facility whose NAQ varies."""
    check_chart(out)
    write_file(Path(out), rendered(partial(draw_odds, odds, title), _format(out)))


def write_map(rooms: Sequence[Headroom], out: AnyPath, title: str) -> None:
    """Draws the network, with each bus coloured by its headroom."""
    check_chart(out)
    places = {room.facility.location for room in rooms}
    if not rooms or len(places) < len(rooms) or not all(isinstance(p, Bus) for p in places):
        raise Refused("A map needs one headroom for each bus, and none at another kind of place.")
    write_file(Path(out), rendered(partial(draw_map, rooms, title), _format(out)))


def _format(out: AnyPath) -> str:
    return Path(out).suffix.lower().removeprefix(".")
