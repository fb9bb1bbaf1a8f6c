from dataclasses import replace

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from evoforecast.contract import Column, Fitness, Table, resolve, take
from evoforecast_plugins.representations.regression_tree import RegressionTree
from evoforecast_plugins.representations.regression_tree.model import TreeModel
from tests.tables import make_task, names_of

COLUMNS = [Column("price"), Column("shop", categories=("open", "shut", "strike")), Column("rain")]


def random_table(rng, rows):
    inputs = np.column_stack(
        [rng.normal(size=rows), rng.integers(-1, 3, rows), rng.integers(0, 4, rows)]
    )
    weights = rng.integers(0, 3, rows) + (np.arange(rows) == 0.0)
    fields = {"offset": rng.normal(size=rows), "scale": rng.uniform(1, 2, rows)}
    return Table.from_arrays(
        inputs, rng.normal(size=rows), COLUMNS, weights=1.0 * weights, **fields
    )


def plain_outputs(columns, genes, table):
    """Run a tree with masks, straight from its definition."""
    outputs, nodes, counted = (
        np.empty(len(table)),
        zip(columns, genes, strict=True),
        table.weights > 0,
    )

    def visit(reached):
        column, gene = next(nodes)
        if column < 0:
            if reached.any():
                targets = table.target[reached & counted]
                outputs[reached] = targets.min() + gene * np.ptp(targets)
            return
        passed = table.values[column] == gene if column == 1 else table.values[column] < gene
        if not (reached & counted & passed).any() or not (reached & counted & ~passed).any():
            passed = np.full(len(table), (reached & counted & passed).any())
        visit(reached & passed)
        visit(reached & ~passed)

    visit(np.ones(len(table), bool))
    return outputs


def offspring(breeder, rng):
    population = breeder.create(12, rng)
    for _ in range(4):
        population = breeder.vary(population, *rng.integers(12, size=(2, 12)), rng)
    return population


@given(st.integers(0, 10_000), st.integers(1, 200), st.sampled_from(["mae", "rmse", "mape"]))
def test_the_kernel_agrees_with_plain_numpy(seed, rows, name):
    rng, fitness = np.random.default_rng(seed), resolve(Fitness, name)
    table = random_table(rng, rows)
    breeder = RegressionTree(max_size=15, fit_leaves=False, min_rows=1).breeder(table, fitness)
    population = offspring(breeder, rng)
    trees = zip(population["columns"], population["genes"], strict=True)
    expected = np.array([plain_outputs(*tree, table) for tree in trees])
    np.testing.assert_allclose(breeder.predict(population), expected, atol=1e-12)
    losses = fitness.score(table, expected)
    np.testing.assert_allclose(breeder.evaluate(population), losses, atol=1e-9)
    assert breeder.sizes(population).max() <= 15


@given(st.integers(0, 10_000), st.integers(1, 6))
def test_freezing_keeps_the_outputs_and_prunes_thin_branches(seed, min_rows):
    rng = np.random.default_rng(seed)
    table = random_table(rng, 70)
    breeder = RegressionTree(min_rows=min_rows).breeder(table, resolve(Fitness, "mse"))
    population = breeder.parts(offspring(breeder, rng), 5, rng)
    for tree, outputs in enumerate(breeder.predict(population)):
        model = breeder.freeze(take(population, [tree]))
        np.testing.assert_array_equal(model.predict(table), outputs)
        leaves, weights = model.leaves(table), table.weights * table.scale**2
        assert np.bincount(leaves[table.weights > 0]).min() >= min_rows
        means = np.bincount(leaves, weights * table.target) / np.bincount(leaves, weights)
        np.testing.assert_allclose(outputs, means[leaves], atol=1e-12)


@pytest.mark.parametrize("fit_leaves", [True, False])
@pytest.mark.parametrize(
    ("fitness", "best", "loss"),
    [("rmse", 2.33, 1.247), ("mae", 2, 1), ("mape", 1, 0.417), ("worst_ape", 1.6, 0.6)],
)
def test_one_leaf_lands_on_the_optimum_of_its_loss(fit_leaves, fitness, best, loss):
    table = Table.from_arrays(np.zeros((3, 1)), [1, 2, 4])
    task = make_task(RegressionTree(max_size=1, fit_leaves=fit_leaves), fitness, generations=40)
    outputs = task.run(None, table).model.predict(table)
    assert outputs == pytest.approx([best] * 3, abs=0.005)
    assert task.loss(table, outputs) == pytest.approx(loss, abs=0.001)


@pytest.fixture(scope="module")
def sales():
    price, shop = np.tile([1.0, 2, 3, 4], 30), np.repeat([0, 1, 2], 40)
    actual = np.where(shop == 1, 0, np.where(price < 2.5, 90, 60))
    table = Table.from_arrays(np.column_stack([price, shop, 0 * shop]), actual, COLUMNS)
    return table, make_task("regression_tree").run(None, table).model


def test_a_tree_reads_as_indented_if_then(sales):
    table, model = sales
    assert model.describe(names_of(table)).splitlines() == [
        "if shop = 'shut':",
        "    y = 0  (40 rows)",
        "elif price < 2.5:",
        "    y = 90  (40 rows)",
        "else:",
        "    y = 60  (40 rows)",
    ]
    outline = model.outline(names_of(table))
    assert [child.label for child in outline.children] == [
        "yes: y = 0  (40 rows)",
        "no: price < 2.5?",
    ]


def test_a_value_on_the_threshold_and_an_unseen_label_fail_their_tests(sales):
    rows = Table.from_arrays([[2.5, 0, 0], [1, -1, 0]], [0, 0], COLUMNS)
    assert sales[1].predict(rows).tolist() == [60, 90]


def test_the_piecewise_agrees_with_predict(sales):
    table, model = sales
    symbols = sympy.symbols("a b c")
    formula = model.to_sympy(symbols)
    assert isinstance(formula, sympy.Piecewise)
    np.testing.assert_allclose(sympy.lambdify(symbols, formula)(*table.values), table.actual)


@pytest.mark.parametrize(
    "damage",
    [
        {"columns": np.array([1, 0, 0, -1, -1])},
        {"columns": np.array([-1, 0, 0, -1, -1])},
        {"columns": np.array([1, -1, -2, -1, -1])},
        {"columns": np.array([1.0, -1, 0, -1, -1])},
        {"numbers": np.zeros(4)},
        {"numbers": np.full(5, np.nan)},
        {"equal": (True,) * 5},
    ],
)
def test_a_malformed_tree_is_refused(sales, damage):
    with pytest.raises(ValueError, match="malformed"):
        replace(sales[1], **damage)


def test_the_deepest_tree_describes_itself():
    columns = np.array([0] * 499 + [-1] * 500)
    model = TreeModel(columns, np.ones(999), np.zeros(999, bool), np.ones(999), np.ones(999, int))
    assert model.describe(names_of(Table.from_arrays([[0]], [0]))).count("if x0 < 1:") == 499


@pytest.mark.parametrize("wrong", [{"max_size": 0}, {"mutation": 2}, {"fit_leaves": "yes"}])
def test_a_wrong_parameter_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        RegressionTree(**wrong).check()


@given(st.integers(0, 10_000), st.sampled_from(["mae", "mse"]))
def test_remembered_leaves_give_true_losses(seed, name):
    rng, fitness = np.random.default_rng(seed), resolve(Fitness, name)
    table = random_table(rng, 90)
    breeder = RegressionTree().breeder(table, fitness)
    population = breeder.create(50, rng)
    for _ in range(8):
        expected = fitness.score(table, breeder.predict(population))
        np.testing.assert_allclose(breeder.evaluate(population), expected)
        population = breeder.vary(population, *rng.integers(50, size=(2, 50)), rng)
