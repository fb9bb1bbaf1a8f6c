"""Losses and outputs of populations on one table."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from evoforecast.contract import Fitness, Floats, Ints, Operator, Population, Table, count, take

from . import evaluation, tuning
from .blocks import block_address
from .evaluation import BLOCK, INSTRUCTION, Problem
from .genes import Singles, Symbols
from .operators import Div, Mul, Rolling
from .scaling import absolute_line, searched_line
from .standardised import StandardisedTable, address, aligned, spread_out
from .steps import Steps

# The numbers of rows after which a hopeless tree is dropped.
_STAGES = tuple(128 * 4**k for k in range(9))
# A tree goes on to more rows while its loss exceeds the cut-off by at most this / sqrt(rows).
_RACING_MARGIN = 0.5
# A smaller mean error on the standardised target may be all rounding.
_SINGLE_PRECISION = 1e-4
_ROWS_TUNED = 4096
_ROWS_FOR_A_LINE = 16_384
# Bounds one kernel call, since Ctrl-C waits for it to return.
_NODE_ROWS_AT_ONCE = 1 << 26
_CELLS_AT_ONCE = 1 << 16
_NOTHING = np.empty((0, 0), np.float32), np.empty((0, 2))
_NO_BARS = np.full(len(_STAGES) + 1, np.inf)


class Scorer:
    """Runs the evaluation kernels, and turns what they give into the series' units.

    A fitness that is a power loss is fused into the kernel; any other is given predictions.

    Parameters
    ----------
    table : Table
    fitness : Fitness
    operators : sequence of Operator
    terminals : tuple of tuple
    width : int
        The most nodes in a tree.
    scaling, poles : bool

    Attributes
    ----------
    symbols : Symbols
    frame : tuple of two float
        The target's mean and spread.
    """

    def __init__(
        self,
        table: Table,
        fitness: Fitness,
        operators: Sequence[Operator],
        terminals: Steps,
        width: int,
        scaling: bool,
        poles: bool,
    ) -> None:
        self._table, self._fitness, self._width = table, fitness, width
        self._fused = fused = fitness.as_power_loss(table.actual, table.shares)
        power = fused.power if fused else 2
        weights = (fused.weights if fused else table.shares) * table.scale**power
        early = [stage for stage in _STAGES if fused and 3 * stage <= len(table)]
        self._mixed = bool(early)
        by_symbol = {each.symbol: each for each in operators}
        self._rows = rows = StandardisedTable(table, weights, terminals, by_symbol, self._mixed)
        self.frame = (rows.target_mean, rows.target_spread)
        self._unit = float(weights.sum()) * rows.target_spread**power

        inner = [each for each in operators if not isinstance(each, Rolling)]
        loops = [block_address(each, poles) for each in inner]
        self.symbols = Symbols(
            np.array([each.arity for each in inner] + [0] * (1 + len(terminals))),
            np.concatenate([[*loops, address(rows.zeros)], rows.addresses]),
            np.concatenate([[0.0] * len(inner) + [1.0], rows.means]),
            np.concatenate([[1.0] * len(inner) + [0.0], rows.spreads]),
            np.array([type(each) in (Mul, Div) for each in inner] + [False] * (1 + len(terminals))),
        )
        self._stack = aligned(width + 2, BLOCK)
        self._problem = Problem(
            address(rows.target),
            address(rows.weights),
            address(rows.outputs),
            address(self._stack),
            power,
            scaling,
            np.zeros(width + 1, INSTRUCTION),
        )
        self._all_rows = np.array([rows.length])
        self._stages = np.array([*(s for s in early if rows.weights[:s].any()), rows.length])
        self._ratios = np.ones(len(self._stages))

    def losses(self, population: Population, hopeless: float = np.inf) -> Floats:
        """Return each candidate's loss. One above `hopeless` may be an estimate."""
        if not self._fused:
            batch = max(1, _CELLS_AT_ONCE // self._rows.length)
            starts = range(0, count(population), batch)
            outputs = (self.outputs(take(population, slice(i, i + batch))) for i in starts)
            return np.concatenate([self._fitness.score(self._table, each) for each in outputs])
        if self._mixed and self._unit and hopeless < np.inf:
            bar = (hopeless**2 if self._fused.root else hopeless) / self._unit
            bars = bar * (1 + _RACING_MARGIN / np.sqrt(self._stages)) / self._ratios
            staged = self._race(population, self._stages, bars)
            last = np.count_nonzero(staged >= 0, axis=1) - 1
            losses = staged[np.arange(len(last)), last] * self._ratios[last]
        else:
            losses = self._race(population, self._all_rows, _NO_BARS)[:, 0]
        losses = losses * self._unit if self._unit else np.where(losses < np.inf, 0.0, np.inf)
        return np.sqrt(losses) if self._fused.root else losses

    def calibrate(self, population: Population, best: int) -> None:
        """Learn from a good candidate how losses on the first rows compare with those on all."""
        if self._mixed:
            staged = self._race(take(population, slice(best, best + 1)), self._stages, _NO_BARS)[0]
            if np.isfinite(staged).all():
                self._ratios = (staged[-1] + 1e-12) / (staged + 1e-12)

    def outputs(self, population: Population) -> Floats:
        """Return the outputs that the search judges, of shape (n_candidates, n_rows)."""
        n, (mean, spread) = len(self._table), self.frame
        outputs = self._standard_outputs(population)[0][:, :n].astype(np.float64)
        if self._mixed:
            outputs[:, self._rows.order[:n]] = outputs.copy()
        outputs *= spread
        outputs += mean
        return outputs

    def search_line(self, candidate: Population) -> tuple[float, float]:
        """Return the slope and intercept with which the search scores a tree."""
        slope, intercept = self._standard_outputs(candidate)[1][0].tolist()
        return (slope, intercept) if self._problem.scaling else (1.0, 0.0)

    def line(self, candidate: Population) -> tuple[float, float, bool]:
        """Return a tree's best slope and intercept, and whether the fit is exact to float32."""
        (outputs,), ((slope, intercept),) = self._standard_outputs(candidate)
        rows, factor, shift = self._rows, 1.0, 0.0
        exact = bool(rows.weights @ np.abs(outputs - rows.target) < _SINGLE_PRECISION)
        if not self._problem.scaling:
            return 1.0, 0.0, False
        if self._problem.power == 1:
            factor, shift = absolute_line(outputs, rows.target, rows.weights)
        elif not (self._fused or self._fitness.needs_rescaling):
            factor, shift = self._searched_line(outputs[: len(self._table)].astype(np.float64))
        return float(factor * slope), float(factor * intercept + shift), exact

    def _searched_line(self, outputs: Floats) -> tuple[float, float]:
        (mean, spread), counted = self.frame, np.flatnonzero(self._table.weights)
        rows = counted[spread_out(len(counted), min(len(counted), _ROWS_FOR_A_LINE))]
        rows.sort()
        table, outputs = self._table.take(rows), outputs[rows]

        def losses(lines: Floats) -> Floats:
            tried = mean + spread * (lines[:, :1] * outputs + lines[:, 1:])
            return self._fitness.score(table, tried)

        return searched_line(losses)

    def tune(self, population: Population, steps: int) -> None:
        """Move the candidates' constants, in place, towards a lower power loss."""
        memory = self._tuning_memory
        batch = max(
            1, _NODE_ROWS_AT_ONCE // (steps * tuning.MOST_TUNED * self._width * memory.rows)
        )
        for i in range(0, count(population), batch):
            nodes, sizes = population["nodes"][i : i + batch], population["sizes"][i : i + batch]
            tuning.tune(nodes, sizes, self.symbols, self._problem, memory, steps)

    @cached_property
    def _tuning_memory(self) -> tuning.TuningMemory:
        return tuning.tuning_memory(min(self._rows.length, _ROWS_TUNED), self._width)

    def _race(self, population: Population, stages: Ints, bars: Floats) -> Floats:
        """Return the standardised loss at each stage, or -1 at those that were not reached."""
        nodes, sizes = population["nodes"], population["sizes"]
        losses = np.full((len(sizes), len(stages)), -1.0)
        batch = max(1, _NODE_ROWS_AT_ONCE // (self._width * self._rows.length))
        for start in range(0, len(sizes), batch):
            i = slice(start, start + batch)
            evaluation.score(
                nodes[i], sizes[i], self.symbols, self._problem, stages, bars, losses[i], _NOTHING
            )
        return losses

    def _standard_outputs(self, population: Population) -> tuple[Singles, Floats]:
        """Return each tree's scaled outputs on the padded rows, and its slope and intercept."""
        nodes, sizes, stages = population["nodes"], population["sizes"], self._all_rows
        kept = np.empty((len(sizes), self._rows.length), np.float32), np.empty((len(sizes), 2))
        losses = np.empty((len(sizes), 1))
        evaluation.score(nodes, sizes, self.symbols, self._problem, stages, _NO_BARS, losses, kept)
        return kept
