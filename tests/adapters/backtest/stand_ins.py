"""Quick forecasters whose results can be worked out by hand, and data for them."""

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster


class Last(BaseForecaster):
    """The last value plus ``shift``, within ±1. It fails on histories of the given lengths."""

    _tags = {  # noqa: RUF012
        "capability:pred_int": True,
        "capability:update": True,
        "requires-fh-in-fit": False,
    }
    calls = []  # noqa: RUF012

    def __init__(self, shift=0.0, fails_at=(), intervals=True):
        self.shift = shift
        self.fails_at = fails_at
        self.intervals = intervals
        super().__init__()

    def _fit(self, y, X, fh):
        return self._read("fit", y, X)

    def _update(self, y, X=None, update_params=True):
        return self._read("refit" if update_params else "update", y, X)

    def _read(self, verb, y, X):
        self.calls.append((verb, y, X))
        if len(y) in self.fails_at:
            raise RuntimeError("<b>no luck</b>")
        self.last_ = y.iloc[-1] + self.shift
        return self

    def _predict(self, fh, X):
        self.calls.append(("predict", None, X))
        return pd.Series(self.last_, fh.to_absolute_index(self.cutoff))

    def _predict_interval(self, fh, X, coverage):
        if not self.intervals:
            raise TypeError("no intervals today")
        columns = self._get_columns("predict_interval", coverage=coverage)
        bounds = [[self.last_ - 1, self.last_ + 1]] * len(fh)
        return pd.DataFrame(bounds, fh.to_absolute_index(self.cutoff), columns)


def seen(verb):
    return [(y, X) for called, y, X in Last.calls if called == verb]


def walk(length=48, seed=0, name="sales"):
    values = 100 + np.random.default_rng(seed).normal(size=length).cumsum()
    return pd.Series(values, pd.period_range(end="2024-12", periods=length, freq="M"), name=name)


def panel(lengths):
    series = {key: walk(length, seed) for seed, (key, length) in enumerate(lengths.items())}
    joined = pd.concat(series)
    return joined.rename_axis([f"id{n}" for n in range(joined.index.nlevels - 1)] + ["month"])
