"""The layer that overrides put over one series' forecasts, distributions and components."""

import numpy as np

from evoforecast._forecasting.explain.components import components
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.series.history import History
from evoforecast._forecasting.series.overrides import overridden
from evoforecast._forecasting.series.to_date import is_to_date
from evoforecast.contract import Floats, Ints, side_of

from .margins import Cells

OVERRIDE = "override"


def planned(
    model: SeriesModel, history: History, steps: Ints, point: Floats, cells: Cells
) -> tuple[Floats, Cells]:
    """Return the model's forecasts of some steps and their distributions, after any overrides."""
    values = {time: value for time, value, _ in history.overrides}
    if not values or steps[-1] < 1:
        return point, cells
    if not (to_date := is_to_date(model.layout.restarts)):
        new = overridden(point, history.cutoff + steps, values, None)
    else:
        every = np.arange(min(steps[0], 1), steps[-1] + 1)
        own, starts = model.forecast(history, every)[0], model.booked(history, every)[0]
        new = overridden(own, history.cutoff + every, values, starts)[steps - every[0]]
        new = np.clip(new, *model.bounds)
    changed, cells = ~np.isclose(new, point, 1e-12, 0), cells.copy()
    side = 0 if to_date else side_of(history.observed_values())
    cells[changed] = _moved(cells[changed], point[changed], new[changed], side, model.bounds)
    return new, cells


def parts_of(model: SeriesModel, history: History, steps: Ints) -> dict[str, Floats]:
    """Return the model's components, and what overrides add to them."""
    parts = components(model, history, steps)
    if not history.overrides:
        return parts
    point, _, cells = model.forecast(history, steps)
    name = OVERRIDE
    while name in parts or any(spec.label == name for spec in history.specs):
        name += "_"
    return parts | {name: planned(model, history, steps, point, cells)[0] - point}


def _moved(cells: Cells, old: Floats, new: Floats, side: int, bounds: tuple[float, float]) -> Cells:
    """Return distributions that have followed their forecasts from `old` to `new`.

    More than the forecast is a known order on top of the usual demand, whose errors stay. Less is
    business lost, and its errors with it, so that a closure is certain.
    """
    # Where no demand was likely, a much larger number says that some will come, of that size.
    comes = (cells["zeros"] > 0.5 * (old != 0)) & (np.abs(new) > 2 * np.abs(old))
    old = np.where(comes, cells["centre"], old)
    cells["zeros"][comes] = 0.0
    lost = (side * new >= 0) & (side * new < side * old)
    kept = np.divide(new, old, out=np.ones(len(new)), where=lost)
    cells["centre"] = new + kept * (cells["centre"] - old)
    cells["below"] *= kept
    cells["above"] *= kept
    if side:
        # The known order comes even if no other does.
        added = np.where((side * new > side * old) & (cells["zeros"] > 0), new - old, 0.0)
        cells["floor" if side > 0 else "ceiling"] += np.where(cells["whole"], np.rint(added), added)
    # The limits that the history shows give way to the planner, and the user's own do not.
    cells["floor"] = np.maximum(np.minimum(cells["floor"], new), bounds[0])
    cells["ceiling"] = np.minimum(np.maximum(cells["ceiling"], new), bounds[1])
    return cells
