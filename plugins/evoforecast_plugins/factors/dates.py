"""Days since 1970 as dates. Exported code carries some of these functions too."""

import numpy as np

from evoforecast.contract import Floats, Ints, Survey

YEAR = 365.2425
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
#: Steps of at least so many days are too long to show a date that keeps to its month.
MONTH = 27


def weekday_of(day: Ints) -> Ints:
    """Return each day's weekday, from zero for Monday."""
    return (day + 3) % 7


def month_of(day: Ints) -> tuple[Ints, Ints, Ints]:
    """Return each day's month from zero, and how many of its days come before and after it."""
    # numpy is slow to turn days into months, so only the months' first days are asked of it.
    low, high = np.array([day.min(), day.max()], "M8[D]").astype("M8[M]").astype(np.int64)
    starts = np.arange(low, high + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
    month = starts.searchsorted(day, "right") - 1
    return (low + month) % 12, day - starts[month], starts[month + 1] - 1 - day


def easter(years: Ints) -> Ints:
    """Return each year's Western Easter Sunday, by Gauss's rule."""
    golden, century = years % 19, years // 100
    moon = (19 * golden + 15 + century - century // 4 - (8 * century + 13) // 25) % 30
    moon -= (moon == 29) | ((moon == 28) & (golden > 10))
    full = ((years - 1970) * 12 + 2).astype("M8[M]").astype("M8[D]").astype(np.int64) + 20 + moon
    return full + 7 - (full + 4) % 7


def shows_dates(survey: Survey, years: float) -> bool:
    """Return whether a table's steps are short enough for dates, and span over so many years."""
    return 0 < survey.step < MONTH and survey.years > years


class Days:
    """The days that a table's rows touch."""

    def __init__(self, survey: Survey) -> None:
        begin = np.floor(survey.table.values[survey.time]).astype(np.int64)
        self.first = int(begin.min())
        self._begin = begin - self.first
        self._end = self._begin + survey.table.values[survey.days].astype(np.int64)
        self.all = self.first + np.arange(self._end.max())
        self._latest: tuple[Floats | None, Floats] = None, np.empty(0)

    def sums(self, values: Floats) -> Floats:
        """Return for each day the sum of the values of the rows that touch it."""
        # Every anchor asks in turn about the same errors.
        if values is not self._latest[0]:
            size = len(self.all) + 1
            changes = np.bincount(self._begin, values, size) - np.bincount(self._end, values, size)
            self._latest = values, np.cumsum(changes)[:-1]
        return self._latest[1]
