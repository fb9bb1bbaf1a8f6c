from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoforecast._engine.journal import Journal
from evoforecast.contract import Column, Search, Table, count
from evoforecast_plugins.representations.rules import Rules
from evoforecast_plugins.representations.rules.kernels import SELECTIONS, counted_strength
from evoforecast_plugins.representations.rules.rulebase import RuleBase
from tests.plugins.test_awkward_tables import counts, direct_table
from tests.tables import lag_table, make_task, names_of, stored_copy

PATTERN = 100 + np.cumsum(np.tile([3.0, 3, -1, 6, -4], 24))
# On four lags of y: the signals of its changes and of the conclusion.
CHANGES, CONCLUSION = 4, 5


def counted_base(table, *rules, **settings):
    """A base with intervals of width 1, offered rules of clauses (near, far, lower bound)."""
    terms, bounds = np.zeros((len(rules), 4, 3), int), np.zeros((len(rules), 4, 2))
    for row, clauses in enumerate(rules):
        for place, (near, far, low) in enumerate(clauses):
            terms[row, place] = CHANGES if place else CONCLUSION, near, far
            bounds[row, place] = low, low + 1
    rules_settings = Rules(fitted=False, intervals=20, max_change=20, **settings)
    base = RuleBase(rules_settings, Search(), table, 10)
    base.adopt({"terms": terms, "bounds": bounds, "lengths": np.array([len(r) - 1 for r in rules])})
    return base


def test_the_worked_strength():
    assert counted_strength(3, 5.0, 0.8, 1.0) == pytest.approx(3.4)
    assert counted_strength(3, 1.0, 0.8, 1.0) == 0


def test_a_rule_is_counted_and_read_out():
    table = lag_table(PATTERN[:29], 4)
    base = counted_base(table, [(0, 1, 6), (1, 2, -1), (2, 3, 3), (3, 4, 3)])
    model = base.freeze(np.array([0]))
    lines = model.describe(names_of(table)).splitlines()
    assert lines[1] == (
        "  If -1 <= y[t-1] - y[t-2] < 0 and 3 <= y[t-2] - y[t-3] < 4 and 3 <= y[t-3] - y[t-4] < 4, "
        "then y = y[t-1] + 6.5  (support 5.0, strength 3.4)"
    )
    assert "20.0% of the training rows" in lines[2]
    fires = table.actual - table.values[0] == 6
    np.testing.assert_allclose(model.predict(table), table.values[0] + 6.5 * fires)


@pytest.mark.parametrize(("share", "support"), [(1, 0), (0.7, 0), (0.6, 5)])
def test_more_than_a_share_of_the_conditions_must_hold(share, support):
    rule = [(0, 1, 6), (1, 2, -1), (2, 3, 3), (3, 4, 15)]
    base = counted_base(lag_table(PATTERN[:29], 4), rule, condition_share=share)
    assert base.strengths[0] == pytest.approx(counted_strength(3, 1.0 * support, 0.8, 1.0))


@pytest.mark.parametrize(
    ("condition", "similar"),
    [
        ((1, 2, 1), True),
        ((1, 2, 2), False),
        ((2, 3, -1), True),
        ((3, 4, -1), False),
        ((1, 3, -1), False),
    ],
)
def test_similar_rules_compete_and_the_stronger_stays(condition, similar):
    strong, weak = [(0, 1, 6), (1, 2, -1)], [(0, 1, 6), condition]
    for rules in (strong, weak), (weak, strong):
        base = counted_base(lag_table(PATTERN, 4), *rules, similar_start=1, similar_interval=2)
        assert len(base) == (1 if similar else 2)
        assert base.strengths.max() > 0


def test_first_rules_hold_at_least_once():
    table = direct_table(np.random.default_rng(0).normal(size=60))
    base = RuleBase(Rules(fitted=False, intervals=100, min_support=0), Search(), table, 50)
    base.create(50, 500, np.random.default_rng(0))
    assert len(base) == 50
    assert base.strengths.min() > 0


def plain_outputs(model, y, table, lags):
    """Shift each rule along the series itself."""
    outputs = table.neutral.copy()
    for row, (time, origin) in enumerate(zip(table.time, table.origin, strict=True)):
        votes = []
        for rule, clauses in enumerate(model.clauses):
            (_, _, anchor), *conditions = clauses[: model.lengths[rule] + 1]
            backs = [anchor, *(back for _, *ends in conditions for back in ends)]
            if all(origin - lags < time - back <= origin for back in backs):
                changes = np.array([y[time - near] - y[time - far] for _, near, far in conditions])
                low, high = model.bounds[rule, 1 : len(changes) + 1].T
                if np.mean((low <= changes) & (changes < high)) > 0.6:
                    votes.append((y[time - anchor] + model.amounts[rule], model.strengths[rule]))
        if votes:
            outputs[row] = np.average(np.array(votes)[:, 0], weights=np.array(votes)[:, 1])
    return outputs


@given(st.integers(0, 10_000))
def test_direct_rows_fire_as_if_rules_were_shifted_along_the_series(seed):
    rng, y = np.random.default_rng(seed), counts(30, seed)
    table = direct_table(y, lags=6)
    settings = Rules(fitted=False, intervals=3, min_conditions=1, condition_share=0.6)
    base = RuleBase(settings, Search(), table, 12)
    base.create(8, 50, rng)
    base.iterate(40, rng)
    rules = np.flatnonzero(base.strengths)
    model = base.freeze(rules)
    expected = plain_outputs(model, y, table, lags=6)
    np.testing.assert_allclose(model.predict(table), expected, atol=1e-9)
    np.testing.assert_allclose(base.outputs(base.tally(rules)), expected, atol=1e-9)
    np.testing.assert_allclose(
        base.trials(rules[:1], np.ones(1), base.tally(rules[1:]))[0], expected, atol=1e-9
    )
    without = base.trials(rules[:1], -np.ones(1), base.tally(rules))[0]
    np.testing.assert_allclose(without, base.outputs(base.tally(rules[1:])), atol=1e-9)


@given(st.integers(0, 10_000))
def test_a_fitted_rule_concludes_its_mean_outcome(seed):
    rng = np.random.default_rng(seed)
    table = lag_table(rng.normal(size=50), 3).reweight(rng.uniform(0.5, 2, 47))
    base = RuleBase(Rules(), Search(), table, 8)
    base.create(8, 50, rng)
    base.iterate(20, rng)
    weights, before = table.weights / table.weights.mean(), (table.target - table.neutral) ** 2
    for rule in np.flatnonzero(base.strengths):
        model = base.freeze(np.array([rule]))
        errors = model.predict(table) - table.target
        own = weights * (model.predict(table) != table.neutral)
        variance = (own @ errors**2 + 2 * table.shares @ before) / (own.sum() + 2)
        assert own @ errors == pytest.approx(0, abs=1e-9)
        assert model.supports[0] == pytest.approx(own.sum())
        strength = own @ (before - errors**2) * (table.shares @ before) / variance**2
        assert model.strengths[0] == pytest.approx(strength / (1 + model.lengths[0] / 2), 1e-5)


@pytest.mark.parametrize("selection", SELECTIONS)
@pytest.mark.parametrize("fitted", [True, False])
def test_a_repeating_pattern_of_changes_is_learnt(selection, fitted):
    table = lag_table(PATTERN, 4)
    settings = {} if fitted else {"intervals": 100, "min_conditions": 2}
    task = make_task(Rules(fitted, selection=selection, **settings), "mae")
    model = task.run(None, table.take(slice(80))).model
    later = table.take(slice(80, None))
    # The changes average 3.4 in size.
    assert np.abs(model.predict(later) - later.actual).mean() < 0.25


def test_each_kind_of_selection_searches_differently():
    table = lag_table(counts(), 5)
    fits = [make_task(Rules(selection=kind)).run(None, table) for kind in SELECTIONS]
    assert len({fit.fittest["terms"].tobytes() for fit in fits}) == 5
    following = make_task("rules", selection="roulette").run(None, table)
    assert following.fittest["terms"].tobytes() == fits[-1].fittest["terms"].tobytes()
    with pytest.raises(ValueError, match=r"Rules\(selection"):
        make_task("rules", selection="truncation").run(None, table)


@pytest.fixture(scope="module")
def driven():
    price = np.random.default_rng(0).integers(0, 2, 202).cumsum() * 1000.0
    table = lag_table(np.cumsum(np.where(np.diff(price, prepend=0) > 0, -5, 5)), 2)
    columns = (*table.columns, Column("price[t]", "price", 0), Column("price[t-1]", "price", 1))
    table = replace(
        table, columns=columns, values=np.vstack([table.values, price[2:], price[1:-1]])
    )
    rules = Rules(fitted=False, intervals={"y": 50, "price": 2}, max_change={"price": 1600})
    return table, make_task(rules, "mae").run(None, table).model


def test_clauses_speak_of_other_series_on_their_own_intervals(driven):
    table, model = driven
    assert "price[t] - price[t-1] >= 800" in model.describe(names_of(table))
    assert np.abs(model.predict(table) - table.actual).max() < 0.2


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("clauses", 9),
        ("clauses", -1),
        ("lengths", 4),
        ("needed", 9),
        ("strengths", 0),
        ("bounds", np.nan),
    ],
)
def test_a_malformed_model_is_refused(driven, field, value):
    with pytest.raises(ValueError, match="malformed"):
        replace(driven[1], **{field: np.full_like(getattr(driven[1], field), value)})


def test_an_unseen_label_meets_no_condition():
    columns = [Column("shop", categories=("open", "shut"))]
    table = Table.from_arrays(
        np.arange(40)[:, None] % 2, np.arange(40) % 2 * 8, columns, timed=False
    )
    model = make_task("rules").run(None, table).model
    assert "If shop = 'shut', then y = 8 " in model.describe(names_of(table))
    assert model.predict(Table.from_arrays([[0], [1], [-1]], [4, 4, 4])).tolist() == [0, 8, 4]


def test_the_fitness_decides_which_rules_are_kept():
    def prefers_nothing(predicted, actual, weights):
        return np.abs(predicted - table.fallback) @ weights

    table = lag_table(PATTERN, 4)
    model = make_task("rules", prefers_nothing).run(None, table).model
    assert model.describe(names_of(table)).startswith("No rule was kept")
    np.testing.assert_array_equal(model.predict(table), table.fallback)


def test_without_pruning_every_strong_rule_votes_whatever_the_fitness():
    table = lag_table(counts(), 5)
    pruned, by_mse, by_mape = (
        make_task(Rules(prune=prune), fitness).run(None, table)
        for prune, fitness in ((True, "mse"), (False, "mse"), (False, "mape"))
    )
    assert len(pruned.model.lengths) < len(by_mse.model.lengths)
    np.testing.assert_array_equal(by_mse.model.predict(table), by_mape.model.predict(table))
    errors = by_mse.model.predict(table) - table.actual
    assert by_mse.front[-1].train_loss == pytest.approx(np.mean(errors**2))


def test_the_front_trades_size_for_its_true_loss():
    table, task = lag_table(counts(), 4), make_task("rules", "mae")
    fit = task.run(None, table)
    losses = [task.loss(table, point.model.predict(table)) for point in fit.front]
    assert losses == pytest.approx([point.train_loss for point in fit.front])
    assert len(losses) > 2
    assert (np.diff(losses) < 0).all()
    assert (np.diff([point.model.size for point in fit.front]) > 0).all()
    assert fit.front[-1].model is fit.model


@pytest.mark.parametrize("fitted", [True, False])
def test_an_update_goes_on_with_the_same_rule_base(fitted):
    table, rules = lag_table(PATTERN, 4), Rules(fitted, similar_interval=0, similar_share=1)
    state = make_task(rules, generations=30).run(None, table.take(slice(60))).state
    task = make_task(rules, generations=0, population_size=count(state))
    resumed = task.run(None, table, state=stored_copy(state)).state
    assert {r.tobytes() for r in resumed["terms"]} >= {r.tobytes() for r in state["terms"]}


@pytest.mark.parametrize("limits", [(2, 2), (20, 22), (150, 150)])
def test_node_limits_bound_the_base(limits):
    fit = make_task("rules", node_limits=limits).run(None, lag_table(counts(), 5))
    assert limits[0] // 2 <= (fit.fittest["lengths"] + 1).sum() <= limits[1]


@pytest.mark.parametrize(
    ("stop_at", "deadline", "reports"), [(None, np.inf, 8), (3, np.inf, 4), (None, 0.0, 1)]
)
def test_a_run_reports_and_can_be_stopped(stop_at, deadline, reports):
    table, journal = lag_table(PATTERN, 4), Journal(lambda report: report.number == stop_at)
    task = replace(make_task("rules", generations=7), _journal=journal, deadline=deadline)
    assert task.run(None, table).model.coverage > 0
    assert len(journal.history()[0]) == reports


@pytest.mark.parametrize(
    "wrong",
    [{"intervals": {"y": 0}}, {"max_change": -1}, {"min_conditions": 4}, {"selection": "best"}],
)
def test_a_wrong_parameter_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        Rules(**wrong).check()


def test_an_unknown_series_is_refused():
    with pytest.raises(ValueError, match=r"'prize'.*Choose among 'y'"):
        make_task(Rules(max_change={"prize": 1})).run(None, lag_table(PATTERN, 4))


def test_direct_rules_count_back_from_the_time_forecast():
    table = direct_table(PATTERN, lags=6)
    model = make_task("rules", "mae").run(None, table).model
    lines = model.describe(names_of(table)).splitlines()
    assert lines[1].startswith("  Always, y = y[T-5] + 7  (support ")
    assert lines[-1].startswith("  T is the time forecast.")
    np.testing.assert_allclose(model.predict(table), table.actual)
