"""What the default is for, on series whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sktime.datasets import load_airline

from evoforecast import EvoForecaster, ForecastWarning
from evoforecast.parts import Expression, Smoothing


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
    assert error < 0.9
    # No dictionary holds a curve that depends on a second input.
    windy = X.assign(wind=rng.uniform(0, 10, 500))
    chilled = y + 2 * (18 - X["temp"]).clip(0) * (windy["wind"] > 6)
    greedy = one_step_error(chilled, windy, generations=0)[0]
    assert one_step_error(chilled, windy)[0] < 0.7 * greedy
    assert forecaster.importance().index[0] == "temp"

    small = Expression(max_size=25)
    extracted_error, extracted = one_step_error(y, X, strategy="extraction", representation=small)
    assert "1 model (expression)" in extracted.explain()
    assert extracted_error < 1.15 * one_step_error(y, X, representation="expression")[0]


def test_evolution_says_that_it_added_nothing_in_noise(rng):
    forecaster = EvoForecaster(random_state=0).fit(pd.Series(rng.normal(size=800)), fh=1)
    assert "added nothing" in forecaster.explain(full=True)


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


def test_a_copy_of_the_series_is_left_out_of_chosen_features_too(rng):
    y = pd.Series(100 + rng.normal(0, 3, 300).cumsum(), name="y")
    X = y.to_frame("copy").reindex(range(301))
    with pytest.warns(ForecastWarning, match="left out"):
        forecaster = EvoForecaster(features="lags", random_state=0).fit(y, X[:300], fh=[1])
    low, high = (forecaster.predict(X=X.fillna(y.iloc[-1] + d)).iloc[0] for d in (-20, 20))
    assert low == high


def test_an_input_that_has_long_been_blank_keeps_its_last_value(rng):
    X = pd.DataFrame({"price": rng.choice([1.0, 2.0, 3.0], 400)})
    X.iloc[-1] = 3
    y = 100 - 20 * X["price"] + rng.normal(0, 1, 400)
    forecaster = EvoForecaster(random_state=0).fit(y, X, fh=[1])
    later = pd.Series(rng.normal(40, 1, 6000), range(400, 6400))
    (history,) = forecaster._panel.histories.values()
    values = history.values.write(later.index.to_numpy(), later.to_numpy()[None])
    series = replace(history, values=values, cutoff=6399).series(history.fillings(), 6300)
    assert set(series.inputs[0].values) == {3}


def test_two_whole_long_cycles_give_a_season(rng):
    cycle = 100 + 30 * np.sin(2 * np.pi * np.arange(900) / 300)
    y = pd.Series(cycle[:600] + rng.normal(0, 1, 600))
    forecaster = EvoForecaster(sp=300, baseline=Smoothing(linear=False), generations=0)
    assert np.abs(forecaster.fit(y, fh=range(1, 301)).predict() - cycle[600:]).mean() < 8


def test_formulas_beside_an_input_have_an_account_of_a_short_series(rng):
    y = load_airline()[:36]
    X = pd.DataFrame({"noise": rng.normal(size=36)}, y.index)
    forecaster = EvoForecaster("expression", random_state=0).fit(y, X, fh=range(1, 13))
    assert "(expression)" in forecaster.explain()


def test_no_gain_is_claimed_on_a_few_days_that_a_whole_panel_shares():
    rng, index = np.random.default_rng(5), pd.date_range("2021-01-01", periods=150)
    steps = rng.normal(size=(150, 1)) + 0.5 * rng.normal(size=(150, 8))
    y = pd.DataFrame(100 + steps.cumsum(axis=0), index)
    assert "too few to tell" in EvoForecaster(pooling="global", random_state=5).fit(
        y, fh=7
    ).explain(0, full=True)


def test_two_bends_take_two_terms(rng):
    days = pd.date_range("2022-01-01", "2024-12-31")
    temp = pd.Series(rng.normal(17 - 8 * np.cos(2 * np.pi * days.dayofyear / 365), 5), days)
    y = 200 + 2 * (15 - temp).clip(lower=0) + 4 * (temp - 22).clip(lower=0)
    y += rng.normal(0, 3, len(days))
    assert len(EvoForecaster(random_state=0).fit(y, temp.to_frame("temp"), fh=[1]).effects()) == 2


def test_a_history_that_is_read_in_blocks_gives_the_same_fitted_values(rng, monkeypatch):
    days = pd.date_range("2023-01-01", periods=400)
    X = pd.DataFrame({"temp": rng.normal(size=400)}, days)
    y = 100 + 30 * X["temp"].rolling(7, min_periods=1).mean() + rng.normal(size=400)
    forecaster = EvoForecaster(random_state=0).fit(y, X)
    assert "7-day mean" in forecaster.explain(full=True)
    whole = forecaster.predict(range(-300, 1), X)
    monkeypatch.setattr("evoforecast._forecasting.preadjustment.adjustment._BLOCK", 37)
    np.testing.assert_allclose(forecaster.predict(range(-300, 1), X), whole)
