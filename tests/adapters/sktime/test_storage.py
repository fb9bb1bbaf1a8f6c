"""A stored forecaster goes on exactly like the original, or is refused with the cause."""

import copy
import hashlib
import io
import json
import os
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sktime.forecasting.base import ForecastingHorizon

from evoforecast import EvoForecaster, EvoRegressor
from evoforecast.parts import Expression, Search
from tests.adapters.sktime.samples import (
    BARE,
    STRATEGIES,
    assert_same,
    each_representation,
    monthly,
    panel,
    quick,
    shop,
    stacked,
    wavy,
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.json"


def assert_goes_on_alike(original, path, updates=(), X=None):
    original.to_json(path)
    loaded = EvoForecaster.from_json(path)
    assert loaded.cutoff.equals(original.cutoff)
    assert_same(loaded.summary(), original.summary())
    for rows, refit in [(None, False), *zip(updates, (False, True), strict=False)]:
        if rows is not None:
            original.update(rows, X, refit), loaded.update(rows, X, refit)
        assert loaded.explain() == original.explain()
        assert_same(loaded.predict(X=X), original.predict(X=X))
        assert_same(loaded.predict_interval(X=X), original.predict_interval(X=X))
    return loaded


def rewrite(path, document):
    """Write a changed document with the checksum that fits it."""
    content = json.dumps(document["content"], sort_keys=True).encode()
    path.write_text(json.dumps(document | {"sha256": hashlib.sha256(content).hexdigest()}))


@each_representation
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_representation_and_strategy_is_stored(representation, strategy, path):
    y, X = shop(50)
    y.iloc[20] = np.nan
    forecaster = quick(
        representation, strategy=strategy, generations=1, past_only="rain", validation_fraction=0
    )
    assert_goes_on_alike(forecaster.fit(y[:42], X, [1, 3]), path, [y[42:44], y[44:46]], X)


@pytest.mark.parametrize(
    "params",
    [
        {},
        BARE,
        {"random_state": None},
        {"random_state": np.random.default_rng(1)},
        {"lags": range(1, 4), "sp": np.int64(12), "features": ["lags", "rolling"]},
        {"representation": Expression(start="sales[t-1]"), "search": Search(elites=1)},
        {"warm_start": True, "generations": 2},
        {"strategy": ("sliding_window", "bagging"), "generations": 1, "population_size": 10},
    ],
    ids=lambda params: " ".join(params),
)
def test_parameters_are_stored(params, path):
    y = monthly(34)
    forecaster = EvoForecaster(**{"random_state": 0} | params).fit(y[:30], fh=[1, 2])
    loaded = assert_goes_on_alike(forecaster, path, [y[30:32], y[32:]])
    assert_same(loaded.front(), forecaster.front())
    if params.get("random_state", 0) is not None:
        assert_same(loaded.fit(y).predict([1]), forecaster.fit(y).predict([1]))


SIX_DAYS = pd.bdate_range("2024-01-01", periods=44, freq="C", weekmask="1111110")
HOURS = pd.date_range("2024-10-25 09:00", periods=44, freq="h", tz="Europe/Berlin", name="at")
FORMS = {
    "unnamed": pd.Series(wavy(44), SIX_DAYS),
    "named by a number": pd.Series(wavy(44), pd.RangeIndex(0, 220, 5), name=0),
    "frame": pd.DataFrame({"load": wavy(44)}, HOURS),
    "columns": pd.DataFrame({"b": monthly(44), 1: monthly(44, 1)}),
    "array": wavy(44),
    "falling below zero": pd.Series(np.arange(41.0, -3, -1)),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_and_calendar_of_y_are_stored(form, path):
    y = FORMS[form]
    loaded = assert_goes_on_alike(quick().fit(y[:40], fh=[1, 2]), path, [y[40:43]])
    assert_goes_on_alike(loaded, path)


def test_an_absolute_horizon_and_none_are_stored(path):
    y = FORMS["frame"]
    assert_goes_on_alike(quick().fit(y[:40], fh=ForecastingHorizon(HOURS[41:], False)), path)
    forecaster = quick().fit(y)
    with pytest.raises(ValueError, match="not one of the series' times"):
        forecaster.predict(ForecastingHorizon(HOURS[-1:] + pd.Timedelta("90min"), False))
    forecaster.to_json(path)
    assert_same(EvoForecaster.from_json(path).predict([1]), forecaster.predict([1]))


@pytest.mark.parametrize("pooling", ["local", "global"])
def test_a_hierarchy_is_stored_with_its_failures(pooling, path):
    y = stacked({1: panel("ab"), 2: panel("a") * np.nan}, ["region"])
    forecaster = quick(pooling=pooling).fit(y.groupby(level=[0, 1]).head(46), fh=[1, 2])
    loaded = assert_goes_on_alike(
        forecaster, path, [y.iloc[46:47], y.groupby(level=[0, 1]).tail(2)]
    )
    assert list(loaded.failures_) == [(2, "a")]


def test_what_is_pretrained_is_stored(path):
    forecaster = quick().pretrain(panel()).fit(monthly(30), fh=[1])
    loaded = assert_goes_on_alike(forecaster, path)
    assert_same(loaded.fit(monthly(36)).predict([1]), forecaster.fit(monthly(36)).predict([1]))


def test_the_file_is_strict_json_and_may_be_reformatted(path):
    forecaster = quick().fit(monthly().mask(monthly() > 66), fh=[1])
    forecaster.to_json(path)
    document = json.loads(path.read_text(), parse_constant=pytest.fail)
    assert document["format_version"] == 2
    path.write_text(json.dumps(document, indent=2, sort_keys=True))
    assert_same(EvoForecaster.from_json(path).predict(), forecaster.predict())


@pytest.mark.parametrize(
    "params",
    [{"strategy": Ridge()}, {"features": ("lags", np.mean)}],
    ids=["estimator", "function"],
)
def test_code_is_refused_and_the_old_file_stays(params, path):
    path.write_text("old")
    with pytest.raises(ValueError, match=r"sktime's save\(\)"):
        quick(**params).fit(monthly()).to_json(path)
    assert path.read_text() == "old"


def test_ids_that_json_cannot_hold_are_named(path):
    with pytest.raises(ValueError, match="series id Timestamp"):
        quick().fit(stacked({pd.Timestamp("2020"): monthly()})).to_json(path)


def test_a_failed_write_leaves_the_old_file_and_no_other(path, monkeypatch):
    def full(descriptor):
        raise OSError("No space left on device")

    path.write_text("old")
    forecaster = quick().fit(monthly())
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        forecaster.to_json(path)
    assert [(file, file.read_text()) for file in path.parent.iterdir()] == [(path, "old")]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: "", "not the JSON"),
        (lambda text: text[: len(text) // 2], "not the JSON"),
        (lambda text: "[1, 2]", "not the JSON"),
        (lambda text: "[" * 100_000, "not the JSON"),
        (lambda text: text.replace('"evoforecast"', '"other"', 1), "format is unknown"),
        (lambda text: text.replace('"seed":0', '"seed":1'), "checksum"),
        (lambda text: text.replace('"content"', '"contents"'), "damaged"),
        (lambda text: text.replace('"format_version":2', '"format_version":3'), "newer format"),
    ],
)
def test_a_damaged_or_newer_file_says_so(damage, cause, path):
    quick().fit(monthly()).to_json(path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=cause):
        EvoForecaster.from_json(path)


def test_a_missing_plugin_is_named(path):
    quick().fit(monthly()).to_json(path)
    rewrite(path, json.loads(path.read_text().replace('"plugin":"evoforecast"', '"plugin":"acme"')))
    with pytest.raises(ValueError, match="plugin 'acme'"):
        EvoForecaster.from_json(path)


def test_a_file_of_the_other_estimator_says_so(path):
    quick().fit(monthly()).to_json(path)
    with pytest.raises(ValueError, match="holds a forecaster, not a regressor"):
        EvoRegressor.from_json(path)


def places(data, within=()):
    """Yield the path to each number of a document, but only to the ends of long lists."""
    if isinstance(data, dict):
        for key, item in data.items():
            yield from places(item, (*within, key))
    elif isinstance(data, list):
        for key in range(len(data)) if len(data) < 30 else (0, -1):
            yield from places(data[key], (*within, key))
    elif type(data) in (int, float):
        yield within


@each_representation
def test_wrong_numbers_under_a_right_checksum_never_reach_a_kernel(representation, path):
    y, X = shop(42)
    quick(representation, lags=2).fit(y[:40], X, [1, 2]).to_json(path)
    original, refused = json.loads(path.read_text()), 0
    targets = [p for p in places(original["content"]) if p.count("model") > 1 and "log" not in p]
    rng = np.random.default_rng(0)
    for target in rng.choice(len(targets), 60):
        document = copy.deepcopy(original)
        *way, last = targets[target]
        holder = document["content"]
        for key in way:
            holder = holder[key]
        holder[last] = [-7, 0, 120, 10**6, 0.5, None, "x"][rng.integers(7)]
        rewrite(path, document)
        try:
            forecast = EvoForecaster.from_json(path).predict(X=X)
        except ValueError:
            refused += 1
        else:
            assert np.isfinite(forecast).all()
    assert refused > 10


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ('"lags": [1, 2]', '"lags": [-7, 2]'),
        ('"lags": [1, 2]', '"lags": ["1", 2]'),
        ('"input_lags": null', '"input_lags": 0.5'),
        ('"cutoff": 59', '"cutoff": 60'),
        ('"height": 1', '"height": 2'),
        ('"pooling"', '"polling"'),
    ],
)
def test_a_malformed_forecaster_is_refused_when_it_is_loaded(right, wrong, path):
    quick(lags=2, features="lags").fit(monthly()).to_json(path)
    text = json.dumps(json.loads(path.read_text()))
    assert right in text
    rewrite(path, json.loads(text.replace(right, wrong)))
    with pytest.raises(ValueError, match="damaged"):
        EvoForecaster.from_json(path)


@pytest.mark.parametrize("params", [{}, {"pooling": "global"}, {"representation": Expression()}])
def test_a_pickle_names_no_class_of_ours_but_the_estimator(params):
    forecaster = EvoForecaster(**{"generations": 1} | params).fit(panel(), fh=[1, 2])
    named = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            named.update([name] * module.startswith("evoforecast"))
            return super().find_class(module, name)

    loaded = Watching(io.BytesIO(pickle.dumps(forecaster))).load()
    assert named == {"EvoForecaster"}
    assert loaded.get_params() == forecaster.get_params()
    assert_same(loaded.predict_interval(), forecaster.predict_interval())
