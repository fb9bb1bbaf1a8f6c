"""The charts of a backtest's page, on all of which a model keeps its colour."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from evoforecast_adapters.pages.figures import Entries
from evoforecast_adapters.plots import canvas
from evoforecast_adapters.plots.canvas import INK, MUTED, PALETTE
from evoforecast_adapters.plots.forecast import draw_band, draw_line

_LARGEST_RATIO = 4
# Enough for every built-in model; more models reuse them with other dashes.
_COLOURS = (*PALETTE, "#882255", "#999933")

#: Each model's line, as matplotlib's keyword arguments.
Styles = dict[str, dict[str, Any]]


def model_styles(models: Iterable[str]) -> Styles:
    """Give each model its colour and dashes."""
    looks = cycle({"color": colour, "ls": line} for line in ("-", "--", ":") for colour in _COLOURS)
    return dict(zip(models, looks, strict=False))


def draw_folds(
    ax: Axes, actual: pd.Series, forecasts: dict[str, pd.DataFrame], interval: str, styles: Styles
) -> Entries:
    """Draw the actual values, and each fold of up to two models; the first has its interval."""
    entries = {"actual": draw_line(ax, actual, color=INK, linewidth=1.1, zorder=3)}
    for place, (name, rows) in enumerate(forecasts.items()):
        style = styles[name] | {"linewidth": 1.1 if place else 1.7}
        rows = rows.set_index("time")
        # Folds of one step would be lone dots, and read better joined up.
        folds = [rows] if rows["step"].max() == 1 else [part for _, part in rows.groupby("fold")]
        for fold in folds:
            key = f"{name} " if name in ("actual", interval) else name
            entries[key] = draw_line(ax, fold["forecast"], zorder=4, **style)
            if not place and fold["lower"].notna().any():
                entries[interval] = draw_band(ax, fold[["lower", "upper"]], 0.2)
                entries[interval].set(color=style["color"])
    ticks = round(canvas.figure_of(ax).get_figwidth()) + 2
    name = "" if actual.name is None else actual.name
    canvas.finish(ax, x=canvas.time_along(ax, actual.index, ticks), y=name)
    return entries


def draw_steps(ax: Axes, errors: pd.Series, measure: str, styles: Styles) -> Entries:
    """Draw each model's error against the steps ahead; ``errors`` is indexed by both."""
    entries: Entries = {}
    for name, own in errors.groupby("model", sort=False):
        emphasis = {"linewidth": 1.2} if entries else {"linewidth": 2.4, "zorder": 3}
        entries[name] = draw_line(ax, own.droplevel("model"), **styles[name], **emphasis)
    ax.set_ylim(bottom=0)
    canvas.count_along(ax)
    canvas.finish(ax, x="steps ahead", y=measure)
    return entries


def draw_ratios(ax: Axes, ratios: pd.Series, pair: tuple[str, str], styles: Styles) -> Entries:
    """Draw how many series have each ratio of the first model's error to the second's."""
    doublings = np.log2(ratios.clip(1 / _LARGEST_RATIO, _LARGEST_RATIO))
    edges = np.linspace(-1, 1, 41) * np.log2(_LARGEST_RATIO)
    entries: Entries = {}
    for name, values in zip(
        pair, (doublings[doublings < 0], doublings[doublings > 0]), strict=True
    ):
        colour = styles[name]["color"]
        counts, _ = np.histogram(values, edges)
        bars = ax.bar(edges[:-1], counts, np.diff(edges) * 0.9, align="edge", color=colour)
        entries[f"{len(values):,} won by {name}"] = bars[0]
    ax.axvline(0, color=MUTED, linewidth=0.8)
    ax.set_xticks(range(-2, 3), ["¼ or less", "half", "equal", "twice", "4× or more"])
    ax.locator_params(axis="y", integer=True)
    canvas.finish(ax, x="error, relative to the rival's", y="series")
    return entries
