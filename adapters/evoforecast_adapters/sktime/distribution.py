"""The forecast distribution. Quantiles, intervals and ``predict_proba`` all come from it."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from evoforecast._forecasting.uncertainty import stretch
from evoforecast.contract import Floats

from .internals import BaseDistribution

# Moments are means over these levels, a row at a time, so that a panel's fit in memory.
_LEVELS = (np.arange(1000).reshape(20, -1, 1, 1) + 0.5) / 1000


def quantiles(
    levels: Floats, median: Floats, below: Floats, above: Floats, tail: Floats, floor: Floats
) -> Floats:
    """Return quantiles at `levels`, which broadcast against the parameters."""
    # Levels of exactly 0 and 1 get the most extreme quantile that is finite.
    z = ndtri(np.clip(levels, 1e-16, 1 - 1e-16))
    return np.maximum(median + np.where(z < 0, below, above) * stretch(z, tail), floor)


class ForecastDistribution(BaseDistribution):
    """A normal distribution with heavier tails, a scale for each side, and perhaps a floor.

    The quantile at a standard normal z is ``median + scale * sinh(tail * z) / tail``, or
    `floor` if that is more. Each parameter is an array of the shape of the forecasts.

    Parameters
    ----------
    median, below, above, tail, floor : ndarray
    index, columns : pandas.Index
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "evoforecast developers",
        "maintainers": "evoforecast developers",
    }

    def __init__(
        self,
        median: Floats,
        below: Floats,
        above: Floats,
        tail: Floats,
        floor: Floats,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
    ) -> None:
        self.median, self.below, self.above = median, below, above
        self.tail, self.floor = tail, floor
        super().__init__(index=index, columns=columns)

    def ppf(self, p: pd.DataFrame) -> pd.DataFrame:
        return _like(p, self._at(p)._quantiles(p.to_numpy(np.float64)))

    def cdf(self, x: pd.DataFrame) -> pd.DataFrame:
        at, values = self._at(x), x.to_numpy(np.float64)
        return _like(x, np.where(values < at.floor, 0.0, ndtr(at._normal(values)[0])))

    def log_pdf(self, x: pd.DataFrame) -> pd.DataFrame:
        """Return the log density; on the floor, the log of the probability that rests there."""
        at, values = self._at(x), x.to_numpy(np.float64)
        z, scale = at._normal(values)
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            density = -0.5 * z**2 - np.log(np.sqrt(2 * np.pi) * scale * np.cosh(at.tail * z))
            density = np.where(values == at.floor, np.log(ndtr(z)), density)
        return _like(x, np.where((values < at.floor) | np.isnan(density), -np.inf, density))

    def pdf(self, x: pd.DataFrame) -> pd.DataFrame:
        return np.exp(self.log_pdf(x))

    def mean(self) -> pd.DataFrame:
        return _like(self, self.median + self._expected(lambda errors, _: errors))

    def var(self) -> pd.DataFrame:
        bias = self._expected(lambda errors, _: errors)
        return _like(self, self._expected(lambda errors, _: (errors - bias) ** 2))

    def energy(self, x: pd.DataFrame | None = None) -> pd.DataFrame:
        if x is None:
            energy = self._expected(lambda errors, levels: errors * (4 * levels - 2))
        else:
            missed = np.asarray(x, np.float64).reshape(self.shape) - self.median
            energy = self._expected(lambda errors, _: np.abs(errors - missed))
        return pd.DataFrame({"energy": energy.sum(axis=1)}, index=self.index)

    def _expected(self, function: Callable[[Floats, Floats], Floats]) -> Floats:
        """Return the mean of a function of the quantiles' distances from the median and levels."""
        parts = (function(self._quantiles(p) - self.median, p).mean(axis=0) for p in _LEVELS)
        return sum(parts, np.zeros(self.shape)) / len(_LEVELS)

    def _at(self, frame: pd.DataFrame) -> "ForecastDistribution":
        return self if frame.index.equals(self.index) else self.loc[frame.index, self.columns]

    def _quantiles(self, levels: Floats) -> Floats:
        return quantiles(levels, self.median, self.below, self.above, self.tail, self.floor)

    def _normal(self, values: Floats) -> tuple[Floats, Floats]:
        scale = np.where(values < self.median, self.below, self.above)
        with np.errstate(divide="ignore", invalid="ignore"):
            z = np.arcsinh(self.tail * (values - self.median) / scale) / self.tail
        return np.where((scale == 0) & (values == self.median), np.inf, z), scale


def _like(frame: Any, values: Floats) -> pd.DataFrame:
    return pd.DataFrame(values, index=frame.index, columns=frame.columns)
