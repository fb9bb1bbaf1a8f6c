"""Any sktime forecaster as the baseline."""

from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from evoforecast.contract import (
    Baseline,
    FittedBaseline,
    Floats,
    Ints,
    Script,
    Series,
    Start,
    local_clock,
    local_positions,
)

from ..catching import caught_warnings, restored_filters
from .periods import as_periods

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
        y = _on_its_clock(series, count)
        try:
            with restored_filters():
                self._fitted = _fitted(forecaster, y, horizon)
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

    def _ask(self, method: str, last_step: int, **arguments: Any) -> Floats:
        with restored_filters():
            answer = getattr(self._fitted, method)(np.arange(1, last_step + 1), **arguments)
        values = np.asarray(answer, np.float64).reshape(last_step, -1)
        return values if arguments else values[:, 0]


@dataclass(frozen=True, eq=False)
class FittedForecaster(FittedBaseline):
    """The forecaster as it was given, and its fit. From any other origin it is fitted afresh.

    sktime's frozen update would be cheaper, but many forecasters then ignore the new values.
    So would its in-sample forecasts, but those are fitted to later values too.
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
        for each in np.unique(origin).tolist():
            rows = origin == each
            ahead = _steps_on_its_clock(series, each + 1, step[rows])
            try:
                value[rows] = self._fit(series, each + 1, int(ahead.max())).points(ahead)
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
        step = _steps_on_its_clock(series, len(series.values), step)
        fit = self._fit(series, len(series.values), int(step.max()))
        try:
            own = fit.quantiles(step, levels)
        except Exception:  # A tag speaks for a class, and some of its settings cannot keep it.
            return None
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
        with caught_warnings():
            fit = _Fit(self.forecaster, series, count, max(last_step, self.fit.horizon))
        _REFITS[self] = fit
        return fit


def _fitted(forecaster: Any, y: pd.Series, horizon: int) -> Any:
    try:
        return forecaster.clone().fit(y, fh=np.arange(1, horizon + 1))
    except ValueError:
        # Some forecasters, such as Theta, refuse business days.
        if not isinstance(y.index, pd.DatetimeIndex):
            raise
        return _fitted(forecaster, y.reset_index(drop=True), horizon)


def _positions(series: Series, count: int, ahead: int = 0) -> Ints:
    """Number the first values, and some later times, on the clock that their seasons keep to."""
    kept_to = local_clock(replace(series, values=series.values[:count]))
    return local_positions(series.clock, series.first, count + ahead, kept_to)


def _on_its_clock(series: Series, count: int) -> pd.Series:
    """Return the first values with their times. An hour that the clocks skip is interpolated."""
    positions = _positions(series, count)
    # Where the clocks repeat an hour, the later value stands.
    kept = np.append(np.diff(positions) > 0, True)
    every = pd.RangeIndex(positions[0], positions[-1] + 1)
    values = np.interp(every, positions[kept], series.values[:count][kept])
    if series.clock is None:
        return pd.Series(values, every)
    last = int(positions.argmax())
    times = as_periods(series.clock, last, len(values))
    return pd.Series(values, every if times is None else times)


def _steps_on_its_clock(series: Series, count: int, step: Ints) -> Ints:
    positions = _positions(series, count, int(step.max()))
    return np.maximum(positions[count - 1 + step] - positions[count - 1], 1)
