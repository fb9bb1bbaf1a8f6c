"""What `internals` relies on in sktime, shown on a forecaster of sktime's own.

A failure here means that sktime has changed a private part: adapt the function that is named.
"""

import ast
import inspect
from pathlib import Path

import pandas as pd
import pytest
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.base._base import _format_moving_cutoff_predictions
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter

from evoforecast import EvoForecaster
from evoforecast_adapters.sktime import internals
from tests.adapters.sktime.samples import monthly, panel, quick

OVERRIDES = ("check_X_y", "check_fh", "set_cutoff_from_y", "set_cutoff", "predict_moving_cutoff")
#: sktime documents these for the authors of forecasters.
HOOKS = {
    *("_fit", "_predict", "_update", "_update_predict_single", "_pretrain", "_tags"),
    *("_predict_quantiles", "_predict_interval", "_predict_proba", "_predict_var"),
    "_get_fitted_params",
}


@pytest.fixture
def naive():
    return NaiveForecaster().fit(monthly(24), fh=[1, 2])


@pytest.mark.parametrize("name", OVERRIDES)
def test_sktime_calls_each_overridden_method_as_the_override_expects(name, monkeypatch):
    original, ours, calls = getattr(BaseForecaster, f"_{name}"), getattr(internals, name), []
    assert getattr(EvoForecaster, f"_{name}") is ours

    def spy(*arguments, **keywords):
        calls.append(inspect.signature(ours).bind(*arguments, **keywords))
        return original(*arguments, **keywords)

    monkeypatch.setattr(BaseForecaster, f"_{name}", spy)
    y, splitter = monthly(30), ExpandingWindowSplitter(initial_window=1)
    NaiveForecaster().fit(y[:24], fh=[1]).update_predict(y[24:], splitter)
    assert calls


def test_the_checks_return_X_first():
    y, X = monthly(26), monthly(26, seed=1).to_frame("price")
    forecaster = quick(generations=0).fit(y[:24], X, fh=[1])
    _, y_inner, X_inner = internals.checked(forecaster, y, X)
    assert y_inner.equals(y)
    assert X_inner.equals(X)
    fh, X_inner = internals.checked_request(forecaster, [2], X)
    assert (list(fh), list(forecaster.fh)) == ([2], [1])
    assert X_inner.equals(X)


def test_the_cutoff_and_the_horizon_are_where_they_are_looked_for(naive):
    assert internals.remembered_fh(naive) is naive.fh
    assert internals.remembered_fh(NaiveForecaster()) is None
    internals.mirror_cutoff(naive, cutoff := monthly(3).index[-1:])
    assert naive.cutoff is cutoff


def test_a_twin_shares_no_converter_state(naive):
    before = dict(naive._converter_store_y)
    internals.twin(naive)._check_X_y(y=monthly(3).to_frame("other"))
    assert naive._converter_store_y == before
    assert internals.form_of_y(naive)[0] == "pd.Series"
    assert list(internals.form_of_y(naive)[1]) == ["sales"]


@pytest.mark.filterwarnings("ignore:.*requires skpro")
def test_results_take_the_forms_of_sktime(naive):
    columns = internals.columns(naive, "predict_interval", coverage=[0.8])
    assert columns.equals(naive.predict_interval(coverage=0.8).columns)
    assert isinstance(naive.predict_proba(), internals.BaseDistribution)
    step = naive.predict([1])
    assert _format_moving_cutoff_predictions([step], [naive.cutoff]).equals(step)


def test_a_loaded_forecaster_has_all_that_fit_and_pretrain_set(tmp_path):
    fitted = quick(lags=2).pretrain(panel("ab", 30), fh=[1]).fit(monthly(30), fh=[1])
    fitted.to_json(tmp_path / "model.json")
    loaded = EvoForecaster.from_json(tmp_path / "model.json")
    assert loaded.is_fitted
    assert loaded.get_pretrained_params().keys() == fitted.get_pretrained_params().keys()
    pd.testing.assert_series_equal(loaded.predict(), fitted.predict())


def test_reset_spares_a_name_with_two_underscores(naive):
    naive._warm__start = naive._cold = 1
    assert {"_warm__start", "_cold"} & vars(naive.reset()).keys() == {"_warm__start"}


def test_no_other_module_of_the_forecaster_touches_a_private_part(naive):
    own = {name for name in dir(BaseForecaster) + list(vars(naive)) if name[0] == "_" != name[1]}
    for path in set(Path(internals.__file__).parent.glob("*.py")) - {Path(internals.__file__)}:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Attribute):
                assert node.attr not in own - HOOKS, path
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("sktime"):
                assert "._" not in node.module, path


def test_a_parameter_that_is_newer_than_a_pickle_gets_its_default():
    forecaster = EvoForecaster(lags=3)
    del forecaster.validation_fraction
    loaded = EvoForecaster.load_from_serial(forecaster.save()[1])
    assert loaded.get_params() == EvoForecaster(lags=3).get_params()
