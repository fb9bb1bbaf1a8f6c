"""The state from which `update` continues a sliding window."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evoforecast.contract import Floats, FrontPoint, Ints, Model, Population, Record, Table

from .regimes import Regimes

SHORT, LONG = 0, 1
TRACE_KEYS = ("time", "short", "long", "winner", "regime", "signal")


@dataclass(frozen=True, eq=False)
class Window(Record):
    """One of the two windows: its length in points, and what its latest run left."""

    name = "window"

    length: int
    fittest: Population | None = None
    state: Any = None
    front: tuple[FrontPoint, ...] = ()


@dataclass(frozen=True, eq=False)
class Stand(Record):
    """A snapshot after the slide at `time`: both windows' models, and which one forecasts."""

    name = "window_stand"

    time: int
    models: tuple[Model, ...]
    winner: int

    def __post_init__(self) -> None:
        if len(self.models) != 2 or self.winner not in (SHORT, LONG):
            raise ValueError("A sliding window needs two models, one of them the winner.")


@dataclass(frozen=True, eq=False)
class WindowState(Record):
    """A sliding window between two slides.

    Attributes
    ----------
    seed : int
        Each slide's randomness comes from this and its number, however the points arrive.
    limits, growth
        The strategy's settings, as they were suited to the first table.
    windows : tuple of Window
        The shorter and the longer.
    stands : tuple of Stand
        The latest, and the earlier ones whose forecasts have yet to come true.
    regimes : Regimes
    log : tuple of tuple
        For each slide, the values of `TRACE_KEYS`.
    rows, outputs : ndarray
        The `row_keys` of the table, and the forecasts that were made of those rows.
    """

    name = "window_state"

    seed: int
    limits: tuple[int, int]
    growth: int
    windows: tuple[Window, ...]
    stands: tuple[Stand, ...] = ()
    regimes: Regimes = field(default_factory=Regimes)
    log: tuple[tuple[Any, ...], ...] = ()
    rows: Ints = field(default_factory=lambda: np.empty((3, 0), np.int64))
    outputs: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        whole = len(self.windows) == 2 and self.rows.shape == (3, len(self.outputs))
        if not whole or not 1 <= self.windows[SHORT].length <= self.windows[LONG].length:
            raise ValueError("A sliding window needs two windows, and a row for each forecast.")

    def recall(self, table: Table) -> Floats:
        """Return the forecasts already made of a table's rows, NaN for the others."""
        keys = np.hstack([self.rows, row_keys(table)])
        keys -= keys.min(axis=1, keepdims=True)
        codes = np.ravel_multi_index(tuple(keys), tuple(keys.max(axis=1) + 1))
        old, new = np.split(codes, [len(self.outputs)])
        _, known, rows = np.intersect1d(old, new, return_indices=True)
        outputs = np.full(len(table), np.nan)
        outputs[rows] = self.outputs[known]
        return outputs

    def forecast(self, rows: Table) -> tuple[Floats, Floats]:
        """Return both windows' outputs, and the winner's, as they stood at each row's origin."""
        both, winning = np.full((2, len(rows)), np.nan), np.full(len(rows), np.nan)
        times = [stand.time for stand in self.stands]
        latest = np.searchsorted(times, rows.origin, side="right") - 1
        for index in np.unique(latest[latest >= 0]):
            stand, own = self.stands[index], latest == index
            own_rows = rows.take(own)
            both[:, own] = [model.predict(own_rows) for model in stand.models]
            winning[own] = both[stand.winner, own]
        return both, winning

    def trace(self) -> dict[str, Any]:
        """Return the log as one array for each of `TRACE_KEYS`."""
        return dict(zip(TRACE_KEYS, map(np.array, zip(*self.log, strict=True)), strict=True))


def row_keys(table: Table) -> Ints:
    """Return what identifies each row, wherever it stands in a later table."""
    return np.array([table.origin, table.step, table.series], np.int64)
