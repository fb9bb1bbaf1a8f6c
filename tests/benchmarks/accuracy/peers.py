"""The forecasters that evoforecast is measured against. Their forecasts are cached."""

import os
import warnings
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import statsforecast
from sklearn.ensemble import GradientBoostingRegressor
from statsforecast import models

_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "evoforecast-benchmarks"
_MODELS = {
    "AutoETS": lambda periods: models.AutoETS(season_length=periods[0]),
    "AutoTheta": lambda periods: models.AutoTheta(season_length=periods[0]),
    "AutoARIMA": lambda periods: models.AutoARIMA(season_length=periods[0]),
    "MSTL": lambda periods: models.MSTL(season_length=list(periods) if periods[0] > 1 else 52),
    "ADIDA": lambda periods: models.ADIDA(),
}


def cached(function):
    """Keep a peer's forecasts outside the repository, under the data and the library's version."""

    def wrapper(name, cases, *args):
        data = [(c.history.tolist(), c.test.tolist(), repr(c.periods)) for c in cases]
        key = joblib.hash(repr((name, args, statsforecast.__version__, data)))
        path = _CACHE / f"{function.__name__}-{key}.joblib"
        if not path.exists():
            with warnings.catch_warnings(action="ignore"):
                forecasts = [function(name, case, *args) for case in cases]
            path.parent.mkdir(parents=True, exist_ok=True)
            joblib.dump(forecasts, path)
        return joblib.load(path)

    return wrapper


def _filled(case):
    """The history, with a missing value taken from the same season a period earlier."""
    seasons = np.arange(len(case.history)) % case.periods[0]
    return case.history.groupby(seasons).ffill().bfill().to_numpy()


@cached
def ahead(name, case):
    """Forecast the whole test part; AutoETS also gives its 80% and 95% bounds."""
    level = {"level": [80, 95]} if name == "AutoETS" else {}
    result = _MODELS[name](case.periods).forecast(_filled(case), len(case.test), **level)
    keys = ["mean", "lo-80", "hi-80", "lo-95", "hi-95"] if level else ["mean"]
    return np.array([result[key] for key in keys])


@cached
def rolling(name, case, step, logarithm):
    """Fit once, then forecast each test point from `step` points before it."""
    y = pd.concat([case.history, case.test]).to_numpy()
    y = np.log(y) if logarithm else y
    X = None if case.inputs is None else case.inputs.to_numpy()
    forecast = _arima if name == "AutoARIMA" else _boosted_trees
    forecasts = forecast(y, X, len(case.history), step, case.periods[0])
    return np.exp(forecasts) if logarithm else forecasts


def _arima(y, X, n, step, period):
    def rows(start, stop):
        return None if X is None else X[start:stop]

    if X is not None:
        X = X[:, np.ptp(X[:n], axis=0) > 0]
    model = models.AutoARIMA(season_length=period).fit(y[:n], rows(0, n))
    ends = range(n + 1 - step, len(y) + 1 - step)
    return np.array(
        [model.forward(y[:e], step, rows(0, e), rows(e, e + step))["mean"][-1] for e in ends]
    )


def _boosted_trees(y, X, n, step, period, lags=9):
    times = np.arange(lags + step - 1, len(y))
    columns = [y[times - step - lag] for lag in range(lags)] + [times % period]
    design = np.column_stack(columns + ([] if X is None else [X[times]]))
    model = GradientBoostingRegressor(n_estimators=300, learning_rate=0.05, random_state=0)
    return model.fit(design[times < n], y[times[times < n]]).predict(design[times >= n])
