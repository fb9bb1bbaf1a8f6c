"""A fitted series as its relatives see it: on their common times, and without its inputs."""

from dataclasses import dataclass, replace

import numpy as np

from evoforecast._engine.series import DAYS_A_YEAR
from evoforecast.contract import Floats, Ints, Mask

from .. import tuning
from ..model import SeriesModel
from ..replay.outcome import say
from ..replay.review import with_effects
from ..replay.zeros import closed_chances
from ..series.history import History


@dataclass(frozen=True)
class Axis:
    """The common times: `past` up to and with the panel's cutoff, and `ahead` after it.

    `cycle` is the length of their longest season.
    """

    past: int
    ahead: int
    period: int
    cycle: int

    @classmethod
    def of(cls, history: History, longest: int, horizon: int) -> "Axis":
        """Return the axis for series like this one, the `longest` of which has so many values."""
        period, year = (*history.periods, 1)[0], round(DAYS_A_YEAR / (history.days or np.inf))
        # Fifty-two weeks, so that weekdays stay in step.
        cycle = max([1, *history.periods, year - year % period if year <= 366 else 0])
        past = min(longest, max(3 * cycle, tuning.LEAST_PAST_SHARED))
        return cls(past, max(horizon, min(cycle, tuning.MOST_STEPS_SHARED)), period, cycle)

    def times(self, cutoff: int) -> Ints:
        """Return the positions in a series in which the panel's cutoff has this one."""
        return cutoff + np.arange(1 - self.past, self.ahead + 1)

    def youth(self, count: int) -> float:
        """Return how far so few values leave a series without a season of its own, from 0 to 1."""
        ripe = max(tuning.RIPE_CYCLES * self.cycle**0.5 * 12**0.5, tuning.LEAST_RIPE)
        return float(1 / (1 + (count / ripe) ** 3))


@dataclass(frozen=True, eq=False)
class Profile:
    """One series on an `Axis`.

    Attributes
    ----------
    values : ndarray
        Its mended history, and then perhaps its forecast, while open; NaN elsewhere.
    counted : ndarray of bool
        Which of those it has really had.
    effect, closed : ndarray
        The effects of the calendar, and how far it is closed.
    widths : ndarray
        The scale of its errors at each step.
    born : int
        The index of its first value, which may lie outside the axis.
    side : int
        -1 if the values have had their sign turned.
    """

    values: Floats
    counted: Mask
    effect: Floats
    closed: Floats
    widths: Floats
    born: int
    side: int

    @property
    def count(self) -> int:
        """How many values it has had."""
        return int(np.count_nonzero(self.counted))


def can_share(model: SeriesModel) -> bool:
    """Return whether a series has a level that a shape could multiply, and no exact formula."""
    found, rules = model.findings, model.layout.adjustment.rules
    sure = found.exact > 0.5 and found.limits.count > tuning.LEAST_RIPE
    signed = found.limits.points[0] >= 0 or found.limits.points[1] <= 0
    return bool(model.layout.source and rules.active and signed and found.rest.any() and not sure)


def profile_of(
    model: SeriesModel, history: History, cutoff: int, axis: Axis, forecast: bool
) -> Profile:
    """Return a series' profile, given the position of the panel's `cutoff` in it."""
    found, layout, times = model.findings, model.layout, axis.times(cutoff)
    values, counted = np.full(len(times), np.nan), np.zeros(len(times), bool)
    held = slice(*times.searchsorted([found.first, found.last + 1]))
    own = times[held] - found.first
    values[held], counted[held] = found.rest[own], found.counted[own]
    widths = np.empty(0)
    # A series that has stopped says nothing of what lies ahead.
    if forecast and cutoff - found.last <= axis.period and found.ended <= 0.5:
        rest = layout.series(history, layout.memory(history.periods))
        end, future = rest.first + len(rest.values) - 1, times > found.last
        step = times[future] - end
        start = layout.start(rest, 0 * step + len(rest.values) - 1, step)
        values[future] = np.clip(start.value, *model.rest_limits)
        widths = (start.spread * model.uncertainty.scale(step))[-axis.ahead :]
    effect, closed = _of_the_calendar(model, history, times)
    side = 1 if found.limits.points[0] >= 0 else -1
    values = np.maximum(side * with_effects(values, effect, layout.adjustment.rules), 0.0)
    born = history.start if history.is_launch else found.first
    return Profile(values, counted, effect, closed, widths, int(born - times[0]), side)


def _of_the_calendar(model: SeriesModel, history: History, times: Ints) -> tuple[Floats, Floats]:
    """Return the effects and the closures that no input is needed for."""
    adjustment, effect, closed = model.layout.adjustment, *np.zeros((2, len(times)))
    if not (adjustment.effects or adjustment.closures):
        return effect, closed
    memory = history.origin() + 1 - int(times[0]) + adjustment.memory
    series = model.layout.unadjusted(replace(history, future=None), memory, int(times[-1]))
    columns, held = adjustment.columns(series), times >= series.first
    rows, drivers = times[held] - series.first, adjustment.drivers.columns
    if effects := adjustment.effects:
        inputs = dict.fromkeys((spec.label for spec in history.specs), 0.0)
        dates = effects.model.scaled(inputs, effects.names())
        effect[held] = adjustment.output(dates, adjustment.table(series, columns))[rows]
    closures = tuple(each for each in model.findings.closures if drivers[each[0]].role)
    closed[held] = say(closed_chances(columns, closures))[rows]
    return effect, closed
