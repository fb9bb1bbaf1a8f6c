"""Windows and cycles against pandas and dateutil, and their words."""

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter as dateutil_easter

from evoforecast._engine.codec import decode
from evoforecast._engine.stored import upgraded
from evoforecast._engine.stored.nodes import built_in
from evoforecast.contract import Names, Table
from evoforecast_plugins.factors import anchors, cycles, windows, workdays
from evoforecast_plugins.factors.dates import easter

DAYS = pd.date_range("1967-11-20", "1973-02-10")


def number(index):
    return ((index - pd.Timestamp("1970")) / pd.Timedelta(days=1)).to_numpy()


def values(factor, index=DAYS, days=1.0):
    table = Table.from_arrays(np.c_[number(index), days + 0 * number(index)], number(index))
    return factor.values(table)


def window(anchor, offset=0, length=1, profile=windows.FLAT):
    return windows.Window((0, 1), offset, length, profile, anchor, False)


def test_easter_agrees_with_dateutil():
    years = np.arange(1600, 2400)
    assert easter(years).astype("M8[D]").tolist() == [dateutil_easter(year) for year in years]


FROM_EASTER = np.array([(day.date() - dateutil_easter(day.year)).days for day in DAYS])
NEW_YEAR = ((DAYS.month == 12) & (DAYS.day >= 24)) | ((DAYS.month == 1) & (DAYS.day <= 6))


OFF = DAYS[::23]
OFF_NUMBERS = tuple(number(OFF).astype(int).tolist())


def working(**calendar):
    return pd.bdate_range("1967-10", "1973-05", freq="C", **calendar)


def nth(days, place):
    return DAYS.isin(pd.Series(days).groupby(days.to_period("M")).nth(place))


def moved(days, day, back=False):
    months = pd.date_range("1967-11", "1973-03", freq="MS")
    due = months + pd.to_timedelta(np.minimum(day, months.days_in_month) - 1, "D")
    return DAYS.isin(days[days.searchsorted(due, "right" if back else "left") - back])


@pytest.mark.parametrize(
    ("dates", "expected", "words"),
    [
        (
            window(workdays.Workday((), 3)),
            nth(working(), 2),
            "on the third working day of the month",
        ),
        (
            window(workdays.Workday((), -2, "1111110", OFF_NUMBERS)),
            nth(working(weekmask="1111110", holidays=OFF), -2),
            "on the second-last working day of the month (Sundays and holidays aside)",
        ),
        (
            window(workdays.DueDate((), 31)),
            moved(working(), 31),
            "on the last day of the month or else the next working day",
        ),
        (
            window(workdays.DueDate((), -1, holidays=OFF_NUMBERS)),
            moved(working(holidays=OFF), 1, back=True),
            "on day 1 of the month or else the working day before (holidays aside)",
        ),
        (window(anchors.Yearly(()), 298, 14), NEW_YEAR, "from 24 December to 6 January"),
        (window(anchors.Yearly(()), 364), DAYS.strftime("%m%d") == "0228", "on 28 February"),
        (
            window(anchors.NthWeekday((), 10, 3, 3)),
            (DAYS.month == 11) & (DAYS.dayofweek == 3) & (DAYS.day > 21) & (DAYS.day < 29),
            "on the fourth Thursday of November",
        ),
        (
            window(anchors.NthWeekday((), 4, 4, 0)),
            (DAYS.month == 5) & (DAYS.dayofweek == 0) & (DAYS.day > 24),
            "on the last Monday of May",
        ),
        (
            window(anchors.Easter(()), -2, 4),
            (FROM_EASTER >= -2) & (FROM_EASTER <= 1),
            "from 2 days before to 1 day after Easter Sunday",
        ),
        (window(anchors.MonthEnd(())), DAYS.is_month_end, "on the last day of the month"),
        (window(anchors.MonthStart(()), 14), DAYS.day == 15, "on day 15 of the month"),
        (
            window(anchors.LastWorkday(())),
            DAYS.isin(pd.date_range("1967", "1974", freq="BME")),
            "on the last weekday of the month",
        ),
        (
            window(anchors.Holiday((), "the fair", (-3, 400)), -1),
            np.isin(number(DAYS), [-4, 399]),
            "on the day before the fair",
        ),
        (
            window(anchors.Every((), 14, 1092), 1),
            DAYS.isin(pd.date_range(end="1973-02-09", periods=200, freq="14D")),
            "on a Friday every 2 weeks, such as 29 December 1972",
        ),
    ],
)
def test_windows_mark_the_days_that_their_words_name(dates, expected, words):
    np.testing.assert_array_equal(values(dates), expected)
    assert dates.words(Names(())) == words


@pytest.mark.parametrize(
    ("profile", "expected"),
    [(windows.RISING, [0, 0.25, 0.5, 0.75, 1, 0]), (windows.FADING, [0, 1, 0.5, 0.25, 0.125, 0])],
)
def test_a_window_builds_up_or_fades(profile, expected):
    found = pd.Series(values(window(anchors.Yearly(()), 295, 4, profile)), DAYS)
    np.testing.assert_allclose(found["1970-12-20":"1970-12-25"], expected)


@pytest.mark.parametrize(
    "dates", [window(anchors.Easter(()), -7, 9), window(anchors.Yearly(()), 361, 90)]
)
def test_a_period_counts_its_days(dates):
    months = pd.date_range("1968-01", "1972-12", freq="MS")
    summed = pd.Series(values(dates), DAYS).resample("MS").sum()[months]
    np.testing.assert_array_equal(values(dates, months, months.days_in_month.to_numpy()), summed)


def test_a_weekday_is_counted_beyond_its_share_of_the_month():
    months = pd.date_range("2020-01", "2023-12", freq="MS")
    days = months.days_in_month.to_numpy()
    saturdays = pd.Series(1, pd.date_range("2020", "2024", freq="W-SAT")).resample("MS").sum()
    found = values(cycles.DayCount((0, 1), 5), months, days)
    np.testing.assert_allclose(found, saturdays - days / 7)


def test_a_stored_run_of_weekdays_becomes_a_window_and_a_gate():
    run = {"place": [11, 23], "start": 0, "length": 14, "week": [0, 5], "counted": False}
    dates = built_in("record/dates", form="date", column=0, days=1, **run)
    term = decode(upgraded(built_in("record/term", atom=dates, gate=None), 1))
    np.testing.assert_array_equal(term.values(values), NEW_YEAR & (DAYS.dayofweek < 5))


def test_bands_of_the_clock_wrap_around():
    hours = pd.date_range("1969-10-01", periods=4000, freq="h")
    for cycle, expected in [
        (cycles.Band((0,), "hours", 22, 4), hours.hour.isin([22, 23, 0, 1])),
        (cycles.Band((0,), "weekdays", 5, 2), hours.dayofweek > 4),
        (cycles.Band((0,), "months", 10, 3), hours.month.isin([11, 12, 1])),
    ]:
        np.testing.assert_array_equal(values(cycle, hours), expected)
