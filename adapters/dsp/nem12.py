"""Sent Out Metered Schedules from NEM12 interval meter data."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import cache

from adapters.dsp.nem12_records import SIGNS, Day, Records
from adapters.inputs.folder import Inputs
from adapters.inputs.listening import warn
from adapters.inputs.survey import Found
from domain.dsp.inputs import ChannelReading, Reading
from domain.errors import Fault, suggestion
from domain.quantities import ZERO, total

_MINUTES_AN_INTERVAL = 30
_MEASURED = "AFSE"  # actual, final substitute, substitute and estimated: the best first
_LARGEST_VALUE = 1e15


class NoReading(Exception):
    """Its message says what the files lack."""


class Nem12Data:
    """The energy channels of some NMIs, over any number of files."""

    def __init__(self, files: Inputs, found: Iterable[Found], nmis: Mapping[str, str]) -> None:
        """`nmis` gives each load's NMI. The records of other NMIs are passed over."""
        self._files = files
        self._nmis = {load: nmi.upper() for load, nmi in nmis.items()}
        self._records = Records(files, set(self._nmis.values()))
        self._days: dict[str, dict[str, dict[date, list[Day]]]] = defaultdict(dict)
        for file in found:
            for day in self._records.days(file.name, files.text_of(file) or "900"):
                days = self._days[day.channel.nmi].setdefault(day.channel.suffix, {})
                days.setdefault(day.date, []).append(day)
        for nmi, suffix in self._records.channels:
            self._days[nmi].setdefault(suffix, {})
        for nmi in sorted(self._records.other_nmis):
            files.pass_over(nmi, "NMIs of no Associated Load")
        self._channels_on = cache(self._find_channels)
        self._left_out: dict[tuple[str, str], list[date]] = defaultdict(list)
        self._values_of = cache(_values)

    def reading(self, load: str, interval: datetime) -> Reading:
        """The sum of every energy channel over a Trading Interval. The meter's clock is AWST."""
        channels, not_begun = self._channels_on(self._nmis[load], interval.date())
        parts = tuple(self._agreed(copies, interval) for copies in channels)
        return Reading(load, interval, total(part.mwh for part in parts), parts, None, not_begun)

    def warn_of_flaws(self) -> None:
        """Once every reading is found, what the data may lack and its harmless flaws remain."""
        for (nmi, what), days in self._left_out.items():
            problem = f"NMI {nmi} has no data for {what} on {', '.join(map(str, days))}"
            self._files.doubt(Fault("meter data", f"{problem}, so that counts as zero"))
        held = [c for nmi in self._days.values() for days in nmi.values() for c in days.values()]
        faulty = [day for copies in held for day in copies if day.cells is None]
        _warn_of(faulty, "has the wrong number of readings")
        repeated = [(day, copies[0]) for copies in held for day in copies[1:]]
        differing = [day for day, first in repeated if _half_hours(day) != _half_hours(first)]
        _warn_of(differing, "repeats a day with other values")

    def _find_channels(self, nmi: str, day: date) -> tuple[list[list[Day]], tuple[str, ...]]:
        """Each channel's copies of the day, and the channels whose data begins only later."""
        if not (known := self._days.get(nmi)):
            hint = suggestion(nmi, self._records.other_nmis)
            problem = f"the NEM12 data has no E or B channel for NMI {nmi}"
            raise NoReading(f"{problem}.{hint}" if hint else problem)
        found = {suffix: days[day] for suffix, days in known.items() if day in days}
        if not found:
            lack = "lacks that day" if any(known.values()) else "has no day that can be read"
            raise NoReading(f"the NEM12 data of NMI {nmi} {lack}")
        others = {suffix: days for suffix, days in known.items() if days and day not in days}
        due = {suffix for suffix, days in others.items() if min(days) < day < max(days)}
        for copies in found.values():
            due |= copies[0].channel.configured or known.keys()
        due -= found.keys()
        # A portal gives today's configuration for every day, even before solar was installed.
        consumes = any(SIGNS[suffix[0]] < 0 for suffix in found)
        later = {suffix for suffix in due & others.keys() if consumes and day < min(others[suffix])}
        if absent := sorted(due - later):
            raise NoReading(f"NMI {nmi} has channel {', '.join(absent)}, which lacks that day")
        if not consumes:
            self._left_out[nmi, "consumption (an E channel)"].append(day)
        for suffix in sorted(others.keys() - due):
            if any(_omits(known[present], suffix, others[suffix]) for present in found):
                self._left_out[nmi, f"channel {suffix}"].append(day)
        return [found[suffix] for suffix in sorted(found)], tuple(sorted(later))

    def _agreed(self, copies: list[Day], interval: datetime) -> ChannelReading:
        first, *others = readings = [self._channel_reading(day, interval) for day in copies]
        if not others:
            return first
        if other := next((each for each in others if each.mwh != first.mwh), None):
            raise NoReading(
                f"channel {first.channel} has different values in {first.source} and in "
                f"{other.source}. Remove the superseded copy of that day"
            )
        return min(readings, key=lambda each: max(map(_MEASURED.index, each.quality)))

    def _channel_reading(self, day: Day, interval: datetime) -> ChannelReading:
        channel, start = day.channel, 60 * interval.hour + interval.minute
        values, flags = self._values_of(day)
        places = range(start // channel.minutes, (start + _MINUTES_AN_INTERVAL) // channel.minutes)
        energy = ZERO
        for place in places:
            if flags[place] not in _MEASURED:
                problem = f"has quality {flags[place]!r}, which is not a measurement or an estimate"
            elif (value := _quantity(values[place])) is None:
                problem = "is empty, or is not a quantity of zero or more"
            else:
                energy += value
                continue
            hour, minute = divmod(place * channel.minutes, 60)
            where = f"channel {channel.suffix} at {hour:02}:{minute:02} ({day.source})"
            raise NoReading(f"{where} {problem}")
        mwh = 0 + SIGNS[channel.suffix[0]] * energy.scaleb(channel.mwh_exponent)
        quality = "".join(sorted(set(flags[places.start : places.stop])))
        return ChannelReading(channel.suffix, mwh, quality, day.source)


def _omits(channel: Mapping[date, list[Day]], suffix: str, days: Iterable[date]) -> bool:
    """Whether its configuration leaves out a channel even on days for which that one has data."""
    return any(suffix not in channel[day][0].channel.configured for day in days if day in channel)


def _values(day: Day) -> tuple[list[str], list[str]]:
    """The day's values, and the quality flag of each."""
    count, minutes = day.channel.readings_a_day, day.channel.minutes
    if (cells := day.cells) is None:
        problem = f"expected {count} readings of {minutes} minutes, then a quality flag"
        raise NoReading(f"{day.source}: {problem}")
    flags = [cells[count][0].upper()] * count
    for event in day.events:
        _, first, last, quality, *_ = [*event, "", "", ""]
        numbered = first.isdecimal() and last.isdecimal() and 0 < int(first) <= int(last) <= count
        if not (numbered and quality):
            raise NoReading(f"a 400 record after {day.source} is faulty")
        flags[int(first) - 1 : int(last)] = [quality[0].upper()] * (int(last) - int(first) + 1)
    return cells, flags


def _quantity(text: str) -> Decimal | None:
    try:
        value = float(text)
    except ValueError:
        return None
    # A float's repr is the decimal that the file holds, for up to 15 digits, less its end zeros.
    return Decimal(repr(value)) if 0 <= value < _LARGEST_VALUE else None


def _half_hours(day: Day) -> list[Decimal]:
    """In MWh, so that copies at different lengths or in different units compare."""
    values = [_quantity(cell) or ZERO for cell in (day.cells or [])[:-1]]
    size, exponent = _MINUTES_AN_INTERVAL // day.channel.minutes, day.channel.mwh_exponent
    return [total(values[at : at + size]).scaleb(exponent) for at in range(0, len(values), size)]


def _warn_of(days: Collection[Day], flaw: str) -> None:
    if first := next(iter(days), None):
        more = f", and so do {len(days) - 1:,} more records" if len(days) > 1 else ""
        problem = f"{flaw}{more}. No reading that is needed is affected"
        warn(Fault(first.source.file, problem, first.source.row))
