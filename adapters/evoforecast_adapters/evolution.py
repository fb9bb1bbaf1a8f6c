"""Parameter handling that both estimators share: seeds, storage and nested names."""

import copy
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from evoforecast._engine.evolution import is_auto
from evoforecast._forecasting.settings import usual_representation
from evoforecast.contract import Fitness, Part, Representation, Search, Strategy, resolve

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
        elif name == "representation" and is_auto(given) and more:
            parts = [
                params.get(part, getattr(estimator, part)) for part in ("strategy", "baseline")
            ]
            params[name] = resolve(Representation, usual_representation(*parts))
        elif base and (given is None or is_auto(given)):
            raise ValueError(f"{name} is {given!r}: name a {name} before setting its parameters.")
        elif given is not None and hasattr(given, "clone"):  # An sktime forecaster as the baseline.
            params[name] = given.clone()
        elif base:
            # A copy, since the same instance may be in use elsewhere.
            params[name] = copy.deepcopy(resolve(base, given))
    return params
