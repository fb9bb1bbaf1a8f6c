"""Losses and outputs of populations on one table."""

import numpy as np

from evoforecast.contract import Fitness, Floats, Population, PowerLoss, Table, count, take

from . import evaluation
from .evaluation import BLOCK, INSTRUCTION, MOST_TUNED, Problem, Workshop
from .genes import Singles, Symbols
from .rows import Rows, address, aligned
from .scaling import power_line, searched_line

_FIRST_STAGE = 128
_STAGE_GROWTH = 4
# A tree goes on while its estimate is within this many times 1 / sqrt(rows) of having hope.
_BENEFIT_OF_DOUBT = 0.5
_ROWS_TUNED = 4096
# Bounds one kernel call, so that Ctrl-C is soon heard.
_NODE_ROWS_AT_ONCE = 1 << 29
_CELLS_AT_ONCE = 1 << 16
_NO_OUTPUTS = np.empty((0, 0), np.float32)


def stages_of(table: Table, fused: PowerLoss | None) -> list[int]:
    """Return the numbers of rows after which a hopeless tree is dropped."""
    stages = [_FIRST_STAGE * _STAGE_GROWTH**k for k in range(12)]
    return [rows for rows in stages if fused and 3 * rows <= len(table)]


class Scorer:
    """Runs the evaluation kernels, and turns what they give into the series' units.

    Parameters
    ----------
    table : Table
    fitness : Fitness
    fused : PowerLoss or None
        The fitness in terms of outputs. Without it, the fitness is given predictions.
    rows : Rows
    symbols : Symbols
    width : int
        The most nodes in a tree.
    scaling : bool
    """

    def __init__(
        self,
        table: Table,
        fitness: Fitness,
        fused: PowerLoss | None,
        rows: Rows,
        symbols: Symbols,
        width: int,
        scaling: bool,
    ) -> None:
        self._table, self._fitness, self._fused = table, fitness, fused
        self._rows, self._symbols = rows, symbols
        self._stack = aligned(width + 2, BLOCK)
        self._problem = Problem(
            *map(address, (rows.target, rows.weights, rows.outputs, self._stack)),
            fused.power if fused else 2,
            scaling,
            np.zeros(width + 1, INSTRUCTION),
        )
        early = [stage for stage in stages_of(table, fused) if rows.weights[:stage].any()]
        self._stages = np.array([*early, rows.length])
        self._ratios = np.ones(len(self._stages))
        self._no_bar = np.array([np.inf])
        self._batch = max(1, _NODE_ROWS_AT_ONCE // (width * rows.length))
        if fused:
            self._unit = float(fused.weights.sum()) * rows.target_spread**fused.power
        self._shop: Workshop | None = None

    def losses(self, population: Population, hopeless: float = np.inf) -> Floats:
        """Return each candidate's loss. One above `hopeless` may be an estimate."""
        if not self._fused:
            batch = max(1, _CELLS_AT_ONCE // self._rows.length)
            starts = range(0, count(population), batch)
            outputs = (self.outputs(take(population, slice(i, i + batch))) for i in starts)
            return np.concatenate([self._fitness.score(self._table, each) for each in outputs])
        if len(self._stages) == 1 or not self._unit or hopeless == np.inf:
            losses = self._race(population, self._stages[-1:], self._no_bar)[:, 0]
        else:
            bar = (hopeless**2 if self._fused.root else hopeless) / self._unit
            bars = bar * (1 + _BENEFIT_OF_DOUBT / np.sqrt(self._stages)) / self._ratios
            staged = self._race(population, self._stages, bars.astype(np.float32).astype(float))
            last = np.count_nonzero(staged >= 0, axis=1) - 1
            losses = staged[np.arange(len(last)), last] * self._ratios[last]
        losses = losses * self._unit if self._unit else np.where(losses < np.inf, 0.0, np.inf)
        return np.sqrt(losses) if self._fused.root else losses

    def calibrate(self, population: Population, best: int) -> None:
        """Learn from a good candidate how losses on the first rows compare with those on all."""
        if len(self._stages) > 1:
            bars = np.full(len(self._stages), np.inf)
            staged = self._race(take(population, slice(best, best + 1)), self._stages, bars)[0]
            if np.isfinite(staged).all():
                self._ratios = (staged[-1] + 1e-12) / (staged + 1e-12)

    def outputs(self, population: Population) -> Floats:
        """Return the outputs that the search judges, of shape (n_candidates, n_rows)."""
        rows, n = self._rows, len(self._table)
        standard = self._standard_outputs(population)[:, :n].astype(np.float64)
        if len(self._stages) > 1 or rows.order[1] > 1:
            standard[:, rows.order[:n]] = standard.copy()
        return rows.target_mean + rows.target_spread * standard

    def line(self, candidate: Population) -> tuple[float, float]:
        """Return the slope and intercept that turn a tree's value into a standardised output."""
        if not self._problem.scaling:
            return 1.0, 0.0
        rows, program = self._rows, self._problem.program
        fitted = self._standard_outputs(candidate)[0]
        if not fitted.min() < fitted.max():
            values = rows.zeros
        else:
            values = self._standard_outputs(candidate, scaling=False)[0]
        del program
        slope, intercept = power_line(values, rows.target, rows.weights, self._problem.power)
        if self._fused or self._fitness.needs_rescaling:
            return slope, intercept
        fitted = (slope * values.astype(np.float64) + intercept)[: len(self._table)]

        def losses(lines: Floats) -> Floats:
            lines = rows.target_spread * lines + (0.0, rows.target_mean)
            batches = np.array_split(lines, len(lines) if len(fitted) > _CELLS_AT_ONCE else 1)
            outputs = (each[:, :1] * fitted + each[:, 1:] for each in batches)
            return np.concatenate([self._fitness.score(self._table, each) for each in outputs])

        factor, shift = searched_line(losses)
        return factor * slope, factor * intercept + shift

    def tune(self, population: Population, steps: int) -> None:
        """Move the candidates' constants, in place, towards a lower power loss."""
        if self._shop is None:
            rows, unknowns = min(self._rows.length, _ROWS_TUNED), MOST_TUNED + 3
            knobs = min(MOST_TUNED, 2 * len(self._problem.program))
            self._jacobian = aligned(knobs + 5, rows)
            self._shop = Workshop(
                rows,
                address(self._jacobian),
                np.empty((MOST_TUNED, 2), np.int64),
                np.empty(MOST_TUNED),
                *np.empty((2, unknowns, unknowns)),
            )
        work = steps * MOST_TUNED * len(self._problem.program) * self._shop.rows
        batch = max(1, _NODE_ROWS_AT_ONCE // work)
        for i in range(0, count(population), batch):
            nodes, sizes = population["nodes"][i : i + batch], population["sizes"][i : i + batch]
            evaluation.tune(nodes, sizes, self._symbols, self._problem, self._shop, steps)

    def _race(self, population: Population, stages: Floats, bars: Floats) -> Floats:
        nodes, sizes = population["nodes"], population["sizes"]
        losses = np.full((len(sizes), len(stages)), -1.0)
        for start in range(0, len(sizes), self._batch):
            i = slice(start, start + self._batch)
            evaluation.score(
                nodes[i],
                sizes[i],
                self._symbols,
                self._problem,
                stages,
                bars,
                losses[i],
                _NO_OUTPUTS,
            )
        return losses

    def _standard_outputs(self, population: Population, scaling: bool = True) -> Singles:
        nodes, sizes = population["nodes"], population["sizes"]
        problem = self._problem if scaling else self._problem._replace(scaling=False)
        outputs = np.empty((len(sizes), self._rows.length), np.float32)
        losses = np.empty((len(sizes), 1))
        evaluation.score(
            nodes, sizes, self._symbols, problem, self._stages[-1:], self._no_bar, losses, outputs
        )
        return outputs
