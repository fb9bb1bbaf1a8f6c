import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoforecast.contract import Fitness, Table, resolve, take
from evoforecast_plugins.representations.expression import Expression
from tests.plugins.expression.support import (
    EVERY_OPERATOR,
    bred,
    breeder_of,
    depth,
    mixed_table,
    plain_value,
    regression,
)

SEEDS = st.integers(0, 2**32)


def trees(population):
    pairs = zip(population["nodes"], population["sizes"], strict=True)
    return [nodes[:size].tobytes() for nodes, size in pairs]


@pytest.mark.parametrize("rows", [1, 31, 70, 1_300])
def test_kernel_agrees_with_numpy(rows):
    table = mixed_table(rows)
    breeder = breeder_of(table, operators=EVERY_OPERATOR, linear_scaling=False)
    population = bred(breeder)
    (mean, spread), outputs = population["frame"][0], breeder.predict(population)
    usable = np.flatnonzero(np.isfinite(outputs).all(axis=1))
    assert len(usable) > 25
    for tree in usable:
        expected = mean + spread * plain_value(population, tree, table, EVERY_OPERATOR)
        np.testing.assert_allclose(outputs[tree], expected, rtol=1e-3, atol=1e-3 * spread)


def test_linear_scaling_is_weighted_least_squares_in_the_series_units():
    table = mixed_table()
    breeder = breeder_of(table)
    population = bred(breeder)
    for tree, outputs in enumerate(breeder.predict(population)):
        value = plain_value(population, tree, table, Expression.operators)
        if value.std() > 0.05:
            line = np.polyfit(value, table.target, 1, w=np.sqrt(table.weights) * table.scale)
            np.testing.assert_allclose(outputs, np.polyval(line, value), atol=2e-3)


@pytest.mark.parametrize("fitness", ["mae", "mse", "rmse", "mape", "huber"])
@pytest.mark.parametrize("scaling", [True, False])
def test_losses_are_the_fitness_of_the_predictions(fitness, scaling):
    table = mixed_table(500)
    breeder = breeder_of(table, fitness, operators=EVERY_OPERATOR, linear_scaling=scaling)
    population = bred(breeder)
    expected = resolve(Fitness, fitness).score(table, breeder.predict(population))
    np.testing.assert_allclose(breeder.evaluate(population), expected, rtol=1e-4)


@pytest.mark.parametrize(("fitness", "to_squared"), [("mse", 1), ("rmse", 2)])
def test_bic_is_n_log_mse_plus_log_n_a_node(fitness, to_squared):
    table = regression(sum, rows=80, noise=1.0)
    population = bred(breeder_of(table))
    found = breeder_of(table, fitness, bic=True).evaluate(population) ** to_squared
    expected = (
        80 * np.log(breeder_of(table).evaluate(population)) + np.log(80) * population["sizes"]
    )
    np.testing.assert_allclose(80 * np.log(found), expected)


def test_only_hopeless_losses_are_estimates():
    breeder = breeder_of(mixed_table(3_000), "rmse")
    population = bred(breeder, 200)
    exact = breeder.evaluate(population)
    hopeless = np.quantile(exact, 0.2)
    raced = breeder.evaluate(population, hopeless)
    estimated = ~np.isclose(raced, exact, rtol=1e-6)
    assert estimated.sum() > 50
    assert (raced[estimated] > hopeless).all()
    np.testing.assert_allclose(raced, exact, rtol=0.25)


@given(
    SEEDS, st.integers(1, 40), st.none() | st.integers(0, 6), st.sampled_from(["mixed", "subtree"])
)
def test_trees_stay_whole_and_within_their_limits(seed, max_size, max_depth, mutations):
    limits = {"max_size": max_size, "max_depth": max_depth, "initial_depth": (0, 8)}
    breeder = breeder_of(mixed_table(), operators=EVERY_OPERATOR, mutations=mutations, **limits)
    population = bred(breeder, 20, seed=seed)
    assert population["sizes"].max() <= max_size
    deepest = max(depth(population, tree, EVERY_OPERATOR) for tree in range(20))
    assert max_depth is None or deepest <= max_depth


def test_initialisers():
    def sizes(initialiser, depths):
        settings = {"initialiser": initialiser, "initial_depth": depths}
        breeder = breeder_of(mixed_table(), operators=("add", "mul"), **settings)
        return set(breeder.create(300, np.random.default_rng(0))["sizes"].tolist())

    assert sizes("full", (1, 3)) == {3, 7, 15}
    assert sizes("full", (10, 10)) == {31}
    assert sizes("grow", (3, 3)) == sizes("ramped", (3, 3)) == set(range(3, 16, 2))


@pytest.mark.parametrize(
    ("crossover", "mutation", "changed"), [(0, 0, 0), (0.7, 0.1, 0.8), (0, 1, 1), (0.3, 0, 0.3)]
)
def test_rates_are_heeded_and_parents_stay_unchanged(crossover, mutation, changed):
    breeder = breeder_of(mixed_table(), crossover=crossover, mutation=mutation)
    rng = np.random.default_rng(0)
    parents, mothers = breeder.create(1_000, rng), np.arange(1_000)
    before = trees(parents)
    children = trees(breeder.vary(parents, mothers, mothers[::-1].copy(), rng))
    assert trees(parents) == before
    share = np.mean([child not in (before[i], before[~i]) for i, child in enumerate(children)])
    assert share == pytest.approx(changed, abs=0.1)


@pytest.mark.parametrize("fitness", ["mse", "mae", "huber"])
def test_refining_tunes_the_constants_of_the_best(fitness):
    table = regression(lambda x: 2 + 3 * np.tanh(1.5 * x[0] - 4) + 0.5 * x[1])
    breeder = breeder_of(table, fitness, start="tanh(x0 - 3) + 0.1*x1", tuned=1)
    population = breeder.create(5, np.random.default_rng(0))
    losses = breeder.evaluate(population)
    before, others = losses.copy(), trees(population)[1:]
    for _ in range(3):
        breeder.refine(population, losses, np.array([0]))
    assert losses[0] < 1e-4 * before[0]
    assert trees(population)[1:] == others
    np.testing.assert_allclose(losses, breeder.evaluate(population))


@pytest.mark.parametrize("scaling", [True, False])
@pytest.mark.parametrize(
    ("truth", "start"),
    [
        ("2*x0*x1 + 3*x2", "x0*x1 + 2*x2"),
        ("(x0 + 2)/(x1 + 0.5*x2)", "(x0 + 2.3)/(x1 + 0.7*x2)"),
        ("sin(1.2*x0)*sqrt(x1 + 1)", "sin(1.15*x0)*sqrt(x1 + 1.5)"),
        ("log(x0 + 2*x1) + exp(0.3*x2)", "log(x0 + 1.5*x1) + exp(0.25*x2)"),
        ("max(x0, 1.5*x1 - 1)", "max(x0, 1.3*x1 - 0.7)"),
    ],
)
def test_tuning_finds_the_constants_through_every_kind_of_node(truth, start, scaling):
    formula = Expression().parse(truth, regression(sum).columns)
    table = regression(formula.outputs, rows=700)  # More than one block.
    breeder = breeder_of(table, start=start, tuned=1, linear_scaling=scaling)
    population = breeder.create(1, np.random.default_rng(0))
    losses = breeder.evaluate(population)
    before = losses[0]
    for _ in range(4):
        breeder.refine(population, losses, np.array([0]))
    assert losses[0] < 1e-4 * before


@pytest.mark.parametrize("scaling", [True, False])
def test_at_a_pole_the_leader_has_the_loss_of_its_formula(scaling):
    # The search cannot tell this one small divisor from zero, and takes its quotient to be 0.
    x = np.append(np.linspace(1, 3, 40), 1e-9)
    table = Table.from_arrays(x[:, None], np.append(1 / x[:-1], 0), timed=False)
    breeder = breeder_of(table, start=["1/x0", "x0"], poles=True, tuned=0, linear_scaling=scaling)
    population = breeder.create(2, np.random.default_rng(0))
    losses = breeder.evaluate(population)
    assert losses.argmin() == 0
    breeder.refine(population, losses, losses.argsort())
    assert losses.argmin() == 1


@pytest.mark.parametrize("scaling", [True, False])
def test_seeds_keep_their_meaning_on_another_table(scaling):
    old = regression(lambda x: x[0] * x[1])
    new = regression(lambda x: x[0] * x[1], low=3, high=20, seed=1)
    breeder = breeder_of(old, start="x0*x1", linear_scaling=scaling)
    seeds = breeder.create(1, np.random.default_rng(0))
    other = breeder_of(new, linear_scaling=scaling)
    np.testing.assert_allclose(other.predict(other.adopt(seeds))[0], new.actual, rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("nodes", (0, 0, 0), 99),
        ("nodes", (0, 0, 0), np.nan),
        ("nodes", (0, 0, 0), 0),
        ("sizes", 0, 0),
        ("sizes", 0, 2),
        ("sizes", 0, 32),
    ],
)
def test_damaged_seeds_are_refused(name, place, value):
    breeder = breeder_of(regression(sum), start="x0*x1")
    seeds = breeder.create(2, np.random.default_rng(0))
    seeds[name][place] = value
    with pytest.raises(ValueError, match="damaged"):
        breeder.adopt(seeds)


def test_seeds_of_other_settings_are_refused():
    seeds = bred(breeder_of(regression(sum), max_size=9))
    with pytest.raises(ValueError, match="other settings"):
        breeder_of(regression(sum)).adopt(seeds)


@given(SEEDS)
def test_parts_and_trimmed_trees_are_subtrees(seed):
    breeder = breeder_of(mixed_table(), initial_depth=(3, 4), initialiser="full")
    seeds = bred(breeder, 3, seed=seed)
    pieces = breeder.parts(seeds, 30, np.random.default_rng(seed))
    trimmed = breeder.trim(take(seeds, [0]), 5)
    assert trimmed["sizes"][0] <= 5
    assert trees(breeder.adopt(trimmed))[0] in trees(seeds)[0]
    for piece in trees(breeder.adopt(pieces)):
        assert any(piece in whole for whole in trees(seeds))
    assert len(set(trees(pieces))) > 3
