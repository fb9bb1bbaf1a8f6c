"""Intervals and totals where it is in doubt whether a series is closed."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster
from evoforecast.parts import Pinball

DAYS = pd.date_range("2021-01-04", periods=728)
PAST, STEPS = 700, range(1, 29)


def shop(shut, **settings):
    sales = np.random.default_rng(0).normal(100, 10, len(DAYS)) * ~shut
    y = pd.Series(sales, DAYS).iloc[:PAST]
    return EvoForecaster(generations=0, **settings).fit(y, fh=STEPS)


def seasons_of_closed_sundays():
    """Closed on ten Sundays in twenty, and on the last eight."""
    return (DAYS.dayofweek == 6) & ((np.arange(len(DAYS)) // 7 + 8) % 20 < 10)


def test_a_closure_that_has_ended_before_may_end_again():
    forecaster = shop(seasons_of_closed_sundays())
    assert not forecaster.predict().iloc[6::7].any()
    closed = forecaster.predict_proba().cdf(0.0).iloc[6::7, 0].to_numpy()
    assert (np.diff(closed) < 0).all()
    assert closed[[0, -1]] == pytest.approx([0.9, 0.7], abs=0.05)
    # It ends for all the Sundays together, and not for each by a toss of its own.
    is_open = forecaster.sample_paths(2000, random_state=0).iloc[6::7] > 0
    assert np.corrcoef(is_open)[2, 3] > 0.5


def test_a_closure_that_never_ended_is_certain_though_an_outage_did():
    day = np.arange(len(DAYS))
    forecaster = shop((DAYS.dayofweek == 6) & (day > 560) | (day // 28 == 8))
    assert not forecaster.predict_quantiles(alpha=[0.99]).iloc[6::7].to_numpy().any()


def test_an_override_opens_a_day_whose_closure_is_in_doubt():
    forecaster = shop((DAYS.dayofweek == 6) & ((np.arange(len(DAYS)) // 7 + 4) % 24 < 8))
    far = 7 * 40
    assert 0 < forecaster.predict_proba([far]).cdf(0.0).iloc[0, 0] < 0.5
    forecaster.override(pd.Series({DAYS[PAST - 1] + pd.Timedelta(days=far): 120.0}))
    assert forecaster.predict_quantiles([far], alpha=[0.5]).iloc[0, 0] == pytest.approx(120)


def test_stored_models_and_exported_code_keep_the_doubt(tmp_path):
    forecaster = shop(seasons_of_closed_sundays(), fitness=Pinball(0.8))
    assert (forecaster.predict().iloc[[6, 27]] > 0).tolist() == [False, True]
    forecaster.to_json(tmp_path / "model.json")
    assert EvoForecaster.from_json(tmp_path / "model.json").predict().equals(forecaster.predict())
    exec(forecaster.to_python(), module := {})
    y = np.random.default_rng(0).normal(100, 10, len(DAYS)) * ~seasons_of_closed_sundays()
    exported = module["forecast"](y[:PAST], horizon=28, times=DAYS)
    np.testing.assert_allclose(exported, forecaster.predict())
