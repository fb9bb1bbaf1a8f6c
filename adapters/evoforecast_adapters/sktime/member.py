"""One series of a forecaster: its calendar, its values and its model."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evoforecast._engine.limits import MAX_GAP
from evoforecast._engine.wording import listing
from evoforecast._forecasting.ledger import Ledger
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.source import Source
from evoforecast.contract import Floats, Ints

from ..frames import Piece
from ..timeline import Timeline
from ..timeline.checks import show
from .schema import Schema

_TIMES_LISTED = 5
# A series of fewer rows may be too short to show its calendar, such as three working days.
_ROWS_TO_SHOW_A_CALENDAR = 10


@dataclass(frozen=True, eq=False)
class Member:
    """A series. It never changes, so a refused update has nothing to undo.

    Attributes
    ----------
    fitted_at : int
        The cutoff at which the model was fitted.
    negative_from : int, optional
        The position of the first negative value.
    """

    timeline: Timeline
    ledger: Ledger
    cutoff: int = -1
    model: SeriesModel | None = None
    fitted_at: int = -1
    negative_from: int | None = None

    @property
    def current(self) -> SeriesModel | None:
        """The model, without its floor at zero if the series has gone below it since the fit."""
        fallen = self.negative_from is not None and self.negative_from <= self.cutoff
        return replace(self.model, floor=-np.inf) if self.model and fallen else self.model

    @classmethod
    def empty(cls, times: pd.Index, schema: Schema, like: Timeline | None) -> "Member":
        """Return a series with no values yet, on the calendar of `times`, or else like `like`."""
        timeline = Timeline.infer(times, like)
        if like and len(times) < _ROWS_TO_SHOW_A_CALENDAR:
            borrowed = Timeline.infer(times[:1], like)
            positions, on_grid = borrowed.locate(times)
            timeline = borrowed if on_grid.all() and positions[-1] < len(times) else timeline
        return cls(timeline, Ledger(1 + len(schema.specs)))

    def when(self, position: int) -> str:
        """Return a position as the user's time."""
        return show(self.timeline.labels([position])[0])

    def with_rows(self, y: Piece, X: Piece | None, schema: Schema) -> tuple["Member", str]:
        """Return the series with new or revised rows, and a list of the times that they skip."""
        times, (values,) = y
        positions, known = self._positions(times), len(self.ledger)
        if np.isinf(values).any():
            raise ValueError(
                f"y is infinite at {show(times[np.isinf(values).argmax()])}. "
                "Correct the value, or make it NaN to have it treated as missing."
            )
        ledger, cutoff = self.ledger.write(positions, values[None]), int(positions[-1])
        if schema.specs:
            at, inputs = self._inputs(X, schema, 0, cutoff)
            valued = positions[~np.isnan(values) & (positions >= known)]
            self._require_inputs(valued[~np.isin(valued, at)], "y has values")
            ledger = ledger.write(at, inputs, first_row=1)
        skipped = np.ones(max(cutoff + 1 - known, 0), bool)
        skipped[positions[positions >= known] - known] = False
        negative_from = self.negative_from
        if negative_from is None or negative_from >= positions[0]:
            negative_from = ledger.first_negative(int(positions[0]))
        member = replace(self, ledger=ledger, cutoff=cutoff, negative_from=negative_from)
        return member, self._listing(known + np.flatnonzero(skipped))

    def source(self, schema: Schema) -> Source:
        """Return what is known up to the cutoff."""
        periods, days = _rhythm(self.timeline)
        return Source(
            schema.target,
            schema.specs,
            periods if schema.periods is None else schema.periods,
            self.ledger,
            self.cutoff,
            clock=self.timeline.clock,
            days=days,
            when=self.when,
        )

    def source_ahead(
        self, schema: Schema, X: Piece | None, steps: Ints, every_step: bool
    ) -> Source:
        """Return the source with the inputs of `steps`, or of every step up to the last."""
        source, last = self.source(schema), int(steps[-1])
        ahead = np.array([spec.known_ahead for spec in schema.specs], bool)
        if not ahead.any() or last <= 0:
            return source
        at, inputs = self._inputs(X, schema, self.cutoff + 1, self.cutoff + last)
        future = np.full((len(ahead), last), np.nan)
        future[:, at - self.cutoff - 1] = inputs
        needed = np.arange(1, last + 1) if every_step else steps[steps > 0]
        missing = np.isnan(future[:, needed - 1]) & ahead[:, None]
        names = [repr(s.label) for s, row in zip(schema.specs, missing, strict=True) if row.any()]
        reason = f"the forecast needs {listing(names)}"
        self._require_inputs(self.cutoff + needed[missing.any(axis=0)], reason)
        return replace(source, future=future)

    def _positions(self, times: pd.Index) -> Ints:
        positions = self.timeline.positions(times)
        if (repeated := positions[1:] <= positions[:-1]).any():
            raise ValueError(
                f"The time {show(times[repeated.argmax() + 1])} appears twice, or out of order. "
                "Keep one row a time, such as the sum or the mean, and sort them."
            )
        if positions[0] < 0:
            raise ValueError(
                f"{show(times[0])} lies before the series' start, {self.when(0)}. "
                "Fit again to take in earlier history."
            )
        # Looking at the whole span costs time, so it is left to updates that jump.
        if known := len(self.ledger):
            jump = np.diff(positions.clip(known - 1), prepend=known - 1).max()
            if jump > min(known, MAX_GAP):
                self.timeline.check_span(np.union1d(np.arange(known), positions))
        return positions

    def _inputs(
        self, X: Piece | None, schema: Schema, first: int, last: int
    ) -> tuple[Ints, Floats]:
        """Return the rows of X from one position to another. No other row is looked at."""
        if X is None:
            return np.empty(0, np.int64), np.empty((len(schema.specs), 0))
        times, values = X
        at, on_grid = self.timeline.locate(times)
        wanted = np.flatnonzero(on_grid & (at >= first) & (at <= last))
        at, values = at[wanted], values[:, wanted]
        if (repeated := at[1:] == at[:-1]).any():
            raise ValueError(f"X has two rows for {self.when(at[repeated.argmax()])}. Keep one.")
        if np.isinf(values).any():
            row, column = np.argwhere(np.isinf(values))[0]
            raise ValueError(
                f"The input {schema.specs[row].label!r} is infinite at {self.when(at[column])}. "
                "Correct the value."
            )
        return at, values

    def _require_inputs(self, lacking: Ints, reason: str) -> None:
        if len(lacking):
            raise ValueError(
                f"X has nothing for {self._listing(lacking)}, where {reason}. Add those rows to "
                "X; an input whose future is unknown belongs in past_only."
            )

    def _listing(self, positions: Ints) -> str:
        return listing(positions.tolist(), _TIMES_LISTED, self.when)


@functools.lru_cache(maxsize=1024)
def _rhythm(timeline: Timeline) -> tuple[tuple[int, ...], float | None]:
    """Return the seasonal periods, and the usual length of a step in days."""
    clock = timeline.clock(np.arange(4))
    days = None if clock is None else sorted(np.diff(clock) / np.timedelta64(1, "D"))[1].item()
    return timeline.periods, days
