import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests

from evoforecast_adapters.backtest.significance import (
    compare,
    diebold_mariano,
    friedman,
    holm,
    wilcoxon,
)
from evoforecast_adapters.backtest.verdict import verdict


def test_diebold_mariano_without_overlap_is_the_t_test():
    differences = np.random.default_rng(0).normal(0.3, 1, 12)
    assert diebold_mariano(differences) == pytest.approx(stats.ttest_1samp(differences, 0)[:2])


def test_diebold_mariano_on_a_worked_example():
    # Mean 3; autocovariances 2 and 0.8; variance of the mean 3.6 / 5; correction 2.4 / 5.
    statistic, p = diebold_mariano(np.arange(1.0, 6), overlap=2)
    assert statistic == pytest.approx(np.sqrt(6))
    assert p == pytest.approx(0.070484, abs=1e-6)


@pytest.mark.parametrize(("kernel", "memory"), [("uniform", [1, 1, 1]), ("bartlett", [1, -1])])
def test_diebold_mariano_agrees_with_a_regression_on_a_constant(kernel, memory):
    noise = np.random.default_rng(1).normal(size=40)
    differences = 0.1 + np.convolve(noise, memory, "valid")
    count, overlap = len(differences), len(memory)
    if kernel == "bartlett":
        differences += np.resize([2, -2], count)
    options = {"maxlags": overlap - 1, "kernel": kernel, "use_correction": False}
    plain = sm.OLS(differences, np.ones(count)).fit(cov_type="HAC", cov_kwds=options).tvalues[0]
    factor = np.sqrt((count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count)
    assert diebold_mariano(differences, overlap)[0] == pytest.approx(plain * factor)


def test_diebold_mariano_on_constant_differences():
    assert diebold_mariano(np.zeros(6)) == (0, 1)
    assert diebold_mariano(np.full(6, -2.0)) == (-np.inf, 0)


def test_wilcoxon_counts_the_arrangements_of_signs():
    # Of the 256 arrangements, 5 have positive ranks that add up to at most 3.
    assert wilcoxon(np.array([0.0, -1, -2, 3, -4, -5, -6, -7, -8])) == pytest.approx(
        (-30, 10 / 256)
    )


def test_holm_agrees_with_statsmodels():
    p_values = np.array([0.04, 0.001, 0.03, 0.6, 0.7, 0.011])
    np.testing.assert_allclose(holm(p_values), multipletests(p_values, method="holm")[1])


def test_friedman_on_a_worked_example():
    # Rank sums 4, 9 and 11 give a chi-squared of 6.5, with two degrees of freedom.
    losses = pd.DataFrame([[1, 2, 3], [1, 2, 3], [1, 3, 2], [1, 2, 3]])
    assert friedman(losses) == pytest.approx(np.exp(-6.5 / 2))
    assert friedman(losses * 0) == 1
    assert np.isnan(friedman(losses[[0, 1]]))


def losses_of(count, **offsets):
    noise = np.random.default_rng(0).normal(0, 0.01, (count, len(offsets)))
    return pd.DataFrame(1 + noise + list(offsets.values()), columns=list(offsets))


@pytest.mark.parametrize("overlap", [None, 1, 2])
def test_each_outcome(overlap):
    losses = losses_of(20, ours=0, weak=0.5, strong=-0.5, alike=0)
    losses["twin"] = losses["ours"] * (1 + 1e-14)
    outcomes = compare(losses, overlap)["outcome"]
    assert outcomes.tolist() == ["better", "worse", "unclear", "same"]


@pytest.mark.parametrize(("overlap", "enough"), [(1, 5), (3, 13), (None, 7)])
def test_too_few_to_tell(overlap, enough):
    losses = losses_of(enough, ours=0, a=0.5, b=0.5)
    assert set(compare(losses, overlap)["outcome"]) == {"better"}
    too_few = compare(losses[1:], overlap)
    assert set(too_few["outcome"]) == {"too few"}
    assert too_few["p_value"].isna().all()


def verdict_on(losses):
    return verdict(
        losses.mean(), "MASE", compare(losses, 1), f"{len(losses)} folds", has_baseline=True
    )


def test_the_verdict_on_a_win():
    text = verdict_on(losses_of(9, evoforecast=0, baseline=0.25, ets=0.5))
    assert text.startswith("evoforecast beat its best rival, ets: its error was 33% lower")
    assert "significantly better than baseline and ets." in text
    assert text.endswith("With evolution, the error was 20% lower than with the baseline alone.")


def test_the_verdict_on_a_loss():
    losses = losses_of(9, evoforecast=0, ets=-0.5, naive=0.5)
    text = verdict_on(losses.assign(baseline=losses["evoforecast"]))
    assert text.startswith("evoforecast lost to its best rival, ets")
    assert "place 2 of 4" in text
    assert "significantly worse than ets, but better than naive." in text
    assert text.endswith("Evolution added nothing to the baseline.")


def test_the_verdict_on_little_evidence_and_on_a_tie():
    losses = losses_of(3, a=0, b=1)
    assert verdict_on(losses).endswith(
        "3 folds are too few to tell whether any difference is real."
    )
    assert verdict_on(losses * 0) == "a tied with b (MASE 0)."
