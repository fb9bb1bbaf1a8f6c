"""The errors of the one-step fitted values: over time, by lag and by size."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from evoforecast.contract import Floats
from evoforecast_adapters.plots import canvas
from evoforecast_adapters.plots.canvas import BLUE, FAINT, INK, MUTED
from evoforecast_adapters.plots.forecast import draw_line, mark_anomalies
from evoforecast_adapters.plots.series import FittedSeries

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..sktime.forecaster import EvoForecaster

_USUAL_LAGS, _MOST_BINS, _WITHIN_95 = 24, 40, 1.96
_LONGEST_PERIOD_SHOWN = 168
# The axis of correlations reaches this far at least, so that small ones look small.
_LEAST_RANGE = 0.3


def plot_residuals(
    forecaster: EvoForecaster, *, series: Hashable = None, lags: int | None = None
) -> Figure:
    """Draw the one-step errors of the history, their autocorrelation and their histogram.

    Outliers and episodes are marked among the errors, and left out of the other two pictures.

    Parameters
    ----------
    forecaster : EvoForecaster
        A fitted forecaster.
    series : hashable, optional
        Which series of a panel.
    lags : int, optional
        The last lag of the autocorrelation; by default 24, or just past a longer season.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if lags is not None and lags < 1:
        raise ValueError(f"lags must be a positive count or None; got {lags!r}.")
    fitted = FittedSeries(forecaster, series)
    if not fitted.observed.count():
        raise ValueError("A launch has no values yet, and so no errors to draw.")
    errors, anomalies = fitted.residuals(), fitted.anomalies
    usual = errors.to_numpy(float, copy=True)
    for row in anomalies[anomalies["kind"].isin(["outlier", "episode"])].itertuples():
        usual[(errors.index >= row.time) & (errors.index <= row.until)] = np.nan
    kept = usual[~np.isnan(usual)]
    if lags is None:
        periods = [m + 2 for m in fitted.periods if m <= _LONGEST_PERIOD_SHOWN]
        lags = min(max([_USUAL_LAGS, *periods]), len(usual) // 2)
    correlations = autocorrelation(usual, min(lags, len(usual) - 1))

    figure = canvas.new_figure((8, 5.5))
    grid = figure.add_gridspec(2, 2, width_ratios=[3, 2])
    over_time, by_lag, by_size = map(figure.add_subplot, (grid[0, :], grid[1, 0], grid[1, 1]))
    draw_line(over_time, errors, color=INK, linewidth=0.8)
    over_time.axhline(0, color=MUTED, linewidth=0.6)
    if entries := mark_anomalies(over_time, errors, anomalies):
        canvas.add_legend(over_time, entries, ncols=len(entries))
    axis = canvas.time_along(over_time, errors.index)
    canvas.finish(over_time, fitted.title("Actual less fitted value"), axis, fitted.name)

    chance = _WITHIN_95 / np.sqrt(max(len(kept), 1))
    by_lag.axhspan(-chance, chance, color=FAINT, linewidth=0)
    by_lag.bar(1 + np.arange(len(correlations)), correlations, 0.6, color=BLUE)
    by_lag.axhline(0, color=MUTED, linewidth=0.6)
    canvas.count_along(by_lag)
    reach = max(_LEAST_RANGE, *np.abs(by_lag.get_ylim()))
    by_lag.set_ylim(-reach, reach)
    canvas.finish(by_lag, "Autocorrelation", "lag; in the grey band it may be chance")

    by_size.hist(kept, min(_MOST_BINS, 1 + int(np.sqrt(len(kept)))), color=BLUE)
    by_size.locator_params(axis="x", nbins=4)
    by_size.locator_params(axis="y", integer=True)
    canvas.finish(by_size, "Histogram", "error")
    return figure


def autocorrelation(values: Floats, lags: int) -> Floats:
    """Give the sample autocorrelation at lags 1 to ``lags``. Missing values add nothing."""
    known = ~np.isnan(values)
    centred = np.where(known, values - values[known].sum() / max(known.sum(), 1), 0.0)
    centred /= np.abs(centred).max() or 1.0
    products = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)])
    return products / (centred @ centred or 1.0)
