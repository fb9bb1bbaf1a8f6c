"""The report's charts, each drawn twice: for a wide screen and for a narrow one."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evoforecast_adapters.plots import canvas
from evoforecast_adapters.plots.canvas import BLUE, INK, MUTED, ORANGE, PALETTE
from evoforecast_adapters.plots.forecast import draw_band, draw_line

_WIDE, _NARROW = (8.8, 3.3), (3.7, 3.3)
# Text is left to the browser, whose fonts cover every script; fixed ids make pages repeatable.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "evoforecast", "font.size": 9}
# In inches: what the vertical axis takes, and a legend's key and each of its letters.
_AXIS_ROOM, _KEY, _LETTER = 0.7, 0.5, 0.07
_LARGEST_RATIO = 4

Entries = dict[str, Artist]


@dataclass(frozen=True)
class Chart:
    """Two images as data URLs, and what they show."""

    caption: str
    wide: str
    narrow: str


def chart(caption: str, draw: Callable[[Axes], Entries]) -> Chart:
    """Render what ``draw`` puts on some axes, with the legend that it returns."""
    return Chart(caption, _image(draw, _WIDE), _image(draw, _NARROW))


def _image(draw: Callable[[Axes], Entries], size: tuple[float, float]) -> str:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size, layout="constrained")
        ax = figure.add_subplot()
        if entries := draw(ax):
            longest = min(max(map(len, entries)), canvas.LEGEND_LETTERS)
            columns = max(1, int((size[0] - _AXIS_ROOM) / (_KEY + _LETTER * longest)))
            place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
            canvas.add_legend(ax, entries, ncols=columns, columnspacing=1.2, **place)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def draw_folds(
    ax: Axes, actual: pd.Series, forecasts: dict[str, pd.DataFrame], interval: str
) -> Entries:
    """Draw the actual values, and each fold of up to two models; the first has its interval."""
    entries = {"actual": draw_line(ax, actual, color=INK, linewidth=1.1, zorder=3)}
    styles = ({"color": BLUE, "linewidth": 1.7}, {"color": ORANGE, "linewidth": 1.1, "ls": "--"})
    for (name, rows), style in zip(forecasts.items(), styles, strict=False):
        rows = rows.set_index("time")
        # Folds of one step would be lone dots, and read better joined up.
        folds = [rows] if rows["step"].max() == 1 else [part for _, part in rows.groupby("fold")]
        for fold in folds:
            key = f"{name} " if name in ("actual", interval) else name
            entries[key] = draw_line(ax, fold["forecast"], zorder=4, **style)
            if style["color"] == BLUE and fold["lower"].notna().any():
                entries[interval] = draw_band(ax, fold[["lower", "upper"]], 0.2)
    ticks = round(canvas.figure_of(ax).get_figwidth()) + 2
    name = "" if actual.name is None else actual.name
    canvas.finish(ax, x=canvas.time_along(ax, actual.index, ticks), y=name)
    return entries


def draw_steps(ax: Axes, errors: pd.Series, measure: str) -> Entries:
    """Draw each model's error against the steps ahead; ``errors`` is indexed by both."""
    entries: Entries = {}
    looks = cycle((colour, line) for line in ("-", "--", ":") for colour in PALETTE)
    for (name, own), (colour, line) in zip(
        errors.groupby("model", sort=False), looks, strict=False
    ):
        emphasis = {"linewidth": 1.2} if entries else {"linewidth": 2.4, "zorder": 3}
        entries[name] = draw_line(ax, own.droplevel("model"), color=colour, ls=line, **emphasis)
    ax.set_ylim(bottom=0)
    canvas.count_along(ax)
    canvas.finish(ax, x="steps ahead", y=measure)
    return entries


def draw_ratios(ax: Axes, ratios: pd.Series) -> Entries:
    """Draw how many series have each ratio of our error to the rival's."""
    doublings = np.log2(ratios.clip(1 / _LARGEST_RATIO, _LARGEST_RATIO))
    edges = np.linspace(-1, 1, 41) * np.log2(_LARGEST_RATIO)
    entries: Entries = {}
    for side, values, colour in (
        ("lower", doublings[doublings < 0], BLUE),
        ("higher", doublings[doublings > 0], ORANGE),
    ):
        counts, _ = np.histogram(values, edges)
        bars = ax.bar(edges[:-1], counts, np.diff(edges) * 0.9, align="edge", color=colour)
        entries[f"{side} on {len(values):,}"] = bars[0]
    ax.axvline(0, color=MUTED, linewidth=0.8)
    ax.set_xticks(range(-2, 3), ["¼ or less", "half", "equal", "twice", "4× or more"])
    ax.locator_params(axis="y", integer=True)
    canvas.finish(ax, x="error, relative to the rival's", y="series")
    return entries
