"""Error measures of one case. A forecast's rows are the points, then any bounds."""

import numpy as np


def _errors(case, forecast):
    return case.test.to_numpy() - np.atleast_2d(forecast)[0]


def smape(case, forecast):
    level = np.abs(case.test.to_numpy()) + np.abs(forecast[0])
    return np.nanmean(200 * np.abs(_errors(case, forecast)) / level)


def mase(case, forecast):
    return np.nanmean(np.abs(_errors(case, forecast))) / np.abs(case.changes).mean()


def rmse(case, forecast):
    return np.sqrt(np.nanmean(_errors(case, forecast) ** 2))


def rmsse(case, forecast):
    return rmse(case, forecast) / np.sqrt(np.mean(case.changes**2))


def relative_mae(case, forecast):
    return np.abs(_errors(case, forecast)).mean() / case.test.mean()


def coverage_80(case, forecast):
    return 100 * case.test.between(forecast[1], forecast[2]).mean()


def coverage_95(case, forecast):
    return 100 * case.test.between(forecast[3], forecast[4]).mean()


def msis(case, forecast):
    actual, low, high = case.test.to_numpy(), forecast[3], forecast[4]
    misses = np.maximum(low - actual, 0) + np.maximum(actual - high, 0)
    return np.mean(high - low + 40 * misses) / np.abs(case.changes).mean()


def mean(measure, cases, forecasts, untuned=False):
    """Average over the series, unweighted; or over those that nothing was tuned on."""
    pairs = zip(cases, forecasts, strict=True)
    return float(np.mean([measure(c, f) for c, f in pairs if not (untuned and c.tuning)]))


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))
