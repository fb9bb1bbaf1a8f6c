import numpy as np
import pytest
from scipy.special import ndtri

from evoforecast._forecasting.uncertainty import calibrate, stretch

STEPS, TIMES = np.tile(np.arange(1, 9), 1500), np.repeat(np.arange(1500), 8)


def bound(uncertainty, level, step):
    side = uncertainty.skew if level > 0.5 else 2 - uncertainty.skew
    return side * uncertainty.scale(np.array([step]))[0] * stretch(ndtri(level), uncertainty.tail)


@pytest.mark.parametrize("growth", [0.0, 0.5])
def test_normal_errors_get_normal_bounds_at_every_step(growth):
    errors = np.random.default_rng(0).normal(size=len(STEPS)) * STEPS**growth
    fitted = calibrate(errors, STEPS, TIMES, 8, 1.0)
    for step in (1, 8, 32):
        assert bound(fitted, 0.975, step) == pytest.approx(1.96 * step**growth, rel=0.08)


def test_heavy_tails_and_skew_are_followed():
    rng = np.random.default_rng(0)
    heavy = calibrate(rng.standard_t(3, len(STEPS)), STEPS, TIMES, 8, 1.0)
    assert bound(heavy, 0.975, 1) == pytest.approx(3.18, rel=0.12)
    skewed = calibrate(rng.lognormal(0, 0.6, len(STEPS)) - 1, STEPS, TIMES, 8, 1.0)
    assert bound(skewed, 0.95, 1) > -2 * bound(skewed, 0.05, 1)


def test_few_errors_give_wider_bounds_than_many_of_the_same_size():
    few, many = (
        calibrate(np.resize([1.0, -1.0], n), np.ones(n, int), np.arange(n), 1, 1.0)
        for n in (4, 400)
    )
    assert bound(few, 0.9, 1) > 1.2 * bound(many, 0.9, 1)
