"""The contract of a breeder, which the generational search drives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints, Population, count, take
from .fitness import Fitness
from .model import Model
from .table import Table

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
