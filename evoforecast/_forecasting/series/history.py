"""What is known of one series."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from evoforecast._engine.inputs import InputSpec
from evoforecast.contract import Floats, Input, Series

from ..tuning import VALUES_REPLAYED
from .fillings import Filling, filled, filling_for, refilled
from .gaps import interpolate
from .overrides import Override
from .value_store import ValueStore


class Calendar(Protocol):
    """What the method needs to know of the user's times. The adapters' `Timeline` is one."""

    def clock(self, positions: Any) -> Any:
        """Return the local times of positions as datetime64, or None if there are no dates."""

    @property
    def stamps(self) -> str:
        """As in `Series`."""

    def when(self, position: int) -> str:
        """Return a position as the user's time, in words."""


@dataclass(frozen=True, eq=False)
class History:
    """One series up to its cutoff, and the inputs that are known beyond it.

    Attributes
    ----------
    target : str
        What models call the series.
    periods : tuple of int
        The seasonal periods.
    values : ValueStore
        The target and then the inputs, by position. Nothing after `cutoff` is read.
    days : float, optional
        The usual length of a step in days.
    future : ndarray of shape (n_inputs, n_steps), optional
        The inputs after the cutoff.
    start, stand_in : int and float
        Of a launch: the position at which it starts, and its kind's size, which stands in for a
        value at the cutoff until it has one.
    overrides : tuple
        A planner's numbers for times after the cutoff, in their order. No fit reads them.
    """

    target: str
    specs: tuple[InputSpec, ...]
    periods: tuple[int, ...]
    calendar: Calendar
    values: ValueStore
    cutoff: int = -1
    days: float | None = None
    future: Floats | None = None
    start: int = 0
    stand_in: float = 0.0
    overrides: tuple[Override, ...] = ()

    @property
    def is_launch(self) -> bool:
        """Whether it has no value yet, and is to be forecast from its relatives."""
        return self.start > self.cutoff >= 0 and self.values.last_observed(self.cutoff) is None

    def until(self, cutoff: int, ahead: int = 0) -> "History":
        """Return the series as it was at an earlier cutoff, with the inputs `ahead` of it."""
        return replace(
            self, cutoff=cutoff, future=self.values.read(cutoff + 1, cutoff + 1 + ahead)[1:]
        )

    def observed_values(self) -> Floats:
        """Return the values up to the cutoff, without those that are missing."""
        values = self.values.read(0, self.cutoff + 1)[0]
        return values[~np.isnan(values)]

    def origin(self) -> int:
        """Return the position of the last value."""
        origin = self.values.last_observed(self.cutoff)
        if origin is None and self.stand_in:
            return self.cutoff
        if origin is None:
            end = self.calendar.when(self.cutoff)
            raise ValueError(f"The series has no value up to {end}. Give it at least one.")
        return origin

    def fillings(self, fitted: tuple[Filling, ...] = ()) -> tuple[Filling, ...]:
        """Return how each input is to be completed: by its latest values, and any `fitted` way."""
        if not self.specs:
            return ()
        y, *inputs = self.values.read(max(self.cutoff + 1 - VALUES_REPLAYED, 0), self.cutoff + 1)
        if fitted:
            return tuple(refilled(each, x, y) for each, x in zip(fitted, inputs, strict=True))
        pairs = zip(self.specs, inputs, strict=True)
        return tuple(filling_for(x, y, len(spec.categories or ())) for spec, x in pairs)

    def series(self, fillings: tuple[Filling, ...], first: int = 0, end: int = 0) -> Series:
        """Return the values from position `first` on, with inputs and times up to `end`."""
        origin = self.origin()
        first = min(max(first, 0), origin)
        # A stretch that starts in a gap starts at the value before it, as the whole series would.
        before = self.values.last_observed(first)
        first = first if before is None else before
        block = self.values.read(first, max(end, origin) + 1)
        if self.stand_in and self.is_launch:
            block[0, origin - first] = self.stand_in
        if before is None:
            skipped = int(np.isnan(block[0]).argmin())
            first, block = first + skipped, block[:, skipped:]
        if before is not None and self.specs:
            self._carry_in(block, first, fillings)
        if self.specs:
            self._look_ahead(block[1:, self.cutoff + 1 - first :])
        values = block[0, : origin + 1 - first]
        inputs = tuple(
            Input(
                spec.label,
                filled(row, each),
                spec.known_ahead,
                spec.categories and spec.categories[: each.labels],
            )
            for spec, row, each in zip(self.specs, block[1:], fillings, strict=True)
        )
        clock = self.calendar.clock(np.arange(first, first + block.shape[1]))
        times = clock, self.days, first, self.calendar.stamps
        return Series(
            self.target, interpolate(values), ~np.isnan(values), self.periods, inputs, *times
        )

    def _carry_in(self, block: Floats, first: int, fillings: tuple[Filling, ...]) -> None:
        """Give each input that is blank at position `first` its last value before that."""
        for row in np.flatnonzero(np.isnan(block[:, 0])).tolist():
            last = None if fillings[row - 1].absent else self.values.last_observed(first, row)
            if last is not None:
                block[row, 0] = self.values.read(last, last + 1)[row, 0]

    def _look_ahead(self, inputs: Floats) -> None:
        """Overwrite the inputs after the cutoff with what is known of them in advance."""
        inputs[:] = np.nan
        if self.future is not None:
            rows = np.flatnonzero([spec.known_ahead for spec in self.specs])
            known = self.future[rows, : inputs.shape[1]]
            inputs[rows, : known.shape[1]] = known
