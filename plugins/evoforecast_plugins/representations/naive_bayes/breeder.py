"""The breeder of naive Bayes structures: it creates, varies and scores them on one table."""

import numpy as np

from evoforecast.contract import Breeder, Fitness, Floats, Ints, Model, Population, Table

from ...guards import require, require_array
from ..cuts import Gaps, rounding_noise
from ..effort import CACHED_CELLS, batches, negligible_loss
from . import kernels
from .kernels import Genomes
from .model import BayesModel
from .settings import BayesSettings


class BayesBreeder(Breeder):
    """A population holds `bins`: a genome a row, as the kernels describe it."""

    def __init__(self, settings: BayesSettings, table: Table, fitness: Fitness) -> None:
        super().__init__(table, fitness)
        self._settings = settings
        self._negligible = negligible_loss(table, fitness)
        self._known: dict[bytes, float] = {}
        counted = table.weights > 0
        self._weights = table.shares * np.count_nonzero(counted)
        # Sums are taken round a typical target, so that small moves on a huge level survive.
        self._centre = float(table.shares @ table.target)
        self._targets = table.target - self._centre

        labels = [column.categories for column in table.columns]
        self._widths = np.array([0 if own is None else len(own) + 1 for own in labels], np.int64)
        self._codes = np.empty((len(labels) + 1, settings.max_bins - 1, len(table)), np.uint16)
        self._edges, self._spans = [], []
        bins, cuts = np.ogrid[2 : settings.max_bins + 1, 1 : settings.max_bins]
        shares = cuts / bins
        for values, width, codes in zip(
            [*table.values, table.target], [*self._widths, 0], self._codes, strict=True
        ):
            if width:  # The first bin is for unseen labels.
                edges, span = np.tile(np.arange(width - 1) - 0.5, (len(codes), 1)), 1.0
                codes[:] = (values + 1).clip(0, width - 1)
            else:
                edges, span = self._cut(values[counted], table.weights[counted], shares)
                kernels.assign_bins(values, edges, codes)
            self._edges.append(edges)
            self._spans.append(span)

    def create(self, number: int, rng: np.random.Generator) -> Population:
        settings, columns = self._settings, len(self.table.columns)
        genomes = rng.integers(2, settings.max_bins + 1, (number, columns + 1), dtype=np.int8)
        if columns:
            # Every column gets its turn, alone or with up to two others. The first has no child.
            chosen = np.zeros((number, columns), np.bool_)
            each = np.arange(number)
            chosen[each, rng.permutation(columns)[each % columns]] = True
            for _ in range(min(2, settings.max_inputs - 1)):
                chosen[each, rng.integers(columns, size=number)] |= rng.random(number) < 0.4
            genomes[:, :-1] *= chosen & (each > 0)[:, None]
        return {"bins": genomes}

    def vary(
        self, population: Population, mothers: Ints, fathers: Ints, rng: np.random.Generator
    ) -> Population:
        settings, genomes = self._settings, population["bins"]
        children, chances = genomes[mothers], (float(settings.crossover), float(settings.mutation))
        limits = min(settings.max_inputs, len(self.table.columns)), settings.max_bins
        kernels.vary_genomes(children, genomes[fathers], chances, *limits, rng)
        return {"bins": children}

    def predict(self, population: Population) -> Floats:
        return self._run(population["bins"], leave_out=False)

    def evaluate(self, population: Population, hopeless: float = np.inf) -> Floats:
        keys = [genome.tobytes() for genome in population["bins"]]
        fresh = list({key: at for at, key in enumerate(keys) if key not in self._known}.values())
        for some in batches(len(fresh), len(self.table), CACHED_CELLS):
            outputs = self._run(population["bins"][fresh[some]], self._settings.leave_one_out)
            losses = self.fitness.score(self.table, outputs)
            losses[np.abs(losses) < self._negligible] = 0.0
            self._known.update(zip((keys[at] for at in fresh[some]), losses.tolist(), strict=True))
        return np.array([self._known[key] for key in keys])

    def sizes(self, population: Population) -> Ints:
        return (population["bins"] > 0).sum(axis=1)

    def freeze(self, candidate: Population) -> Model:
        genes = candidate["bins"][0].tolist()
        classes, labels = self._codes[-1, genes[-1] - 2], genes[-1]
        totals = np.bincount(classes, self._weights, labels)
        sums = np.bincount(classes, self._weights * self._targets, labels)
        filled = np.flatnonzero(totals)
        prior = totals[filled] / totals.sum()
        columns, edges, evidence = np.flatnonzero(genes[:-1]), [], []
        for column in columns:
            cutting = genes[column] - 2
            counts, chances = np.empty((2, self._widths[column] or genes[column], labels))
            smoothing, bins = float(self._settings.smoothing), self._codes[column, cutting]
            kernels.count_rows(bins, classes, self._weights, smoothing, counts, chances)
            ratios = chances[:, filled] / (chances[:, filled] @ prior)[:, None]
            # Ties make some edges repeat, and no value can fall between those.
            lows = np.append(-np.inf, self._edges[column][cutting, : len(counts) - 1])
            real = lows < np.append(lows[1:], np.inf)
            edges.append(lows[real][1:])
            evidence.append(np.log(ratios[real]))
        return BayesModel(
            means=self._centre + sums[filled] / totals[filled],
            prior=prior,
            target_edges=self._edges[-1][labels - 2, filled[1:] - 1],
            columns=columns,
            edges=tuple(edges),
            evidence=tuple(evidence),
            spans=np.array(self._spans)[[*columns, -1]],
        )

    def adopt(self, seeds: Population) -> Population:
        genomes, most = seeds["bins"], self._settings.max_bins
        require_array(genomes, "bins", np.int8, None, len(self.table.columns) + 1)
        require(genomes[:, -1].all(), "the target must have bins")
        return {"bins": np.where(genomes == 0, genomes, genomes.clip(2, most))}

    def trim(self, candidate: Population, size: int) -> Population | None:
        genomes = candidate["bins"].copy()
        genomes[0, np.flatnonzero(genomes[0, :-1])[max(size - 1, 0) :]] = 0
        return {"bins": genomes} if size >= 1 else None

    def _cut(self, values: Floats, weights: Floats, shares: Floats) -> tuple[Floats, float]:
        """Return the edges at these shares, inf from 1 up, and the span to show them with."""
        low, high = float(values.min()), float(values.max())
        edges, span = np.full(shares.shape, np.inf), high - low
        if self._settings.binning == "width":
            if span > (noise := rounding_noise(low, high)):
                edges = low + span * shares - noise / 4
        elif len((gaps := Gaps.of(values, weights)).cuts):
            at = gaps.nearest(shares)
            edges, span = gaps.cuts[at], float(gaps.spans[at].min())
        return np.where(shares < 1, edges, np.inf), span

    def _run(self, genomes: Genomes, leave_out: bool) -> Floats:
        data = self._codes, self._widths, self._targets, self._weights
        smoothing = float(self._settings.smoothing)
        return self._centre + kernels.run_genomes(genomes, *data, smoothing, leave_out)
