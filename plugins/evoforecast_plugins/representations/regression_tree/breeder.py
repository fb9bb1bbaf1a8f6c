"""The breeder of regression trees: it creates, varies and scores them on one table."""

from typing import Any

import numpy as np

from evoforecast.contract import (
    Breeder,
    Fitness,
    Floats,
    Ints,
    Population,
    Table,
    count,
    take,
)

from ...guards import require, require_array
from ..effort import CACHED_CELLS, CALL_CELLS, batches, first_least, negligible_loss
from . import kernels
from .kernels import CENTRE, LEAF, MEAN, SortedRows
from .model import TreeModel
from .settings import TreeSettings
from .splits import find_splits

_KNOWN_LEAVES = 1 << 13
_NOTHING = np.empty((0, 0))
_QUANTILES = (MEAN, 0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1, 0.9, 0.05, 0.95)
# Staying comes first, so that it wins a tie.
_MOVES = np.array([0, -1, 1, -2, 2, -3, 3, -4, 4]) / 4


class TreeBreeder(Breeder):
    """A population holds `columns` and `genes`, as the kernels describe them, and `sizes`."""

    def __init__(self, settings: TreeSettings, table: Table, fitness: Fitness) -> None:
        super().__init__(table, fitness)
        self._settings = settings
        self._negligible = negligible_loss(table, fitness)
        self._power = fitness.as_power_loss(table.actual, table.shares)
        self._polished: set[bytes] = set()

        number = int(np.count_nonzero(table.weights))
        order = np.where(table.weights > 0, table.target, np.inf).argsort(kind="stable")
        self._splits, self._spans, passes = find_splits(table, order, settings.thresholds)
        counted = np.packbits(np.arange(64 * passes.shape[1]) < number, bitorder="little")
        power = self._power
        weights = power.weights * table.scale**power.power if power else table.shares
        self._rows = SortedRows(
            passes,
            counted.view("<u8").astype(np.uint64),
            table.target[order[:number]],
            weights[order[:number]],
            order,
            int(settings.min_rows or max(1, round(0.3 * (number * table.step.mean()) ** 0.5))),
            np.zeros(_KNOWN_LEAVES, np.uint64),
            np.empty(_KNOWN_LEAVES),
        )
        self._quantile = (0.5 if power.power == 1 else MEAN) if power else self._best_quantile()

    def create(self, number: int, rng: np.random.Generator) -> Population:
        columns, genes = self._blank(number)
        kernels.create_trees(columns, genes, self._settings.initial_depth, self._splits, rng)
        return self._finish(columns, genes)

    def vary(
        self, population: Population, mothers: Ints, fathers: Ints, rng: np.random.Generator
    ) -> Population:
        settings, parents = self._settings, (population["columns"], population["genes"])
        columns, genes = parents[0][mothers], parents[1][mothers]
        chances = float(settings.crossover), float(settings.mutation)
        kernels.vary_trees(
            columns, genes, *parents, fathers, chances, not settings.fit_leaves, self._splits, rng
        )
        return self._finish(columns, genes)

    def predict(self, population: Population) -> Floats:
        outputs = np.empty((count(population), len(self.table)))
        self._run(population, self._quantile, outputs=outputs)
        return outputs

    def evaluate(self, population: Population, hopeless: float = np.inf) -> Floats:
        if self._power is None:
            losses = super().evaluate(population)
        else:
            losses = np.empty(count(population))
            for some in batches(len(losses), len(self.table), CALL_CELLS):
                losses[some] = self._run(take(population, some), self._quantile, self._power.power)
            losses = np.sqrt(losses) if self._power.root else losses
        return np.where(np.abs(losses) < self._negligible, 0.0, losses)

    def sizes(self, population: Population) -> Ints:
        return population["sizes"]

    def refine(self, population: Population, losses: Floats, best: Ints) -> None:
        # Centres are a power loss's optimum. For any other, the best new tree's leaves are tuned.
        if self._power or not self._settings.fit_leaves:
            return
        centred = (population["genes"] == CENTRE) & (population["columns"] == LEAF)
        for tree in best[centred.any(axis=1)[best]][:1].tolist():
            key = population["columns"][tree].tobytes() + population["genes"][tree].tobytes()
            if key not in self._polished:
                self._polished.add(key)
                candidate = take(population, slice(tree, tree + 1))
                self._polish(candidate)
                losses[tree] = self.evaluate(candidate)[0]

    def freeze(self, candidate: Population) -> TreeModel:
        notes, _ = self._inspect(candidate)
        kept = notes[:, 0] > 0
        columns, numbers = candidate["columns"][0, kept].astype(np.int64), notes[kept, 1]
        spans = np.full(len(columns), self._rows.targets[-1] - self._rows.targets[0])
        tests = numbers[columns != LEAF].astype(np.int64)
        numbers[columns != LEAF] = self._splits.cuts[tests]
        spans[columns != LEAF] = self._spans[tests]
        equal = [c != LEAF and self.table.columns[c].categories is not None for c in columns]
        return TreeModel(columns, numbers, np.array(equal), spans, notes[kept, 0].astype(np.int64))

    def adopt(self, seeds: Population) -> Population:
        columns, genes = seeds["columns"], seeds["genes"]
        require_array(columns, "columns", np.int32, None, self._settings.max_size)
        require_array(genes, "genes", np.float64, *columns.shape)
        missing = 1 + np.where(columns == LEAF, -1, 1).cumsum(axis=1)
        known = (columns >= LEAF) & (columns < len(self.table.columns))
        require(known.all() and (missing == 0).any(axis=1).all(), "each seed must be a whole tree")
        return self._finish(columns.copy(), np.where(columns == LEAF, genes.clip(0, 1), genes))

    def parts(self, seeds: Population, number: int, rng: np.random.Generator) -> Population:
        trees = rng.integers(count(seeds), size=number)
        source, values = seeds["columns"][trees], seeds["genes"][trees]
        # A piece begins at a random test; a lone leaf would carry nothing over.
        starts = (rng.random(source.shape) * (source != LEAF)).argmax(axis=1)
        places = np.minimum(starts[:, None] + np.arange(source.shape[1]), source.shape[1] - 1)
        pieces = self._finish(
            np.take_along_axis(source, places, axis=1), np.take_along_axis(values, places, axis=1)
        )
        beyond = np.arange(source.shape[1]) >= pieces["sizes"][:, None]
        pieces["columns"][beyond], pieces["genes"][beyond] = LEAF, 0.0
        return pieces

    def trim(self, candidate: Population, size: int) -> Population | None:
        columns, genes = candidate["columns"][0].tolist(), candidate["genes"][0].tolist()
        del columns[candidate["sizes"][0] :], genes[candidate["sizes"][0] :]
        while len(columns) > max(size, 1):
            # The last test has two leaves, and its first takes its place.
            last = max(node for node, column in enumerate(columns) if column != LEAF)
            del columns[last : last + 3 : 2], genes[last : last + 3 : 2]
        trimmed = self._blank(1)
        trimmed[0][0, : len(columns)], trimmed[1][0, : len(genes)] = columns, genes
        return self._finish(*trimmed) if size >= 1 else None

    def _blank(self, number: int) -> tuple[Any, Floats]:
        shape = (number, self._settings.max_size)
        return np.full(shape, LEAF, np.int32), np.zeros(shape)

    def _finish(self, columns: Any, genes: Floats) -> Population:
        sizes = kernels.finish_trees(columns, genes, self._settings.fit_leaves)
        return {"columns": columns, "genes": genes, "sizes": sizes}

    def _run(
        self,
        population: Population,
        quantile: float,
        power: int = 0,
        outputs: Floats = _NOTHING,
        notes: Floats = _NOTHING,
    ) -> Floats:
        trees = population["columns"], population["genes"]
        return kernels.run_trees(*trees, self._splits, self._rows, quantile, power, outputs, notes)

    def _inspect(self, candidate: Population) -> tuple[Floats, Floats]:
        """Return the kernel's notes on one tree, and its outputs."""
        notes, outputs = np.zeros((self._settings.max_size, 4)), np.empty((1, len(self.table)))
        self._run(candidate, self._quantile, outputs=outputs, notes=notes)
        return notes, outputs[0]

    def _best_quantile(self) -> float:
        """Return the kind of centre that serves the fitness best in a tree of one leaf."""
        leaf, outputs = self._finish(*self._blank(1)), np.empty((1, len(self.table)))
        losses = np.empty(len(_QUANTILES))
        for position, quantile in enumerate(_QUANTILES):
            self._run(leaf, quantile, outputs=outputs)
            losses[position] = self.fitness.score(self.table, outputs)[0]
        return _QUANTILES[first_least(losses, self._negligible)]

    def _polish(self, candidate: Population) -> None:
        """Give each leaf of one tree the gene that the fitness likes best, in place."""
        notes, outputs = self._inspect(candidate)
        leaves = np.flatnonzero((candidate["columns"][0] == LEAF) & (notes[:, 0] > 0))
        genes = candidate["genes"][0]
        genes[(candidate["columns"][0] == LEAF) & (genes == CENTRE)] = 0.5
        reached = self.freeze(candidate).leaves(self.table)
        for place, leaf in enumerate(leaves.tolist()):
            (_, value, low, high), own = notes[leaf], reached == place
            gene = (value - low) / (high - low) if high > low else 0.0
            for radius in 4.0 ** -np.arange(8 if len(leaves) == 1 else 3):
                trials = (gene + radius * _MOVES).clip(0, 1)
                values = (low + trials * (high - low))[:, None]
                losses = [
                    self.fitness.score(self.table, np.where(own, values[some], outputs))
                    for some in batches(len(trials), len(own), CACHED_CELLS)
                ]
                gene = trials[first_least(np.concatenate(losses), self._negligible)]
            genes[leaf], outputs[own] = gene, low + gene * (high - low)
