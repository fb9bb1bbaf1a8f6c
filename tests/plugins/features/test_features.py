import numpy as np
import pandas as pd
import pytest

from evoforecast.contract import Rows
from evoforecast.parts import Calendar, Lags, Rolling, Smoothed
from tests.series import series_of

Y = np.random.default_rng(0).normal(size=200)


def columns(feature, series, origin, step, lags=(1,)):
    rows = Rows(series, np.array(origin), np.array(step), lags)
    return {column.name: values for column, values in feature.columns(rows)}


def test_lags_count_back_from_the_origin_and_inputs_stand_at_the_target():
    series = series_of([5, 9, 17, 33], price=[1, 2, 3, 4, 5, 6])
    made = columns(Lags(input_lags=1), series, [3], [2], lags=(1, 3))
    expected = {"y[t-1]": 33, "y[t-3]": 9, "price": 6, "price[t-1]": 4}
    assert {name: values[0] for name, values in made.items()} == expected


def test_rolling_statistics_match_pandas():
    feature, origin = Rolling((5,), ("mean", "std", "min", "max")), np.arange(4, 200)
    made, window = columns(feature, series_of(Y), origin, 0 * origin + 1), pd.Series(Y).rolling(5)
    expected = {
        "mean": window.mean(),
        "std": window.std(ddof=0),
        "min": window.min(),
        "max": window.max(),
    }
    for statistic, values in expected.items():
        np.testing.assert_allclose(made[f"{statistic}_5(y)"], values[4:], atol=1e-12)


def test_smoothed_levels_match_pandas():
    made = columns(Smoothed((0.2,)), series_of(Y), [150, 199], [1, 1])
    expected = pd.Series(Y).ewm(alpha=0.2).mean()[[150, 199]]
    np.testing.assert_allclose(made["smoothed_0.2(y)"], expected, atol=2e-3)


def test_calendar_fields_are_those_of_the_time_forecast():
    times = pd.date_range("2024-02-27 22:00", periods=60, freq="h")
    hourly = series_of(Y[:10], clock=times.to_numpy("M8[s]"), days=1 / 24)
    made = columns(Calendar(), hourly, [9, 9], [1, 45])
    assert made["hour"].tolist() == times[[10, 54]].hour.tolist()
    assert made["weekday"].tolist() == times[[10, 54]].weekday.tolist()
    months = pd.date_range("1969-11-01", periods=4, freq="MS").to_numpy("M8[s]")
    made = columns(Calendar(), series_of(Y[:1], clock=months, days=31), [0, 0], [1, 2])
    assert {name: values.tolist() for name, values in made.items()} == {"month": [12, 1]}


def test_without_dates_the_calendar_counts_seasons():
    made = columns(Calendar(), series_of(Y[:6], (4,)), [5, 5], [1, 3])
    assert made["season_of_4"].tolist() == [3, 1]


@pytest.mark.parametrize(
    "feature", [Rolling(windows=(1,)), Rolling(statistics=("sum",)), Smoothed((1.5,)), Lags(-1)]
)
def test_wrong_parameters_are_refused(feature):
    with pytest.raises(ValueError, match="must be"):
        feature.check()
