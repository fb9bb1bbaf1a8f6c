"""Inputs through time against pandas, and the scans against plain numpy."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from evoforecast.contract import Column, Gene, Names, Table
from evoforecast_plugins.factors import Decay, Edge, Gap, Lag, Mean
from evoforecast_plugins.factors.hints import best_runs, largest_folds, run_scores

X = pd.Series(np.random.default_rng(0).normal(size=200))
NAMES = Names((Column("ads", "ads", 0),))


def table_of(x):
    return Table.from_arrays(np.c_[x], np.zeros(len(x)))


@pytest.mark.parametrize(
    ("signal", "expected", "words"),
    [
        (Lag((0,), "week", 3), X.shift(3), "ads 3 weeks before"),
        (Lag((0,), "day", -1), X.shift(-1).ffill(), "ads the day after"),
        (Mean((0,), "hour", 6), X.rolling(6).mean(), "the 6-hour mean of ads"),
        (
            Gap((0,), "week", 4),
            X - X.rolling(4).mean().shift(),
            "the gap of ads to its mean of the 4 weeks before",
        ),
        (
            Decay((0,), "week", 2, 0.6),
            X.shift(2).ewm(alpha=0.4).mean(),
            "lingering ads (from 2 weeks before, 60% is left each week)",
        ),
    ],
)
def test_a_signal_is_what_its_words_say(signal, expected, words):
    np.testing.assert_allclose(signal.values(table_of(X))[30:], expected[30:], atol=0.005)
    assert signal.words(NAMES) == words


def test_no_series_of_a_panel_reads_another():
    table = replace(table_of([1.0, 2, 3, 7, 8]), series=np.array([0, 0, 0, 1, 1]))
    assert Lag((0,), "day", 1).values(table).tolist() == [1, 1, 2, 7, 7]


@pytest.mark.parametrize(
    ("offset", "rising", "expected", "words"),
    [
        (0, True, [2], "on the first week of ads"),
        (-1, True, [1], "on the week before the first week of ads"),
        (1, False, [5], "on the week after the last week of ads"),
    ],
)
def test_a_window_hangs_on_a_flags_start_or_end(offset, rising, expected, words):
    edge = Edge((0,), offset, 1, 0, rising, "week")
    assert np.flatnonzero(edge.values(table_of([0, 0, 1, 1, 1, 0, 0]))).tolist() == expected
    assert edge.words(NAMES) == words


def test_the_scores_of_runs_and_folds():
    pull, events = X.to_numpy(), np.array([20, 90, 150])
    scores = run_scores(pull, events, -3, 3, np.array([2]))[0]
    sums = pull[:-1] + pull[1:]
    totals = np.array([sums[events + offset].sum() for offset in range(-3, 4)])
    np.testing.assert_allclose(scores, (totals / (1.25 * np.abs(sums).mean())) ** 2 / 3)

    folds = np.abs(pull.reshape(-1, 8).sum(axis=0)).max() / 5
    np.testing.assert_allclose(largest_folds(pull, np.array([8])), folds)


def test_the_scan_finds_a_planted_run():
    pull, events = X.to_numpy().copy(), np.array([20, 90, 150])
    pull[(events[:, None] + np.arange(4, 9)).ravel()] += 4
    assert best_runs(pull, events, Gene("offset", -15, 15), 14, 1) == [(4, 5)]
