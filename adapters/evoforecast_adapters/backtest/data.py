"""Turn the user's data into regular series without holes, the same for every model."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evoforecast.contract import Floats
from evoforecast_adapters import frames
from evoforecast_adapters.backtest.holiday_inputs import holiday_inputs
from evoforecast_adapters.plots.canvas import series_name
from evoforecast_adapters.timeline import Timeline
from evoforecast_adapters.timeline.checks import show

_YEAR = np.timedelta64(31_556_952, "s")


@dataclass(frozen=True, eq=False)
class RegularSeries:
    """One series at every step of its timeline.

    Models read ``filled``. They are scored against ``actual``, which is NaN where a value is
    missing. ``id`` is None for a series that came alone. ``year`` is a year's length in steps,
    unless the user chose the periods or there are no dates.
    """

    id: Hashable
    timeline: Timeline
    actual: Floats
    filled: pd.Series
    inputs: pd.DataFrame | None
    periods: tuple[int, ...]
    year: float | None
    holidays: pd.DataFrame | None

    def __len__(self) -> int:
        return len(self.actual)

    @property
    def season(self) -> int:
        return self.periods[0] if self.periods else 1


@dataclass(frozen=True)
class Dataset:
    """The usable series, why each of the others is not, and the names of a panel's id levels."""

    histories: list[RegularSeries]
    refused: dict[Hashable, str]
    id_names: tuple[Hashable, ...]


def read_data(
    y: Any, X: pd.DataFrame | None, periods: tuple[int, ...] | None, holidays: Any = None
) -> Dataset:
    """Split the data by series. A lone series raises its error; in a panel it is recorded."""
    if X is not None and not isinstance(X, pd.DataFrame):
        X = pd.DataFrame(X)
    if not isinstance(y, pd.Series | pd.DataFrame):
        y = pd.Series(y) if np.ndim(y) == 1 else _not_a_series(y)
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if isinstance(y, pd.Series) and y.index.nlevels == 1:
        if X is not None and X.index.nlevels > 1:
            raise ValueError("X has series ids in its index, but y has none.")
        return Dataset([_history(None, y, X, periods, holidays, None)], {}, ())
    targets, id_names = _targets_by_id(y)
    inputs = _by_id(X) if X is not None and X.index.nlevels > 1 else None
    histories: dict[Hashable, RegularSeries] = {}
    refused: dict[Hashable, str] = {}
    like = None
    # The longest goes first, so that the shortest can borrow its step.
    for key in sorted(targets, key=lambda key: -len(targets[key])):
        try:
            if inputs is not None and key not in inputs:
                raise ValueError("X has no rows for this series.")
            own = X if inputs is None else inputs[key]
            histories[key] = _history(key, targets[key], own, periods, holidays, like)
            like = like or histories[key].timeline
        except ValueError as error:
            refused[key] = str(error)
    if not histories:
        key, reason = next(iter(refused.items()), (None, "y has no rows."))
        raise ValueError(reason if key is None else f"Series {series_name(key)}: {reason}")
    return Dataset([histories[key] for key in targets if key in histories], refused, id_names)


def _not_a_series(y: object) -> pd.Series:
    raise ValueError(f"y must be a pandas Series or DataFrame; got {type(y).__name__}.")


def _targets_by_id(
    y: pd.Series | pd.DataFrame,
) -> tuple[dict[Hashable, pd.Series], tuple[Hashable, ...]]:
    if isinstance(y, pd.Series):
        return _by_id(y), tuple(y.index.names[:-1])
    if y.index.nlevels > 1 or y.columns.nlevels > 1 or y.columns.has_duplicates:
        raise ValueError(
            f"y has the columns {list(y.columns)}. Pass one of them, or a frame that is indexed "
            "by time alone and has a uniquely named column for each series."
        )
    return {name: y[name].rename(None) for name in y.columns}, (y.columns.name,)


def _by_id(panel: Any) -> dict[Hashable, Any]:
    parts = frames.split(panel.index, np.arange(len(panel), dtype=np.float64)[None])
    return {
        frames.shown(key): panel.iloc[rows[0].astype(np.int64)].set_axis(times)
        for key, (times, rows) in parts.items()
    }


def _history(
    key: Hashable,
    y: pd.Series,
    X: pd.DataFrame | None,
    periods: tuple[int, ...] | None,
    holidays: Any,
    like: Timeline | None,
) -> RegularSeries:
    y = y if y.index.is_monotonic_increasing else y.sort_index()
    values = _numbers(y)
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        raise ValueError("The series has no values.")
    rows = slice(known[0], known[-1] + 1)
    timeline = Timeline.infer(y.index[rows], like)
    positions = timeline.positions(y.index[rows])
    actual = np.full(positions[-1] + 1, np.nan)
    actual[positions] = values[rows]
    year = _steps_a_year(timeline, len(actual)) if periods is None else None
    periods = timeline.periods if periods is None else periods
    index = timeline.labels(np.arange(len(actual)))
    filled = pd.Series(_filled(actual, periods[0] if periods else 1), index, name=y.name)
    inputs = None if X is None or not X.shape[1] else _aligned(X, timeline, index, actual)
    days = None if holidays is None else holiday_inputs(holidays, timeline, index)
    return RegularSeries(key, timeline, actual, filled, inputs, periods, year, days)


def _steps_a_year(timeline: Timeline, length: int) -> float | None:
    clock = timeline.clock([0, length - 1])
    span = 0 if clock is None else (clock[1] - clock[0]) / _YEAR
    return float((length - 1) / span) if span >= 1 else None


def _numbers(y: pd.Series) -> Floats:
    try:
        if y.dtype.kind in "cmM":
            raise TypeError(f"its type is {y.dtype}")
        values: Floats = y.to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"The series must hold real numbers: {error}.") from None
    if (infinite := np.isinf(values)).any():
        raise ValueError(
            f"The value at {show(y.index[infinite.argmax()])} is infinite. Correct it, or make "
            "it NaN to have it treated as missing."
        )
    return values


def _filled(actual: Floats, season: int) -> Floats:
    """Fill each hole from the past alone, so that one filling serves every origin."""
    filled = actual.copy()
    for row in np.flatnonzero(np.isnan(actual)):
        filled[row] = filled[row - (season if row >= season else 1)]
    return filled


def _aligned(X: pd.DataFrame, timeline: Timeline, index: pd.Index, actual: Floats) -> pd.DataFrame:
    positions, on_grid = timeline.locate(X.index)
    used = on_grid & (positions >= 0) & (positions < len(index))
    counts = np.bincount(positions[used], minlength=len(index))
    if (counts > 1).any():
        raise ValueError(f"X has more than one row for {show(index[counts.argmax()])}.")
    if (lacking := (counts == 0) & ~np.isnan(actual)).any():
        raise ValueError(
            f"X has no row for {lacking.sum():,} of the times in y, the first being "
            f"{show(index[lacking.argmax()])}. Add the rows, or shorten y."
        )
    rows = X[used].set_axis(positions[used]).sort_index()
    rows = rows.reindex(range(len(index)), method="ffill").set_axis(index)
    return rows.ffill() if rows.isna().to_numpy().any() else rows
