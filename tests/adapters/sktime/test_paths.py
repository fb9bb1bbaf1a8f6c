"""Sampled paths, totals and covariances."""

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster


def series(kind, n=600, seed=0):
    shocks = np.random.default_rng(seed).normal(size=n)
    return pd.Series(500 + (shocks.cumsum() if kind == "walk" else shocks), name="sales")


def fitted(y, horizon=10, **settings):
    return EvoForecaster(generations=0, **settings).fit(y, fh=range(1, horizon + 1))


def shops():
    each = {"north": series("walk", 80), "south": series("noise", 60, 1)}
    return pd.concat(each, names=["shop", "day"]).to_frame()


@pytest.fixture(scope="module")
def walk():
    return fitted(series("walk"))


@pytest.mark.parametrize("fh", [None, [2, 5, 40], [-3, 0, 1, 2]])
def test_paths_follow_the_quantiles_at_each_step(walk, fh):
    fh = fh or range(1, 11)
    paths, quantiles = (
        walk.sample_paths(20_000, fh, random_state=0),
        walk.predict_quantiles(fh, alpha=[0.05, 0.5, 0.9]),
    )
    assert paths.index.equals(quantiles.index)
    for (_, level), values in quantiles.items():
        np.testing.assert_allclose(paths.le(values, axis=0).mean(axis=1), level, atol=0.015)


@pytest.mark.parametrize(("kind", "variance"), [("noise", 10), ("walk", 385)])
def test_a_total_is_as_uncertain_as_theory_says(kind, variance):
    totals = pd.concat([fitted(series(kind, seed=seed)).predict_total() for seed in range(8)])
    width = (totals["upper"] - totals["lower"]).median()
    assert width == pytest.approx(2 * 1.2816 * variance**0.5, rel=0.25)


@pytest.mark.parametrize("fh", [range(1, 11), [3, 9, 30], [4]])
def test_the_total_is_that_of_the_forecasts_and_the_paths(walk, fh):
    total = walk.predict_total(fh, coverage=0.9)
    assert total.index.tolist() == ["sales"]
    assert total.equals(walk.predict_total(fh, coverage=0.9))
    middle, low, high = total.loc["sales", ["total", "lower", "upper"]]
    assert middle == pytest.approx(walk.predict(fh).sum())
    sums = walk.sample_paths(20_000, fh, random_state=1).sum()
    assert [(sums < low).mean(), (sums > high).mean()] == pytest.approx([0.05, 0.05], abs=0.012)


def test_the_covariance_is_that_of_the_paths(walk):
    fh = [0, 1, 2, 6, 20]
    matrix = walk.predict_var(fh, cov=True)
    np.testing.assert_allclose(np.diag(matrix), walk.predict_var(fh).iloc[:, 0])
    assert matrix.columns.equals(matrix.index)
    assert np.linalg.eigvalsh(matrix).min() > 0
    sampled = np.cov(walk.sample_paths(100_000, fh, random_state=0))
    np.testing.assert_allclose(matrix, sampled, rtol=0.05, atol=0.05)
    assert (matrix.iloc[0, 1:] == 0).all()


def test_the_distribution_draws_paths_too_even_from_rows_in_another_order(walk):
    distribution = walk.predict_proba(range(1, 11)).iloc[[9, 0, 8], :]
    draws = distribution.sample(2000).to_numpy().reshape(2000, 3)
    np.testing.assert_allclose(np.corrcoef(draws.T)[0], [1, 0.32, 0.95], atol=0.2)


def test_a_seed_fixes_the_paths_and_nothing_is_remembered(walk):
    before = walk.predict(range(1, 4))
    assert walk.sample_paths(3, [7], random_state=5).equals(walk.sample_paths(3, [7], None, 5))
    assert not walk.sample_paths(3).equals(walk.sample_paths(3))
    walk.predict_total([9])
    assert walk.predict().equals(before)


def test_each_series_of_a_panel_gets_what_it_would_alone_and_paths_of_its_own():
    y = shops()
    panel = fitted(y, 4)
    totals = panel.predict_total()
    assert (totals.index.name, totals.index.tolist()) == ("shop", ["north", "south"])
    for shop, row in totals.iterrows():
        np.testing.assert_allclose(row, fitted(y.loc[shop], 4).predict_total().iloc[0])
    paths = panel.sample_paths(5000, random_state=0)
    assert paths.index.equals(panel.predict().index)
    assert np.abs(np.corrcoef(paths)[:4, 4:]).max() < 0.06
    assert not panel.predict_var(cov=True).to_numpy()[:4, 4:].any()


def test_several_columns_stand_under_their_names():
    y = shops().assign(double=lambda frame: 2 * frame["sales"])
    panel, single = (fitted(each, 3, pooling="local") for each in (y, y.loc["north"]))
    totals = panel.predict_total()
    np.testing.assert_allclose(totals.loc["south", "double"], 2 * totals.loc["south", "sales"])
    np.testing.assert_allclose(single.predict_total(), totals.loc["north"])
    assert single.predict_total().index.tolist() == ["sales", "double"]
    assert panel.sample_paths(7)["double"].shape == (6, 7)
    matrices = single.predict_var(cov=True)
    np.testing.assert_allclose(matrices["double"], 4 * matrices["sales"])


def test_a_long_horizon_needs_no_matrix(walk):
    fh = range(1, 20_001)
    assert walk.sample_paths(2, fh).shape == (20_000, 2)
    with pytest.raises(ValueError, match="Use cov=False, or predict_total"):
        walk.predict_var(fh, cov=True)


def test_an_exact_series_has_an_exact_total():
    total = fitted(pd.Series(np.arange(30.0)), 2).predict_total()
    np.testing.assert_allclose(total, [[61, 61, 61]], atol=1e-6)


@pytest.mark.parametrize("n", [0, 2.5, True, "3"])
def test_a_bad_number_of_paths_is_refused(walk, n):
    with pytest.raises(ValueError, match="the number of paths"):
        walk.sample_paths(n, [1])


@pytest.mark.parametrize("coverage", [0, 1, 80, [0.8], np.nan])
def test_a_bad_coverage_is_refused(walk, coverage):
    with pytest.raises(ValueError, match=r"such as 0\.8"):
        walk.predict_total([1], coverage=coverage)
