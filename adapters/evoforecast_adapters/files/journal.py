"""The rows behind a stored history, kept so that later files combine with them as one file would.

A sum alone cannot tell a late receipt from a repeated one, finish a month that a file left open,
or give a mean its weight. So a model that was fitted with --repeats keeps its rows.
"""

import base64
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from evoforecast_adapters.timeline.storage import dtype_from_data, dtype_to_data


@dataclass(frozen=True, eq=False)
class Journal:
    """The rows of all the files so far.

    Attributes
    ----------
    method
        The options --frequency, --repeats and --gaps with which they made the history.
    rows
        By id and time, with the target in the first column and then the inputs.
    files
        The fingerprint of each file's rows.
    since
        An index of one period, up to which the history came from elsewhere and has no rows here.
    """

    method: tuple[str | None, ...]
    rows: pd.DataFrame
    files: tuple[str, ...]
    since: pd.Index | None = None

    @property
    def is_whole(self) -> bool:
        """Whether the rows alone make the history."""
        return self.since is None and self.method[1] is not None

    def to_data(self) -> dict[str, Any]:
        """Give plain data. The rows are compressed, since there may be millions."""
        index, arrays, labels = self.rows.index, [], []
        ids = [index.get_level_values(level) for level in range(index.nlevels - 1)]
        for column in (*ids, *(column for _, column in self.rows.items())):
            codes, distinct = (column, None) if column.dtype.kind == "f" else column.factorize()
            arrays.append(np.asarray(codes))
            labels.append(None if distinct is None else distinct.tolist())
        times, packed = index.get_level_values(-1), io.BytesIO()
        np.savez_compressed(packed, np.diff(_ticks(times), prepend=0), *arrays)
        since = self.since
        return {
            "method": self.method,
            "files": self.files,
            "since": None if since is None else (_ticks(since), dtype_to_data(since.dtype)),
            "time": dtype_to_data(times.dtype),
            "columns": list(self.rows),
            "labels": labels,
            "rows": base64.b64encode(packed.getvalue()).decode(),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Journal":
        """Read what `to_data` gave."""
        with np.load(io.BytesIO(base64.b64decode(data["rows"])), allow_pickle=False) as packed:
            steps, *arrays = packed.values()
        # A missing label has the code -1.
        arrays = [
            array if labels is None else np.array([*labels, np.nan], object)[array]
            for array, labels in zip(arrays, data["labels"], strict=True)
        ]
        times, count = _times(steps.cumsum(), data["time"]), len(data["columns"])
        ids, columns = arrays[:-count], dict(zip(data["columns"], arrays[-count:], strict=True))
        rows = pd.DataFrame(columns, pd.MultiIndex.from_arrays([*ids, times]) if ids else times)
        return cls(data["method"], rows, data["files"], data["since"] and _times(*data["since"]))


@dataclass(frozen=True, eq=False)
class Past:
    """What a stored model holds: its values by id and time, and the rows behind them."""

    history: pd.Series
    journal: Journal | None


def _ticks(times: pd.Index) -> np.ndarray:
    return times.astype("int64").to_numpy()


def _times(ticks: np.ndarray, kind: dict[str, Any]) -> pd.Index:
    dtype = dtype_from_data(kind)
    if isinstance(dtype, pd.PeriodDtype):
        return pd.PeriodIndex.from_ordinals(ticks, freq=dtype.freq)
    return pd.Index(ticks).astype(dtype)
