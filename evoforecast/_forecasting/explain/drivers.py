"""A series' drivers with their net effects: the one source of the account, the table and plots."""

import math
from dataclasses import replace

import numpy as np

from evoforecast._engine.wording import joined
from evoforecast.contract import Floats

from ..series.priors import Prior
from .date_effects import DateProbe, closures
from .input_effects import InputProbe
from .probe import Driver, Probe
from .words import size_words

# Two inputs are twins if their values correlate this much, and so do their changes.
_TWIN_VALUES, _TWIN_CHANGES = 0.9, 0.6
# A driver offsets another if their moves correlate below this, and it has this share of its size.
_OFFSETTING, _COMPARABLE = -0.5, 0.3
# A year shows the year's pattern if it has this share of its size.
_CLEAR, _MOSTLY_SEEN = 0.5, 0.8


def drivers_of(probe: Probe) -> list[Driver]:
    """Return the drivers, the strongest first."""
    found = [each for each in (p.driver for p in inputs_of(probe)) if each]
    found = DateProbe(probe, found).drivers() if probe.effects else found
    found += filter(None, [closures(probe)])
    found.sort(key=lambda each: -each.strength)
    return [
        replace(each, remarks=(*each.remarks, *_remarks(each, found[:place], probe)))
        for place, each in enumerate(found)
    ]


def inputs_of(probe: Probe) -> list[InputProbe]:
    """Return a probe for each input that counts. Twins share that of the strongest among them."""
    alone = [each for name in probe.inputs if (each := InputProbe(probe, name)).matters]
    alone.sort(key=lambda each: -np.abs(each.moves).mean())
    found = []
    while alone:
        first, *others = alone
        twins = tuple(each.name for each in others if _are_twins(probe, first.name, each.name))
        found.append(InputProbe(probe, first.name, twins) if twins else first)
        alone = [each for each in others if each.name not in twins]
    return found


def _remarks(driver: Driver, stronger: list[Driver], probe: Probe) -> list[str]:
    """Return what a driver's figures do not show. Any further remark on a line belongs here."""
    name, past, remarks = driver.name, probe.past, []
    remarks += [_given(each) for each in probe.adjustment.priors if each.driver == name]
    if driver.is_year:
        remarks += _years_shown(driver, probe)
    if name in probe.inputs and not probe.inputs[name].known_ahead:
        remarks.append("unknown ahead, so taken to return to its usual value")
    if driver.twins:
        remarks.append(f"together with {joined(driver.twins)}, as they cannot be told apart")
    elif name in probe.inputs:
        twins = [each for each in probe.inputs if each != name and _are_twins(probe, name, each)]
        remarks += [f"cannot be told apart from {joined(twins)}"] if twins else []
    for other in stronger:
        opposed = _correlation(other.moves[:past], driver.moves[:past]) < _OFFSETTING
        if opposed and driver.strength > _COMPARABLE * other.strength:
            return [*remarks, f"partly offsets {other.name}, so read them together"]
    return remarks


def _years_shown(year: Driver, probe: Probe) -> list[str]:
    """Return in how many of the latest years the year's pattern was clear, if not in all."""
    values, clear = probe.series.values[: probe.past], []
    seen = probe.series.observed[: probe.past] & ~probe.actual.closed[: probe.past]
    if probe.relative:
        seen = seen & (values > 0)
        values = np.log(np.where(seen, values, 1.0))
    # Zeros have no logarithm, and without them the others would hide a low season.
    if seen.mean() < _MOSTLY_SEEN:
        return []
    left = values - probe.actual.output[: probe.past] + year.moves[: probe.past]
    for stop in range(probe.past, probe.year - 1, -probe.year):
        rows = stop - probe.year + np.flatnonzero(seen[stop - probe.year : stop])
        if len(rows) > probe.year / 2 and np.ptp(pattern := year.moves[rows]):
            clear.append(np.polyfit(pattern, left[rows], 1)[0] > _CLEAR)
    few = len(clear) > 1 and not all(clear)
    return [f"clear in only {sum(clear)} of the last {len(clear)} years"] * bool(few)


def _given(prior: Prior) -> str:
    given = (
        "as given" if prior.fixed else f"given as {'in' if prior.direction > 0 else 'de'}creasing"
    )
    return given + disagreement(prior)


def disagreement(prior: Prior) -> str:
    """Return what the history shows of a driver, if that is clearly not its prior."""
    if math.isnan(prior.shown):
        return ""
    if not prior.fixed:
        return ", though the history clearly shows the opposite"
    return f", though the history clearly shows about {size_words(prior.shown, True)}"


def _are_twins(probe: Probe, first: str, second: str) -> bool:
    if any(prior.driver in (first, second) and prior.fixed for prior in probe.adjustment.priors):
        return False
    if probe.inputs[first].categories or probe.inputs[second].categories:
        return False
    a, b = (probe.given[name][: probe.past] for name in (first, second))
    return (
        abs(_correlation(a, b)) > _TWIN_VALUES
        and abs(_correlation(np.diff(a), np.diff(b))) > _TWIN_CHANGES
    )


def _correlation(a: Floats, b: Floats) -> float:
    if len(a) < 8 or not (np.ptp(a) and np.ptp(b)):
        return 0.0
    return float(np.corrcoef(a / np.ptp(a), b / np.ptp(b))[0, 1])
