"""The effects of inputs whose future is unknown."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster
from tests.adapters.sktime.samples import assert_close, run_exported

WEEKS = pd.date_range("2019-01-06", periods=260, freq="W")


def promoted(seed=0, lately=3):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"promo": 1.0 * (rng.random(260) < 0.25)}, WEEKS)
    X.iloc[260 - lately :] = 1.0
    level = 100 * np.exp(rng.normal(0, 0.01, 260).cumsum())
    return level * (1 + 0.6 * X["promo"]) * rng.normal(1, 0.02, 260), X, level[-1]


def fit(y, X, **params):
    return EvoForecaster(past_only=[*X], random_state=0, **params).fit(y, X, fh=range(1, 9))


def test_a_late_promotion_does_not_pass_for_the_level():
    y, X, level = promoted()
    forecaster = fit(y, X)
    np.testing.assert_allclose(forecaster.predict(), level, rtol=0.06)
    assert "when promo is 1 (unknown ahead" in forecaster.explain()
    assert_close(run_exported(forecaster.to_python(), "forecast")(y, X), forecaster.predict())


def test_the_interval_allows_for_not_knowing_it():
    y, X, level = promoted(lately=0)
    low, high = fit(y, X).predict_interval(coverage=0.9).to_numpy().T
    assert (high > 1.35 * level).all()
    assert (low > 0.7 * level).all()


def test_an_input_whose_runs_are_long_is_expected_to_stay_for_a_while():
    rng, days = np.random.default_rng(1), pd.date_range("2022", periods=600)
    X = pd.DataFrame({"works": np.repeat(1.0 * (rng.random(100) < 0.25), 6)}, days)
    X.iloc[-2:] = 1.0
    forecast = fit(50 - 20 * X["works"] + rng.normal(0, 1, 600), X).predict()
    np.testing.assert_allclose(forecast.iloc[[0, -1]], [30, 50], atol=2)


@pytest.mark.parametrize("flag", [True, False])
def test_no_fitted_value_knows_its_own_weeks_input(flag):
    y, X, _ = promoted()
    X = X if flag else X + np.random.default_rng(0).normal(0, 0.05, X.shape)
    forecaster = fit(y, X)
    assert "promo" in set(forecaster.effects()["component"])
    fitted = forecaster.predict(fh=range(-50, 1))
    assert abs(np.corrcoef(fitted, X["promo"][-51:])[0, 1]) < 0.4
    parts = forecaster.components(fh=range(-50, 1))
    assert "limit" not in parts
    assert_close(parts.sum(axis=1), fitted)


def test_an_input_with_a_season_leaves_that_to_the_baseline():
    rng, days = np.random.default_rng(0), pd.date_range("2023-01-02", periods=350)
    visitors = pd.Series(np.where(days.dayofweek > 4, 300, 100) * rng.normal(1, 0.1, 350), days)
    forecast = fit(5 * visitors + rng.normal(0, 5, 350), visitors.to_frame("visitors")).predict()
    np.testing.assert_allclose(forecast, [500] * 5 + [1500] * 2 + [500], rtol=0.08)
