"""The days on which a kind of date falls. Exported code carries these functions too."""

from typing import Any

import numpy as np

from evoforecast.contract import Floats, Ints

from ...compiling import kernel

#: The fifth week of a month stands for its last seven days.
LAST_WEEK = 4


def easter(years: Ints) -> Ints:
    """Return each year's Western Easter Sunday, in days since 1970, by Gauss's rule."""
    golden, century = years % 19, years // 100
    moon = (19 * golden + 15 + century - century // 4 - (8 * century + 13) // 25) % 30
    moon -= (moon == 29) | ((moon == 28) & (golden > 10))
    full = ((years - 1970) * 12 + 2).astype("M8[M]").astype("M8[D]").astype(np.int64) + 20 + moon
    return full + 7 - (full + 4) % 7


def anchor_days(form: str, place: Any, first: int, last: int) -> Ints:
    """Return the days of one kind of date, from a year before `first` to a year after `last`."""
    if form == "holiday":
        return np.array(place, np.int64)
    if form == "weekday":
        return np.arange(first - 7 - (first + 3 - place[0]) % 7, last + 1, 7)
    early, late = np.array([first, last]).astype("M8[D]").astype("M8[Y]").astype(np.int64)
    if form == "easter":
        return easter(np.arange(early - 1, late + 2) + 1970)
    months = np.arange(12 * (early - 1), 12 * (late + 2) + 1)
    edges = months.astype("M8[M]").astype("M8[D]").astype(np.int64)
    starts, ends = edges[:-1], edges[1:] - 1
    if form == "month_start":
        return starts
    if form == "month_end":
        return ends
    if form == "last_workday":
        return ends - np.maximum((ends + 3) % 7 - 4, 0)
    starts, ends = starts[place[0] :: 12], ends[place[0] :: 12]
    if form == "nth_weekday":
        week = ends - 6 if place[1] == LAST_WEEK else starts + 7 * place[1]
        return week + (place[2] - week - 3) % 7
    return starts + place[1]


@kernel()
def count_days(time: Floats, days: Floats, anchors: Ints, run: Ints, rising: bool) -> Floats:
    """Count the days of each period that lie in a run around any of the `anchors`.

    `run` holds its start and length, and then the first weekday that counts and how many do.
    """
    first = int(np.floor(time.min()))
    totals = np.zeros(int(np.floor(time.max()) + days.max()) - first + 1)
    for anchor in anchors:
        for place in range(run[1]):
            day = anchor + run[0] + place
            if 0 <= day - first < len(totals) - 1 and (day + 3 - run[2]) % 7 < run[3]:
                totals[day - first + 1] = place + 1 if rising else 1
    for day in range(1, len(totals)):
        totals[day] += totals[day - 1]
    counts = np.empty(len(time))
    for row in range(len(time)):
        begin = int(np.floor(time[row])) - first
        counts[row] = totals[begin + int(days[row])] - totals[begin]
    return counts / run[1] if rising else counts


def date_values(
    time: Floats, days: Floats, form: str, place: Any, start: int, length: int, week: Any
) -> Floats:
    """Return the factor that `Dates` describes."""
    time, days = np.ascontiguousarray(time), np.minimum(np.maximum(days, 1), 400)
    anchors = anchor_days(form, place, int(time.min()), int(time.max() + days.max()))
    count = count_days(time, days, anchors, np.array([start, length, *week]), form == "ramp")
    return count - days / 7 if form == "weekday" else count
