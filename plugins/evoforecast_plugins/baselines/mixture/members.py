"""The members of the mixture: each plain forecast under each view of the series.

Exported code carries these functions too.
"""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Floats, Ints, Mask, Record, soft_exp, soft_log

from .levels import CYCLES, DEMAND, N_LEVELS, SMOOTHED, plain_forecasts


@dataclass(frozen=True, eq=False)
class View(Record):
    """One way to take the season out of a series.

    Attributes
    ----------
    knee, shift : float
        The view is of ``soft_log(y + shift, knee)``: on logarithms a season multiplies.
    cycle : int
        The period of the forecasts that repeat the latest cycles.
    decay, caution : float
        As `seasonal_indices` takes them.
    smoothing : int
        With how many neighbours on either side a seasonal index is averaged.
    window : int
        How many values are read.
    """

    name = "view"

    knee: float
    shift: float
    periods: tuple[int, ...]
    cycle: int
    decay: float
    caution: float
    smoothing: int
    window: int

    def __post_init__(self) -> None:
        sizes = (self.window, self.cycle, self.smoothing + 1, *self.periods)
        whole = all(type(size) is int and 1 <= size <= 10**8 for size in sizes)
        if not (whole and list(self.periods) == sorted(self.periods)):
            raise ValueError("A view's window and periods must be whole numbers, in order.")


def members(
    y: Floats, observed: Mask, origin: Ints, step: Ints, anchor: int, view: View
) -> tuple[Floats, Floats]:
    """Return a view's forecasts, a row a level, with their season and without it."""
    start = max(int(origin[0]) - 2 * view.window, 0)
    z, periods = soft_log(y[start:] + view.shift, view.knee), np.array(view.periods, np.int64)
    rows = (np.array(z), np.array(observed[start:]), origin - start, np.array(step), anchor - start)
    made = plain_forecasts(
        *rows, view.window, periods, view.cycle, view.decay, view.caution, view.smoothing
    )
    levels, season, ceiling = made[:N_LEVELS], made[N_LEVELS], made[N_LEVELS + 1]
    # What the latest cycles show beyond the indices is season too.
    level = levels.copy()
    if view.periods:
        level[CYCLES:DEMAND] = levels[SMOOTHED + 2]
    if not view.knee:
        return levels + season, level
    # Growth compounds until it has gone as far again as the window shows, and is then steady.
    both = np.array([levels, level])
    if (above := both > ceiling).any():
        both = np.where(above, ceiling + np.log1p(np.abs(both - ceiling)), both)
    both[0] += season
    whole, bare = soft_exp(both, view.knee) - view.shift
    return whole, bare
