"""The regressor: scikit-learn's conventions, export, storage and steering."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sympy
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import parametrize_with_checks

from evoforecast import EvoRegressor, ForecastWarning, available
from evoforecast.parts import Expression
from tests.adapters.sktime.samples import (
    STRATEGIES,
    assert_close,
    each_representation,
    run_exported,
)

HOSTILE = ["__import__('os').abort()", 'a"""\n\'); raise SystemExit #\\', "np", "y"]


def quick(representation="expression", **params):
    effort = {"population_size": 30, "generations": 3, "strategy": "best_of", "random_state": 0}
    return EvoRegressor(representation, **effort | params)


def product(rows=120, seed=0):
    X = pd.DataFrame(np.random.default_rng(seed).uniform(1, 3, (rows, 3)), columns=[*"abc"])
    return X, (X["a"] * X["b"]).rename("area")


def untidy():
    """Return rows with hostile names, and with labels that are hostile text or numbers."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.uniform(1, 3, (120, 4)), columns=HOSTILE)
    X[HOSTILE[0]], X["size"] = rng.choice(HOSTILE, 120), pd.Categorical(rng.choice([1.0, 2.0], 120))
    y = X["np"] * X["y"] + X[HOSTILE[1]] + 5 * (X[HOSTILE[0]] == HOSTILE[1]) + 3 * (X["size"] == 1)
    return X, y


@parametrize_with_checks([EvoRegressor(population_size=50, generations=5)])
def test_scikit_learn_finds_no_fault(estimator, check):
    check(estimator)


def test_the_default_finds_a_product():
    regressor = EvoRegressor(random_state=0).fit(*product())
    assert regressor.score(*product(seed=1)) > 0.9999
    assert regressor.explain().startswith("area = ")
    assert regressor.importance()["share"]["c"] < 0.01


def test_a_grid_search_reaches_the_parameters_of_a_named_part():
    search = GridSearchCV(quick(), {"representation__max_size": [1, 9]}, cv=2, error_score="raise")
    assert search.fit(*product()).best_estimator_.representation.max_size == 9


@each_representation
def test_units_and_threads_change_nothing(representation):
    X, y = product()
    y += np.random.default_rng(1).normal(0, 0.3, len(y))
    plain = quick(representation, strategy="bagging").fit(X, y).predict(X)
    threaded = quick(representation, strategy="bagging", n_jobs=2).fit(X, y).predict(X)
    np.testing.assert_array_equal(threaded, plain)
    for unit in (1e-12, 1e25):
        scaled = quick(representation, strategy="bagging").fit(X / unit, y * unit)
        assert_close(scaled.predict(X / unit) / unit, plain, 1e-4)


@each_representation
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_exports_and_stored_models_agree_with_predict(representation, strategy, tmp_path):
    X, y = untidy()
    regressor = quick(representation, strategy=strategy, generations=1).fit(X[:60], y[:60])
    predicted, exported = regressor.predict(X), run_exported(regressor.to_python(), "predict")
    for rows in (X, X.to_dict("list"), X.to_numpy(), X[X.columns[::-1]]):
        assert_close(exported(rows), predicted)
    regressor.to_json(tmp_path / "model.json")
    for twin in (
        EvoRegressor.from_json(tmp_path / "model.json"),
        pickle.loads(pickle.dumps(regressor)),
    ):
        np.testing.assert_array_equal(twin.predict(X), predicted)
        assert (twin.explain(), twin.get_params()) == (regressor.explain(), regressor.get_params())
        pd.testing.assert_frame_equal(twin.importance(), regressor.importance())


@pytest.mark.parametrize("operator", available()["operator"])
def test_every_operator_is_exported_with_its_protection(operator):
    X, y = product()
    X, extremes = X.to_numpy() - 2, np.array([[0, 0, 0], [-50, 0, 1e3], [1e3, -1e-9, 0.0]])
    regressor = quick(Expression(operators=[*{"mul": 0, operator: 0}], max_size=9)).fit(
        X, np.sin(y)
    )
    formula, rows = regressor.to_sympy(), np.vstack([X[:3], extremes])
    for row, predicted in zip(rows, regressor.predict(rows), strict=True):
        values = {s: sympy.Float(row[int(s.name[1:])], 17) for s in formula.free_symbols}
        assert_close([formula.xreplace(values)], [predicted])
        assert_close(run_exported(regressor.to_python(), "predict")(row[None]), [predicted])


def test_names_become_symbols_and_are_not_parsed():
    X, y = untidy()
    formula = quick(generations=10).fit(X, y).to_sympy()
    assert {"np", "y", *X} >= {symbol.name for symbol in formula.free_symbols} != set()
    assert sympy.latex(formula)


def test_without_evolution_it_predicts_the_mean():
    X, y = product()
    regressor = quick(generations=0).fit(X, y)
    assert_close(regressor.predict(X), [y.mean()] * len(y))
    assert_close(run_exported(regressor.to_python(), "predict")(X), [y.mean()] * len(y))
    assert regressor.front().empty


@each_representation
def test_labels_are_matched_and_an_unseen_one_is_named(representation):
    X, y = untidy()
    regressor = quick(representation).fit(X, y)
    some = X[X["size"] == 2].astype({"size": int, HOSTILE[0]: "category"})
    np.testing.assert_array_equal(regressor.predict(some), regressor.predict(X)[some.index])
    with pytest.warns(ForecastWarning, match="'size' holds '3'"):
        unseen = regressor.predict(X.assign(size=3))
    assert_close(run_exported(regressor.to_python(), "predict")(X.assign(size=3)), unseen)
    with pytest.raises(ValueError, match="same order"):
        regressor.predict(X[X.columns[::-1]])
    with pytest.raises(ValueError, match="NaN"):
        regressor.predict(X.assign(size=None))


def test_the_front_is_scored_on_other_rows_and_can_be_chosen_from():
    regressor = EvoRegressor(random_state=0).fit(*product())
    assert regressor.front()["held_out_error"].notna().all()
    X, y = product(seed=1)
    for row, point in regressor.front(X, y).iterrows():
        assert regressor.choose(row).explain() == point["model"]
        assert np.mean((regressor.predict(X) - y) ** 2) == pytest.approx(point["held_out_error"])
    with pytest.raises(ValueError, match="both X and y"):
        regressor.front(X)


def test_a_known_formula_is_scored_or_started_from():
    X, y = product()
    assert quick(fitness="mae").score_formula("a * b + 2", X, y) == pytest.approx(2)
    regressor = quick(Expression(start="a * b"), population_size=4, generations=1).fit(X, y)
    assert_close(regressor.predict(X), y, 1e-5)


@each_representation
def test_a_warm_start_begins_where_the_last_fit_ended(representation, tmp_path):
    X, y = product()
    regressor = quick(representation, generations=15, warm_start=True).fit(X, np.sin(y))
    cold = regressor.progress()["best_loss"].iloc[0]
    regressor.to_json(tmp_path / "model.json")
    loaded = EvoRegressor.from_json(tmp_path / "model.json")
    assert regressor.fit(X, np.sin(y)).progress()["best_loss"].iloc[0] < cold
    assert loaded.fit(X, np.sin(y)).explain() == regressor.explain()
    assert (
        regressor.fit(X[["a"]], y).explain()
        == quick(representation, generations=15).fit(X[["a"]], y).explain()
    )


def test_a_callback_or_the_time_ends_an_endless_run():
    stopped = quick(generations=10**9, callback=lambda generation: generation.number == 4)
    assert stopped.fit(*product()).progress()["generation"].tolist() == [0, 1, 2, 3, 4]
    assert quick(generations=10**9, max_time=0.02).fit(*product()).score(*product()) > 0


@pytest.mark.parametrize(
    "view", ["explain", "outline", "summary", "importance", "front", "to_sympy", "to_python"]
)
def test_a_view_needs_a_fit(view):
    with pytest.raises(NotFittedError):
        getattr(quick(), view)()


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match=", ".join(available()["fitness"])):
        quick(fitness="r2").fit(*product())


@pytest.mark.parametrize(("strategy", "most"), [("auto", 100), ("best_of", 300)])
def test_only_the_default_strategy_samples_a_very_long_table(strategy, most, monkeypatch):
    monkeypatch.setattr("evoforecast_adapters.sklearn.tables._ENOUGH_ROWS", 100)
    lengths = []

    def fitness(predicted, actual, weights):
        lengths.append(len(actual))
        return np.abs(predicted - actual) @ weights

    quick(strategy=strategy, fitness=fitness).fit(*product(300))
    assert most / 2 < max(lengths) <= most
