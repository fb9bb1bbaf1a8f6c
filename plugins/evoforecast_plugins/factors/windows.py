"""Runs of days around an anchor, and of steps around the start or the end of a flag."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from evoforecast.contract import (
    Anchor,
    Factor,
    Family,
    Floats,
    Gene,
    Ints,
    Names,
    Script,
    Survey,
    run_around,
)

from ..compiling import kernel
from ..guards import require
from .anchors import Holiday
from .dates import MONTH, Days
from .hints import best_runs
from .signals import is_flag, longest_lag, timed_inputs

FLAT, RISING, FADING = range(3)
_PROFILE = Gene("profile", FLAT, FADING, usual=FLAT, bits=1.5, wraps=True)
# No window starts or ends further than this from its anchor, and no period is longer.
_FURTHEST = 500
_RUNS_IN_MONTHS = ((0, 1), (-7, 7), (-2, 4), (0, 7))
_DAYS_WORTH = 3.0
_RUNS_AT_AN_ANCHOR, _RUNS_IN_THE_YEAR = 2, 12
_SHORTEST_BREAK, _SHORTEST_SEASON = 4, 21
_LONGEST_AT_AN_EDGE = 28


def profile_weights(length: int, profile: int) -> Floats:
    """Return a window's value on each of its days. A fading one halves four times."""
    place = np.arange(length)
    if profile == RISING:
        return (place + 1) / length
    return 16.0 ** (-place / length) if profile == FADING else np.ones(length)


@kernel()
def count_days(time: Floats, days: Floats, starts: Ints, weights: Floats) -> Floats:
    """Return the sum of a window's `weights` over the days of each period."""
    first = int(np.floor(time.min()))
    totals = np.zeros(int(np.floor(time.max())) + _FURTHEST - first + 1)
    for start in starts:
        for place in range(len(weights)):
            if 0 <= start + place - first < len(totals) - 1:
                totals[start + place - first + 1] = weights[place]
    for day in range(1, len(totals)):
        totals[day] += totals[day - 1]
    counts = np.empty(len(time))
    for row in range(len(time)):
        begin = int(np.floor(time[row])) - first
        counts[row] = totals[begin + int(min(max(days[row], 1), _FURTHEST))] - totals[begin]
    return counts


def marked_days(marks: Callable[[Ints], Floats], first: float, last: float) -> Ints:
    """Return the days that an anchor marks, from long before `first` to long after `last`."""
    days = np.arange(int(first) - _FURTHEST, int(last) + _FURTHEST)
    return days[marks(days) != 0]


@functools.lru_cache(maxsize=512)
def _days_of(anchor: Anchor, first: float, last: float) -> Ints:
    return marked_days(anchor.compute, first, last)


def _told(link: str, run: str, profile: int) -> str:
    if profile == FLAT:
        return f"{link} {run}"
    course = "at the end of a steady build-up" if profile == RISING else "at first, fading away"
    return f"{course} {'over' if link == 'on' else link} {run}"


@dataclass(frozen=True)
class _Run(Factor):
    """`length` days or steps, from `offset` after something. It is flat, builds up or fades."""

    occasional = True

    offset: int
    length: int
    profile: int

    def __post_init__(self) -> None:
        super().__post_init__()
        near = -_FURTHEST < self.offset < self.offset + self.length < _FURTHEST
        require(near and self.profile in (FLAT, RISING, FADING), "a window needs a run of days")

    @property
    def last(self) -> int:
        """The offset of its last day."""
        return self.offset + self.length - 1


@dataclass(frozen=True)
class Window(_Run):
    """How much of a row's period lies in a run of days around an anchor.

    Attributes
    ----------
    counted : bool
        Whether periods are longer than a day.
    """

    name = "window"

    anchor: Anchor
    counted: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        require(isinstance(self.anchor, Anchor), "a window needs an anchor")

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(anchor: Anchor, offset: int, length: int, profile: int) -> Window:
            profile *= length > 2
            return cls(
                (survey.time, survey.days), offset, length, profile, anchor, survey.step > 1.5
            )

        def hints(family: Family, pull: Floats) -> Iterator[tuple[int, ...]]:
            for own in [*family.first_tries(), *(family.hints(pull) if family.hints else ())]:
                anchor = _anchor(family, own)
                events = _days_of(anchor, *span) - days.first
                count = _RUNS_IN_THE_YEAR if anchor.offsets.wraps else _RUNS_AT_AN_ANCHOR
                runs = best_runs(days.sums(pull), events, anchor.offsets, anchor.longest, count)
                yield from ((*own, *run, FLAT) for run in runs)

        if not (survey.step and (anchors := survey.offered("anchor"))):
            return
        time, fine = survey.table.values[survey.time], survey.step < MONTH
        days, span = Days(survey), (time.min(), time.max())
        for family in anchors:
            anchor = _anchor(family, [gene.low for gene in family.genes])
            genes = (
                anchor.offsets,
                Gene("length", 1, anchor.longest, usual=1, bits=1.5, rough=True),
                _PROFILE,
            )
            runs = [(0, 1)] * (anchor.offsets.usual == 0) if fine else _RUNS_IN_MONTHS
            tries = [(*own, *run, FLAT) for own in family.first_tries() for run in runs]
            scan = partial(hints, family) if fine else None
            # In monthly data, one day of a window is likely to be worth at most a few others.
            likely = None if fine else _DAYS_WORTH / survey.step
            yield Family(make, genes, "", 0, tries, scan, family, switch=True, likely=likely)

    @property
    def believable_once(self) -> bool:
        """True of a long run of the year, and of several days that touch a named holiday."""
        if self.anchor.offsets.wraps:
            return self.length >= _SHORTEST_SEASON
        named = isinstance(self.anchor, Holiday)
        return named and self.length >= _SHORTEST_BREAK and self.offset <= 1 and self.last >= -1

    def compute(self, time: Floats, days: Floats) -> Floats:
        time, days = np.ascontiguousarray(time), np.ascontiguousarray(days)
        starts = _days_of(self.anchor, time.min(), time.max()) + self.offset
        return count_days(time, days, starts, profile_weights(self.length, self.profile))

    def words(self, names: Names) -> str:
        link, run = self.anchor.run(self.offset, self.last, names)
        if self.profile != FLAT or not self.counted:
            return "a day " * self.counted + _told(link, run, self.profile)
        if self.length == 1:
            return f"in the period with {run}"
        return f"for each day {'of' if link == 'on' else link} {run}"

    def when(self, names: Names) -> str:
        link, run = self.anchor.run(self.offset, self.last, names)
        if not self.counted:
            return f"{link} {run}"
        if self.length == 1:
            return f"in the {names.step} of {run}"
        return f"in the {names.step}s {'of' if link == 'on' else 'with days from'} {run}"

    def driver(self, names: Names) -> str:
        return self.anchor.occasion(self.offset, self.last, names)

    def to_python(self, script: Script) -> str:
        time, days = map(script.column, self.of)
        marks = script.helper(self.anchor.compute)
        anchors = script.assign(
            f"{script.helper(marked_days)}({marks}, {time}.min(), {time}.max())"
        )
        weights = (
            f"{script.helper(profile_weights)}(*{script.literal((self.length, self.profile))})"
        )
        starts = f"{anchors} + {script.literal(self.offset)}"
        return f"{script.helper(count_days)}({time}, {days}, {starts}, {weights})"


def _anchor(family: Family, values: list[int] | tuple[int, ...]) -> Anchor:
    if not isinstance(anchor := family.factor(values), Anchor):
        raise ValueError(
            f"{type(anchor).__name__} has the role of an anchor: derive it from Anchor."
        )
    return anchor


def edges(flag: Floats, rising: bool) -> Ints:
    """Return the first rows of a flag's runs, or their last."""
    change = np.diff(flag)
    return np.flatnonzero(change > 0) + 1 if rising else np.flatnonzero(change < 0)


@dataclass(frozen=True)
class Edge(_Run):
    """A run of steps around the first step of each of a flag's runs, or around the last."""

    name = "edge"

    rising: bool
    noun: str

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(column: int, rising: bool, offset: int, length: int, profile: int) -> Edge:
            return cls((column,), offset, length, profile * (length > 2), rising, survey.noun)

        def hints(events: Ints, offsets: Gene, pull: Floats) -> list[tuple[int, ...]]:
            runs = best_runs(pull, events, offsets, most, _RUNS_AT_AN_ANCHOR)
            return [(*run, FLAT) for run in runs]

        most = longest_lag(survey, _LONGEST_AT_AN_EDGE)
        for column in (each for each in timed_inputs(survey) if is_flag(survey, each)):
            for rising in (True, False):
                offsets = Gene("offset", -most * rising, most * (not rising), int(not rising), 2)
                genes = offsets, Gene("length", 1, most, usual=1, bits=1.5, rough=True), _PROFILE
                scan = partial(hints, edges(survey.table.values[column], rising), offsets)
                own = partial(make, column, rising)
                yield Family(own, genes, (column, rising), 5.5, hints=scan, switch=True)

    @property
    def looks(self) -> tuple[int, int]:
        return max(self.last, 0) + 1, max(-self.offset + (not self.rising), 0)

    def compute(self, x: Floats) -> Floats:
        rows = np.arange(len(x), dtype=np.float64)
        starts = edges(x, self.rising) + self.offset
        return count_days(rows, 0 * rows, starts, profile_weights(self.length, self.profile))

    def words(self, names: Names) -> str:
        flag, end = names.columns[self.of[0]].name, "first" if self.rising else "last"
        link, run = run_around(
            f"the {end} {self.noun} of {flag}", self.offset, self.last, self.noun
        )
        return _told(link, run, self.profile)


@dataclass(frozen=True)
class Event(Factor):
    """One in the steps of an event that was given by its times of the day."""

    name = "event"
    direction = 1

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        for column in survey.with_role("event"):
            title = survey.table.columns[column].name
            yield Family(partial(cls, (column,)), key=title, bits=0, switch=True)

    def compute(self, held: Floats) -> Floats:
        return held

    def words(self, names: Names) -> str:
        return f"during {self.driver(names)}"

    def when(self, names: Names) -> str:
        return self.words(names)

    def driver(self, names: Names) -> str:
        return names.columns[self.of[0]].name
