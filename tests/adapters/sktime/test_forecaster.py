"""The forecaster among sktime's other parts, and its promises about time."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from sktime.base import load
from sktime.datasets import load_airline
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.performance_metrics.forecasting.probabilistic import CRPS, PinballLoss
from sktime.split import ExpandingWindowSplitter, SingleWindowSplitter
from sktime.transformations.boxcox import LogTransformer

from evoforecast import EvoForecaster, available
from evoforecast.parts import Expression, SlidingWindow
from tests.adapters.sktime.samples import (
    BARE,
    REPRESENTATIONS,
    assert_close,
    assert_same,
    days,
    each_representation,
    line,
    monthly,
    quick,
    shop,
    wavy,
)

each_forecaster = pytest.mark.parametrize("representation", [None, *REPRESENTATIONS])
each_setting = pytest.mark.parametrize("setting", [{}, BARE], ids=["baseline", "bare"])


@pytest.mark.parametrize("fh", [None, range(1, 13)])
def test_the_default_beats_the_seasonal_naive_forecast_of_the_airline_series(fh):
    y = load_airline()
    forecast = EvoForecaster(random_state=0).fit(y[:-12], fh=fh).predict(range(1, 13))
    assert (forecast - y[-12:]).abs().mean() < 0.6 * y.diff(12)[-12:].abs().mean()


@pytest.mark.parametrize("seed", range(3))
def test_evolution_alone_finds_the_logistic_map(seed):
    values = [0.3]
    for _ in range(299):
        values.append(3.9 * values[-1] * (1 - values[-1]))
    y = pd.Series(values)
    forecaster = EvoForecaster(random_state=seed, **BARE).fit(y[:200])
    lags = np.array([np.ones(300), *(y.shift(lag) for lag in range(1, 10))]).T
    linear = lags[200:] @ np.linalg.lstsq(lags[9:200], y[9:200])[0]
    error = (forecaster.one_step(y[200:]) - y[200:]).abs().mean()
    assert error < 0.1 * (linear - y[200:]).abs().mean()
    assert "y = " in forecaster.explain()
    assert "y[t-1]" in forecaster.explain()


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
def test_evaluate_scores_what_the_forecaster_gives_by_itself(strategy):
    y, X = shop(66)
    cv = ExpandingWindowSplitter(fh=[1, 2], initial_window=60, step_length=4)
    scoring = [MeanAbsoluteError(), PinballLoss(), CRPS()]
    folds = evaluate(quick(), cv, y, X, strategy, scoring, error_score="raise")
    alone = quick().fit(y[:60], X, [1, 2])
    alone.update(y[60:64], X, update_params=strategy != "no-update_params")
    alone = quick().fit(y[:64], X, [1, 2]) if strategy == "refit" else alone
    assert_close(folds["test_MeanAbsoluteError"].iloc[-1], (alone.predict(X=X) - y).abs().mean())
    assert (folds.filter(like="test_") > 0).all(axis=None)


@pytest.mark.parametrize("representation", ["expression", Expression()])
def test_a_grid_search_reaches_the_parameters_of_a_part(representation):
    grid = {"representation__max_size": [1, 9], "search__elites": [1]}
    cv = SingleWindowSplitter(fh=[1, 2])
    search = ForecastingGridSearchCV(
        quick(representation, **BARE), cv, grid, backend=None, error_score="raise"
    ).fit(monthly())
    assert search.cv_results_["rank_test_MeanAbsolutePercentageError"].nunique() == 2
    best = search.best_forecaster_
    assert best.representation.max_size == search.best_params_["representation__max_size"]
    assert_same(search.predict([1, 2]), best.predict([1, 2]))
    assert representation in ("expression", Expression())


def test_in_a_pipeline_it_forecasts_the_transformed_series():
    y = monthly(62)
    pipeline = TransformedTargetForecaster([LogTransformer(), quick()]).fit(y[:60]).update(y[60:])
    alone = quick().fit(np.log(y))
    assert_close(pipeline.predict([1, 2]), np.exp(alone.predict([1, 2])))
    assert_close(pipeline.predict_interval([1, 2]), np.exp(alone.predict_interval([1, 2])))


CALENDARS = {
    "periods": monthly(66).index,
    "no frequency": days(66),
    "five years": pd.Index(range(1700, 2030, 5)),
    "six days": pd.bdate_range("2024-01-01", periods=66, freq="C", weekmask="1111110"),
    "a gap": days(67).delete(62),
}


@pytest.mark.parametrize("calendar", CALENDARS)
def test_update_predict_rolls_on_and_leaves_the_forecaster_alone(calendar):
    y = pd.Series(wavy(66), CALENDARS[calendar])
    forecaster = quick().fit(y[:60], fh=[1])
    before = forecaster.predict()
    rolled = forecaster.update_predict(y[60:], update_params=False)
    shared = rolled.index.intersection(y.index)
    assert len(shared) >= 4
    assert_close(rolled[shared], forecaster.one_step(y[60:])[shared], 1e-9)
    assert_same(forecaster.predict(), before)


@pytest.mark.parametrize("calendar", CALENDARS)
def test_residuals_are_values_less_fitted_values(calendar):
    y = pd.Series(wavy(66), CALENDARS[calendar])
    forecaster = quick().fit(y[:60], fh=[1])
    residuals = y[:62] - forecaster.predict(range(-59, 3))
    assert_same(forecaster.predict_residuals(y[:62]), residuals)
    assert_same(forecaster.predict_residuals(), residuals[:60])


def test_fit_predict_starts_afresh():
    y, X = shop(62)
    forecaster = quick().fit(wavy(30), fh=[5])
    assert_same(
        forecaster.fit_predict(y[:60], X, [1, 2]), quick().fit(y[:60], X, [1, 2]).predict(X=X)
    )


def spoilt(data, start):
    """Return the data with other values from a row on."""
    data = data.copy()
    numeric = data if data.ndim == 1 else data.select_dtypes("number")
    if data.ndim == 1:
        data.iloc[start:] = -100 * numeric.iloc[start:]
    else:
        data.loc[data.index[start:], numeric.columns] = -100 * numeric.iloc[start:]
        data.loc[data.index[start:], "state"] = "closed"
    return data


@each_forecaster
@each_setting
def test_inputs_after_the_horizon_change_no_forecast(representation, setting):
    y, X = shop(70)
    first, second = (
        quick(representation, **setting).fit(y[:60], each, [1, 2]).predict_interval(X=each)
        for each in (X, spoilt(X, 62))
    )
    assert_same(first, second)


@each_forecaster
@each_setting
@pytest.mark.parametrize("multistep", ["auto", "recursive"])
def test_the_future_of_a_past_only_input_is_never_read(representation, setting, multistep):
    y, X = shop(70)
    forecaster = quick(representation, past_only=["rain", "state"], multistep=multistep, **setting)
    forecast = forecaster.fit(y[:60], X, [1, 2, 3]).predict(range(1, 9), X[["price"]])
    X = spoilt(X, 60).assign(price=X["price"])
    assert_same(forecaster.fit(y[:60], X, [1, 2, 3]).predict(range(1, 9), X), forecast)


@each_forecaster
@each_setting
def test_one_step_forecasts_read_nothing_of_their_own_time_or_later(representation, setting):
    y, X = shop(80)
    y.iloc[[65, 66, 70]] = np.nan
    forecaster = quick(representation, past_only="rain", **setting).fit(y[:60], X)
    true = forecaster.one_step(y[60:], X)
    for start in (63, 67, 71):
        inputs = spoilt(X, start + 1).assign(rain=spoilt(X, start)["rain"])
        other = forecaster.one_step(spoilt(y, start)[60:], inputs)
        assert_close(other[: start - 59], true[: start - 59], 1e-12)
    assert_close(true[:1], forecaster.predict([1], X), 1e-12)
    updated = forecaster.update(y[60:75], X, update_params=False)
    assert_close(updated.predict([1], X), true[15:16], 1e-12)


@each_forecaster
@each_setting
def test_a_rewind_reads_nothing_after_the_cutoff(representation, setting):
    y, X = shop(80)
    fitted = quick(representation, **setting).fit(y[:60], X, [1, 2])
    straight = copy.deepcopy(fitted).update(y[60:65], X, update_params=False)
    fitted.update(spoilt(y, 65)[60:], spoilt(X, 65), update_params=False)
    fitted.update(y[64:65], X, update_params=False)
    assert fitted.cutoff[0] == y.index[64]
    assert_same(fitted.predict([-1, 1, 2], X), straight.predict([-1, 1, 2], X))


@pytest.mark.parametrize(
    "params", [{}, {"strategy": "sliding_window"}, {"warm_start": True}], ids=str
)
def test_a_refit_after_a_rewind_knows_nothing_of_later_values(params):
    y = monthly(60)
    rewound = quick(**params).fit(spoilt(y, 50), fh=[1, 2]).update(y[49:50])
    assert_same(
        rewound.predict_interval(), quick(**params).fit(y[:50], fh=[1, 2]).predict_interval()
    )


@each_forecaster
@each_setting
@pytest.mark.parametrize("multistep", ["auto", "direct", "recursive"])
def test_a_step_has_one_forecast_whatever_else_is_asked(representation, setting, multistep):
    y = monthly()
    forecaster = quick(representation, multistep=multistep, **setting).fit(y, fh=[2, 4])
    fitted = forecaster.predict()
    every = forecaster.predict_interval(range(-59, 31))
    assert np.isfinite(every.to_numpy()).all()
    assert_close(forecaster.predict(range(-59, 31))[fitted.index], fitted, 1e-12)
    for steps in ([-59], [-5, 0], [1], [3, 17], [-1, 30]):
        some = forecaster.predict_interval(steps)
        assert some.index.equals(every.index[np.add(steps, 59)])
        assert_close(some, every.loc[some.index], 1e-12)
    with pytest.raises(ValueError, match="starts before the series does, at 2015-01"):
        forecaster.predict([-60])


def test_a_recursive_forecast_is_its_own_next_value():
    forecaster = quick(multistep="recursive", **BARE).fit(monthly())
    path = forecaster.predict([1, 2, 3])
    assert_close(forecaster.one_step(path), path, 1e-12)


def test_only_a_direct_forecaster_needs_its_horizon_in_fit():
    with pytest.raises(ValueError, match="`fh` must be passed to `fit`"):
        quick(multistep="direct").fit(monthly())
    with pytest.raises(ValueError, match="either to `fit` or `predict`"):
        quick().fit(monthly()).predict()


def test_looking_and_predicting_change_no_state():
    y = monthly(64)
    forecaster = quick().fit(y[:60], fh=[1, 2])
    before = dict(vars(forecaster))
    forecaster.predict_interval()
    forecaster.breakdown([1, 30])
    forecaster.one_step(y[60:].to_frame("other"))
    forecaster.predict_residuals(y.to_frame())
    assert all(value is before[name] for name, value in vars(forecaster).items())
    assert forecaster.predict().name == "sales"


@each_representation
def test_pickles_and_saves_go_on_like_the_original(representation, tmp_path):
    y = monthly(44)
    strategy = SlidingWindow() if representation == "expression" else "best_of"
    original = quick(representation, strategy=strategy).fit(y[:40], fh=[1, 2])
    original.save(tmp_path / "model").close()
    twins = [
        pickle.loads(pickle.dumps(original)),
        load(original.save()),
        load(tmp_path / "model.zip"),
    ]
    for twin in twins:
        assert_same(twin.predict_interval(), original.predict_interval())
    original.update(y[40:])
    assert_same(twins[2].update(y[40:]).predict_interval(), original.predict_interval())


@pytest.mark.parametrize("name", ["sales", None, 0, 7, ("a", "b")])
def test_forecasts_take_the_form_and_name_of_y(name):
    y = monthly().rename(name)
    assert quick().fit(y).predict([1]).name == name
    assert quick().fit(y.to_frame()).predict([1]).columns.equals(y.to_frame().columns)


def test_arrays_continue_the_series():
    y, X = shop(66)
    y, X = (
        y.reset_index(drop=True),
        X[["price", "rain"]].set_axis([0, 1], axis=1).set_index(y.index),
    )
    X = X.reset_index(drop=True)
    values, inputs = y.to_numpy(), X.to_numpy()
    arrays = quick().fit(values[:60], inputs[:60]).update(values[60:63], inputs[60:63])
    frames = quick().fit(y[:60], X).update(y[60:63], X)
    forecast = arrays.predict([1, 2, 3], inputs[63:])
    assert isinstance(forecast, np.ndarray)
    assert arrays.cutoff[0] == 62
    assert_close(forecast.ravel(), frames.predict([1, 2, 3], X), 1e-12)
    assert_close(arrays.one_step(values[63:], inputs[63:]).iloc[:, 0], frames.one_step(y[63:], X))
    with pytest.raises(ValueError, match="one row for each of the next 3 steps; it has 66"):
        arrays.predict([1, 2, 3], inputs)


def test_arrays_take_the_dates_of_the_series():
    y, X = shop(64)
    inputs = X[["price"]].to_numpy()
    forecaster = quick().fit(y[:60], inputs[:60]).update(y[60:62], inputs[60:62])
    assert forecaster.predict([1, 2], inputs[62:]).index.equals(y.index[62:])
    assert quick().fit(line(days(20))).update(np.array([20.0])).cutoff[0] == days(21)[-1]


@pytest.mark.parametrize(
    ("params", "allowed"),
    [
        ({"representation": "tree"}, ", ".join(available()["representation"])),
        ({"fitness": "mase"}, ", ".join(available()["fitness"])),
        ({"strategy": ("bagging", "boost")}, ", ".join(available()["strategy"])),
        ({"features": ["lags", "moon"]}, ", ".join(available()["feature"])),
        ({"features": ()}, "at least one"),
        ({"baseline": "ets"}, "smoothing"),
        ({"representation": Expression(operators=("add", "pow"))}, "add, aq"),
        ({"multistep": "both"}, "'auto', 'direct', 'recursive'"),
        ({"pooling": True}, "'local', 'global'"),
        ({"sp": 0}, "whole number from 1"),
        ({"sp": 52.18}, "whole number from 1"),
        ({"lags": "many"}, "whole number from 1"),
        ({"lags": [1, -2]}, "whole number from 1"),
        ({"population_size": 1}, "from 2 to"),
        ({"generations": -1}, "at least 0"),
        ({"max_time": "1m"}, "a number of at least 0"),
        ({"n_jobs": 0}, "-1 for all cores"),
        ({"random_state": -1}, "numpy random generator"),
        ({"search": "fast"}, "Search"),
        ({"callback": 3}, "function"),
        ({"warm_start": "yes"}, "True, False"),
        ({"validation_fraction": 1}, "from 0 to 0.9"),
        ({"past_only": "wind"}, "'price', 'state', 'rain'"),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_wrong_parameter_lists_what_is_allowed(params, allowed):
    with pytest.raises(ValueError, match=allowed):
        EvoForecaster(**params).fit(*shop(30))


def test_a_wrong_nested_parameter_lists_what_is_allowed():
    with pytest.raises(ValueError, match="'max_size'"):
        EvoForecaster().set_params(representation__size=3)
    with pytest.raises(ValueError, match="name a strategy"):
        EvoForecaster().set_params(strategy__runs=3)
    with pytest.raises(ValueError, match="'loky'"):
        quick().set_config(**{"backend:parallel": "spark"}).fit(monthly())


def test_inputs_that_are_neither_numbers_nor_labels_are_refused():
    y, X = shop(30)
    with pytest.raises(ValueError, match="times of a series belong in the index"):
        quick().fit(y, X.assign(day=X.index))
    with pytest.raises(ValueError, match="held numbers in fit and now holds text"):
        quick().fit(y[:28], X).predict([1], X.assign(price="n/a"))


def test_fitted_parameters_describe_the_model():
    fitted = quick(lags=3).fit(*shop()).get_fitted_params()
    assert (fitted["lags"], fitted["inputs"]) == ((1, 2, 3), ["price", "state", "rain"])
    assert 7 in fitted["sp"]
    assert len(fitted["models"]) == len(fitted["weights"]) > 0
