"""The parts of a forecast over time."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import pandas as pd

from evoforecast_adapters.plots import canvas
from evoforecast_adapters.plots.canvas import BLUE, FAINT, INK, MUTED, on_axis
from evoforecast_adapters.plots.forecast import check_history, draw_line, usual_history
from evoforecast_adapters.plots.series import FittedSeries

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..sktime.forecaster import EvoForecaster

_MOST_INPUTS = 5
# In inches.
_ROW_HEIGHT, _MARGINS = 1.05, 0.8


def plot_components(
    forecaster: EvoForecaster,
    fh: Any = None,
    X: pd.DataFrame | None = None,
    *,
    series: Hashable = None,
    history: int | None = None,
) -> Figure:
    """Draw the fitted values and the forecast, and under them the parts that sum to them.

    The forecast has a grey background. Dates share a row, and a part that is zero has none.

    Parameters
    ----------
    forecaster : EvoForecaster
        A fitted forecaster.
    fh, X : optional
        The horizon and the future inputs, as for ``predict``. If neither is given and a forecast
        needs them, the history alone is drawn.
    series : hashable, optional
        Which series of a panel.
    history : int, optional
        How many fitted values to show; by default as in ``plot_forecast``, or all if there is no
        forecast.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from evoforecast_adapters.sktime.internals import remembered_fh

    check_history(history)
    fitted, ahead = FittedSeries(forecaster, series), None
    can_forecast = remembered_fh(forecaster) is not None and not fitted.needs_inputs
    if can_forecast or fh is not None or X is not None:
        ahead = fitted.components(fh, X)
    figure = canvas.new_figure((8, 4))
    draw_components(figure, fitted, ahead, history)
    canvas.add_heading(figure, fitted.title(f"Components of {canvas.printable(fitted.name, 36)}"))
    return figure


def draw_components(
    figure: Figure, fitted: FittedSeries, ahead: pd.DataFrame | None, history: int | None = None
) -> None:
    """Fill a figure, whose height is set to suit. ``ahead`` holds the forecast's components."""
    count = history or (len(fitted.observed) if ahead is None else usual_history(len(ahead)))
    parts = fitted.fitted_components(count)
    known = len(parts)
    if ahead is not None and len(ahead := ahead[ahead.index > parts.index[-1]]):
        parts = pd.concat([parts, ahead]).fillna(0.0)
        if not fitted.observed.count():  # A launch's only fitted value is a stand-in.
            parts, known = ahead, 0
    rows = _rows(parts, fitted.inputs, fitted.dates)

    figure.set_figheight(_MARGINS + _ROW_HEIGHT * (len(rows) + 1.5))
    top, *axes = figure.subplots(len(rows) + 1, sharex=True, height_ratios=[1.5] + [1] * len(rows))
    actual = draw_line(top, fitted.observed.tail(known), color=INK, linewidth=1)
    total = draw_line(top, parts.sum(axis=1), color=BLUE, linewidth=1.2)
    _finish(top, "", signed=False)
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderpad": 0}
    entries = ({"actual": actual} if known else {}) | {"sum of the parts": total}
    canvas.add_legend(top, entries, ncols=2, borderaxespad=0.2, **place)
    for ax, (name, members) in zip(axes, rows, strict=True):
        draw_line(ax, members.sum(axis=1), color=BLUE, linewidth=1.2)
        if is_level := ax is axes[0]:
            _show_as_much_as(ax, top)
        else:
            ax.axhline(0, color=MUTED, linewidth=0.6)
        _finish(ax, name, signed=not is_level)
    if len(parts) > known:
        times = on_axis(parts.index)
        for ax in (top, *axes):
            ax.axvspan(
                times[max(known - 1, 0)], times[-1], color=FAINT, alpha=0.6, linewidth=0, zorder=0
            )
    axis = canvas.time_along(axes[-1], parts.index, canvas.ticks_for(figure))
    axes[-1].set_xlabel(canvas.printable(axis), color=MUTED, **canvas.LITERAL)


def _rows(
    parts: pd.DataFrame, inputs: list[str], dates: set[str]
) -> list[tuple[str, pd.DataFrame]]:
    """Give each row's name and columns, the level first. Dates share one, as do weak inputs."""
    level, *others = parts.columns
    strongest = parts[others].abs().max().sort_values(ascending=False, kind="stable")
    used = list(strongest.index[strongest > 1e-9 * parts.abs().to_numpy().max()])
    days = [name for name in used if name in dates]
    weak = [name for name in used if name in inputs]
    weak = weak[_MOST_INPUTS - 1 :] if len(weak) > _MOST_INPUTS else []
    single = [level, *(name for name in others if name in used and name not in (*days, *weak))]
    groups = [
        (f"{heading}: {', '.join(names)}" if len(names) > 1 else names[0], parts[names])
        for heading, names in (("other inputs", weak), ("dates", days))
        if names
    ]
    return [(name, parts[[name]]) for name in single] + groups


def _show_as_much_as(ax: Axes, top: Axes) -> None:
    """Widen the level's axis to a third of the series' own, so that a steady level looks flat."""
    (low, high), (least, most) = ax.get_ylim(), top.get_ylim()
    margin = max((most - least) / 3 - (high - low), 0) / 2
    ax.set_ylim(low - margin, high + margin)


def _finish(ax: Axes, name: str, *, signed: bool) -> None:
    canvas.finish(ax)
    canvas.add_subtitle(ax, name)
    canvas.plain_numbers(ax.yaxis, signed=signed)
