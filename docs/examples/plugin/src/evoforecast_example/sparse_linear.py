"""A representation, in plain numpy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import (
    Breeder,
    Fitness,
    Floats,
    Ints,
    Model,
    Names,
    Population,
    Representation,
    Script,
    Table,
    require_number,
)

EMPTY = -1
RIDGE = 1e-9


@dataclass(frozen=True, eq=False)
class LinearModel(Model):
    """An intercept, and a slope for each of some columns."""

    name = "sparse_linear"

    intercept: float
    slopes: tuple[tuple[int, float], ...]

    @property
    def size(self) -> int:
        return 1 + len(self.slopes)

    def predict(self, table: Table) -> Floats:
        terms = (slope * table.values[column] for column, slope in self.slopes)
        return sum(terms, np.full(len(table), self.intercept))

    def describe(self, names: Names) -> str:
        terms = (
            f" {'-' if slope < 0 else '+'} {abs(slope):.6g} * {names.columns[column].name}"
            for column, slope in self.slopes
        )
        return f"{names.output} = {self.intercept:.6g}{''.join(terms)}"

    def to_python(self, script: Script) -> str:
        terms = (f"{script.literal(slope)} * {script.column(i)}" for i, slope in self.slopes)
        return script.assign(" + ".join([script.literal(self.intercept), *terms]))

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        return sympy.Add(self.intercept, *(slope * symbols[i] for i, slope in self.slopes))


class LinearBreeder(Breeder):
    """A candidate is a row of slots, each a column's position or `EMPTY`."""

    def __init__(self, table: Table, fitness: Fitness, slots: int) -> None:
        super().__init__(table, fitness)
        self.slots = slots
        # An error of the output counts `scale` times in the series' units.
        shares = table.shares * table.scale**2
        shares /= shares.sum()
        self.means, self.level = table.values @ shares, table.target @ shares
        centred = table.values - self.means[:, None]
        spreads = np.sqrt(centred**2 @ shares)
        numeric = np.array([column.categories is None for column in table.columns], bool)
        # Categories and constants become zeros, as does the extra last row that EMPTY picks.
        self.spreads = np.where(numeric & (spreads > 1e-12 * abs(self.means)), spreads, np.inf)
        self.inputs = np.vstack([centred / self.spreads[:, None], np.zeros(len(table))])
        self.gram = (self.inputs * shares) @ self.inputs.T
        self.moments = (self.inputs * shares) @ (table.target - self.level)

    def create(self, number: int, rng: np.random.Generator) -> Population:
        picks = rng.integers(EMPTY, len(self.means), (number, self.slots))
        return {"picks": without_repeats(np.where(rng.random(picks.shape) < 0.5, picks, EMPTY))}

    def vary(
        self, population: Population, mothers: Ints, fathers: Ints, rng: np.random.Generator
    ) -> Population:
        picks, strangers = population["picks"], self.create(len(mothers), rng)["picks"]
        donors = np.stack([picks[mothers], picks[fathers], rng.permuted(strangers, axis=1)])
        donor = rng.choice(3, strangers.shape, p=(0.5, 0.3, 0.2))
        return {"picks": without_repeats(np.choose(donor, donors))}

    def sizes(self, population: Population) -> Ints:
        return 1 + (population["picks"] != EMPTY).sum(axis=1)

    def predict(self, population: Population) -> Floats:
        picks = population["picks"]
        return self.level + np.einsum("cs,csr->cr", self.solve(picks), self.inputs[picks])

    def freeze(self, candidate: Population) -> Model:
        pairs = zip(candidate["picks"][0], self.solve(candidate["picks"])[0], strict=True)
        slopes = tuple((int(i), float(slope / self.spreads[i])) for i, slope in pairs if slope)
        return LinearModel(float(self.level - sum(s * self.means[i] for i, s in slopes)), slopes)

    def solve(self, picks: Ints) -> Floats:
        """Return each candidate's least-squares slopes, on the standardised columns."""
        grams = self.gram[picks[:, :, None], picks[:, None, :]] + RIDGE * np.eye(self.slots)
        return np.linalg.solve(grams, self.moments[picks][..., None])[..., 0]


def without_repeats(picks: Ints) -> Ints:
    """Sort each candidate's slots, and empty those that repeat a column."""
    picks = np.sort(picks, axis=1)
    return np.where(np.diff(picks, axis=1, prepend=EMPTY) == 0, EMPTY, picks)


@dataclass
class SparseLinear(Representation):
    """A linear model of a few columns: evolution picks them, least squares sets the slopes."""

    name = "sparse_linear"

    max_terms: int = 4

    def check(self) -> None:
        require_number(self, "max_terms", 1, 50, whole=True)

    def breeder(self, table: Table, fitness: Fitness) -> Breeder:
        return LinearBreeder(table, fitness, self.max_terms)
