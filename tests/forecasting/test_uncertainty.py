import numpy as np
import pytest
from scipy.special import ndtri

from evoforecast._forecasting.distribution.closures import lapse_of, still_closed
from evoforecast._forecasting.distribution.copula import (
    correlation,
    lasting_share,
    normal_scores,
    uptake_of,
)
from evoforecast._forecasting.distribution.sinh_arcsinh import stretch
from evoforecast._forecasting.distribution.uncertainty import Uncertainty, calibrate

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


def test_a_doubtful_trend_widens_the_far_steps_and_those_beyond():
    plain = Uncertainty(np.array([1, 10]), np.array([3.0, 3.0]), growth=0.0)
    wide = plain.widened(1.0, 0.4)
    np.testing.assert_allclose(wide.scale(np.array([1, 10, 20])), [9.16**0.5, 5, 5 * 2**0.64])


def test_drawn_scores_have_the_stated_correlation_across_gaps_and_none_across_forecasts():
    ahead, lasting = np.array([1.0, 2, 5, 9, 1]), np.array([0.1, 0.3, 0.5, 0.9, 0.5])
    memory, drift = np.full(5, 0.7), np.full(5, 0.4)
    noise = np.random.default_rng(0).normal(size=(2, 5, 100_000))
    scores = normal_scores(noise, ahead > 1, ahead, lasting, memory, drift)
    wanted = correlation((ahead[:, None], ahead), (lasting[:, None], lasting), memory, drift)
    wanted[4, :4] = wanted[:4, 4] = 0
    np.testing.assert_allclose(np.cov(scores), wanted, atol=0.015)


@pytest.mark.parametrize(("walk", "last_two"), [(False, 0.0), (True, (7 / 8) ** 0.5)])
def test_the_dependence_of_a_walk_and_of_noise_is_learnt(walk, last_two):
    shocks = np.random.default_rng(0).normal(size=(1500, 8))
    errors = (shocks.cumsum(axis=1) if walk else shocks).ravel()
    rows = (errors, STEPS, TIMES + STEPS)
    fitted = calibrate(*rows, 8, 1.0).with_dependence(*rows)
    steps = np.array([7, 8])
    lasting = lasting_share(fitted.passing, fitted.scale(steps) / fitted.scales[0])
    found = correlation(steps, lasting, fitted.memory, fitted.drift)
    assert found == pytest.approx(last_two, abs=0.1)


@pytest.mark.parametrize("share", [0.0, 0.1, 0.4, 1.0])
def test_revisions_show_the_share_of_an_error_that_enters_the_level(share):
    shocks = np.random.default_rng(0).normal(size=20_000)
    level = share * shocks.cumsum()
    y = np.append(0.0, level[:-1]) + shocks
    origin, step = np.arange(19_000).repeat(4), np.tile([1, 4, 16, 64], 19_000)
    errors = y[origin + step] - level[origin]
    assert uptake_of(errors, step, origin + step) == pytest.approx(share, rel=0.12)
    assert uptake_of(errors[step == 4], step[step == 4], origin[step == 4] + 4) == 0


def test_a_closure_holds_as_often_as_those_before_it_did_so_much_later():
    rng = np.random.default_rng(0)
    spells = rng.geometric(np.tile([0.1, 0.025], 2000))
    closed = np.tile([True, False], 2000).repeat(spells)
    # An occasion comes every seventh step.
    lapse, later = lapse_of(0.9, closed, 7 * len(closed)), np.array([1, 5, 40])
    held = [closed[k:][closed[:-k]].mean() for k in later]
    chances = still_closed((lapse,), np.full(3, 0.9), 7 * later)
    np.testing.assert_allclose(chances, 0.9 * np.array(held), atol=0.02)
    assert still_closed((lapse,), np.array([0.0, 0.99]), later[1:]).tolist() == [0.0, 0.99]
    assert lapse_of(0.9, np.arange(50) > 40, 50) is None
