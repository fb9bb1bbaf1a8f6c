"""Factors that repeat with the clock: waves, bands of hours, weekdays or months, and day counts."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from evoforecast.contract import Factor, Family, Floats, Gene, Names, Survey, figure

from ..guards import require
from .dates import MONTH, MONTHS, WEEKDAYS, YEAR, month_of, weekday_of
from .hints import standing_out

_HARMONICS_TRIED, _MOST_HARMONICS = 6, 12
# The years of history that waves of the year need, and bands of months.
_YEARS_FOR_WAVES, _YEARS_FOR_MONTHS = 1.3, 0.9
# A cycle's frequency is a whole number of cycles in so many steps, and its phase one of so many.
_STEPS_OF_A_FREQUENCY, _PHASES = 1 << 15, 32
_SHORTEST_CYCLE, _LONGEST_CYCLE_DAYS, _LEAST_REPEATS = 3, 200, 8
_BANDS = {"hours": 24, "weekdays": 7, "months": 12}


@dataclass(frozen=True)
class Wave(Factor):
    """A sine or a cosine with `order` cycles a year."""

    name = "year"

    order: int
    cosine: bool

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        if 0 < survey.step < MONTH and survey.years > _YEARS_FOR_WAVES:
            genes = (
                Gene("order", 1, _MOST_HARMONICS, 1, 0),
                Gene("cosine", 0, 1, bits=0, wraps=True),
            )
            starts = [(order + 1, cosine) for order in range(_HARMONICS_TRIED) for cosine in (0, 1)]
            yield Family(lambda n, c: cls((survey.time,), n, bool(c)), genes, "", 0, starts)

    def compute(self, time: Floats) -> Floats:
        angle = 2 * np.pi * self.order / YEAR * time
        return np.cos(angle) if self.cosine else np.sin(angle)

    def words(self, names: Names) -> str:
        cycles = f"{self.order} cycle{'s' * (self.order > 1)}"
        return f"times a {'co' * self.cosine}sine wave of {cycles} a year"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        wave = sympy.cos if self.cosine else sympy.sin
        return wave(2 * np.pi * self.order / YEAR * symbols[self.of[0]])


@dataclass(frozen=True)
class Cycle(Factor):
    """A wave that repeats after `period` days, and is highest at the time `peak`."""

    name = "cycle"

    period: float
    peak: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.period > 0, "a cycle needs a period")

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(frequency: int, phase: int) -> Cycle:
            steps = _STEPS_OF_A_FREQUENCY / frequency
            # A whole number of steps is taken where the history could not tell the difference.
            whole = abs(1 / steps - 1 / round(steps)) * len(places) < 0.08
            period = survey.step * (round(steps) if whole else steps)
            # So is a whole number of cycles a year, which is then a part of the year's pattern.
            order = round(YEAR / period)
            if order <= _HARMONICS_TRIED and abs(YEAR / period - order) * survey.years < 0.25:
                period = YEAR / order
            return cls((survey.time,), period, middle + period * phase / _PHASES)

        def hints(pull: Floats) -> list[tuple[int, ...]]:
            spectrum = np.fft.rfft(np.bincount(places, pull), size)
            low = -(-gene.low // stride)
            found = [low + i for i in standing_out(spectrum[low : gene.high // stride + 1], 1)]
            turns = [-np.angle(spectrum[i]) / (2 * np.pi) - centre * i / size for i in found]
            return [(i * stride, round(t * _PHASES)) for i, t in zip(found, turns, strict=True)]

        if not 0 < survey.step < MONTH:
            return
        time = survey.table.values[survey.time]
        places = np.round((time - time.min()) / survey.step).astype(np.int64)
        centre = int(places.max()) // 2
        middle = float(time.min()) + centre * survey.step
        longest = min(2 * centre / _LEAST_REPEATS, _LONGEST_CYCLE_DAYS / survey.step)
        size = min(1 << (8 * centre + 1).bit_length(), _STEPS_OF_A_FREQUENCY)
        stride = _STEPS_OF_A_FREQUENCY // size
        if longest > 2 * _SHORTEST_CYCLE:
            ends = (int(_STEPS_OF_A_FREQUENCY / steps) for steps in (longest, _SHORTEST_CYCLE))
            gene = Gene("frequency", next(ends), next(ends), bits=math.log2(centre), rough=True)
            genes = gene, Gene("phase", 0, _PHASES - 1, wraps=True)
            yield Family(make, genes, bits=4, starts=(), hints=hints)

    @classmethod
    def named(cls, driver: str, survey: Survey) -> Iterator[Factor]:
        """Yield two waves, a quarter of a cycle apart, if `driver` names a period."""
        if survey.step and (
            found := re.fullmatch(r"cycle of ([1-9]\d*\.?\d*) (days|hours)", driver)
        ):
            period = float(found[1]) / (1 if found[2] == "days" else 24)
            yield from (cls((survey.time,), period, peak) for peak in (0.0, period / 4))

    def compute(self, time: Floats) -> Floats:
        return np.cos(2 * np.pi * (time - self.peak) / self.period)

    def words(self, names: Names) -> str:
        when = np.datetime64(round(1440 * self.peak), "m")
        peak = when if names.exact or self.period < 3 else (when + 720).astype("M8[D]")
        return f"times a wave that is 1 at {peak}, in a {self._cycle(names)}"

    def driver(self, names: Names) -> str:
        return (
            Wave.name
            if self.period == YEAR / max(round(YEAR / self.period), 1)
            else self._cycle(names)
        )

    def _cycle(self, names: Names) -> str:
        length, noun = (self.period, "days") if self.period >= 3 else (24 * self.period, "hours")
        return f"cycle of {figure(length, 0.0 if names.exact else length / 100)} {noun}"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        return sympy.cos(2 * np.pi / self.period * (symbols[self.of[0]] - self.peak))


@dataclass(frozen=True)
class Band(Factor):
    """A gate of some hours, weekdays or months, counted from midnight, Monday or January."""

    name = "band"

    units: str
    start: int
    length: int

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.units in _BANDS, "a band needs hours, weekdays or months")

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        bands = {
            "hours": [(hour, 6) for hour in range(0, 24, 3)] * (0 < survey.step < 0.9),
            "weekdays": [(0, 5), (5, 2)] * (0 < survey.step < 1.5),
            "months": [(month, 5) for month in range(0, 12, 3)]
            * (survey.years > _YEARS_FOR_MONTHS),
        }
        for units, starts in bands.items():
            count, make = _BANDS[units], partial(cls, (survey.time,), units)
            bits = 1.5 if units == "weekdays" else 2.8
            genes = (
                Gene("start", 0, count - 1, None, bits, True),
                Gene("span", 1, count - 1, None, bits),
            )
            if starts:
                yield Family(make, genes, units, 0, starts, switch=True, alone=False)

    @property
    def occasional(self) -> bool:
        return self.units == "months"

    def compute(self, time: Floats) -> Floats:
        if self.units == "hours":
            place = np.floor(24 * time + 1e-6).astype(np.int64)
        else:
            day = np.floor(time).astype(np.int64)
            place = weekday_of(day) if self.units == "weekdays" else month_of(day)[0]
        return ((place - self.start) % _BANDS[self.units] < self.length).astype(np.float64)

    def words(self, names: Names) -> str:
        first, last = self.start, self.start + self.length - 1
        if self.units == "hours":
            return f"from {first % 24}:00 to {last % 24 + 1}:00"
        if self.units == "weekdays":
            usual = {(0, 5): "on weekdays", (5, 2): "at weekends"}.get((first, self.length))
            span = f"from {WEEKDAYS[first % 7]} to {WEEKDAYS[last % 7]}"
            return usual or (span if last > first else f"on {WEEKDAYS[first % 7]}s")
        span = f"from {MONTHS[first % 12]} to {MONTHS[last % 12]}"
        return span if last > first else f"in {MONTHS[first % 12]}"

    def when(self, names: Names) -> str:
        return "" if self.units == "hours" else self.words(names)


@dataclass(frozen=True)
class DayCount(Factor):
    """The days of a period beyond `usual`; or a weekday's, beyond a seventh of them."""

    name = "day_count"
    plain = True

    weekday: int | None
    usual: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.weekday in (None, *range(7)), "a count of days needs a weekday")

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        if survey.step >= MONTH:
            # One more day in a month is worth about a day.
            days, of = np.sort(survey.table.values[survey.days]), (survey.time, survey.days)
            family = partial(Family, likely=1 / float(days[-1]))
            yield family(partial(cls, of, None, float(days[len(days) // 2])))
            yield from (family(partial(cls, of, day), key=day, bits=0.7) for day in range(7))

    def compute(self, time: Floats, days: Floats) -> Floats:
        if self.weekday is None:
            return days - self.usual
        wait = (self.weekday - weekday_of(np.floor(time).astype(np.int64))) % 7
        return (days - wait + 6) // 7 - days / 7

    def words(self, names: Names) -> str:
        day = "day" if self.weekday is None else WEEKDAYS[self.weekday]
        beyond = f" beyond {self.usual:g}" * (names.exact and self.weekday is None)
        return f"for each extra {day} in the {names.step}{beyond}"

    def driver(self, names: Names) -> str:
        return f"{'week' * (self.weekday is not None)}days in the period"


@dataclass(frozen=True)
class LikeSunday(Factor):
    """A gate: how far a Sunday usually lies from the row's hour of the week."""

    name = "like_sunday"
    fraction = "of the way to a Sunday's value"

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        for column in survey.with_role("sunday"):
            yield Family(partial(cls, (column,)), bits=0.7, alone=False)

    def compute(self, gap: Floats) -> Floats:
        return gap

    def words(self, names: Names) -> str:
        return f"times the {names.columns[self.of[0]].name}"

    def when(self, names: Names) -> str:
        return ""

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        return symbols[self.of[0]]
