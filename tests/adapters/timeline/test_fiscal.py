"""Fiscal calendars, whose periods are whole weeks."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster
from evoforecast_adapters.timeline import Timeline


def starts(weeks):
    return pd.Timestamp("2011-07-04") + pd.to_timedelta(7 * (np.cumsum(weeks) - weeks), "D")


def retail_months(last_days):
    """Return 4-5-4 months, in years that end on the Saturday nearest to the end of January."""
    year = pd.offsets.FY5253(weekday=5, startingMonth=1, variation="nearest")
    ends = pd.date_range("2003-01-01", periods=24, freq=year)
    later = pd.to_timedelta(7 * np.cumsum([0, *[4, 5, 4] * 4])[:-1] + (not last_days), "D")
    return pd.DatetimeIndex([end + each for end in ends for each in later])


@pytest.mark.parametrize("quarter", [(4, 4, 5), (4, 5, 4), (5, 4, 4)])
@pytest.mark.parametrize("missing", [[], [7]])
def test_the_cycle_of_weeks_goes_on(quarter, missing):
    times = starts(np.tile(quarter, 20))
    timeline = Timeline.infer(times[:40].delete(missing))
    assert list(timeline.labels(np.arange(60))) == list(times)
    assert (timeline.describe(), timeline.periods) == ("12 times a fiscal year", (12,))


@pytest.mark.parametrize("last_days", [False, True])
def test_a_53rd_week_comes_again(last_days):
    times = retail_months(last_days)[5:]
    timeline = Timeline.from_data(Timeline.infer(times[:200]).to_data())
    assert list(timeline.labels(np.arange(len(times)))) == list(times)
    positions, exact = timeline.locate(times + pd.Timedelta(days=20))
    assert positions.tolist() == list(range(len(times))) and not exact.any()


def test_thirteen_periods_with_a_long_year():
    timeline = Timeline.infer(starts(np.array([4] * 25 + [5] + [4] * 14)))
    assert timeline.periods == (13,)


def test_a_stored_fiscal_year_is_checked():
    data = Timeline.infer(starts(np.tile([4, 4, 5], 12))).to_data()
    data["grid"]["fiscal"][2] = 0
    with pytest.raises(ValueError, match="fiscal year"):
        Timeline.from_data(data)


def test_longer_months_sell_more():
    weeks = np.tile([5, 4, 4], 14)
    y = pd.Series(70 * weeks * np.random.default_rng(2).normal(1, 0.01, 42), starts(weeks))
    forecast = EvoForecaster(random_state=0).fit(y[:36], fh=range(1, 7)).predict()
    assert list(forecast.index) == list(y.index[36:])
    np.testing.assert_allclose(forecast, y[36:], rtol=0.05)
