"""Summaries of the values up to the origin."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Column, Feature, Floats, Ints, Rows, Script, require_choice

_STATISTICS = ("mean", "std", "min", "max")
_ORIGINS_AT_ONCE = 4096
_LONGEST = 100_000


def trailing(y: Floats, origin: Ints, length: int, statistic: str, alpha: float) -> Floats:
    """Summarise the `length` values up to each origin; before the first comes the first."""
    padded = np.concatenate((np.full(length - 1, y[0]), y))
    windows = np.lib.stride_tricks.sliding_window_view(padded, length)
    origins, rows = np.unique(origin, return_inverse=True)
    weights = (1 - alpha) ** np.arange(length - 1, -1, -1.0)
    pieces = []
    for first in range(0, len(origins), _ORIGINS_AT_ONCE):
        block = windows[origins[first : first + _ORIGINS_AT_ONCE]]
        smoothed = statistic == "smoothed"
        pieces.append(block @ weights / weights.sum() if smoothed else getattr(block, statistic)(1))
    return np.concatenate(pieces)[rows]


class _Trailing(Feature):
    def _summaries(self, target: str) -> dict[str, tuple[int, str, float]]:
        """Return the last arguments of `trailing` by column name."""
        raise NotImplementedError

    def columns(self, rows: Rows) -> Iterator[tuple[Column, Floats]]:
        series = rows.series
        for name, summary in self._summaries(series.name).items():
            yield Column(name, series.name), trailing(series.values, rows.origin, *summary)

    def memory(self, periods: tuple[int, ...]) -> int:
        return max(length for length, _, _ in self._summaries("").values())

    def to_python(self, column: Column, rows: Rows, script: Script) -> str:
        summary = self._summaries(rows.series.name)[column.name]
        return f"{script.helper(trailing)}(y, origin, *{script.literal(summary)})"


@dataclass
class Rolling(_Trailing):
    """Statistics of the latest values, over windows of fixed length.

    Parameters
    ----------
    windows : tuple of int, default=(3, 12)
    statistics : tuple of {"mean", "std", "min", "max"}, default=("mean", "std")
    """

    name = "rolling"

    windows: tuple[int, ...] = (3, 12)
    statistics: tuple[str, ...] = ("mean", "std")

    def check(self) -> None:
        windows = self.windows if isinstance(self.windows, tuple | list) else ()
        whole = all(isinstance(w, int | np.integer) for w in windows)
        if not (windows and whole and 2 <= min(windows) <= max(windows) <= _LONGEST):
            raise ValueError(
                f"Rolling: windows must be a tuple of whole numbers from 2 to {_LONGEST:,}; "
                f"got {self.windows!r}."
            )
        for statistic in self.statistics or (None,):
            require_choice(self, "each of statistics", statistic, _STATISTICS)

    def _summaries(self, target: str) -> dict[str, tuple[int, str, float]]:
        windows = map(int, self.windows)
        return {f"{s}_{w}({target})": (w, s, 0.0) for w in windows for s in self.statistics}


@dataclass
class Smoothed(_Trailing):
    """Exponentially smoothed levels of the series.

    Parameters
    ----------
    alphas : tuple of float, default=(0.1, 0.5)
        The weight of the latest value in each.
    """

    name = "smoothed"

    alphas: tuple[float, ...] = (0.1, 0.5)

    def check(self) -> None:
        alphas = self.alphas if isinstance(self.alphas, tuple | list) else ()
        if not alphas or not all(isinstance(a, float) and 0.001 <= a < 1 for a in alphas):
            raise ValueError(
                f"Smoothed: alphas must be a tuple of numbers from 0.001 to below 1; "
                f"got {self.alphas!r}."
            )

    def _summaries(self, target: str) -> dict[str, tuple[int, str, float]]:
        # Values are dropped once their weight is a thousandth of the latest one's.
        lengths = {alpha: math.ceil(math.log(1e-3) / math.log(1 - alpha)) for alpha in self.alphas}
        return {f"smoothed_{a:g}({target})": (n, "smoothed", a) for a, n in lengths.items()}
