"""The additive representation: a greedy pass, and evolution from where that ends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast.contract import (
    Anchor,
    Budget,
    Factor,
    Fit,
    Fitness,
    FrontPoint,
    Operator,
    Representation,
    Seeds,
    Survey,
    Table,
    Task,
    factor_classes,
    join,
    require_number,
    resolve,
    take,
)

from .breeder import SumBreeder, terms_of
from .coefficients import model_of
from .greedy import greedy_pass
from .model import Sum, Term
from .screen import is_hopeless
from .vocabulary import Vocabulary

_EFFECTS = Budget(population_size=24, generations=12, size_penalty=0.0)
_PLAIN = Budget(population_size=48, generations=30, size_penalty=0.0)
_FRONT_SIZES = (1, 2, 3, 5, 8, 13)


@dataclass
class Additive(Representation):
    """A short sum of named terms, such as hinges of an input, holidays and waves of the year.

    Which terms there are, and their lags, knots, windows and gates, evolve. Their coefficients
    come from a regression, which is robust unless the fitness is a squared error.

    Parameters
    ----------
    max_size : int, default=32
        The most terms that a model may have.
    strictness : float, default=1
        Multiplies the evidence that a term needs. More gives shorter models.
    shapes : tuple of str, Operator or function, default=()
        Further kinds of term: each is a function of one number, tried on every numeric column.
    factors : tuple of str, type or Factor, optional
        What terms may be made of: names from ``available()["factor"]``, classes, or factors that
        hold your own dates. By default all that are installed.
    """

    name = "additive"
    finds_effects = True

    max_size: int = 32
    strictness: float = 1.0
    shapes: tuple[Any, ...] = ()
    factors: tuple[Any, ...] | None = None

    def check(self) -> None:
        require_number(self, "max_size", 1, 1000, whole=True)
        require_number(self, "strictness", 0.01, 1000)
        several = isinstance(self.shapes, tuple | list)
        if not several or any(resolve(Operator, shape).arity != 1 for shape in self.shapes):
            raise ValueError(
                "Additive: shapes must be a tuple of operators or functions of one number, such "
                f"as ('log', 'sqrt'); got {self.shapes!r}."
            )
        if not isinstance(self.factors, tuple | list | None):
            raise ValueError(f"Additive: factors must be a tuple or None; got {self.factors!r}.")
        factors = factor_classes(self.factors)
        if any(isinstance(each, Anchor) for each in factors) and "window" not in (
            getattr(each, "name", "") for each in factors
        ):
            raise ValueError(
                "Additive: an anchor acts only through a window. Name it beside the other factors, "
                "as in factors=(*available()['factor'], anchor), or at least beside 'window'."
            )

    def own_factors(self) -> list[type[Factor] | Factor]:
        return factor_classes(self.factors or ())

    def budget(self, table: Table) -> Budget:
        return _EFFECTS if table.error_filter else _PLAIN

    def breeder(self, table: Table, fitness: Fitness, standing: Sequence[Term] = ()) -> SumBreeder:
        return SumBreeder(self._survey(table), fitness, self.max_size, self.strictness, standing)

    def drivers(self, table: Table) -> list[str]:
        return Vocabulary(self._survey(table)).drivers()

    def _survey(self, table: Table) -> Survey:
        shapes = [resolve(Operator, shape) for shape in self.shapes]
        return Survey(table, factor_classes(self.factors), shapes)

    def evolve(self, table: Table, task: Task) -> Fit:
        fit = self._evolved(table, task)
        # The next search for effects goes on from these terms.
        return replace(fit, state=fit.model) if table.error_filter else fit

    def _evolved(self, table: Table, task: Task) -> Fit:
        standing = task.state.summands if isinstance(task.state, Sum) else ()
        budget, classes = task.budget(table), tuple(factor_classes(self.factors))
        afresh = not (budget.generations or standing or task.seeds)
        if afresh and is_hopeless(table, classes, self.max_size, self.strictness):
            return Fit(Sum())
        breeder, size = self.breeder(table, task.fitness, standing), budget.population_size
        seeds = breeder.adopt(take(task.seeds.candidates, slice(size // 2))) if task.seeds else None
        start = breeder.trials.vocabulary.standing or (terms_of(seeds["terms"][0]) if seeds else [])
        rounds = None if budget.generations else task.search.patience
        found = greedy_pass(breeder.trials, start, self.max_size, rounds)
        greedy = breeder.pack([found])
        if not budget.generations:
            return Fit(breeder.freeze(greedy, rough=bool(rounds)), greedy)
        search = task.search
        if search.patience is None and search.generations is None:
            search = replace(search, patience=max(budget.generations // 3, 2) if found else 1)
        parents = np.zeros(size, np.int64)
        first = join([greedy, seeds, breeder.vary(greedy, parents, parents, task.rng)]) or greedy
        fit = search.run(breeder, replace(task, seeds=Seeds(first), wants_front=False))
        return replace(fit, front=_front(breeder, fit)) if task.wants_front else fit


def _front(breeder: SumBreeder, fit: Fit) -> tuple[FrontPoint, ...]:
    """Return the best few subsets of the fittest sum's terms, and then that sum."""
    terms = terms_of(fit.fittest["terms"][0]) if fit.fittest else []
    products, points = breeder.trials.products(terms), list[FrontPoint]()
    for size in (size for size in _FRONT_SIZES if size < fit.model.size):
        few = breeder.trials.credible(breeder.trials.best(terms, products, [], size))
        model = model_of(few, breeder.trials, breeder.table, breeder.fitness)
        loss = float(breeder.fitness.score(breeder.table, model.predict(breeder.table))[0])
        if not points or model.size > points[-1].model.size:
            points.append(FrontPoint(model, loss))
    return (*points, *fit.front)
