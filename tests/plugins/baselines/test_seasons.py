import numpy as np
import pytest

from evoforecast_plugins.baselines import seasons

RNG = np.random.default_rng(0)
WALK = 50 + RNG.normal(0.2, 1, 60).cumsum()
SEEN = np.ones(60, bool)


@pytest.mark.parametrize("period", [4, 7])
def test_the_moving_trend_is_the_centred_moving_average(period):
    weights = np.r_[0.5, np.ones(period - 1), 0.5] if period % 2 == 0 else np.ones(period)
    half = period // 2
    expected = np.convolve(WALK, weights / period, "valid")
    np.testing.assert_allclose(seasons.moving_trend(WALK, period)[half:-half], expected)


def test_the_moving_trend_of_a_line_is_the_line_to_both_ends():
    line = 3 + 0.5 * np.arange(30.0)
    np.testing.assert_allclose(seasons.moving_trend(line, 12), line)


@pytest.mark.parametrize("relative", [False, True])
def test_a_clean_season_is_recovered(relative):
    season = np.array([0.2, -0.1, -0.3, 0.2])
    values = 10 * (1 + np.tile(season, 15)) if relative else np.arange(60) + np.tile(season, 15)
    found = seasons.seasonal_indices(values, SEEN, 4, relative, 0.7, 1.2)
    np.testing.assert_allclose(found, season, atol=1e-9)


def test_indices_of_noise_are_shrunk_to_almost_none():
    noises = RNG.normal(size=(50, 60))
    shrunk, plain = (
        np.std([seasons.seasonal_indices(noise, SEEN, 12, False, 0.7, caution) for noise in noises])
        for caution in (1.2, 0.0)
    )
    assert shrunk < 0.5 * plain


def test_a_period_that_nobody_declared_is_found_and_a_walk_has_none():
    rng = np.random.default_rng(1)
    walks = rng.normal(size=(50, 300))
    cycle = np.diff(np.resize(rng.normal(0, 2, 11), 301))
    assert seasons.undeclared_period(walks[0] + cycle, ()) == (11,)
    assert not any(seasons.undeclared_period(changes, ()) for changes in walks)


def test_what_is_left_of_a_declared_season_is_no_longer_period():
    rng = np.random.default_rng(0)
    week, fortnight = (np.resize(rng.normal(size=period), 400) for period in (7, 14))
    noise = rng.normal(size=400)
    assert seasons.undeclared_period(np.diff(week + noise), (7,)) == ()
    assert seasons.undeclared_period(np.diff(week + 2 * fortnight + noise), (7,)) == (14,)


@pytest.mark.parametrize(("length", "found"), [(10, (10,)), (9.6, ()), (40, (40,))])
def test_a_wave_is_a_season_only_if_it_keeps_in_step_with_a_whole_period(length, found):
    wave = np.sin(2 * np.pi * np.arange(int(10 * length)) / length)
    assert seasons.undeclared_period(np.diff(wave), ()) == found
