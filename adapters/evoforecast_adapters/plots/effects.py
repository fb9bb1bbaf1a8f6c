"""What each input, the year and each date do to a series."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from evoforecast._forecasting.explain.probe import Situation
from evoforecast._forecasting.explain.shapes import Curve, Shapes
from evoforecast._forecasting.explain.words import size_words
from evoforecast.contract import Floats
from evoforecast_adapters.plots import canvas
from evoforecast_adapters.plots.canvas import BLUE, FAINT, INK, LITERAL, MUTED
from evoforecast_adapters.plots.series import FittedSeries

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..sktime.forecaster import EvoForecaster

_MOST_CURVES, _MOST_LABELS, _MOST_DATES = 9, 8, 25
# In inches.
_CURVE_WIDTH, _CURVE_HEIGHT, _LINE_HEIGHT, _MARGINS = 2.6, 2.3, 0.15, 0.75
_LABEL_LETTERS_AN_INCH = 6.5
_HALO = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
_QUARTERS = {0: "Jan", 90: "Apr", 181: "Jul", 273: "Oct", 365: "Jan"}


def plot_effects(forecaster: EvoForecaster, *, series: Hashable = None) -> Figure:
    """Draw each input's curve, the yearly wave, and each date's effect with its 95% interval.

    These are the net effects of `explain`, against an ordinary day. A curve is the mean effect of
    an input that stays at each value of its range. If there are none, the figure says so.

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
    fitted = FittedSeries(forecaster, series)
    shapes, figure = fitted.shapes, canvas.new_figure((8, 1.2))
    if shapes:
        draw_effects(figure, shapes)
    else:
        note = "The model has no separate terms for inputs or dates."
        note += "\nimportance() shows which inputs it uses." * bool(fitted.inputs)
        figure.text(0.5, 0.4, note, ha="center", va="center", color=MUTED)
    canvas.add_heading(figure, fitted.title(f"Effects on {canvas.printable(fitted.name, 36)}"))
    return figure


def draw_effects(figure: Figure, shapes: Shapes) -> None:
    """Draw the curves and the dates on a figure, and set its height to hold them."""
    curves = shapes.inputs[: _MOST_CURVES - bool(shapes.year)]
    left_out = len(shapes.inputs) - len(curves)
    curves += [shapes.year] if shapes.year else []
    most = max(1, int(figure.get_figwidth() / _CURVE_WIDTH))
    rows = math.ceil(len(curves) / most)
    letters = int(_LABEL_LETTERS_AN_INCH * figure.get_figwidth())
    lists = [
        (title, terms, [canvas.wrapped(t.words, letters, 3) for t in terms[:_MOST_DATES]])
        for title, terms in (("dates", shapes.dates), ("inputs in detail", shapes.details))
        if terms
    ]
    heights = [_CURVE_HEIGHT * rows] * bool(rows)
    heights += [_MARGINS + _LINE_HEIGHT * _lines(labels).sum() for _, _, labels in lists]
    figure.set_figheight(sum(heights) + 0.3)
    parts = list(figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat)
    if curves:
        part, columns = parts.pop(0), math.ceil(len(curves) / rows)
        grid = part.add_gridspec(rows, columns)
        reach = np.concatenate([[0.0], *(each.effect for each in curves)])
        for place, curve in enumerate(curves):
            ax = part.add_subplot(grid[divmod(place, columns)])
            # All have one scale, so that a weak effect looks weak.
            margin = 0.15 * np.ptp(reach)
            set_limits = ax.set_ylim if curve.labels is None else ax.set_xlim
            set_limits(reach.min() - margin, reach.max() + margin)
            _draw_curve(ax, curve, is_year=curve is shapes.year, percent=shapes.relative)
        if left_out:
            part.supxlabel(f"and {left_out} weaker; see effects(net=True)", color=MUTED, fontsize=9)
    for part, (title, terms, labels) in zip(parts, lists, strict=True):
        more = f": the strongest {len(labels)} of {len(terms)}" * (len(terms) > len(labels))
        _draw_terms(
            part.add_subplot(), terms[: len(labels)], labels, title + more, percent=shapes.relative
        )


def _draw_curve(ax: Axes, curve: Curve, *, is_year: bool, percent: bool) -> None:
    canvas.finish(ax)
    canvas.add_subtitle(ax, curve.name)
    if curve.labels is not None:
        _draw_labels(ax, curve, curve.labels, percent=percent)
        return
    ax.plot(curve.values, curve.effect, color=BLUE, linewidth=1.8)
    ax.axhline(0, color=MUTED, linewidth=0.6)
    canvas.plain_numbers(ax.yaxis, signed=True, percent=percent)
    if is_year:
        ax.set_xticks(list(_QUARTERS), list(_QUARTERS.values()))
    else:
        rug = np.full(len(curve.seen), 0.02)
        ax.plot(curve.seen, rug, "|", color=INK, alpha=0.25, transform=ax.get_xaxis_transform())
        ax.locator_params(axis="x", nbins=4)
    for value in curve.told:
        size = float(np.interp(value, curve.values, curve.effect))
        ax.plot(value, size, "o", color=BLUE, markersize=4)
        text, right = _size(size, percent), value > curve.values.mean()
        style: dict[str, Any] = {"color": INK, "fontsize": 9, "ha": "right" if right else "left"}
        offset = (0, 5 if size >= 0 else -12)
        ax.annotate(text, (value, size), offset, textcoords="offset points", bbox=_HALO, **style)


def _size(size: float, percent: bool) -> str:
    return size_words(size, percent).replace("-", "−")


def _draw_labels(ax: Axes, curve: Curve, labels: tuple[str, ...], *, percent: bool) -> None:
    """Draw a bar for each value of a flag or label, or for those that differ most from the rest."""
    unusual = np.argsort(-np.abs(curve.effect - np.median(curve.effect)), kind="stable")
    shown = np.sort(unusual[:_MOST_LABELS])
    places = np.arange(len(shown))
    ax.barh(places, curve.effect[shown], 0.55, color=BLUE)
    ax.set_yticks(places, [canvas.printable(labels[i], 16) for i in shown], color=INK, **LITERAL)
    # Each size stands on the side of its bar that has more room.
    middle = np.mean(ax.get_xlim())
    for place, size in enumerate(curve.effect[shown].tolist()):
        right = size / 2 < middle
        text = f" {_size(size, percent)} "
        end, side = (max(size, 0), "left") if right else (min(size, 0), "right")
        style: dict[str, Any] = {"va": "center", "color": INK, "fontsize": 9, "in_layout": False}
        ax.text(end, place, text if size else "", ha=side, **style)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    _sizes_across(ax, percent=percent)
    ax.locator_params(axis="x", nbins=3)
    if len(shown) < len(labels):
        ax.set_xlabel(f"{len(shown)} of {len(labels)} labels", color=MUTED)


def _draw_terms(
    ax: Axes, terms: list[Situation], labels: list[str], title: str, *, percent: bool
) -> None:
    """Draw each situation's size and interval, beside its words."""
    lines = _lines(labels)
    places = np.cumsum(lines) - lines / 2
    sizes, lows, highs = np.array([(term.size, term.low, term.high) for term in terms]).T
    ax.hlines(places, lows, highs, color=BLUE, linewidth=1.5, alpha=0.6)
    ax.plot(sizes, places, "o", color=BLUE, markersize=4.5)
    texts = [_size(size, percent) for size in sizes.tolist()]
    right = ax.secondary_yaxis("right")
    right.set_yticks(places, texts, color=INK, fontsize=9)
    right.tick_params(length=0)
    right.spines["right"].set_visible(False)
    canvas.finish(ax)
    ax.set_title(title, loc="left", color=INK, fontsize=10)
    ax.set_yticks(places, labels, color=INK, fontsize=9, **LITERAL)
    ax.set_ylim(lines.sum(), 0)
    _sizes_across(ax, percent=percent)


def _lines(labels: list[str]) -> Floats:
    """Give the height of each label in lines, with the gap after it."""
    return np.array([label.count("\n") + 1.5 for label in labels])


def _sizes_across(ax: Axes, *, percent: bool) -> None:
    ax.axvline(0, color=MUTED, linewidth=0.6)
    ax.grid(visible=False, axis="y")
    ax.grid(axis="x", color=FAINT)
    canvas.plain_numbers(ax.xaxis, signed=True, percent=percent)
    ax.locator_params(axis="x", nbins=max(3, round(canvas.figure_of(ax).get_figwidth() * 0.7)))
