"""Tables, and a second evaluator in plain numpy, for the tests of expressions."""

import numpy as np

from evoforecast.contract import Column, Fitness, Operator, Table, resolve
from evoforecast_plugins.representations.expression import Expression
from evoforecast_plugins.representations.expression.operators import OPERATORS, Rolling
from evoforecast_plugins.representations.expression.steps import leaf_values
from evoforecast_plugins.representations.expression.terminals import terminals_of
from tests.tables import make_task

EVERY_OPERATOR = tuple(cls.name for cls in OPERATORS)
WITH_OPERANDS = tuple(cls.name for cls in OPERATORS if not issubclass(cls, Rolling))


def mixed_table(rows=70, seed=0):
    """Three lags, an input with an awkward name, and a category; weights, offsets and scales."""
    rng = np.random.default_rng(seed)
    numeric = rng.normal([5, 5, 5, 0], [2, 2, 2, 30], (rows, 4))
    inputs = np.column_stack([numeric, rng.integers(3, size=rows)])
    columns = [Column(f"y[t-{lag}]", "y", lag) for lag in (1, 2, 3)]
    columns += [Column("price - `cost`"), Column("day type", categories=("work", "a]b", "7"))]
    offset, scale = rng.normal(size=rows), rng.uniform(1, 2, rows)
    target = 20 + inputs[:, 0] * inputs[:, 1] + 3 * (inputs[:, 4] == 1) + rng.normal(size=rows)
    weights = rng.uniform(size=rows)
    return Table.from_arrays(
        inputs, offset + scale * target, columns, offset=offset, scale=scale, weights=weights
    )


def regression(function, rows=120, inputs=3, low=1.0, high=5.0, noise=0.0, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.uniform(low, high, (rows, inputs))
    return Table.from_arrays(X, function(X.T) + noise * rng.normal(size=rows), timed=False)


def breeder_of(table, fitness="mse", **settings):
    return Expression(**settings).breeder(table, resolve(Fitness, fitness))


def evolve(table, fitness="mse", seed=0, search=None, **settings):
    search = {"population_size": 200, "generations": 15} if search is None else search
    return make_task(Expression(**settings), fitness, seed, **search).run(None, table)


def bred(breeder, number=60, generations=4, seed=0):
    """Candidates that have been through crossover and every kind of mutation."""
    rng = np.random.default_rng(seed)
    population = breeder.create(number, rng)
    for _ in range(generations):
        population = breeder.vary(population, *rng.integers(number, size=(2, number)), rng)
    return population


def walk(population, tree, operators, leaf, combine):
    inner = [resolve(Operator, name) for name in operators if not name.startswith("rolling")]
    stack = []
    for code, weight, centre in population["nodes"][tree, : population["sizes"][tree]]:
        if code < len(inner):
            operator = inner[int(code)]
            operands = [stack.pop() for _ in range(operator.arity)][::-1]
            stack.append(combine(operator, operands, weight, centre))
        else:
            stack.append(leaf(int(code) - len(inner), weight, centre))
    (result,) = stack
    return result


def plain_value(population, tree, table, operators):
    rolling = {name: resolve(Operator, name) for name in operators if name.startswith("rolling")}
    steps = terminals_of(table.columns, tuple(rolling)).steps
    leaves = [np.ones(len(table)), *(leaf_values(step, table.values, rolling) for step in steps)]
    return walk(
        population,
        tree,
        operators,
        lambda code, weight, centre: weight * (leaves[code] - centre),
        lambda operator, values, weight, centre: weight * (operator.function(*values) - centre),
    )


def depth(population, tree, operators):
    return walk(population, tree, operators, lambda *_: 0, lambda _, depths, *__: 1 + max(depths))
