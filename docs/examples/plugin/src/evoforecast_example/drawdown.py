"""A feature."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Column, Feature, Floats, Ints, Rows, Script, require_number


def drawdown(y: Floats, origin: Ints, window: int) -> Floats:
    """Return how far the value at each origin lies below the peak of the latest values."""
    peak = y[origin]
    for back in range(1, window):
        peak = np.maximum(peak, y[np.maximum(origin - back, 0)])
    return peak - y[origin]


@dataclass
class Drawdown(Feature):
    """How far the series has fallen from its peak within a window."""

    name = "drawdown"

    window: int = 12

    def check(self) -> None:
        require_number(self, "window", 2, 10_000, whole=True)

    def columns(self, rows: Rows) -> Iterator[tuple[Column, Floats]]:
        series = rows.series
        column = Column(f"drawdown_{self.window}({series.name})", source=series.name)
        yield column, drawdown(series.values, rows.origin, self.window)

    def memory(self, periods: tuple[int, ...]) -> int:
        return self.window

    def to_python(self, column: Column, rows: Rows, script: Script) -> str:
        return f"{script.helper(drawdown)}(y, origin, {script.literal(self.window)})"
