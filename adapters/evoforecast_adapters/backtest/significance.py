"""Tests of whether a difference in accuracy is more than chance."""

from collections.abc import Callable, Hashable, Sequence
from math import ceil, sqrt

import numpy as np
import pandas as pd
from scipy import fft, signal, stats
from statsmodels.stats.multitest import multipletests

from evoforecast.contract import Floats

LEVEL = 0.05
BETTER, WORSE, UNCLEAR, SAME, TOO_FEW = "better", "worse", "unclear", "same", "too few"
#: The fewest folds that a test needs, not counting overlaps: of one series, and of a panel's mean.
_LEAST_FOLDS, _LEAST_PANEL_FOLDS = 5, 3
#: The variance is estimated from at most this many cosines per square root of the folds.
_COSINES = 2
#: Errors are taken to persist for this many steps beyond the horizon.
_PERSISTENCE = 2
#: A change counts as at most this many standard deviations.
_LARGEST_CHANGE = 4
# Losses that agree to this many parts differ by rounding alone.
ROUNDING = 1e-9


def diebold_mariano(differences: Floats, overlap: float = 1) -> tuple[float, float]:
    """Test that consecutive differences in loss have mean zero; give the statistic and p-value.

    Differences less than ``overlap`` apart may be correlated. Autocovariances from a few folds
    understate the variance, so it comes from the slowest cosines of the differences, which are
    nearly independent and give a t distribution. Each is scaled by the variance that it would
    have if folds were correlated in proportion to the time that they share.
    """
    count = len(differences)
    freedom = min(max(2, ceil(count / overlap) - 1), round(_COSINES * sqrt(count)), count - 1)
    cosines = fft.idct(np.eye(freedom + 1, count), norm="ortho")
    reach = ceil(overlap) - 1
    shared = 1 - np.abs(np.arange(-reach, reach + 1)) / overlap
    variances = (cosines * signal.fftconvolve(cosines, shared[None], "same")).sum(axis=1)
    mean, *waves = cosines @ differences / np.sqrt(variances)
    spread = sqrt(np.mean(np.square(waves)))
    if spread <= ROUNDING * abs(mean):
        return (float(np.copysign(np.inf, mean)), 0.0) if mean else (0.0, 1.0)
    return float(mean / spread), float(2 * stats.t.sf(abs(mean / spread), freedom))


def wilcoxon(differences: Floats) -> tuple[float, float]:
    """Test that differences are symmetric about zero; give the sum of signed ranks and p-value."""
    differences = differences[differences != 0]
    if not len(differences):
        return 0.0, 1.0
    signed_ranks = np.sign(differences) * stats.rankdata(np.abs(differences))
    return float(signed_ranks.sum()), float(stats.wilcoxon(differences).pvalue)


def friedman(losses: pd.DataFrame) -> float:
    """Give the p-value of all models (columns) ranking alike; NaN for fewer than three."""
    if min(losses.shape[1] - 2, len(losses) - 1) < 1:
        return np.nan
    if (losses.nunique(axis=1) == 1).all():
        return 1.0
    return float(stats.friedmanchisquare(*losses.to_numpy().T).pvalue)


def comovement(series: Sequence[pd.Series], seasons: Sequence[int]) -> float:
    """Give the variance of a panel's summed changes, relative to that of independent series.

    The result is 1 unless the excess is significant. A shared season does not count.
    """
    shocks, times = [], []
    for each, season in zip(series, seasons, strict=True):
        values = each.to_numpy()
        changes = np.diff(
            values[season:] - values[:-season] if 1 < season <= len(values) / 2 else values
        )
        known = ~np.isnan(changes)
        if known.any() and (spread := changes[known].std()) > ROUNDING * np.nanmax(np.abs(values)):
            shocks.append((changes[known] - changes[known].mean()) / spread)
            times.append(each.index[-len(changes) :][known])
    if len(shocks) < 2:
        return 1.0
    every = np.concatenate(shocks).clip(-_LARGEST_CHANGE, _LARGEST_CHANGE)
    sums = np.bincount(times[0].append(times[1:]).factorize()[0], every)
    ratio = float(sums @ sums / (every @ every))
    return ratio if stats.chi2.sf(ratio * len(sums), len(sums)) < LEVEL else 1.0


def compare(losses: pd.DataFrame, overlap: float | None, step: float = np.inf) -> pd.DataFrame:
    """Test the first model against each other one.

    ``losses`` has a column for each model, and a row for each fold; or, if ``overlap`` is None,
    for each of some independent series. ``overlap`` is the horizon divided by ``step``, the
    distance between origins.
    """
    if overlap is None:
        return _tested(losses, (lambda _, each: wilcoxon(each)) if _enough_series(losses) else None)
    if ceil(len(losses) / max(1, overlap)) < _LEAST_FOLDS:
        return _tested(losses, None)
    return _tested(losses, lambda _, each: diebold_mariano(each, _reach(overlap, step)))


def compare_panel(
    by_series: pd.DataFrame, by_fold: pd.DataFrame, overlap: float, step: int, inflation: float
) -> pd.DataFrame:
    """Test across series whose :func:`comovement` is ``inflation``.

    One common shock can decide every series. So a difference must also survive the inflated
    variance, or else hold from fold to fold in ``by_fold``, the panel's mean losses.
    """

    def test(rival: Hashable, differences: Floats) -> tuple[float, float]:
        statistic, p_value = wilcoxon(differences)
        if inflation == 1:
            return statistic, p_value
        second = float(2 * stats.norm.sf(stats.norm.isf(p_value / 2) / sqrt(inflation)))
        if ceil(len(by_fold) / max(1, overlap)) >= _LEAST_PANEL_FOLDS:
            over_time, p = diebold_mariano(_differences(by_fold, rival), _reach(overlap, step))
            second = min(second, p) if over_time * statistic > 0 else second
        return statistic, max(p_value, second)

    return _tested(by_series, test if _enough_series(by_series) else None)


def _reach(overlap: float, step: float) -> float:
    """Give the distance, in folds, from which two folds count as independent."""
    return max(1, overlap + _PERSISTENCE / step)


def _enough_series(losses: pd.DataFrame) -> bool:
    """Tell whether winning on every series would be significant, after Holm's correction."""
    return (losses.shape[1] - 1) * 2.0 ** (1 - len(losses)) < LEVEL


def _differences(losses: pd.DataFrame, rival: Hashable) -> Floats:
    first, other = losses.iloc[:, 0].to_numpy(), losses[rival].to_numpy()
    return np.where(np.isclose(first, other, ROUNDING, 0), 0, first - other)


def _tested(
    losses: pd.DataFrame, test: Callable[[Hashable, Floats], tuple[float, float]] | None
) -> pd.DataFrame:
    rows = []
    for rival in losses.columns[1:]:
        differences = _differences(losses, rival)
        result = test(rival, differences) if test else (np.nan, np.nan)
        rows.append((differences.mean(), (differences < 0).sum(), (differences > 0).sum(), *result))
    columns = ["difference", "wins", "losses", "statistic", "p_value"]
    table = pd.DataFrame(rows, losses.columns[1:], columns)
    table["p_holm"] = table["p_value"].astype(float)
    if len(table) > 1:
        table["p_holm"] = multipletests(table["p_holm"], method="holm")[1]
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
