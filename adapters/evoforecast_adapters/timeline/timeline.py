"""A series' times as whole numbers of steps."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from evoforecast._engine.limits import MAX_ROWS

from . import checks, inference, offsets, storage
from .cadence import Cadence
from .checks import show
from .grids import Grid, Ints, Mask

_TICKS_A_DAY = {"s": 86_400, "ms": 86_400 * 10**3, "us": 86_400 * 10**6, "ns": 86_400 * 10**9}
_INTEGER = np.dtype(np.int64)
_FORMAT = 1
_MOST_REMEMBERED = 2000


@dataclass(frozen=True)
class Timeline:
    """The times at which a series can have values, numbered so that its first is 0.

    Make one with :meth:`infer`. It goes on for ever in both directions.

    Examples
    --------
    >>> import pandas as pd
    >>> timeline = Timeline.infer(pd.to_datetime(["2025-01-31", "2025-02-28", "2025-04-30"]))
    >>> timeline.describe(), timeline.periods
    ('monthly', (12,))
    >>> timeline.labels([4]).astype(str).tolist()
    ['2025-05-31']
    """

    dtype: Any
    grid: Grid
    wall_clock: bool = False
    """Whether the grid counts local time, and not the time that has elapsed."""
    name: Hashable = None
    alias: str | None = field(default=None, compare=False)
    """The index's own spelling of its frequency, where several mean the same."""

    @classmethod
    def infer(cls, index: pd.Index, like: "Timeline | None" = None) -> "Timeline":
        """Find the timeline of a sorted index, whose first time gets position 0.

        The step is the index's ``freq``, or else the greatest common divisor of its differences.
        An index of one or two rows takes the step of ``like``, if that fits.

        Raises
        ------
        ValueError
            If a time is missing, repeated or out of order, or the gaps are absurd.
        """
        index = checks.as_time_index(index)
        checks.check_order(index, _ticks(index))
        if index.dtype.kind in "Mm" and index.freq is not None and index.freq.n > 0:
            timeline, positions = _from_frequency(index)
        else:
            timeline, positions = _borrowed(index, like) or _best_fit(index)
        if positions[-1] >= len(index):
            checks.check_strays(index, positions, lambda part: _best_fit(part)[0].locate(index))
        timeline.check_span(positions)
        return timeline

    def locate(self, index: pd.Index) -> tuple[Ints, Mask]:
        """Give the last position at or before each time, and whether it is exactly there."""
        if not len(index):
            return np.empty(0, np.int64), np.empty(0, np.bool_)
        index = self._comparable(checks.as_time_index(index))
        exact: Mask | bool = True
        if index.dtype.kind in "Mm" and index.unit != self._unit:
            given, index = index, index.as_unit(self._unit)
            exact = np.asarray(index == given)
        zoned = self.wall_clock and self._zone is not None
        ticks = _ticks(index.tz_localize(None) if zoned else index)
        if not (present := ticks != pd.NaT.value).all():
            exact, ticks = exact & present, np.where(present, ticks, 0)
        positions, on_grid = self.grid.locate(ticks)
        if zoned and not on_grid.all():
            # A time that the clocks skipped is labelled with the first moment after it.
            on_grid |= _ticks(self._index(positions)) == _ticks(index)
        return positions, on_grid & exact

    def positions(self, index: pd.Index) -> Ints:
        """Give the position of each time; a ValueError names one that is not on the timeline."""
        positions, on_grid = self.locate(index)
        if not on_grid.all():
            raise ValueError(
                f"{show(index[int(on_grid.argmin())])} is not one of the series' times, which are "
                f"{self.describe()} from {show(self.labels([0])[0])}."
            )
        return positions

    def labels(self, positions: ArrayLike) -> pd.Index:
        """Give the time at each position, in an index like the original."""
        steps = np.array(positions, np.int64, ndmin=1)
        index = self._index(steps)
        if isinstance(index, pd.PeriodIndex) or not len(steps) or (np.diff(steps) != 1).any():
            return index
        if self.dtype == _INTEGER:
            return pd.RangeIndex(index[0], int(index[-1]) + 1, self.grid.step, name=self.name)
        # pandas refuses a frequency that would not give these very times. Across a clock change,
        # pandas 2 does so with pytz's errors, which derive from Exception alone.
        with suppress(Exception):
            freq = self.alias or offsets.offset_of(self.grid, self._day, wall_clock=self.wall_clock)
            dated = type(index)(index, freq=freq)
            return index if _joins_wrongly(dated) else dated
        return index

    def clock(self, positions: ArrayLike) -> NDArray[np.datetime64] | None:
        """Give the local time, or the period's start, at each position; None without dates."""
        steps = np.array(positions, np.int64, ndmin=1)
        if len(steps) > _MOST_REMEMBERED:
            return self._clock(steps)
        clock = _remembered_clock(self, steps.tobytes())
        return None if clock is None else clock.copy()

    def _clock(self, steps: Ints) -> NDArray[np.datetime64] | None:
        if isinstance(self.dtype, pd.PeriodDtype):
            # Ordinals of seconds reach years that nanosecond timestamps cannot.
            return _ticks(self._index(steps).asfreq("s", how="start")).view("M8[s]")
        if self.dtype.kind != "M":
            return None
        if self.wall_clock or self._zone is None:
            ticks = self._values(steps)
        else:
            ticks = _ticks(self._index(steps).tz_localize(None))
        return (ticks // (self._day // 86_400)).view("M8[s]")

    @property
    def periods(self) -> tuple[int, ...]:
        """The seasonal periods in steps, shortest first."""
        return self._cadence().periods

    @cached_property
    def stamps(self) -> str:
        """Say how :meth:`clock` names the steps; see `Series.stamps`."""
        days = self._cadence().days
        changing = self._zone is not None and self._zone.utcoffset(None) is None
        if days and changing and not self.wall_clock and Fraction(1, 24) % days == 0:
            return "zoned"
        if days is None or days < 2:
            return ""
        return "starts" if isinstance(self.dtype, pd.PeriodDtype) or days % 7 else "weeks"

    def when(self, position: int) -> str:
        """Write the time of a position for a message."""
        return show(self.labels([position])[0])

    def describe(self) -> str:
        """Say how often the series is observed, such as "monthly" or "every 15 minutes"."""
        return self._cadence().describe()

    def check_span(self, positions: ArrayLike) -> None:
        """Refuse a history, given as the positions of all its rows, that has absurd gaps."""
        steps = np.array(positions, np.int64, ndmin=1)
        if len(steps) < 2:
            return
        if (steps[1:] <= steps[:-1]).any():
            steps = np.unique(steps)
        span = int(steps[-1]) - int(steps[0]) + 1
        if span > len(steps):
            row = int(np.diff(steps).argmax())
            before, after = steps[row : row + 2].tolist()
            gap, rows_cut_off = after - before - 1, min(row + 1, len(steps) - row - 1)
            if fault := checks.gap_fault(gap, span, rows_cut_off, self.clock([before, after])):
                raise ValueError(
                    f"Between {self.when(before)} and {self.when(after)} lies a gap of {gap:,} "
                    f"steps ({self.describe()}), and {fault}. Correct a mistyped time, or drop "
                    "the rows on one side of the gap."
                )
        if span > MAX_ROWS:
            raise ValueError(
                f"From {self.when(steps[0])} to {self.when(steps[-1])} are {span:,} steps "
                f"({self.describe()}), and the limit is {MAX_ROWS:,}. Use a shorter history, or "
                "resample it to a longer step."
            )

    def to_data(self) -> dict[str, Any]:
        """Give the timeline as JSON values. A name that is no string or integer becomes text."""
        plain = self.name is None or type(self.name) in (str, int)
        return {
            "format": _FORMAT,
            "index": storage.dtype_to_data(self.dtype),
            "grid": storage.grid_to_data(self.grid),
            "wall_clock": self.wall_clock,
            "name": self.name if plain else str(self.name),
            "alias": self.alias,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Timeline":
        """Read what :meth:`to_data` wrote; anything else raises a ValueError."""
        try:
            if data["format"] != _FORMAT:
                raise ValueError(
                    f"its format is {data['format']!r}; a newer evoforecast may read it"
                )
            dtype = storage.dtype_from_data(data["index"])
            day = _TICKS_A_DAY[data["index"]["unit"]] if dtype.kind == "M" else None
            grid = storage.grid_from_data(data["grid"], day)
            match data["wall_clock"], data["name"], data["alias"]:
                case bool(wall_clock), str() | int() | None as name, str() | None as alias:
                    timeline = cls(dtype, grid, wall_clock, name, alias)
                case _:
                    raise ValueError("its name, alias or clock is not valid")
            timeline.labels([0])
        except (ValueError, TypeError, LookupError, OverflowError, OSError) as error:
            reason = f"it lacks or misnames {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"The stored timeline cannot be read: {reason}.") from error
        return timeline

    @property
    def _zone(self) -> Any:
        return getattr(self.dtype, "tz", None)

    @property
    def _unit(self) -> str:
        return str(np.datetime_data(self.dtype)[0] if self._zone is None else self.dtype.unit)

    @property
    def _day(self) -> int:
        return _TICKS_A_DAY[self._unit]

    def _cadence(self) -> Cadence:
        if isinstance(self.dtype, pd.PeriodDtype):
            return _cadence_of_periods(self.dtype, self.grid.step)
        if self.dtype == _INTEGER:
            return Cadence(Fraction(self.grid.step), "number")
        return Cadence.of_grid(self.grid, self._day)

    def _comparable(self, index: pd.Index) -> pd.Index:
        if index.dtype == self.dtype:
            return index
        if checks.kind_of(index.dtype) != checks.kind_of(self.dtype):
            raise ValueError(
                f"The series' times are {checks.kind_of(self.dtype)}, but {show(index[0])} comes "
                f"in an index of {checks.kind_of(index.dtype)}. Convert one to match the other."
            )
        return index if self._zone is None else index.tz_convert(self._zone)

    def _values(self, positions: Ints) -> Ints:
        try:
            return self.grid.values(positions)
        except OverflowError:
            farthest = positions[np.abs(positions).argmax()]
            raise ValueError(
                f"Step {farthest:,} of the series lies beyond the times that an index of "
                f"{self.dtype} can hold. Use a PeriodIndex, or index.as_unit('s')."
            ) from None

    def _index(self, positions: Ints) -> pd.Index:
        values = self._values(positions)
        if isinstance(self.dtype, pd.PeriodDtype):
            return pd.PeriodIndex(pd.arrays.PeriodArray(values, dtype=self.dtype), name=self.name)
        if self._zone is None:
            return pd.Index(values.view(self.dtype), name=self.name)
        naive = pd.DatetimeIndex(values.view(f"M8[{self._unit}]"), name=self.name)
        if not self.wall_clock:
            return naive.tz_localize("UTC").tz_convert(self._zone)
        earlier = np.ones(len(naive), bool)
        return naive.tz_localize(self._zone, ambiguous=earlier, nonexistent="shift_forward")


@lru_cache(maxsize=512)
def _remembered_clock(timeline: Timeline, steps: bytes) -> NDArray[np.datetime64] | None:
    """Give a clock once for all the stages of a fit, and all the series with its calendar."""
    return timeline._clock(np.frombuffer(steps, np.int64).copy())


@lru_cache
def _cadence_of_periods(dtype: pd.PeriodDtype, step: int) -> Cadence:
    """Give the cadence of a step in period ordinals, which ignore the frequency's multiple."""
    grid: Any = offsets.grid_of(dtype.freq.base, 0, _TICKS_A_DAY["ns"])
    return Cadence.of_grid(replace(grid, step=grid.step * step), _TICKS_A_DAY["ns"])


def _ticks(index: pd.Index) -> Ints:
    ticks: Ints = index.to_numpy() if index.dtype == _INTEGER else index.asi8
    return ticks


def _joins_wrongly(index: pd.Index) -> bool:
    """Whether pandas 2 would lose rows in a join, as it takes any fixed step for nanoseconds."""
    fixed = isinstance(index.freq, pd.offsets.Tick) and index.unit != "ns"
    # sktime counts from a cutoff, which is a single time, by its frequency.
    return fixed and len(index) > 1 and pd.__version__.startswith("2.")


def _fit(timeline: Timeline, index: pd.Index) -> tuple[Timeline, Ints] | None:
    positions, on_grid = timeline.locate(index)
    fits = on_grid.all() and (positions[1:] > positions[:-1]).all()
    return (timeline, positions) if fits else None


def _first_tick(index: pd.Index, wall_clock: bool) -> int:
    zoned = wall_clock and index.tz is not None
    return int(_ticks(index[:1].tz_localize(None) if zoned else index)[0])


def _from_frequency(index: pd.Index) -> tuple[Timeline, Ints]:
    freq = index.freq
    wall_clock = index.dtype.kind == "M" and not offsets.is_absolute(freq)
    grid = offsets.grid_of(freq, _first_tick(index, wall_clock), _TICKS_A_DAY[index.unit])
    if grid is not None:
        wall_clock |= index.dtype.kind == "M" and index.tz is None
        timeline = Timeline(index.dtype, grid, wall_clock, index.name, offsets.alias_of(freq))
        if (found := _fit(timeline, index)) and found[1][-1] == len(index) - 1:
            return found
    # For any other offset, the grid is inferred from a run of the times that it generates.
    samples = [index]
    with suppress(ValueError, OverflowError):
        more = pd.date_range(index[0], periods=30, freq=freq, unit=index.unit, name=index.name)
        samples = [more, index] if len(more) > len(index) else samples
    for sample in samples:
        timeline, positions = _best_fit(sample)
        if positions[-1] == len(sample) - 1 and (found := _fit(timeline, index)):
            return found
    raise ValueError(
        f"The frequency {freq!r} from {show(index[0])} gives times that follow no regular "
        "calendar. Use a PeriodIndex (index.to_period), or number the rows."
    )


def _borrowed(index: pd.Index, like: Timeline | None) -> tuple[Timeline, Ints] | None:
    if like is None or len(index) > 2 or like.dtype != index.dtype:
        return None
    grid = like.grid.restarted(_first_tick(index, like.wall_clock))
    return _fit(replace(like, grid=grid, name=index.name), index)


def _best_fit(index: pd.Index) -> tuple[Timeline, Ints]:
    """Give the first of the timelines that leave the fewest gaps."""
    fits = []
    for grid, wall_clock in _candidates(index):
        if found := _fit(Timeline(index.dtype, grid, wall_clock, index.name), index):
            if found[1][-1] == len(index) - 1:
                return found
            fits.append(found)
    if not fits:
        raise ValueError(f"{show(index[0])} and {show(index[-1])} are too far apart.")
    return min(fits, key=lambda found: int(found[1][-1]))


def _candidates(index: pd.Index) -> Iterator[tuple[Grid, bool]]:
    ticks = _ticks(index)
    if isinstance(index, pd.PeriodIndex):
        yield inference.even_grid(ticks, index.freq.n), False
    elif index.dtype == _INTEGER:
        yield inference.even_grid(ticks, abs(getattr(index, "step", 1))), False
    elif index.dtype.kind == "m":
        step = inference.natural_step(int(ticks[0]), _TICKS_A_DAY[index.unit])
        yield inference.even_grid(ticks, step), False
    elif index.tz is None:
        for grid in inference.wall_clock_grids(ticks, _TICKS_A_DAY[index.unit]):
            yield grid, True
    else:
        yield from _zoned_candidates(index)


def _zoned_candidates(index: pd.DatetimeIndex) -> Iterator[tuple[Grid, bool]]:
    """Propose elapsed time first for steps within a day, and local time first for longer ones."""
    day = _TICKS_A_DAY[index.unit]
    local = _ticks(index.tz_localize(None))
    elapsed = inference.even_grid(_ticks(index), inference.natural_step(int(local[0]), day))
    if elapsed.step % day and elapsed.step < day // 24 * 23:
        yield elapsed, False
    # pandas moves a time that the clocks skipped to the end of the jump, so such rows are left out.
    before = index - np.timedelta64(1, index.unit)
    usual = local - _ticks(before.tz_localize(None)) == 1
    for grid in inference.wall_clock_grids(np.unique(local[usual] if usual.any() else local), day):
        start = grid.values(grid.locate(local[:1])[0])
        yield grid.restarted(int(start[0])), True
    yield elapsed, False
