"""What each of a series' totals adds up: forecasts, and in a running period values too."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.wording import names, warn
from evoforecast._forecasting.series.history import History
from evoforecast._forecasting.series.to_date import Restarts, is_to_date, starts_of
from evoforecast.contract import Floats, Ints

from ..frames import Key, shown
from ..timeline.spans import Shares, shares_by_period
from .histories import timeline_of
from .panel import Panel


@dataclass(frozen=True, eq=False)
class Tally:
    """One total of one series: `settled`, plus the forecasts of `steps` times their `weights`.

    Attributes
    ----------
    actual : float
        What has already happened. It differs from `settled` only for a total to date.
    partial : bool
        Whether some of the period has neither a value nor a forecast.
    """

    steps: Ints
    weights: Floats
    settled: float = 0.0
    actual: float = 0.0
    partial: bool = False


#: A series' totals by their periods' ordinals. The whole horizon has the ordinal 0.
Tallies = dict[int, Tally]


def opens(panel: Panel) -> bool:
    """Return whether most models count their weeks from the dates that name them."""
    stamps = [model.layout.adjustment.drivers.stamps for model in panel.models.values()]
    return stamps.count("starts") > stamps.count("weeks")


def over_horizon(steps: dict[Key, Ints]) -> dict[Key, Tallies]:
    """Return for each series the one total of its steps."""
    return {key: {0: Tally(own, np.ones(len(own)))} for key, own in steps.items()}


def by_period(
    panel: Panel, steps: dict[Key, Ints], frequency: Any, together: list[Key] | None
) -> dict[Key, Tallies]:
    """Return each series' totals of the periods that its steps touch.

    Series that are summed `together` all get the same periods. One that is behind is forecast for
    the times that it lacks, and one without steps brings its values alone.
    """
    if any(own[0] < 1 for own in steps.values()):
        raise ValueError("Totals by period are of the future. Give fh steps after the cutoff only.")
    # Series often share a calendar and an end.
    shares_of = functools.cache(
        functools.partial(shares_by_period, frequency=frequency, opens=opens(panel))
    )
    none, shares, touched = np.empty(0, np.int64), {}, {}
    for key in together or steps:
        history = panel.histories[key]
        asked = history.cutoff + steps.get(key, none)
        # One step more shows whether the last period goes on.
        shares[key] = shares_of(timeline_of(history), int(asked.max(initial=history.cutoff)) + 1)
        late = {p: at for p, (at, _) in shares[key].items() if at[-1] > history.cutoff}
        touched[key] = [p for p, at in late.items() if np.isin(at, asked).any()]
    every = sorted({period for own in touched.values() for period in own})
    lags, tallies, running = panel.lags() if together else {}, {}, []
    for key, own in shares.items():
        history, model = panel.histories[key], panel.models.get(key)
        restarts = model.layout.restarts if model and is_to_date(model.layout.restarts) else None
        running += [shown(key or (history.target,))] * bool(restarts)
        values = history.values.read(0, history.cutoff + 1)[0]
        tallies[key] = {
            period: _tally(history, values, own[period], steps.get(key), lags.get(key, 0), restarts)
            for period in (every if together else touched[key])
            if period in own
        }
    if running:
        warn(f"{names(running)} is a total to date, so each period gets what is added within it.")
    return tallies


def _tally(
    history: History,
    values: Floats,
    shares: Shares,
    steps: Ints | None,
    lag: int,
    restarts: Restarts | None,
) -> Tally:
    (positions, weights), cutoff, seen = shares, history.cutoff, np.flatnonzero(~np.isnan(values))
    # Blanks after the last value are forecast, and those before the first are no gap.
    first, last = seen[[0, -1]] if len(seen) else (cutoff + 1, cutoff)
    live = positions >= first
    covered = known = live & (positions <= last)
    if steps is not None:
        covered = live & ((positions <= cutoff + lag) | np.isin(positions - cutoff, steps))
    at, weight = _terms(history, positions[known], weights[known], restarts)
    read = pd.Series(values).ffill().to_numpy() if restarts else values
    actual, blank = float(np.nansum(weight * read[at])), np.isnan(values[at]).any()
    at, weight = _terms(history, positions[covered], weights[covered], restarts)
    ahead = at > last
    settled = float(np.nansum(weight[~ahead] * read[at[~ahead]]))
    partial = steps is not None and bool(blank or (live & ~covered).any())
    return Tally(at[ahead] - cutoff, weight[ahead], settled, actual, partial)


def _terms(history: History, positions: Ints, weights: Floats, restarts: Restarts | None) -> Shares:
    """Return the weights on a series' values that give a sum of what each step adds."""
    if restarts is None or not len(positions):
        return positions, weights
    every = np.arange(positions[0] - 1, positions[-1] + 1)
    starts = starts_of(history.calendar.clock(every), int(every[0]), len(every), restarts)
    added = np.bincount(positions - every[0], weights)
    net = added - np.append((added * ~starts)[1:], 0.0)
    kept = (net != 0) & (every >= 0)
    return every[kept], net[kept]
