"""What sums, trees, rules and Bayes structures must all do, on every kind of table."""

from dataclasses import replace

import numpy as np
import pytest

from evoforecast.contract import Column, Seeds, Table, count, take
from evoforecast.testing import check_part
from evoforecast_plugins.representations.additive import Additive
from evoforecast_plugins.representations.cuts import Gaps, show
from evoforecast_plugins.representations.naive_bayes import NaiveBayes
from evoforecast_plugins.representations.regression_tree import RegressionTree
from evoforecast_plugins.representations.rules import Rules
from tests.tables import exported_outputs, lag_table, make_task, names_of, stored_copy

REPRESENTATIONS = {
    "sum": Additive(strictness=0.3),
    "tree": RegressionTree(),
    "evolved leaves": RegressionTree(fit_leaves=False, min_rows=1),
    "bayes": NaiveBayes(),
    "equal widths": NaiveBayes(binning="width"),
    "rules": Rules(),
    "counted rules": Rules(fitted=False, min_conditions=1, condition_share=0.6),
}
pytestmark = pytest.mark.filterwarnings("error")
each_representation = pytest.mark.parametrize("rep", REPRESENTATIONS.values(), ids=REPRESENTATIONS)


def counts(n=90, seed=0):
    """Whole numbers, so that values tie with each other and with midpoints."""
    return np.resize([2.0, 10, 6, 16, 4], n) + np.random.default_rng(seed).integers(-2, 3, n)


def direct_table(y, lags=6, horizon=3):
    one_step = lag_table(y, lags)
    rows, steps = np.divmod(np.arange((len(one_step) - horizon) * horizon), horizon)
    table = one_step.take(rows)
    table = replace(table, step=steps + 1, actual=y[table.origin + steps + 1])
    return table.take(np.argsort(table.time, kind="stable"))


def with_baseline():
    table = lag_table(counts(), 5)
    offset, scale = 0.2 * table.values[0] + 6, np.linspace(1, 3, len(table))
    columns = (*table.columns, Column("naive - baseline"))
    values = np.vstack([table.values, (table.values[0] - offset) / scale])
    fields = {"offset": offset, "scale": scale, "fallback": offset}
    return replace(table, columns=columns, values=values, **fields)


def with_categories():
    codes = np.random.default_rng(0).integers(-1, 3, 60)
    columns = [Column("it's\\", categories=("a", "b'); 1/0 #", "c", "never")), Column("flat")]
    inputs = np.column_stack([codes, np.ones(60)])
    return Table.from_arrays(inputs, 5.0 * (codes == 1) - codes, columns, timed=False)


def panel():
    table = lag_table(counts(), 5).take(np.repeat(np.arange(60), 2))
    return replace(table, series=np.arange(120) % 2, actual=table.actual + np.arange(120) % 2)


TABLES = {
    "baseline": with_baseline(),
    "direct": direct_table(counts()),
    "categories": with_categories(),
    "panel": panel(),
    "holes": lag_table(counts(), 5).take(np.arange(85) % 7 > 2),
    "one lag": lag_table(counts(), 1),
    "no columns": Table.from_arrays(np.empty((9, 0)), np.arange(9)),
    "zeros": lag_table(np.zeros(30), 3),
    "constant": lag_table(np.full(30, -2.5), 3),
    "signs": lag_table(np.tile([-3, 0, 4, 1], 8), 4),
    "explosive": lag_table(2.0 ** np.arange(30), 2),
    **{f"{n} rows": lag_table(counts(n + 2), 2) for n in (1, 2, 3, 4)},
}


def cubic(predicted, actual, weights):
    return np.abs(predicted - actual) ** 3 @ weights


def run(rep, table, fitness="mse", seeds=None, **search):
    task = make_task(rep, fitness, **{"population_size": 30, "generations": 5} | search)
    return task.run(None, table, seeds=seeds)


@each_representation
@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
@pytest.mark.parametrize("fitness", ["mae", "smape"])
def test_a_fit_is_finite_and_survives_storage_and_export(rep, table, fitness):
    model = run(rep, table, fitness).model
    outputs = model.predict(table)
    assert np.isfinite(outputs).all()
    np.testing.assert_array_equal(stored_copy(model).predict(table), outputs)
    np.testing.assert_allclose(exported_outputs(model, table), outputs, rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose(model.predict(table.take([-1])), outputs[-1:], rtol=1e-12)
    assert "nan" not in model.describe(names_of(table))
    assert model.outline(names_of(table)).label


@each_representation
@pytest.mark.parametrize("name", ["baseline", "direct", "categories", "panel", "holes", "signs"])
@pytest.mark.parametrize("fitness", ["rmse", "correlation", cubic])
def test_something_is_learnt(rep, name, fitness):
    table = TABLES[name]
    model = run(rep, table, fitness, population_size=60, generations=15).model
    errors = table.restore(model.predict(table)) - table.actual
    assert np.mean(errors**2) < 0.8 * np.mean((table.fallback - table.actual) ** 2)


@each_representation
@pytest.mark.parametrize("value", [0.0, -2.5])
def test_a_constant_is_forecast_exactly(rep, value):
    table = lag_table(np.full(30, value), 3)
    np.testing.assert_allclose(run(rep, table).model.predict(table), value, rtol=1e-14)


@each_representation
@pytest.mark.parametrize("factor", [1e-12, 1e25, 0.1])
@pytest.mark.parametrize("fitness", ["mse", "mae", "worst_ape"])
@pytest.mark.parametrize("y", [counts(40), np.tile([1.0, 3, 7, 2], 9)], ids=["noisy", "exact"])
def test_units_scale_the_forecast_and_nothing_else(rep, factor, fitness, y):
    unseen = np.random.default_rng(1).integers(0, 36, 200) / 2
    plain, scaled = (run(rep, lag_table(y * k, 5), fitness).model for k in (1, factor))
    assert plain.size == scaled.size
    np.testing.assert_allclose(
        scaled.predict(lag_table(unseen * factor, 5)) / factor,
        plain.predict(lag_table(unseen, 5)),
        atol=1e-8,
    )


@each_representation
def test_small_moves_on_a_huge_level_survive(rep):
    table = lag_table(1e9 + 0.001 * np.arange(80), 2)
    model = run(rep, table).model
    assert np.std(model.predict(table) - table.actual) < 0.5 * np.std(table.actual)
    assert "1e+09" not in model.describe(names_of(table))


@each_representation
@pytest.mark.parametrize("fitness", ["mae", cubic])
def test_rows_without_weight_do_not_count(rep, fitness):
    table = lag_table(counts(), 5)
    counted = np.arange(len(table)) % 3 > 0
    spoilt = replace(
        table,
        weights=7.0 * counted,
        actual=np.where(counted, table.actual, 1e4),
        values=np.where(counted, table.values, -50.5),
    )
    np.testing.assert_allclose(
        run(rep, spoilt, fitness).model.predict(table),
        run(rep, table.take(counted), fitness).model.predict(table),
    )


@each_representation
def test_weights_decide(rep):
    table = Table.from_arrays(np.zeros((40, 1)), np.arange(40) % 2 * 10, timed=False)
    table = table.reweight(np.where(table.actual > 0, 99.0, 1.0))
    assert run(rep, table).model.predict(table).min() > 9


@each_representation
def test_the_seed_alone_decides(rep):
    table = lag_table(counts(), 5)
    first, again, other = (run(rep, table, seed=seed).fittest for seed in (0, 0, 1))
    assert all(np.array_equal(first[name], again[name]) for name in first)
    assert not all(np.array_equal(first[name], other[name]) for name in first)


@each_representation
@pytest.mark.parametrize("as_parts", [False, True])
def test_seeds_carry_over_to_another_table(rep, as_parts):
    earlier, later = lag_table(counts(200), 5), lag_table(counts(200, seed=1), 5)
    fittest = stored_copy(run(rep, earlier, population_size=100, generations=20).fittest)
    settings = {"population_size": 4, "generations": 0}
    cold, warm = (
        np.mean((run(rep, later, seeds=seeds, **settings).model.predict(later) - later.actual) ** 2)
        for seeds in (None, Seeds(fittest, as_parts))
    )
    assert warm < cold


@each_representation
def test_seeds_of_other_columns_are_refused(rep):
    seeds, table = Seeds(run(rep, lag_table(counts(), 12)).fittest), lag_table(counts(), 2)
    if rep.finds_effects:  # Each term stands alone, so those that do not suit are left out.
        assert np.isfinite(run(rep, table, seeds=seeds).model.predict(table)).all()
        return
    with pytest.raises(ValueError, match="malformed"):
        run(rep, table, seeds=seeds)


@each_representation
def test_a_table_with_too_few_columns_is_refused(rep):
    model = run(rep, lag_table(counts(), 5)).model
    with pytest.raises(ValueError, match="columns it was fitted on"):
        model.predict(TABLES["no columns"])


@pytest.mark.parametrize("rep", [RegressionTree(), NaiveBayes()])
def test_trimming_gives_a_candidate_that_fits(rep):
    table, rng = lag_table(counts(), 5), np.random.default_rng(0)
    breeder = rep.breeder(table, make_task(rep).fitness)
    population = breeder.create(40, rng)
    largest = take(population, [int(breeder.sizes(population).argmax())])
    for size in range(1, breeder.sizes(largest)[0]):
        trimmed = breeder.trim(largest, size)
        assert count(trimmed) == 1
        assert size - 1 <= breeder.sizes(trimmed)[0] <= size
        assert np.isfinite(breeder.evaluate(trimmed)).all()


def test_values_that_differ_by_rounding_are_not_parted():
    gaps = Gaps.of(np.array([0.3, 0.1 + 0.2, 0.5]), np.ones(3))
    assert gaps.cuts.tolist() == pytest.approx([0.4])
    assert gaps.shares.tolist() == pytest.approx([2 / 3])


@pytest.mark.parametrize(
    ("value", "span", "text"),
    [
        (2.9999999999, 4, "3"),
        (-5e-11, 2, "0"),
        (1e9 + 0.0015, 0.08, "1000000000.0015"),
        (1.23456789e-12, 1e-11, "1.2346e-12"),
        (-2.5, 0, "-2.5"),
    ],
)
def test_numbers_show_the_digits_that_matter(value, span, text):
    assert show(value, span) == text


@each_representation
def test_the_contract_is_kept(rep):
    check_part(rep)
