"""One series of a forecaster: its calendar, its values and its model."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evoforecast._engine.limits import MAX_GAP
from evoforecast.contract import Floats, Ints

from ..forecasting.ledger import Ledger
from ..forecasting.model import SeriesModel
from ..forecasting.source import Source
from ..inputs import InputSpec, listing
from .timeline import Timeline
from .timeline.checks import show

Piece = tuple[pd.Index, Floats]


@dataclass(frozen=True)
class Schema:
    """What all the series of a forecaster share. Periods of None come from each index."""

    target: str
    specs: tuple[InputSpec, ...]
    periods: tuple[int, ...] | None


@dataclass(frozen=True, eq=False)
class Member:
    """A series. It never changes, so a refused update has nothing to undo."""

    timeline: Timeline
    ledger: Ledger
    cutoff: int = -1
    model: SeriesModel | None = None

    @classmethod
    def empty(cls, times: pd.Index, schema: Schema, like: Timeline | None) -> "Member":
        """Return a series with the calendar of `times` and no values yet."""
        return cls(Timeline.infer(times, like), Ledger(1 + len(schema.specs)))

    def when(self, position: int) -> str:
        """Return a position as the user's time."""
        return show(self.timeline.labels([position])[0])

    def with_rows(self, y: Piece, X: Piece | None, schema: Schema) -> tuple["Member", str]:
        """Return the series with new or revised rows, and a list of the times that they skip."""
        times, values = y
        positions = self._positions(times)
        if np.isinf(values).any():
            raise ValueError(
                f"y is infinite at {show(times[np.isinf(values[0]).argmax()])}. "
                "Correct the value, or make it NaN to have it treated as missing."
            )
        rows = np.full((self.ledger.height, len(positions)), np.nan)
        rows[0] = values[0]
        ledger, cutoff = self.ledger.write(positions, rows), int(positions[-1])
        if schema.specs:
            at, inputs = self._inputs(X, schema)
            if len(absent := np.setdiff1d(positions[~np.isnan(values[0])], at)):
                self._lacking(absent[absent >= len(self.ledger)], "y has values")
            kept = (at >= 0) & (at <= cutoff)
            ledger = ledger.write(
                at[kept], np.vstack([np.full(kept.sum(), np.nan), inputs[:, kept]])
            )
        new = np.arange(len(self.ledger), cutoff + 1)
        skipped = (
            new[:0]
            if len(new) <= len(positions) and positions[0] == len(self.ledger)
            else np.setdiff1d(new, positions)
        )
        return replace(self, ledger=ledger, cutoff=cutoff), self._listing(skipped)

    def source(self, schema: Schema) -> Source:
        """Return what is known up to the cutoff."""
        periods = self.timeline.periods if schema.periods is None else schema.periods
        clock, days = self.timeline.clock, _days(self.timeline)
        return Source(
            schema.target,
            schema.specs,
            periods,
            self.ledger,
            self.cutoff,
            None,
            clock,
            days,
            self.when,
        )

    def source_ahead(
        self, schema: Schema, X: Piece | None, steps: Ints, every_step: bool
    ) -> Source:
        """Return the source with the inputs of `steps`, or of every step up to the last."""
        source, ahead = self.source(schema), [s.known_ahead for s in schema.specs]
        if not any(ahead) or steps[-1] <= 0:
            return source
        at, inputs = self._inputs(X, schema)
        future, kept = (
            np.full((len(ahead), steps[-1]), np.nan),
            (at > self.cutoff) & (at <= self.cutoff + steps[-1]),
        )
        future[:, at[kept] - self.cutoff - 1] = inputs[:, kept]
        needed = np.arange(1, steps[-1] + 1) if every_step else steps[steps > 0]
        missing = np.isnan(future[:, needed - 1]) & np.array(ahead)[:, None]
        names = [repr(s.label) for s, row in zip(schema.specs, missing, strict=True) if row.any()]
        self._lacking(
            self.cutoff + needed[missing.any(axis=0)], f"the forecast needs {listing(names)}"
        )
        return replace(source, future=future)

    def _positions(self, times: pd.Index) -> Ints:
        positions = self.timeline.positions(times)
        if (repeated := np.diff(positions) <= 0).any():
            raise ValueError(
                f"The time {show(times[repeated.argmax() + 1])} appears twice, or out of order. "
                "Keep one row a time, such as the sum or the mean, and sort them."
            )
        if positions[0] < 0:
            raise ValueError(
                f"{show(times[0])} lies before the series' start, {self.when(0)}. "
                "Fit again to take in earlier history."
            )
        known = len(self.ledger)
        # Looking at the whole span costs time, so it is left to updates that jump.
        if known and np.diff(positions.clip(known - 1), prepend=known - 1).max() > min(
            known, MAX_GAP
        ):
            self.timeline.check_span(np.union1d(np.arange(known), positions))
        return positions

    def _inputs(self, X: Piece | None, schema: Schema) -> tuple[Ints, Floats]:
        if X is None:
            return np.empty(0, np.int64), np.empty((len(schema.specs), 0))
        times, values = X
        at, on_grid = self.timeline.locate(times)
        order = np.flatnonzero(on_grid)[np.argsort(at[on_grid], kind="stable")]
        at, values = at[order], values[:, order]
        if (repeated := np.diff(at) == 0).any():
            raise ValueError(f"X has two rows for {self.when(at[repeated.argmax()])}. Keep one.")
        if np.isinf(values).any():
            row, column = np.argwhere(np.isinf(values))[0]
            raise ValueError(
                f"The input {schema.specs[row].label!r} is infinite at {self.when(at[column])}. "
                "Correct the value."
            )
        return at, values

    def _lacking(self, positions: Ints, reason: str) -> None:
        if len(positions):
            raise ValueError(
                f"X has nothing for {self._listing(positions)}, where {reason}. Add those rows to "
                "X; an input whose future is unknown belongs in past_only."
            )

    def _listing(self, positions: Ints) -> str:
        more = f" and {len(positions) - 5:,} more" if len(positions) > 5 else ""
        return ", ".join(self.when(position) for position in positions[:5]) + more


@functools.lru_cache(maxsize=256)
def _days(timeline: Timeline) -> float | None:
    clock = timeline.clock(np.arange(4))
    return None if clock is None else float(np.median(np.diff(clock) / np.timedelta64(1, "D")))
