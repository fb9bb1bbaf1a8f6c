"""How far off a forecast is likely to be, by the distribution that past errors have given it."""

from typing import Any

import numpy as np

from evoforecast.contract import Floats, figure

from ..distribution.cells import value_at
from .words import size_words

_LEVELS, _MOST_STEPS = (np.arange(60) + 0.5) / 60, 199
# An error is also told as a share below this one, and at both ends if it grows so many times.
_LARGEST_SHARE, _GROWTH = 0.6, 1.6


def _outcomes(cells: Any) -> Floats:
    """Return equally likely values, in a row for each forecast."""
    levels: Any = np.tile(_LEVELS, len(cells))
    with np.errstate(all="ignore"):
        return value_at(np.repeat(cells, len(_LEVELS)), levels).reshape(len(cells), -1)


def expected_errors(cells: Any, point: Floats) -> Floats:
    """Return the mean absolute error that each forecast's distribution implies."""
    return np.abs(_outcomes(cells) - point[:, None]).mean(axis=1)


def share_of_zeros(cells: Any) -> float:
    """Return how many of the values to come are likely to be zero."""
    return float((_outcomes(cells[:_MOST_STEPS]) == 0).mean())


def error_words(cells: Any, point: Floats, shares: bool, cycle: int, period: int) -> str:
    """Return the expected error of some forecasts as an amount, and with `shares` as a share.

    Its growth is told between whole cycles, since it also varies with the season. It may vary
    with the shortest `period` though the values do not. An error that dwarfs the forecast is told
    as the range of the outcomes.
    """
    rows = np.unique(np.linspace(0, len(point) - 1, _MOST_STEPS).round().astype(np.int64))
    errors, sizes = expected_errors(cells[rows], point[rows]), np.abs(point[rows])
    if not 1e-9 * sizes.mean() < errors.mean() < np.inf:
        return ""
    # A few large outcomes then make most of the mean, so a range says more.
    if errors.mean() > sizes.mean():
        low, high = np.quantile(_outcomes(cells[rows]), [0.1, 0.9])
        if low * high > 0:
            ends = (figure(each, abs(each) / 10) for each in (low, high))
            return f"a wide margin: about 4 values in 5 should lie between {' and '.join(ends)}"
    shares &= bool(0.001 * sizes.mean() < errors.mean() < _LARGEST_SHARE * sizes.mean())

    def told(part: Any) -> float:
        return float(errors[part].mean() / ((sizes[part].mean() or np.inf) if shares else 1))

    def words(size: float, share: bool = shares) -> str:
        return size_words(size, share).lstrip("+")

    text = words(errors.mean(), False) + f" ({words(told(rows >= 0))})" * shares + " on average"
    if (np.diff(errors) < -errors.mean() / 5).any():
        cycle = max(cycle, period)
    first, last = told(rows < cycle), told(rows >= len(point) - cycle)
    if len(point) >= 2 * cycle and last > _GROWTH * first > 0 and first < told(rows >= 0) < last:
        text += f", from {words(first)} at first to {words(last)} at the end"
    return text
