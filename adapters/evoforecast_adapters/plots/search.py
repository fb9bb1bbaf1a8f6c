"""What the search did: its front, its progress, and the sliding window's course."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from evoforecast_adapters.plots import canvas
from evoforecast_adapters.plots.canvas import BLUE, INK, ORANGE, PALETTE, on_axis
from evoforecast_adapters.plots.forecast import draw_line

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from evoforecast import EvoForecaster

# Values that span more than this factor go on a logarithmic axis.
_WIDE_RANGE = 50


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
    canvas.finish(ax, "What each step up in size buys", "size", "error")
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
    _shade_regimes(values, sizes, trace["regime"])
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


def _shade_regimes(values: Axes, sizes: Axes, regimes: pd.Series) -> None:
    times = on_axis(regimes.index)
    codes, names = pd.factorize(regimes)
    starts = np.flatnonzero(np.diff(codes, prepend=-2))
    entries: dict[str, Artist] = {}
    for start, end in zip(starts, [*starts[1:], len(times) - 1], strict=True):
        if codes[start] >= 0:
            colour = PALETTE[(codes[start] + 2) % len(PALETTE)]
            for ax in (sizes, values):
                patch = ax.axvspan(times[start], times[end], color=colour, alpha=0.15, linewidth=0)
            entries[f"regime {names[codes[start]]}"] = patch
    if 0 < len(entries) <= len(PALETTE):
        canvas.add_legend(values, entries)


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
    if len(values) and 0 < values.min() * _WIDE_RANGE < values.max():
        ax.set_yscale("log")
