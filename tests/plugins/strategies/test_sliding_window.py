from dataclasses import replace

import numpy as np
import pytest

from evoforecast.contract import Names, Representation
from evoforecast_plugins.strategies import SlidingWindow, TopRuns
from tests.plugins.strategies.learners import (
    Given,
    Spy,
    direct_table,
    evolve,
    least_squares,
    line_table,
    run,
    values_table,
)
from tests.tables import make_task, stored_copy

QUICK = {"population_size": 20, "generations": 1}
SHIFTING = line_table(np.repeat([2, -2], [80, 40]))


class Scripted(Spy):
    """Makes the longer window right at each "+" of a script, the shorter at "-", both at "="."""

    def __init__(self, script):
        super().__init__()
        self.script = script + "="

    def fit(self, table, task):
        slide, longer = divmod(len(self.tables), 2)
        wrong = self.script[slide] == "+-"[longer]
        return replace(super().fit(table, task), model=Given(np.full(99, float(wrong))))


def follow(script, **settings):
    """Return the fit and the learner; slide k is at time 10 + k."""
    learner = Scripted(script)
    strategy = SlidingWindow((6, 10), learner=learner, **settings)
    return run(strategy, values_table(np.zeros(10 + len(script)))), learner


def seed_times(learner, slide):
    return learner.tasks[2 * slide].seeds.candidates["time"].tolist()


def assert_same(fit, other, table):
    np.testing.assert_array_equal(fit.model.predict(table), other.model.predict(table))
    np.testing.assert_array_equal(fit.held_out, other.held_out)
    np.testing.assert_equal(fit.trace, other.trace)


def test_both_windows_follow_the_better_one():
    fit, learner = follow("++-=-")
    assert list(fit.trace) == ["time", "short", "long", "winner", "regime", "signal"]
    assert fit.trace["time"].tolist() == [10, 11, 12, 13, 14, 15]
    assert fit.trace["short"].tolist() == [6, 7, 8, 7, 7, 6]
    assert fit.trace["long"].tolist() == [10, 11, 12, 11, 11, 10]
    assert fit.trace["winner"].tolist() == ["long"] * 3 + ["short"] * 3
    assert [(t.time[0], t.time[-1]) for t in learner.tables[-2:]] == [(10, 15), (6, 15)]


def test_the_window_that_won_last_forecasts():
    fit, _ = follow("++--+")
    assert np.isnan(fit.held_out[:10]).all()
    assert fit.held_out[10:].tolist() == [0, 0, 1, 0, 1]  # Wrong just when the winner changes.


def test_lengths_stay_within_their_limits():
    fit, _ = follow("---+++++", limits=(5, 12), growth=2)
    assert fit.trace["short"].tolist() == [6, 5, 5, 5, 7, 8, 8, 8, 8]
    assert (fit.trace["long"] - fit.trace["short"] == 4).all()


def test_streaks_signal_regimes():
    fit, _ = follow("++-++++---+---+++")
    signals = {i: signal for i, signal in enumerate(fit.trace["signal"]) if signal}
    assert signals == {6: "stable", 10: "shift", 17: "stable"}
    assert fit.trace["regime"].tolist() == [0] * 10 + [1] * 8


@pytest.mark.parametrize("dormants", [True, False])
def test_a_shift_wakes_the_dormants_of_all_regimes_but_the_latest(dormants):
    _, learner = follow("+++--++--+++", signal_after=2, dormants=dormants)
    assert all(task.seeds.as_parts for task in learner.tasks[2:])
    for slide in range(1, 13):
        # The first regime's last growth was won by the run at time 12.
        woken = [12] if dormants and slide in (9, 10) else []
        assert seed_times(learner, slide) == [9 + slide, *woken]


def test_the_description_dates_the_signals():
    fit, _ = follow("+++---")
    text = fit.model.describe(Names((), when=lambda time: f"day {time}"))
    assert "last 6 points, the shorter of two sliding windows, after 7 slides with 1 regime" in text
    assert "  day 13: stable regime, windows of 9 and 13 points" in text
    assert "  day 16: regime shift, windows of 6 and 10 points" in text


@pytest.mark.parametrize("windows", [None, (10, 30)])
def test_it_beats_a_fixed_window_after_a_shift(windows):
    fit = run(SlidingWindow(windows, learner=least_squares), SHIFTING)
    late = range(100, 120)
    length = fit.trace["long"][fit.trace["time"] <= 80][-1]
    fixed = [
        least_squares(SHIFTING.take(slice(row - length, row))).model.predict(SHIFTING)[row]
        for row in late
    ]
    errors = np.abs([fit.held_out[late], fixed] - SHIFTING.actual[late]).mean(axis=1)
    assert errors[0] < 0.5 * errors[1]
    assert (fit.trace["time"][fit.trace["signal"] == "shift"] > 80).any()


def test_evolved_formulas_recover_from_a_shift():
    new = line_table(np.full(50, -2), noise=0, seed=1)
    sliding, plain = (evolve(s, SHIFTING).model.predict(new) for s in (SlidingWindow(), None))
    assert np.std(sliding - new.actual) < 0.3 * np.std(plain - new.actual)


def test_no_forecast_depends_on_what_came_after_its_origin():
    table = direct_table()
    altered = replace(table, actual=table.actual + 50 * (table.time > 40))
    strategy = TopRuns(3, top=1, learner=SlidingWindow((4, 8), slide=2))
    first, second = (evolve(strategy, t, **QUICK).held_out for t in (table, altered))
    early = table.origin <= 40
    assert np.isfinite(first[early & (table.time > 40)]).all()
    np.testing.assert_array_equal(first[early], second[early])
    assert (first[~early] != second[~early]).any()


@pytest.mark.parametrize(
    "strategy",
    [
        SlidingWindow((4, 8), signal_after=1),
        SlidingWindow((4, 8), slide=3),
        TopRuns(2, top=1, learner=SlidingWindow((4, 8), slide=2)),
    ],
    ids=["every point", "every third", "top runs"],
)
def test_points_fed_one_by_one_through_storage_give_what_one_fit_gives(strategy):
    table, state = direct_table(n=38), None
    for seed, end in enumerate(range(13, 38)):
        fit = evolve(strategy, table.take(table.time <= end), state=state, seed=seed, **QUICK)
        state = stored_copy(fit.state)
    assert_same(fit, evolve(strategy, table, **QUICK), table)


def test_nothing_changes_if_the_table_has_not_grown():
    learner = Spy()
    first = run(SlidingWindow(learner=learner), SHIFTING)
    runs = len(learner.tables)
    assert_same(run(SlidingWindow(learner=learner), SHIFTING, state=first.state), first, SHIFTING)
    assert len(learner.tables) == runs


def test_a_state_from_the_future_is_dropped():
    strategy, earlier = SlidingWindow(learner=least_squares), SHIFTING.take(slice(70))
    state = run(strategy, SHIFTING).state
    assert_same(run(strategy, earlier, state=state), run(strategy, earlier), earlier)


@pytest.mark.parametrize("rows", [1, 2, 3, 7, 50, 5000])
def test_defaults_suit_any_length_and_end_at_the_newest_point(rows):
    table, strategy = line_table(np.ones(rows + 1)), SlidingWindow(learner=least_squares)
    fit = run(strategy, table.take(slice(rows)))
    assert len(fit.trace["time"]) <= 20
    assert fit.trace["time"][-1] == rows
    assert run(strategy, table, state=fit.state).trace["time"][-2:].tolist() == [rows, rows + 1]


def test_each_window_has_its_own_inner_state():
    _, learner = follow("++")
    assert [task.state for task in learner.tasks] == [None, None, 0, 1, 2, 3]


def test_when_time_is_up_it_goes_straight_to_the_newest_point():
    late = replace(make_task(Representation()), deadline=0.0)
    fit = late.run(SlidingWindow((5, 10), learner=least_squares), SHIFTING)
    assert fit.trace["time"].tolist() == [120]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"windows": (50, 200)}, "needs 200 points to learn from, and there are 120. Give smaller"),
        ({"limits": (150, 200)}, r"limits=\(150, 200\) needs 150 points"),
        ({"windows": (8, 8)}, "the smaller first"),
        ({"windows": 12}, "two positive whole numbers"),
        ({"windows": (4, 8), "limits": (5, 20)}, "must lie within"),
        ({"slide": 0}, "slide must be a whole number"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        run(SlidingWindow(**settings), SHIFTING)


def test_damaged_records_are_refused():
    fit = run(SlidingWindow(learner=least_squares), SHIFTING)
    with pytest.raises(ValueError, match="log needs"):
        replace(fit.model, trace={"time": np.arange(3)})
    with pytest.raises(ValueError, match="two windows"):
        replace(fit.state, windows=fit.state.windows[:1])
