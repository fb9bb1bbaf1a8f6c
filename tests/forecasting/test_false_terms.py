"""Noise of any kind is seldom named as a date or a cycle, and a true date is still found."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster
from evoforecast._forecasting.corrections import layers
from tests.benchmarks.claims.false_terms import is_found, named, named_beside_holidays, simulated


@pytest.mark.parametrize("noise", ["heavy tails", "rainy days", "counts", "rare sales"])
def test_noise_is_seldom_given_a_term(noise):
    assert sum(bool(named(simulated(noise, seed))) for seed in range(200, 210)) <= 1


@pytest.mark.parametrize("noise", ["plain noise", "heavy tails"])
def test_a_date_that_was_seen_three_times_is_found(noise):
    assert sum(is_found(noise, seed) for seed in range(200, 210)) >= 9


def test_true_holidays_bring_no_false_dates_into_the_account():
    assert sum(bool(named_beside_holidays("rainy days", seed)) for seed in range(200, 206)) <= 1


def test_a_date_that_may_be_chance_has_a_range_that_reaches_zero():
    y = simulated("plain noise", 3)
    y *= 1 - 0.5 * y.index.strftime("%m-%d").isin(["12-25", "07-04", "01-01", "11-11"])
    effects = EvoForecaster(holidays="US", random_state=0).fit(y, fh=14).effects()
    true = effects["size"].abs() > 0.3
    assert true.sum() == 4
    assert (~true).any()
    assert ((effects["low"] * effects["high"] > 0) == true).all()


def test_promotions_of_random_strength_are_not_tied_to_months():
    named = []
    for seed in range(6):
        rng, days = np.random.default_rng(seed), pd.date_range("2020-01-06", periods=1400)
        promo = np.repeat(rng.random(140) < 0.2, 10) * 1.0
        lift = promo * np.repeat(rng.normal(1.2, 0.6, 140), 10)
        y = pd.Series(50 * np.exp(lift + rng.normal(0, 0.15, 1400)), days)
        forecaster = EvoForecaster(random_state=0).fit(y, pd.DataFrame({"promo": promo}, days), 14)
        named += [forecaster.effects()["term"].str.contains("promo.*, (?:from|in) [A-Z]").any()]
    assert sum(named) <= 1


def test_a_run_that_is_stronger_at_weekends_is_one_date():
    days = pd.date_range("2021-01-04", periods=1092)
    lift = (days.month == 6) * (days.day >= 10) * np.where(days.weekday > 4, 0.5, 0.15)
    y = pd.Series(500 * np.exp(lift + np.random.default_rng(0).normal(0, 0.02, 1092)), days)
    forecaster = EvoForecaster(random_state=0).fit(y, fh=range(1, 200))
    assert "Saturday of June" not in forecaster.explain()
    june = forecaster.predict()["2024-06"]
    assert june.iloc[[3, 14, 17, 22]].tolist() == pytest.approx([500, 824, 581, 824], rel=0.04)


def test_weeks_do_not_tell_years_apart_by_a_substitute_holiday():
    weeks = pd.date_range("2019-01-04", periods=200, freq="W-FRI")
    y = pd.Series(np.random.default_rng(0).normal(100, 2, 200), weeks)
    y[["2020-07-03", "2021-07-09"]] *= 1.3  # Independence Day was kept on a Friday, and a Monday.
    forecaster = EvoForecaster(holidays="US", random_state=0).fit(y, fh=13)
    assert "observed" not in forecaster.explain(full=True)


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


def test_idle_days_within_a_campaign_are_no_closure():
    """The flag marks only the campaign's days with a sale, as a till's export does."""
    rng, days = np.random.default_rng(0), pd.date_range("2021-01-04", periods=628)
    y = pd.Series(rng.poisson(1.0, 628), days, float)
    campaign = np.arange(628) // 100 == 5
    y[campaign] = rng.poisson(4, 100) + 1.0
    y.iloc[[570, 580, 586, 591, 596]] = 0
    X = pd.DataFrame({"promo": 1.0 * (campaign & (y > 0))})
    forecaster = EvoForecaster(random_state=0).fit(y[:600], X, fh=range(1, 29))
    assert "closed" not in forecaster.explain(X=X)
    assert forecaster.predict(X=X).mean() == pytest.approx(1, abs=0.5)
