"""How often a series is observed: its seasonal periods, and its name."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from .grids import EVERY_DAY, WEEKDAYS, EvenGrid, FiscalDays, Grid, MonthDays

_MINUTE, _HOUR, _DAY, _WEEK = 60, 3_600, 86_400, 604_800
_LONGEST_PERIOD = 3_600
_SECONDS = {"week": _WEEK, "day": _DAY, "hour": _HOUR, "minute": _MINUTE, "second": 1}
_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_ADVERBS = {
    "year": "yearly",
    "quarter": "quarterly",
    "month": "monthly",
    "week": "weekly",
    "day": "daily",
    "hour": "hourly",
}
_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class Cadence:
    """The length of one step. A slot is one of the ``slots`` opening times of an open day."""

    length: Fraction
    unit: Literal["number", "second", "month", "fiscal", "slot"]
    weekmask: str = EVERY_DAY
    slots: int = 1

    @classmethod
    def of_grid(cls, grid: Grid, day: int) -> "Cadence":
        """Read it from a grid of clock ticks, of which a day has ``day``."""
        if isinstance(grid, EvenGrid):
            return cls(Fraction(grid.step * _DAY, day), "second")
        if isinstance(grid.days, FiscalDays):
            return cls(Fraction(12 * grid.step, len(grid.days.weeks)), "fiscal")
        if isinstance(grid.days, MonthDays):
            return cls(Fraction(grid.step, len(grid.days.days)), "month")
        return cls(Fraction(grid.step), "slot", grid.days.weekmask, len(grid.times))

    @property
    def days(self) -> Fraction | None:
        """The length of a step in days, unless that varies as a month's does."""
        if self.unit == "slot" and self.weekmask.count("1") * self.slots == 1:
            return 7 * self.length
        return self.length / _DAY if self.unit == "second" else None

    @property
    def periods(self) -> tuple[int, ...]:
        counts = (cycle / self.length for cycle in self._cycles())
        return tuple(int(n) for n in counts if n.denominator == 1 and 1 < n <= _LONGEST_PERIOD)

    def _cycles(self) -> tuple[int, ...]:
        if self.unit == "number":
            return ()
        if self.unit in ("month", "fiscal"):
            return (12,)
        if self.unit == "slot":
            open_days = self.weekmask.count("1")
            return (self.slots, self.slots * open_days) if open_days > 1 else (self.slots,)
        if self.length < _MINUTE:
            return _MINUTE, _HOUR
        if self.length < 5 * _MINUTE:
            return _HOUR, _DAY
        return (_DAY, _WEEK) if self.length < _WEEK else (52 * _WEEK,)

    def describe(self) -> str:
        if self.unit == "number":
            return "numbered" if self.length == 1 else f"numbered in steps of {self.length}"
        if self.unit == "slot":
            return self._describe_slots()
        if self.unit == "fiscal":
            return f"{float(12 / self.length):g} times a fiscal year"
        if self.unit == "month" and self.length.denominator == 2:
            return "twice a month" if self.length < 1 else f"every {self.length * 2} half-months"
        for name, size in (_MONTHS if self.unit == "month" else _SECONDS).items():
            if self.length == size:
                return _ADVERBS.get(name, f"every {name}")
            if self.length % size == 0:
                return f"every {self.length // size} {name}s"
        return f"every {float(self.length):g} seconds"

    def _describe_slots(self) -> str:
        names = [name for name, flag in zip(_DAY_NAMES, self.weekmask, strict=True) if flag == "1"]
        days = {WEEKDAYS: "business days", EVERY_DAY: "all days"}.get(self.weekmask)
        days = days or ", ".join(names)
        if self.slots > 1:
            return f"{float(self.slots / self.length):g} times a day on {days}"
        return f"daily on {days}" if self.length == 1 else f"one in {self.length} of {days}"
