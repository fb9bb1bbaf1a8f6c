from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoforecast.contract import Column, Fitness, Table, resolve, take
from evoforecast_plugins.representations.naive_bayes import NaiveBayes
from tests.tables import lag_table, make_task, names_of

MSE = resolve(Fitness, "mse")


def equal_bins(values, counted, number):
    low, high = values[counted].min(), values[counted].max()
    return np.clip(((values - low) / (high - low) * number).astype(int), 0, number - 1)


def plain_outputs(genes, table, smoothing, leave_out):
    """Count afresh for every row."""
    counted, outputs = table.weights > 0, []
    classes = equal_bins(table.target, counted, genes[-1])
    for row in range(len(table)):
        weights = table.weights / table.weights[counted].mean()
        weights[row] *= not leave_out
        totals = np.bincount(classes, weights, genes[-1])
        means = np.bincount(classes, weights * table.target, genes[-1]) / np.maximum(totals, 1e-99)
        belief = totals.copy()
        for column in np.flatnonzero(genes[:-1]):
            bins = equal_bins(table.values[column], counted, genes[column])
            if bins[row] in bins[counted]:
                found = np.bincount(classes, weights * (bins == bins[row]), genes[-1])
                belief *= (found + smoothing) / (totals + smoothing * len(set(bins[counted])))
        outputs.append(belief @ means / belief.sum())
    return np.array(outputs)


@given(st.integers(0, 10_000))
def test_the_kernel_and_the_model_agree_with_plain_counting(seed):
    rng = np.random.default_rng(seed)
    weights = np.append([1.0, 1.0], rng.integers(0, 3, 18))
    table = Table.from_arrays(rng.normal(size=(20, 12)), rng.normal(size=20), weights=weights)
    breeder = NaiveBayes(binning="width", smoothing=0.7).breeder(table, MSE)
    genes = rng.integers(2, 11, 13) * np.append(rng.random(12) < 1.3 * rng.random(), 1)
    candidate = {"bins": genes[None].astype(np.int8)}
    fitted, left_out = (plain_outputs(genes, table, 0.7, leave) for leave in (False, True))
    np.testing.assert_allclose(breeder.predict(candidate)[0], fitted, atol=1e-10)
    np.testing.assert_allclose(breeder.freeze(candidate).predict(table), fitted, atol=1e-10)
    np.testing.assert_allclose(breeder.evaluate(candidate), MSE.score(table, left_out))
    in_sample = NaiveBayes(binning="width", smoothing=0.7, leave_one_out=False).breeder(table, MSE)
    np.testing.assert_allclose(in_sample.evaluate(candidate), MSE.score(table, fitted))


@given(st.integers(0, 10_000))
def test_children_keep_the_limits_and_freeze_truly_despite_ties(seed):
    rng = np.random.default_rng(seed)
    table = lag_table(rng.poisson(0.7, 40), 8)
    breeder = NaiveBayes(max_inputs=2, max_bins=4).breeder(table, MSE)
    population = breeder.create(10, rng)
    for _ in range(5):
        population = breeder.vary(population, *rng.integers(10, size=(2, 10)), rng)
        assert breeder.sizes(population).max() <= 3
        assert set(population["bins"].ravel()) <= {0, 2, 3, 4}
    frozen = [breeder.freeze(take(population, [i])).predict(table) for i in range(10)]
    np.testing.assert_allclose(frozen, breeder.predict(population), atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("search", [{}, {"population_size": 50, "selection": "roulette"}])
def test_lag_27_is_found(seed, search):
    rng = np.random.default_rng(seed)
    y = rng.uniform(50, 150, 27) + rng.normal(size=(8, 27)).cumsum(axis=0)
    table = lag_table(y.ravel()[:162], 30)
    model = make_task("naive_bayes", "mape", seed, **search).run(None, table).model
    assert "y[t-27]" in [table.columns[column].name for column in model.columns]


def test_the_finest_cut_of_noise_does_not_win():
    table = lag_table(np.random.default_rng(0).normal(size=100), 3)
    population = {"bins": np.array([[0, 0, 0, 2], [10, 10, 10, 10]], np.int8)}
    breeder = NaiveBayes().breeder(table, MSE)
    assert MSE.score(table, breeder.predict(population)).argmin() == 1
    assert breeder.evaluate(population).argmin() == 0


@pytest.fixture(scope="module")
def shop():
    columns = [Column("shop", categories=("open", "shut", "strike"))]
    table = Table.from_arrays([[0], [0], [0], [1]], [10, 10, 10, 2], columns)
    breeder = NaiveBayes(smoothing=1).breeder(table, MSE)
    return table, breeder.freeze({"bins": np.array([[2, 2]], np.int8)})


def test_a_worked_posterior_and_labels_without_evidence(shop):
    table, model = shop
    rows = replace(table, values=np.array([[0.0, 1, 2, -1]]))
    # Open: 1/4 * 1/3 against 3/4 * 4/5. Shut: 1/4 * 2/3 against 3/4 * 1/5.
    assert model.predict(rows) == pytest.approx([370 / 41, 110 / 19, 8, 8])


def test_the_description_has_structure_bins_and_evidence(shop):
    table, model = shop
    assert model.describe(names_of(table)).splitlines()[:11] == [
        "y = naive Bayes posterior mean, given shop",
        "  y, in 2 bins:",
        "    y < 6: mean 2, prior 25.0%",
        "    y >= 6: mean 10, prior 75.0%",
        "  shop, in 3 bins, each with the y it alone gives:",
        "    shop = 'open': 9.0244",
        "    shop = 'shut': 5.7895",
        "    shop = 'strike': 8",
        "  Strongest evidence:",
        "    if shop = 'shut', then y < 6 is 2.11 times as likely",
        "    if shop = 'open', then y >= 6 is 1.17 times as likely",
    ]


@pytest.mark.parametrize(
    "damage",
    [
        {"columns": np.array([-1])},
        {"prior": np.array([0.0, 1.0])},
        {"edges": (np.array([2.0, 1.0, 0.0]),)},
        {"evidence": (np.zeros((2, 2)),)},
        {"evidence": ()},
        {"means": np.array([np.inf, 1.0])},
    ],
)
def test_a_malformed_model_is_refused(shop, damage):
    with pytest.raises(ValueError, match="malformed"):
        replace(shop[1], **damage)


@pytest.mark.parametrize("wrong", [{"max_bins": 1}, {"binning": "equal"}, {"smoothing": 0}])
def test_a_wrong_parameter_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        NaiveBayes(**wrong).check()
