"""Learners whose results are known, for tests of what strategies do with them."""

from dataclasses import dataclass, field, replace

import numpy as np

from evoforecast.contract import Fit, Model, Representation, Strategy, Table
from tests.tables import make_task


@dataclass(frozen=True, eq=False)
class Given(Model):
    """Outputs that are looked up by a row's origin."""

    name = "given"

    outputs: np.ndarray
    nodes: int = 1

    @property
    def size(self):
        return self.nodes

    def predict(self, table):
        return np.asarray(self.outputs, float)[table.origin]

    def describe(self, names):
        return f"{names.output} = {self.outputs}"


@dataclass(frozen=True, eq=False)
class Line(Model):
    name = "line"
    size = 1

    coefficients: np.ndarray

    def predict(self, table):
        return self.coefficients[0] + self.coefficients[1:] @ table.values

    def describe(self, names):
        return f"{names.output} = line"


def least_squares(table, task=None):
    root = np.sqrt(table.shares)
    design = np.vstack([np.ones(len(table)), table.values]) * root
    return Fit(Line(np.linalg.lstsq(design.T, table.target * root)[0]))


@dataclass
class Spy(Strategy):
    """Notes what it is given, and hands back `fits` in turn, or else a fitted line."""

    name = "spy"

    fits: list = field(default_factory=list)
    tables: list = field(default_factory=list)
    tasks: list = field(default_factory=list)

    def fit(self, table, task):
        call = len(self.tables)
        self.tables.append(table)
        self.tasks.append(task)
        if self.fits:
            return self.fits[call % len(self.fits)]
        return replace(least_squares(table), fittest={"time": table.time[-1:]}, state=call)


def giving(*outputs):
    return Spy([Fit(Given(each)) for each in outputs])


def values_table(actual, **fields):
    return Table.from_arrays(np.zeros((len(actual), 1)), actual, **fields)


def line_table(slopes, noise=0.1, seed=0):
    """Rows whose target is an input times a slope that may change from row to row."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(-2, 2, len(slopes))
    return Table.from_arrays(x[:, None], slopes * x + rng.normal(0, noise, len(x)))


def direct_table(n=60, steps=3, series=2, seed=0):
    """Multi-step rows of a panel, with a baseline and a hole in time."""
    rng = np.random.default_rng(seed)
    y = 10 + rng.normal(size=(series, n)).cumsum(axis=1)
    grid = np.mgrid[steps + 1 : n, 1 : steps + 1, :series].reshape(3, -1)
    time, step, which = grid[:, (grid[0] < 20) | (grid[0] > 25)]
    last, before = y[which, time - step], y[which, time - step - 1]
    return Table.from_arrays(
        np.column_stack([last - before, step]),
        y[which, time],
        offset=last,
        fallback=last,
        scale=1.0 + which,
        series=which,
        origin=time - step,
        step=step,
    )


def run(strategy, table, *, state=None, fitness="mse", seed=0, **search):
    """Fit a strategy whose innermost learner is one of the above, so that nothing evolves."""
    return make_task(Representation(), fitness, seed, **search).run(strategy, table, state=state)


def evolve(strategy, table, *, state=None, seed=0, **search):
    return make_task("expression", "mse", seed, **search).run(strategy, table, state=state)
