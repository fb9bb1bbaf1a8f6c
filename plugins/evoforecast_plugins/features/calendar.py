"""Where in the day, week, month and year the time forecast lies."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from evoforecast.contract import Column, Feature, Floats, Rows, Script

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# Each field suits steps from one length in days up to another.
_FIELDS = {
    "hour": (0, 0.9),
    "weekday": (0, 6.9),
    "day_of_month": (0.9, 27),
    "year_sin": (0, 27),
    "year_cos": (0, 27),
    "month": (27, 360),
}


def calendar_field(field: str, times: Any) -> Floats:
    """Return one field of local times."""
    days, months = times.astype("M8[D]"), times.astype("M8[M]")
    if field == "hour":
        return (times - days) / np.timedelta64(1, "h")
    if field == "weekday":
        return (days.astype(np.int64) + 3.0) % 7
    if field == "day_of_month":
        return (days - months) / np.timedelta64(1, "D") + 1
    if field == "month":
        return months.astype(np.int64) % 12 + 1.0
    angle = 2 * np.pi * ((days - times.astype("M8[Y]")) / np.timedelta64(1, "D")) / 365.25
    return np.sin(angle) if field == "year_sin" else np.cos(angle)


class Calendar(Feature):
    """The hour, weekday, day of the month, month or time of year, as far as the step shows them.

    Without dates it gives the position in each seasonal period, counted from the first value.
    """

    name = "calendar"

    def columns(self, rows: Rows) -> Iterator[tuple[Column, Floats]]:
        series, time = rows.series, rows.origin + rows.step
        if series.clock is None or series.days is None:
            for period in series.periods:
                yield Column(f"season_of_{period}"), (series.first + time) % period + 1.0
            return
        for field, (shortest, longest) in _FIELDS.items():
            if shortest < series.days < longest:
                column = Column(field, categories=_WEEKDAYS if field == "weekday" else None)
                yield column, calendar_field(field, series.clock[time])

    def memory(self, periods: tuple[int, ...]) -> int:
        return 1

    def to_python(self, column: Column, rows: Rows, script: Script) -> str:
        if column.name in _FIELDS:
            return f"{script.helper(calendar_field)}({column.name!r}, clock[origin + step])"
        return f"(first + origin + step) % {int(column.name.rpartition('_')[2])} + 1.0"
