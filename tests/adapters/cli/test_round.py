"""The round in one call, and the options that pick, group and vary a forecast."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster, ForecastWarning
from evoforecast_adapters.cli import what_if

DAYS = pd.date_range("2024-01-01", periods=70)
PRICES = np.random.default_rng(0).uniform(1, 3, 70).round(2)
NOISE = np.random.default_rng(1).normal(0, 0.5, (4, 70))
SHOPS = ("n,a", "n,b", "s,=c")


def rows(known, future, shops=SHOPS):
    lines = ["region,shop,day,sales,price"]
    for k, name in enumerate(shops):
        sales = 100 * (k + 1) - 20 * PRICES + NOISE[k]
        lines += [f"{name},{DAYS[t].date()},{sales[t]:.2f},{PRICES[t]}" for t in known]
        lines += [f"{name},{DAYS[t].date()},,{PRICES[t]}" for t in future]
    return lines


@pytest.fixture
def stored(run, write):
    write("old.csv", *rows(range(60), range(60, 63)))
    write("new.csv", *rows([60], range(61, 64)))
    line = "forecast old.csv --target sales --id region,shop --generations 0 --save m.json"
    return run(f"{line} --format csv").rows


def test_the_round_comes_before_the_forecast_and_leaves_the_csv_alone(run, stored):
    new = run("forecast new.csv --load m.json --format csv")
    assert list(new.rows[0]) == ["id", "time", "forecast", "lower_80", "upper_80"]
    text = run("forecast new.csv --load m.json --save m.json").out
    places = [text.index(part) for part in ("Review of", "Changes since", " a look", "Forecast of")]
    assert places == sorted(places)
    said = text.split("against a forecast of ")[1].split()[0]
    assert float(said) == round(sum(float(row["forecast"]) for row in stored[::3]), 1)
    assert ["this", "forecast", f"{sum(new.numbers('forecast')):,.1f}"] in [
        line.split() for line in text.splitlines()
    ]
    assert "Review of" not in run("forecast new.csv --load m.json").out


def test_a_new_and_an_ended_series_do_not_stop_the_round(run, write, stored):
    going, ending = rows([60], range(61, 64), ["n,a", "w,new"]), rows([60], [], ["n,b"])
    write("new.csv", *going, *ending[1:])
    result = run("forecast new.csv --load m.json --save m.json")
    assert "Taken as ended, having no future rows: 'n/b', 's/=c'." in result.err
    assert "w/new: only 1 value, so it follows its relatives" in result.out
    saved = EvoForecaster.from_json("m.json")
    ids = [("n", "a"), ("n", "b"), ("s", "=c"), ("w", "new")]
    assert [len(saved.observed(each)) for each in ids] == [61, 61, 60, 1]


def test_a_series_that_failed_in_python_is_matched_by_its_number(run, write):
    index = pd.MultiIndex.from_tuples([(7, t) for t in range(20)] + [(8, 0), (8, 0)])
    y = pd.DataFrame({"v": np.arange(22.0)}, index.set_names(["shop", "week"]))
    with pytest.warns(ForecastWarning, match="1 of 2 series failed"):
        EvoForecaster(generations=0).fit(y, fh=1).to_json("m.json")
    write("new.csv", "shop,week,v", "7,20,20", "8,20,5")
    assert (
        run("forecast new.csv --load m.json --save m.json --format csv").numbers("forecast")[1] == 5
    )
    assert EvoForecaster.from_json("m.json").failures_ == {}


def test_a_blank_input_costs_its_row_of_the_review_and_not_the_update(run, write, stored):
    header, first, *others = rows([60], range(61, 64))
    write("new.csv", header, first.rpartition(",")[0] + ",", *others)
    result = run("forecast new.csv --load m.json")
    assert "The review leaves out 1 value with a blank input." in result.err
    assert "The 2 new values" in result.out
    assert "Changes since" in result.out


def test_series_shows_one_and_saves_all(run, stored):
    every = run("forecast new.csv --load m.json --format csv").rows
    line = "forecast new.csv --load m.json --series n/b"
    assert run(f"{line} --format csv --save all.json").rows == every[3:6]
    assert len(EvoForecaster.from_json("all.json").observed(("n", "a"))) == 61
    text = run(f"{line} --report p.html").out
    assert "The new value is" in text
    assert "n/a" not in text
    assert "Series n / b: " in Path("p.html").read_text("utf-8")
    assert "one of 'n/a', 'n/b'" in run("forecast new.csv --load m.json --series b").error
    assert "single series" in run("forecast --series a").error


def test_by_gives_totals_of_groups(run, stored):
    line = "forecast new.csv --load m.json --format csv"
    each, groups = run(f"{line} --total").numbers("total"), run(f"{line} --by REGION")
    assert groups.out.startswith("id,from,to,total,lower_80,upper_80\nn,2024-03-02,2024-03-04,")
    assert groups.numbers("total") == pytest.approx([each[0] + each[1], each[2]])
    assert run(f"{line} --by all").numbers("total") == pytest.approx([sum(each)])
    assert run(f"{line} --by shop").rows[-1]["id"] == "'=c"
    assert "id columns 'region', 'shop'" in run(f"{line} --by price").error
    assert "leave out either" in run(f"{line} --by all --series n/a").error


def test_a_what_if_stands_beside_the_plan(run, stored):
    line = "forecast new.csv --load m.json --what-if price-0.1"
    result = run(f"{line} --format csv")
    assert list(result.rows[0])[-3:] == ["upper_80", "what_if", "difference"]
    assert result.numbers("difference") == pytest.approx([2] * 9, abs=0.5)
    total = run(f"{line} --by all --format csv").numbers("what_if")
    assert total == pytest.approx([sum(result.numbers("what_if"))])
    assert f"What if price-0.1: a total of {total[0]:,.0f}," in run(line).out
    assert "has none" in run("forecast --what-if price*2").error


FUTURE = pd.DataFrame({"price": [2], "price-off": [True], "state": ["open"]})


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["price*0.9"], [1.8, True, "open"]),
        ([" PRICE - 10% "], [1.8, True, "open"]),
        (["price=3", "price/2", "price+-1"], [0.5, True, "open"]),
        (["price-off=false", "state = half open"], [2, 0, "half open"]),
    ],
)
def test_a_what_if_changes_a_copy_of_the_inputs(texts, expected):
    changed = what_if.applied(texts, FUTURE)
    assert changed.iloc[0].tolist() == expected
    assert FUTURE.iloc[0].tolist() == [2, True, "open"]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "price",
        "cost*2",
        "price**2",
        "price*2+1",
        "price/0",
        "price=nan",
        "price*abs(2)",
        "state*2",
    ],
)
def test_anything_else_is_no_what_if(text):
    with pytest.raises(ValueError, match="--what-if"):
        what_if.applied([text], FUTURE)


def test_every_printed_total_has_the_same_series_and_times(run):
    months = pd.period_range("2021-01", periods=49, freq="M", name="month")
    peak = 300 * (months.month == 12)
    wide = pd.DataFrame({name: 100 + peak + NOISE[k, :49] for k, name in enumerate("abc")}, months)
    wide.loc[months[:45], "c"] = np.nan
    wide.loc[months[47:], "b"] = np.nan
    wide["Total"] = wide.sum(axis=1)
    long = wide.rename_axis(columns="id").stack().rename("y").dropna()
    long[: months[44]].to_csv("old.csv")
    long[months[45] : months[47]].to_csv("new.csv")
    run("forecast old.csv --horizon 3 --generations 0 --save m.json")
    line = "forecast new.csv --load m.json"
    (row,) = run(f"{line} --by all --format csv").rows
    new = run(f"{line} --series c --total --format csv").numbers("total")[0]
    total = float(row["total"])
    assert (row["from"], row["to"]) == ("2025-01-01", "2025-03-01")
    assert total == pytest.approx(600 + new, abs=20)

    text = run(f"{line} --report p.html").out
    table = {
        line.rpartition("  ")[0].strip(): line.split()[-1] for line in text.splitlines() if line
    }
    assert float(table["this forecast"].replace(",", "")) == pytest.approx(total, abs=0.1)
    assert float(table["new series"].replace(",", "")) == pytest.approx(new, abs=0.1)
    assert "The 5 new values" in text
    page = Path("p.html").read_text("utf-8")
    assert f"of 3 series totals {total:,.0f} over 3 months" in page
    assert "from 2025-01 to 2025-03" in page
