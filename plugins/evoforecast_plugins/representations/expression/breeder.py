"""The breeder of formulas: it creates, varies, scores and tunes trees on one table."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from evoforecast.contract import (
    Breeder,
    Fitness,
    Floats,
    Ints,
    Names,
    Operator,
    Population,
    Table,
    count,
    take,
)

from ..effort import independent_rows
from . import variation
from .algebra import Sum
from .formula import Formula
from .genes import FIELDS, blank, subtree, well_formed
from .operators import Add, AnalyticQuotient, Div, Mul, Rolling, Sub
from .polishing import polished, with_enough_digits
from .refining import Tuner, correct_leaders
from .scoring import Scorer
from .terminals import Terminals, terminals_of
from .translation import Translator, move_root

# Limits on a column's |mean| / spread. Below the first, new leaves are only scaled; above the
# second they are always centred; between the two they come in both forms.
_NEARLY_CENTRED, _HUGE_LEVEL = 0.27, 31.0
_DRAWS_PER_COLUMN = 12
_SHARE_OF_FULL_TREES = {"full": 1.0, "grow": 0.0, "ramped": 0.5}
_IDENTITIES = {Add: 0.0, Sub: 0.0, Mul: 1.0, Div: 1.0, AnalyticQuotient: 0.0}


class Settings(Protocol):
    """The parameters of `Expression` that steer its breeder."""

    max_size: int
    max_depth: int | None
    linear_scaling: bool
    poles: bool
    tuned: int | None
    initialiser: str
    initial_depth: tuple[int, int]
    crossover: float
    mutation: float
    mutations: str
    bic: bool


class ExpressionBreeder(Breeder):
    """Creates, varies and scores the trees of an `Expression`.

    Without linear scaling a tree gives the standardised target, so each candidate also has a
    ``frame``: the target's mean and spread on the table that it comes from.
    """

    def __init__(
        self,
        table: Table,
        fitness: Fitness,
        settings: Settings,
        operators: Sequence[Operator],
        start: Sequence[Formula],
    ) -> None:
        super().__init__(table, fitness)
        self._settings, self._operators, self._width = settings, operators, settings.max_size
        inner = [each for each in operators if not isinstance(each, Rolling)]
        rolling = tuple(each.symbol for each in operators if isinstance(each, Rolling))
        terminals = terminals_of(table.columns, rolling)
        self._scorer = Scorer(
            table,
            fitness,
            operators,
            terminals.steps,
            self._width,
            settings.linear_scaling,
            settings.poles,
        )
        self._symbols, self._frame = self._scorer.symbols, self._scorer.frame
        self._translator = Translator(inner, terminals.steps, self._symbols)
        self._primitives = self._make_primitives(inner, terminals)
        self._graft = np.zeros((2, self._width + variation.MOST_INSERTED + 1, FIELDS))
        self._start = [self._encode(formula) for formula in start]
        self._tuner = Tuner(self._scorer, settings.tuned)
        self._true_losses: dict[float, float] = {}

    def _make_primitives(self, inner: list[Operator], terminals: Terminals) -> variation.Primitives:
        first, level, spread = len(inner) + 1, np.abs(self._symbols.mean), self._symbols.spread
        draws = np.ceil(_DRAWS_PER_COLUMN * terminals.odds).astype(np.int64) * (spread[first:] > 0)
        alone = np.arange(first).repeat(2).reshape(-1, 2)
        return variation.Primitives(
            len(inner),
            np.array([_IDENTITIES.get(type(each), np.nan) for each in inner]),
            first + np.arange(len(draws)).repeat(draws),
            0.5 * (level > _NEARLY_CENTRED * spread) + 0.5 * (level > _HUGE_LEVEL * spread),
            np.concatenate([alone, first + terminals.neighbours]),
            int(self._width if self._settings.max_depth is None else self._settings.max_depth),
            np.zeros(1, np.uint64),
            np.zeros((self._width + variation.MOST_INSERTED + 1, 2), np.int64),
        )

    def _encode(self, formula: Formula) -> Floats:
        nodes = self._translator.to_nodes(formula, self.table)
        mean, spread = self._frame
        move_root(nodes[-1], 1 / (spread or 1), -mean / (spread or 1))
        candidate = self._blank(1)
        candidate["nodes"][0, : len(nodes)], candidate["sizes"][0] = nodes, len(nodes)
        if not np.isfinite(self.predict(candidate)).all():
            text = formula.describe(Names(self.table.columns))
            raise ValueError(
                f"Expression: the search cannot start from {text}, which on these rows has a pole "
                "or is too large for single precision. To allow poles, set poles=True."
            )
        return nodes

    def _blank(self, number: int) -> Population:
        population = blank(number, self._width)
        if not self._settings.linear_scaling:
            population["frame"] = np.full((number, 2), self._frame)
        return population

    def _seeded(self, rng: np.random.Generator) -> variation.Primitives:
        self._primitives.state[0] = rng.bit_generator.random_raw()
        return self._primitives

    def create(self, number: int, rng: np.random.Generator) -> Population:
        population = self._blank(number)
        nodes, sizes = population["nodes"], population["sizes"]
        low, high = (
            min(depth, self._primitives.max_depth) for depth in self._settings.initial_depth
        )
        depths = rng.integers(low, high + 1, number)
        full = rng.random(number) < _SHARE_OF_FULL_TREES[self._settings.initialiser]
        variation.create(nodes, sizes, depths, full, self._symbols, self._seeded(rng))
        for i, known in enumerate(self._start[:number]):
            nodes[i, : len(known)], sizes[i] = known, len(known)
        return population

    def vary(
        self, population: Population, mothers: Ints, fathers: Ints, rng: np.random.Generator
    ) -> Population:
        settings, children = self._settings, self._blank(len(mothers))
        variation.vary(
            population["nodes"],
            population["sizes"],
            mothers,
            fathers,
            children["nodes"],
            children["sizes"],
            self._graft,
            (float(settings.crossover), float(settings.mutation), settings.mutations == "mixed"),
            self._symbols,
            self._seeded(rng),
        )
        return children

    def sizes(self, population: Population) -> Ints:
        return population["sizes"]

    def predict(self, population: Population) -> Floats:
        return self._scorer.outputs(population)

    def evaluate(self, population: Population, hopeless: float = np.inf) -> Floats:
        return self._with_bic(self._scorer.losses(population, hopeless), population["sizes"])

    def _with_bic(self, losses: Floats, sizes: Ints) -> Floats:
        if not self._settings.bic:
            return losses
        return losses * np.exp(np.copysign(self._bic_per_node * sizes, losses))

    @cached_property
    def _bic_per_node(self) -> float:
        """The logarithm of the factor by which a node raises the loss."""
        rows = independent_rows(self.table)
        return math.log(rows) / rows * (1.0 if self.fitness.degree == 2 else 0.5)

    def refine(self, population: Population, losses: Floats, best: Ints) -> None:
        self._scorer.calibrate(population, int(best[0]))
        self._tuner.tune(population, losses, best, self.evaluate)
        if self._settings.poles:
            correct_leaders(population, losses, best, self._formula_loss, self._true_losses)
            if self._settings.tuned != 0:  # Tuning may have changed the order.
                order = losses.argsort(kind="stable")
                correct_leaders(population, losses, order, self._formula_loss, self._true_losses)

    def _formula_loss(self, candidate: Population) -> float:
        try:
            formula = self._formula(candidate, *self._scorer.search_line(candidate))
        except ValueError:  # A folded constant has overflowed.
            return np.inf
        losses = self.fitness.score(self.table, formula.predict(self.table))
        return float(self._with_bic(losses, candidate["sizes"])[0])

    def adopt(self, seeds: Population) -> Population:
        adopted = self._blank(count(seeds))
        alike = seeds.keys() == adopted.keys() and all(
            (seeds[name].shape, seeds[name].dtype) == (genes.shape, genes.dtype)
            for name, genes in adopted.items()
        )
        if not (alike and well_formed(seeds, self._symbols.arity)):
            raise ValueError(
                "The candidates to start from are damaged, or come from a run with other columns "
                "or other settings of Expression. Fit afresh, without a warm start."
            )
        adopted["nodes"][:], adopted["sizes"][:] = seeds["nodes"], seeds["sizes"]
        if "frame" in seeds and self._frame[1]:
            (mean, spread), (old_mean, old_spread) = self._frame, seeds["frame"].T
            places = (np.arange(count(seeds)), seeds["sizes"] - 1)
            roots = adopted["nodes"][places]
            move_root(roots, old_spread / spread, (old_mean - mean) / spread)
            adopted["nodes"][places] = roots
        return adopted

    def parts(self, seeds: Population, number: int, rng: np.random.Generator) -> Population:
        donors = rng.integers(count(seeds), size=number)
        roots = rng.integers(seeds["sizes"][donors])
        return self._blank(number) | subtree(seeds["nodes"][donors], roots, self._symbols.arity)

    def trim(self, candidate: Population, size: int) -> Population | None:
        roots = np.arange(candidate["sizes"][0])
        pieces = subtree(candidate["nodes"][np.zeros_like(roots)], roots, self._symbols.arity)
        largest = int(np.argmax(pieces["sizes"] * (pieces["sizes"] <= size)))
        return self._blank(1) | take(pieces, [largest]) if size > 0 else None

    def freeze(self, candidate: Population) -> Formula:
        (slope, intercept, exact), (mean, spread) = self._scorer.line(candidate), self._frame
        formula = self._formula(candidate, slope, intercept)
        if exact and spread:
            formula = polished(formula, self.table, spread)
        return with_enough_digits(formula, self.table, spread or abs(mean))

    def _formula(self, candidate: Population, slope: float, intercept: float) -> Formula:
        """Return a tree as a formula, given the line from its value to the standardised target."""
        nodes, (mean, spread) = candidate["nodes"][0, : candidate["sizes"][0]], self._frame
        value = self._translator.to_sum(nodes).affine(spread * slope, spread * intercept + mean)
        if abs(value.constant) < 1e-6 * spread:
            value = Sum(0.0, value.terms)
        return Formula.of(value, self._operators)
