"""From an estimator's parameters to a fit of the engine: what both estimators share."""

import contextlib
import copy
import math
import numbers
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast._engine.journal import Callback, Journal
from evoforecast._engine.part import require_choice, require_number
from evoforecast.contract import (
    Fitness,
    Generation,
    Part,
    Representation,
    Search,
    Strategy,
    Table,
    Task,
    resolve,
)

_PART_PARAMETERS: dict[str, Callable[..., Part]] = {
    "representation": Representation,
    "fitness": Fitness,
    "strategy": Strategy,
}


@dataclass(frozen=True)
class Evolution:
    """The checked parameters about evolution. A fitness or strategy of None is left to us."""

    representation: Representation
    fitness: Fitness | None
    strategy: Strategy | None
    search: Search
    seed: int
    max_time: float
    n_jobs: int
    callback: Callback | None

    @classmethod
    def of(cls, estimator: Any, seed: int) -> "Evolution":
        """Read and check an estimator's parameters."""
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
            resolve(Representation, estimator.representation),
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
        own = self.representation.name == "expression"
        parser = self.representation if own else resolve(Representation, "expression")
        with np.errstate(all="ignore"):
            outputs = parser.parse(formula, table.columns).predict(table)
            return self.task(fitness, math.inf).loss(table, outputs)


def is_auto(value: object) -> bool:
    """Return whether a parameter is left to us."""
    return isinstance(value, str) and value == "auto"


def named(base: Callable[..., Any], name: str, **params: Any) -> Any:
    """Return the registered part of that name, with some parameters set."""
    return resolve(base, name).set_params(**params)


def draw_seed(random_state: Any) -> int:
    """Return a seed, leaving a generator that the user gave, and the global one, as they are."""
    if random_state is None:
        return int(np.random.default_rng().integers(2**62))
    if isinstance(random_state, numbers.Integral) and int(random_state) >= 0:
        return int(random_state)
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return int.from_bytes(copy.deepcopy(random_state).bytes(7))
    raise ValueError(
        "random_state must be None, a whole number of at least 0, or a numpy random generator; "
        f"got {random_state!r}."
    )


def stored_params(estimator: Any, seed: int) -> dict[str, Any]:
    """Return an estimator's parameters as plain data: a generator as its seed, and no callback."""
    params = estimator.get_params(deep=False) | {"callback": None}
    drawn = isinstance(params["random_state"], np.random.RandomState | np.random.Generator)
    return params | {"random_state": seed} if drawn else params


def with_instances(
    estimator: Any, params: dict[str, Any], more: dict[str, Any] | None = None
) -> dict[str, Any]:
    """Return `params` for ``set_params``, so that ``part__parameter`` works for a named part."""
    params = dict(params)
    for name in {key.partition("__")[0] for key in params if "__" in key}:
        given = params.get(name, getattr(estimator, name, None))
        base = (_PART_PARAMETERS | (more or {})).get(name)
        if name == "search" and given is None:
            params[name] = Search()
        elif base and (given is None or is_auto(given)):
            raise ValueError(f"{name} is {given!r}: name a {name} before setting its parameters.")
        elif base:
            # A copy, since the same instance may be in use elsewhere.
            params[name] = copy.deepcopy(resolve(base, given))
    return params


@contextlib.contextmanager
def progress_bar(show: object, total: int | None = None) -> Iterator[Callable[[int, str], None]]:
    """Show a bar on standard error while the block runs, and give a function that moves it."""
    if not show:
        yield lambda amount, text: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), "{task.description}", BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        line = bar.add_task("Starting (the first run compiles the kernels)", total=total)
        yield lambda amount, text: bar.update(line, advance=amount, description=text)
        bar.update(line, description="Fitted", total=total or 1, completed=total or 1)


@contextlib.contextmanager
def watched(evolution: Evolution, show: object) -> Iterator[Evolution]:
    """Give `evolution` with a callback that also shows its generations, if `show`."""
    with progress_bar(show) as advance:

        def callback(generation: Generation) -> bool | None:
            run = ".".join(str(place + 1) for place in generation.run[1:]) or "1"
            advance(1, f"Evolving: run {run}, generation {generation.number}")
            return evolution.callback(generation) if evolution.callback else None

        yield replace(evolution, callback=callback) if show else evolution
