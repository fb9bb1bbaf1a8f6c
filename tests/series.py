"""Small series for tests of features and baselines."""

import numpy as np

from evoforecast.contract import Input, Series


def series_of(values, periods=(), clock=None, days=None, **inputs):
    values = np.asarray(values, float)
    given = tuple(Input(name, np.asarray(column, float)) for name, column in inputs.items())
    return Series("y", values, np.ones(len(values), bool), periods, given, clock, days)


def ahead(fitted, series, horizon, origin=None):
    """A fitted baseline's forecasts from one origin, by default the last."""
    origin = len(series.values) - 1 if origin is None else origin
    return fitted.forecast(series, np.full(horizon, origin), np.arange(1, horizon + 1))
