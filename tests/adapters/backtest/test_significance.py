import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evoforecast_adapters.backtest.significance import (
    comovement,
    compare,
    compare_panel,
    diebold_mariano,
    friedman,
    wilcoxon,
)
from evoforecast_adapters.backtest.verdict import verdict


def test_diebold_mariano_on_few_folds_without_overlap_is_the_t_test():
    differences = np.random.default_rng(0).normal(0.3, 1, 5)
    assert diebold_mariano(differences) == pytest.approx(stats.ttest_1samp(differences, 0)[:2])


def test_diebold_mariano_agrees_with_plain_matrices():
    differences, times = np.random.default_rng(1).normal(0.4, 1, 14), np.arange(14)
    correlation = np.maximum(0, 1 - np.abs(times[:, None] - times) / 2.5)
    cosines = [np.cos(np.pi * order * (times + 0.5) / 14) for order in range(6)]
    mean, *waves = (each @ differences / np.sqrt(each @ correlation @ each) for each in cosines)
    statistic = mean / np.sqrt(np.mean(np.square(waves)))
    expected = statistic, 2 * stats.t.sf(abs(statistic), 5)
    assert diebold_mariano(differences, 2.5) == pytest.approx(expected)


@pytest.mark.parametrize(("folds", "overlap"), [(9, 2), (15, 3), (31, 7)])
def test_overlapping_folds_keep_the_level_and_some_power(folds, overlap):
    noise = np.random.default_rng(3).normal(size=(1500, folds + overlap - 1))
    differences = np.lib.stride_tricks.sliding_window_view(noise, overlap, axis=1).mean(axis=2)

    def found(rows):
        return np.mean([diebold_mariano(row, overlap)[1] < 0.05 for row in rows])

    assert 0.03 < found(differences) < 0.07
    assert found(differences[:200] + 4 * differences.mean(axis=1).std()) > 0.75


def test_comovement_counts_common_shocks_and_not_common_seasons():
    rng = np.random.default_rng(0)
    own, common = rng.normal(size=(20, 400)).cumsum(axis=1), rng.normal(size=400).cumsum()
    season = 9 * np.resize([1.0, -2, 0, 1], 400)
    assert comovement([pd.Series(each + season) for each in own], [4] * 20) == 1
    # A correlation of a half gives 1 + 19 / 2.
    assert 9 < comovement([pd.Series(each + common) for each in own], [1] * 20) < 12
    apart = [pd.Series(common, np.arange(400) + 400 * place) for place in range(5)]
    assert comovement(apart, [1] * 5) == 1
    assert comovement([pd.Series([1.0] * 9), pd.Series([1.0, np.nan, 2])], [1, 1]) == 1


@pytest.mark.parametrize(
    ("by_fold", "inflation", "outcome"),
    [
        ([-0.9, 0.2, 0.1], 1, "better"),
        ([-0.9, 0.2, 0.1], 2, "better"),
        ([-0.9, 0.2, 0.1], 15, "unclear"),
        ([-0.21, -0.2, -0.19], 15, "better"),
        ([0.21, 0.2, 0.19], 15, "unclear"),
        ([-0.21, -0.2], 15, "unclear"),
    ],
)
def test_series_that_move_together_need_evidence_over_time(by_fold, inflation, outcome):
    over_time = pd.DataFrame({"ours": np.add(1, by_fold), "theirs": 1.0})
    table = compare_panel(losses_of(30, ours=0, theirs=0.2), over_time, 1, 12, inflation)
    assert table.loc["theirs", "outcome"] == outcome


def test_diebold_mariano_on_constant_differences():
    assert diebold_mariano(np.zeros(6)) == (0, 1)
    assert diebold_mariano(np.full(6, -2.0)) == (-np.inf, 0)


def test_wilcoxon_counts_the_arrangements_of_signs():
    # Of the 256 arrangements, 5 have positive ranks that add up to at most 3.
    assert wilcoxon(np.array([0.0, -1, -2, 3, -4, -5, -6, -7, -8])) == pytest.approx(
        (-30, 10 / 256)
    )


def test_p_values_get_holms_correction_for_the_number_of_rivals():
    # Of 2 ** 9 patterns of signs, 2, 4 and 6 are as extreme as those against b, c and d.
    gains = {"a": 0, "b": np.arange(1, 10), "c": [-1, *range(2, 10)], "d": [1, -2, *range(3, 10)]}
    table = compare(20.0 + pd.DataFrame(gains), None)
    np.testing.assert_allclose(512 * table[["p_value", "p_holm"]].T, [[2, 4, 6], [6, 8, 8]])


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


def test_a_win_over_the_rivals_claims_no_place_behind_the_baseline():
    text = verdict_on(losses_of(9, evoforecast=0, baseline=-0.2, ets=0.5))
    assert text.startswith("evoforecast beat its best rival, ets")
    assert "place" not in text
    assert text.endswith("higher than with the baseline alone.")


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
