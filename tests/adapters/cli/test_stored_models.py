"""Nothing that a command reads, and no longer history, is replaced unasked."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster
from evoforecast_adapters.cli import forecast

DAYS = pd.date_range("2025-02-01", periods=64, name="day")
OFFER = np.random.default_rng(3).integers(0, 2, 64)
SALES = pd.Series(40 + 25 * OFFER + np.random.default_rng(4).normal(size=64), DAYS, name="sales")


@pytest.fixture
def model(run):
    SALES[:50].to_csv("old.csv")
    SALES[50:57].to_csv("week.csv")
    assert run("forecast old.csv --generations 0 --save m.json").status == 0
    return Path("m.json").read_bytes()


@pytest.mark.parametrize(
    "line",
    [
        "forecast a.csv --holidays US --holidays h.csv --save h.csv",
        "forecast a.csv --holidays h.csv --report sub/../h.csv",
        "forecast a.csv --plot hard.png",
        "forecast '~/a.csv' --output a.csv",
        "forecast - --output a.csv",
        "backtest a.csv --holidays ./h.csv --output h.csv",
        "backtest a.csv --report soft.html",
        "inspect soft.html --output a.csv",
    ],
)
def test_no_output_replaces_a_file_that_is_read(run, write, tmp_path, monkeypatch, line):
    write("a.csv", "t,v", "1,2")
    write("h.csv", "2025-03-01,Fair")
    Path("sub").mkdir()
    os.link("a.csv", "hard.png")
    Path("soft.html").symlink_to("a.csv")
    monkeypatch.setenv("HOME", str(tmp_path))
    with Path("a.csv").open() as data:
        monkeypatch.setattr(sys, "stdin", data)
        assert "which is being read" in run(line).error


def test_only_save_writes_over_a_model(run, model):
    for line in ("forecast --load m.json --report m.json", "inspect week.csv --output ./m.json"):
        assert "holds a stored model" in run(line).error


def test_save_keeps_a_history_that_the_new_model_lacks(run, model):
    SALES[1:].to_csv("later.csv")
    SALES.iloc[[*range(5), *range(45, 60)]].to_csv("ends.csv")
    assert run("forecast week.csv --generations 0 --save short.json").status == 0
    for source in ("week.csv", "later.csv", "ends.csv", "", "--load short.json"):
        assert "give --load m.json" in run(f"forecast {source} --save m.json").error
    assert Path("m.json").read_bytes() == model
    Path("cut.json").write_bytes(model[:500])
    assert "delete it first" in run("forecast old.csv --save cut.json").error


def test_save_keeps_a_series_that_the_file_lacks(run):
    rows = pd.concat({"a": SALES, "b": SALES}, names=["shop"])
    rows.to_csv("both.csv")
    rows[["a"]].to_csv("one.csv")
    run("forecast both.csv --generations 0 --save m.json")
    assert (
        "history for 'b' from 2025-02-01" in run("forecast one.csv --id shop --save m.json").error
    )


def test_a_whole_refit_may_take_the_same_path(run, model):
    SALES.drop(DAYS[20]).to_csv("all.csv")
    for file, count in (("old.csv", 50), ("all.csv", 64)):
        assert run(f"forecast {file} --generations 0 --save m.json").status == 0
        assert len(EvoForecaster.from_json("m.json").observed()) == count


@pytest.mark.parametrize(("fault", "status"), [(KeyboardInterrupt, 130), (OSError(28, "Full"), 1)])
def test_a_round_that_stops_at_its_last_output_can_be_repeated(
    run, model, monkeypatch, fault, status
):
    def failing(*_):
        raise fault

    line = "forecast week.csv --load m.json --save m.json --report page.html"
    with monkeypatch.context() as patch:
        patch.setattr(forecast, "write_atomically", failing)
        assert run(line).status == status
    assert Path("m.json").read_bytes() == model
    assert "The 7 new values" in run(line).out


@pytest.mark.parametrize("refit", ["", "--refit"])
def test_a_correction_changes_that_value_and_no_more(run, refit):
    rows = pd.DataFrame({"sales": SALES[:60], "offer": pd.Series(OFFER, DAYS)})
    rows.to_csv("old.csv")
    pd.concat([rows[8:9].assign(sales=77), rows[60:]]).to_csv("fix.csv")
    before = run("forecast old.csv --target sales --generations 0 --save m.json --format csv")
    after = run(f"forecast fix.csv --load m.json --save m.json --format csv {refit}")
    assert [row["time"] for row in after.rows] == [row["time"] for row in before.rows]
    assert after.numbers("forecast") == pytest.approx(40 + 25 * OFFER[60:], abs=3)
    assert "The file changes 1 stored value: 2025-02-09." in after.err
    expected = SALES[:60].mask(DAYS[:60] == DAYS[8], 77)
    np.testing.assert_allclose(EvoForecaster.from_json("m.json").observed(), expected)


def test_rows_without_times_do_not_overwrite_the_first_values(run):
    for name, count in (("old", 40), ("few", 7), ("all", 47)):
        SALES[:count].to_csv(f"{name}.csv", index=False)
    run("forecast old.csv --generations 0 --save m.json")
    assert "has no times" in run("forecast few.csv --load m.json").error
    assert "The 7 new values" in run("forecast all.csv --load m.json").out


def test_times_of_another_kind_are_refused(run, write, model):
    write("months.csv", "day,sales", "2025-03,5", "2025-04,6")
    assert "the same --frequency" in run("forecast months.csv --load m.json").error
    assert "needs --repeats" in run("forecast week.csv --load m.json --overlap add").error
