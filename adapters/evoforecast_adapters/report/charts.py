"""The charts of a forecast's page."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evoforecast_adapters.pages.figures import Chart, Entries, chart
from evoforecast_adapters.plots import canvas
from evoforecast_adapters.plots.components import draw_components
from evoforecast_adapters.plots.effects import draw_effects
from evoforecast_adapters.plots.forecast import draw_forecast, mark_anomalies, usual_history
from evoforecast_adapters.plots.series import FittedSeries

# On a narrow screen, a longer history would squeeze the forecast into a sliver.
_NARROW_INCHES = 5


def forecast_chart(
    caption: str,
    observed: pd.Series,
    forecast: pd.Series,
    bands: Mapping[float, pd.DataFrame],
    anomalies: pd.DataFrame | None,
    overridden: Sequence[Any],
) -> Chart:
    """Draw the end of a history, and its forecast."""

    def draw(ax: Axes) -> Entries:
        figure = canvas.figure_of(ax)
        shown = observed.iloc[-_history_shown(figure, len(forecast)) :]
        entries = draw_forecast(ax, shown, forecast, bands, overridden)
        if anomalies is not None:
            entries |= mark_anomalies(ax, shown, anomalies)
        canvas.finish(ax, x=canvas.time_along(ax, shown.index, canvas.ticks_for(figure)))
        canvas.plain_numbers(ax.yaxis)
        return entries

    return chart(caption, draw)


def components_chart(fitted: FittedSeries, ahead: pd.DataFrame) -> Chart:
    """Draw the parts of the latest fitted values and of the forecast."""

    def draw(figure: Figure) -> None:
        draw_components(figure, fitted, ahead, _history_shown(figure, len(ahead)))

    caption = "The parts over time, each on a scale of its own. The forecast has a grey background."
    return chart(caption, partial(_on_whole_figure, draw))


def effects_chart(fitted: FittedSeries) -> Chart | None:
    """Draw the effects, if there are any."""
    if not (shapes := fitted.shapes):
        return None
    curves = " A curve shows an input staying at each value; the marks under it are its history."
    caption = (
        f"Effects {'in per cent' if shapes.relative else 'in the units'} of {fitted.name}, "
        "against an ordinary day."
        + curves * any(each.labels is None for each in shapes.inputs)
        + " A line through a dot is its 95% interval." * bool(shapes.dates or shapes.details)
    )
    return chart(caption, partial(_on_whole_figure, partial(draw_effects, shapes=shapes)))


def _history_shown(figure: Figure, horizon: int) -> int:
    return usual_history(horizon) // (2 if figure.get_figwidth() < _NARROW_INCHES else 1)


def _on_whole_figure(draw: Callable[[Figure], None], ax: Axes) -> Entries:
    figure = canvas.figure_of(ax)
    ax.remove()
    draw(figure)
    return {}
