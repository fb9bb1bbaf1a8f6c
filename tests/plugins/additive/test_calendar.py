"""Dates and cycles against pandas and dateutil, and their words."""

import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter as dateutil_easter

from evoforecast.contract import Names
from evoforecast_plugins.representations.additive import Cycle, Dates
from evoforecast_plugins.representations.additive.anchors import easter

DAYS = pd.date_range("1967-11-20", "1973-02-10")


def number(index):
    return ((index - pd.Timestamp("1970")) / pd.Timedelta(days=1)).to_numpy()


def daily(factor):
    return factor.values(np.array([number(DAYS), np.ones(len(DAYS))]))


def test_easter_agrees_with_dateutil():
    years = np.arange(1600, 2400)
    assert easter(years).astype("M8[D]").tolist() == [dateutil_easter(year) for year in years]


FROM_EASTER = np.array([(day.date() - dateutil_easter(day.year)).days for day in DAYS])
NEW_YEAR = ((DAYS.month == 12) & (DAYS.day >= 24)) | ((DAYS.month == 1) & (DAYS.day <= 6))


@pytest.mark.parametrize(
    ("dates", "expected", "words"),
    [
        (Dates("date", 0, 1, (11, 23), 0, 14), NEW_YEAR, "from 24 December to 6 January"),
        (
            Dates("date", 0, 1, (11, 23), 0, 14, (0, 5)),
            NEW_YEAR & (DAYS.dayofweek < 5),
            "from 24 December to 6 January (on weekdays)",
        ),
        (
            Dates("nth_weekday", 0, 1, (10, 3, 3)),
            (DAYS.month == 11) & (DAYS.dayofweek == 3) & (DAYS.day > 21) & (DAYS.day < 29),
            "on the fourth Thursday of November",
        ),
        (
            Dates("nth_weekday", 0, 1, (4, 4, 0)),
            (DAYS.month == 5) & (DAYS.dayofweek == 0) & (DAYS.day > 24),
            "on the last Monday of May",
        ),
        (
            Dates("easter", 0, 1, (), -2, 4),
            (FROM_EASTER >= -2) & (FROM_EASTER <= 1),
            "from 2 days before to 1 day after Easter Sunday",
        ),
        (Dates("month_end", 0, 1), DAYS.is_month_end, "on the last day of the month"),
        (Dates("month_start", 0, 1, (), 14, 1), DAYS.day == 15, "on day 15 of the month"),
        (
            Dates("last_workday", 0, 1),
            DAYS.isin(pd.date_range("1967", "1974", freq="BME")),
            "on the last weekday of the month",
        ),
        (
            Dates("holiday", 0, 1, (-3, 400), -1, 1, title="the fair"),
            np.isin(number(DAYS), [-4, 399]),
            "on the day before the fair",
        ),
    ],
)
def test_dates_mark_the_days_that_their_words_name(dates, expected, words):
    np.testing.assert_array_equal(daily(dates), expected)
    assert dates.words(Names(())) == words


def test_a_ramp_rises_to_one_on_its_last_day():
    ramp = pd.Series(daily(Dates("ramp", 0, 1, (11, 20), 0, 4)), DAYS)
    assert ramp["1970-12-20":"1970-12-25"].tolist() == [0, 0.25, 0.5, 0.75, 1, 0]


@pytest.mark.parametrize(
    "dates", [Dates("easter", 0, 1, (), -7, 9), Dates("date", 0, 1, (1, 25), 0, 9, (5, 2))]
)
def test_a_period_counts_its_days(dates):
    months = pd.date_range("1968-01", "1972-12", freq="MS")
    counted = dates.values(np.array([number(months), months.days_in_month]))
    summed = pd.Series(daily(dates), DAYS).resample("MS").sum()[months]
    np.testing.assert_array_equal(counted, summed)


def test_a_weekday_is_counted_beyond_its_share_of_the_month():
    months = pd.DatetimeIndex(["2021-02-01", "2021-05-01"])
    saturdays = Dates("weekday", 0, 1, (5,)).values(np.array([number(months), [28, 31]]))
    np.testing.assert_allclose(saturdays, [0, 5 - 31 / 7])


def test_bands_of_the_clock_wrap_around():
    hours = pd.date_range("1969-10-01", periods=4000, freq="h")
    for cycle, expected in [
        (Cycle("hours", 0, 22, 4), hours.hour.isin([22, 23, 0, 1])),
        (Cycle("weekdays", 0, 5, 2), hours.dayofweek > 4),
        (Cycle("months", 0, 10, 3), hours.month.isin([11, 12, 1])),
    ]:
        np.testing.assert_array_equal(cycle.values(number(hours)[None]), expected)
