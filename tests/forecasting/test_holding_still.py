"""`update` keeps the standing terms, unless the new values clearly speak against them."""

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster


def sales(change_at=None):
    rng, days = np.random.default_rng(3), pd.date_range("2022", periods=700)
    X = pd.DataFrame({"temp": rng.normal(15, 6, 700), "ad": 1.0 * (rng.random(700) < 0.3)}, days)
    z = 0.02 * (X["temp"] - 18).clip(0) + 0.01 * (12 - X["temp"]).clip(0)
    z += 0.3 * X["ad"] * (np.arange(700) >= (change_at or 700))
    return 100 * np.exp(z + rng.normal(0, 0.04, 700)), X


def test_terms_keep_their_words_and_get_new_sizes():
    y, X = sales()
    forecaster = EvoForecaster(random_state=0).fit(y[:600], X, fh=7)
    before = forecaster.effects().set_index("term")["size"]
    for stop in (601, 608, 640):
        after = forecaster.update(y[:stop], X).effects().set_index("term")["size"]
        assert set(after.index) == set(before.index)
    assert len(before) > 1
    assert 0 < (after / before - 1).abs().max() < 0.2


def test_a_driver_that_starts_to_act_is_picked_up():
    y, X = sales(change_at=600)
    forecaster = EvoForecaster(random_state=0).fit(y[:600], X, fh=7)
    assert not forecaster.effects()["term"].str.contains(" ad ").any()
    assert forecaster.update(y[:690], X).effects()["term"].str.contains(" ad ").any()


def test_the_whole_search_is_run_again_once_the_history_has_grown_much():
    y, X = sales()
    forecaster = EvoForecaster(random_state=0).fit(y[:300], X, fh=7)
    first = forecaster.front()
    assert forecaster.update(y[:320], X).front().equals(first)
    assert not forecaster.update(y[:690], X).front().equals(first)
