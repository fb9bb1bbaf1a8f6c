"""Populations of sums. Genes say which terms a sum has; regression gives their coefficients."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from evoforecast.contract import Breeder, Fitness, Floats, Ints, Population, Survey

from ...guards import require_array
from ..effort import negligible_loss
from .coefficients import model_of, summarised
from .model import Sum, Term
from .subsets import fit_subsets
from .trials import Trials
from .variation import Variation
from .vocabulary import WIDTH, Genes, Vocabulary

# Candidates whose terms share one matrix of cross-products.
_BATCH = 64


@dataclass(frozen=True, eq=False)
class _Batch:
    """Some candidates: their distinct terms, and each one's places among those, or -1."""

    terms: list[Genes]
    members: Ints


def terms_of(candidate: Any) -> list[Genes]:
    """Return one candidate's distinct terms."""
    return list(dict.fromkeys(map(tuple, candidate[candidate[:, 0] != 0].tolist())))


class SumBreeder(Breeder):
    """Breeds sums of at most `most` terms."""

    def __init__(
        self,
        survey: Survey,
        fitness: Fitness,
        most: int,
        strictness: float,
        standing: Sequence[Term] = (),
    ) -> None:
        super().__init__(table := survey.table, fitness)
        self._most = most
        robust = table.error_filter is not None or fitness.degree != 2
        self.trials = Trials(Vocabulary(survey, standing), robust, strictness)
        self._variation = Variation(self.trials.vocabulary, most)
        self._negligible = 0.0 if table.error_filter else negligible_loss(table, fitness)
        self._indexed: tuple[Any, list[_Batch]] = (None, [])
        self._latest: tuple[list[Genes], Floats] = ([], np.empty(0))

    def pack(self, candidates: Sequence[Sequence[Genes]]) -> Population:
        """Return lists of terms as a population."""
        terms = np.zeros((len(candidates), self._most, 2 * WIDTH), np.int32)
        genes = np.fromiter(itertools.chain(*itertools.chain(*candidates)), np.int32)
        filled = np.arange(self._most) < np.array([len(each) for each in candidates], int)[:, None]
        terms[filled] = genes.reshape(-1, 2 * WIDTH)
        return {"terms": terms}

    def create(self, number: int, rng: np.random.Generator) -> Population:
        nobody = np.zeros(number, np.int64)
        return self.vary(self.pack([[]]), nobody, nobody, rng)

    def vary(
        self, population: Population, mothers: Ints, fathers: Ints, rng: np.random.Generator
    ) -> Population:
        draws, pairs = Random(int(rng.integers(1 << 62))), np.c_[mothers, fathers].tolist()
        parents = {i: terms_of(population["terms"][i]) for i in {*itertools.chain(*pairs)}}
        return self.pack([self._variation.child(parents[m], parents[f], draws) for m, f in pairs])

    def sizes(self, population: Population) -> Ints:
        return np.count_nonzero(population["terms"][:, :, 0], axis=1).clip(1)

    def predict(self, population: Population) -> Floats:
        return np.vstack([self._outputs(batch) for batch in self._batches(population)])

    def evaluate(self, population: Population, hopeless: float = np.inf) -> Floats:
        batches = self._batches(population)
        if self.table.error_filter:
            return np.concatenate([self._solve(batch)[1] for batch in batches])
        losses = [self.fitness.score(self.table, self._outputs(batch)) for batch in batches]
        return np.maximum(np.concatenate(losses), self._negligible or -np.inf)

    def loss_optimism(self, population: Population) -> Floats:
        squared = self.table.error_filter is not None or self.fitness.degree == 2
        hurdles = [
            np.append(self.trials.hurdles(batch.terms), 0.0)[batch.members].sum(axis=1)
            for batch in self._batches(population)
        ]
        rows = self.trials.regression.free(self._most)
        return np.exp(np.minimum(np.concatenate(hurdles) / rows / (2 - squared), 50.0))

    def refine(self, population: Population, losses: Floats, best: Ints) -> None:
        """Replace the worst candidate by the best that stepwise regression makes of the others."""
        terms = population["terms"]
        (batch,) = self._batches({"terms": terms[np.sort(best[:_BATCH])]})
        places = {genes: place for place, genes in enumerate(batch.terms)}
        start = [places[genes] for genes in terms_of(terms[best[0]])]
        found = self.trials.best(batch.terms, self._products(batch), start, self._most)
        polished = self.pack([found])
        terms[best[-1]], losses[best[-1]] = polished["terms"][0], self.evaluate(polished)[0]

    def freeze(self, candidate: Population, rough: bool = False) -> Sum:
        terms = self.trials.final(terms_of(candidate["terms"][0]), self._most, rough)
        model = model_of(terms, self.trials, self.table, self.fitness)
        return summarised(model, self.trials)

    def adopt(self, seeds: Population) -> Population:
        require_array(seeds.get("terms"), "terms", np.int32, None, self._most, 2 * WIDTH)
        # A term that this table does not offer is left out.
        terms = [terms_of(candidate) for candidate in seeds["terms"]]
        known = set(
            filter(self.trials.vocabulary.knows, {genes for each in terms for genes in each})
        )
        return self.pack([[genes for genes in each if genes in known] for each in terms])

    def parts(self, seeds: Population, number: int, rng: np.random.Generator) -> Population:
        whole = map(terms_of, seeds["terms"][rng.integers(len(seeds["terms"]), size=number)])
        return self.pack([[genes for genes in terms if rng.random() < 0.5] for terms in whole])

    def trim(self, candidate: Population, size: int) -> Population | None:
        return self.pack([terms_of(candidate["terms"][0])[:size]])

    def _batches(self, population: Population) -> list[_Batch]:
        # Evaluating, weighing and refining follow each other, on the same candidates.
        if np.array_equal(population["terms"], self._indexed[0]):
            return self._indexed[1]
        batches = []
        for first in range(0, len(population["terms"]), _BATCH):
            slots = population["terms"][first : first + _BATCH]
            flat, places = slots[real := slots[:, :, 0] != 0], np.full(slots.shape[:2], -1)
            # Each term as one string of bytes, which np.unique sorts far faster than rows.
            keys = flat.view(f"S{2 * WIDTH * flat.itemsize}").ravel()
            _, firsts, places[real] = np.unique(keys, return_index=True, return_inverse=True)
            batches.append(_Batch([*map(tuple, flat[firsts].tolist())], places))
        self._indexed = population["terms"].copy(), batches
        return batches

    def _products(self, batch: _Batch) -> Floats:
        # Refining follows evaluating, on the same terms.
        if batch.terms != self._latest[0] or not batch.terms:
            self._latest = batch.terms, self.trials.products(batch.terms)
        return self._latest[1]

    def _solve(self, batch: _Batch) -> tuple[Floats, Floats]:
        return fit_subsets(self._products(batch), batch.members, self.trials.limits(batch.terms))

    def _outputs(self, batch: _Batch) -> Floats:
        trials, regression = self.trials.of(batch.terms), self.trials.regression
        coefficients = np.zeros((len(batch.members), len(trials) + 1))
        rows = np.arange(len(batch.members))[:, None]
        np.add.at(coefficients, (rows, batch.members), self._solve(batch)[0])
        mean = regression.mean(self.table.target[None]) + self.trials.offset
        if regression.reversible:
            return mean + regression.undo(coefficients[:, :-1] @ self.trials.design(batch.terms))
        columns = np.zeros((len(trials), len(self.table)))
        for column, trial in zip(columns, trials, strict=True):
            if trial.occurrences:
                column[:] = self.trials.values(trial.term) / trial.length
        return mean + coefficients[:, :-1] @ (columns - regression.mean(columns)[:, None])
