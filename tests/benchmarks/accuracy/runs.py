"""evoforecast's forecasts of the cases, all through its public interface."""

import warnings

import joblib
import numpy as np
import pandas as pd

from evoforecast import EvoForecaster, ForecastWarning


def each(function, cases, jobs, *args, **params):
    calls = (joblib.delayed(_quietly)(function, case, *args, **params) for case in cases)
    return joblib.Parallel(n_jobs=jobs)(calls)


def _quietly(function, *args, **params):
    with warnings.catch_warnings(action="ignore", category=ForecastWarning):
        return function(*args, **params)


def _forecaster(case, params):
    return EvoForecaster(**{"sp": case.periods, "random_state": 0} | params)


def ahead(case, **params):
    """Forecast the whole test part, with the 80% and 95% bounds."""
    forecaster = _forecaster(case, params).fit(case.history, fh=len(case.test))
    bounds = forecaster.predict_interval(coverage=[0.8, 0.95])
    return np.vstack([forecaster.predict(), bounds.T])


def one_step(case, **params):
    """Fit once, then forecast each test point from the actual values before it."""
    forecaster = _forecaster(case, params).fit(case.history, case.inputs, fh=1)
    return forecaster.one_step(case.test, case.inputs).to_numpy()


def _panel(frames):
    return pd.concat([pd.DataFrame(frame) for frame in frames], keys=range(len(frames)))


def pooled(cases, **params):
    """Forecast the test parts with one global model for each group of series."""
    forecasts = {}
    for group in dict.fromkeys(case.group for case in cases):
        members = [case for case in cases if case.group == group]
        forecaster = _forecaster(members[0], params | {"pooling": "global"})
        forecaster.fit(_panel([case.history for case in members]), fh=len(members[0].test))
        rows = forecaster.predict().to_numpy().reshape(len(members), 1, -1)
        forecasts |= {id(case): row for case, row in zip(members, rows, strict=True)}
    return [forecasts[id(case)] for case in cases]


def two_ahead(cases, **params):
    """Fit a panel once, then forecast each test week from two weeks before it.

    The first forecast's origin is a week before the history's end, so the fit stops there.
    """
    y = _panel([pd.concat([case.history, case.test]) for case in cases])
    X, time = _panel([case.inputs for case in cases]), y.index.get_level_values(-1)
    known = cases[0].history.index[-1]
    forecaster = _forecaster(cases[0], params).fit(y[time < known], X, fh=[1, 2])
    forecasts = []
    for now in range(known, known + len(cases[0].test)):
        forecasts.append(forecaster.predict([2], X[(time >= now) & (time <= now + 1)]))
        forecaster.update(y[time == now], X[time == now], update_params=False)
    return list(np.hstack(forecasts))
