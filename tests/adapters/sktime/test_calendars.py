import warnings

import holidays
import numpy as np
import pandas as pd
import pytest
import sympy
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import SingleWindowSplitter
from sktime.transformations.compose import Id

from evoforecast import EvoForecaster, ForecastWarning


def plain(**settings):
    return EvoForecaster(generations=0, random_state=0, **settings)


def noise(index):
    return pd.Series(np.random.default_rng(3).normal(50, 1, len(index)), index, name="visits")


def test_a_calendar_survives_a_pipeline():
    y = noise(pd.date_range("2022-01-01", "2023-07-10"))
    y[y.index.isin(pd.to_datetime(list(holidays.FR(years=[2022, 2023]))))] = 20
    pipeline = TransformedTargetForecaster([Id(), plain(holidays=[holidays.FR()])]).clone()
    assert pipeline.fit(y, fh=[4]).predict()["2023-07-14"] == pytest.approx(20, abs=4)


def test_a_calendar_survives_in_a_grid():
    grid = {"holidays": [holidays.ECB() + holidays.FR()]}
    tuner = ForecastingGridSearchCV(plain(), SingleWindowSplitter(1), grid).clone()
    assert "2031-07-14" in tuner.param_grid["holidays"][0]


@pytest.mark.parametrize(
    ("calendar", "start", "steps", "message"),
    [
        ("JP", "2096-01", 13, "JP lacks holidays in 2100,"),
        ("IN", "2032-01", 30, "IN lacks holidays in 2037"),
        (["US", holidays.FR() + holidays.JP()], "2096-01", 13, r"FR \+ JP lacks"),
        (holidays.US(years=range(2020, 2024), expand=False), "2020-01", 13, "in 2024"),
        ("US", "2020-01", 241, "none after 2042"),
    ],
    ids=["end", "partial", "sum", "fixed years", "far"],
)
def test_only_a_forecast_past_a_calendar_warns(calendar, start, steps, message):
    y = noise(pd.period_range(start, periods=36, freq="M"))
    with warnings.catch_warnings(action="error", category=UserWarning):
        forecaster = plain(holidays=calendar).fit(y, fh=[12])
        forecaster.predict()
    with pytest.warns(ForecastWarning, match=message):
        forecaster.predict_interval([steps])


def test_a_history_before_a_calendar_warns():
    with pytest.warns(ForecastWarning, match="IN lacks holidays in 1999 to 2000"):
        plain(holidays="IN").fit(noise(pd.period_range("1999-01", periods=36, freq="M")))


@pytest.mark.parametrize(
    ("index", "first_day", "length"),
    [
        (pd.period_range("2019-01-01", periods=90, freq="W-MON"), 0, 7),
        (pd.period_range("2019-01-01", periods=90, freq="2W-WED"), 0, 14),
        (pd.date_range("2019-01-05", periods=90, freq="4W-SAT"), -27, 28),
        (pd.date_range("2019-01-05", periods=90, freq="30D"), 0, 30),
    ],
    ids=lambda value: getattr(value, "freqstr", ""),
)
def test_a_step_of_several_days_holds_its_own_holidays(index, first_day, length):
    rows, y = [3, 10, 19, 24, 37, 45, 52, 66, 71, 80, 85, 88], noise(index)
    y.iloc[rows] += 30
    labels = index.start_time if isinstance(index, pd.PeriodIndex) else index
    days = labels[rows] + pd.to_timedelta([first_day, first_day + length - 1] * 6, "D")
    forecaster = plain(holidays={"market": list(days)}).fit(y[:84], fh=range(1, 7))
    forecast = forecaster.predict().to_numpy()
    assert forecast == pytest.approx(y[84:].to_numpy(), abs=6)
    exported = {}
    exec(forecaster.to_python(), exported)
    assert exported["forecast"](y[:84], times=index) == pytest.approx(forecast)


def test_sympy_keeps_inputs_apart_from_the_time_and_from_dates():
    days = pd.date_range("2020-01-01", periods=800)
    X = pd.DataFrame(np.random.default_rng(1).normal(size=(800, 2)), days, ["day", "on fair"])
    wave = 9 * np.cos(2 * np.pi * days.dayofyear.to_numpy() / 365.25)
    y = noise(days) + 4 * X["day"] + 3 * X["on fair"] + wave + 20 * days.isin(days[::45])
    formula = plain(holidays={"fair": list(days[::45])}).fit(y, X, fh=[1]).to_sympy()
    symbols = {symbol.name: symbol for symbol in formula.free_symbols}
    assert {"day", "day_", "on fair", "on fair_"} <= symbols.keys()
    assert {wave.free_symbols.pop().name for wave in formula.atoms(sympy.cos)} == {"day_"}


@pytest.mark.parametrize("unit", ["s", "us"])
def test_forecasts_line_up_in_any_unit(unit):
    y = noise(pd.date_range("2024-01-01", periods=40, unit=unit))
    early, late = (plain().fit(part, fh=range(1, 6)).predict() for part in (y[:-2], y))
    assert pd.concat([early, late], axis=1).count().tolist() == [5, 5]
    assert len(pd.concat([early, late], axis=1)) == 7
