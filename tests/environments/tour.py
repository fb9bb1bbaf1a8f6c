"""A short tour of what leans on other libraries, which .ci/environments runs on other versions.

The main suite covers all of it, and so does not collect this file.
"""

import datetime
import pickle
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from evoforecast import EvoForecaster, EvoRegressor, backtest

QUICK = {"population_size": 30, "generations": 3, "random_state": 0}


@pytest.fixture(scope="module")
def shop():
    rng, days = np.random.default_rng(0), pd.date_range("2023-01-01", periods=200)
    X = pd.DataFrame({"price": rng.uniform(2, 4, 200), "sky": rng.choice(["sun", "rain"], 200)})
    sales = 100 - 15 * X.price + 12 * (days.weekday >= 5) + rng.normal(size=200)
    return sales.rename("sales").set_axis(days), X.set_axis(days)


def command(*arguments):
    line = [sys.executable, "-m", "evoforecast_adapters.cli", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True)


def test_the_default_forecasts_and_is_stored(shop, tmp_path):
    y, X = shop
    forecaster = EvoForecaster(random_state=0).fit(y[:-14], X, fh=range(1, 8))
    forecast = forecaster.update(y[-14:-7], X, update_params=False).predict(X=X)
    assert (forecast - y[-7:]).abs().mean() < (y - y.mean()).abs().mean() / 2
    assert forecaster.predict_interval(X=X).shape == (7, 2)
    assert "price" in forecaster.explain()
    forecaster.to_json(tmp_path / "model.json")
    for copy in (
        EvoForecaster.from_json(tmp_path / "model.json"),
        pickle.loads(pickle.dumps(forecaster)),
    ):
        pd.testing.assert_series_equal(copy.predict(X=X), forecast)


@pytest.mark.parametrize("name", ["expression", "regression_tree", "rules", "naive_bayes"])
def test_each_kernel_compiles_and_learns(shop, name):
    y, X = shop
    assert EvoRegressor(name, strategy="best_of", **QUICK).fit(X, y).score(X, y) > 0.3


def test_a_formula_goes_to_sympy(shop):
    y, X = shop
    formula = EvoRegressor("expression", strategy="best_of", **QUICK).fit(X, y).to_sympy()
    assert "price" in map(str, formula.free_symbols)


def test_a_backtest_runs_the_rivals_and_writes_its_report(shop, tmp_path):
    models = ["baseline", "naive", "theta", "ets", "arima"]
    result = backtest(shop[0][:42], horizon=3, folds=2, models=models)
    assert result.failures.empty
    result.to_html(tmp_path / "report.html")
    assert "theta" in (tmp_path / "report.html").read_text("utf-8")


def test_the_command_reads_a_workbook_and_refuses_a_wrong_option(shop, tmp_path):
    shop[0].rename_axis("day").to_excel(tmp_path / "shop.xlsx")
    assert "daily" in command("inspect", tmp_path / "shop.xlsx").stdout
    assert "--horizon" in command("forecast", "--help").stdout
    refused = command("forecast", "--horizn")
    assert (refused.returncode, refused.stderr.startswith("Error")) == (2, True)


def test_a_plan_is_written_and_its_override_read_back(shop, tmp_path):
    data, plan = tmp_path / "shop.csv", tmp_path / "plan.xlsx"
    shop[0].rename_axis("day").to_csv(data)
    assert command("forecast", data, "--period", "M", "--output", plan).returncode == 0
    book = openpyxl.load_workbook(plan)
    book["Forecast"]["F2"] = 1234
    book.save(plan)
    assert ": 1,234." in command("forecast", data, "--override", plan).stdout


def test_a_stray_far_cell_does_not_abort_the_process(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([datetime.date(2020, 5, 1), 3])
    book.active["XFD900000"] = 0
    book.save(tmp_path / "stray.xlsx")
    done = command("inspect", tmp_path / "stray.xlsx")
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
