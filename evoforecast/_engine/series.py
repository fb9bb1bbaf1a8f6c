"""A series as features and baselines see it."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Ints, Mask, ramp
from .part import Record

DAYS_A_YEAR = 365.2425


def intermittency(values: Floats) -> float:
    """Return how far values are intermittent demand, from 0 to 1. It is a half if half are zero.

    Fewer zeros do if they come at random. Zeros in a few long runs, as of an off-season, never do.

    Parameters
    ----------
    values : ndarray
    """
    sold = values != 0
    if (sales := np.count_nonzero(sold)) == len(values):
        return 0.0
    zeros, pauses = 1 - sales / len(values), np.count_nonzero(sold[:-1] & ~sold[1:])
    many = ramp(zeros, 0.4, 0.6) * ramp((pauses + 1) / (sales * zeros + 1), 0.15, 0.3)
    return float(max(many, ramp(pauses / (sales + 1), 0.25, 0.45)))


def is_intermittent(values: Floats) -> bool:
    """Return whether `intermittency` is over a half, so that the median is of little use.

    Parameters
    ----------
    values : ndarray
    """
    return intermittency(values) > 0.5


@dataclass(frozen=True, eq=False)
class Input:
    """One column of X.

    Attributes
    ----------
    name : str
    values : ndarray
        Finite, aligned with the series' values. If `known_ahead` they reach every time forecast.
    known_ahead : bool
        False for a `past_only` input, which may be read up to a row's origin and no further.
    categories : tuple of str, optional
        As in `Column`.
    """

    name: str
    values: Floats
    known_ahead: bool = True
    categories: tuple[str, ...] | None = None


@dataclass(frozen=True, eq=False)
class Series:
    """A stretch of one series on a regular grid, with its inputs.

    Attributes
    ----------
    name : str
    values : ndarray
        Finite. Missing values are interpolated; an origin is always an observed value, so
        nothing up to it depends on anything after it.
    observed : ndarray of bool
        False where a value is interpolated.
    periods : tuple of int
        The seasonal periods, shortest first.
    inputs : tuple of Input
    clock : ndarray of datetime64, optional
        The local time of every value and of every time forecast, if the index has dates.
    days : float, optional
        The usual length of one step in days, if the index has dates.
    first : int
        The position of the first value in the whole series.
    stamps : {"", "weeks", "starts", "zoned"}
        How `clock` names steps of a fixed number of days. "weeks" have their last day, unless
        that is a Monday, and "starts" their first. "zoned" steps are of elapsed time, up to an
        hour, on a clock that may change. It is empty for other steps, such as months.
    """

    name: str
    values: Floats
    observed: Mask
    periods: tuple[int, ...] = ()
    inputs: tuple[Input, ...] = ()
    clock: NDArray[Any] | None = None
    days: float | None = None
    first: int = 0
    stamps: str = ""


@dataclass(frozen=True, eq=False)
class Start(Record):
    """A baseline's forecasts, one value a row in each array.

    Attributes
    ----------
    value : ndarray
        The forecast, in the series' units.
    season : ndarray
        How much of it is due to the season.
    factor : ndarray
        Positive: what a correction is multiplied by, such as a seasonal index.
    noise : ndarray
        Positive: times `factor`, the series' typical one-step change, as known at the origin.
    spread : ndarray
        Positive: what errors are expected to be in proportion to, apart from the step.
    terms : dict of str to ndarray
        Columns without a unit that formulas may use.
    """

    name = "start"

    value: Floats
    season: Floats
    factor: Floats
    noise: Floats
    spread: Floats
    terms: dict[str, Floats] = field(default_factory=dict)

    def take(self, rows: Any) -> "Start":
        """Return some of the rows."""
        arrays = (self.value, self.season, self.factor, self.noise, self.spread)
        value, season, factor, noise, spread = (each[rows] for each in arrays)
        terms = {name: each[rows] for name, each in self.terms.items()}
        return Start(value, season, factor, noise, spread, terms)


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows for which a feature makes columns.

    Attributes
    ----------
    series : Series
    origin : ndarray of int
        For each row, the index in ``series.values`` of the last value that it may read.
    step : ndarray of int
        How far after the origin the time forecast lies.
    lags : tuple of int
        The lags that the forecaster uses.
    start : Start, optional
        The baseline's forecasts, unless it is switched off.
    """

    series: Series
    origin: Ints
    step: Ints
    lags: tuple[int, ...] = (1,)
    start: Start | None = None

    def past(self, values: Floats, lag: int | Ints) -> Floats:
        """Return `values` at a lag, 1 being the origin. Before the first comes the first."""
        return values[np.maximum(self.origin + 1 - lag, 0)]


def later(series: Series, cut: int) -> Series:
    """Return a series without its first `cut` times."""
    if not cut:
        return series
    return replace(
        series,
        values=series.values[cut:],
        observed=series.observed[cut:],
        inputs=tuple(replace(given, values=given.values[cut:]) for given in series.inputs),
        clock=None if series.clock is None else series.clock[cut:],
        first=series.first + cut,
    )
