from dataclasses import replace

import numpy as np
import pytest

from evoforecast.contract import Column, Fitness, Representation, Table, resolve
from evoforecast_plugins.fitness import Pinball
from evoforecast_plugins.representations.expression import Expression
from tests.plugins.expression.support import EVERY_OPERATOR, evolve, mixed_table, regression
from tests.tables import lag_table, make_task, names_of


def logistic_map():
    y = [0.3]
    for _ in range(300):
        y.append(3.9 * y[-1] * (1 - y[-1]))
    return y


@pytest.mark.parametrize("seed", range(5))
def test_the_default_finds_the_logistic_map(seed):
    table = lag_table(logistic_map(), 4)
    model = evolve(table, seed=seed, search={}).model
    np.testing.assert_allclose(model.predict(table), table.actual, atol=1e-6)
    assert model.size <= 5


def test_an_exact_fit_is_exact_in_double_precision():
    table = regression(lambda x: x[0] * x[1])
    model = evolve(table, search={}).model
    assert model.describe(names_of(table)) in ("y = x0*x1", "y = x1*x0")
    np.testing.assert_allclose(model.predict(table), table.actual, rtol=1e-12)


@pytest.mark.parametrize("fitness", ["mse", "mae", "smape"])
@pytest.mark.parametrize(("inputs", "target"), [(1, 1), (1e-12, 1e25), (1e25, 1e-12), (7.3, 0.11)])
def test_a_change_of_units_gives_the_same_search_and_a_scaled_forecast(fitness, inputs, target):
    table = mixed_table(400)
    values = table.values * np.array([inputs, inputs, inputs, 1 / inputs, 1])[:, None]
    other = replace(
        table, values=values, actual=table.actual * target, offset=table.offset * target
    )
    fit, again = (evolve(each, fitness, operators=EVERY_OPERATOR) for each in (table, other))
    assert (fit.fittest["sizes"] == again.fittest["sizes"]).all()
    np.testing.assert_allclose(again.model.predict(other) / target, fit.model.predict(table), 1e-6)


@pytest.mark.parametrize("seed", range(1, 9))
def test_tuning_constants_does_not_depend_on_the_units(seed):
    table = regression(lambda x: np.sin(x[0]) * x[1], noise=0.3)
    other = replace(table, values=table.values * 1e25, actual=table.actual * 1e-12)
    fit, again = (evolve(each, "smape", seed, tuned=5) for each in (table, other))
    assert (fit.fittest["sizes"] == again.fittest["sizes"]).all()


def test_rounding_noise_does_not_change_the_search():
    table = regression(lambda x: x[0] * x[1], noise=1)
    clean = replace(table, values=np.round(table.values) - 3)
    noisy = replace(clean, values=clean.values + 1e-17 * table.values)
    np.testing.assert_allclose(
        evolve(noisy).model.predict(clean), evolve(clean).model.predict(clean)
    )


def test_small_moves_on_a_huge_level_survive_and_are_printed():
    table = lag_table(1e9 + 0.001 * np.arange(200), 2)
    model = evolve(table).model
    again = Expression().parse(model.describe(names_of(table)), table.columns)
    for formula in (model, again):
        np.testing.assert_allclose(formula.predict(table) - table.actual, 0, atol=1e-5)


@pytest.mark.parametrize("fitness", ["mse", "mae", "huber"])
@pytest.mark.parametrize("scaling", [True, False])
@pytest.mark.parametrize(
    ("inputs", "actual"),
    [
        ([[1.0, 2.0]], [5.0]),
        (np.arange(18.0).reshape(9, 2), [5.0] * 9),
        (np.zeros((9, 2)), [0.0] * 9),
        (np.ones((3, 1)), [1.0, 2.0, 3.0]),
        (np.ones((3, 0)), [1.0, 2.0, 3.0]),
    ],
)
def test_tables_with_nothing_to_learn_give_a_constant(inputs, actual, scaling, fitness):
    table = Table.from_arrays(inputs, actual)
    model = evolve(table, fitness, operators=EVERY_OPERATOR, linear_scaling=scaling).model
    np.testing.assert_allclose(model.predict(table), np.mean(actual), atol=0.01)
    assert model.size == 1


def test_rows_of_no_weight_do_not_count():
    table = regression(lambda x: 2 * x[0], rows=600)
    ignored = np.arange(600) % 3 == 0
    spoilt = replace(table, actual=np.where(ignored, 1e6, table.actual), weights=1.0 - ignored)
    np.testing.assert_allclose(evolve(spoilt).model.predict(table), table.actual, atol=1e-9)


@pytest.mark.parametrize("fitness", ["mae", "mape", "smape", Pinball(0.9)])
def test_the_line_suits_the_real_fitness(fitness):
    noise = np.random.default_rng(1).exponential(size=300) ** 2
    table = regression(lambda x: x[0] * (3 + noise), rows=300)
    outputs = evolve(table, fitness, max_size=1).model.predict(table)
    moves = np.linspace(-0.3, 0.3, 13)
    others = [outputs + a * (outputs - outputs.mean()) + b for a in moves for b in moves]
    losses = resolve(Fitness, fitness).score(table, np.array([outputs, *others]))
    assert losses[0] <= 1.001 * losses.min()


def test_a_windows_length_evolves():
    table = lag_table(np.random.default_rng(0).normal(size=300), 20)
    table = replace(table, actual=2 * table.values[:13].max(axis=0))
    operators = ("add", "rolling_mean", "rolling_max")
    text = evolve(table, operators=operators).model.describe(names_of(table))
    assert text == "y = 2*rolling_max(y[t-1], 13)"


def test_rolling_operators_are_ignored_without_lags():
    table = regression(lambda x: x[1])
    for operators in (("add", "rolling_mean"), ("rolling_mean",)):
        assert evolve(table, operators=operators).model.describe(names_of(table)) == "y = x1"


@pytest.mark.parametrize("labels", [3, 500])
def test_a_category_is_an_indicator_and_an_unseen_label_is_none_of_them(labels):
    columns = [Column("shop", categories=tuple(f"s{i}" for i in range(labels)))]
    shops = np.concatenate([np.arange(labels), np.full(20, 2)])
    table = Table.from_arrays(shops[:, None], 1 + 5.0 * (shops == 2), columns)
    model = evolve(table).model
    assert model.describe(names_of(table)) == "y = 5*[shop = s2] + 1"
    assert model.predict(Table.from_arrays([[-1]], [0], columns)) == pytest.approx(1)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e20])
@pytest.mark.parametrize("scaling", [True, False])
def test_the_search_starts_from_a_known_formula(unit, scaling):
    def law(x):
        return x[0] * x[1] / (x[2] + unit) + unit * np.sin(3 / unit * x[2])

    table = regression(law, low=unit, high=5 * unit)
    start = ["x1", f"x0*x1/(x2 + {unit}) + {unit}*sin({3 / unit}*x2)"]
    search = {"population_size": 5, "generations": 0}
    model = evolve(table, search=search, start=start, tuned=0, linear_scaling=scaling).model
    np.testing.assert_allclose(model.predict(table) / unit, table.actual / unit, atol=1e-4)


def test_a_start_that_cannot_work_is_refused():
    table = regression(sum, low=-1)
    with pytest.raises(ValueError, match="Raise max_size"):
        evolve(table, start="x0*x1", max_size=2)
    with pytest.raises(ValueError, match="poles=True"):
        evolve(table, start="x0/x1")
    assert evolve(table, start="x0/x1", poles=True).model.size


@pytest.mark.parametrize("seed", range(5))
def test_an_evolved_formula_is_printed_with_enough_digits(seed):
    table = regression(lambda x: np.sin(x[0]) * x[1], low=1_000, high=1_006, noise=10, seed=seed)
    model = evolve(table, seed=seed, operators=EVERY_OPERATOR, search={}).model
    again = Expression().parse(model.describe(names_of(table)), table.columns)
    np.testing.assert_allclose(
        again.predict(table), model.predict(table), atol=2e-4 * table.actual.std()
    )


def test_the_front_trades_size_for_true_loss():
    table = mixed_table(2_000)
    fit = evolve(table, "mae")
    sizes, losses = np.transpose([(point.model.size, point.train_loss) for point in fit.front])
    assert len(sizes) > 2
    assert (np.diff(sizes) > 0).all()
    assert (np.diff(losses) < 0).all()
    assert fit.model in [point.model for point in fit.front]
    assert losses[0] == make_task(fitness="mae").loss(table, fit.front[0].model.predict(table))


def test_threads_do_not_change_the_result():
    def steps(n_jobs):
        task = make_task(n_jobs=n_jobs, population_size=100, generations=8)
        return [fit.model.steps for fit in task.run_all(None, [mixed_table(500)] * 4)]

    assert steps(1) == steps(2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"operators": "add"}, "tuple or list"),
        ({"operators": ("add", "pow")}, "Choose one of abs, add"),
        ({"operators": ("tanh", np.tanh)}, "two operators are spelt 'tanh'"),
        ({"operators": (lambda a, b, c: a,)}, "one or two arguments"),
        ({"max_size": 0}, "max_size"),
        ({"initial_depth": (3, 1)}, "initial_depth"),
        ({"initialiser": "half"}, "'ramped', 'full', 'grow'"),
        ({"crossover": 0.9, "mutation": 0.2}, "must not exceed 1"),
        ({"start": 3}, "start"),
    ],
)
def test_wrong_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        resolve(Representation, Expression(**settings))
