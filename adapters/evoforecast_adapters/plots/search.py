"""What the search did: its front, its progress, and the sliding window's course."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from evoforecast_adapters.plots import canvas
from evoforecast_adapters.plots.canvas import BLUE, FAINT, INK, MUTED, ORANGE, on_axis
from evoforecast_adapters.plots.forecast import draw_line

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..sktime.forecaster import EvoForecaster

# Values that span more than this factor go on a logarithmic axis.
_WIDE_RANGE = 50
# Those that span less than this share are drawn flat, or rounding would look like progress.
_NARROW_RANGE = 0.01


def plot_front(
    forecaster: EvoForecaster, *, series: Hashable = None, ax: Axes | None = None
) -> Figure:
    """Draw the error of the best model of each size, on training and on held-out rows.

    Parameters
    ----------
    forecaster : EvoForecaster
        A fitted forecaster.
    series : hashable, optional
        Which series of a panel.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.figure.Figure
    """
    front = _not_empty(forecaster.front(series), "front").sort_values("size")
    ax = canvas.own_or_new(ax, (7, 4))
    entries: dict[str, Artist] = {}
    for column, name, colour in (
        ("train_error", "training rows", BLUE),
        ("held_out_error", "held-out rows", ORANGE),
    ):
        if front[column].notna().any():
            (entries[name],) = ax.step(
                front["size"], front[column], "o-", where="post", color=colour, markersize=5
            )
    _scale_to(ax, front[["train_error", "held_out_error"]])
    canvas.count_along(ax)
    canvas.finish(ax, "Error by size of model", "size", "error")
    canvas.add_legend(ax, entries)
    return canvas.figure_of(ax)


def plot_progress(forecaster: EvoForecaster, *, series: Hashable = None) -> Figure:
    """Draw each run's best loss and its candidates' mean size, by generation.

    Parameters
    ----------
    forecaster : EvoForecaster
        A fitted forecaster.
    series : hashable, optional
        Which series of a panel.

    Returns
    -------
    matplotlib.figure.Figure
    """
    progress = _not_empty(forecaster.progress(series), "progress")
    runs = progress.groupby("run", sort=False)
    figure = canvas.new_figure((7, 5))
    losses, sizes = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    opacity = max(0.2, runs.ngroups**-0.4)
    for _, run in runs:
        by_generation = run.set_index("generation")
        draw_line(losses, by_generation["best_loss"], color=BLUE, alpha=opacity)
        draw_line(sizes, by_generation["mean_size"], color=ORANGE, alpha=opacity)
    _scale_to(losses, progress[["best_loss"]])
    canvas.count_along(sizes)
    title = "Progress of the run" if runs.ngroups == 1 else f"Progress of {runs.ngroups} runs"
    canvas.finish(losses, title, y="best loss")
    canvas.finish(sizes, x="generation", y="mean size")
    return figure


def plot_windows(forecaster: EvoForecaster, *, series: Hashable = None) -> Figure:
    """Draw the series with its regimes, above the sliding window's two sizes.

    Parameters
    ----------
    forecaster : EvoForecaster
        A forecaster fitted with ``strategy="sliding_window"``.
    series : hashable, optional
        Which series of a panel.

    Returns
    -------
    matplotlib.figure.Figure
    """
    trace = forecaster.trace(series)
    if trace.empty or not {"short", "long", "winner", "regime"} <= set(trace.columns):
        raise ValueError("There are no windows to draw. Fit with strategy='sliding_window'.")
    observed = forecaster.observed(series)
    figure = canvas.new_figure((8, 5.5))
    values, sizes = figure.subplots(2, sharex=True)
    draw_line(values, observed, color=INK, linewidth=1.1)
    _mark_regimes(sizes, trace["regime"])
    if shift := _mark_regimes(values, trace["regime"]):
        canvas.add_legend(values, {"regime shift": shift})
    times = on_axis(trace.index)
    entries: dict[str, Artist] = {}
    for window, colour in (("long", ORANGE), ("short", BLUE)):
        (entries[f"{window} window"],) = sizes.step(times, trace[window], where="mid", color=colour)
    winning = trace["long"].where(trace["winner"] == "long", trace["short"])
    (entries["the better one"],) = sizes.plot(times, winning, "o", color=INK, markersize=3)
    name = "" if observed.name is None else observed.name
    canvas.finish(values, "Regimes and window sizes", y=name)
    canvas.finish(sizes, x=canvas.time_along(sizes, observed.index), y="rows in the window")
    canvas.add_legend(sizes, entries)
    return figure


def _mark_regimes(ax: Axes, regimes: pd.Series) -> Artist | None:
    """Draw a line at each shift and shade every other regime; give a line for the legend."""
    times = on_axis(regimes.index)
    shifts = times[1:][np.diff(regimes.to_numpy()) != 0]
    for start, end in zip(shifts[::2], [*shifts[1::2], times[-1]], strict=False):
        ax.axvspan(start, end, color=FAINT, alpha=0.6, linewidth=0, zorder=0)
    lines = [ax.axvline(shift, color=MUTED, linestyle="--", linewidth=0.9) for shift in shifts]
    return lines[0] if lines else None


def _not_empty(table: pd.DataFrame, what: str) -> pd.DataFrame:
    if table.empty:
        raise ValueError(
            f"There is no {what} to draw, as no search recorded one for this series. "
            "explain() says what the forecast is made of."
        )
    return table


def _scale_to(ax: Axes, table: pd.DataFrame) -> None:
    values = table.to_numpy(float)
    values = values[np.isfinite(values)]
    if not len(values):
        return
    low, high = values.min(), values.max()
    if 0 < low * _WIDE_RANGE < high:
        ax.set_yscale("log")
    elif high - low < (least := _NARROW_RANGE * abs(high)):
        ax.set_ylim(low - least, high + least)
