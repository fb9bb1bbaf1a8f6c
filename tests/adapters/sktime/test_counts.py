"""The distribution of intermittent demand and of small counts."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster


def fitted(values, **settings):
    return EvoForecaster(generations=0, **settings).fit(pd.Series(values * 1.0), fh=range(1, 13))


def orders(chance, seed=0, n=160):
    rng = np.random.default_rng(seed)
    return (rng.random(n) < chance) * (1 + rng.poisson(7, n))


@pytest.mark.parametrize("chance", [0.1, 0.3, 0.5])
def test_intermittent_demand_has_its_mass_at_zero_and_one_more_order_in_its_mean(chance):
    forecasters = [fitted(orders(chance, seed)) for seed in range(6)]
    zeros = [each.predict_proba().cdf(0.0).iloc[0, 0] for each in forecasters]
    assert np.mean(zeros) == pytest.approx(1 - chance, abs=0.07)
    for seed, forecaster in enumerate(forecasters):
        values, means = orders(chance, seed), forecaster.predict_proba().mean().iloc[:, 0]
        unseen = values[values > 0].mean() / len(values)
        np.testing.assert_allclose(means, forecaster.predict() + unseen, rtol=0.03)
    paths = forecasters[0].sample_paths(500, random_state=0).to_numpy()
    assert (paths % 1 == 0).all()
    assert np.median(paths[paths > 0]) == pytest.approx(8, abs=2)


def test_the_probabilities_of_counts_add_up_and_invert_the_quantiles():
    for values in (orders(0.3), np.random.default_rng(0).poisson(2, 160)):
        distribution = fitted(values).predict_proba([1])
        masses = np.array([distribution.pdf(float(count)).iloc[0, 0] for count in range(200)])
        assert masses.sum() == pytest.approx(1, abs=1e-4)
        assert distribution.pdf(1.5).iloc[0, 0] == 0
        for level in (0.05, 0.5, 0.8, 0.97):
            assert distribution.ppf(level).iloc[0, 0] == np.searchsorted(masses.cumsum(), level)


def test_small_counts_get_the_quantiles_of_their_distribution():
    forecaster = fitted(np.random.default_rng(0).poisson(2, 400))
    quantiles = forecaster.predict_quantiles([1], alpha=[0.03, 0.55, 0.9])
    assert quantiles.to_numpy().tolist() == [[0, 2, 4]]


def test_amounts_that_are_not_counts_are_not_rounded():
    quantiles = fitted(orders(0.3) / 7).predict_quantiles([1], alpha=[0.4, 0.95]).iloc[0]
    assert quantiles.iloc[0] == 0
    assert quantiles.iloc[1] % 1 != 0


def test_zeros_that_the_season_foresees_leave_the_other_times_sure():
    day = np.sin(np.arange(480) * np.pi / 12).clip(0).round(6)
    power = 100 * day * np.random.default_rng(0).normal(1, 0.05, 480)
    noon = fitted(power, sp=24).predict_interval([7], coverage=0.95).to_numpy()
    np.testing.assert_allclose(noon, [[90, 110]], atol=10)


def test_the_distribution_is_stored(tmp_path):
    forecaster = fitted(orders(0.3))
    forecaster.to_json(tmp_path / "model.json")
    stored = EvoForecaster.from_json(tmp_path / "model.json")
    assert stored.sample_paths(50, random_state=0).equals(
        forecaster.sample_paths(50, None, None, 0)
    )


def test_an_item_that_has_begun_to_sell_now_and_then_is_still_mostly_zero():
    values = np.zeros(40)
    values[[30, 37]] = 2, 3
    assert not fitted(values).predict_quantiles(alpha=[0.7]).to_numpy().any()


@pytest.mark.parametrize("side", [1, -1])
def test_an_item_that_sold_once_long_ago_may_sell_again(side):
    values = np.zeros(40)
    values[7] = 10 * side
    forecaster = fitted(values)
    assert abs(forecaster.predict().sum()) < 0.5
    total = forecaster.predict_total(coverage=0.9)
    assert 5 <= side * total["upper" if side > 0 else "lower"].item() <= 30


def test_a_forecast_of_the_median_leaves_room_for_a_sale():
    forecaster = EvoForecaster(fitness="mae", random_state=0)
    forecaster.fit(pd.Series(orders(0.3, seed=1) * 1.0), fh=[1, 2])
    assert (forecaster.predict_quantiles(alpha=[0.9]) > 2).all(axis=None)
