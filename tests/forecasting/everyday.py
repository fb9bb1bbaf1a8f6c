"""Seasonal series at any frequency, whose truth is known."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from evoforecast import EvoForecaster, ForecastWarning

#: By frequency: the period, and the fewest and the most values.
SHAPES = {
    "h": (24, 200, 500),
    "D": (7, 60, 420),
    "W": (52, 160, 260),
    "MS": (12, 48, 120),
    "QS": (4, 32, 60),
}
HORIZON = 8


@dataclass
class Sample:
    truth: pd.Series
    y: pd.Series
    generations: int | None

    @property
    def future(self):
        return self.truth.iloc[len(self.y) :]

    def fit(self, y=None, X=None, **params):
        forecaster = EvoForecaster(generations=self.generations, random_state=0, **params)
        with warnings.catch_warnings(action="ignore", category=ForecastWarning):
            return forecaster.fit(self.y if y is None else y, X, fh=range(1, HORIZON + 1))


def sample(frequency, length, seed, generations=None):
    """Return values around 300 with a season of 20% and noise of 2%."""
    time, period = np.arange(length + HORIZON), SHAPES[frequency][0]
    index = pd.date_range("2003-02-01", periods=len(time), freq=frequency)
    truth = pd.Series(300 * (1 + 0.2 * np.sin(2 * np.pi * time / period + seed)), index)
    noise = np.random.default_rng(seed).normal(0, 0.02, length)
    return Sample(truth, truth.iloc[:length] * (1 + noise), generations)


@st.composite
def samples(draw, frequencies=tuple(SHAPES)):
    """Draw a sample, to be fitted by the default or by the baseline alone."""
    frequency = draw(st.sampled_from(frequencies))
    length = draw(st.integers(*SHAPES[frequency][1:]))
    return sample(frequency, length, draw(st.integers(0, 999)), draw(st.sampled_from([None, 0])))


def assert_near(forecast, truth, share=0.08):
    np.testing.assert_allclose(forecast, truth, rtol=share)
