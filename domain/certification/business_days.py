"""Counts Business Days: weekdays that are not public holidays in Western Australia."""

from calendar import SATURDAY
from datetime import date, timedelta

from attrs import frozen

_DAY = timedelta(days=1)


@frozen
class BusinessDays:
    """The holidays are data, so that a later change of the calendar cannot alter a record."""

    holidays: tuple[date, ...]

    def after(self, day: date, count: int) -> date:
        """The last day of a period of `count` Business Days. `day` itself is not counted."""
        for _ in range(count):
            day = self.on_or_after(day + _DAY)
        return day

    def on_or_after(self, day: date) -> date:
        return self._nearest(day, _DAY)

    def on_or_before(self, day: date) -> date:
        return self._nearest(day, -_DAY)

    def _nearest(self, day: date, step: timedelta) -> date:
        while day.weekday() >= SATURDAY or day in self.holidays:
            day += step
        return day
