"""The forecasts of a whole panel, laid out like y."""

import functools
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.limits import MAX_ROWS
from evoforecast._engine.wording import listing, warn
from evoforecast._forecasting.distribution.cells import CELL
from evoforecast._forecasting.explain.readings import HELD_BACK, is_held_back
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.series.history import History
from evoforecast._forecasting.series.input_checks import stray_inputs
from evoforecast.contract import Floats, Ints

from ..frames import Key, TimedValues, joined_index, shown, split
from ..inputs import encode, warn_if_ignored
from ..timeline import Timeline
from ..timeline.checks import show
from .histories import timeline_of, with_future
from .margins import Cells, normal_of, values_at
from .overridden import planned
from .panel import Panel
from .schema import Schema
from .spreading import Backend, for_each

#: The points, the baselines and the seasons, one a row; and the distributions.
_Arrays = tuple[Floats, Cells]
#: A series' history, its model, the steps to forecast, and its inputs.
Request = tuple[History, SeriesModel | None, Ints, TimedValues | None]
_Result = tuple[_Arrays, dict[str, str], bool]

# A panel never changes, so its last forecast holds for as long as it lives.
_latest = weakref.WeakKeyDictionary[Panel, tuple[Any, dict[Key, _Result]]]()
_MOST_ROWS_KEPT = 500_000


@dataclass(frozen=True, eq=False)
class Forecasts:
    """Arrays of shape (n_rows, n_variables), NaN for a series that has no model.

    Attributes
    ----------
    point, baseline, season : ndarray
        As in `Path`.
    cells : structured ndarray
        The distribution of each forecast.
    """

    index: pd.Index
    point: Floats
    baseline: Floats
    season: Floats
    cells: Cells

    def breakdown(self, variables: Sequence[Any]) -> pd.DataFrame:
        """Return the baseline, the season and the correction of each of y's `variables`."""
        parts = np.stack([self.baseline, self.season, self.point - self.baseline - self.season], 2)
        names = ["baseline", "season", "correction"]
        columns = pd.MultiIndex.from_product([variables, names]) if variables else names
        return pd.DataFrame(parts.reshape(len(parts), -1), self.index, columns)

    def by_series(self, steps: dict[Key, Ints], schema: Schema) -> dict[Key, tuple[Floats, Cells]]:
        """Return the points and the cells of each series, given the `steps` that were forecast."""
        lengths = {key[: schema.id_levels]: len(each) for key, each in steps.items()}
        suffixes, series = [(variable,) for variable in schema.variables] or [()], {}
        for (key, length), stop in zip(lengths.items(), accumulate(lengths.values()), strict=True):
            for column, suffix in enumerate(suffixes):
                block = slice(stop - length, stop), column
                if (own := (*key, *suffix)) in steps:
                    series[own] = self.point[block], self.cells[block]
        return series

    def quantiles(self, levels: Sequence[float], columns: pd.Index) -> pd.DataFrame:
        """Return the quantiles, with all the levels of one variable before those of the next."""
        with np.errstate(over="ignore", invalid="ignore"):
            values = values_at(self.cells[..., None], normal_of(np.array(levels, np.float64)))
        require_finite(values, self)
        return pd.DataFrame(values.reshape(len(values), -1), self.index, columns)


def require_finite(values: Floats, forecasts: Forecasts) -> None:
    """Refuse quantiles or paths, of shape (n_rows, n_variables, n), that have overflowed."""
    lost = (~np.isfinite(values).all(axis=2) & np.isfinite(forecasts.point)).any(axis=1)
    if lost.any():
        raise ValueError(
            f"A bound for {show(forecasts.index[lost.argmax()])} is beyond the range of "
            "floating-point numbers. Forecast fewer steps."
        )


def forecast(
    panel: Panel, steps: dict[Key, Ints], X: pd.DataFrame | None, backend: Backend
) -> Forecasts:
    """Forecast some series of a panel, each for its own steps."""
    if (rows := sum(map(len, steps.values()))) > MAX_ROWS:
        raise ValueError(
            f"The forecast would have {rows:,} rows; the limit is {MAX_ROWS:,}. Use fewer steps."
        )
    schema = panel.schema
    arrays, cautions, held = {}, dict[str, str](), {}
    for key, result in _results(panel, requests_for(panel, steps, X), backend).items():
        arrays[key], cautions, held[key] = result[0], result[1] | cautions, result[2]
    if keys := [key for key, each in held.items() if each]:
        which = f" for {listing([repr(shown(key)) for key in keys], 3)}" * (keys != [()])
        warn(f"The forecast is held back{which}: {HELD_BACK}. Check the data and the inputs.")
    for caution in cautions.values():
        warn(caution)
    lost = [key for key in panel.failures if key not in panel.histories or key in steps]
    if lost := [key for key in lost if key not in steps or key not in panel.models]:
        warn(f"There is no forecast for {listing([repr(shown(k)) for k in lost])}; see failures_.")

    labels = labels_of(panel, steps)
    suffixes = [(variable,) for variable in schema.variables] or [()]
    lengths = [len(times) for times in labels.values()]
    parts, cells = _blank(sum(lengths), len(suffixes))
    for number, (key, stop) in enumerate(zip(labels, np.cumsum(lengths), strict=True)):
        block = slice(stop - lengths[number], stop)
        for column, suffix in enumerate(suffixes):
            if (own := arrays.get((*key, *suffix))) is not None:
                parts[:, block, column], cells[block, column] = own
            cells["series"][block, column] = number * len(suffixes) + column
    point, baseline, season = parts
    return Forecasts(joined_index(labels, schema.index_names), point, baseline, season, cells)


def _results(panel: Panel, requests: dict[Key, Request], backend: Backend) -> dict[Key, _Result]:
    """Return each series' `_arrays`. Points, intervals and totals ask for the same in turn."""
    if any(given is not None for *_, given in requests.values()):
        return for_each(_arrays, requests, backend)
    asked = [(key, request[2].tobytes()) for key, request in requests.items()]
    before, results = _latest.get(panel, (None, {}))
    if asked != before:
        results = for_each(_arrays, requests, backend)
        if sum(len(request[2]) for request in requests.values()) <= _MOST_ROWS_KEPT:
            _latest[panel] = asked, results
    return results


def labels_of(panel: Panel, steps: dict[Key, Ints]) -> dict[Key, pd.Index]:
    """Return the times of each id's steps."""
    # Series often share a calendar and an end, and labels are slow to make.
    labelled, labels = functools.cache(_labels), {}
    for key, each in steps.items():
        history = panel.histories[key]
        times = labelled(timeline_of(history), (history.cutoff + each).tobytes())
        labels[key[: panel.schema.id_levels]] = times
    return labels


def requests_for(
    panel: Panel, steps: dict[Key, Ints], X: pd.DataFrame | None
) -> dict[Key, Request]:
    """Return what each series' forecast takes. One that has ended needs no future inputs."""
    inputs = _future_inputs(X, panel.schema)
    lags = panel.lags() if panel.schema.needed_ahead else {}
    requests, ended = {}, []
    for key, each in steps.items():
        history, model = panel.histories[key], panel.models.get(key)
        given = inputs.get(key[: panel.schema.id_levels])
        if lags.get(key) and each[-1] > 0:
            try:
                prepared(history, model, each, given)
            except ValueError:
                model = None
                ended.append(repr(shown(key)))
        requests[key] = history, model, each, given
    if ended:
        warn(
            f"There is no forecast for {listing(ended)}: the history ends before the others', "
            "and X lacks usable inputs for the steps after it."
        )
    return requests


def _future_inputs(X: pd.DataFrame | None, schema: Schema) -> dict[Key, TimedValues]:
    """Return each id's inputs that are known in advance."""
    if not schema.specs:
        warn_if_ignored(X)
    if X is None or not any(spec.known_ahead for spec in schema.specs):
        return {}
    unneeded = [spec.label for spec in schema.specs if not spec.known_ahead]
    return split(X.index, encode(X, schema.specs, unneeded))


def _labels(timeline: Timeline, positions: bytes) -> pd.Index:
    return timeline.labels(np.frombuffer(positions, np.int64))


def _blank(*shape: int) -> _Arrays:
    return np.full((3, *shape), np.nan), np.full(shape, np.nan, CELL)


def prepared(
    history: History, model: SeriesModel | None, steps: Ints, X: TimedValues | None
) -> History:
    """Return the history with the future inputs that a forecast of `steps` needs."""
    if history.cutoff + steps[0] < 0:
        raise ValueError(
            f"The horizon starts before the series does, at {history.calendar.when(0)}."
        )
    if model is None:
        return history
    every_step = model.steps_on or (model.recursive and steps[-1] > model.layout.reach)
    blank = [each.absent for each in model.layout.fillings]
    return with_future(history, X, steps, every_step, model.layout.adjustment.reach[1], blank)


def _arrays(request: Request) -> _Result:
    """Return one series' arrays of `Forecasts`, cautions by input, and whether it was held back."""
    history, (_, model, steps, _) = prepared(*request), request
    if model is None:
        return _blank(len(steps)), {}, False
    arrays, held = arrays_of(history, model, steps)
    return arrays, stray_inputs(history, model.layout.adjustment.drivers), held


def arrays_of(history: History, model: SeriesModel, steps: Ints) -> tuple[_Arrays, bool]:
    """Return the arrays for a history with its future inputs, and whether they were held back."""
    with np.errstate(over="ignore", invalid="ignore"):
        point, path, cells = model.forecast(history, steps)
    point, cells = planned(model, history, steps, point, cells)
    cells["origin"] = steps - path.ahead
    held = steps[-1] > 0 and is_held_back(model, path)
    return (np.array([point, path.baseline, path.season]), cells), bool(held)
