"""The limits that a user sets to forecasts."""

import numbers
from typing import Any

import numpy as np

from .history import History


def checked_bounds(bounds: Any) -> tuple[float, float]:
    """Return the parameter `bounds` as two floats, infinite where there is no limit."""
    pair = (None, None) if bounds is None else bounds
    pair = pair.tolist() if isinstance(pair, np.ndarray) else pair
    if not (isinstance(pair, tuple | list) and len(pair) == 2 and all(map(_is_limit, pair))):
        raise ValueError(
            "EvoForecaster: bounds must be a pair (low, high) of numbers, with None for no limit, "
            f"such as (0, 100) or (None, 1); got {bounds!r}."
        )
    low = -np.inf if pair[0] is None else float(pair[0])
    high = np.inf if pair[1] is None else float(pair[1])
    if not low < high:
        raise ValueError(f"EvoForecaster: bounds must have low below high; got {bounds!r}.")
    return low, high


def bound_cautions(history: History, bounds: tuple[float, float]) -> tuple[str, ...]:
    """Return a caution if the history has left the bounds, which may then be in the wrong unit."""
    if not np.isfinite(bounds).any():
        return ()
    values, (low, high) = history.values.read(0, history.cutoff + 1)[0], bounds
    caution = (
        f"The history has values outside the bounds ({low:.15g}, {high:.15g}). They are fitted as "
        "they are, and the forecasts are kept within the bounds; check that those are right."
    )
    return (caution,) * bool(((values < low) | (values > high)).any())


def _is_limit(value: Any) -> bool:
    number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return value is None or (number and not np.isnan(float(value)))
