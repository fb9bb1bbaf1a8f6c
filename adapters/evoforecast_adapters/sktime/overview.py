"""A row a series, with those that need a person first."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evoforecast._forecasting.explain import attention
from evoforecast._forecasting.explain.attention import Concern
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.series.history import History
from evoforecast.contract import Floats, Ints

from ..frames import Key
from .forecasts import Request, arrays_of, prepared, requests_for
from .margins import normal_scores_of, values_at
from .overridden import parts_of
from .panel import Panel
from .spreading import Backend, for_each
from .totals import series_index


@dataclass(frozen=True)
class _Row:
    total: float = np.nan
    latest: float = np.nan
    drivers: str = ""
    concerns: tuple[Concern, ...] = ()

    @property
    def size(self) -> float:
        return float(np.nan_to_num(np.fmax(abs(self.total), abs(self.latest))))


def overview_frame(
    panel: Panel, steps: dict[Key, Ints], X: pd.DataFrame | None, backend: Backend
) -> pd.DataFrame:
    """Return each series' total, change, drivers and reasons for attention."""
    if any(each[0] < 1 for each in steps.values()):
        raise ValueError("An overview is of the future. Give fh steps after the cutoff only.")
    lags, requests = panel.lags(), requests_for(panel, steps, X)
    jobs = {
        key: (request, lags[key], panel.fitted_at.get(key, -1) + 1, key in panel.failures)
        for key, request in requests.items()
    }
    rows = for_each(_row, jobs, backend)
    # A series of which nothing is known is taken to be of the usual size.
    usual = float(np.median([row.size for row in rows.values()]))
    for key, why in panel.failures.items():
        row = rows.get(key, _Row())
        failed = Concern(f"the fit failed: {why.rstrip('.')}", row.size or usual)
        rows[key] = _Row(row.total, row.latest, row.drivers, (failed,))

    def urgency(key: Key) -> tuple[bool, float, float]:
        concerns = rows[key].concerns
        return bool(concerns), concerns[0].stake if concerns else 0.0, rows[key].size

    keys = sorted(rows, key=urgency, reverse=True)
    table = [
        (row.total, row.total - row.latest, row.drivers, "; ".join(c.words for c in row.concerns))
        for row in map(rows.__getitem__, keys)
    ]
    columns = ["total", "change", "drivers", "attention"]
    return pd.DataFrame(table, series_index(keys, panel.schema), columns)


def _row(job: tuple[Request, int, int, bool]) -> _Row:
    request, lag, values, failed = job
    history, (_, fitted, steps, _) = prepared(*request), request
    if history.is_launch and fitted:
        total = float(arrays_of(history, fitted, steps)[0][0][0].sum())
        launch = Concern("a launch: it has no value yet, so it follows its relatives", total)
        return _Row(total, np.nan, attention.drivers(parts_of(fitted, history, steps)), (launch,))
    if history.values.last_observed(history.cutoff) is None:
        return _Row()
    latest, horizon = attention.earlier_totals(history, steps)[0], len(steps)
    if fitted is None:
        silent = attention.silence(history, lag, horizon, _Row(latest=latest).size)
        return _Row(latest=latest, concerns=(silent,) if silent else ())
    model = fitted
    ((point, *_), cells), held = arrays_of(history, model, steps)
    total = float(point.sum())
    drivers = attention.drivers(parts_of(model, history, steps)) if point.any() else ""
    size = _Row(total, latest).size
    silent = attention.silence(history, lag, horizon, size)
    plain = attention.fallback(model, values, size, held)
    found = [silent, plain, attention.strays(fitted, history, size)]
    # What went on before a series ended is no news.
    if not (failed or lag >= horizon):
        # As if the steps erred half apart and half together.
        scales = np.ptp(values_at(cells, np.array([[-2.0], [2.0]])), axis=0) / 4
        spread = float(np.hypot.reduce(scales) + scales.sum()) / 2
        surprise = attention.recent_break(model, history, horizon)
        surprise = surprise or attention.misses(*_latest_errors(history, fitted), horizon)
        found.append(surprise or attention.large_change(history, steps, total, spread))
    concerns = sorted(filter(None, found), key=lambda concern: -concern.stake)
    return _Row(total, latest, drivers, tuple(concerns))


def _latest_errors(history: History, model: SeriesModel) -> tuple[Floats, Floats, Floats]:
    """Return the latest values, their one-step forecasts and the errors' scores, backwards."""
    first = max(history.cutoff + 1 - attention.READ, model.findings.launch + 1)
    actual = history.values.read(min(first, history.cutoff), history.cutoff + 1)[0]
    earlier = attention.before_the_latest(model, history)
    ((fitted, *_), cells), _ = arrays_of(history, earlier, np.arange(1 - len(actual), 1))
    known = np.flatnonzero(~np.isnan(actual))[::-1]
    return actual[known], fitted[known], normal_scores_of(cells[known], actual[known])
