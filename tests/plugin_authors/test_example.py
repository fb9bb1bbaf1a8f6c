"""The example plugin, used as anyone who installed it would."""

import io
import re
import runpy

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from sktime.datasets import load_airline

from evoforecast import EvoForecaster, available
from evoforecast.parts import Expression
from evoforecast.plots import plot_effects
from evoforecast.testing import check_part
from evoforecast_adapters.cli import main

pytestmark = pytest.mark.usefixtures("example")

NAMES = {
    "representation": "sparse_linear",
    "fitness": "deadband",
    "strategy": "recency",
    "feature": "drawdown",
    "operator": "softsign",
    "factor": "tide",
}
QUICK = {"population_size": 30, "generations": 3, "random_state": 0, "lags": 3}
TOGETHER = {
    "representation": "sparse_linear",
    "fitness": "deadband",
    "strategy": "recency",
    "features": ("lags", "drawdown"),
}
MIXES = {
    "all four": TOGETHER,
    "in boosting": {"representation": "sparse_linear", "strategy": ("gpboost", "recency")},
    "in a window": {"representation": "sparse_linear", "strategy": "sliding_window"},
    "round bagging": {"strategy": ("recency", "bagging"), "fitness": "deadband"},
    "for a tree": {"representation": "regression_tree", "features": "drawdown"},
}


def saturating():
    """Return a series that softsign alone continues."""
    values = [0.3]
    for shock in np.random.default_rng(0).normal(0, 0.5, 120):
        values.append(-3 * values[-1] / (1 + abs(values[-1])) + shock)
    return pd.Series(values, name="y")


def with_softsign():
    expression = Expression(operators=("add", "softsign"))
    forecaster = EvoForecaster(expression, baseline=None, features="lags", **QUICK)
    return forecaster.fit(saturating(), fh=[1, 2, 3])


def exported_forecast(forecaster, y):
    namespace = {}
    exec(forecaster.to_python(), namespace)
    months = np.datetime64("1949-01") + np.arange(len(y) + 3)
    return namespace["forecast"](y.to_numpy(), horizon=3, times=months)


@pytest.mark.parametrize("kind", NAMES)
def test_each_part_is_available_by_name_and_keeps_the_contract(kind):
    assert NAMES[kind] in available()[kind]
    check_part(NAMES[kind], kind)


def test_its_own_tests_pass(example):
    own = runpy.run_path(example / "tests" / "test_example.py")
    del own["test_contract"]  # The test above runs the same checks.
    tests = [test for name, test in own.items() if name.startswith("test_")]
    assert tests
    for test in tests:
        test()


@pytest.mark.parametrize("module", ["deadband", "softsign"])
def test_a_fitness_and_an_operator_take_under_twenty_lines(example, module):
    source = (example / "src" / "evoforecast_example" / f"{module}.py").read_text()
    assert len([line for line in source.splitlines() if line]) < 20


@pytest.mark.parametrize("mix", MIXES)
def test_parts_mix_with_built_ins_and_are_stored_and_exported(mix, tmp_path):
    y = load_airline()[:60]
    forecaster = EvoForecaster(**MIXES[mix], **QUICK).fit(y, fh=[1, 2, 3])
    forecaster.to_json(tmp_path / "model.json")

    forecast = forecaster.predict()
    np.testing.assert_allclose(forecast, load_airline()[60:63], rtol=0.25)
    np.testing.assert_array_equal(
        EvoForecaster.from_json(tmp_path / "model.json").predict(), forecast
    )
    np.testing.assert_allclose(exported_forecast(forecaster, y), forecast, rtol=1e-6)


@pytest.mark.parametrize(
    "setting", [{"fitness__tolerance": 0.2}, {"strategy__half_life": 3}, {"features": "lags"}]
)
def test_no_part_is_ignored(setting):
    y = load_airline()
    settings = TOGETHER | QUICK | {"representation": "expression", "baseline": None}
    usual = EvoForecaster(**settings).fit(y, fh=[1]).predict()
    changed = EvoForecaster(**settings).set_params(**setting).fit(y, fh=[1]).predict()
    assert usual.iloc[0] != changed.iloc[0]


def test_the_operator_is_evolved_explained_and_exported():
    forecaster = with_softsign()
    assert "softsign(" in forecaster.explain()
    assert "Abs" in str(forecaster.to_sympy())
    exported = exported_forecast(forecaster, saturating())
    np.testing.assert_allclose(exported, forecaster.predict(), rtol=1e-6)


def test_an_installed_factor_is_searched_worded_plotted_stored_and_exported(tmp_path):
    hours = pd.date_range("2024-05-01", periods=906, freq="h")
    truth = 80 + 12 * np.cos(2 * np.pi * (np.arange(906) - 4) / 12.4206)
    y = pd.Series(np.random.default_rng(0).normal(truth, 4), hours, name="boats")[:-6]
    forecaster = EvoForecaster(random_state=0).fit(y, fh=range(1, 7))
    forecast = forecaster.predict()

    np.testing.assert_allclose(forecast, truth[-6:], atol=3)
    assert forecaster.effects()["term"].tolist() == ["at high water, and the opposite at low water"]
    assert "tide" in forecaster.explain()
    assert np.ptp(forecaster.components()["tide"]) > 10
    assert any("tide" in text.get_text() for text in plot_effects(forecaster).findobj(Text))
    forecaster.to_json(tmp_path / "model.json")
    assert EvoForecaster.from_json(tmp_path / "model.json").predict().equals(forecast)
    namespace = {}
    exec(forecaster.to_python(), namespace)
    np.testing.assert_allclose(namespace["forecast"](y.to_numpy(), times=hours), forecast)


def test_a_stored_model_names_the_plugin_that_it_lacks(python, tmp_path):
    with_softsign().to_json(tmp_path / "model.json")
    load = "import evoforecast; evoforecast.EvoForecaster.from_json('model.json')"

    done = python("-c", load, check=False, EVOFORECAST_PLUGINS="builtin")

    assert "needs the operator 'softsign' of the plugin 'evoforecast-example'" in done.stderr


def test_a_new_process_finds_the_operator_compiled(python):
    use = "from evoforecast.testing import check_part; check_part('softsign', 'operator')"
    check_part("softsign", "operator")

    log = python("-c", use, NUMBA_DEBUG_CACHE="1").stdout

    assert len(set(re.findall(r"data loaded from .*(_loop_\w+)", log))) == 2
    assert "data saved" not in log


def test_the_command_line_takes_the_names(tmp_path, capsys):
    saturating().rename_axis("t").to_csv(tmp_path / "y.csv")

    def forecast(options):
        common = "--time t --horizon 3 --baseline none --generations 3 --population-size 30"
        arguments = f"{common} --set lags=3 {options}".split()
        assert main(["forecast", str(tmp_path / "y.csv"), *arguments]) == 0
        return capsys.readouterr().out

    parts = "--representation sparse_linear --fitness deadband --strategy recency"
    table = pd.read_csv(io.StringIO(forecast(f"{parts} --features lags,drawdown --format csv")))
    text = forecast("--set representation__operators=add,softsign")

    expected = EvoForecaster(**TOGETHER, **QUICK, baseline=None).fit(saturating(), fh=[1, 2, 3])
    np.testing.assert_allclose(table["forecast"], expected.predict(), rtol=1e-5)
    assert "softsign(" in text
