"""The limits that a user sets."""

import pickle

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster

STEPS = range(1, 25)


def filling(n=60):
    """A share that rises towards 100, with a season."""
    t, noise = np.arange(n), np.random.default_rng(0).normal(size=n)
    values = 57 + 0.7 * t + 4 * np.sin(t * np.pi / 6) + noise
    return pd.Series(values, pd.period_range("2019-01", periods=n, freq="M"), name="share")


@pytest.fixture(scope="module", params=[1, -1], ids=["high", "low"])
def case(request):
    sign = request.param
    bounds = (None, 100) if sign > 0 else (np.float32(-100), None)
    free, held = (
        EvoForecaster(bounds=each, random_state=0).fit(sign * filling(), fh=STEPS)
        for each in (None, bounds)
    )
    return free, held, sign


def test_only_forecasts_beyond_the_bound_change(case):
    free, held, sign = case
    assert (sign * free.predict()).max() > 103
    np.testing.assert_array_equal(sign * held.predict(), (sign * free.predict()).clip(upper=100))


def test_quantiles_paths_and_totals_keep_within_and_stay_uncertain(case):
    _, held, sign = case
    quantiles = sign * held.predict_quantiles(alpha=[0.001, 0.999])
    assert quantiles.max(axis=None) == 100
    assert (quantiles.min(axis=1) < 99).all()
    assert (sign * held.sample_paths(200, random_state=0)).max(axis=None) == 100
    assert (sign * held.predict_total([15, 16, 17], coverage=0.99)).max(axis=None) == 300
    distribution = held.predict_proba()
    assert (distribution.cdf(100 if sign > 0 else -100.01) == (sign > 0)).all(axis=None)
    assert distribution.pdf(sign * 100.0).max(axis=None) == pytest.approx(0.5)


def test_the_components_show_what_the_bound_took(case):
    free, held, _ = case
    parts = held.components()
    np.testing.assert_allclose(parts.sum(axis=1), held.predict())
    np.testing.assert_allclose(parts["limit"], held.predict() - free.predict(), atol=1e-9)
    np.testing.assert_allclose(held.breakdown().sum(axis=1), held.predict())
    assert "the bound of" in held.explain(full=True)


def test_exported_and_stored_models_keep_the_bound(case, tmp_path):
    _, held, sign = case
    module = {}
    exec(held.to_python(), module)
    exported = module["forecast"](sign * filling(), times=filling(84).index)
    np.testing.assert_allclose(exported, held.predict())
    held.to_json(tmp_path / "model.json")
    for copy in (
        EvoForecaster.from_json(tmp_path / "model.json"),
        pickle.loads(pickle.dumps(held)),
    ):
        assert copy.bounds == held.bounds
        assert copy.predict_total().equals(held.predict_total())


@pytest.mark.parametrize("refit", [True, False])
def test_an_update_keeps_the_bound(refit):
    forecaster = EvoForecaster(bounds=(0, 100), generations=0).fit(filling()[:50], fh=STEPS)
    assert forecaster.update(filling()[50:], update_params=refit).predict().max() == 100


def test_a_history_outside_the_bounds_gets_a_warning_and_the_bounds_beat_the_floor():
    with pytest.warns(UserWarning, match=r"outside the bounds \(-5, -1\)"):
        forecaster = EvoForecaster(bounds=(-5, -1), generations=0).fit(filling(), fh=[1])
    assert (forecaster.predict_interval([0, 1]) == -1).all(axis=None)


@pytest.mark.parametrize(
    "bounds", [5, (1,), (0, 1, 2), "01", ("0", "1"), (np.nan, 1), (True, 2), (3, 3), (9, 2)]
)
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(ValueError, match="bounds must"):
        EvoForecaster(bounds=bounds).fit(filling())
