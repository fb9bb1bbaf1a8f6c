"""Why a series needs a person's look, in words, and how much hangs on it."""

from dataclasses import dataclass

import numpy as np

from evoforecast._engine.wording import counted, joined, quoted, step_noun
from evoforecast.contract import Floats, Ints

from ..fitting import replayed
from ..model import SeriesModel
from ..series.history import History
from ..series.input_checks import stray_inputs
from .anomalies import anomalies_of
from .readings import HELD_BACK
from .words import amount

#: How many of the latest values are judged, and how many are read with those before them.
RECENT, READ = 8, 48
# In standard deviations. Every test is strict, since a range has hundreds of healthy series.
_BIAS, _MISS, _CHANGE = 3.0, 1.96, 3.0
_MISSES, _MOST_CARRIED, _LARGE_CHANGE, _FEW_VALUES = 4, 0.7, 0.25, 12
# Fifty-two weeks, so that days are compared with the same weekdays.
_YEAR, _SLACK = np.timedelta64(364, "D"), np.timedelta64(3, "D")
_DRIVERS, _LEAST_DRIVER = 3, 0.005


@dataclass(frozen=True)
class Concern:
    """A reason, and about how much of the total over the horizon it puts in doubt."""

    words: str
    stake: float


def earlier_totals(history: History, steps: Ints) -> tuple[float, float]:
    """Return the totals of as many steps as the forecast has: the latest, and a year before it.

    A total is NaN if the history lacks most of its values.
    """
    latest = total_at(history, history.cutoff - np.arange(len(steps)))
    first = history.cutoff + int(steps[0])
    # A little over a year of steps, since their length varies.
    start = max(first - int(400 / (history.days or np.inf)) - 2, 0)
    clock = history.calendar.clock(np.arange(start, first + 1))
    if clock is None:
        return latest, np.nan
    distance = np.abs(clock - (clock[-1] - _YEAR))
    if distance.min() > _SLACK:
        return latest, np.nan
    return latest, total_at(history, start + int(distance.argmin()) + steps - steps[0])


def total_at(history: History, positions: Ints, least: float = 0.5) -> float:
    """Return a sum in which a gap counts as the others' mean; NaN unless over `least` are known."""
    first, last = int(positions.min()), int(positions.max())
    if first < 0 or last > history.cutoff:
        return np.nan
    values = history.values.read(first, last + 1)[0, positions - first]
    known = values[~np.isnan(values)]
    return known.sum() * (len(values) / len(known)) if len(known) > least * len(values) else np.nan


def drivers(parts: dict[str, Floats]) -> str:
    """Return the components that add most to the level, which comes first, or take most away."""
    (_, level), *others = ((name, float(part.sum())) for name, part in parts.items())
    size = max(abs(level), *(abs(added) for _, added in others), 0.0)
    strongest = sorted(others, key=lambda each: -abs(each[1]))[:_DRIVERS]
    return ", ".join(
        f"{name} {added / level:+,.0%}"
        if level > 0.1 * size
        else f"{name} {'+' * (added > 0)}{amount(added)}"
        for name, added in strongest
        if abs(added) > _LEAST_DRIVER * size
    )


def silence(history: History, lag: int, horizon: int, size: float) -> Concern | None:
    """Say if the series lacks a value at the panel's latest cutoff, which is `lag` steps on."""
    origin = history.origin()
    if not (silent := history.cutoff + lag - origin):
        return None
    # It matters most when it has lasted a horizon. Long after that it is old news.
    share = min(silent / horizon, horizon / silent)
    return Concern(f"no value since {history.calendar.when(origin)}", size * share)


def fallback(model: SeriesModel, values: int, size: float, held: bool) -> Concern | None:
    """Say if the model, which was fitted on so many values, is a stand-in, or was `held` back."""
    short = model.remark and (values < _FEW_VALUES or model.layout.baseline is None)
    if model.is_young and not held and (count := model.findings.limits.count) < _FEW_VALUES:
        return Concern(f"only {counted(count, 'value')}, so it follows its relatives", size / 4)
    if held:
        return Concern(f"held back: {HELD_BACK}", size / 4)
    return Concern(f"a fallback: fitted on {model.remark.rstrip('.')}", size / 4) if short else None


def strays(model: SeriesModel, history: History, size: float) -> Concern | None:
    """Say which inputs' future lies far outside their past."""
    inputs = stray_inputs(history, model.layout.adjustment.drivers)
    if not inputs or model.findings.limits.count < _FEW_VALUES:
        return None
    return Concern(f"an input far outside its past range: {joined(map(quoted, inputs))}", size / 2)


def recent_break(model: SeriesModel, history: History, horizon: int) -> Concern | None:
    """Say if the series has lately shifted or ended, or ends with values that were set aside."""
    origin = history.origin()
    for each in reversed(anomalies_of(model)):
        when, jump = history.calendar.when(each.start), each.actual - each.expected
        seen = f"{amount(each.actual)} where {amount(each.expected)} was expected"
        if each.kind == "end" and each.start > origin - 3 * RECENT:
            return Concern(f"zero since {when}, so it is forecast as ended", abs(jump) * horizon)
        if each.kind == "shift" and each.start > origin - RECENT:
            return Concern(
                f"a break at {when}, taken as the new level: {seen}", abs(jump) * horizon
            )
        if each.kind in ("outlier", "episode") and each.until >= origin:
            return Concern(f"a jump at {when}, set aside for now: {seen}", abs(jump) * horizon)
    return None


def before_the_latest(model: SeriesModel, history: History) -> SeriesModel:
    """Return the model as it stood before the values that are judged.

    Today's weights follow any recent drift, and today's intervals have widened to cover it.
    """
    start = model.findings.launch + 2 * _FEW_VALUES
    cutoff = max(history.origin() - RECENT, start)
    if cutoff >= history.origin() or history.values.last_observed(cutoff) is None:
        return model
    return replayed(model, history.until(cutoff))


def misses(actual: Floats, fitted: Floats, scores: Floats, horizon: int) -> Concern | None:
    """Say if the latest values lean to one side of their one-step forecasts, or often miss them.

    `scores` are the errors as standard normal values. All three arrays begin with the latest.
    """
    if not len(scores):
        return None
    # Where errors have always come in runs, a run says less.
    scores, older = np.split(scores, [RECENT])
    older = older - (older.mean() if len(older) else 0.0)
    carried = np.clip(older[1:] @ older[:-1] / (older @ older or 1.0), 0.0, _MOST_CARRIED)
    variances = (2 * (carried ** np.arange(RECENT)).cumsum() - 1).cumsum()
    # The longest stretch on one side counts, so that an old outlier alone is no bias.
    side = np.sign(scores[0])
    run = int(np.cumprod(scores * side > 0).sum())
    strength = np.abs(scores[:run].cumsum()) / np.sqrt(variances[:run])
    if run and strength.max() > _BIAS:
        count = int(strength.argmax()) + 1
        seen, said = actual[:count].mean(), fitted[:count].mean()
        which = "the last value was" if count == 1 else f"the last {count} values were"
        words = f"{which} {'above' if side > 0 else 'below'} the forecast"
        words += f": {amount(seen)} against {amount(said)}{' on average' * (count > 1)}"
        return Concern(words, abs(seen - said) * horizon)
    if (missed := int((np.abs(scores) > _MISS).sum())) >= _MISSES:
        words = f"{missed} of the last {len(scores)} values fell outside their 95% intervals"
        return Concern(words, float(np.abs(actual - fitted)[:RECENT].mean()) * horizon)
    return None


def large_change(history: History, steps: Ints, total: float, spread: float) -> Concern | None:
    """Say if the total lies far from the latest, and from those of a season and a year before."""
    latest, last_year = earlier_totals(history, steps)
    cycles = (-(-int(steps[-1]) // period) * period for period in history.periods)
    seasons = [total_at(history, history.cutoff + steps - back) for back in cycles]
    if np.isnan(latest):
        return None
    earlier = [latest, last_year, *seasons]
    nearest = float(np.clip(total, np.nanmin(earlier), np.nanmax(earlier)))
    # Where demand is rare, a change of less than one order is none.
    sizes = np.abs(history.values.read(max(history.cutoff - 4 * READ, 0), history.cutoff + 1)[0])
    order = sizes[sizes > 0].min(initial=np.inf) if (sizes == 0).any() else 0.0
    if abs(total - nearest) <= max(_LARGE_CHANGE * abs(nearest), _CHANGE * spread, order):
        return None
    last = counted(len(steps), step_noun(history.days)).removeprefix("1 ")
    words = f"a large change: {amount(total)} ahead, against {amount(latest)} in the last {last}"
    if not np.isnan(last_year) and last_year != latest:
        words += f" and {amount(last_year)} a year earlier"
    return Concern(words, abs(total - nearest))
