"""The generational search."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from . import selection
from .arrays import Floats, Ints, Population, count, join, take
from .blend import Blend
from .breeder import Breeder, Budget
from .fit import Fit, FrontPoint, Seeds
from .fitness import Fitness
from .limits import MAX_POPULATION
from .model import Model
from .part import Part, require_choice, require_number
from .table import Table

_PATIENCE = 15
_FRONT_POINTS = 12
_UNUSABLE = 1e29
_HOPELESS_QUANTILE = 0.25


class Run(Protocol):
    """The part of a `Task` that one run of the search needs."""

    @property
    def rng(self) -> np.random.Generator: ...
    @property
    def seeds(self) -> Seeds | None: ...
    @property
    def wants_front(self) -> bool: ...
    def budget(self, table: Table) -> Budget: ...
    def report(self, generation: int, best_loss: float, mean_size: float) -> bool: ...


@dataclass
class Search(Part):
    """The settings of the generational search.

    A candidate's score is its loss, divided by a reference, plus `size_penalty` for each node.

    Parameters
    ----------
    population_size, generations : int, optional
        By default the representation suits them to the data.
    size_penalty : float, optional
        Likewise.
    relative_to : {"constant", "level"}, default="constant"
        The reference: the loss of a constant output, or the series' mean absolute level.
    selection : {"tournament", "roulette", "truncation"}, default="tournament"
        Roulette is fitness-proportional; truncation breeds from the best tenth. In
        tournaments, candidates with the same loss count as one, which keeps a population varied.
    tournament_size : int, default=5
    elites : int, default=2
        How many of the fittest pass unchanged into the next generation.
    patience : int, optional
        Stop after this many generations without a better score. By default 15, or never
        if `generations` is given.
    node_limits : tuple of two int, optional
        Limit a generation by its total nodes. The candidate that crosses the first limit is the
        last one in; if it would cross the second, it is trimmed.
    """

    kind = "search"
    name = "generational"

    population_size: int | None = None
    generations: int | None = None
    size_penalty: float | None = None
    relative_to: str = "constant"
    selection: str = "tournament"
    tournament_size: int = 5
    elites: int = 2
    patience: int | None = None
    node_limits: tuple[int, int] | None = None

    def check(self) -> None:
        require_number(self, "population_size", 2, MAX_POPULATION, whole=True, optional=True)
        require_number(self, "generations", 0, whole=True, optional=True)
        require_number(self, "size_penalty", 0, optional=True)
        require_choice(self, "relative_to", self.relative_to, ("constant", "level"))
        require_choice(self, "selection", self.selection, ("tournament", "roulette", "truncation"))
        require_number(self, "tournament_size", 1, whole=True)
        require_number(self, "elites", 0, whole=True)
        require_number(self, "patience", 1, whole=True, optional=True)
        match self.node_limits:
            case None:
                pass
            case (int(soft), int(hard)) if 2 <= soft <= hard <= MAX_POPULATION:
                pass
            case wrong:
                raise ValueError(
                    "Search: node_limits must be None or two whole numbers with "
                    f"2 <= soft <= hard <= {MAX_POPULATION:,}; got {wrong!r}."
                )

    def reference(self, table: Table, fitness: Fitness) -> float:
        """Return the positive number by which losses on `table` are made scale-free."""
        if self.relative_to == "level":
            reference = float(table.shares @ np.abs(table.actual)) ** fitness.degree
        else:
            constant = np.full(len(table), table.shares @ table.target)
            reference = abs(float(fitness.score(table, constant)[0]))
        return reference if 0 < reference < np.inf else 1.0

    def run(self, breeder: Breeder, task: Run) -> Fit:
        """Evolve one population, and return its best candidate as a model."""
        table, budget = breeder.table, task.budget(breeder.table)
        reference = self.reference(table, breeder.fitness)
        patience = self.patience or (_PATIENCE if self.generations is None else budget.generations)
        # Freezing costs time, and only the front of a fit's first run is ever shown.
        archive = _Archive() if task.wants_front else None

        population = self._limit(breeder, self._first(breeder, task, budget.population_size))
        losses = breeder.evaluate(population)
        best, best_score, improved = None, _UNUSABLE, 0
        for generation in range(budget.generations + 1):
            sizes = breeder.sizes(population)
            penalties = budget.size_penalty * sizes
            scores = _relative(losses, breeder, population, reference) + penalties
            order = scores.argsort(kind="stable")
            breeder.refine(population, losses, order)
            relative = _relative(losses, breeder, population, reference)
            scores = relative + penalties
            order = order[scores[order].argsort(kind="stable")]  # Nearly sorted, and so quick.
            if archive:
                archive.offer(population, relative, sizes)
            if scores[order[0]] < best_score:
                best, best_score = take(population, order[:1]), scores[order[0]]
                improved = generation
            stop = task.report(generation, float(losses[order[0]]), float(sizes.sum() / len(sizes)))
            if stop or generation == budget.generations or generation - improved >= patience:
                break
            births = self._head_count(budget.population_size, sizes)
            hopeless = losses[order[int(_HOPELESS_QUANTILE * len(order))]]
            if self.selection == "tournament":
                order = order[selection.distinct(relative[order])]
            parents = order[self._select(scores[order], 2 * births, task.rng)]
            children = breeder.vary(population, parents[:births], parents[births:], task.rng)
            elites = order[: min(self.elites, births - 1)]
            population, losses = self._settle(
                breeder, children, take(population, elites), losses[elites], hopeless
            )

        if best is None:
            raise ValueError(
                f"No candidate had a finite {breeder.fitness.name!r} loss. Check that the fitness "
                "suits this series (zeros, negative values), or choose another."
            )
        chosen = _freeze(breeder, best)
        front = archive.front(breeder, chosen) if archive else (chosen,)
        return Fit(chosen.model, take(population, order), front=front)

    def _settle(
        self,
        breeder: Breeder,
        children: Population,
        elites: Population,
        elite_losses: Floats,
        hopeless: float,
    ) -> tuple[Population, Floats]:
        """Return the next generation and its losses."""
        # The elites take the first children's places, which saves copying the whole population.
        for name, genes in children.items():
            genes[: len(elite_losses)] = elites[name]
        population = self._limit(breeder, children)
        losses = np.array(breeder.evaluate(population, hopeless))
        # An elite's loss is known, and must not become an estimate; the last may be trimmed.
        known = min(len(elite_losses), len(losses) - 1)
        losses[:known] = elite_losses[:known]
        return population, losses

    def _first(self, breeder: Breeder, task: Run, size: int) -> Population:
        size = max(size, self.node_limits[0] // 3) if self.node_limits else size
        if task.seeds is None:
            return breeder.create(size, task.rng)
        seeds = breeder.adopt(take(task.seeds.candidates, slice(size)))
        if not task.seeds.as_parts:
            missing = size - count(seeds)
            return join([seeds, breeder.create(missing, task.rng) if missing else None]) or seeds
        pieces = breeder.parts(seeds, size // 2, task.rng)
        mixed = join([pieces, breeder.create(size - size // 2, task.rng)]) or pieces
        # Shuffled, so that a node limit cuts pieces and newcomers alike.
        return join([take(seeds, [0]), take(mixed, task.rng.permutation(size)[1:])]) or mixed

    def _head_count(self, population_size: int, sizes: Ints) -> int:
        if self.node_limits is None:
            return population_size
        return int(1.5 * self.node_limits[0] / max(sizes.mean(), 1)) + self.elites + 1

    def _limit(self, breeder: Breeder, population: Population) -> Population:
        if self.node_limits is None:
            return population
        soft, hard = self.node_limits
        sizes = breeder.sizes(population)
        totals = np.cumsum(sizes)
        last = int(np.searchsorted(totals, soft))
        if last == len(totals) or totals[last] <= hard:
            return take(population, slice(last + 1))
        room = int(hard - totals[last] + sizes[last])
        trimmed = breeder.trim(take(population, [last]), room) if room > 0 else None
        kept = take(population, slice(last)) if last else None
        return join([kept, trimmed]) or take(population, [0])

    def _select(self, scores: Floats, number: int, rng: np.random.Generator) -> Ints:
        if self.selection == "tournament":
            return selection.tournament(scores, number, rng, self.tournament_size)
        choose: Any = getattr(selection, self.selection)
        return np.asarray(choose(scores, number, rng))


def _relative(losses: Floats, breeder: Breeder, population: Population, reference: float) -> Floats:
    """Return losses without their optimism, over the reference."""
    optimism = breeder.loss_optimism(population)
    losses = losses if optimism is None else losses * optimism
    # Single precision hides rounding, so that a change of units breaks no tie.
    return np.minimum(losses / reference, 10 * _UNUSABLE).astype(np.float32)


class _Archive:
    """The best candidate of each size that a run has seen."""

    def __init__(self) -> None:
        self._candidates: dict[int, Population] = {}
        self._bar = np.empty(0)  # By size: the best relative loss at that size or below.

    def offer(self, population: Population, relative: Floats, sizes: Ints) -> None:
        if (missing := int(sizes.max()) + 1 - len(self._bar)) > 0:
            self._bar = np.minimum.accumulate(np.append(self._bar, np.full(missing, _UNUSABLE)))
        (better,) = (relative < self._bar[sizes]).nonzero()
        while len(better):
            i = better[relative[better].argmin()]
            np.minimum(self._bar[sizes[i] :], relative[i], out=self._bar[sizes[i] :])
            self._candidates[int(sizes[i])] = take(population, [i])
            better = better[sizes[better] < sizes[i]]

    def front(self, breeder: Breeder, chosen: FrontPoint) -> tuple[FrontPoint, ...]:
        """Return `chosen` and the models that no smaller one beats, from the smallest up."""
        falls = -np.diff(self._bar, prepend=_UNUSABLE) / (np.abs(self._bar) + 1e-30)
        steepest = np.argsort(-falls, kind="stable")[:_FRONT_POINTS].tolist()
        points = [_freeze(breeder, self._candidates[size]) for size in steepest if falls[size] > 0]
        # Freezing can shrink a model and lower its loss, so the front is drawn afresh.
        rivals = [point for point in points if point.model.size != chosen.model.size]
        front: list[FrontPoint] = []
        for point in sorted([chosen, *rivals], key=lambda p: (p.model.size, p.train_loss)):
            if point is chosen or point.train_loss < min(
                (p.train_loss for p in front), default=np.inf
            ):
                front.append(point)
        return tuple(front)


def _freeze(breeder: Breeder, candidate: Population) -> FrontPoint:
    table, fitness, model = breeder.table, breeder.fitness, breeder.freeze(candidate)
    model = rescale(model, table) if fitness.needs_rescaling else model
    return FrontPoint(model, float(fitness.score(table, model.predict(table))[0]))


def rescale(model: Model, table: Table) -> Model:
    """Return `model` with the slope and intercept that fit `table` best, by least squares."""
    shares = table.weights * (table.scale / table.scale.max()) ** 2
    shares = shares / shares.sum()
    outputs = model.predict(table)
    mean_output, mean_target = shares @ outputs, shares @ table.target
    spread = shares @ (outputs - mean_output) ** 2
    varies = spread > (1e-14 * mean_output) ** 2
    slope = (
        shares @ ((outputs - mean_output) * (table.target - mean_target)) / spread if varies else 0
    )
    intercept = float(mean_target - slope * mean_output)
    return Blend((model,), (float(slope),), "Rescaled by least squares", intercept=intercept)
