import re
from pathlib import Path

import pytest
from sktime.datasets import load_airline

from evoforecast import EvoForecaster, backtest
from evoforecast_adapters.cli.holidays import read_holidays

QUICK = "--folds 2 --generations 2 --population-size 20"


def test_it_prints_the_scores_the_verdict_and_the_model(run, tmp_path):
    result = run(f"backtest --rivals naive {QUICK} --report page.html")
    _, scores, verdict, model, *_ = result.out.split("\n\n")
    header, *rows = scores.splitlines()
    assert all(name in header for name in ("MASE", "sMAPE", "coverage", "time"))
    assert [row.split()[0] for row in rows] == ["evoforecast", "naive"]
    assert "Set-up of naive: The value 12 steps earlier." in verdict
    assert "= level × year" in model
    assert "<html" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_scores_are_those_of_the_library(run):
    plan = "--horizon 3 --step 5 --window 60 --update --coverage 90"
    result = run(f"backtest {plan} --rivals naive --variant generations=0 --format csv {QUICK}")
    ours = EvoForecaster(generations=2, population_size=20, random_state=0)
    models = {"evoforecast": ours, "generations=0": "baseline", "naive": "naive"}
    expected = backtest(
        load_airline(),
        horizon=3,
        folds=2,
        step=5,
        window=60,
        refit=False,
        coverage=0.9,
        models=models,
    )
    assert [row["model"] for row in result.rows] == list(models)
    for column in ("mase", "interval_score"):
        assert result.numbers(column) == pytest.approx(expected.scores[column].tolist())
    assert expected.verdict in result.err


def test_a_panel_with_inputs(run, write):
    rows = (f"{name},{t},{t + t % 4},{t % 5}" for name in ("[a]", "b") for t in range(30))
    write("a.csv", "id,t,v,x", *rows)
    text = run(f"backtest a.csv --past-only x --sp 4 --rivals naive {QUICK}").out
    assert "2 series" in text
    assert "last origin, for [a]" in text


def test_holidays_come_from_codes_and_files(run, write):
    write("days.csv", "name;date", "Fair, north;1958-03-04", ";1959-07-01")
    write("plain.csv", "1958-05-04,Sale")
    assert read_holidays(["us,de-by", "days.csv", "plain.csv"]) == [
        "US",
        "DE-BY",
        {"Fair, north": ["1958-03-04"], "Sale": ["1958-05-04"], "holiday": ["1959-07-01"]},
    ]
    run(f"backtest --holidays days.csv --rivals naive {QUICK} --report page.html")
    assert "Inputs: holidays." in Path("page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("row", "message"),
    [("03/04/2024,Sale", "line 3: .*'2024-12-25'"), ("2024-04-03,a,b", "line 3: Give only a date")],
)
def test_a_bad_row_of_holidays_is_named(run, write, row, message):
    write("days.csv", "date,name", "2024-01-02,Fair", row)
    assert re.search(message, run("backtest --holidays days.csv").error)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--rivals oracle", "arima"),
        ("--rivals naive --folds 50", "--folds 11"),
        ("--variant rules", "KEY=VALUE"),
        ("--rivals naive --fitness nice", "mae"),
        ("--rivals naive --variant fitness=nice", "mae"),
    ],
)
def test_mistakes(run, options, message):
    assert message in run(f"backtest {options}").error
