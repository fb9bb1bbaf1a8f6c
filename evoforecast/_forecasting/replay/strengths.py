"""How strongly each driver has acted through time. An effect that has stopped fades."""

import numpy as np

from evoforecast.contract import Floats, Mask, Series

from ..tuning import STRENGTH_CHANGES, STRENGTH_TEMPER

_STRENGTHS = np.array([0.0, 0.5, 1.0, 1.5])
_STRETCHES = 40


def surprises(rows: Floats, counted: Mask, period: int) -> Floats:
    """Return each value less the mean of those before it, and less its season's usual gap."""
    count, place = rows.shape[1], np.arange(rows.shape[1])
    start = np.maximum(place - max(period, 7), 0)
    sums, counts = (np.cumsum(each, axis=-1) - each for each in (rows * counted, 1.0 * counted))
    usable = counted & (counts > counts[start])
    gaps = usable * (rows - (sums - sums[:, start]) / np.maximum(counts - counts[start], 1))
    earlier, known = np.zeros(rows.shape), np.ones(count)
    for back in range(period, min(5 * period, count), period) if period > 1 else ():
        earlier[:, back:] += gaps[:, :-back]
        known[back:] += usable[:-back]
    return usable * (gaps - earlier / known)


def strengths_of(series: Series, parts: Floats, unforeseen: Floats) -> Floats:
    """Return the strength of each of the effects' `parts` at each time.

    `series` holds what all of them leave, on their scale. Each strength keeps to one of a few
    values and seldom changes; the result is the mean of those, weighted by the errors that they
    would have left. `unforeseen` holds what was not known of each part a step before.
    """
    count, period = len(series.values), (*series.periods, 1)[0]
    filtered = surprises(np.vstack([series.values, parts]), series.observed, period)
    errors, moves = filtered[0] + unforeseen.sum(axis=0), filtered[1:] - unforeseen
    if not (sizes := np.abs(errors[series.observed])).any():
        return np.ones(parts.shape)
    errors, moves = errors / sizes.mean(), moves / sizes.mean()
    # Errors that resemble the one before them tell less.
    carried = min(max(errors[1:] @ errors[:-1] / (errors @ errors), 0.0), 0.95)
    edges = np.unique(np.linspace(0, count, _STRETCHES + 1).astype(np.int64))
    left = errors + (1 - _STRENGTHS)[:, None, None] * moves
    # Student's t, so that no single value decides.
    losses = np.add.reduceat(np.log1p(left**2 / 4) * series.observed, edges[:-1], axis=2).T
    losses *= STRENGTH_TEMPER * (1 - carried) / (1 + carried)
    likely = np.exp(losses.min(axis=2, keepdims=True) - losses) + 1e-30
    change = STRENGTH_CHANGES / len(likely)
    forward, chances = np.empty(likely.shape), np.where(_STRENGTHS == 1, 1.0, STRENGTH_CHANGES)
    for number, each in enumerate(likely):
        chances = (chances + change) * each
        forward[number] = chances = chances / chances.sum(axis=1, keepdims=True)
    later = np.ones(likely.shape[1:])
    for number in range(len(likely) - 1, 0, -1):
        later = later * likely[number]
        later = later / later.sum(axis=1, keepdims=True) + change
        forward[number - 1] *= later
    return np.repeat((forward @ _STRENGTHS / forward.sum(axis=2)).T, np.diff(edges), axis=1)
