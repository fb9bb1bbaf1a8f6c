"""What the default is for, on series whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from sktime.datasets import load_airline

from evoforecast import EvoForecaster
from evoforecast.parts import Expression


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def one_step_error(y, X=None, known=400, **params):
    forecaster = EvoForecaster(random_state=0, **params).fit(y[:known], X, fh=1)
    return (forecaster.one_step(y[known:], X) - y[known:]).abs().mean(), forecaster


def panel_of(rows):
    return pd.concat({i: pd.DataFrame({"y": row}) for i, row in enumerate(rows)})


def test_evolution_finds_a_curved_effect_that_the_baseline_misses(rng):
    X = pd.DataFrame({"temp": rng.uniform(0, 35, 500)})
    y = 100 + 3 * (X["temp"] - 18).abs().rename("demand") + rng.normal(size=500)
    error, forecaster = one_step_error(y, X)
    assert error < 0.9 < 0.8 * one_step_error(y, X, generations=0)[0]
    assert "such effects cut the MAE" in forecaster.explain()
    assert forecaster.importance().index[0] == "temp"

    small = Expression(max_size=25)
    extracted_error, extracted = one_step_error(y, X, strategy="extraction", representation=small)
    assert len(extracted.summary()) == 1
    assert extracted_error < 1.15 * one_step_error(y, X, representation="expression")[0]


def test_evolution_says_that_it_found_nothing_in_noise(rng):
    forecaster = EvoForecaster(random_state=0).fit(pd.Series(rng.normal(size=800)), fh=1)
    assert "found nothing" in forecaster.explain()


def test_a_short_series_gets_the_pre_evolved_adjustments_unless_they_are_switched_off():
    y = load_airline()[:60]
    made = {
        name: EvoForecaster(random_state=0, **params).fit(y, fh=12)
        for name, params in {
            "default": {},
            "off": {"pre_evolved": False},
            "baseline": {"generations": 0},
        }.items()
    }
    assert set(made["default"].summary()["origin"]) == {"pre-evolved"}
    assert "move the forecast by" in made["default"].explain()
    assert len(made["default"].explain(full=True)) < 2500
    assert not made["default"].predict().equals(made["baseline"].predict())
    assert made["off"].predict().equals(made["baseline"].predict())


def test_intervals_of_random_walks_cover_what_they_claim(rng):
    walks = rng.normal(size=(150, 66)).cumsum(axis=1)
    forecaster = EvoForecaster(random_state=0, allow_negative=True).fit(
        panel_of(walks[:, :60]), fh=6
    )
    low, high = forecaster.predict_interval(coverage=0.8).to_numpy().T
    actual = walks[:, 60:].ravel()
    assert 0.74 < np.mean((low <= actual) & (actual <= high)) < 0.88


def sawtooth(rng, count):
    """Noisy climbs that fall back at a ceiling, which a short stretch hardly shows."""
    time = rng.integers(0, 12, (count, 1)) + np.arange(12)
    return 50 + 5 * (time % 12) + rng.normal(0, 0.3, (count, 12))


def test_a_panel_teaches_what_its_series_cannot_learn_alone(rng):
    rows = sawtooth(rng, 60)
    settings = {"baseline": None, "features": "lags", "lags": 1, "random_state": 0}

    def error(**params):
        forecaster = EvoForecaster(**settings, **params).fit(panel_of(rows[:, :11]), fh=1)
        return np.abs(forecaster.predict().to_numpy().ravel() - rows[:, 11]).mean()

    assert error(pooling="global") < 0.7 * error(generations=5)


def test_pretraining_carries_a_panels_habit_to_a_new_short_series(rng):
    def rebounding(count):
        shocks = rng.normal(size=(count, 41))
        for t in range(1, 41):
            shocks[:, t] -= 0.8 * shocks[:, t - 1]
        return 100 + shocks

    new = rebounding(40)[:, -11:]
    plain = EvoForecaster(random_state=0)
    taught = plain.clone().pretrain(panel_of(rebounding(40)), fh=[1])
    errors = [
        np.abs(
            each.fit(panel_of(new[:, :-1]), fh=1).predict().to_numpy().ravel() - new[:, -1]
        ).mean()
        for each in (plain, taught)
    ]
    assert errors[1] < 0.85 * errors[0]
    assert set(taught.summary()["origin"]) == {"pretrained"}
