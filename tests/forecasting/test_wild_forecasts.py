"""A forecast is wild if it leaves the range of the history by more than half that range."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from evoforecast import EvoForecaster
from tests.adapters.sktime.samples import assert_close, run_exported

PERIODS = {"h": 24, "D": 7, "B": 5, "W": 52, "MS": 12, "QS": 4}


def stationary(frequency, length, persistence, seed):
    """Return a season, autoregressive noise, and an outlier in one value of fifty."""
    rng, period = np.random.default_rng(seed), PERIODS[frequency]
    season = rng.normal(0, rng.choice([2, 10]), period)[np.arange(length) % period]
    noise = lfilter([1], [1, -persistence], rng.normal(0, 3, length))
    outliers = (rng.random(length) < 0.02) * rng.normal(0, 30, length)
    index = pd.date_range("1900-01-01", periods=length, freq=frequency)
    return pd.Series(200 + season + noise + outliers, index)


def is_wild(forecast, y):
    return max(forecast.max() - y.max(), y.min() - forecast.min()) > np.ptp(y) / 2


@st.composite
def problems(draw, longest):
    frequency = draw(st.sampled_from(list(PERIODS)))
    # In fewer values persistent noise can look just like a trend, which is then followed.
    shortest = max(2 * PERIODS[frequency], 30)
    length = shortest + draw(st.integers(0, 60) | st.integers(60, longest))
    persistence, seed = draw(st.sampled_from([0, 0.5, 0.8])), draw(st.integers(0, 10_000))
    horizon = draw(st.integers(1, 60) | st.integers(60, 400) | st.just(400))
    return stationary(frequency, length, persistence, seed), range(1, horizon + 1)


@settings(max_examples=60)
@given(problems(longest=900))
def test_the_baseline_is_never_wild_on_a_stationary_series(problem):
    y, fh = problem
    assert not is_wild(EvoForecaster(generations=0).fit_predict(y, fh=fh), y)


@settings(max_examples=12)
@given(problems(longest=300))
def test_the_default_is_never_wild_on_a_stationary_series(problem):
    y, fh = problem
    assert not is_wild(EvoForecaster(random_state=0).fit_predict(y, fh=fh), y)


def test_a_clear_trend_goes_on_far_beyond_the_length_of_its_history():
    y = pd.Series(np.arange(40.0) + np.random.default_rng(0).normal(size=40))
    assert EvoForecaster(generations=0).fit_predict(y, fh=[200]).item() > 120


@pytest.mark.parametrize("refitted", [False, True])
def test_a_stored_model_whose_borrowed_slopes_ran_wild_no_longer_does(refitted):
    # Stored by 0.1.0, which forecast 408 at step 13 for a series between 182 and 227.
    forecaster = EvoForecaster.from_json(Path(__file__).parents[1] / "fixtures/wild-0.1.0.json")
    y = forecaster.observed()
    forecast = (forecaster.update(y) if refitted else forecaster).predict()
    assert not is_wild(forecast, y)
    exported = run_exported(forecaster.to_python(), "forecast")
    assert_close(exported(y, times=y.index.append(forecast.index)), forecast)
