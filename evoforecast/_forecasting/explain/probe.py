"""Asking a model what it would make of other inputs, and for its level and its seasons."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from evoforecast._engine.series import DAYS_A_YEAR
from evoforecast._engine.wording import step_noun
from evoforecast.contract import Floats, Input, Mask, Series, Table, soft_exp, soft_log

from ..borrowed import RELATIVES
from ..distribution.cells import cells_of
from ..model import SeriesModel
from ..path import Path
from ..replay.outcome import say
from ..series.history import History
from ..series.regressors import Drivers
from .accuracy import expected_errors
from .seasons import YEAR, cycle_length, split_season, with_all_periods
from .words import size_words

_YEARS_READ, _MOST_ROWS, _ROWS_WITHOUT_DATES = 4, 60_000, 500
# Of a flag's two values the lower is the ordinary one, unless it has less than this share.
_LEAST_ORDINARY = 0.25
_WITHIN_95 = 1.96
#: The kinds of driver that the search picks from among very many.
DATED = ("holiday", "date", "cycle", "count")
# A reader can notice a size above these shares of the level, and of a forecast's usual error.
_LEAST_OF_LEVEL, _LEAST_OF_ERROR, _STEPS_FOR_ERROR = 0.002, 0.3, 24


@dataclass(frozen=True)
class Situation:
    """What a forecast gains over an ordinary day's, with a 95% interval or NaN.

    Attributes
    ----------
    occurrences : int
        How many times of the latest years it held.
    varies : bool
        Whether the size is a mean of sizes that differ much, as by the weekday.
    value : float
        For an input, the value that it was set to.
    details : tuple of Situation
        Its course in time, or its parts by the calendar.
    twins : str
        The values that the input's twins were set to.
    """

    words: str
    size: float
    low: float
    high: float
    occurrences: int
    varies: bool = False
    value: float = math.nan
    details: tuple["Situation", ...] = ()
    twins: str = ""

    @property
    def sure(self) -> bool:
        """Whether its interval keeps to one side of zero, or is unknown."""
        return not self.low * self.high < 0


@dataclass(frozen=True, eq=False)
class Driver:
    """An input, a date or a cycle, with all that it does.

    Attributes
    ----------
    kind : {"number", "label", "holiday", "date", "cycle", "count", "closure"}
    moves : ndarray
        What it adds to the model's output: an input in the past rows of the probe, others in all.
    against : str
        For a number, the values at which it has no effect.
    twins : tuple of str
        The inputs that are set along with it, since their effects cannot be told apart.
    remarks : tuple of str
        What a reader must know besides. They end the driver's line.
    """

    name: str
    kind: str
    situations: tuple[Situation, ...]
    moves: Floats
    against: str = ""
    twins: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()

    def rows(self) -> list[Situation]:
        """Return the situations and their details, each in words that can stand alone."""
        rows, against = [], f", against {self.against}" * bool(self.against)
        for whole in self.situations:
            words = whole.words + against + f" ({whole.twins})" * bool(whole.twins)
            rows.append(replace(whole, words=words + ", on average" * whole.varies))
            rows += [replace(s, words=f"{words}: {s.words}") for s in whole.details]
        return rows

    @property
    def is_year(self) -> bool:
        """Whether it is the year's pattern, and no input of that name."""
        return (self.name, self.kind) == (YEAR, "cycle")

    @property
    def sure(self) -> bool:
        """Whether it is more than a find of the calendar that may be chance."""
        return self.kind not in DATED or any(each.sure for each in self.situations)

    @cached_property
    def strength(self) -> float:
        """The root mean square of its moves, in which a rare but large effect still counts."""
        peak = np.abs(self.moves).max() or 1.0
        return float(peak * np.sqrt(np.mean((self.moves / peak) ** 2)))


@dataclass(frozen=True, eq=False)
class Reading:
    """The effects' output in the rows of a table, and where the series is closed."""

    table: Table
    output: Floats
    closed: Mask


class Probe:
    """The latest years of a series and the next one, in which inputs can be set at will.

    Outputs are logarithms if `relative`, and otherwise amounts.

    Attributes
    ----------
    plan : History or None
        The history with the inputs' future, if that was given.
    past : int
        How many rows lie up to the cutoff.
    window : slice
        The rows over which an input's effect is averaged: about the latest year.
    back, ahead : int
        How many rows before and after its own an effect may read.
    labels : list of str
        The inputs that are labels or flags.
    usual, given : dict of str to ndarray
        Each input that can be set: at its ordinary value; and as it was, up to the cutoff.
    """

    def __init__(self, model: SeriesModel, history: History) -> None:
        self.model, self.history = model, history.until(history.cutoff)
        self.plan = history if history.future is not None and history.future.size else None
        self.adjustment = adjustment = model.layout.adjustment
        self.effects, self.noun = adjustment.effects, step_noun(history.days)
        self.horizon, days = model.horizon or model.layout.reach, adjustment.drivers.days
        # Every input counts as known here, so of an outlook only its lead matters.
        lead = max((each.lead for each in adjustment.drivers.outlooks), default=0)
        self.back, self.ahead = adjustment.reach[0] + lead + 2, adjustment.reach[1]
        self.year = min(round(DAYS_A_YEAR / days), _MOST_ROWS) if days else _ROWS_WITHOUT_DATES
        # Room for a run of an input with all that comes before and after it, more than once.
        least = max(self.year * bool(days), 6 * (self.back + self.ahead + 1))
        future = max(least + self.back, min(self.horizon, _MOST_ROWS))
        end = history.cutoff + (future if adjustment.reads_drivers or history.specs else 1)
        memory = min(_YEARS_READ * self.year, _MOST_ROWS)
        self.series = model.layout.unadjusted(self.history, memory, end)
        self.past = history.cutoff + 1 - self.series.first
        length = max(least, min(self.year, self.past))
        start = max(self.past - length, self.back)
        self.window = slice(start, start + length)
        read = {column.source for column in adjustment.drivers.columns}
        self.inputs = {x.name: x for x in self.series.inputs if x.known_ahead or x.name in read}
        self.seen = {name: self._seen(each) for name, each in self.inputs.items()}
        self.labels = [
            name
            for name, each in self.inputs.items()
            if each.categories is not None or len(np.unique(self.seen[name])) <= 2
        ]
        self.usual = {n: np.full(len(x.values), self._usual(n)) for n, x in self.inputs.items()}
        self.given = {
            name: np.r_[each.values[: self.past], self.usual[name][self.past :]]
            for name, each in self.inputs.items()
        }
        self.terms = self.effects.model.effects(self.effects.names("")) if self.effects else []

    def _seen(self, given: Input) -> Floats:
        """Return an input's past values that left the series open; or else a panel's usual ones."""
        values, drivers = given.values[: self.past], self.adjustment.drivers
        if any(spec.attribute and spec.label == given.name for spec in self.history.specs):
            return values
        for index, column in enumerate(drivers.columns):
            if (column.source, column.lag) == (given.name, 0):
                ends = [*drivers.commons[2 * index : 2 * index + 2]]
                ends = ends if len({*ends}) > 1 else [drivers.lows[index], drivers.highs[index]]
                if given.name in drivers.unlimited and not np.ptp(ends):
                    ends[1] += 1.0  # Its effect is given, though the history never had it.
                values = values if np.ptp(values) else np.r_[values, ends]
                open_ = ~np.isin(values, self.adjustment.closures.get(index, ()))
                values = values[open_] if open_.any() else values
        return values

    def _usual(self, name: str) -> float:
        seen = self.seen[name]
        if name not in self.labels:
            return float(self.quantiles(name, [0.5])[0])
        values, counts = np.unique(seen, return_counts=True)
        lower = self.inputs[name].categories is None and counts[0] >= _LEAST_ORDINARY * len(seen)
        # A label of -1 is a blank, which means that nothing applied.
        lower |= bool(self.inputs[name].categories and values[0] < 0)
        return float(values[0 if lower else counts.argmax()])

    def planned(self, name: str) -> Floats:
        """Return an input as it was and as it is planned; beyond any plan, as usual."""
        values = self.given[name].copy()
        if self.plan and self.plan.future is not None:
            row = [spec.label for spec in self.plan.specs].index(name)
            future = self.plan.future[row, : len(values) - self.past]
            known = self.past + np.flatnonzero(~np.isnan(future))
            values[known] = future[known - self.past]
        return values

    def quantiles(self, name: str, shares: Sequence[float]) -> Floats:
        """Return round values near some quantiles of an input."""
        return rounded(np.quantile(self.seen[name], shares, method="nearest"), self.seen[name])

    def read(self, inputs: Mapping[str, Floats], whole: bool = False) -> Reading:
        """Return the effects in the window, or in all rows, had some inputs been as given here."""
        adjustment, series, rows = self.adjustment, self.series, self.window
        start, stop = (0, None) if whole else (rows.start - self.back, rows.stop + self.ahead)
        columns = self._columns[:, start:stop].copy()
        # The calendar's columns are slow to make and stay as they are, so only the others are made.
        drivers = adjustment.drivers
        if own := [i for i, column in enumerate(drivers.columns) if column.source in inputs]:
            fields = (drivers.columns, drivers.lows, drivers.highs)
            some: list[Any] = [tuple(field[i] for i in own) for field in fields]
            changed = self._with(inputs)
            # An input that is set is known, but one that leads still acts that much later.
            leads = [
                replace(o, column=own.index(o.column)) for o in drivers.outlooks if o.column in own
            ]
            alone = replace(Drivers(*some), unlimited=drivers.unlimited, outlooks=tuple(leads))
            columns[own] = replace(adjustment, drivers=alone).columns(changed, start, stop)
        table = drivers.table(columns, series.name, series.first + start)
        kept = slice(None) if whole else slice(self.back, len(table) - self.ahead)
        output, closed = adjustment.read(table)
        return Reading(table, output[kept], closed[kept] > 0.5)

    @cached_property
    def _columns(self) -> Floats:
        return self.adjustment.columns(self._with(self.given))

    def _with(self, inputs: Mapping[str, Floats]) -> Series:
        """Return the series with other inputs, all of whose values count as known."""
        values = np.zeros(max(map(len, inputs.values()), default=len(self.series.values)))
        return replace(self.series, values=values, inputs=tuple(Input(*x) for x in inputs.items()))

    def errors(self, reading: Reading) -> Floats:
        """Return how far each term's standard error moves the outputs; NaN if that is unknown."""
        found = self._term_errors(reading.table)
        if found is None:
            return np.broadcast_to(np.nan, (len(self.terms), len(reading.output)))
        start = self.back * (len(reading.output) < len(reading.table))
        return self.adjustment.unit * found[0][:, start : start + len(reading.output)]

    def _term_errors(self, table: Table) -> tuple[Floats, Floats] | None:
        return self.effects.model.term_errors(table) if self.effects else None

    @cached_property
    def _correlations(self) -> Floats | None:
        found = self._term_errors(self.read({}).table)
        return found and found[1]

    def parts(self, reading: Reading) -> dict[str, Floats]:
        """Return the outputs in all the rows of a reading's table, by component."""
        if not self.effects:
            return {}
        parts = self.effects.model.components(reading.table, self.effects.names(self.series.name))
        return {name: self.adjustment.unit * part for name, part in parts.items()}

    @cached_property
    def actual(self) -> Reading:
        """The effects with the inputs as they were."""
        return self.read({}, whole=True)

    @cached_property
    def resting(self) -> dict[str, float]:
        """What each component adds on an ordinary day."""
        resting = {}
        for name, part in self.parts(self.read(self.usual)).items():
            # A date is absent then, and a wave swings about zero.
            absent = comes_and_goes(part) or abs(part.mean()) < np.ptp(part) / 10
            steady = part[-1] if not np.ptp(part) else part.mean()
            resting[name] = 0.0 if absent and name not in self.inputs else float(steady)
        return resting

    def as_usual(self, count: int, inputs: Mapping[str, float] | None = None) -> History:
        """Return the history with `count` steps of future inputs: as usual, or at other values."""
        values = {name: each[0] for name, each in self.usual.items()} | dict(inputs or {})
        column = np.array([values.get(spec.label, np.nan) for spec in self.history.specs])
        return replace(self.history, future=np.repeat(column[:, None], count + self.ahead, 1))

    def forecast(self, model: SeriesModel, count: int, inputs: Mapping[str, float]) -> Path | None:
        """Forecast with some inputs at a value and the others as usual; None if it runs away."""
        parts = bool(model.borrowed)
        try:
            path = model.path(self.as_usual(count, inputs), np.arange(1, count + 1), parts)
        except ValueError:
            return None
        return path if np.isfinite(path.point).all() else None

    @cached_property
    def path(self) -> Path | None:
        """The forecast of a whole cycle with the usual inputs."""
        count = max(cycle_length(self.model, self.history), self.model.layout.reach)
        return self.forecast(self.model, count, {})

    @cached_property
    def _baseline(self) -> Floats:
        values = self.path.baseline if self.path else self.series.values[-1:]
        return values + self.adjustment.rules.shift

    @cached_property
    def relative(self) -> bool:
        """Whether effects and seasons multiply."""
        low, high = self.model.findings.limits.points
        one_sided = (low >= 0 and self._baseline.min() > 0) or (
            high <= 0 and self._baseline.max() < 0
        )
        return self.effects.relative if self.effects else bool(one_sided)

    @cached_property
    def periods(self) -> tuple[int, ...]:
        """The periods of the baseline's seasons, or else 1."""
        periods = with_all_periods(self.model, self.history).periods
        return tuple(m for m in periods if m <= len(self._baseline)) or (1,)

    @cached_property
    def open(self) -> Mask:
        """Which steps of the next cycle lie outside the hours and days that are always closed."""
        open_ = np.ones(self.periods[-1], bool)
        for index, slots in self.adjustment.closures.items():
            if self.adjustment.drivers.columns[index].role == "slot" and len(open_) > 1:
                ahead = self.actual.table.values[index, self.past :]
                open_ &= ~np.isin(np.resize(ahead, len(open_)), slots)
        return open_ | ~open_.any()

    @cached_property
    def seasons(self) -> dict[int, Floats]:
        """One cycle of each of the baseline's seasons from the first step on, around its mean."""
        level, season = self._baseline, self.path.season if self.path else np.zeros(1)
        if season.any() and (half := len(level) // 2):
            # The baseline's first levels hold some of the latest season, so a line stands for them.
            first, second = np.median(level[:half]), np.median(level[-half:])
            line = first + (second - first) * (np.arange(len(level)) - (half - 1) / 2) / (
                len(level) - half
            )
            line = line.clip(level.min(), level.max())
            level, season = line, season + level - line
        if not self.relative:
            return split_season(season, self.periods, self.open)[1]
        factor = np.maximum(1 + season / np.where(level != 0, level, np.inf), 1e-3)
        cycles = split_season(factor, self.periods, self.open, np.divide)[1]
        return {period: np.log(cycle) for period, cycle in cycles.items()}

    @cached_property
    def _season(self) -> Floats:
        return np.sum([np.resize(each, len(self._baseline)) for each in self.seasons.values()], 0)

    @cached_property
    def level(self) -> Floats:
        """The forecasts of ordinary days, without their `seasons`."""
        level, found = self._baseline + (self.path.season if self.path else 0), self.model.findings
        level = level + (self.path.parts.get(RELATIVES, 0.0) if self.path else 0.0)
        if found.jump:
            offset, knee = found.jump_scale
            jumped = soft_exp(soft_log(level + offset, knee) + found.jump, knee) - offset
            level = level + say(found.lasting) * (jumped - level)
        output = sum(self.resting.values()) - self._season
        level = level * np.exp(output) if self.relative else level + output
        return level - self.adjustment.rules.shift

    def level_over(self, steps: slice) -> float:
        """Return the mean level of some steps, in which the busy ones weigh more."""
        weights = np.exp(self._season * self.relative) * np.resize(
            self.open + 1e-9, len(self.level)
        )
        mean = np.average(self.level[steps], weights=weights[steps])
        return float(np.clip(mean, *self.model.findings.limits.points))

    @cached_property
    def ordinary(self) -> float:
        """The level over the next cycle."""
        return self.level_over(slice(self.periods[-1]))

    @cached_property
    def in_shares(self) -> bool:
        """Whether sizes are shares of an ordinary day. That needs a day well above zero."""
        return self.relative and abs(self.ordinary) > abs(self.adjustment.rules.shift) / 2

    @cached_property
    def least(self) -> float:
        """The least `size` that a reader would notice among the errors of the next forecasts."""
        if not (path := self.path):
            return 0.0
        path = path.take(slice(min(self.periods[0], _STEPS_FOR_ERROR)))
        cells = cells_of(
            self.model.uncertainty, path, self.model.findings.limits, self.model.borrowed
        )
        error, whole = expected_errors(cells, path.point).mean(), abs(self.ordinary)
        if self.in_shares:
            error, whole = error / (np.abs(path.point).mean() or np.inf), 1.0
        return float(max(_LEAST_OF_LEVEL * whole, _LEAST_OF_ERROR * error))

    def size(self, output: Floats | float) -> Floats:
        """Return what an output adds to an ordinary day's forecast: a share, or an amount."""
        if not self.relative:
            return np.asarray(output)
        level, shift = self.ordinary, self.adjustment.rules.shift
        amount = (level + shift) * np.expm1(np.minimum(output, 300.0))
        amount = np.clip(amount, *np.subtract(self.model.rest_limits, level))
        return amount / (level if self.in_shares else 1.0)

    def words(self, size: float) -> str:
        """Return a `size` for people."""
        return size_words(size, self.in_shares)

    def situation(self, words: str, output: float, errors: Floats, count: int) -> Situation:
        """Return an output as a size, with the interval that its terms' `errors` give it."""
        margin = math.nan
        if (known := self._correlations) is not None:
            margin = _WITHIN_95 * math.sqrt(abs(errors @ known @ errors))
        size, low, high = self.size(output + np.array([0, -margin, margin])).tolist()
        return Situation(words, size, low, high, int(count))


def comes_and_goes(part: Floats) -> bool:
    """Return whether a component is mostly absent, or is switched on and off."""
    absent = np.mean(part == 0)
    return bool(absent >= 0.5 or (absent >= 0.1 and len(np.unique(part)) <= 4))


def rounded(values: Floats, seen: Floats) -> Floats:
    """Return values of an input as a person would name them."""
    distinct = np.unique(seen)
    if len(distinct) <= 12:
        return distinct[np.abs(values[:, None] - distinct).argmin(axis=1)]
    spread = np.ptp(np.quantile(seen, [0.05, 0.95])) or np.ptp(seen)
    return np.round(values, -math.floor(math.log10(spread / 10))) + 0.0


def stretches(profile: Floats, peak: float) -> list[slice]:
    """Split a course in time into stretches that each stay within a fifth of `peak`."""
    starts, low, high = [0], math.inf, -math.inf
    for place, value in enumerate(profile.tolist()):
        low, high = min(low, value), max(high, value)
        if high - low > peak / 5:
            starts, low, high = [*starts, place], value, value
    return [slice(a, b) for a, b in zip(starts, [*starts[1:], len(profile)], strict=True) if b > a]
