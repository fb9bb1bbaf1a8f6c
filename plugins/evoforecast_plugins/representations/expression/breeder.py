"""Formulas at work on one table."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from evoforecast.contract import (
    Breeder,
    Fitness,
    Floats,
    Ints,
    Operator,
    Population,
    Table,
    take,
)

from . import algebra, variation
from .algebra import Sum
from .blocks import block_address
from .formula import Formula
from .genes import FIELDS, Symbols, blank, well_formed
from .operators import Rolling
from .rows import Rows, address
from .scoring import Scorer, stages_of
from .terminals import terminals_of

if TYPE_CHECKING:
    from .representation import Expression

# A column whose mean is within the first many spreads of zero is only scaled, and one whose
# mean is beyond the second is always centred. Between them, leaves come in both forms.
_NEARLY_CENTRED, _HUGE_LEVEL = 0.27, 31.0
_DRAWS_PER_COLUMN = 12
_TUNING_STEPS = 3


class ExpressionBreeder(Breeder):
    """Creates, varies and scores the trees of an `Expression`."""

    def __init__(
        self, table: Table, fitness: Fitness, settings: Expression, operators: list[Operator]
    ) -> None:
        super().__init__(table, fitness)
        self._settings, self._operators = settings, operators
        self._inner = [each for each in operators if not isinstance(each, Rolling)]
        rolling = {each.symbol: each for each in operators if isinstance(each, Rolling)}
        terminals = terminals_of(table.columns, tuple(rolling))
        self._terminals, self._constant = terminals.steps, len(self._inner)

        fused = fitness.as_power_loss(table.actual, table.shares)
        if fused:
            fused = replace(fused, weights=fused.weights * table.scale**fused.power)
        weights = fused.weights if fused else table.shares * (table.scale / table.scale.max()) ** 2
        rows = Rows(table, weights, terminals.steps, rolling, bool(stages_of(table, fused)))
        self._rows, first = rows, self._constant + 1
        self._symbols = Symbols(
            np.array([each.arity for each in self._inner] + [0] * (1 + len(terminals.steps))),
            np.concatenate(
                [[*map(block_address, self._inner), address(rows.zeros)], rows.addresses]
            ),
            np.concatenate([[0.0] * self._constant + [1.0], rows.means]),
            np.concatenate([[1.0] * self._constant + [0.0], rows.spreads]),
        )
        self._scorer = Scorer(
            table, fitness, fused, rows, self._symbols, settings.max_size, settings.linear_scaling
        )

        level, spread = np.abs(self._symbols.mean), self._symbols.spread
        draws = np.ceil(_DRAWS_PER_COLUMN * terminals.odds).astype(np.int64) * (rows.spreads > 0)
        self._recipe = variation.Recipe(
            self._constant,
            self._constant,
            first + np.arange(len(draws)).repeat(draws),
            0.5 * (level > _NEARLY_CENTRED * spread) + 0.5 * (level > _HUGE_LEVEL * spread),
            np.concatenate(
                [np.arange(first).repeat(2).reshape(-1, 2), first + terminals.neighbours]
            ),
            settings.max_size if settings.max_depth is None else settings.max_depth,
            np.zeros(1, np.uint64),
            np.zeros((settings.max_size + 4, 2), np.int64),
        )
        self._graft = np.zeros((2, settings.max_size + 4, FIELDS))
        self._settled: set[float] = set()

    def _seeded(self, rng: np.random.Generator) -> variation.Recipe:
        self._recipe.state[0] = rng.bit_generator.random_raw()
        return self._recipe

    def create(self, number: int, rng: np.random.Generator) -> Population:
        settings, population = self._settings, blank(number, self._settings.max_size)
        low, high = (min(depth, self._recipe.max_depth) for depth in settings.initial_depth)
        depths = rng.integers(low, high + 1, number)
        full = rng.random(number) < {"full": 1.0, "grow": 0.0, "ramped": 0.5}[settings.initialiser]
        variation.create(*population.values(), depths, full, self._symbols, self._seeded(rng))
        return population

    def vary(
        self, population: Population, mothers: Ints, fathers: Ints, rng: np.random.Generator
    ) -> Population:
        settings, children = self._settings, blank(len(mothers), self._settings.max_size)
        variation.vary(
            population["nodes"],
            population["sizes"],
            mothers,
            fathers,
            children["nodes"],
            children["sizes"],
            self._graft,
            (float(settings.crossover), float(settings.mutation), settings.mutations == "subtree"),
            self._symbols,
            self._seeded(rng),
        )
        return children

    def sizes(self, population: Population) -> Ints:
        return population["sizes"]

    def predict(self, population: Population) -> Floats:
        return self._scorer.outputs(population)

    def evaluate(self, population: Population, hopeless: float = np.inf) -> Floats:
        return self._scorer.losses(population, hopeless)

    def refine(self, population: Population, losses: Floats, best: Ints) -> None:
        self._scorer.calibrate(population, int(best[0]))
        chosen = self._unsettled(losses, best)
        if not chosen:
            return
        tuned = take(population, chosen)
        self._scorer.tune(tuned, _TUNING_STEPS)
        for i, nodes, loss in zip(
            chosen, tuned["nodes"], self.evaluate(tuned).tolist(), strict=True
        ):
            self._settled.add(losses[i])
            if loss < losses[i] * (1 - math.copysign(1e-4, loss)):
                population["nodes"][i], losses[i] = nodes, loss

    def _unsettled(self, losses: Floats, best: Ints) -> list[int]:
        """Return the fittest candidates that have not been tuned, one for each loss."""
        wanted, chosen = self._settings.tuned, dict[float, int]()
        for i in best[: 8 * wanted].tolist():
            if losses[i] not in self._settled and losses[i] < np.inf and len(chosen) < wanted:
                chosen.setdefault(losses[i], i)
        return list(chosen.values())

    def adopt(self, seeds: Population) -> Population:
        if not well_formed(seeds, self._symbols.arity, self._settings.max_size):
            raise ValueError(
                "The candidates to start from are damaged, or come from a run with other columns, "
                "operators or max_size. Fit afresh, without a warm start."
            )
        return {name: np.array(seeds[name], order="C") for name in ("nodes", "sizes")}

    def freeze(self, candidate: Population) -> Formula:
        rows, symbols, stack = self._rows, self._symbols, list[Sum]()
        level = abs(rows.target_mean) / (rows.target_spread or np.inf)
        for number, weight, centre in candidate["nodes"][0, : candidate["sizes"][0]].tolist():
            code = int(number)
            if code < self._constant:
                first = -symbols.arity[code]
                value, stack[first:] = algebra.apply(self._inner[code], *stack[first:]), []
            elif symbols.spread[code]:
                value = Sum.of(self._terminals[code - self._constant - 1])
                level = max(level, abs(symbols.mean[code]) / symbols.spread[code])
            else:
                value = Sum(float(symbols.mean[code]), {})
            stack.append(value.affine(weight, -weight * centre))
        slope, intercept = self._scorer.line(candidate)
        spread = rows.target_spread
        value = stack[0].affine(spread * slope, spread * intercept + rows.target_mean)
        if abs(value.constant) < 1e-6 * spread:
            value = Sum(0.0, value.terms)
        digits = min(17, 6 + int(math.log10(max(1.0, level, abs(intercept)))))
        return Formula.of(value, self._operators, digits)
