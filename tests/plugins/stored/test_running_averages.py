"""The running averages that the baselines of earlier releases forecast from."""

import numpy as np
import pandas as pd

from evoforecast_plugins.stored import running_averages as kernels

WEEK = np.array([1.0, 0.9, 0.9, 1.0, 1.2, 1.5, 0.6])


def test_levels_are_running_means_that_turn_into_exponential_ones():
    y = np.random.default_rng(0).normal(size=400)
    state = kernels.running_averages(y, np.ones(400, bool), np.empty(0, np.int64), 0.0)
    for level, span in zip(state, kernels.SPANS, strict=False):
        early = pd.Series(y[: int(span)]).expanding().mean()
        late = pd.Series([early.iloc[-1], *y[int(span) :]]).ewm(alpha=1 / span, adjust=False).mean()
        np.testing.assert_allclose(level, [*early, *late[1:]], atol=1e-12)


def test_an_exact_season_is_learnt_in_one_cycle_and_gaps_do_not_disturb_it():
    y, seen, periods = np.tile(WEEK, 9), np.arange(63) % 10 != 8, np.array([7])
    state = kernels.running_averages(np.where(seen, y, 1e6), seen, periods, 0.0)
    made = kernels.regressors(state, periods, np.arange(6, 50), 10)
    np.testing.assert_allclose(made[0], y[16:60])
