"""The inputs and the calendar as columns, one row a time, in which effects are looked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast._engine.wording import counted, step_noun
from evoforecast.contract import Column, Floats, Ints, Record, Series, Table

from .. import tuning
from .outlooks import Outlook, continued, expected, outlook_for
from .priors import Prior

ANY_HOLIDAY = "a holiday"
_DAYS_A_MONTH, _MINUTES_A_DAY, _LONGEST_DATED_STEP = 30.44, 1440, 93
#: A column's role and input, the limits of that input, and a holiday's days.
Maker = tuple[str | None, str, float, float, tuple[int, ...]]


def periods_of(clock: Any, days: float, stamps: str) -> tuple[Floats, Floats]:
    """Return where each time's period starts, in days since 1970, and how many days it touches."""
    time = (clock - np.datetime64(0, "D")) / np.timedelta64(1, "D")
    if days < 1:
        return time, np.ones(len(time))
    if days < 28 or stamps:
        # Weeks are stamped with their last day, unless that is a Monday.
        last = (np.floor(time) + 3) % 7 > 0 if days % 7 == 0 and stamps != "starts" else False
        return np.floor(time) - (round(days) - 1) * last, np.full(len(time), round(days), float)
    count, months = round(days / _DAYS_A_MONTH), clock.astype("M8[M]")
    first = months - (count - 1) * (clock - months >= np.timedelta64(25, "D"))
    start, end = (each.astype("M8[D]").astype(np.float64) for each in (first, first + count))
    return start, end - start


@dataclass(frozen=True, eq=False)
class Recipe:
    """How `driver_values` makes the columns. The other fields are as in `Drivers.recipe`."""

    makers: tuple[Maker, ...]
    days: float
    sunday: Floats
    stamps: str
    outlooks: tuple[Outlook, ...]


def driver_values(
    x: Mapping[str, Floats], clock: Any, length: int, known: int, recipe: Recipe
) -> Floats:
    """Return the columns for the first `length` times, of which `known` are past.

    Exported code carries this function too, and `foreseen`.
    """
    made = np.zeros((len(recipe.makers), length))
    if recipe.days:
        start, days = periods_of(clock[:length], recipe.days, recipe.stamps)
        day = np.floor(start).astype(np.int64)
        slot = (day + 3) % 7 * 24 + np.floor(24 * (start - day) + 1e-6).astype(np.int64)
        begin, end = day - day.min(), day - day.min() + days.astype(np.int64)
    for row, maker in zip(made, recipe.makers, strict=True):
        role, source, low, high, dates = maker
        if role is None:
            row[:] = np.clip(x[source][:length], low, high)
        elif role == "unread":
            continue
        elif role == "holiday":
            before = np.searchsorted(np.array(dates), day.min() + np.arange(end.max() + 1))
            row[:] = before[end] - before[begin]
        elif role == "event":
            ends = np.round(_MINUTES_A_DAY * (start + np.array([[0.0], [recipe.days]])))
            row[:] = np.ptp(np.searchsorted(np.array(dates), ends), axis=0) > 0
        elif role == "sunday":
            row[:] = recipe.sunday[slot] if len(recipe.sunday) else 0.0
        else:
            row[:] = {"time": start, "days": days, "slot": slot}[role]
    for each in recipe.outlooks:
        row = continued(made[each.column], known, each) if 0 < known < length else made[each.column]
        made[each.column] = row[np.maximum(np.arange(length) - each.lead, 0)]
    return made


def foreseen(columns: Floats, ahead: Ints | int, outlooks: tuple[Outlook, ...]) -> Floats:
    """Return the columns as they were expected `ahead` steps before each row."""
    rows, made = np.arange(columns.shape[1]), columns.copy() if outlooks else columns
    for each in outlooks:
        origin = np.maximum(rows - np.maximum(ahead - each.lead, 0), 0)
        made[each.column] = expected(columns[each.column], origin, rows - origin, each)
    return made


@dataclass(frozen=True, eq=False)
class Drivers(Record):
    """How the columns are made.

    Attributes
    ----------
    lows, highs : tuple of float
        For each column, the range of its input in the history.
    days : float
        The usual length of a step, or zero if there is no calendar.
    stamps : str
        As in `Series`.
    unlimited : tuple of str
        The inputs whose effect is given, and so holds at any value.
    outlooks : tuple of Outlook
        One for each input whose future is unknown.
    commons : tuple of float
        In a panel, the 5% and the 95% quantile of each input in turn.
    """

    name = "drivers"

    columns: tuple[Column, ...] = ()
    lows: tuple[float, ...] = ()
    highs: tuple[float, ...] = ()
    days: float = 0.0
    stamps: str = ""
    unlimited: tuple[str, ...] = ()
    outlooks: tuple[Outlook, ...] = ()
    commons: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not len(self.columns) == len(self.lows) == len(self.highs):
            raise ValueError("Each driver needs a column and a range.")

    @property
    def memory(self) -> int:
        """How many earlier values of an input a row reads."""
        return 2 + max([0, *(tuning.VALUES_FOR_AN_OUTLOOK + each.lead for each in self.outlooks)])

    def limits(self, index: int) -> tuple[float, float]:
        """Return the values beyond which an input has no further effect."""
        if self.columns[index].categories is not None or self.columns[index].name in self.unlimited:
            return -np.inf, np.inf
        low, high = self.lows[index], self.highs[index]
        return low - tuning.INPUT_MARGIN * (high - low), high + tuning.INPUT_MARGIN * (high - low)

    def require_of(self, series: Series) -> None:
        """Raise a ValueError unless a series has the inputs and the calendar of these columns."""
        given = {(x.name, x.categories is None) for x in series.inputs}
        lacking = [
            c.source
            for c in self.columns
            if c.lag == 0 and (c.source, c.categories is None) not in given
        ]
        if self.days and abs(step_days(series) - self.days) > 0.1 * self.days:
            lacking.append("day")
        if lacking:
            raise ValueError(
                f"The model reads the column {lacking[0]!r}, which this series does not give. "
                "Use the same name, inputs and frequency as in pretrain."
            )

    def recipe(self, sunday: Floats) -> Recipe:
        """Return how the columns are made, with `sunday` as `sunday_gaps` gives it."""
        makers = tuple(
            (c.role, c.source or "", *self.limits(index), c.dates)
            for index, c in enumerate(self.columns)
        )
        return Recipe(makers, self.days, sunday, self.stamps, self.outlooks)

    def table(self, values: Floats, target: str, first: int = 0) -> Table:
        """Return the columns' `values` as a table whose targets are unknown."""
        rows = values.shape[1]
        zeros, ones, steps = np.zeros(rows), np.ones(rows), np.ones(rows, np.int64)
        fields = (np.full(rows, np.nan), zeros, ones, zeros, ones, 0 * steps)
        return Table(self.columns, values, *fields, first - 1 + np.arange(rows), steps, target)


def step_days(series: Series) -> float:
    """Return the length of a step in days, or zero if the series has no calendar to speak of."""
    dated = series.clock is not None and 0 < (series.days or 0) <= _LONGEST_DATED_STEP
    return float(series.days or 0) if dated else 0.0


def drivers_for(
    panel: Sequence[Series], holidays: Mapping[str, Any], priors: Sequence[Prior] = ()
) -> Drivers:
    """Return the drivers of some series with the same inputs and frequency."""
    days = step_days(panel[0])
    days = days if all(abs(step_days(each) - days) <= 0.1 * days for each in panel) else 0.0
    made: list[tuple[Column, float, float]] = []
    outlooks, commons = [], list[float]()
    for number, given in enumerate(panel[0].inputs):
        past = np.concatenate([each.inputs[number].values[: len(each.values)] for each in panel])
        name = given.name
        if not given.known_ahead:
            wanted = any(prior.driver == given.name for prior in priors)
            if not (outlook := outlook_for(past, number, len(made), panel[0], wanted)):
                continue
            outlooks.append(outlook)
            if outlook.lead:
                name += f" {counted(outlook.lead, step_noun(days))} before"
        column = Column(name, given.name, 0, given.categories, known_ahead=given.known_ahead)
        made.append((column, float(past.min()), float(past.max())))
        commons += np.quantile(past, [0.05, 0.95], method="nearest").tolist() if panel[1:] else []
    if days:
        calendar = [Column("day", role="time"), Column("days in the period", role="days")]
        if days <= 1:
            calendar += [Column("slot", role="slot"), Column("gap to a Sunday", role="sunday")]
        named = {}
        for name, times in holidays.items():
            if days < 1 and times.dtype != "M8[D]":
                minutes = tuple(times.astype(np.int64).tolist())
                calendar.append(Column(name, role="event", dates=minutes))
            elif days <= 1 or not _is_substitute(name, holidays, priors):
                named[name] = tuple(np.unique(times.astype("M8[D]")).astype(np.int64).tolist())
        # A holiday that a short history has not shown is likely to act as the others do.
        years = max(len(each.values) for each in panel) * days / 365
        alike = [d for name, d in named.items() if all(name != prior.driver for prior in priors)]
        if len(alike) > 1 and years < tuning.YEARS_TO_KNOW_HOLIDAYS and days < 28:
            named.setdefault(ANY_HOLIDAY, tuple(sorted({d for each in alike for d in each})))
        calendar += [Column(name, role="holiday", dates=dates) for name, dates in named.items()]
        made += [(column, 0.0, 0.0) for column in calendar]
    if not made:
        return Drivers()
    columns, lows, highs = zip(*made, strict=True)
    fixed = tuple(prior.driver for prior in priors if prior.fixed)
    return Drivers(
        columns, lows, highs, days, panel[0].stamps, fixed, tuple(outlooks), tuple(commons)
    )


def _is_substitute(name: str, holidays: Mapping[str, Any], priors: Sequence[Prior]) -> bool:
    """Return whether a day stands in for a holiday. In weeks it would only tell years apart."""
    own = name.removesuffix(" (observed)")
    return own != name and own in holidays and all(prior.driver != name for prior in priors)


def sunday_gaps(z: Floats, observed: Any, slot: Floats) -> Floats:
    """Return how far a Sunday usually lies from each hour of the week."""
    slots = slot[observed].astype(np.int64)
    counts = np.bincount(slots, minlength=168)
    means = np.bincount(slots, z[observed], 168) / counts.clip(1)
    return np.where(counts * np.tile(counts[144:], 7) > 0, np.tile(means[144:], 7) - means, 0.0)


def closable_values(
    drivers: Drivers, priors: Sequence[Prior]
) -> tuple[tuple[int, float, int], ...]:
    """Return `Rules.closable`: the hours of the week, the labels, a 0 or a 1, and the holidays."""
    found, directions = [], {prior.driver: prior.direction for prior in priors}
    for index, column in enumerate(drivers.columns):
        values: Sequence[float] = ()
        if column.role == "slot":
            values = range(0, 168, 1 if drivers.days < 1 else 24)
        elif column.role in ("holiday", "event") and column.name != ANY_HOLIDAY:
            values = [1]
        elif column.categories is not None:
            values = range(-1, len(column.categories))
        elif column.lag == 0:
            values = [0, 1] if drivers.lows[index] >= 0 and drivers.highs[index] <= 1 else [0]
        # What the user has said of a driver holds: it closes only at the end that lowers it.
        if column.name in directions:
            values = [value for value in values if directions[column.name] * (value - 0.5) < 0]
        turn = (
            2 if column.role == "holiday" else int(column.role == "slot" or not column.known_ahead)
        )
        found += [(index, float(value), turn) for value in values]
    return tuple(found)
