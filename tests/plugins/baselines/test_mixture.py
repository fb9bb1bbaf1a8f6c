"""The mixture's kernels against plain numpy, and its weights."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from statsmodels.regression.linear_model import burg

from evoforecast_plugins.baselines.mixture import levels
from evoforecast_plugins.baselines.mixture.autoregression import autoregression
from evoforecast_plugins.baselines.mixture.record import track_record
from evoforecast_plugins.baselines.mixture.weighing import weights_for
from tests.series import series_of

# Bounded changes, so that no surprise is reined in.
WALK = 50 + np.random.default_rng(0).choice([-0.6, -0.5, 0.5, 0.7], 60).cumsum()


def forecasts(values, origin, step, periods=(), function=levels.plain_forecasts):
    rows = (values, np.ones(len(values), bool), np.array(origin), np.array(step))
    return function(
        *rows, 59, 100, np.array(periods, np.int64), (*periods, 1)[0], 0.8, 0.5, 0, False
    )


def test_the_plain_forecasts_match_numpy():
    made, ages, k = forecasts(WALK, [59], [4])[:, 0], np.arange(60)[::-1], 4
    smoothed = [np.average(WALK, weights=keep**ages) for keep in levels.LEVEL_MEMORIES]
    medians = [np.median(WALK[-count:]) for count in (5, 15, 60)]
    drift = WALK[-1] + k * (WALK[-1] - WALK[0]) / 59
    np.testing.assert_allclose(made[: levels.DRIFT + 1], [WALK[-1], *smoothed, *medians, drift])

    changes = np.diff(WALK)
    slopes = [np.average(changes, weights=keep ** ages[1:]) for keep in levels.CHANGE_MEMORIES[:2]]
    lines = [(slope, WALK[-1]) for slope in (*slopes, np.median(changes[-9:]))]
    lines += [np.polyfit(-ages, WALK, 1, w=keep ** (ages / 2)) for keep in levels.LINE_MEMORIES[:2]]
    trends = [
        start + slope * (phi ** np.arange(1, k + 1)).sum()
        for (slope, start), phi in zip(lines, levels.DAMPINGS, strict=True)
    ]
    np.testing.assert_allclose(made[levels.RECENT : levels.REGRESSED], trends)


def test_the_autoregression_is_that_of_burg_carried_forward():
    y = lfilter([1], [1, -1.2, 0.6], np.random.default_rng(0).normal(size=400))
    mean, weights = autoregression(y, 3, False)
    slopes, gaps = burg(y, weights.shape[1])[0], list(y - mean)
    for _ in range(3):
        gaps.append(slopes @ gaps[::-1][: len(slopes)])
    np.testing.assert_allclose(weights @ (y - mean)[::-1][: len(slopes)], gaps[-3:], rtol=1e-6)


def test_the_compiled_kernel_agrees_with_its_source():
    arguments = (WALK, [20, 41, 59], [1, 9, 30], (4,))
    np.testing.assert_allclose(
        forecasts(*arguments), forecasts(*arguments, levels.plain_forecasts.py_func)
    )


@given(st.integers(0, 58), st.integers(1, 30))
def test_nothing_after_the_origin_is_read(origin, step):
    changed = np.where(np.arange(60) > origin, 1e3, WALK)
    before, after = (forecasts(y, [origin, 59], [step, 1], (4,))[:, 0] for y in (WALK, changed))
    np.testing.assert_array_equal(before, after)


@pytest.mark.parametrize("persistence", [0.0, 1.0])
def test_the_weights_suit_noise_and_walks(persistence):
    y = lfilter([1], [1, -persistence], np.random.default_rng(2).normal(size=400))
    y[-1] += 2
    record = track_record(series_of(y), (False, True))
    weights = weights_for(record, np.ones(len(record.forecasts)))
    first = weights[0] @ record.forecasts[:, -1, 0]
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    assert abs(first - persistence * y[-1]) < 0.5
