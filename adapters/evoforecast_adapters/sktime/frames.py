"""Taking sktime's series and panels apart by id, and putting forecasts together again."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.limits import MAX_HORIZON, MAX_ROWS
from evoforecast.contract import Floats, Ints

from .timeline import Timeline

#: A series' id: one value for each level above the time, so nothing for a single series.
Key = tuple[Any, ...]
Pieces = dict[Key, tuple[pd.Index, Floats]]


def split(index: pd.Index, values: Floats) -> Pieces:
    """Return each series' times and its columns of `values`, in the order of first appearance."""
    if len(index) > MAX_ROWS:
        raise ValueError(
            f"The data has {len(index):,} rows; the limit is {MAX_ROWS:,}. "
            "Use the latest rows, or fit the series in several groups."
        )
    if not isinstance(index, pd.MultiIndex):
        return {(): (index, values)}
    if any((codes < 0).any() for codes in index.codes[:-1]):
        raise ValueError("A row of the panel has no series id. Fill it in, or drop the row.")
    ids = index.droplevel(-1)
    numbers, keys = ids.factorize()
    order = np.argsort(numbers, kind="stable")
    edges = np.searchsorted(numbers[order], np.arange(len(keys) + 1))
    times, values = index.get_level_values(-1)[order], values[:, order]
    return {
        key if ids.nlevels > 1 else (key,): (times[a:b], values[:, a:b])
        for key, a, b in zip(keys.tolist(), edges, edges[1:], strict=False)
    }


def target_values(y: pd.Series | pd.DataFrame) -> Floats:
    """Return y as one row of float64, with NaN for every kind of missing value."""
    column = y if isinstance(y, pd.Series) else y.iloc[:, 0]
    if column.dtype.kind not in "biuf":
        raise ValueError(f"y must hold real numbers, not {column.dtype}. Convert it first.")
    return column.to_numpy(np.float64, na_value=np.nan)[None]


def joined_index(labels: dict[Key, pd.Index], names: Sequence[Any]) -> pd.Index:
    """Return the index of forecasts, given each series' times."""
    if () in labels:
        return labels[()]
    first, *rest = labels.values()
    counts = [len(times) for times in labels.values()]
    levels = [
        pd.Index(level, tupleize_cols=False).repeat(counts)
        for level in map(list, zip(*labels, strict=True))
    ]
    return pd.MultiIndex.from_arrays([*levels, first.append(rest)], names=list(names))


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
