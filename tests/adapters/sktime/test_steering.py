"""The front, known formulas, warm starts, callbacks and histories."""

import numpy as np
import pandas as pd
import pytest
from sktime.exceptions import NotFittedError

from evoforecast import EvoForecaster
from evoforecast.parts import Expression
from tests.adapters.sktime.samples import (
    BARE,
    assert_close,
    assert_same,
    each_representation,
    monthly,
    panel,
    quick,
    shop,
)

LOGISTIC = "3.9 * y[t-1] * (1 - y[t-1])"


def logistic(length=120):
    values = [0.3]
    for _ in range(length - 1):
        values.append(3.9 * values[-1] * (1 - values[-1]))
    return pd.Series(values)


@each_representation
@pytest.mark.parametrize("setting", [{}, BARE], ids=["baseline", "bare"])
@pytest.mark.parametrize("strategy", ["best_of", "bagging"])
def test_any_model_of_the_front_can_be_chosen(representation, setting, strategy, tmp_path):
    forecaster = quick(representation, strategy=strategy, **setting).fit(monthly(80), fh=[1, 2])
    front = forecaster.front()
    assert list(front) == ["size", "train_error", "held_out_error", "model"]
    assert front["size"].is_monotonic_increasing
    assert np.isfinite(front[["train_error", "held_out_error"]].to_numpy()).all()
    for row in (0, len(front) - 1):
        assert forecaster.choose(row).summary()["model"].iloc[-1] == front["model"][row]
        assert (np.diff(forecaster.predict_interval()) > 0).all()
    forecaster.to_json(tmp_path / "chosen.json")
    assert_same(EvoForecaster.from_json(tmp_path / "chosen.json").predict(), forecaster.predict())
    with pytest.raises(ValueError, match=f"from 0 to {len(front) - 1}"):
        forecaster.choose(len(front))


def test_the_held_out_error_shows_what_a_larger_model_gains():
    forecaster = quick(population_size=200, generations=20, **BARE).fit(logistic())
    errors = forecaster.front()["held_out_error"]
    assert errors.min() < 0.1 * errors[0]
    y = logistic(140)[120:]
    small, best = (
        (forecaster.choose(row).one_step(y) - y).abs().mean() for row in (0, errors.idxmin())
    )
    assert best < 0.2 * small


def test_a_choice_is_for_one_series_of_a_panel():
    forecaster = quick(**BARE).fit(panel(), fh=[1])
    before = forecaster.predict()
    after = forecaster.choose(0, "b").predict()
    assert (after != before)["sales"].tolist() == [False, True, False]
    with pytest.raises(ValueError, match="Give one of 'a', 'b', 'c'"):
        forecaster.front()


def test_without_evolution_the_views_are_empty():
    forecaster = quick(generations=0).fit(monthly())
    views = ("front", "progress", "trace", "summary", "importance")
    assert [len(getattr(forecaster, view)()) for view in views] == [0] * 5
    with pytest.raises(ValueError, match="nothing was evolved"):
        forecaster.choose(0)


@pytest.mark.parametrize(
    "view", ["explain", "summary", "importance", "breakdown", "front", "trace", "to_python"]
)
def test_a_view_needs_a_fit(view):
    with pytest.raises(NotFittedError):
        getattr(quick(), view)()


@pytest.mark.parametrize("representation", [None, "rules"])
def test_a_formula_is_scored_on_the_history(representation):
    y, X = shop()
    forecaster = quick(representation, lags=2).fit(y, X)
    expected = (y - (y.shift(14) - 2 * X["price"]) / 2).abs().mean()
    assert forecaster.score_formula("(sales[t-14] - 2*price) / 2") == pytest.approx(expected)
    assert quick(representation).fit(logistic()).score_formula(LOGISTIC) < 1e-12
    with pytest.raises(ValueError, match="too short"):
        forecaster.score_formula("sales[t-500]")


@pytest.mark.parametrize("text", ["open('ran', 'w')", "__import__('os')", "wind + 1", "1 +", ""])
def test_text_that_is_no_formula_is_refused_and_never_run(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="ormula"):
        quick().fit(monthly()).score_formula(text)
    with pytest.raises(ValueError, match="ormula"):
        quick(Expression(start=[text])).fit(monthly())
    assert not list(tmp_path.iterdir())


def test_a_search_starts_from_a_known_formula():
    y = logistic()
    forecaster = quick(Expression(start=LOGISTIC), population_size=4, generations=1, **BARE)
    assert_close(forecaster.fit(y[:100]).one_step(y[100:]), y[100:], 1e-5)


def first_and_last_loss(forecaster):
    return forecaster.progress().query("run == 0")["best_loss"].iloc[[0, -1]].tolist()


@each_representation
def test_a_warm_start_begins_where_the_last_fit_ended(representation):
    y = logistic(200)
    forecaster = quick(representation, generations=15, warm_start=True, **BARE).fit(y)
    cold, reached = first_and_last_loss(forecaster)
    warm, _ = first_and_last_loss(forecaster.set_params(generations=3).fit(y))
    assert warm < cold
    assert warm <= 1.1 * reached + 0.02 * cold
    assert first_and_last_loss(forecaster.clone().fit(y))[0] == cold


def test_a_warm_start_carries_on_through_an_update():
    y = logistic(200)
    forecaster = quick(generations=40, warm_start=True, **BARE).fit(y[:199])
    cold, _ = first_and_last_loss(forecaster)
    assert first_and_last_loss(forecaster.update(y[199:]))[0] < 0.5 * cold


@pytest.mark.parametrize(
    "change", [{"representation": "rules"}, {"representation__max_size": 5}, {"lags": 2}], ids=str
)
def test_a_population_that_no_longer_fits_is_dropped(change):
    warm = quick(warm_start=True).fit(monthly()).set_params(**change)
    assert_same(warm.fit(monthly()).predict([1]), warm.clone().fit(monthly()).predict([1]))


@pytest.mark.parametrize("params", [{"warm_start": True}, {"strategy": "sliding_window"}], ids=str)
def test_candidates_are_carried_on_when_a_short_series_has_grown(params):
    forecaster = quick(**params).fit(monthly(40), fh=[1])
    assert np.isfinite(forecaster.update(monthly(90)[40:]).predict()).all()


@each_representation
def test_a_callback_sees_each_generation_and_can_stop_the_run(representation):
    seen = []

    def watch(generation):
        seen.append((generation.number, generation.best_loss, generation.mean_size))
        return generation.number == 3

    forecaster = quick(representation, generations=50, callback=watch, validation_fraction=0)
    progress = forecaster.fit(monthly()).progress()
    assert list(progress) == ["run", "generation", "best_loss", "mean_size"]
    assert [*progress.drop(columns="run").itertuples(index=False, name=None)] == seen
    assert len(seen) == 4


def test_the_sliding_window_leaves_a_trace_by_date():
    y = monthly(40)
    trace = quick(strategy="sliding_window").fit(y).trace()
    assert trace.index[-1] == y.index[-1]
    assert (trace["short"] < trace["long"]).all()


@pytest.mark.parametrize("y", [monthly(), panel()], ids=["series", "panel"])
def test_progress_goes_to_standard_error_and_changes_nothing(y, capsys):
    forecast = quick(verbose=True).fit(y).predict([1])
    printed = capsys.readouterr()
    assert (printed.out, "Fitted" in printed.err) == ("", True)
    assert_same(forecast, quick().fit(y).predict([1]))
    assert capsys.readouterr().err == ""
