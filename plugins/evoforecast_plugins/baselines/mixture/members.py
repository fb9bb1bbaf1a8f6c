"""The members of the mixture: each plain forecast under each view of the series.

Exported code carries these functions too.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Floats, Ints, Mask, Record, soft_log

from ...compiling import kernel
from .levels import CYCLES, DEMAND, DRIFT, N_LEVELS, SMOOTHED, plain_forecasts

#: The levels whose gaps to the mixture a correction may read.
GAP_LEVELS = (0, SMOOTHED + 1, SMOOTHED + 3, SMOOTHED + 5, DRIFT, CYCLES)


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
        whole = {*map(type, sizes)} == {int} and min(sizes) >= 1 and max(sizes) <= 10**8
        if not (whole and list(self.periods) == sorted(self.periods)):
            raise ValueError("A view's window and periods must be whole numbers, in order.")


def in_views(
    y: Floats, observed: Mask, origin: Ints, step: Ints, anchor: int, views: tuple[View, ...]
) -> Iterator[Floats]:
    """Yield `plain_forecasts` on each view's scale, for rows in the order of their origins."""
    start, scaled = max(int(origin[0]) - 2 * max(view.window for view in views), 0), {}
    rows = (np.array(observed[start:]), origin - start, np.array(step), anchor - start)
    for view in views:
        if (scale := (view.knee, view.shift)) not in scaled:
            shifted = y[start : origin[-1] + 1] + view.shift * (view.knee > 0)
            # A stray value below zero would be huge on logarithms, and so would its season.
            scaled[scale] = soft_log(np.maximum(shifted, 0.0) if view.knee else shifted, view.knee)
        season = np.array(view.periods, np.int64), view.cycle, view.decay, view.caution
        yield plain_forecasts(
            scaled[scale], *rows, view.window, *season, view.smoothing, view.knee > 0
        )


@kernel()
def in_units(z: float, ceiling: float, season: float, knee: float, shift: float) -> float:
    """Return one of the `plain_forecasts` with a season added, in the series' units."""
    if not knee:
        return z + season
    # Growth compounds up to the ceiling, and is then steady.
    z = season + (z if z <= ceiling else ceiling + np.log1p(z - ceiling))
    return knee * (np.exp(z) if z > 0 else 1 + z) - shift


@kernel()
def all_in_units(whole: Floats, made: Floats, knee: float, shift: float, floor: float) -> None:
    """Write a view's members in the series' units, a row a level."""
    for level in range(N_LEVELS):
        for row in range(made.shape[1]):
            season, ceiling = made[N_LEVELS, row], made[N_LEVELS + 1, row]
            whole[level, row] = max(in_units(made[level, row], ceiling, season, knee, shift), floor)


@kernel()
def add_view(
    sums: Floats,
    made: Floats,
    shares: Floats,
    last: Floats,
    floor: float,
    knee: float,
    shift: float,
    seasonal: bool,
) -> None:
    """Add a view's weighted members to the sums: of forecasts, seasons, and each of `GAP_LEVELS`.

    They are taken around the `last` values, so that a high level costs no digits.
    """
    for row in range(made.shape[1]):
        season, ceiling = made[N_LEVELS, row], made[N_LEVELS + 1, row]
        value, seasonal_part, total = 0.0, 0.0, 0.0
        for level in range(N_LEVELS):
            share = shares[row, level]
            if share:
                whole = max(in_units(made[level, row], ceiling, season, knee, shift), floor)
                value, total = value + share * (whole - last[row]), total + share
                if seasonal:
                    # What the latest cycles show beyond the indices is season too.
                    bare = made[SMOOTHED + 2 if CYCLES <= level < DEMAND else level, row]
                    seasonal_part += share * (whole - in_units(bare, ceiling, 0.0, knee, shift))
        sums[0, row] += value
        sums[1, row] += seasonal_part
        for i in range(len(GAP_LEVELS)):
            whole = in_units(made[GAP_LEVELS[i], row], ceiling, season, knee, shift)
            sums[2 + i, row] += total * (whole - last[row])


def members(
    y: Floats, observed: Mask, origin: Ints, step: Ints, views: tuple[View, ...], positive: bool
) -> Floats:
    """Return the forecasts of every member, a row each, as if a fit ended with `y`."""
    floor = 0.0 if positive else -np.inf
    made = zip(in_views(y, observed, origin, step, len(y) - 1, views), views, strict=True)
    forecasts = np.empty((len(views), N_LEVELS, len(origin)))
    for whole, (each, view) in zip(forecasts, made, strict=True):
        all_in_units(whole, each, view.knee, view.shift, floor)
    return forecasts.reshape(-1, len(origin))
