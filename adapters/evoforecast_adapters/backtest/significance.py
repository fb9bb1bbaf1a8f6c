"""Tests of whether a difference in accuracy is more than chance."""

from math import ceil

import numpy as np
import pandas as pd
from scipy import stats

from evoforecast.contract import Floats

LEVEL = 0.05
BETTER, WORSE, UNCLEAR, SAME, TOO_FEW = "better", "worse", "unclear", "same", "too few"
_LEAST_FOLDS = 5
# Losses that agree to this many parts differ by rounding alone.
ROUNDING = 1e-9


def diebold_mariano(differences: Floats, overlap: int = 1) -> tuple[float, float]:
    """Test that consecutive differences in loss have mean zero; give the statistic and p-value.

    ``overlap`` is the test's horizon: differences less than that far apart may be correlated.
    The correction for small samples is that of Harvey, Leybourne and Newbold (1997).
    """
    count, mean = len(differences), differences.mean()
    centred = differences - mean
    lags = np.arange(overlap)
    covariances = np.array([centred[lag:] @ centred[: count - lag] for lag in lags]) / count
    variance = 2 * covariances.sum() - covariances[0]
    if variance <= 0:
        # Bartlett's weights cannot give a negative variance.
        variance = 2 * covariances @ (1 - lags / overlap) - covariances[0]
    if variance <= 0:
        return (float(np.copysign(np.inf, mean)), 0.0) if mean else (0.0, 1.0)
    correction = (count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count
    statistic = float(mean * np.sqrt(correction * count / variance))
    return statistic, float(2 * stats.t.sf(abs(statistic), count - 1))


def wilcoxon(differences: Floats) -> tuple[float, float]:
    """Test that differences are symmetric about zero; give the sum of signed ranks and p-value."""
    differences = differences[differences != 0]
    if not len(differences):
        return 0.0, 1.0
    signed_ranks = np.sign(differences) * stats.rankdata(np.abs(differences))
    return float(signed_ranks.sum()), float(stats.wilcoxon(differences).pvalue)


def holm(p_values: Floats) -> Floats:
    """Raise p-values so that the chance of any false finding among them stays at the level."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def friedman(losses: pd.DataFrame) -> float:
    """Give the p-value of all models (columns) ranking alike; NaN for fewer than three."""
    if min(losses.shape[1] - 2, len(losses) - 1) < 1:
        return np.nan
    if (losses.nunique(axis=1) == 1).all():
        return 1.0
    return float(stats.friedmanchisquare(*losses.to_numpy().T).pvalue)


def compare(losses: pd.DataFrame, overlap: int | None) -> pd.DataFrame:
    """Test the first model against each other one.

    ``losses`` has a column a model, and a row a fold; or a row a series, if ``overlap`` is None.
    """
    ours, rivals = losses.iloc[:, 0].to_numpy(), losses.iloc[:, 1:]
    count, tests = rivals.shape
    if overlap is None:
        # With fewer series, not even winning on every one would be significant.
        enough = tests * 2.0 ** (1 - count) < LEVEL
    else:
        enough = ceil(count / overlap) >= _LEAST_FOLDS
    rows = []
    for theirs in rivals.to_numpy().T:
        differences = np.where(np.isclose(ours, theirs, ROUNDING, 0), 0, ours - theirs)
        result = (np.nan, np.nan)
        if enough:
            result = diebold_mariano(differences, overlap) if overlap else wilcoxon(differences)
        rows.append((differences.mean(), (differences < 0).sum(), (differences > 0).sum(), *result))
    columns = ["difference", "wins", "losses", "statistic", "p_value"]
    table = pd.DataFrame(rows, rivals.columns, columns)
    table["p_holm"] = holm(table["p_value"].to_numpy(float))
    real = table["p_holm"] < LEVEL
    table["outcome"] = np.select(
        [
            table["wins"] + table["losses"] == 0,
            table["p_holm"].isna(),
            ~real,
            table["statistic"] < 0,
        ],
        [SAME, TOO_FEW, UNCLEAR, BETTER],
        WORSE,
    )
    return table
