import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoforecast_plugins.stored import kernels

RNG = np.random.default_rng(0)
WALK = 50 + RNG.normal(0.2, 1, 60).cumsum()
SEEN = np.ones(60, bool)
NO_PERIODS = np.empty(0, np.int64)
RATES = np.array([0.4, 0.5, 0.1, 0.9, 0.7, 1.2])


def forecasts(values, origin, step, periods=NO_PERIODS, function=kernels.simple_forecasts):
    origin, step = np.array(origin), np.array(step)
    order = np.argsort(origin, kind="stable")
    return function(values, SEEN, origin, step, order, 400, periods, True, RATES)


def test_the_straight_line_is_least_squares():
    slope = np.polyfit(np.arange(60), WALK, 1)[0]
    np.testing.assert_allclose(kernels.straight_line(WALK), (WALK.mean(), slope))


def test_simple_smoothing_is_a_geometrically_weighted_mean():
    alpha = 0.4
    weights = alpha * (1 - alpha) ** np.arange(58, -1, -1)
    expected = weights @ WALK[1:] + (1 - alpha) ** 59 * WALK[:4].mean()
    assert kernels.smooth(WALK, alpha, 0.0, 0.0, 0.0)[0] == pytest.approx(expected)


def test_damped_smoothing_on_worked_values():
    # Errors: 12 - 10 - 0.5 = 1.5, then 15 - 12 - 0.625 = 2.375.
    level, slope, squares, last, _ = kernels.smooth(np.array([10.0, 12, 15]), 1.0, 0.5, 0.5, 1.0)
    assert (level, slope, squares, last) == pytest.approx((15, 1.8125, 1.5**2 + 2.375**2, 2.375))


def test_the_simple_forecasts_match_numpy():
    paths, traits, lags, _, _ = forecasts(WALK, [39], [5])
    path, past = dict(zip(kernels.PATHS, paths[:, 0], strict=True)), WALK[:40]
    slope = np.polyfit(np.arange(40), past, 1)[0]
    expected = {
        "naive": past[-1],
        "mean": past.mean(),
        "recent": past[-3:].mean(),
        "peak": past[-6:].max(),
        "line": np.polyval(np.polyfit(np.arange(6), past[-6:], 1), 10),
        "drift": path["smooth"] + 5 * np.diff(past).mean(),
        "theta": path["smooth"] + slope / 2 * (4 + 1 / 0.4),
    }
    assert {name: path[name] for name in expected} == pytest.approx(expected)
    assert traits[0, 0] == pytest.approx(np.abs(np.diff(past)).mean())
    np.testing.assert_array_equal(lags[:, 0], past[:-10:-1])


@given(st.integers(0, 58), st.integers(1, 30))
def test_nothing_after_the_origin_is_read(origin, step):
    changed = np.r_[WALK[: origin + 1], -WALK[origin + 1 :]]
    both = (forecasts(y, [origin, 59], [step, 1], np.array([4])) for y in (WALK, changed))
    for before, after in zip(*both, strict=True):
        np.testing.assert_array_equal(before[..., 0], after[..., 0])
