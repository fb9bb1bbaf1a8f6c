"""How the errors of one forecast hang together from step to step: a Gaussian copula.

Each step's normal score is the sum of two parts. The lasting one is an error in the level or the
trend, and its correlation at steps j < k is ``(j / k) ** drift``; a random walk has a drift of one
half. The passing one has a correlation of ``memory ** (k - j)``.
"""

import numpy as np

from evoforecast.contract import Floats, Ints, Mask, kernel

from .. import tuning

_TRIED = tuning.PASSING_TRIED, tuning.MEMORIES_TRIED, tuning.DRIFTS_TRIED
_USUAL = tuning.PASSING, tuning.MEMORY, tuning.DRIFT
# The values that are tried, each on an axis of its own, and after them the usual one.
_GRID = [axis[..., None] for axis in np.ix_(*map(np.append, _TRIED, _USUAL))]


def lasting_share(passing: float | Floats, widening: Floats) -> Floats:
    """Return the share of the variance that lasts, at a scale `widening` times that of step 1.

    `passing` is the most variance that passes, over that of step 1. All beyond it lasts.
    """
    return np.maximum(1 - passing / np.maximum(widening, 1.0) ** 2, 0.0)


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
    known, filled = 1.0 * np.isfinite(scores), np.where(np.isfinite(scores), scores, 0.0)
    squares = (filled**2).T @ known
    j, k = np.nonzero((squares * squares.T > 0) & (steps[:, None] < steps))
    if not len(j):
        return _USUAL
    seen = (filled.T @ filled)[j, k] / np.sqrt(squares[j, k] * squares[k, j])

    # The weights and the mending have seen these errors, and have taken out much that lasts.
    seen = 1 - (1 - seen.clip(max=1)) ** 1.5
    ahead, lasting = steps.astype(np.float64), lasting_share(_GRID[0], widening)
    implied = correlation((ahead[j], ahead[k]), (lasting[..., j], lasting[..., k]), *_GRID[1:])
    # Errors that overlap tell less than as many separate ones would.
    independent = np.minimum((known.T @ known)[j, k], span / steps[k] ** tuning.OVERLAP_POWER)
    trust = independent / (independent + tuning.DEPENDENCE_PRIOR)
    wanted = trust * seen + (1 - trust) * implied[-1, -1, -1]
    misfit = ((implied[:-1, :-1, :-1] - wanted) ** 2).sum(axis=-1)
    best = np.unravel_index(misfit.argmin(), misfit.shape)
    return tuple(tried[place] for tried, place in zip(_TRIED, best, strict=True))
