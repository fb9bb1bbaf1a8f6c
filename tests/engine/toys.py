"""A representation whose every result can be worked out by hand: a sum of some columns."""

from dataclasses import dataclass, field

import numpy as np

from evoforecast._engine.journal import Journal
from evoforecast.contract import (
    Breeder,
    Fitness,
    Model,
    Representation,
    Search,
    Table,
    Task,
)


@dataclass(frozen=True, eq=False)
class ColumnSum(Model):
    name = "column_sum"

    columns: tuple[int, ...]

    @property
    def size(self):
        return 1 + len(self.columns)

    def predict(self, table):
        return table.values[list(self.columns)].sum(axis=0)

    def describe(self, names):
        return f"{names.output} = {' + '.join(names.columns[i].name for i in self.columns)}"

    def to_python(self, script):
        return " + ".join(map(script.column, self.columns))

    def to_sympy(self, symbols):
        return sum(symbols[i] for i in self.columns)


class SumBreeder(Breeder):
    def __init__(self, table, fitness, settings):
        super().__init__(table, fitness)
        self.settings = settings

    def create(self, number, rng):
        return {"bits": rng.random((number, len(self.table.columns))) < 0.5}

    def vary(self, population, mothers, fathers, rng):
        bits = population["bits"]
        mixed = np.where(rng.random(bits[mothers].shape) < 0.5, bits[mothers], bits[fathers])
        return {"bits": mixed ^ (rng.random(mixed.shape) < self.settings.mutation)}

    def predict(self, population):
        return population["bits"] @ self.table.values

    def evaluate(self, population, hopeless=np.inf):
        self.settings.seen.append(population["bits"].copy())
        return super().evaluate(population)

    def sizes(self, population):
        return 1 + population["bits"].sum(axis=1)

    def freeze(self, candidate):
        return ColumnSum(tuple(np.flatnonzero(candidate["bits"]).tolist()))

    def parts(self, seeds, number, rng):
        return {"bits": np.zeros((number, len(self.table.columns)), bool)}

    def trim(self, candidate, size):
        return {"bits": candidate["bits"] & (candidate["bits"].cumsum(axis=1) < size)}


@dataclass
class Sums(Representation):
    """It keeps each generation in `seen`, for the tests to look at."""

    name = "sums"

    mutation: float = 0.1
    seen: list = field(default_factory=list)

    def breeder(self, table, fitness):
        return SumBreeder(table, fitness, self)


class Squared(Fitness):
    name = "squared"
    degree = 2

    def loss(self, predicted, actual, weights):
        return np.square(predicted - actual) @ weights


def sum_table(columns=12, rows=60, unit=1.0):
    """The target is x0 + x1 + x2, and x2 is tiny."""
    inputs = unit * np.random.default_rng(0).normal(size=(rows, columns))
    inputs[:, 2] *= 0.1
    return Table.from_arrays(inputs, inputs[:, :3].sum(axis=1))


def toy_task(mutation=0.1, callback=None, seed=0, fitness=None, **search):
    search = Search(**{"population_size": 40, "size_penalty": 0.0} | search)
    rng = np.random.default_rng(seed)
    return Task(Sums(mutation), fitness or Squared(), search, rng, _journal=Journal(callback))
