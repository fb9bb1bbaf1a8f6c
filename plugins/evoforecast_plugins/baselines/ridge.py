"""A ridge regression for each step, blended in as far as forward validation supports it."""

from collections.abc import Sequence

import numpy as np

from evoforecast.contract import Floats, Mask

from . import tuning

_PENALTIES = np.array(tuning.PENALTIES)


def validated_ridge(
    design: Floats, target: Floats, subsets: Sequence[Mask], step: int
) -> tuple[Floats, Floats]:
    """Fit one step's regression as an average over column subsets, penalties and no regression.

    Parameters
    ----------
    design : ndarray of shape (n_rows, n_columns)
        Rows in the order of time.
    target : ndarray of shape (n_rows,)
    subsets : sequence of masks of columns
    step : int
        How far ahead the rows forecast, and so how many of them overlap.

    Returns
    -------
    slopes : ndarray of shape (n_columns,)
    forward : ndarray
        Forecasts of the later rows, each by a regression on earlier rows alone.
    """
    rows, width = design.shape
    norms = np.sqrt(np.mean(design**2, axis=0))
    norms[norms == 0] = np.inf
    design = design / norms
    edges = np.linspace(first_validated(rows), rows, tuning.FOLDS + 1).astype(int)
    # A fold learns only from rows whose targets were known at its first origin.
    ends = [*np.maximum(edges[:-1] - step + 1, 1), rows]
    pieces = [slice(a, b) for a, b in zip([0, *ends], ends, strict=False)]
    grams = np.cumsum([design[p].T @ design[p] for p in pieces], axis=0)
    moments = np.cumsum([design[p].T @ target[p] for p in pieces], axis=0)

    slopes = np.zeros((len(ends), 1 + len(subsets) * len(_PENALTIES), width))
    for i, subset in enumerate(subsets):
        ridge = step * _PENALTIES[:, None, None] * np.eye(subset.sum())
        systems = grams[:, subset][:, None, :, subset] + ridge
        solved = np.linalg.solve(systems, moments[:, None, subset, None])[..., 0]
        slopes[:, 1 + i * len(_PENALTIES) : 1 + (i + 1) * len(_PENALTIES), subset] = solved

    folds = zip(slopes, edges, edges[1:], strict=False)
    forward = np.hstack([fold @ design[a:b].T for fold, a, b in folds])
    errors = np.abs(forward - target[edges[0] :]).mean(axis=1) + 1e-300
    evidence = -forward.shape[1] / step**tuning.OVERLAP_POWER * np.log(errors / errors.min())
    evidence[0] += tuning.HURDLE + np.log(len(errors))
    weights = np.exp((evidence - evidence.max()) / tuning.TEMPERATURE)
    weights /= weights.sum()
    if weights[0] > tuning.DECISIVE_WEIGHT:
        return np.zeros(width), forward[0]
    return weights @ slopes[-1] / norms, weights @ forward


def first_validated(rows: int) -> int:
    """Return the first row that `validated_ridge` forecasts."""
    return int(tuning.UNVALIDATED_SHARE * rows)
