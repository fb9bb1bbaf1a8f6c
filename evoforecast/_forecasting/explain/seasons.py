"""The baseline's seasons: their names, and one cycle of each."""

from dataclasses import replace
from typing import Any

import numpy as np

from evoforecast.contract import Floats, Mask

from ..model import SeriesModel
from ..series.history import History

YEAR = "year"
#: A season is named after its length, if that is within a tenth of one of these, in days.
_CYCLES = {"hour": 1 / 24, "day": 1, "week": 7, "month": 30.4, YEAR: 365}


def season_name(period: int, history: History) -> str:
    """Return what a seasonal period is called."""
    clock = history.calendar.clock(np.array([0, period]))
    days = 0.0 if clock is None else float(np.diff(clock)[0] / np.timedelta64(1, "D"))
    close = (name for name, length in _CYCLES.items() if abs(days / length - 1) < 0.1)
    return next(close, f"season of {period}")


def with_all_periods(model: SeriesModel, history: History) -> History:
    """Return the history with any period that its baseline has found beside the declared ones."""
    found = model.layout.baseline.seasonal_periods if model.layout.baseline else ()
    return replace(history, periods=tuple(sorted({*history.periods, *found})))


def known_periods(model: SeriesModel, history: History) -> tuple[int, ...]:
    """Return the periods that the history holds, or that the series has borrowed."""
    borrowed = len(model.borrowed.season) if model.borrowed else 0
    periods = with_all_periods(model, history).periods
    return tuple(m for m in periods if m <= history.cutoff or m == borrowed)


def cycle_length(model: SeriesModel, history: History) -> int:
    """Return the length of the longest season that the history holds."""
    return max([1, *known_periods(model, history)])


def split_season(
    season: Floats, periods: tuple[int, ...], counted: Mask | bool = True, less: Any = np.subtract
) -> tuple[float, dict[int, Floats]]:
    """Return a season's mean, and one cycle of each period around it, shortest first.

    `season` covers the longest period, of whose steps only the `counted` ones shape the shorter.
    """
    left = season[: max(periods)]
    weights, cycles = np.broadcast_to(counted, len(left)) + 1e-9, {}
    left = less(left, mean := float(np.average(left, weights=weights)))
    for period in periods:
        place = np.arange(len(left)) % period
        cycles[period] = np.bincount(place, weights * left) / np.bincount(place, weights)
        left = less(left, cycles[period][place])
    return mean, cycles
