"""How the errors of one forecast hang together from step to step: a Gaussian copula.

Each step's normal score is the sum of two parts. The lasting one is an error in the level or the
trend, and its correlation at steps j < k is ``(j / k) ** drift``; a random walk has a drift of one
half. The passing one has a correlation of ``memory ** (k - j)``.
"""

import numpy as np

from evoforecast.contract import Floats, Ints, Mask

from .. import tuning

_TRIED = tuning.PASSING_TRIED, tuning.MEMORIES_TRIED, tuning.DRIFTS_TRIED


def lasting_share(passing: float | Floats, widening: Floats) -> Floats:
    """Return the share of the variance that lasts, at a scale `widening` times that of step 1.

    `passing` is the passing part's share at step 1. All that the variance gains later lasts.
    """
    return 1 - passing / np.maximum(widening, 1.0) ** 2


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
    level = _autoregression(noise[0], continues * (before / ahead) ** drift)
    passing = _autoregression(noise[1], continues * memory ** (ahead - before))
    return np.sqrt(lasting)[:, None] * level + np.sqrt(1 - lasting)[:, None] * passing


def _autoregression(noise: Floats, carried: Floats) -> Floats:
    """Return rows of variance one, each of which carries a share of the row before it."""
    values = noise * np.sqrt(1 - carried**2)[:, None]
    for row in np.flatnonzero(carried):
        values[row] += carried[row] * values[row - 1]
    return values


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
    known, filled = np.isfinite(scores).astype(np.float64), np.nan_to_num(scores)
    squares = (filled**2).T @ known
    j, k = np.nonzero(np.triu(squares * squares.T > 0, 1))
    if not len(j):
        return tuning.PASSING, tuning.MEMORY, tuning.DRIFT
    seen = (filled.T @ filled)[j, k] / np.sqrt(squares[j, k] * squares[k, j])

    ahead = steps.astype(np.float64)

    def implied(passing: Floats, memory: Floats, drift: Floats) -> Floats:
        lasting = lasting_share(passing, widening[j]), lasting_share(passing, widening[k])
        return correlation((ahead[j], ahead[k]), lasting, memory, drift)

    # Errors that overlap tell less than as many separate ones would.
    independent = np.minimum((known.T @ known)[j, k], span / steps[k] ** tuning.OVERLAP_POWER)
    trust = independent / (independent + tuning.DEPENDENCE_PRIOR)
    usual = implied(*np.array([[tuning.PASSING], [tuning.MEMORY], [tuning.DRIFT]]))
    wanted = trust * seen + (1 - trust) * usual
    misfit = ((implied(*(axis[..., None] for axis in np.ix_(*_TRIED))) - wanted) ** 2).sum(axis=-1)
    best = np.unravel_index(misfit.argmin(), misfit.shape)
    return tuple(tried[place] for tried, place in zip(_TRIED, best, strict=True))
