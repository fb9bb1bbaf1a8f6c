"""The screen of monthly calendars saves searches, and changes no forecast."""

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast_plugins.representations.additive import representation, screen


def test_it_skips_only_searches_that_would_find_nothing(monkeypatch):
    rng, months = np.random.default_rng(0), pd.period_range("2010", periods=84, freq="M")
    # From no effect of a fifth Monday, through those near the hurdle, to plain ones.
    starts, ends = (each.start_time.to_numpy("M8[D]") for each in (months, months + 1))
    days = np.outer(np.busday_count(starts, ends, "Mon"), np.linspace(0, 0.08, 60))
    y = pd.DataFrame(100 * np.exp(days + rng.normal(0, 0.04, days.shape)), months)
    verdicts = []

    def fitted(judge):
        monkeypatch.setattr(representation, "is_hopeless", judge)
        return EvoForecaster(pooling="local", random_state=0).fit(y, fh=[1, 2])

    def noted(*arguments):
        verdicts.append(screen.is_hopeless(*arguments))
        return verdicts[-1]

    screened, searched = fitted(noted), fitted(lambda *_: False)
    assert sum(verdicts) > 15
    assert len(searched.effects()) > 5
    pd.testing.assert_frame_equal(screened.predict(), searched.predict())
