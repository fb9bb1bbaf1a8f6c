"""Any sktime forecaster as the baseline."""

import copy
import warnings
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from evoforecast.contract import Baseline, FittedBaseline, Floats, Ints, Script, Series, Start

#: Each costs a fit of the forecaster.
_ORIGINS = 12
_EVERY_VALUE = 10**12
# The latest fit to values other than a baseline's own, such as those after a frozen update.
_REFITS: "WeakKeyDictionary[FittedForecaster, _Fit]" = WeakKeyDictionary()


def as_baseline(given: Any) -> Any:
    """Return the parameter `baseline` with an sktime forecaster wrapped, and all else as it is."""
    if isinstance(given, type) and issubclass(given, BaseForecaster):
        raise ValueError(f"{given.__name__} is a class; give an instance, {given.__name__}().")
    return ForecasterBaseline(given) if isinstance(given, BaseForecaster) else given


def refusal(forecaster: Any, what: str) -> str:
    """Return why a model with this baseline cannot be written in some form."""
    return (
        f"A model whose baseline is the sktime forecaster {type(forecaster).__name__} cannot be "
        f"{what}, since that forecaster is code and not data. Use sktime's save() instead."
    )


@dataclass
class ForecasterBaseline(Baseline):
    """Has an sktime forecaster forecast the rest. It sees no inputs and no missing values."""

    name = "sktime"

    forecaster: Any

    def accepts_adjusted(self, series: Series) -> bool:
        return True

    def fit(self, series: Series, horizon: int, recursive: bool | None) -> FittedBaseline:
        y = series.values
        change = float(np.abs(np.diff(y)).mean()) if len(y) > 1 else 0.0
        fit = _Fit(self.forecaster, series, len(y), horizon)
        return FittedForecaster(self.forecaster.clone(), fit, change or abs(y[-1]) or 1.0)


class _Fit:
    """A copy of a forecaster, fitted to the first `count` values of a series."""

    def __init__(self, forecaster: Any, series: Series, count: int, horizon: int) -> None:
        self.values, self.horizon = series.values[:count].copy(), horizon
        self._bound = forecaster.get_tag("requires-fh-in-fit")
        y, self._fitted = pd.Series(self.values, _index(series, count)), forecaster.clone()
        try:
            self._fitted.fit(y, fh=np.arange(1, horizon + 1))
        except Exception as error:
            raise ValueError(
                f"The baseline {type(forecaster).__name__} could not be fitted to {count:,} "
                f"values: {error}. Change its parameters, or choose another baseline."
            ) from error
        # Kept, so that a forecaster that draws samples gives one answer to one question.
        self._points, self._quantiles = self._ask("predict", horizon), dict[bytes, Floats]()

    def serves(self, values: Floats, last_step: int) -> bool:
        """Return whether this fit can forecast so far from the end of these values."""
        reaches = last_step <= self.horizon or not self._bound
        same = len(values) == len(self.values) and np.allclose(values, self.values, 1e-12, 0)
        return reaches and same

    def points(self, step: Ints) -> Floats:
        """Return the forecasts of some steps."""
        if step.max() <= self.horizon:
            return self._points[step - 1]
        return np.append(self._points, self._ask("predict", step.max())[self.horizon :])[step - 1]

    def quantiles(self, step: Ints, levels: Floats) -> Floats:
        """Return the quantiles of some steps, a row a step."""
        last = max(int(step.max()), self.horizon)
        if (key := np.append(levels, last).tobytes()) not in self._quantiles:
            self._quantiles[key] = self._ask("predict_quantiles", last, alpha=levels.tolist())
        return self._quantiles[key][step - 1]

    def in_sample(self) -> Floats:
        """Return the one-step forecast of each value but the first; NaN where there is none."""
        # A copy, since sktime remembers the horizon.
        fitted = copy.deepcopy(self._fitted).predict(np.arange(2 - len(self.values), 1))
        return np.asarray(fitted, np.float64).ravel()

    def _ask(self, method: str, last_step: int, **arguments: Any) -> Floats:
        answer = getattr(self._fitted, method)(np.arange(1, last_step + 1), **arguments)
        values = np.asarray(answer, np.float64).reshape(last_step, -1)
        return values if arguments else values[:, 0]


@dataclass(frozen=True, eq=False)
class FittedForecaster(FittedBaseline):
    """The forecaster as it was given, and its fit. From any other origin it is fitted afresh.

    sktime's frozen update would be cheaper, but many forecasters then ignore the new values.
    """

    name = "sktime"

    forecaster: Any
    fit: _Fit
    change: float

    @property
    def memory(self) -> int:
        return _EVERY_VALUE

    @property
    def most_origins(self) -> int:
        return _ORIGINS

    def forecast(self, series: Series, origin: Ints, step: Ints) -> Start:
        value, last = np.full(len(step), np.nan), len(series.values) - 1
        many = len(np.unique(origin)) > _ORIGINS and (step == 1).all()
        if (
            many
            and self.forecaster.get_tag("capability:insample")
            and not self.forecaster.get_tag("requires-fh-in-fit")
        ):
            fit = self._fit(series, last + 1, 1)
            value = np.append(fit.in_sample(), fit.points(np.array([1])))[origin]
        for each in np.unique(origin[~np.isfinite(value)]).tolist():
            rows = origin == each
            try:
                value[rows] = self._fit(series, each + 1, int(step[rows].max())).points(step[rows])
            except ValueError:
                if each == last and last + 1 >= len(self.fit.values):
                    raise
        # An early stretch of the history may be too short for the forecaster.
        early = origin + 1 < len(self.fit.values)
        value = np.where(early & ~np.isfinite(value), series.values[origin], value)
        if not np.isfinite(value).all():
            raise ValueError(
                f"The baseline {type(self.forecaster).__name__} gave forecasts that are not "
                "numbers. Change its parameters, or choose another baseline."
            )
        ones = np.ones(len(step))
        return Start(value, 0 * ones, ones, self.change * ones, self.change * ones)

    def quantiles(self, series: Series, step: Ints, levels: Floats) -> Floats | None:
        if not self.forecaster.get_tag("capability:pred_int"):
            return None
        own = self._fit(series, len(series.values), int(step.max())).quantiles(step, levels)
        return own if np.isfinite(own).all() else None

    def describe(self) -> str:
        return f"sktime's {' '.join(repr(self.forecaster).split())}"

    def to_python(self, script: Script) -> str:
        raise NotImplementedError(refusal(self.forecaster, "exported as Python"))

    def _fit(self, series: Series, count: int, last_step: int) -> _Fit:
        for fit in (self.fit, _REFITS.get(self)):
            if fit and fit.serves(series.values[:count], last_step):
                return fit
        # Whatever it warns of, the user has heard at the first fit.
        with warnings.catch_warnings(action="ignore"):
            _REFITS[self] = _Fit(self.forecaster, series, count, max(last_step, self.fit.horizon))
        return _REFITS[self]


def _index(series: Series, count: int) -> pd.Index:
    """Return the times of the first values: dates if they are evenly spaced, or else positions."""
    if series.clock is not None and count > 2:
        dates = pd.DatetimeIndex(series.clock[:count].astype("M8[ns]"), freq="infer")
        if dates.freq is not None and dates.freq.n == 1 and dates.freqstr[0] not in "BC":
            return dates.to_period()
        if dates.freq is not None:
            return dates
    return pd.RangeIndex(series.first, series.first + count)
