"""A forecast and its intervals, after the history."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from evoforecast_adapters.plots import canvas
from evoforecast_adapters.plots.canvas import BLUE, INK, on_axis

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from evoforecast import EvoForecaster

_HORIZONS_SHOWN = 8
_LEAST_SHOWN = 100


def plot_forecast(
    forecaster: EvoForecaster,
    fh: Any = None,
    X: pd.DataFrame | None = None,
    *,
    series: Hashable = None,
    coverage: float | Sequence[float] = (0.8, 0.95),
    history: int | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the end of the history, the forecast and its intervals.

    Parameters
    ----------
    forecaster : EvoForecaster
        A fitted forecaster.
    fh, X : optional
        The horizon and the future inputs, as for ``predict``.
    series : hashable, optional
        Which series of a panel.
    coverage : float or sequence of float, default (0.8, 0.95)
        The intervals to shade; ``()`` for none.
    history : int, optional
        How many observations to show; by default eight horizons, and at least 100.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    if history is not None and history < 1:
        raise ValueError(f"history must be a positive count or None; got {history!r}.")
    observed = forecaster.observed(series)
    # predict remembers a horizon that it is given, and drawing should change nothing.
    forecaster = copy.copy(forecaster)
    forecast = _rows_of(forecaster.predict(fh, X), series).iloc[:, 0]
    levels = sorted(set(np.atleast_1d(coverage).tolist()), reverse=True)
    bounds = _rows_of(forecaster.predict_interval(fh, X, levels), series) if levels else None
    observed = observed.iloc[-(history or max(_LEAST_SHOWN, _HORIZONS_SHOWN * len(forecast))) :]

    ax = canvas.own_or_new(ax)
    entries: dict[str, Artist] = {
        "history": draw_line(ax, observed, color=INK, linewidth=1.2),
        "forecast": draw_line(ax, forecast, color=BLUE, linewidth=1.8, zorder=3),
    }
    if bounds is not None:
        for depth, level in enumerate(levels):
            band = bounds.xs(level, axis=1, level=1)
            shade = 0.28 * (depth + 1) / len(levels)
            entries[f"{level * 100:g}% interval"] = draw_band(ax, band, shade)
    title = "Forecast" if series is None else f"Forecast for {canvas.series_name(series)}"
    name = "" if observed.name is None else observed.name
    canvas.finish(ax, title, canvas.time_along(ax, observed.index), name)
    canvas.add_legend(ax, entries)
    return canvas.figure_of(ax)


def draw_line(ax: Axes, values: pd.Series, **style: Any) -> Artist:
    """Draw a series, with a dot for each value that has no neighbour to be joined to."""
    known = np.pad(values.notna().to_numpy(), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    if alone.any():
        style |= {"marker": "o", "markersize": 3.5, "markevery": alone.tolist()}
    return ax.plot(on_axis(values.index), values.to_numpy(float), **style)[0]


def draw_band(ax: Axes, bounds: pd.DataFrame, shade: float) -> Artist:
    """Shade between the two columns of ``bounds``."""
    times, (lower, upper) = on_axis(bounds.index), bounds.to_numpy(float).T
    if len(times) == 1:
        return ax.vlines(times, lower, upper, color=BLUE, alpha=shade, linewidth=6)
    return ax.fill_between(times, lower, upper, color=BLUE, alpha=shade, linewidth=0)


def _rows_of(predicted: pd.Series | pd.DataFrame, series: Hashable) -> pd.DataFrame:
    frame = pd.DataFrame(predicted)
    if series is not None:
        frame = frame[frame.index.droplevel(-1).isin([series])]
    return frame.set_axis(frame.index.get_level_values(-1))
