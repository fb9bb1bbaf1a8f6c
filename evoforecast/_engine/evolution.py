"""An estimator's parameters about evolution, checked and turned into a task."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .fitness import Fitness
from .journal import Callback, Journal
from .part import require_choice, require_number
from .resolve import resolve
from .search import Search
from .table import Table
from .task import Representation, Strategy, Task


@dataclass(frozen=True)
class Evolution:
    """The checked parameters about evolution. A fitness or strategy of None is "auto"."""

    representation: Representation
    fitness: Fitness | None
    strategy: Strategy | None
    search: Search
    seed: int
    max_time: float
    n_jobs: int
    callback: Callback | None

    @classmethod
    def of(cls, estimator: Any, seed: int, representation: str | None = None) -> "Evolution":
        """Read and check an estimator's parameters; `representation` stands in for its own."""
        require_number(estimator, "max_time", 0, optional=True)
        require_number(estimator, "n_jobs", -1024, 1024, whole=True, optional=True)
        require_choice(estimator, "warm_start", estimator.warm_start, (True, False))
        owner = type(estimator).__name__
        if estimator.n_jobs == 0:
            raise ValueError(f"{owner}: n_jobs must be None, a count, or -1 for all cores; got 0.")
        if not (estimator.callback is None or callable(estimator.callback)):
            raise ValueError(f"{owner}: callback must be None or a function of one argument.")
        if not isinstance(estimator.search, Search | None):
            raise ValueError(f"{owner}: search must be None or an evoforecast.parts.Search.")
        effort = {name: getattr(estimator, name) for name in ("population_size", "generations")}
        search = replace(
            estimator.search or Search(), **{k: v for k, v in effort.items() if v is not None}
        )
        search.check()
        jobs = estimator.n_jobs or 1
        return cls(
            resolve(Representation, representation or estimator.representation),
            None if is_auto(estimator.fitness) else resolve(Fitness, estimator.fitness),
            None if is_auto(estimator.strategy) else resolve(Strategy, estimator.strategy),
            search,
            seed,
            math.inf if estimator.max_time is None else estimator.max_time,
            jobs if jobs > 0 else max(1, (os.cpu_count() or 1) + 1 + jobs),
            estimator.callback,
        )

    def deadline(self) -> float:
        """Return the time by which a fit that starts now must end."""
        return time.monotonic() + self.max_time

    def task(self, fitness: str, deadline: float) -> Task:
        """Return the task of one fit, with `fitness` unless the user chose another."""
        return Task(
            self.representation,
            self.fitness or resolve(Fitness, fitness),
            self.search,
            np.random.default_rng(self.seed),
            deadline=deadline,
            n_jobs=self.n_jobs,
            _journal=Journal(self.callback),
        )

    def score_formula(self, formula: str, table: Table, fitness: str) -> float:
        """Return the loss of a formula given as text, which may use the user's own operators."""
        formulas = resolve(Representation, "expression")
        parser = (
            self.representation if isinstance(self.representation, type(formulas)) else formulas
        )
        with np.errstate(all="ignore"):
            outputs = parser.parse(formula, table.columns).predict(table)
            return self.task(fitness, math.inf).loss(table, outputs)


def is_auto(value: object) -> bool:
    """Return whether a parameter is "auto"."""
    return isinstance(value, str) and value == "auto"


def named(base: Callable[..., Any], name: str, **params: Any) -> Any:
    """Return the registered part of that name, with some parameters set."""
    return resolve(base, name).set_params(**params)
