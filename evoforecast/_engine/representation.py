"""The contract of a representation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from .arrays import Floats, Ints, Population, count, take
from .fitness import Fitness
from .model import Model
from .part import Part
from .table import Column, Table

if TYPE_CHECKING:
    from .strategy import Fit
    from .task import Task

# Predictions are scored a few candidates at a time, so that they stay in the cache and no
# population-by-rows matrix is ever made.
_CELLS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Budget:
    """The effort and size pressure of one run, where the user has not set them.

    Attributes
    ----------
    population_size, generations : int
    size_penalty : float
        The share of a constant model's loss that one node must gain.
    """

    population_size: int = 200
    generations: int = 30
    size_penalty: float = 0.002


class Breeder(ABC):
    """A representation at work on one table, a whole population a call.

    One is made for each run and used by one thread, so it may keep scratch memory. Each
    population array keeps its shape, but for the first axis, on every table with the same
    columns, so that candidates can seed other runs.

    Parameters
    ----------
    table : Table
    fitness : Fitness
    """

    def __init__(self, table: Table, fitness: Fitness) -> None:
        self.table = table
        self.fitness = fitness

    @abstractmethod
    def create(self, number: int, rng: np.random.Generator) -> Population:
        """Return `number` random candidates."""

    @abstractmethod
    def vary(
        self, population: Population, mothers: Ints, fathers: Ints, rng: np.random.Generator
    ) -> Population:
        """Return, in new arrays, one child for each pair of positions in `population`."""

    @abstractmethod
    def predict(self, population: Population) -> Floats:
        """Return the outputs on the table, of shape (n_candidates, n_rows)."""

    @abstractmethod
    def sizes(self, population: Population) -> Ints:
        """Return each candidate's number of nodes."""

    @abstractmethod
    def freeze(self, candidate: Population) -> Model:
        """Return a population of one as a model that can forecast other rows."""

    def evaluate(self, population: Population, hopeless: float = np.inf) -> Floats:
        """Return each candidate's loss. One above `hopeless` may be an estimate."""
        batch = max(1, _CELLS_AT_ONCE // len(self.table))
        batches = (
            take(population, slice(i, i + batch)) for i in range(0, count(population), batch)
        )
        return np.concatenate([self.fitness.score(self.table, self.predict(b)) for b in batches])

    def refine(self, population: Population, losses: Floats, best: Ints) -> None:
        """Improve candidates, and their `losses`, in place. `best` lists the fittest first."""

    def loss_optimism(self, population: Population) -> Floats | None:
        """Return by what factor each candidate's loss flatters it, if that is known.

        The search then compares the losses times these factors.
        """
        return None

    def adopt(self, seeds: Population) -> Population:
        """Return candidates from a run on another table, ready for this one."""
        return seeds

    def parts(self, seeds: Population, number: int, rng: np.random.Generator) -> Population:
        """Return `number` candidates that are pieces of `seeds`; by default whole ones."""
        return take(seeds, rng.integers(count(seeds), size=number))

    def trim(self, candidate: Population, size: int) -> Population | None:
        """Return a population of one cut to at most `size` nodes, or None if it cannot be."""
        return None


class Representation(Part):
    """What a model is. Write `breeder` for the generational search, or `evolve` for your own.

    Attributes
    ----------
    finds_effects : bool
        Whether it heeds `Table.error_filter` and gives a `TermModel`. The forecaster then has it
        find the effects of the inputs and the calendar first, and smooths what they leave.
    """

    kind = "representation"
    finds_effects: ClassVar[bool] = False

    def breeder(self, table: Table, fitness: Fitness) -> Breeder:
        """Return what creates, varies and evaluates candidates on `table`."""
        raise NotImplementedError(f"{type(self).__name__} must define breeder() or evolve().")

    def budget(self, table: Table) -> Budget:
        """Return settings that suit `table`."""
        return Budget()

    def correction_budget(self, table: Table, suggested: Budget) -> Budget | None:
        """Return the budget of a run that corrects a baseline, or None to use `budget`.

        The forecaster's `suggested` budget grows with the evidence in the table, and counts size
        in the nodes of a formula. The user's own settings prevail over either.
        """
        return None

    def evolve(self, table: Table, task: Task) -> Fit:
        """Make one run. An override heeds the task's fitness, budget and seeds, and reports."""
        return task.search.run(self.breeder(table, task.fitness), task)

    def drivers(self, table: Table) -> Sequence[str] | None:
        """Return the components that it could find in a table of effects, if it heeds its `priors`.

        By default it does not, and the user's priors are refused.
        """
        return None

    def parse(self, text: str, columns: Sequence[Column]) -> Model:
        """Return the model that `text` spells, over a table with these columns."""
        raise ValueError(f"A {self.name} cannot be given as text; use representation='expression'.")
