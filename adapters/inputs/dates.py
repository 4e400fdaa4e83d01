"""Dates and times: ISO, day first, with a month's name, or as Excel's number."""

import re
from contextlib import suppress
from datetime import datetime, time, timedelta
from decimal import Decimal

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_ZONES = {
    **{"awst": "+08:00", "acst": "+09:30", "acdt": "+10:30", "aest": "+10:00", "aedt": "+11:00"},
    **dict.fromkeys(("utc", "gmt", "z"), "Z"),
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_CLOCK = (
    r"(?:(?:,? +|t)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.0+)?)?"
    rf" ?(?P<half>[ap]m)? ?(?P<zone>{'|'.join(_ZONES)}|[+-]\d\d:?\d\d)?)?"
)
_FORMS = [
    re.compile(_WEEKDAY + day + _CLOCK, re.ASCII)
    for day in (
        r"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.](?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<day>\d\d?)[- /](?P<month>[a-z]+)[- /](?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]+) (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]
_SERIAL = re.compile(r"[3-7][0-9]{4}(?:[.,][0-9]{1,20})?")  # 1982 to 2119
_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001 (market time; the caller knows its zone)
_YEARS = range(1900, 2200)


def parse_moment(text: str) -> tuple[datetime, bool]:
    """The moment, with a zone only if the text has one, and whether it gave a time of day."""
    with suppress(ValueError):
        moment, timed = _parse(text.removeprefix("'"))
        if moment.year in _YEARS:
            return moment, timed
    if is_month_first(text):
        raise ValueError(f"{text} has the month first. Write the day first, or as 2024-06-30")
    raise ValueError(f"expected a date such as 2024-06-30 or 30/06/2024 17:00, found {text[:60]!r}")


def has_time(text: str) -> bool:
    """Whether it is a date with a time of day."""
    with suppress(ValueError):
        return parse_moment(text)[1]
    return False


def is_month_first(text: str) -> bool:
    """Whether it can be a date only with the month first."""
    match = _FORMS[0].fullmatch(text.casefold())
    return match is not None and int(match["day"]) <= 12 < int(match["month"]) <= 31


def _parse(text: str) -> tuple[datetime, bool]:
    if _SERIAL.fullmatch(text):
        return _from_serial(Decimal(text.replace(",", "."))), not text.isdigit()
    with suppress(ValueError):
        return datetime.fromisoformat(text), len(text) > len("2024-06-30")
    for form in _FORMS:
        if match := form.fullmatch(text.casefold()):
            return _from_parts(match), match["hour"] is not None
    raise ValueError(text)


def _from_serial(days: Decimal) -> datetime:
    """To the second, or to the minute when too few digits were kept to tell seconds."""
    unit = 1 if int(days.as_tuple().exponent) <= -5 else 60
    return _EXCEL_EPOCH + timedelta(seconds=round(days * 86_400 / unit) * unit)


def _from_parts(match: re.Match[str]) -> datetime:
    year = int(match["year"]) + (2000 if len(match["year"]) == 2 else 0)
    month = _MONTHS.get(match["month"]) or int(match["month"])
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    offset = _ZONES.get(match["zone"], match["zone"] or "")
    zone = time.fromisoformat(f"00:00{offset}").tzinfo
    if (hour, minute, second) == (24, 0, 0):  # the end of that day
        return datetime(year, month, int(match["day"]), tzinfo=zone) + timedelta(days=1)
    return datetime(year, month, int(match["day"]), hour, minute, second, tzinfo=zone)
