"""Kinds of series that the benchmarks hardly hold. Each needs a rule that they cannot vouch for."""

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster


def fitted(y, horizon, X=None, **params):
    return EvoForecaster(random_state=0, **params).fit(y[:-horizon], X, fh=range(1, horizon + 1))


def generators():
    return map(np.random.default_rng, range(12))


def with_an_off_season(rng, frequency, period, cycles):
    """Return a series that is zero for a part of each cycle, which begins early or late."""
    time = np.arange(int(period * cycles))
    delay = 0.15 * rng.normal(size=len(time))[time // period]
    is_open = np.sin(2 * np.pi * (time / period + rng.random()) + delay) > -0.3
    index = pd.date_range("2015-01-01", periods=len(time), freq=frequency)
    return pd.Series(100 * is_open * rng.lognormal(0, 0.15, len(time)), index)


def test_nights_that_begin_early_or_late_are_no_anomalies():
    fits = [fitted(with_an_off_season(rng, "h", 24, 20), 24) for rng in generators()]
    assert sum(len(fit.anomalies()) for fit in fits) <= 1


def test_an_off_season_that_was_seen_twice_is_no_intermittent_demand():
    for rng in generators():
        account = fitted(with_an_off_season(rng, "W", 52, 2.7), 52).explain(full=True)
        assert "intermittent" not in account


def test_a_flag_that_began_lately_is_an_effect_and_no_outlier():
    index = pd.date_range("2020-01-01", periods=500)
    for rng in generators():
        days = [*rng.choice(range(380, 480), 4), 490, 495]
        X = pd.DataFrame({"heat": rng.normal(size=500), "deal": np.isin(range(500), days)}, index)
        y = 100 * np.exp(0.1 * X["heat"] + X["deal"] + rng.normal(0, 0.05, 500))
        forecast = fitted(y, 14, X).predict(X=X)
        np.testing.assert_allclose(forecast.iloc[[4, 9]], y.iloc[[490, 495]], rtol=0.25)


def test_the_low_start_of_an_additive_season_is_no_anomaly():
    time, found = np.arange(100), 0
    for rng in generators():
        y = pd.Series(45 + 4 * time + 60 * np.sin(time * np.pi / 6) + rng.normal(0, 4, 100))
        found += len(fitted(y.clip(1), 12, sp=12).anomalies())
    assert found == 0


def test_far_steps_of_a_model_that_is_fed_back_are_not_as_sure_as_on_its_own_history():
    held = []
    for rng in generators():
        y = pd.Series(100 + rng.normal(size=90).cumsum() + rng.normal(size=90))
        low, high = fitted(y, 12, baseline=None).predict_interval(coverage=0.8).to_numpy().T
        held.append((low <= y[-12:]) & (y[-12:] <= high))
    assert np.mean(held) > 0.75


def test_an_input_called_year_is_not_credited_with_the_waves_of_the_year():
    index = pd.date_range("2020-01-01", periods=900)
    X = pd.DataFrame({name: getattr(index, name) for name in ("weekday", "month", "year")}, index)
    truth = 100 * np.exp(0.2 * (X["weekday"] > 4) + 0.2 * np.sin(np.arange(900) / 58.13))
    forecaster = fitted(truth * np.random.default_rng(0).lognormal(0, 0.05, 900), 60, X)
    assert "Not used: weekday, month, year." in forecaster.explain()
    np.testing.assert_allclose(forecaster.predict(X=X), truth[-60:], rtol=0.05)
