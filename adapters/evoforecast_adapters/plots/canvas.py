"""What all pictures share: colours, axes, time on an axis, and text that stays text."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evoforecast_adapters.plots.extras import require

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

INK, MUTED, FAINT = "#1f2933", "#66727f", "#e4e7eb"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN = "#0072b2", "#d55e00", "#009e73"
PALETTE = (BLUE, ORANGE, GREEN, "#cc79a7", "#e69f00", "#56b4e9", MUTED)
LEGEND_LETTERS = 24
_LETTERS_AN_INCH = 14
_DATE_RANGE = np.array(["0001-01-01", "9999-12-31"], "M8[s]")
# Without these, matplotlib reads a name with two dollar signs as a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def printable(text: object, width: int = 70) -> str:
    """Give one line of at most ``width`` characters, without those that would break an SVG."""
    line = "".join(char if char.isprintable() else " " for char in str(text))
    return line if len(line) <= width else line[: width - 1] + "…"


def wrapped(text: object, width: int, lines: int) -> str:
    """Fold a text into at most ``lines`` lines."""
    line = printable(text, width * lines * 2)
    return textwrap.fill(line, width, max_lines=lines, placeholder=" …", break_on_hyphens=False)


def series_name(series: object) -> str:
    """Write a series' id, which in a hierarchy has several parts."""
    return " / ".join(map(str, series)) if isinstance(series, tuple) else str(series)


def new_figure(size: tuple[float, float]) -> Figure:
    """Open a figure that pyplot knows of, so that ``pyplot.show()`` shows it."""
    require("matplotlib", purpose="Plotting")
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def own_or_new(ax: Axes | None, size: tuple[float, float] = (8, 4)) -> Axes:
    """Give the caller's axes, or those of a new figure."""
    return new_figure(size).add_subplot() if ax is None else ax


def figure_of(ax: Axes) -> Figure:
    """Give the whole figure, also for axes in a subfigure."""
    return ax.figure.figure


def finish(ax: Axes, title: object = "", x: object = "", y: object = "") -> None:
    """Label the axes, and mute the frame, ticks and grid."""
    ax.set_title(printable(title), loc="left", color=INK, fontsize=11, **LITERAL)
    ax.set_xlabel(printable(x), color=MUTED, **LITERAL)
    ax.set_ylabel(printable(y, 36), color=MUTED, **LITERAL)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(MUTED)
    ax.tick_params(which="both", colors=MUTED, left=False)
    ax.grid(axis="y", color=FAINT)
    ax.set_axisbelow(True)


def add_legend(ax: Axes, entries: dict[str, Artist], **options: Any) -> None:
    """Add a legend that shows every name as it is."""
    # The names are set afterwards, as matplotlib drops those that begin with an underscore.
    legend = ax.legend(list(entries.values()), ["-"] * len(entries), frameon=False, **options)
    for text, name in zip(legend.get_texts(), entries, strict=True):
        text.set(text=printable(name, LEGEND_LETTERS), color=INK, **LITERAL)


def add_heading(figure: Figure, text: str) -> None:
    """Put a title over a figure of several axes."""
    figure.suptitle(printable(text), x=0.01, ha="left", color=INK, fontsize=12, **LITERAL)


def add_subtitle(ax: Axes, text: object) -> None:
    """Name one of a figure's several axes, within its width."""
    letters = int(_LETTERS_AN_INCH * figure_of(ax).get_figwidth() * ax.get_position().width)
    ax.set_title(printable(text, letters), loc="left", color=INK, fontsize=10, pad=4, **LITERAL)


def plain_numbers(axis: Axis, *, signed: bool = False, percent: bool = False) -> None:
    """Label a few ticks in full, as 250,000 or +15%, with no offset or power of ten beside them."""
    from matplotlib.ticker import MaxNLocator

    def label(value: float, _: float) -> str:
        low, high = axis.get_view_interval()
        scale, sign = 100 if percent else 1, "+" * signed
        if abs(value) < 1e-9 * abs(high - low):
            return "0"
        return f"{scale * value:{sign},.12g}{'%' * percent}".replace("-", "−", int(value < 0))

    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], min_n_ticks=2))
    axis.set_major_formatter(label)


def count_along(ax: Axes) -> None:
    """Put the horizontal ticks on whole numbers."""
    from matplotlib.ticker import MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))


def on_axis(index: pd.Index) -> NDArray[Any]:
    """Give times as matplotlib takes them: local dates, durations in days, or numbers."""
    if isinstance(index, pd.PeriodIndex):
        return np.asarray(index.asfreq("s", how="start").asi8).view("M8[s]")
    if isinstance(index, pd.DatetimeIndex):
        return np.asarray(index.tz_localize(None))
    return np.asarray(index / pd.Timedelta(days=1) if index.dtype.kind == "m" else index)


def time_along(ax: Axes, index: pd.Index, ticks: int = 9) -> str:
    """Put short labels of this index's kind on the horizontal axis, and give the axis' name."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num

    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        # The margin beside a series that begins in the year 1 would be no date.
        first, last = date2num(_DATE_RANGE)  # type: ignore[no-untyped-call]
        left, right = ax.get_xlim()
        if left < first or right > last:
            ax.set_xlim(max(left, first), min(right, last))
        locator = AutoDateLocator(minticks=2, maxticks=ticks)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        return ""
    if index.dtype.kind == "m":
        return "days"
    count_along(ax)
    return "" if index.name is None else str(index.name)


def ticks_for(figure: Figure) -> int:
    """Give how many dates fit along axes as wide as the figure."""
    return round(figure.get_figwidth()) + 2
