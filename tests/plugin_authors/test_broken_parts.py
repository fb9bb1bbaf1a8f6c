"""The suite fails parts that break the contract. Each is a sound part with one fault."""

import statistics
from dataclasses import dataclass, replace

import numpy as np
import pytest

from evoforecast._engine.registry import Entry, registry
from evoforecast.contract import (
    Baseline,
    Column,
    Factor,
    Family,
    Feature,
    Fit,
    FittedBaseline,
    Operator,
    PowerLoss,
    Start,
    Strategy,
    take,
)
from evoforecast.testing import _suite, check_part
from evoforecast.testing._stand_ins import Line, Lines, _LineBreeder
from evoforecast_plugins.fitness import MAE

UNSEEDED = np.random.default_rng()


def altered(base, **members):
    return type(f"Altered{base.__name__}", (base,), members)


def fitness(loss, **members):
    members = {"as_power_loss": lambda *_: None} | members
    return altered(MAE, loss=lambda self, p, a, w: loss(p, a, w), **members)()


def representation(**members):
    return altered(Lines, **members)()


def breeder(**members):
    return representation(breeder=lambda self, *given: altered(_LineBreeder, **members)(*given))


def frozen_as(cls):
    return breeder(freeze=lambda self, one: cls(**vars(_LineBreeder.freeze(self, one))))


def model(**members):
    return frozen_as(altered(Line, **members))


def with_field(base, name, default):
    cls = altered(base, __annotations__={name: object}, **{name: default})
    return dataclass(cls, frozen=base is not MAE)


def strategy(fit):
    return dataclass(altered(Strategy, name="s", fit=fit, __annotations__={"learner": object}))()


def operator(function, **members):
    return altered(Operator, name="op", function=staticmethod(function), **members)()


def feature(values, column=lambda rows: Column("f"), **members):
    def columns(self, rows):
        yield column(rows), values(rows.series.values, rows)

    return altered(Feature, name="f", columns=columns, **members)()


def last_value(y, origin):
    ones = np.ones(len(origin))
    return {"value": y[origin], "season": 0 * ones, "factor": ones, "noise": ones, "spread": ones}


@dataclass(frozen=True)
class Naive(FittedBaseline):
    shift: float = 1.0

    def forecast(self, series, origin, step):
        return Start(**last_value(series.values + self.shift, origin))

    def describe(self):
        return "the last value"

    def to_python(self, script):
        return f"{script.helper(last_value)}(y + {self.shift}, origin)"


def baseline(fit=lambda cls: cls(), **members):
    return altered(Baseline, name="b", fit=lambda *_: fit(altered(Naive, **members)))()


def starting(memory=1000, **fields):
    def forecast(self, series, origin, step):
        changes = {name: make(series.values, origin) for name, make in fields.items()}
        return replace(Naive.forecast(self, series, origin, step), **changes)

    return baseline(forecast=forecast, memory=memory)


@dataclass(frozen=True)
class Doubled(Factor):
    name = "doubled"

    @classmethod
    def families(cls, survey):
        yield Family(lambda: cls((0,)))

    def compute(self, x):
        return 2 * x

    def words(self, names):
        return "for each half unit"


def factor(**members):
    return altered(Doubled, name="altered", **members)


def offering(**fields):
    return factor(families=classmethod(lambda cls, survey: [Family(lambda: cls((0,)), **fields)]))


def at_origin(y, rows):
    return y[rows.origin]


def middle(values):
    return statistics.median(values)


def needing_a_season(self, series, origin, step):
    return Start(**last_value(series.values, (origin - series.periods[0]).clip(0)))


def passing_on(self, table, task):
    return task.run(self.learner, table)


def vary_in_place(self, population, mothers, fathers, rng):
    population["trust"] *= 0.9
    return take(population, mothers)


def counting(self, table, task):
    self.fits = getattr(self, "fits", 0) + 1
    return passing_on(self, table, task)


def remembering(self, table, task):
    state = task.state or {"fits": 0}
    state["fits"] += 1
    return replace(passing_on(self, table, task), state=state)


def doubling(self, scale=1.0):
    self.scale = 2 * scale


def hiding(self, scale=1.0):
    self._scale = scale


def without_search(self, table, task):
    return Fit(Line(0, 0.0, float(table.shares @ table.target)))


SOUND = {
    "fitness": fitness(lambda p, a, w: abs(p - a) @ w),
    "representation": model(),
    "strategy": strategy(passing_on),
    "operator": operator(np.arctan),
    "feature": feature(at_origin),
    "baseline": baseline(),
    "factor": Doubled,
}

# The check that must fail, words of its remedy, and the part.
BROKEN = [
    ("name", "annotation", dataclass(altered(MAE, name="m", __annotations__={"name": str}))()),
    ("parameters", "store its arguments", altered(MAE, __init__=doubling)()),
    ("parameters", "under the same name", altered(MAE, __init__=hiding)()),
    ("parameters", "@staticmethod", altered(Operator, name="op", function=lambda x: x)()),
    ("loss_shape", "axis=-1", fitness(lambda p, a, w: abs(p - a).mean())),
    ("loss_shape", "axis=-1", fitness(lambda p, a, w: np.squeeze(abs(p - a) @ w))),
    ("loss_is_repeatable", "changes `predicted`", fitness(lambda p, a, w: abs(p.__isub__(a)) @ w)),
    ("loss_is_repeatable", "randomness", fitness(lambda p, a, w: p @ w + UNSEEDED.random())),
    ("candidates_are_independent", "axis=-1", fitness(lambda p, a, w: abs(p - a) @ w / p.std())),
    ("lower_is_better", "Negate", fitness(lambda p, a, w: -abs(p - a) @ w)),
    ("weightless_rows_do_not_count", "@ weights", fitness(lambda p, a, w: abs(p - a).mean(-1))),
    ("declarations", "degree = 2", fitness(lambda p, a, w: (p - a) ** 2 @ w)),
    ("declarations", "needs_rescaling", fitness(lambda p, a, w: -np.corrcoef(a, p)[0, 1:])),
    ("power_loss", "another loss", altered(MAE, as_power_loss=lambda s, a, w: PowerLoss(2, w))()),
    ("create", "dict of numeric arrays", breeder(create=lambda s, n, rng: [[0]] * n)),
    ("create", "generator", breeder(create=lambda s, n, rng: _LineBreeder.create(s, n, UNSEEDED))),
    ("create", "its rows", breeder(create=lambda s, n, rng: {"g": np.ones((n, len(s.table)))})),
    ("vary", "changes `population`", breeder(vary=vary_in_place)),
    ("vary", "13 candidates", breeder(vary=lambda s, population, *_: population)),
    ("vary", "a view", breeder(vary=lambda s, p, mothers, *_: take(p, slice(len(mothers))))),
    ("evaluation", "whole", breeder(sizes=lambda s, p: p["trust"])),
    ("evaluation", "by itself", breeder(evaluate=lambda s, p, *_: p["trust"] / p["trust"].sum())),
    ("freeze", "raises a candidate's loss", breeder(freeze=lambda s, one: Line(0, 1.0, 0.0))),
    ("seed_methods", "keep to `size`", breeder(trim=lambda s, one, size: one)),
    ("fitness_is_used", "ignores the fitness", representation(evolve=without_search)),
    ("search_reports_and_stops", "task.report", representation(evolve=without_search)),
    ("fit", "table.target", strategy(lambda s, t, task: Fit(Line(0, 0.0, t.actual.mean())))),
    ("fit", "changes `self`", strategy(counting)),
    ("fit", "changes `table`", strategy(lambda s, t, k: t.weights.fill(1) or k.run(None, t))),
    ("fit", "must return a Fit", strategy(lambda s, t, task: task.run(None, t).model)),
    ("fit", "time order", strategy(lambda s, t, k: k.run(None, t.take(k.rng.permutation(9))))),
    ("fit", "at least one row", strategy(lambda s, t, task: task.run(None, t.take(slice(0))))),
    ("fit", "held_out", strategy(lambda s, t, k: replace(k.run(None, t), held_out=t.target[:3]))),
    ("fit_is_repeatable", "generator", strategy(lambda *_: Fit(Line(0, 0.0, UNSEEDED.random())))),
    ("fit_is_repeatable", "n_jobs", strategy(lambda s, t, k: Fit(Line(0, 0.0, 1.0 * k.n_jobs)))),
    ("weights_count", "table.weights", strategy(lambda s, t, k: k.run(None, t.reweight(t.scale)))),
    (
        "seeds_from_another_table",
        "ignores task.seeds",
        strategy(lambda s, t, task: replace(task, seeds=None).run(None, t)),
    ),
    (
        "seeds_from_another_table",
        "ignores task.seeds",
        representation(evolve=lambda s, t, task: Lines().evolve(t, replace(task, seeds=None))),
    ),
    ("time_up", "IndexError", strategy(lambda s, t, task: task.run_all(None, [t, t])[1])),
    ("state_continues", "changes `state`", strategy(remembering)),
    ("inner_learner_is_used", "self.learner", strategy(lambda s, t, task: task.run(None, t))),
    ("model_forecasts_new_rows", "`actual` NaN", model(predict=lambda s, t: t.target)),
    ("model_forecasts_new_rows", "other rows", model(predict=lambda s, t: t.scale / t.scale.sum())),
    ("model_forecasts_new_rows", "float64", model(predict=lambda s, t: t.step)),
    ("model_describes_itself", "from 1", model(size=0)),
    ("freeze", "@property", model(size=lambda s: 3)),
    ("model_describes_itself", "text", model(describe=lambda s, names: "")),
    ("model_survives_storage", "reads differently", model(describe=lambda s, names: str(id(s)))),
    ("model_exports_to_python", "disagrees", model(to_python=lambda s, script: script.column(0))),
    ("model_exports_to_python", "NameError", model(to_python=lambda s, script: "self.slope")),
    ("model_exports_to_sympy", "disagrees", model(to_sympy=lambda s, symbols: symbols[0])),
    ("model_exports_to_sympy", "disagrees", operator(np.arctan, to_sympy=lambda s, x: x)),
    ("operator_runs_in_formulas", "Protect it", operator(lambda x: np.sqrt(-1 - x * x))),
    ("operator_runs_in_formulas", "cannot be compiled", operator(lambda x: x - x.mean())),
    ("columns", "clock is None", feature(lambda y, r: r.series.clock[r.origin].astype(float))),
    ("forecasts", r"periods=\(\)", baseline(forecast=needing_a_season)),
    (
        "rows_export_to_python",
        "numpy alone, not statistics",
        feature(at_origin, to_python=lambda s, column, rows, script: script.helper(middle)),
    ),
    ("columns", "shape", feature(lambda y, rows: y)),
    ("columns", "finite", feature(lambda y, rows: np.where(rows.origin > 0, 1.0, np.nan))),
    (
        "rows_are_repeatable",
        "changes `series`",
        feature(lambda y, rows: y.sort() or y[rows.origin]),
    ),
    ("rows_are_repeatable", "randomness", feature(lambda y, rows: UNSEEDED.random(len(rows.step)))),
    (
        "columns_do_not_depend_on_values",
        "values or length",
        feature(at_origin, lambda rows: Column(f"f{len(rows.series.values)}")),
    ),
    (
        "columns_are_what_they_say",
        "lag 2",
        feature(at_origin, lambda r: Column("f", r.series.name, 2)),
    ),
    (
        "columns_are_what_they_say",
        "positions",
        feature(at_origin, lambda r: Column("f", categories=("a",))),
    ),
    *(
        ("nothing_after_the_origin_is_read", "after the row's origin", feature(peek))
        for peek in (
            lambda y, rows: y[np.minimum(rows.origin + 1, len(y) - 1)],
            lambda y, rows: y[rows.origin] - y.mean(),
            lambda y, rows: y[rows.origin - 1],  # At the first origin this wraps round to the end.
            lambda y, rows: sum(
                (x.values[rows.origin + rows.step] for x in rows.series.inputs), y[rows.origin]
            ),
        )
    ),
    ("memory", "`memory`", feature(lambda y, r: r.past(y, 20), memory=lambda *_: 19)),
    ("memory", "series.first", feature(lambda y, rows: 1.0 * rows.origin)),
    ("rows_export_to_python", "disagrees", feature(at_origin, to_python=lambda *_: "step")),
    ("parameters_hide_nothing", "hides Fitness.score", with_field(MAE, "score", 2.0)()),
    ("parameters_hide_nothing", "hides Fitness.kind", with_field(MAE, "kind", "soft")()),
    ("model_hides_nothing", "hides Model.outline", frozen_as(with_field(Line, "outline", ()))),
    ("model_hides_nothing", "hides Model.terms", model(terms=property(lambda self: (1, 2)))),
    ("model_describes_itself", "terms must", model(terms=lambda self: [(1.0, "x")])),
    (
        "baseline_hides_nothing",
        "hides FittedBaseline.to_python",
        baseline(lambda cls: with_field(Naive, "to_python", False)()),
    ),
    ("forecasts", "FittedBaseline", baseline(lambda cls: None)),
    ("forecasts", "flat series", starting(noise=lambda y, at: np.full(len(at), y.std()))),
    ("rows_are_repeatable", "randomness", baseline(lambda cls: cls(UNSEEDED.random()))),
    (
        "nothing_after_the_origin_is_read",
        "Start.terms",
        starting(terms=lambda y, at: {"gap": y[at] - y.mean()}),
    ),
    ("memory", "last 5 values", starting(5, value=lambda y, at: y.cumsum()[at])),
    (
        "baseline_survives_storage",
        "differently",
        baseline(__init__=lambda self, shift=1.0: Naive.__init__(self, 2 * shift)),
    ),
    ("rows_export_to_python", "Start.value", starting(value=lambda y, at: 2 * y[at])),
    ("families", "a value for each gene", offering(starts=[(1,)])),
    ("values", "yields nothing", factor(families=lambda survey: ())),
    ("values", "from 0 to 1", offering(switch=True)),
    ("rows_that_are_read", "`looks`", factor(compute=lambda self, x: x.cumsum())),
    ("direction", "against its `direction`", factor(direction=-1)),
    ("words", "must be text", factor(words=lambda self, names: None)),
    ("export", "disagrees", factor(to_python=lambda self, script: script.column(0))),
]


@pytest.mark.parametrize("kind", SOUND)
def test_without_a_fault_the_parts_pass(kind):
    check_part(SOUND[kind])


@pytest.mark.parametrize(("name", "remedy", "part"), BROKEN, ids=[case[0] for case in BROKEN])
def test_a_fault_fails_its_check_with_a_remedy(name, remedy, part, monkeypatch):
    (check,) = (check for check in _suite._checks(part) if check.__name__ == f"check_{name}")
    monkeypatch.setattr(_suite, "_checks", lambda part: [check])
    with pytest.raises(AssertionError, match=f"(?s)check_{name}: .*{remedy}"):
        check_part(part)


def test_every_check_is_shown_to_fail():
    checks = {check.__name__ for part in SOUND.values() for check in _suite._checks(part)}
    assert checks - {"check_storage"} == {f"check_{name}" for name, _, _ in BROKEN}


def test_an_installed_factor_must_come_back_from_storage(monkeypatch):
    forgetful = factor(__reduce__=lambda self: (Doubled, ((1,),)))
    entry = Entry(forgetful.kind, forgetful.name, forgetful, "some-dist")
    monkeypatch.setitem(registry().entries, (forgetful.kind, forgetful.name), entry)
    with pytest.raises(AssertionError, match="check_storage: A stored factor has other values"):
        check_part(forgetful)


def test_an_installed_representation_must_register_its_model(monkeypatch):
    part = model(name="forgotten")
    entry = Entry(part.kind, part.name, type(part), "some-dist")
    monkeypatch.setitem(registry().entries, (part.kind, part.name), entry)
    with pytest.raises(AssertionError, match="check_model_survives_storage: Register every model"):
        check_part(part)


def test_all_failures_are_reported_together():
    with pytest.raises(AssertionError, match=r"(?s)<lambda> breaks.*lower_is_better.*weightless"):
        check_part(lambda predicted, actual, weights: -abs(predicted - actual).sum(-1), "fitness")


def test_a_function_needs_its_kind():
    with pytest.raises(ValueError, match="kind as one of representation, fitness"):
        check_part(np.sin)
