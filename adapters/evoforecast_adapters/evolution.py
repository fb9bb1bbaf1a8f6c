"""What both estimators do with their parameters: seeds, nested names and progress."""

import contextlib
import copy
import numbers
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from evoforecast._engine.evolution import Evolution, is_auto
from evoforecast.contract import (
    Fitness,
    Generation,
    Part,
    Representation,
    Search,
    Strategy,
    resolve,
)

_PART_PARAMETERS: dict[str, Callable[..., Part]] = {
    "representation": Representation,
    "fitness": Fitness,
    "strategy": Strategy,
}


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
