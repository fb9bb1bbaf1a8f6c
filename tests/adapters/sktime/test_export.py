"""Exported code, formulas and tables all say what `predict` does."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import sympy

from evoforecast import available
from evoforecast.contract import Fit
from evoforecast.parts import Expression, Smoothing
from tests.adapters.sktime.samples import (
    BARE,
    STRATEGIES,
    assert_close,
    each_representation,
    monthly,
    panel,
    quick,
    run_exported,
    shop,
    wavy,
)

each_setting = pytest.mark.parametrize("setting", [{}, BARE], ids=["baseline", "bare"])
HOSTILE = [
    "__import__('os').abort()",
    'a"""\n\'); raise SystemExit #\\',
    "def direct(clock[{horizon}",
    "step",
    "weekday",
    "factor",
    "baseline",
    "sales[t-1]",
    "np",
    "é\u2028",
]


def assert_python_agrees(forecaster, X=None, horizon=7, series=None):
    forecast = forecaster.predict(range(1, horizon + 1), X)
    forecast = forecast if series is None else forecast.loc[series].iloc[:, 0]
    history = forecaster.observed(series)
    times = history.index.append(forecast.index)
    exported = run_exported(forecaster.to_python(series), "forecast")
    inputs = None if X is None else X.reindex(times)
    assert_close(exported(history.to_numpy(), inputs, horizon, times), forecast)
    assert_close(
        forecaster.breakdown(range(1, horizon + 1), X).sum(axis=1),
        forecaster.predict(range(1, horizon + 1), X).squeeze(),
        1e-12,
    )


def assert_sympy_agrees(forecaster, series=None):
    """Evaluate the formula on the last rows, with the values that the model's own table holds."""
    model, history = forecaster._panel.model_of(series)
    values = model.layout.series(history)
    origin = np.arange(len(values.values) - 6, len(values.values) - 1)
    design = model.layout.rows(values, origin, np.ones(5, int))
    read = {column.name for correction in model.active for column in correction.columns}
    inputs = {column.source: each for column, each in design.columns.items() if column.lag == 0}
    known = {
        column.name + "_" * (column.name in inputs): each
        for column, each in design.columns.items()
        if column.lag != 0
    } | inputs
    if effects := (adjustment := model.layout.adjustment).effects:
        table = adjustment.table(values, adjustment.columns(values))
        factors = [factor for term in effects.model.summands for factor in term.factors]
        factors += [each for factor in factors for each in factor.of if not isinstance(each, int)]
        names = effects.names(history.target)
        known = {f.words(names): f.values(table)[origin + 1] for f in factors} | known
    start = design.start
    for name, each in (
        ("baseline", start.value),
        ("factor", start.factor),
        ("typical_change", start.noise),
    ):
        known[f"{name}_" if name in read else name] = each
    formula = forecaster.to_sympy(series)
    results = [
        evaluated(formula, {name: each[row] for name, each in known.items()}) for row in range(5)
    ]
    forecast = forecaster.predict(range(-4, 1))
    forecast = forecast if series is None else forecast.loc[series].iloc[:, 0]
    assert_close(np.clip(results, *model.findings.limits.points), forecast)


def evaluated(formula, values):
    return float(
        formula.xreplace({s: sympy.Float(values[s.name], 17) for s in formula.free_symbols})
    )


def untidy_shop():
    """Return a shop with gaps of every kind, among them a missing date and a missing end."""
    y, X = shop(80)
    y.iloc[[0, 30, 31, 66, 69]] = np.nan
    X.iloc[[0, 1, 68], :] = np.nan
    X.loc[X.index[72], "state"] = "strike"
    return y[:70].drop(y.index[40]), X


@each_representation
@each_setting
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_python_agrees_for_every_representation_and_strategy(representation, setting, strategy):
    y, X = untidy_shop()
    forecaster = quick(
        representation,
        strategy=strategy,
        generations=1,
        past_only="rain",
        validation_fraction=0,
        **setting,
    )
    assert_python_agrees(forecaster.fit(y[-45:] if "window" in strategy else y, X, [1, 2]), X)


@each_setting
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_sympy_agrees_for_every_strategy(setting, strategy):
    forecaster = quick(Expression(max_size=9), strategy=strategy, **setting).fit(
        monthly(40), fh=[1, 2]
    )
    if strategy in ("gpboost", "top_runs"):
        with pytest.raises(NotImplementedError, match="to_python"):
            forecaster.to_sympy()
    else:
        assert_sympy_agrees(forecaster)


@pytest.mark.parametrize("representation", ["regression_tree", "rules", "naive_bayes"])
def test_what_is_no_formula_says_so_or_agrees(representation):
    forecaster = quick(representation, **BARE).fit(monthly())
    try:
        assert_sympy_agrees(forecaster)
    except NotImplementedError as error:
        assert "to_python" in str(error)


@dataclass
class EveryColumn(Expression):
    """Starts from, and keeps, the sum of all the columns, so that each has to be exported."""

    def evolve(self, table, task):
        numeric = [c.name for c in table.columns if c.categories is None]
        spelt = [name if name.endswith("]") else f"`{name}`" for name in numeric]
        return Fit(self.parse(" + ".join(f"0.01 * {name}" for name in spelt), table.columns))


def middle(values):
    return np.median(values[-5:])


INDEXES = {
    "hours": pd.date_range("2024-10-23", periods=100, freq="h", tz="Europe/Berlin"),
    "days": pd.date_range("2024-01-01", periods=100),
    "months": pd.period_range("2010-01", periods=100, freq="M"),
    "numbers": pd.RangeIndex(100),
}


@pytest.mark.parametrize("feature", [*available()["feature"], middle])
@pytest.mark.parametrize("index", INDEXES)
def test_every_column_of_every_feature_is_exported(feature, index):
    y = pd.Series(wavy(100), INDEXES[index])
    y.iloc[:2] = np.nan
    forecaster = quick(EveryColumn(max_size=200), features=("lags", feature), lags=2, sp=12)
    # As a factor, the sum of all columns would be absurd, and `predict` would fall back.
    forecaster.set_params(baseline=Smoothing(transform="none"))
    assert_python_agrees(forecaster.fit(y, fh=[1, 2]))
    assert_sympy_agrees(forecaster)


TIME = np.arange(150)
FORMS = {
    "additive": (wavy(150) - 70, {"sp": 12}),
    "multiplicative": (wavy(150) * (1 + TIME / 50), {"sp": 12}),
    "logarithm": (wavy(150), {"sp": 12, "baseline": Smoothing(transform="log")}),
    "two seasons": (wavy(150, period=4) + wavy(150, 1, 24), {"sp": (4, 24)}),
    "intermittent": (np.random.default_rng(0).poisson(0.4, 150) * 1.0, {}),
    "long and linear": (wavy(900, period=9.3), {}),
    "short": (wavy(30), {"sp": 12}),
    "exact": (1e9 + 0.001 * TIME, {}),
    "constant": (0 * TIME - 2.5, {}),
    "one value": ([3.0], {}),
    "no model": (wavy(150), {"baseline": None, "generations": 0}),
    "baseline alone": (wavy(150), {"generations": 0}),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("representation", [None, "expression"])
def test_every_form_of_baseline_is_exported(form, representation):
    values, params = FORMS[form]
    forecaster = quick(representation, **params).fit(pd.Series(values), fh=[1, 2, 3])
    assert_python_agrees(forecaster, horizon=30)
    if len(values) > 10 and params.get("baseline", True):
        assert_sympy_agrees(forecaster)


def test_small_moves_on_a_huge_level_are_exported():
    y = pd.Series(1e9 + 0.001 * TIME)
    for setting in ({}, BARE):
        forecaster = quick(**setting).fit(y)
        exported = run_exported(forecaster.to_python(), "forecast")(y, horizon=3)
        assert_close(exported - 1e9, forecaster.predict([1, 2, 3]) - 1e9, 1e-4)


def test_a_protected_division_by_zero_is_exported():
    y, X = shop(63)
    X = X[["price", "rain"]].assign(rain=X["rain"].mask(X.index >= "2024-02-28", 0.0))
    start = Expression(operators=("div",), start="price / rain")
    forecaster = quick(start, **BARE).fit((X["price"] / X["rain"])[:58], X)
    forecaster.update(y[58:60], X, update_params=False)
    assert "rain" in forecaster.explain()
    assert_python_agrees(forecaster, X, 3)
    assert_sympy_agrees(forecaster)


@each_setting
def test_a_global_model_is_exported_for_each_series(setting):
    forecaster = quick(pooling="global", **setting).fit(panel(), fh=[1, 2])
    for name in "ac":
        assert_python_agrees(forecaster, series=name)
        assert_sympy_agrees(forecaster, name)


@each_representation
@each_setting
def test_names_and_labels_are_never_executed(representation, setting):
    rng, index = np.random.default_rng(0), pd.date_range("2024-01-01", periods=87)
    X = pd.DataFrame(rng.uniform(1, 2, (87, len(HOSTILE))), index, HOSTILE)
    X[HOSTILE[0]] = rng.choice(HOSTILE[:3], 87)
    X[7] = pd.Categorical(rng.choice([1.0, 2.0], 87))
    y = X[HOSTILE[1:]].sum(axis=1) ** 2 + 20 * (X[HOSTILE[0]] == HOSTILE[1]) + 9 * (X[7] == 1)
    for name in ("sales", HOSTILE[1] + "!"):
        forecaster = quick(representation, generations=5, lags=1, **setting)
        assert_python_agrees(forecaster.fit(y[:80].rename(name), X, [1, 2]), X, 3)
        if representation == "expression":
            assert_sympy_agrees(forecaster)


def test_exported_code_refuses_what_it_cannot_use():
    y, X = shop(62)
    forecaster = quick(EveryColumn(max_size=200), features=("lags", "calendar"), lags=1)
    forecast = run_exported(forecaster.fit(y[:60], X, [1, 2]).to_python(), "forecast")
    assert_close(
        forecast(y[:60].tolist(), X.to_dict("list"), times=y.index), forecaster.predict(X=X)
    )
    with pytest.raises(ValueError, match=r"inputs\['price'\] must hold 62 values"):
        forecast(y[:60], X[:61], times=y.index)
    with pytest.raises(ValueError, match="times must hold 62"):
        forecast(y[:60], X)


def test_the_breakdown_finds_the_season():
    forecaster = quick().fit(monthly(96), fh=range(1, 13))
    parts = forecaster.breakdown()
    assert list(parts) == ["baseline", "season", "correction"]
    assert np.corrcoef(parts["season"], np.sin(2 * np.pi * np.arange(12) / 12))[0, 1] > 0.9
    assert parts["correction"].abs().max() > 0
    assert_close(quick(generations=0).fit(monthly()).breakdown([1])["correction"] + 1, [1], 1e-9)


@each_representation
def test_the_summary_and_the_importance_have_their_rows(representation):
    y, X = shop(200)
    X = X.assign(noise=np.random.default_rng(5).normal(size=200))
    forecaster = quick(representation, strategy="bagging", generations=8, lags=1, **BARE).fit(y, X)
    summary, importance = forecaster.summary(), forecaster.importance()
    assert list(summary) == ["origin", "weight", "size", "gain", "model"]
    assert summary["weight"].sum() == pytest.approx(1)
    assert all(text.splitlines()[0] in forecaster.explain(full=True) for text in summary["model"])
    assert set(importance.index) == {*X, "sales[t-1]"}
    assert importance["share"].sum() == pytest.approx(1)
    assert importance.loc["state", "share"] > 3 * importance.loc["noise", "share"]
