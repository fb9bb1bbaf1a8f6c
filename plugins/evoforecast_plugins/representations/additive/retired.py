"""The factors of releases up to 0.1.0, as they are stored. A `Term` turns them into today's."""

import datetime
import math
from dataclasses import dataclass, field

import numpy as np

from evoforecast.contract import Anchor, Factor, Operator, Record

from ...factors import anchors, cycles, shapes, windows
from ...factors.signals import Value
from ...guards import require

_EVERY_DAY = (0, 7)


@dataclass(frozen=True)
class Curve(Record):
    """A function of one column, which is held between `low` and `high`."""

    name = "curve"

    form: str
    column: int
    knot: float = 0.0
    spread: float = 1.0
    low: float = -math.inf
    high: float = math.inf
    shape: Operator | None = field(default=None, hash=False)

    def factors(self) -> list[Factor]:
        """Return today's factor."""
        given = (Value((self.column,)),), self.knot, self.spread
        side = 1 if self.form in ("above", "over") else -1
        made: dict[str, Factor] = {
            "line": shapes.Slope(*given),
            "flag": shapes.Flag(given[0]),
            "label": shapes.Label((self.column,), int(self.knot)),
            "sunday": cycles.LikeSunday((self.column,)),
            **dict.fromkeys(("above", "below"), shapes.Hinge(*given, side)),
            **dict.fromkeys(("over", "under"), shapes.Step(*given, side)),
            **({"shape": shapes.Shaped(*given, self.shape)} if self.shape else {}),
        }
        require(self.form in made, "a curve needs a form")
        return [made[self.form]]


@dataclass(frozen=True)
class Cycle(Record):
    """A wave of the year, or a band of the clock."""

    name = "cycle"

    form: str
    column: int
    start: int
    length: int = 1

    def factors(self) -> list[Factor]:
        """Return today's factor."""
        if self.form in ("sine", "cosine"):
            return [cycles.Wave((self.column,), self.start, self.form == "cosine")]
        return [cycles.Band((self.column,), self.form, self.start, self.length)]


@dataclass(frozen=True)
class Dates(Record):
    """A run of days around a date, perhaps on some weekdays only."""

    name = "dates"

    form: str
    column: int
    days: int
    place: tuple[int, ...] = ()
    start: int = 0
    length: int = 1
    week: tuple[int, ...] = _EVERY_DAY
    title: str = ""
    counted: bool = False

    def factors(self) -> list[Factor]:
        """Return today's factor, and a gate for the weekdays."""
        of, offset = (self.column, self.days), self.start
        if self.form == "weekday":
            return [cycles.DayCount(of, self.place[0])]
        if self.form in ("date", "ramp"):
            date = datetime.date(2001, self.place[0] + 1, self.place[1] + 1)
            offset += (date - datetime.date(2001, 3, 1)).days % 365
        profile = windows.RISING if self.form == "ramp" else windows.FLAT
        window = windows.Window(of, offset, self.length, profile, self._anchor(), self.counted)
        if self.week == _EVERY_DAY:
            return [window]
        return [window, cycles.Band((self.column,), "weekdays", *self.week)]

    def _anchor(self) -> Anchor:
        if self.form == "holiday":
            return anchors.Holiday((), self.title, self.place)
        if self.form == "nth_weekday":
            return anchors.NthWeekday((), *self.place)
        plain = (anchors.Easter, anchors.MonthStart, anchors.MonthEnd, anchors.LastWorkday)
        made: dict[str, Anchor] = {cls.name: cls(()) for cls in (*plain, anchors.Yearly)}
        require(self.form in (*made, "ramp"), "dates need a form")
        return made.get(self.form, made["date"])


def upgraded(stored: tuple[object, ...]) -> tuple[list[Factor], tuple[float, ...]]:
    """Return a stored term's factors as today's, and its `Term.limits`."""
    old = [each for each in stored if isinstance(each, Curve | Cycle | Dates)]
    factors = [factor for each in old for factor in each.factors()]
    require(len(old) == len(stored) and len(factors) < 3, "a term needs an atom and a coefficient")
    limits: list[float] = []
    for each, factor in zip(old, factors, strict=False):
        held = isinstance(each, Curve) and each.high < math.inf
        ends = factor.compute(np.array([each.low, each.high])) if held else (-math.inf, math.inf)  # type: ignore[union-attr]
        limits += sorted(map(float, ends))
    return factors, tuple(limits) if any(map(math.isfinite, limits)) else ()
