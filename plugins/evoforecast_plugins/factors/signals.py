"""An input through time. Before its first row and after its last, it stays as it is there."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from evoforecast.contract import Factor, Family, Floats, Gene, Names, Script, Survey

from ..guards import require
from .hints import standing_out

_LONGEST_LAG, _LONGEST_LEAD, _LONGEST_MEAN, _ROWS_A_LAG = 60, 7, 180, 6
_RATES = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.93, 0.95, 0.97)
# A decay is cut off where this share of it is left, so that a forecast needs a finite past.
_NEGLIGIBLE = 0.002
_MOST_STEPS = 10_000


def is_flag(survey: Survey, column: int) -> bool:
    """Return whether a column holds only zeros and ones."""
    x = survey.table.values[column]
    return bool(((x == 0) | (x == 1)).all())


def timed_inputs(survey: Survey) -> list[int]:
    """Return the columns whose other rows may be read."""
    table, found = survey.table, []
    for each in survey.with_role(None) if survey.consecutive else ():
        column, x = table.columns[each], table.values[each]
        # A flag of closures varies only in rows that do not count, yet it acts on those nearby.
        closes = column.categories is None and x.min() == 0 < x.max()
        found += [each] * (column.known_ahead and bool(closes or each in survey.numbers))
    return found


def longest_lag(survey: Survey, most: int = _LONGEST_LAG) -> int:
    """Return how far back a table's rows can show that an input acts."""
    return min(max(survey.length // _ROWS_A_LAG, 2), most)


def shifted(x: Floats, steps: int) -> Floats:
    """Return each row's value so many rows earlier."""
    return x[np.minimum(np.maximum(np.arange(len(x)) - steps, 0), len(x) - 1)]


def trailing_mean(x: Floats, window: int) -> Floats:
    """Return the mean of each row and those before it."""
    totals = np.concatenate((np.zeros(window), np.cumsum(x - x[0])))
    return x[0] + (totals[window:] - totals[:-window]) / window


def decayed(x: Floats, rate: float, count: int) -> Floats:
    """Return the mean of the last `count` rows, in which each counts `rate` of the next."""
    weights = rate ** np.arange(count)
    return np.convolve(np.append(np.full(count - 1, x[0]), x), weights / weights.sum(), "valid")


@dataclass(frozen=True)
class Value(Factor):
    """A column as it is."""

    name = "value"
    role = "signal"
    direction = 1

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        for column in survey.numbers:
            yield Family(partial(cls, (column,)), key=column, switch=is_flag(survey, column))

    def compute(self, x: Floats) -> Floats:
        return x

    def words(self, names: Names) -> str:
        return names.columns[self.of[0]].name

    def to_python(self, script: Script) -> str:
        return script.column(self.of[0])

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        return symbols[self.of[0]]


@dataclass(frozen=True)
class _Timed(Factor):
    """A signal that reads other rows: about `steps` of them, each of which is called `noun`."""

    role = "signal"

    noun: str
    steps: int

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= min(self.looks) <= max(self.looks) <= _MOST_STEPS, "a signal needs its steps")

    def _input(self, names: Names) -> str:
        return names.columns[self.of[0]].name

    def _span(self, count: int) -> str:
        return f"the {self.noun}" if count == 1 else f"{count} {self.noun}s"


@dataclass(frozen=True)
class Lag(_Timed):
    """An input some steps before; or after, if `steps` is negative."""

    name = "lag"
    direction = 1

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        for column in timed_inputs(survey):
            make, x = partial(cls, (column,), survey.noun), survey.table.values[column]
            genes = [Gene("steps", 1, longest_lag(survey), usual=1, bits=1.5)]
            if _is_planned(x, survey.table.target):
                genes.append(Gene("steps", -longest_lag(survey, _LONGEST_LEAD), -1, -1, 1.5))
            for gene in genes:
                key, hints = (column, gene.usual), partial(_best_shifts, x, gene)
                yield Family(make, (gene,), key, 6, hints=hints, switch=is_flag(survey, column))

    @property
    def looks(self) -> tuple[int, int]:
        return max(self.steps, 0), max(-self.steps, 0)

    def compute(self, x: Floats) -> Floats:
        return shifted(x, self.steps)

    def words(self, names: Names) -> str:
        side = "before" if self.steps > 0 else "after"
        return f"{self._input(names)} {self._span(abs(self.steps))} {side}"


def _is_planned(x: Floats, target: Floats) -> bool:
    """Return whether an input is set by people, so that they may act before it.

    Such an input mostly keeps its value, and is no delayed copy of the series, whose lead would
    be the series itself.
    """
    if np.mean(x[1:] == x[:-1]) < 0.5:
        return False
    x, target = x - x.mean(), target - target.mean()
    echoes = (abs(x[lead:] @ target[:-lead]) for lead in range(1, min(len(x), _LONGEST_LEAD + 1)))
    return bool(max(echoes) < 0.8 * np.sqrt((x @ x) * (target @ target)))


def _best_shifts(x: Floats, gene: Gene, pull: Floats) -> list[tuple[int, ...]]:
    """Return the shifts at which an input is most like what the fit has missed."""
    x = x - x.mean()
    sums = np.correlate(np.pad(x, (gene.high * (gene.high > 0), _LONGEST_LEAD)), pull)[::-1]
    sums = sums[_LONGEST_LEAD + gene.low :][: gene.high - gene.low + 1]
    # The noise of a sum: as white noise would give it, or as the sums show it if that is less.
    noise = min(np.sqrt((x @ x) * (pull @ pull) / len(x)), float(np.abs(sums).mean()))
    return [(gene.low + place,) for place in standing_out(sums, 2, 0.7 * noise)]


@dataclass(frozen=True)
class Mean(_Timed):
    """The mean of an input's last `steps` values."""

    name = "mean"
    direction = 1

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        gene = Gene("window", 2, longest_lag(survey, _LONGEST_MEAN), bits=2, rough=True)
        usual = (0.25 / survey.step, 1 / survey.step) if 0 < survey.step < 0.2 else (3, 7)
        starts = sorted({(gene.within(round(each)),) for each in usual})
        for column in timed_inputs(survey):
            yield Family(partial(cls, (column,), survey.noun), (gene,), column, 5, starts)

    @property
    def looks(self) -> tuple[int, int]:
        return self.steps - 1, 0

    def compute(self, x: Floats) -> Floats:
        return trailing_mean(x, self.steps)

    def words(self, names: Names) -> str:
        return f"the {self.steps}-{self.noun} mean of {self._input(names)}"


@dataclass(frozen=True)
class Gap(_Timed):
    """An input less the mean of its `steps` values before, as a price is judged by past ones."""

    name = "gap"

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        gene = Gene("window", 1, longest_lag(survey, _LONGEST_MEAN), bits=2, rough=True)
        starts = [(gene.within(round(1 / survey.step) if 0 < survey.step < 0.2 else 8),)]
        for column in (each for each in timed_inputs(survey) if not is_flag(survey, each)):
            yield Family(partial(cls, (column,), survey.noun), (gene,), column, 7, starts)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.steps > 0, "a signal needs its steps")

    @property
    def looks(self) -> tuple[int, int]:
        return self.steps, 0

    def compute(self, x: Floats) -> Floats:
        return x - shifted(trailing_mean(x, self.steps), 1)

    def words(self, names: Names) -> str:
        before = "value" if self.steps == 1 else "mean of the"
        return f"the gap of {self._input(names)} to its {before} {self._span(self.steps)} before"


@dataclass(frozen=True)
class Decay(_Timed):
    """An input that lingers, as adstock does, after a delay of `steps`."""

    name = "decay"
    direction = 1

    rate: float

    @classmethod
    def families(cls, survey: Survey) -> Iterator[Family]:
        def make(column: int, delay: int, rate: int) -> Decay:
            return cls((column,), survey.noun, delay, _RATES[rate])

        slowest = sum(1 / (1 - rate) <= longest_lag(survey) for rate in _RATES) - 1
        genes = (
            Gene("steps", 0, longest_lag(survey), 0, 3),
            Gene("rate", 0, slowest, bits=1.5, rough=True),
        )
        starts = sorted({(0, min(rate, slowest)) for rate in (3, 8)})
        for column in timed_inputs(survey):
            yield Family(partial(make, column), genes, column, 5, starts)

    @property
    def count(self) -> int:
        """How many values take part."""
        require(0 < self.rate < 1, "a decay needs a rate between 0 and 1")
        return math.ceil(math.log(_NEGLIGIBLE) / math.log(self.rate))

    @property
    def looks(self) -> tuple[int, int]:
        return self.steps + self.count, 0

    def compute(self, x: Floats) -> Floats:
        return decayed(shifted(x, self.steps), self.rate, self.count)

    def words(self, names: Names) -> str:
        delay = f"from {self._span(self.steps)} before, " * bool(self.steps)
        return f"lingering {self._input(names)} ({delay}{self.rate:.0%} is left each {self.noun})"
