"""Noise of any kind is seldom named as a date or a cycle, and a true date is still found."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster
from evoforecast._forecasting.corrections import layers
from tests.benchmarks.claims.false_terms import is_found, named, simulated


@pytest.mark.parametrize("noise", ["heavy tails", "rainy days", "counts", "rare sales"])
def test_noise_is_seldom_given_a_term(noise):
    assert sum(bool(named(simulated(noise, seed))) for seed in range(200, 210)) <= 1


@pytest.mark.parametrize("noise", ["plain noise", "heavy tails"])
def test_a_date_that_was_seen_three_times_is_found(noise):
    assert sum(is_found(noise, seed) for seed in range(200, 210)) >= 9


def test_the_share_held_out_for_checks_does_not_change_the_effects():
    y = simulated("rainy days", 0, 800)
    y *= 1 + 0.4 * (y.index.day == 15) + 0.2 * np.sin(y.index.dayofyear.to_numpy() / 58.1)
    first, second = (
        EvoForecaster(validation_fraction=share, random_state=0).fit(y, fh=range(1, 30))
        for share in (0, 0.4)
    )
    assert len(first.effects())
    pd.testing.assert_frame_equal(first.effects(), second.effects())
    pd.testing.assert_series_equal(first.predict(), second.predict())


def test_a_correction_is_searched_for_only_where_the_errors_show_a_pattern(monkeypatch):
    searched, evolve = [], layers.evolve
    monkeypatch.setattr(layers, "evolve", lambda *given: searched.append(1) or evolve(*given))
    noise = np.random.default_rng(0).normal(size=600)
    EvoForecaster(random_state=0).fit(pd.Series(50 + noise.cumsum()), fh=3)
    assert not searched
    for t in range(1, 600):
        noise[t] += 1 - 0.9 * abs(noise[t - 1])
    EvoForecaster(random_state=0).fit(pd.Series(50 + noise), fh=3)
    assert searched
