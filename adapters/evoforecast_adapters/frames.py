"""Taking sktime's series and panels apart by id, and putting forecasts together again."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.limits import MAX_HORIZON, MAX_ROWS
from evoforecast.contract import Floats, Ints

from .timeline import Timeline

#: A series' id: one value for each level above the time, and then its column if y has several.
Key = tuple[Any, ...]
#: A series' times, and its values with one row a variable or an input.
TimedValues = tuple[pd.Index, Floats]


def split(index: pd.Index, values: Floats) -> dict[Key, TimedValues]:
    """Return each id's times and its columns of `values`, in the order of first appearance.

    Series with the same times get one and the same index, so that work on it can be shared.
    """
    if len(index) > MAX_ROWS:
        raise ValueError(
            f"The data has {len(index):,} rows; the limit is {MAX_ROWS:,}. "
            "Use the latest rows, or fit the series in several groups."
        )
    if not isinstance(index, pd.MultiIndex):
        return {(): (index, values)}
    numbers = np.zeros(len(index), np.int64)
    for codes, level in zip(index.codes[:-1], index.levels, strict=False):
        if (codes < 0).any():
            raise ValueError("A row of the panel has no series id. Fill it in, or drop the row.")
        numbers = pd.factorize(numbers * len(level) + codes)[0]
    order = np.argsort(numbers, kind="stable")
    starts = np.flatnonzero(np.diff(numbers[order], prepend=-1))
    times, values = index.get_level_values(-1)[order], values[:, order]
    codes, shared, series = index.codes[-1][order], dict[bytes, pd.Index](), {}
    for first, a, b in zip(index[order[starts]], starts, [*starts[1:], len(index)], strict=False):
        if (mark := codes[a:b].tobytes()) not in shared:
            shared[mark] = times[a:b]
        series[first[:-1]] = shared[mark], values[:, a:b]
    return series


def split_target(y: pd.Series | pd.DataFrame, variables: Sequence[Any]) -> dict[Key, TimedValues]:
    """Return each series of y as one row of float64, with NaN for every kind of missing value."""
    columns = [y] if isinstance(y, pd.Series) else [column for _, column in y.items()]
    if len(columns) != (len(variables) or 1):
        raise ValueError(f"y has {len(columns)} columns; give the same ones as in fit.")
    if not len(y):
        raise ValueError("y has no rows. Give it at least one.")
    for column in columns:
        if column.dtype.kind not in "biuf":
            raise ValueError(f"y must hold real numbers, not {column.dtype}. Convert it first.")
    targets = split(y.index, np.array([c.to_numpy(np.float64, na_value=np.nan) for c in columns]))
    if not variables:
        return targets
    return {
        (*key, variable): (times, row[None])
        for key, (times, rows) in targets.items()
        for variable, row in zip(variables, rows, strict=True)
    }


def until_ends(X: pd.DataFrame, targets: dict[Key, TimedValues], id_levels: int) -> pd.DataFrame:
    """Return the rows of X that are no later than the end of their series."""
    ends = {key[:id_levels]: times[-1] for key, (times, _) in targets.items()}
    kept = np.zeros(len(X), bool)
    for key, (times, rows) in split(X.index, np.arange(len(X), dtype=np.float64)[None]).items():
        # Times of another kind than those of y are all kept, to be refused by name later.
        early = np.full(len(times), key in ends)
        with contextlib.suppress(TypeError, ValueError, KeyError):
            early = times <= ends[key]
        kept[rows[0].astype(np.int64)] = early
    return X[kept]


def refuse_bad_times(*data: Any) -> None:
    """Name the fault in an index that sktime has refused without naming it, if there is one."""
    for frame in data:
        if isinstance(frame, pd.Series | pd.DataFrame):
            for key, (times, _) in split(frame.index, np.empty((0, len(frame)))).items():
                try:
                    Timeline.infer(times)
                except ValueError as error:
                    raise named(key, error) from None


def joined_index(labels: dict[Key, pd.Index], names: Sequence[Any]) -> pd.Index:
    """Return the index of forecasts, given each id's times."""
    if () in labels:
        return labels[()]
    first, *rest = labels.values()
    counts = [len(times) for times in labels.values()]
    ids = [pd.Index(list(level), tupleize_cols=False) for level in zip(*labels, strict=True)]
    levels = [*(level.repeat(counts) for level in ids), first.append(rest)]
    return pd.MultiIndex.from_arrays(levels, names=list(names))


def steps_of(fh: Any, timeline: Timeline, cutoff: int) -> Ints:
    """Return a horizon as steps after `cutoff`, counted on the series' own calendar."""
    values = fh.to_pandas()
    if not fh.is_relative:
        steps = timeline.positions(values) - cutoff
    elif values.dtype.kind in "iu":
        steps = values.to_numpy(np.int64)
    else:
        last = timeline.labels([cutoff])[0]
        steps = np.sort(timeline.positions(pd.Index([last + delta for delta in values]))) - cutoff
    if steps[-1] > MAX_HORIZON:
        raise ValueError(
            f"The horizon reaches {steps[-1]:,} steps ahead; the limit is {MAX_HORIZON:,}. "
            "Check its dates, or forecast at a coarser frequency."
        )
    return steps


def shown(key: Key) -> Any:
    """Return an id as users write it: a plain value, or a tuple in a hierarchy."""
    return key[0] if len(key) == 1 else key


def named(key: Key, error: Exception) -> Exception:
    """Return an error about the data with the id of its series."""
    if key and isinstance(error, ValueError):
        return ValueError(f"Series {shown(key)!r}: {error}")
    return error
