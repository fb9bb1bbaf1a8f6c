import signal
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster, EvoRegressor, backtest
from tests.adapters.sktime.samples import monthly


def as_another_error():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise SystemError("returned a result with an exception set") from None


def swallowed():
    with suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def as_a_cause():
    raise SystemError from KeyboardInterrupt()


@pytest.fixture(params=[as_another_error, swallowed, as_a_cause])
def ctrl_c(request):
    """Settings whose callback is interrupted once, after `arm` was called."""
    pending = []

    def callback(generation):
        if pending:
            pending.pop()()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    settings = {"population_size": 10, "generations": 1, "random_state": 0, "callback": callback}
    yield settings, lambda: pending.append(request.param)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.parametrize("method", ["fit", "update"])
def test_an_interrupted_panel_stays_as_it_was(ctrl_c, method):
    settings, arm = ctrl_c
    y = pd.concat({"a": monthly(40), "b": monthly(40, seed=1)}, names=["id", "t"]).to_frame()
    forecaster = EvoForecaster(**settings).fit(y.groupby("id").head(36), fh=[1])
    before = forecaster.predict()
    arm()
    with pytest.raises(KeyboardInterrupt):
        getattr(forecaster, method)(y)
    assert forecaster.predict().equals(before)
    assert forecaster.failures_ == {}


def test_an_interrupted_regressor_stays_as_it_was(ctrl_c):
    settings, arm = ctrl_c
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), columns=list("abc"))
    regressor = EvoRegressor(**settings).fit(X, X["a"])
    before = regressor.predict(X)
    arm()
    with pytest.raises(KeyboardInterrupt):
        regressor.fit(X[["b"]], X["b"])
    assert regressor.predict(X).tolist() == before.tolist()


def test_an_interrupted_fold_is_no_failure(ctrl_c):
    settings, arm = ctrl_c
    arm()
    with pytest.raises(KeyboardInterrupt):
        backtest(monthly(48), horizon=2, folds=2, models={"ours": EvoForecaster(**settings)})


@pytest.mark.parametrize("method", ["predict", "predict_interval", "predict_var"])
@pytest.mark.parametrize("refused", [[200_000], [-500]])
def test_a_refused_horizon_is_not_remembered(method, refused):
    forecaster = EvoForecaster(generations=0).fit(monthly(30), fh=[1, 2, 3])
    with pytest.raises(ValueError, match="horizon"):
        getattr(forecaster, method)(refused)
    assert len(forecaster.predict()) == 3
