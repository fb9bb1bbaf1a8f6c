"""Seasons that change, clocks that change, closed holidays, steady growth and running totals."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster, ForecastWarning
from tests.adapters.sktime.samples import assert_close, run_exported

WEEK = np.array([0.9, 1.0, 1.0, 1.1, 1.2, 1.4, 0.7])


def noisy(truth, noise=0.03, seed=3):
    return truth * (1 + noise * np.random.default_rng(seed).normal(size=len(truth)))


def fitted(y, horizon, **params):
    return EvoForecaster(random_state=0, **params).fit(y, fh=range(1, horizon + 1))


def assert_kept_by_export_and_storage(forecaster, folder):
    forecast, history = forecaster.predict(), forecaster.observed()
    exported = run_exported(forecaster.to_python(), "forecast")
    times = history.index.append(forecast.index)
    assert_close(exported(history.to_numpy(), None, len(forecast), times), forecast)
    assert_close(forecaster.components().sum(axis=1), forecast)
    forecaster.to_json(folder / "model.json")
    assert_close(EvoForecaster.from_json(folder / "model.json").predict(), forecast)


def changed_week(old, new):
    days = pd.date_range("2022-02-02", periods=414)
    lately = days >= days[-14 - 31]
    shape = np.where(lately, np.take(new, days.weekday), np.take(old, days.weekday))
    return pd.Series(60.0 * shape, days)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (WEEK, WEEK * [0, 1, 1, 1, 1, 1, 1]),
        (WEEK * [1, 1, 1, 1, 1, 0, 0], WEEK),
        (WEEK * [1, 1, 1, 1, 1, 1, 0], WEEK * [1, 0, 1, 1, 1, 1, 1]),
        (WEEK, np.roll(WEEK, 3)),
    ],
    ids=["closed", "opened", "closure moved", "peak moved"],
)
def test_a_week_that_changed_a_month_ago_is_followed(old, new, tmp_path):
    truth = changed_week(old, new)
    forecaster = fitted(noisy(truth)[:-14], 14)
    np.testing.assert_allclose(forecaster.predict(), truth[-14:], atol=6)
    (found,) = forecaster.anomalies().itertuples()
    assert found.kind == "new season"
    assert truth.index[-45] <= found.time < truth.index[-38]
    assert "The seasonal pattern changed on" in forecaster.explain()
    assert_kept_by_export_and_storage(forecaster, tmp_path)


def test_fitted_values_before_a_new_season_have_the_old_shape():
    truth = changed_week(WEEK, np.roll(WEEK, 3))
    before = fitted(noisy(truth)[:-14], 14).predict(range(-70, -40))
    np.testing.assert_allclose(before, truth[before.index], rtol=0.08)


def test_a_busy_month_that_moved_is_followed():
    months = pd.date_range("2010-01-01", periods=132, freq="MS")
    truth = pd.Series(50.0 + 40 * (months.month == np.where(months.year < 2017, 10, 3)), months)
    np.testing.assert_allclose(fitted(noisy(truth)[:-12], 12).predict(), truth[-12:], rtol=0.08)


@pytest.mark.parametrize("seed", range(4))
def test_a_week_that_drifts_or_stays_is_no_new_season(seed):
    days = pd.date_range("2022-02-02", periods=300)
    strength = np.linspace(1, 1 + seed, 300)
    y = noisy(pd.Series(60 * WEEK[days.weekday] ** strength, days), 0.06, seed)
    assert "new season" not in set(fitted(y, 7, generations=0).anomalies()["kind"])


def office(start, end, freq, keeps_to="Australia/Sydney"):
    times = pd.date_range(start, end, freq=freq, tz="Australia/Sydney")
    hours = times.tz_convert(keeps_to).hour
    return pd.Series(40.0 + 50 * ((hours >= 6) & (hours < 14)), times)


@pytest.mark.parametrize("freq", ["h", "30min"])
@pytest.mark.parametrize("end", ["2023-04-03", "2023-04-06", "2023-10-02", "2023-10-05"])
def test_the_day_keeps_to_the_local_clock(end, freq, tmp_path):
    truth = office(pd.Timestamp(end) - pd.Timedelta(days=30), end, freq)
    horizon = 48 * (1 + (freq != "h"))
    forecaster = fitted(noisy(truth)[:-horizon], horizon)
    np.testing.assert_allclose(forecaster.predict(), truth[-horizon:], rtol=0.1)
    assert forecaster.anomalies().empty
    assert_kept_by_export_and_storage(forecaster, tmp_path)


def test_updates_cross_a_change_of_clock():
    truth = office("2023-03-01", "2023-04-05", "h")
    y = noisy(truth)
    forecasts = fitted(y[:"2023-03-30"], 1).one_step(y["2023-03-31":])
    np.testing.assert_allclose(forecasts, truth["2023-03-31":], rtol=0.1)


def test_a_day_that_ignored_the_last_change_of_clock_ignores_the_next():
    truth = office("2023-03-10", "2023-10-02", "h", keeps_to="UTC")
    forecast = fitted(noisy(truth)[:-48], 48, generations=0).predict()
    np.testing.assert_allclose(forecast, truth[-48:], rtol=0.1)


@pytest.mark.parametrize("open_on_some", [False, True])
def test_holidays_that_fell_on_weekends_are_closed_only_if_all_others_were(open_on_some):
    days = pd.date_range("2021-01-04", "2023-11-20")
    names = {"Spring": "03-15", "Summer": "07-12", "Autumn": "10-05", "Fair": "11-13"}
    holidays = {name: [f"{y}-{day}" for y in range(2021, 2025)] for name, day in names.items()}
    shut = [day for name, day in names.items() if not (open_on_some and name == "Summer")]
    truth = pd.Series(80.0 * ((days.weekday < 5) & ~days.strftime("%m-%d").isin(shut)), days)
    forecast = fitted(noisy(truth)[:-14], 14, holidays=holidays).predict()
    assert forecast["2023-11-13"] == (pytest.approx(80, rel=0.1) if open_on_some else 0)


@pytest.mark.parametrize("first_day", [True, False])
def test_holidays_show_which_day_labels_a_week(first_day):
    days = pd.date_range("2017-01-01" if first_day else "2017-01-02", periods=7 * 260)
    feasts = pd.date_range("2017-02-01", periods=20, freq="101D")
    daily = 100.0 - 80 * days.isin(feasts)
    y = noisy(pd.Series(daily.reshape(-1, 7).sum(axis=1), days[days.weekday == 6]), 0.01)
    account = fitted(y, 4, holidays={"Feast": feasts}).explain()
    assert "Feast" in account
    assert "before" not in account and "after" not in account


@pytest.mark.parametrize(
    ("freq", "count", "horizon", "curve"),
    [
        ("D", 600, 300, lambda x: 200 + 250 * x),
        ("D", 600, 300, lambda x: 900 - 300 * x),
        ("h", 1200, 500, lambda x: 200 + 250 * x),
        ("MS", 40, 15, lambda x: 30 * np.exp(2.5 * x)),
    ],
)
def test_steady_growth_goes_on(freq, count, horizon, curve):
    times = pd.date_range("2015-05-01", periods=count + horizon, freq=freq)
    truth = pd.Series(curve(np.arange(len(times)) / count), times)
    forecast = fitted(noisy(truth)[:count], horizon, generations=0).predict()
    assert forecast.iloc[-1] == pytest.approx(truth.iloc[-1], rel=0.1)


def test_a_season_is_used_after_a_year_and_a_half():
    months = pd.date_range("2021-03-01", periods=30, freq="MS")
    truth = pd.Series(100 + 60 * np.cos(months.month.to_numpy() * np.pi / 6), months)
    with pytest.warns(ForecastWarning, match="the season is uncertain"):
        forecaster = fitted(noisy(truth)[:18], 12)
    np.testing.assert_allclose(forecaster.predict(), truth[18:], rtol=0.2)


def running_total():
    days = pd.date_range("2023-01-02", periods=250)
    rate = np.linspace(100, 900, 250) * (days.weekday < 4)
    return pd.Series(np.random.default_rng(1).poisson(rate).cumsum(), days, float)


def test_a_running_total_never_falls(tmp_path):
    y = running_total()
    forecaster = fitted(y, 21)
    forecast = forecaster.predict()
    assert np.diff([y.iloc[-1], *forecast]).min() >= 0
    assert_kept_by_export_and_storage(forecaster, tmp_path)
    assert_close(forecaster.predict([3, 9]), forecast.iloc[[2, 8]])


def test_a_total_that_has_fallen_may_fall_again():
    y = running_total()
    later = pd.Series(y.iloc[-1] - 2000.0 * np.arange(1, 13), y.index[-12:].shift(12))
    forecast = fitted(y, 7).update(later, update_params=False).predict()
    assert np.diff([later.iloc[-1], *forecast]).min() < 0
