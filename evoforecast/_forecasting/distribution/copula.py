"""How the errors of one forecast hang together from step to step: a Gaussian copula.

Each step's normal score is the sum of two parts. The lasting one is an error in the level or the
trend, and its correlation at steps j < k is ``(j / k) ** drift``; a random walk has a drift of one
half. The passing one has a correlation of ``memory ** (k - j)``.
"""

import numpy as np

from evoforecast.contract import Floats, Ints, Mask, kernel

from .. import tuning
from ..tuning import DEPENDENCE_PRIOR, OVERLAP_POWER

_TRIED = tuning.PASSING_TRIED, tuning.MEMORIES_TRIED, tuning.DRIFTS_TRIED
_USUAL = tuning.PASSING, tuning.MEMORY, tuning.DRIFT
# The values that are tried, and after them the usual one.
_PASSINGS, _MEMORIES, _DRIFTS = map(np.append, _TRIED, _USUAL)


def lasting_share(passing: float | Floats, widening: Floats) -> Floats:
    """Return the share of the variance that lasts, at a scale `widening` times that of step 1.

    `passing` is the most variance that passes, over that of step 1. All beyond it lasts.
    """
    return np.maximum(1 - passing / np.maximum(widening, 1.0) ** 2, 0.0)


def uptake_of(errors: Floats, step: Ints, time: Ints) -> float:
    """Return the share of each error that the forecasts take into their level.

    So much of an error lasts, since a level that follows noise is wrong at every step. It shows in
    how forecasts of one time were revised, which is far surer than a correlation of their errors.
    """
    rows = np.flatnonzero(step <= tuning.STEPS_REVISED)
    rows = rows[np.lexsort((step[rows], time[rows]))]
    _, first, count = np.unique(time[rows], return_index=True, return_counts=True)
    near, far = rows[first], rows[first + count - 1]
    gaps, revisions = step[far] - step[near], (errors[far] - errors[near]) ** 2
    # Each step of a gap adds that share, squared, of the variance which no revision removes.
    revised, left = gaps @ revisions, gaps**2 @ (errors[far] ** 2 - revisions)
    if not revised:
        return 0.0
    # Even a plain mean takes up one part in as many as it has values, which the scales allow for.
    return float(max(np.sqrt(revised / max(revised, left)) - 1 / (np.ptp(time) + 1), 0.0))


def correlation(
    ahead: tuple[Floats, Floats], lasting: tuple[Floats, Floats], memory: Floats, drift: Floats
) -> Floats:
    """Return the correlation of the normal scores of pairs of steps."""
    (j, k), (first, second) = ahead, lasting
    kept = np.sqrt(first * second) * (np.minimum(j, k) / np.maximum(j, k)) ** drift
    return kept + np.sqrt((1 - first) * (1 - second)) * memory ** np.abs(k - j)


def normal_scores(
    noise: Floats, continues: Mask, ahead: Floats, lasting: Floats, memory: Floats, drift: Floats
) -> Floats:
    """Return standard normal paths with that correlation, from independent normal `noise`.

    `noise` has the shape (2, n_steps, n_paths), and the others a value a step. Several forecasts
    may follow each other: a new one begins wherever `continues` is false.
    """
    before = np.where(continues, np.roll(ahead, 1), ahead)
    carried = continues * np.array([(before / ahead) ** drift, memory ** (ahead - before)])
    return autoregressions(noise, carried, np.sqrt([lasting, 1 - lasting]))


@kernel()
def autoregressions(noise: Floats, carried: Floats, weights: Floats) -> Floats:
    """Return a weighted sum of parts of variance one, whose rows carry a share of the last."""
    parts, steps, paths = noise.shape
    total, values = np.zeros((steps, paths)), np.zeros((parts, paths))
    for row in range(steps):
        for part in range(parts):
            share, weight = carried[part, row], weights[part, row]
            fresh = np.sqrt(1 - share * share)
            for path in range(paths):
                values[part, path] = fresh * noise[part, row, path] + share * values[part, path]
                total[row, path] += weight * values[part, path]
    return total


def fit_dependence(scores: Floats, steps: Ints, widening: Floats, span: int) -> tuple[float, ...]:
    """Return the passing share, the memory and the drift that suit some errors.

    Parameters
    ----------
    scores : ndarray of shape (n_origins, n_steps)
        The errors' normal scores, NaN where unknown.
    steps, widening : ndarray
        Each column's step, and its scale over that of step 1.
    span : int
        How many times the errors cover.
    """
    misfits = dependence_misfits(scores, steps, widening, span)
    if not np.count_nonzero(misfits):
        return _USUAL
    best = np.unravel_index(misfits.argmin(), misfits.shape)
    return tuple(tried[place] for tried, place in zip(_TRIED, best, strict=True))


@kernel()
def dependence_misfits(scores: Floats, steps: Ints, widening: Floats, span: int) -> Floats:
    """Return for all the values tried how far their `correlation` misses that of the scores."""
    misfits = np.zeros((len(_PASSINGS) - 1, len(_MEMORIES) - 1, len(_DRIFTS) - 1))
    kept, passed = np.empty(len(_PASSINGS)), np.empty(len(_PASSINGS))
    memories, drifts = np.empty(len(_MEMORIES)), np.empty(len(_DRIFTS))
    for k in range(len(steps)):
        for j in range(k):
            count, products, early, late = 0, 0.0, 0.0, 0.0
            for row in range(len(scores)):
                a, b = scores[row, j], scores[row, k]
                if abs(a) < np.inf and abs(b) < np.inf:
                    count, products = count + 1, products + a * b
                    early, late = early + a * a, late + b * b
            if not early * late > 0:
                continue
            near, far = max(widening[j], 1.0), max(widening[k], 1.0)
            for p in range(len(kept)):
                a = max(1 - _PASSINGS[p] / (near * near), 0.0)
                b = max(1 - _PASSINGS[p] / (far * far), 0.0)
                kept[p], passed[p] = np.sqrt(a * b), np.sqrt((1 - a) * (1 - b))
            for m in range(len(memories)):
                memories[m] = _MEMORIES[m] ** float(steps[k] - steps[j])
            for d in range(len(drifts)):
                drifts[d] = (steps[j] / steps[k]) ** _DRIFTS[d]
            # The weights and the mending have seen these errors, and took out much that lasts.
            seen = 1 - (1 - min(products / np.sqrt(early * late), 1.0)) ** 1.5
            # Errors that overlap tell less than as many separate ones would.
            independent = min(count, span / float(steps[k]) ** OVERLAP_POWER)
            trust = independent / (independent + DEPENDENCE_PRIOR)
            wanted = trust * seen + (1 - trust) * (
                kept[-1] * drifts[-1] + passed[-1] * memories[-1]
            )
            for p in range(len(kept) - 1):
                for m in range(len(memories) - 1):
                    for d in range(len(drifts) - 1):
                        miss = kept[p] * drifts[d] + passed[p] * memories[m] - wanted
                        misfits[p, m, d] += miss * miss
    return misfits
