"""A minimal fitness and representation, to run beside the part that is checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..contract import (
    Breeder,
    Fit,
    Fitness,
    Floats,
    Ints,
    Model,
    Names,
    Population,
    Representation,
    Script,
    Search,
    Strategy,
    Table,
    Task,
    count,
)


class SquaredError(Fitness):
    """The mean squared error, which counts how often it is asked."""

    name = "squared_error"
    degree = 2
    calls = 0

    def loss(self, predicted: Floats, actual: Floats, weights: Floats) -> Floats:
        self.calls += 1
        return np.square(predicted - actual) @ weights


@dataclass(frozen=True, eq=False)
class Line(Model):
    """A straight line through one column."""

    name = "testing_line"

    column: int
    slope: float
    intercept: float

    @property
    def size(self) -> int:
        return 3

    def predict(self, table: Table) -> Floats:
        return self.intercept + self.slope * table.values[self.column]

    def describe(self, names: Names) -> str:
        column = names.columns[self.column].name
        return f"{names.output} = {self.intercept:.6g} + {self.slope:.6g} * {column}"

    def to_python(self, script: Script) -> str:
        return script.assign(f"{self.intercept!r} + {self.slope!r} * {script.column(self.column)}")

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        return self.intercept + self.slope * symbols[self.column]


class _LineBreeder(Breeder):
    def create(self, number: int, rng: np.random.Generator) -> Population:
        columns = rng.integers(len(self.table.columns), size=number)
        return {"column": columns, "trust": rng.uniform(0.5, 1, number)}

    def vary(
        self, population: Population, mothers: Ints, fathers: Ints, rng: np.random.Generator
    ) -> Population:
        return {"column": population["column"][mothers], "trust": rng.uniform(0.5, 1, len(mothers))}

    def sizes(self, population: Population) -> Ints:
        return np.full(count(population), 3)

    def predict(self, population: Population) -> Floats:
        slopes, intercepts = self._lines(population)
        return intercepts[:, None] + slopes[:, None] * self.table.values[population["column"]]

    def freeze(self, candidate: Population) -> Model:
        slopes, intercepts = self._lines(candidate)
        return Line(int(candidate["column"][0]), float(slopes[0]), float(intercepts[0]))

    def _lines(self, population: Population) -> tuple[Floats, Floats]:
        values, shares = self.table.values[population["column"]], self.table.shares
        means, target = values @ shares, self.table.target
        centred = values - means[:, None]
        slopes = population["trust"] * (centred @ (shares * target)) / (centred**2 @ shares + 1e-6)
        return slopes, target @ shares - slopes * means


class Lines(Representation):
    """Straight lines through one column. It notes whether any run was given seeds."""

    name = "lines"
    seeded = False

    def breeder(self, table: Table, fitness: Fitness) -> Breeder:
        return _LineBreeder(table, fitness)

    def evolve(self, table: Table, task: Task) -> Fit:
        self.seeded |= task.seeds is not None
        return super().evolve(table, task)


def task_for(part: Representation | Strategy, **fields: Any) -> Task:
    """Return a small task for a representation, or with a stand-in for a strategy."""
    representation = part if isinstance(part, Representation) else Lines()
    search = Search(population_size=30, generations=3)
    return Task(representation, SquaredError(), search, np.random.default_rng(0), **fields)


def learn(part: Representation | Strategy, table: Table, task: Task | None = None) -> Fit:
    """Fit a representation or a strategy as a forecaster would."""
    task = task or task_for(part)
    return task.run(part if isinstance(part, Strategy) else None, table, state=task.state)
