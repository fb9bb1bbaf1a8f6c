"""What is known of one series."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from evoforecast._engine.inputs import InputSpec
from evoforecast._engine.series import later
from evoforecast.contract import Floats, Input, Series

from .gaps import carry_forward, interpolate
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
    negative_from : int, optional
        The position of the first negative value.
    future : ndarray of shape (n_inputs, n_steps), optional
        The inputs after the cutoff.
    """

    target: str
    specs: tuple[InputSpec, ...]
    periods: tuple[int, ...]
    calendar: Calendar
    values: ValueStore
    cutoff: int = -1
    days: float | None = None
    negative_from: int | None = None
    future: Floats | None = None

    def until(self, cutoff: int, ahead: int = 0) -> "History":
        """Return the series as it was at an earlier cutoff, with the inputs `ahead` of it."""
        return replace(
            self, cutoff=cutoff, future=self.values.read(cutoff + 1, cutoff + 1 + ahead)[1:]
        )

    def origin(self) -> int:
        """Return the position of the last value."""
        origin = self.values.last_observed(self.cutoff)
        if origin is None:
            end = self.calendar.when(self.cutoff)
            raise ValueError(f"The series has no value up to {end}. Give it at least one.")
        return origin

    def usual_inputs(self) -> tuple[float, ...]:
        """Return each input's value before it is first observed: its mean, or no label."""
        inputs = self.values.read(0, self.cutoff + 1)[1:]
        means = np.nansum(inputs, axis=1) / np.isfinite(inputs).sum(axis=1).clip(1)
        pairs = zip(self.specs, means.tolist(), strict=True)
        return tuple(mean if spec.categories is None else -1.0 for spec, mean in pairs)

    def series(self, usual: tuple[float, ...], memory: int | None = None, end: int = 0) -> Series:
        """Return the last `memory` values, or all, with inputs and times up to position `end`."""
        origin = self.origin()
        first = max(0, origin + 1 - memory) if memory else 0
        # A stretch that starts in a gap starts at the value before it, as the whole series would.
        before = self.values.last_observed(first)
        first = first if before is None else before
        block = self.values.read(first, max(end, origin) + 1)
        if before is None:
            skipped = int(np.isnan(block[0]).argmin())
            first, block = first + skipped, block[:, skipped:]
        if before is not None:
            self._carry_in(block, first)
        self._look_ahead(block[1:, self.cutoff + 1 - first :])
        values = block[0, : origin + 1 - first]
        inputs = tuple(
            Input(spec.label, carry_forward(row, fill), spec.known_ahead, spec.categories)
            for spec, row, fill in zip(self.specs, block[1:], usual, strict=True)
        )
        clock = self.calendar.clock(np.arange(first, first + block.shape[1]))
        filled, observed = interpolate(values), ~np.isnan(values)
        times = clock, self.days, first, self.calendar.stamps
        return Series(self.target, filled, observed, self.periods, inputs, *times)

    def _carry_in(self, block: Floats, first: int) -> None:
        """Give each input that is blank at position `first` its last value before that."""
        for row in np.flatnonzero(np.isnan(block[:, 0])).tolist():
            if (last := self.values.last_observed(first, row)) is not None:
                block[row, 0] = self.values.read(last, last + 1)[row, 0]

    def _look_ahead(self, inputs: Floats) -> None:
        """Overwrite the inputs after the cutoff with what is known of them in advance."""
        inputs[:] = np.nan
        if self.future is not None:
            rows = np.flatnonzero([spec.known_ahead for spec in self.specs])
            known = self.future[rows, : inputs.shape[1]]
            inputs[rows, : known.shape[1]] = known


def extended(series: Series, values: Floats, memory: int) -> Series:
    """Return the last `memory` values of `series` once forecasts are appended to it."""
    longer = replace(
        series,
        values=np.append(series.values, values),
        observed=np.append(series.observed, np.ones(len(values), bool)),
    )
    return later(longer, max(0, len(longer.values) - memory))
