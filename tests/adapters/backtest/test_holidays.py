import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster, backtest
from evoforecast_adapters.backtest.holiday_inputs import holiday_inputs
from evoforecast_adapters.timeline import Timeline
from tests.adapters.backtest.stand_ins import Last, seen


def times(freq, periods=40, start="2024-01-01", **options):
    return pd.date_range(start, periods=periods, freq=freq, **options)


@pytest.mark.parametrize(
    ("index", "marked"),
    [
        (times("D", 200), ["2024-03-13"]),
        (times("B", 200), ["2024-03-13"]),
        (times("12h", 200, tz="Asia/Tokyo"), ["2024-03-13"] * 2),
        (times("W-SUN"), ["2024-03-17"]),
        (times("W-MON"), ["2024-03-11"]),
        (times("W-SUN").to_period(), ["2024-03-11"]),
        (times("MS"), ["2024-03-01"]),
        (times("ME"), ["2024-03-31"]),
        (times("BME"), ["2024-03-29"]),
        (times("QE", 8).to_period(), ["2024Q1"]),
    ],
    ids=lambda value: getattr(value, "freqstr", ""),
)
def test_a_holiday_marks_the_steps_that_hold_it(index, marked):
    columns = holiday_inputs({"fair": "2024-03-13"}, Timeline.infer(index), index)
    assert list(columns) == ["holidays", "holidays: fair"]
    assert [str(time)[:10] for time in index[columns["holidays: fair"] == 1]] == marked


def test_holidays_join_the_inputs_of_a_users_forecaster():
    y = pd.Series(np.arange(30.0), times("D", 30, "2023-12-01"))
    backtest(y, y.to_frame("x"), horizon=7, folds=1, models={"last": Last()}, holidays="DE")
    ((_, future),) = seen("predict")
    assert future.columns[0] == "x"
    assert future["holidays"].tolist() == [0, 1, 1, 0, 0, 0, 0]


def test_our_forecasters_get_holidays_as_their_parameter_and_share_their_own():
    y = pd.Series(50 + np.random.default_rng(0).normal(size=60), times("D", 60, "2023-11-01"))
    knowing = EvoForecaster(generations=0, random_state=0, holidays="DE")
    plain = knowing.clone().set_params(holidays=None)
    given = backtest(y, horizon=7, folds=1, models={"ours": plain}, holidays="DE")
    assert "holidays='DE'" in given.setups.loc["ours", "setup"]
    assert given.explain() == knowing.clone().fit(y[:-7], fh=range(1, 8)).explain()
    assert plain.holidays is None
    shared = backtest(y, horizon=7, folds=1, models={"a": knowing, "b": Last(), "c": "naive"})
    assert shared.setups["inputs"].tolist() == ["holidays", "holidays", "none"]


def test_arima_foresees_a_holiday():
    y = pd.Series(50 + np.random.default_rng(0).normal(0, 0.2, 90), times("D", 90))
    closed = y.index[[11, 37, 60, 87]]
    y[closed] -= 30
    options = {"horizon": 5, "folds": 1, "sp": 1, "models": ["arima", "ets"]}
    result = backtest(y, holidays=closed, **options)
    assert result.scores.loc["arima", "mae"] < 0.5 < 5 < result.scores.loc["ets", "mae"]
    assert result.setups["inputs"].tolist() == ["holidays", "none"]


def test_holidays_that_always_fall_in_one_month_do_not_break_seasonal_arima():
    months = np.arange(64)
    noise = np.random.default_rng(0).normal(0, 0.2, 64)
    y = pd.Series(50 + 9 * np.sin(months * np.pi / 6) + noise, times("MS", 64, "2015-01-01"))
    result = backtest(y, horizon=4, folds=1, models=["arima"], holidays="DE")
    assert result.scores.loc["arima", "mae"] < 0.5
