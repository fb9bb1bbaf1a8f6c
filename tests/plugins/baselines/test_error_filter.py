"""The error filter, and the running averages that it is made of."""

import numpy as np
import pandas as pd
import pytest

from evoforecast.parts import Smoothing
from evoforecast_plugins.baselines import error_filter
from tests.series import series_of

WEEK = np.array([1.0, 0.9, 0.9, 1.0, 1.2, 1.5, 0.6])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("place", range(len(error_filter.SPANS)))
def test_levels_are_running_means_that_turn_into_exponential_ones(rng, place):
    y, span = rng.normal(size=400), int(error_filter.SPANS[place])
    weights = np.eye(len(error_filter.SPANS))[:, [place]].copy()
    errors = error_filter.forecast_errors(
        y[:, None].copy(), np.ones(400, bool), np.empty(0, np.int64), 3, weights
    )
    early = pd.Series(y[:span]).expanding().mean()
    late = pd.Series([early.iloc[-1], *y[span:]]).ewm(alpha=1 / span, adjust=False).mean()
    np.testing.assert_allclose(errors[3:, 0], y[3:] - [*early, *late[1:]][:-3], atol=1e-12)


def test_an_exact_season_is_learnt_in_one_cycle_and_gaps_do_not_disturb_it(rng):
    y, seen = np.tile(WEEK, 9), np.arange(63) % 10 != 8
    weights = np.r_[rng.dirichlet(np.ones(5)), 0.3, 0.4][:, None].copy()
    values = np.where(seen, y, 1e6)[:, None].copy()
    errors = error_filter.forecast_errors(values, seen, np.array([7]), 10, weights)
    np.testing.assert_allclose(errors[seen], 0, atol=1e-12)


def test_the_filter_is_linear_causal_and_blind_to_level_and_season(rng):
    series = series_of(np.tile(WEEK, 40) + rng.normal(0, 0.1, 280), (7,))
    smoother, (a, b) = Smoothing().fit_error_filter(series), rng.normal(size=(2, 280))
    columns = np.array([a, b, 2 * a - b, 5 + np.tile(WEEK, 40), np.r_[a[:200], b[200:]]])
    errors = smoother.errors(columns, series.observed)
    np.testing.assert_allclose(errors[2], 2 * errors[0] - errors[1], atol=1e-12)
    assert np.abs(errors[3]).max() < 0.05
    np.testing.assert_array_equal(errors[4, :200], errors[0, :200])
    assert not errors[:, : smoother.warm_up].any()
