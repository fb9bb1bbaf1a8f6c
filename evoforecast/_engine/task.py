"""The two kinds of learner, and the task that each is given and that runs them in turn."""

from __future__ import annotations

import copy
import itertools
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from .arrays import Floats
from .breeder import Breeder, Budget
from .estimator import fit_estimator, is_regressor
from .factor import Factor
from .fit import Fit, FrontPoint, Seeds
from .fitness import Fitness
from .journal import Generation, Journal, RunId
from .model import Model
from .part import Part, argument_names, is_function
from .resolve import instance, resolve
from .search import Search
from .table import Column, Table


class Representation(Part):
    """What a model is. Write `breeder` for the generational search, or `evolve` for your own.

    Attributes
    ----------
    finds_effects : bool
        Whether it heeds `Table.error_filter` and gives a `TermModel`. The forecaster then has it
        find the effects of the inputs and the calendar first, and smooths what they leave.
    """

    kind = "representation"
    finds_effects: ClassVar[bool] = False

    def breeder(self, table: Table, fitness: Fitness) -> Breeder:
        """Return what creates, varies and evaluates candidates on `table`."""
        raise NotImplementedError(f"{type(self).__name__} must define breeder() or evolve().")

    def budget(self, table: Table) -> Budget:
        """Return settings that suit `table`."""
        return Budget()

    def correction_budget(self, table: Table, suggested: Budget) -> Budget | None:
        """Return the budget of a run that corrects a baseline, or None to use `budget`.

        The forecaster's `suggested` budget grows with the evidence in the table, and counts size
        in the nodes of a formula. The user's own settings prevail over either.
        """
        return None

    def evolve(self, table: Table, task: Task) -> Fit:
        """Make one run. An override heeds the task's fitness, budget and seeds, and reports."""
        return task.search.run(self.breeder(table, task.fitness), task)

    def drivers(self, table: Table) -> Sequence[str] | None:
        """Return the components that it could find in a table of effects, if it heeds its `priors`.

        By default it does not, and the user's priors are refused.
        """
        return None

    def own_factors(self) -> Sequence[type[Factor] | Factor]:
        """Return the factors that the user gave it, so that a prior can name their drivers."""
        return ()

    def parse(self, text: str, columns: Sequence[Column]) -> Model:
        """Return the model that `text` spells, over a table with these columns."""
        raise ValueError(f"A {self.name} cannot be given as text; use representation='expression'.")


class Strategy(Part, ABC):
    """A learner made of other learners. It knows no representation.

    Attributes
    ----------
    learner : None, str, Strategy or scikit-learn regressor
        A constructor argument, None by default: the inner learner, run through `Task.run`.
    """

    kind = "strategy"
    learner: Any = None
    _wraps = ", a function, a scikit-learn regressor"

    @abstractmethod
    def fit(self, table: Table, task: Task) -> Fit:
        """Learn from `table`, or raise a ValueError with the remedy if that cannot work."""

    @classmethod
    def _wrap(cls, given: Any) -> Part | None:
        if isinstance(given, tuple | list) and given:
            return _nested(*given)
        if is_regressor(given):
            return EstimatorLearner(given)
        return FunctionStrategy(given) if is_function(given, cls.kind, "table", "task") else None


class FunctionStrategy(Strategy):
    """A plain function with the signature of `Strategy.fit`."""

    name = "function"

    def __init__(self, function: Callable[[Table, Task], Fit]) -> None:
        self.function = function

    def fit(self, table: Table, task: Task) -> Fit:
        return self.function(table, task)


class EstimatorLearner(Strategy):
    """Fits a copy of a scikit-learn regressor."""

    name = "estimator"

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def fit(self, table: Table, task: Task) -> Fit:
        return Fit(fit_estimator(self.estimator, table, task.rng))


def _nested(first: Any, *rest: Any) -> Strategy:
    """Return a copy of the first strategy, with the rest as its `learner`."""
    outer = copy.copy(instance(Strategy, first))
    if rest:
        if "learner" not in argument_names(outer) or outer.learner is not None:
            raise ValueError(f"{outer!r} has no free `learner`, so it must come last in the tuple.")
        outer.learner = _nested(*rest)
    return outer


@dataclass(frozen=True, eq=False)
class Task:
    """Everything that a learner is given besides its table. It also runs inner learners.

    Attributes
    ----------
    representation : Representation
    fitness : Fitness
    search : Search
    rng : numpy.random.Generator
        The only source of randomness that the learner may use.
    seeds : Seeds, optional
    state : object, optional
        The `Fit.state` that this learner gave last time.
    deadline : float
        The `time.monotonic` by which to return the best so far.
    n_jobs : int
        The threads that `run_all` may use.
    wants_front : bool
        Whether anyone will look at this learner's `Fit.front`, which costs time to make.
    """

    representation: Representation
    fitness: Fitness
    search: Search
    rng: np.random.Generator
    seeds: Seeds | None = None
    state: Any = None
    deadline: float = math.inf
    n_jobs: int = 1
    wants_front: bool = True
    _journal: Journal = field(default_factory=Journal)
    _defaulted: frozenset[str] = frozenset()
    _run: RunId = ()
    _children: Iterator[int] = field(default_factory=itertools.count)

    @property
    def expired(self) -> bool:
        """Whether time is up, or the fit was interrupted."""
        return time.monotonic() >= self.deadline or self._journal.cancelled.is_set()

    def budget(self, table: Table) -> Budget:
        """Return the user's settings for a run, and the representation's where there are none."""
        suited = self.representation.budget(table)
        chosen = {name: getattr(self.search, name) for name in vars(suited)}
        return replace(suited, **{k: v for k, v in chosen.items() if v is not None})

    def with_search(self, **defaults: Any) -> Self:
        """Return a task whose search has these settings, but for those that the user has set."""
        free = {k for k in defaults if k in self._defaulted or getattr(self.search, k) is None}
        search = replace(self.search, **{k: defaults[k] for k in free})
        return replace(self, search=search, _defaulted=self._defaulted | free)

    def loss(self, table: Table, outputs: Floats) -> float:
        """Return the fitness of one model's outputs on a table."""
        return float(self.fitness.score(table, outputs)[0])

    def validate(self, front: Sequence[FrontPoint], table: Table) -> tuple[FrontPoint, ...]:
        """Return the front with its losses on `table`, which it has not seen."""
        return tuple(
            replace(p, held_out_loss=self.loss(table, p.model.predict(table))) for p in front
        )

    def report(self, generation: int, best_loss: float, mean_size: float) -> bool:
        """Tell the user of a search's progress, and return whether the search must stop."""
        stop = self._journal.record(Generation(self._run, generation, best_loss, mean_size))
        return stop or self.expired

    def run(
        self,
        learner: Any,
        table: Table,
        *,
        seeds: Seeds | None = None,
        state: Any = None,
        share: float = 1.0,
        front: bool | None = None,
    ) -> Fit:
        """Fit an inner learner, with randomness of its own.

        Parameters
        ----------
        learner : None, str, Strategy or scikit-learn regressor
            None is the search itself.
        table : Table
        seeds : Seeds, optional
            By default the task's own.
        state : object, optional
            The inner learner's earlier `Fit.state`.
        share : float, default=1
            The share of the remaining time that it may use.
        front : bool, optional
            Whether its front is wanted. By default only the first inner learner's is.
        """
        return self._child(seeds, state, self.n_jobs, front)._learn(learner, table, share)

    def run_all(
        self,
        learner: Any,
        tables: Sequence[Table],
        *,
        seeds: Sequence[Seeds | None] | None = None,
        states: Sequence[Any] | None = None,
        front: bool | None = None,
    ) -> list[Fit]:
        """Fit an inner learner on each table, on threads, with the results that `run` gives.

        `tables` is read one item at a time, so it may make them on demand. Once time is up
        the later tables are left out, and the list is shorter; it always holds the first fit.
        """
        total, threads = len(tables), min(self.n_jobs, len(tables))
        nothing = [None] * total
        starts = zip(seeds or nothing, states or nothing, strict=True)
        children = [
            self._child(seed, state, self.n_jobs // threads, front) for seed, state in starts
        ]

        def learn(index: int) -> Fit | None:
            if index and self.expired:
                return None
            return children[index]._learn(learner, tables[index], threads / (total - index))

        fits = map(learn, range(total)) if threads == 1 else self._spread(learn, total, threads)
        return [fit for fit in itertools.takewhile(bool, fits) if fit]

    def _spread(self, learn: Callable[[int], Fit | None], total: int, threads: int) -> list[Any]:
        with ThreadPoolExecutor(threads) as pool:
            try:
                return list(pool.map(learn, range(total)))
            except BaseException:
                # Only this thread sees Ctrl-C; the others stop at their next generation.
                self._journal.cancelled.set()
                raise

    def _child(self, seeds: Seeds | None, state: Any, n_jobs: int, front: bool | None) -> Self:
        place = next(self._children)
        return replace(
            self,
            rng=self.rng.spawn(1)[0],
            seeds=seeds or self.seeds,
            state=state,
            n_jobs=n_jobs,
            wants_front=self.wants_front and (place == 0 if front is None else front),
            _run=(*self._run, place),
            _children=itertools.count(),
        )

    def _learn(self, learner: Any, table: Table, share: float) -> Fit:
        now = time.monotonic()
        task = replace(self, deadline=now + min(share, 1.0) * (self.deadline - now))
        part = self.representation if learner is None else resolve(Strategy, learner)
        if not len(table) or (table.timed and (table.time[1:] < table.time[:-1]).any()):
            raise ValueError(
                "A strategy must give its learner at least one row, with the rows in time order. "
                "Sort the positions that go to table.take, or resample with table.reweight."
            )
        fit = part.fit(table, task) if isinstance(part, Strategy) else part.evolve(table, task)
        if not (isinstance(fit, Fit) and isinstance(fit.model, Model)):
            raise ValueError(
                f"The {part.kind} {part.name!r} must return a Fit that holds a Model, such as the "
                f"one from task.run or Fit(model); got {type(fit).__name__}."
            )
        return fit
