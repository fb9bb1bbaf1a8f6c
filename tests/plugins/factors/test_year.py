"""The smooth shape of the year."""

from types import SimpleNamespace

import numpy as np
import pytest

from evoforecast_plugins.factors.year import harmonics, profile_of

TIME = 19_000.0 + np.arange(900)


def profile(values):
    table = SimpleNamespace(values=[TIME[: len(values)]], weights=np.ones(len(values)))
    return profile_of(SimpleNamespace(table=table, time=0, step=1.0), values)


def test_harmonics_are_the_cosines_and_then_the_sines():
    angles = np.outer([1, 2, 3], 2 * np.pi * TIME / 365.2425)
    np.testing.assert_allclose(harmonics(TIME, 3), np.r_[np.cos(angles), np.sin(angles)], atol=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_a_shape_is_told_from_a_trend_and_a_wandering_level(seed):
    rng, shape = np.random.default_rng(seed), np.exp(2 * np.cos(2 * np.pi * TIME / 365.25))
    level = 0.01 * TIME + rng.normal(0, 0.03, 900).cumsum() + rng.normal(0, 0.5, 900)
    found, evidence = profile(level + shape)
    assert evidence > 10 > 2 > profile(level)[1]
    assert np.std(found.compute(TIME) - shape) < 0.15 * np.std(shape)


def test_under_a_year_or_a_constant_has_no_shape():
    assert profile(np.sin(TIME[:350] / 58)) is None
    assert profile(np.ones(900)) is None
