"""The reading "like its relatives": a series' own level, times the shape that they follow.

Exported code carries these functions too.
"""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Floats, Ints, Mask, Record, Series

#: The name of what the relatives add, among a forecast's parts.
RELATIVES = "relatives"


@dataclass(frozen=True, eq=False)
class Borrowed(Record):
    """What a series has taken from the others of its panel, as numbers.

    Attributes
    ----------
    first, shape, cycle : int, ndarray and int
        The shape of its rest from a position on. After its end, its last `cycle` values repeat.
    level, season : float and ndarray
        How much of that is told as its level, and by position in the cycle as its season.
    weight : float
        The reading's share of the forecast.
    keep : float
        How much of the level is kept from one value to the next.
    moves : ndarray
        Beside `shape`: factors on its own forecast, for what only the panel's sum shows.
    youth, widths : float and ndarray
        The relatives' share of the scale of its errors; and by step, that of their logarithms.
    doubt : float
        The scale of the error in the logarithm of its level, if it has no value to show that.
    sources : tuple
        Whom it has borrowed from, in words, each with a share.
    """

    name = "borrowed"

    first: int
    shape: Floats
    cycle: int
    level: float
    season: Floats
    weight: float
    keep: float
    moves: Floats
    youth: float
    widths: Floats
    doubt: float
    sources: tuple[tuple[str, float], ...]

    def __post_init__(self) -> None:
        whole = 0 < self.cycle <= len(self.shape) == len(self.moves) and len(self.widths) * len(
            self.season
        )
        if not (whole and 0 <= self.weight <= 1 and np.isfinite(self.shape).all()):
            raise ValueError("What a series has borrowed needs a shape, a weight and widths.")


def shape_at(borrowed: Borrowed, times: Ints) -> Floats:
    """Return the shape at some positions."""
    index, last = times - borrowed.first, len(borrowed.shape) - borrowed.cycle
    return borrowed.shape[np.where(index < last, index, last + (index - last) % borrowed.cycle)]


def level_of(values: Floats, counted: Mask, shape: Floats, keep: float) -> Floats:
    """Return what multiplies a shape, or each row of several, to give the latest of some values."""
    weights = counted * keep ** np.arange(len(values))[::-1]
    return weights @ values / np.where(mass := shape @ weights, mass, np.inf)


def lent(borrowed: Borrowed, rest: Series, own: Floats, times: Ints) -> tuple[Floats, float]:
    """Return what relatives add to a series' `own` forecasts of its rest; and the shape's unit."""
    start = max(borrowed.first - rest.first, 0)
    past = shape_at(borrowed, rest.first + np.arange(start, len(rest.values)))
    if not np.count_nonzero(past):
        return 0 * own, 0.0
    level = float(level_of(rest.values[start:], rest.observed[start:], past, borrowed.keep))
    moved = own * borrowed.moves[np.minimum(times - borrowed.first, len(borrowed.moves) - 1)]
    return moved + borrowed.weight * (level * shape_at(borrowed, times) - moved) - own, level
