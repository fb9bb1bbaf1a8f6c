"""Whether rows come at regular steps, as from a meter, or as things happen, as from a till."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from evoforecast.contract import Ints
from evoforecast_adapters.timeline import Timeline

# A smaller share of repeated times is a mistake, and no sign of a panel or of transactions.
MANY_REPEATS = 1 / 8
# Rows are transactions below the first `_steadiness`, and have no step at all below the second.
_STEADY, _SCATTERED = 0.5, 0.2
_ROWS_TO_TELL = 10


def series_numbers(index: pd.Index) -> Ints:
    """Number the series of a sorted index from 0, row by row."""
    if index.nlevels == 1:
        return np.zeros(len(index), np.int64)
    return np.cumsum(~index.droplevel(-1).duplicated()) - 1


@dataclass(frozen=True)
class Sampling:
    """The times of a sorted index, measured on the one timeline that all its series share.

    Attributes
    ----------
    series, times
        Each row's series, by number, and its time.
    timeline
        None where the times fit no timeline; steps are then seconds, or the times' own numbers.
    """

    series: Ints
    times: pd.Index
    timeline: Timeline | None

    @classmethod
    def of(cls, index: pd.Index) -> "Sampling":
        """Measure an index in which times may repeat."""
        times = index.get_level_values(-1)
        if isinstance(times, pd.DatetimeIndex):
            times = times.tz_localize(None)
        try:
            timeline = Timeline.infer(times.unique().sort_values())
        except ValueError:
            timeline = None
        return cls(series_numbers(index), times, timeline)

    def steps(self, times: pd.Index) -> Ints:
        """Return the number of the last step at or before each time."""
        if self.timeline:
            return self.timeline.locate(times)[0]
        if isinstance(times, pd.DatetimeIndex):
            times = times.as_unit("s")
        return times.astype("int64").to_numpy()

    @property
    def are_transactions(self) -> bool:
        """Whether a row stands for an event, so that no row means that nothing happened."""
        intervals = self._intervals()
        repeats = int(np.count_nonzero(intervals == 0))
        return repeats >= MANY_REPEATS * len(self.times) or _steadiness(intervals) < _STEADY

    @property
    def are_scattered(self) -> bool:
        """Whether the times fall on any minute or second, and keep no step."""
        times = self.times
        return (
            isinstance(times, pd.DatetimeIndex)
            and len(times) >= _ROWS_TO_TELL
            and (times - times.floor("h")).nunique() > 1
            and _steadiness(self._intervals()) < _SCATTERED
        )

    def _intervals(self) -> Ints:
        return np.diff(self.steps(self.times))[np.diff(self.series) == 0]


def _steadiness(intervals: Ints) -> float:
    """Return the share of the intervals between distinct times that equal the one before."""
    changes = np.diff(intervals[intervals > 0])
    return float(np.mean(changes == 0)) if len(changes) else 1.0
