import datetime
import time

import numba
import numpy as np
import pandas as pd
import pytest
from sktime.datasets import load_airline

from evoforecast import EvoForecaster
from evoforecast_adapters.cli import progress
from evoforecast_adapters.cli.workers import Workers

TINY = "--generations 2 --population-size 20"
PRICES = np.random.default_rng(0).uniform(1, 3, 70).round(2)


def day(number):
    return datetime.date(2024, 1, 1) + datetime.timedelta(number)


def shop(known, future=()):
    """Sales that the price alone explains."""
    return [
        "date,sales,price",
        *(f"{day(t)},{100 - 20 * PRICES[t]:.2f},{PRICES[t]}" for t in known),
        *(f"{day(t)},,{PRICES[t]}" for t in future),
    ]


def panel(times, ids=("a", "b")):
    rows = (f"{name},{t},{100 * k + t + t % 3}" for k, name in enumerate(ids) for t in times)
    return ["shop,t,v", *rows]


def test_without_a_file_it_equals_the_library_on_the_airline_series(run):
    result = run(f"forecast --horizon 2 --coverage 80,95% --format csv {TINY}")
    assert result.out.startswith("time,forecast,lower_80,upper_80,lower_95,upper_95\n1961-01-01,")
    forecaster = EvoForecaster(generations=2, population_size=20, random_state=0)
    forecaster.fit(load_airline(), fh=[1, 2])
    assert result.numbers("forecast") == forecaster.predict().tolist()
    assert (
        result.numbers("upper_95") == forecaster.predict_interval(coverage=0.95).iloc[:, 1].tolist()
    )


def test_text_shows_the_forecast_and_the_model(run):
    text = run("forecast --generations 0").out
    assert all(part in text for part in ("12 steps", "1961-12", "lower 80%", "= level × year"))


def test_model_options_reach_the_forecaster(run):
    options = (
        "--strategy gpboost,best_of --fitness mape --sp 12 --features lags --baseline none "
        "--seed 3 --allow-negative --max-time 60 --set lags=1,12 "
        "--set representation__max_size=7 --jobs 2"
    )
    assert run(f"forecast --save m.json {TINY} {options}").status == 0
    given = EvoForecaster.from_json("m.json").get_params()
    expected = {
        "strategy": ("gpboost", "best_of"),
        "fitness": "mape",
        "sp": 12,
        "baseline": None,
        "random_state": 3,
        "allow_negative": True,
        "max_time": 60,
        "lags": (1, 12),
        "representation__max_size": 7,
        "n_jobs": None,
    }
    assert {name: given[name] for name in expected} == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--fitness nice", "mae"),
        ("--pooling all", "global"),
        ("--set depth=3", "population_size"),
        ("--set representation__depth=3", "max_size"),
        ("--plot a.doc", "png"),
        ("--load absent.json", "absent.json"),
    ],
)
def test_wrong_settings_say_what_is_allowed(run, options, message):
    assert message in run(f"forecast {options}").error


def test_future_rows_give_the_inputs_and_the_horizon(run, write):
    write("a.csv", *shop(range(60), range(60, 63)))
    result = run(f"forecast a.csv --target sales --format csv {TINY}")
    assert [row["time"] for row in result.rows] == ["2024-03-01", "2024-03-02", "2024-03-03"]
    np.testing.assert_allclose(result.numbers("forecast"), 100 - 20 * PRICES[60:63], atol=3)
    assert "--horizon 3" in run("forecast a.csv --target sales --horizon 4").error


def test_an_input_without_a_future_is_past_only(run, write):
    write("a.csv", *shop(range(60)))
    assert "--past-only price" in run("forecast a.csv --inputs price").error
    assert len(run(f"forecast a.csv --past-only PRICE --format csv {TINY}").rows) == 7


def test_a_gap_is_one_plain_warning(run, write):
    write("a.csv", "date,v", *(f"{day(t)},{t}" for t in range(30) if t != 9))
    lines = run("forecast a.csv --generations 0").err.splitlines()
    (line,) = (line for line in lines if not line.startswith(("Compiling", "Still")))
    assert line.startswith("Warning: ")
    assert "2024-01-10" in line


def test_a_stored_model_forecasts_again_and_takes_new_rows(run, write):
    write("old.csv", *panel(range(30)))
    first = run(f"forecast old.csv --horizon 2 --save m.json --format csv {TINY}")
    assert run("forecast --load m.json --format csv").rows == first.rows

    write("new.csv", *panel([30], ids=["a"]))
    rows = run("forecast new.csv --load m.json --save m.json --format csv").rows
    assert [row["id"] + row["time"] for row in rows] == ["a31", "a32", "b30", "b31"]
    assert rows[2:] == first.rows[2:]
    assert run("forecast --load m.json --format csv").rows == rows
    assert run("forecast old.csv --load m.json --format csv").rows == rows


def test_a_stored_model_takes_future_inputs(run, write):
    write("a.csv", *shop(range(60), [60, 61]))
    first = run(f"forecast a.csv --target sales --save m.json --format csv {TINY}")
    assert "'price'" in run("forecast --load m.json").error
    write("future.csv", *shop([], [60, 61]))
    assert run("forecast future.csv --load m.json --format csv").rows == first.rows
    write("more.csv", *shop([60], [61]))
    (row,) = run("forecast more.csv --load m.json --refit --format csv").rows
    assert row["time"] == "2024-03-02"


def test_a_model_from_python_with_numbers_as_ids(run, write):
    index = pd.MultiIndex.from_product([[7, 8], range(20)], names=["shop", "week"])
    y = pd.DataFrame({"v": np.arange(40.0)}, index)
    EvoForecaster(generations=0).fit(y, fh=1).to_json("m.json")
    write("new.csv", "shop,week,v", "7,20,20")
    rows = run("forecast new.csv --load m.json --format csv").rows
    assert [(row["id"], row["time"]) for row in rows] == [("7", "21"), ("8", "20")]


def test_plot_and_text_of_a_panel(run, write, tmp_path):
    write("a.csv", *panel(range(30), ids=["$a$", "[b]", "c", "d"]))
    text = run("forecast a.csv --generations 0 --plot a.png --output a_out.csv").out
    assert "3 of 4 series" in text
    assert "[b]" in text
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert pd.read_csv("a_out.csv")["id"].nunique() == 4


def test_a_scheduler_gives_the_serial_result(run, write):
    from distributed import LocalCluster

    write("a.csv", *panel(range(30)))
    line = f"forecast a.csv --format csv {TINY}"
    serial = run(line).rows
    with LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert run(f"{line} --scheduler {cluster.scheduler_address}").rows == serial
        assert cluster.scheduler.n_tasks > 0


def test_jobs_count_processes_where_there_is_a_backend():
    workers = Workers(jobs=2, backend="joblib")
    with workers.started() as backend:
        assert (backend, workers.threads) == (("loky", {"n_jobs": 2}), None)


def test_long_work_shows_signs_of_life(monkeypatch):
    said = []
    monkeypatch.setattr(progress, "remark", said.append)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0.01)
    with progress.working("testing"):
        numba.njit(lambda: 1)()
        for _ in range(1000):
            if any(line.startswith("Still testing") for line in said):
                break
            time.sleep(0.01)
    assert {line.split()[0] for line in said} == {"Compiling", "Still"}


def test_total_gives_a_row_a_series_that_sums_its_steps(run, write):
    write("panel.csv", *panel(range(40)))
    line = "forecast panel.csv --horizon 4 --generations 0"
    steps = run(f"{line} --format csv").numbers("forecast")
    result = run(f"{line} --total --coverage 80,95 --format csv")
    assert result.out.startswith("id,from,to,total,lower_80,upper_80,lower_95,upper_95\na,40,43,")
    assert result.numbers("total") == pytest.approx([sum(steps[:4]), sum(steps[4:])])
    assert list(run(f"{line} --total --coverage none --format csv").rows[0])[-1] == "total"
    assert ["id", "from", "to", "total"] in [
        each.split()[:4] for each in run(f"{line} --total").out.splitlines()
    ]


def test_bounds_limit_the_forecast_and_its_interval(run):
    result = run("forecast --generations 0 --bounds none,630 --format csv")
    assert max(result.numbers("forecast")) == max(result.numbers("upper_80")) == 630
    assert "as in --bounds 0,100" in run("forecast --bounds 100").error
    assert "low below high" in run("forecast --bounds 5,-5").error


def test_holidays_from_a_file_reach_the_forecast(run, write):
    fairs, noise = range(17, 420, 37), np.random.default_rng(0).normal(size=380)
    write("fairs.csv", "date,name", *(f"{day(t)},Fair" for t in fairs))
    rows = (f"{day(t)},{100 + 50 * (t in fairs) + noise[t]:.2f}" for t in range(380))
    write("shop.csv", "date,sales", *rows)
    line = "forecast shop.csv --horizon 10 --holidays fairs.csv"
    forecast = run(f"{line} --format csv --save m.json").numbers("forecast")
    assert forecast == pytest.approx([100 + 50 * (t in fairs) for t in range(380, 390)], abs=4)
    assert "leave out those for holidays" in run("forecast --load m.json --holidays US").error
