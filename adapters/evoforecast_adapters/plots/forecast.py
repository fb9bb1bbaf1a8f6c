"""A forecast and its intervals, after the history."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from evoforecast_adapters.plots import canvas
from evoforecast_adapters.plots.canvas import BLUE, GREEN, INK, ORANGE, on_axis
from evoforecast_adapters.plots.series import FittedSeries

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..sktime.forecaster import EvoForecaster

_HORIZONS_SHOWN = 8
_LEAST_SHOWN = 100
_BREAKS = {"shift": "--", "launch": ":", "end": "-."}


def plot_forecast(
    forecaster: EvoForecaster,
    fh: Any = None,
    X: pd.DataFrame | None = None,
    *,
    series: Hashable = None,
    coverage: float | Sequence[float] = (0.8, 0.95),
    history: int | None = None,
    ax: Axes | None = None,
    anomalies: bool = True,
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
    anomalies : bool, default True
        Whether to mark what ``anomalies`` lists.

    Returns
    -------
    matplotlib.figure.Figure
    """
    check_history(history)
    fitted = FittedSeries(forecaster, series)
    forecast = fitted.forecast(fh, X)
    bands = fitted.intervals(fh, X, sorted(set(np.atleast_1d(coverage).tolist())))
    observed = fitted.observed.iloc[-(history or usual_history(len(forecast))) :]

    ax = canvas.own_or_new(ax)
    entries = draw_forecast(ax, observed, forecast, bands, fitted.overridden)
    if anomalies and fitted.has_model:
        entries |= mark_anomalies(ax, observed, fitted.anomalies)
    name = "" if observed.name is None else observed.name
    canvas.finish(ax, fitted.title("Forecast"), canvas.time_along(ax, observed.index), name)
    canvas.add_legend(ax, entries)
    return canvas.figure_of(ax)


def check_history(history: int | None) -> None:
    """Refuse a count of observations that shows none."""
    if history is not None and history < 1:
        raise ValueError(f"history must be a positive count or None; got {history!r}.")


def usual_history(horizon: int) -> int:
    """Give how many observations are shown before a forecast of ``horizon`` steps."""
    return max(_LEAST_SHOWN, _HORIZONS_SHOWN * horizon)


def draw_forecast(
    ax: Axes,
    observed: pd.Series,
    forecast: pd.Series,
    bands: Mapping[float, pd.DataFrame],
    overridden: Sequence[Any] = (),
) -> dict[str, Artist]:
    """Draw a history, a forecast and its bounds by coverage, and give the legend's entries."""
    entries = {
        "history": draw_line(ax, observed, color=INK, linewidth=1.2),
        "forecast": draw_line(ax, forecast, color=BLUE, linewidth=1.8, zorder=3),
    }
    if len(own := forecast[forecast.index.isin(overridden)]):
        mark: dict[str, Any] = {"marker": "D", "color": GREEN, "zorder": 4}
        entries["override"] = ax.scatter(on_axis(own.index), own.to_numpy(), 22, **mark)
    for depth, level in enumerate(sorted(bands, reverse=True)):
        shade = 0.28 * (depth + 1) / len(bands)
        entries[f"{level * 100:g}% interval"] = draw_band(ax, bands[level], shade)
    return entries


def mark_anomalies(ax: Axes, values: pd.Series, anomalies: pd.DataFrame) -> dict[str, Artist]:
    """Ring outliers, shade episodes and draw a line at breaks; give the legend's entries."""
    entries: dict[str, Artist] = {}
    times = on_axis(values.index)
    for kind, rows in anomalies.groupby("kind", sort=False):
        starts, ends = (values.index.get_indexer(rows[edge]) for edge in ("time", "until"))
        if kind == "episode":
            for start, end in zip(starts[ends >= 0].clip(0), ends[ends >= 0], strict=True):
                shade: dict[str, Any] = {"color": ORANGE, "alpha": 0.15, "linewidth": 2}
                entries[kind] = ax.axvspan(times[start], times[end], **shade)
        elif kind != "outlier":
            for start in starts[starts >= 0]:
                dashes = _BREAKS.get(kind, "--")
                entries[kind] = ax.axvline(times[start], color=ORANGE, linewidth=1, ls=dashes)
        elif len(at := starts[starts >= 0]):
            ring: dict[str, Any] = {"facecolors": "none", "edgecolors": ORANGE, "zorder": 4}
            entries[kind] = ax.scatter(times[at], values.iloc[at], 55, **ring)
    return entries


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
