"""Any run of files stores what one file of the same rows would."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoforecast import EvoForecaster
from evoforecast_adapters.cli import main

START = pd.Timestamp("2023-05-01")  # A Monday.
DAILY = "--frequency daily --repeats sum"
WEEKLY = "--frequency weekly --repeats sum"


class Rounds:
    """A model in a folder of its own, to which tables of rows are given as files."""

    def __init__(self, folder, options):
        self.model, self.options = Path(tempfile.mkdtemp(dir=folder)) / "model.json", options

    def give(self, rows, more=""):
        rows.to_csv(file := self.model.with_name("rows.csv"), index=False)
        first = "--generations 0 --set robust=false" + " --past-only price" * ("price" in rows)
        ids = "item" if "item" in rows else "none"
        line = f"--target units --id {ids} {self.options} {more} --coverage none --format csv"
        start = ["--load", str(self.model)] if self.model.exists() else first.split()
        return main(["forecast", str(file), *line.split(), *start, "--save", str(self.model)])

    def stored(self):
        """Each series' first time, and its values and inputs."""
        forecaster = EvoForecaster.from_json(self.model)
        return {
            key: (forecaster.observed(key).index[0], h.values.read(0, h.cutoff + 1).round(9))
            for key, h in forecaster._panel.histories.items()
        }

    def observed(self, item=None):
        return EvoForecaster.from_json(self.model).observed(item)


@pytest.fixture
def rounds(tmp_path):
    return lambda options: Rounds(tmp_path, options)


def assert_like_one_file(run, rows):
    whole = Rounds(run.model.parent, run.options)
    assert whole.give(rows) == 0
    np.testing.assert_equal(run.stored(), whole.stored())


def till(days, item="tea", each=4, seed=0):
    """Receipts of two units each, at any second from 9 to 18 o'clock."""
    days = np.repeat(list(days), each)
    seconds = np.random.default_rng(seed).integers(9 * 3600, 18 * 3600, len(days))
    times = START + pd.to_timedelta(86_400 * days + seconds, unit="s")
    return pd.DataFrame({"time": times.sort_values(), "item": item, "units": 2})


def by_day(days, **columns):
    days = np.array(days)
    return pd.DataFrame({"time": START + pd.to_timedelta(days, "D"), "units": 10 + days} | columns)


@st.composite
def runs(draw):
    """Options, and the files of items that start, pause and stop. Some rows come a file late."""
    period, length = draw(st.sampled_from([("daily", 30), ("weekly", 70), ("monthly", 130)]))
    how, kind = draw(st.sampled_from(["sum", "sum", "mean"])), draw(st.integers(0, 2))
    rng, parts = np.random.default_rng(draw(st.integers(0, 999))), []
    for item, rate in {"tea": 3.0, "jam": 0.3, "new": 1.0}.items():
        first, last = (0, length) if item == "tea" else np.sort(rng.choice(length, 2, False))
        days = np.arange(first, last)
        if kind == 2:  # Readings, a row a day.
            parts.append(by_day(days, item=item))
        else:
            receipts = till(days.repeat(rng.poisson(rate, len(days))), item, 1, rng)
            parts.append(receipts.assign(time=receipts["time"].dt.floor("D" if kind else "s")))
    rows = pd.concat(parts).sort_values("time", kind="stable", ignore_index=True)
    rows["units"] = rng.integers(1, 9, len(rows))
    if draw(st.booleans()):
        rows["price"] = rng.uniform(1, 3, len(rows)).round(2)
    cuts = np.sort(rng.choice(np.arange(len(rows) // 2, len(rows)), 3, replace=False))
    file = np.searchsorted(cuts, rows.index, "right")
    file += rng.random(len(rows)) < draw(st.sampled_from([0, 0.05])) * (kind < 2)
    files = [each for _, each in rows.groupby(file)]
    if draw(st.booleans()):
        del files[2]
    return f"--frequency {period} --repeats {how}", files


@settings(max_examples=12)
@given(runs(), st.integers(0, 3))
def test_any_run_of_files_stores_what_one_file_would(case, twice):
    options, files = case
    with tempfile.TemporaryDirectory() as folder:
        run = Rounds(folder, options)
        for rows in [*files, *files[twice : twice + 1]]:
            before = run.model.exists() and run.model.read_bytes()
            if run.give(rows) != 0:
                assert run.model.read_bytes() == before
                assert run.give(rows, "--overlap add") == 0
        assert_like_one_file(run, pd.concat(files))


def test_a_late_receipt_is_asked_about_and_then_added_once_or_put_in_place(rounds, capsys):
    week = pd.concat([till([9], each=1, seed=5), till(range(21, 28))])
    for overlap, ninth in (("add", 10), ("replace", 2)):
        run = rounds(DAILY)
        run.give(till(range(21)))
        assert run.give(week) == 1
        error = capsys.readouterr().err.splitlines()[-1]
        assert all(part in error for part in ("2023-05-10 in 'tea'", "--overlap add", "replace"))
        for _ in range(2):
            assert run.give(week, f"--overlap {overlap}") == 0
            assert run.observed("tea").tolist() == [8] * 9 + [ninth] + [8] * 18


def test_idle_items_and_skipped_days_are_zeros_and_a_new_item_starts_with_its_first_sale(rounds):
    run = rounds(DAILY)
    run.give(pd.concat([till(range(14)), till([2, 5], "jam", 1)]))
    assert run.give(pd.concat([till(range(17, 24)), till([21], "new", 1)])) == 0
    assert run.observed("tea").tolist() == [8] * 14 + [0] * 3 + [8] * 7
    assert run.observed("jam").tolist() == [2, 0, 0, 2] + [0] * 18
    assert run.observed("new").tolist() == [2, 0, 0]


def test_a_receipt_before_an_items_first_moves_its_start(rounds, capsys):
    run, files = rounds(DAILY), [pd.concat([till(range(14)), till(range(9, 14), "jam")])]
    files.append(pd.concat([till([7], "jam", 1), till(range(14, 21))]))
    assert [run.give(rows) for rows in files] == [0, 0]
    assert "'jam', which is fitted anew" in capsys.readouterr().err
    assert run.observed("jam").tolist()[:3] == [2, 0, 8]
    assert_like_one_file(run, pd.concat(files))


def test_weeks_fill_a_month_and_a_price_is_the_mean_of_its_days(rounds):
    run, rows = rounds("--frequency monthly --repeats sum"), by_day(range(126), price=range(126))
    run.give(rows[:98])
    for day in range(98, 126, 7):
        assert len(run.observed()) == 3
        assert run.give(rows[day : day + 7]) == 0
    ((_, values),) = run.stored().values()
    assert values[:, 3].tolist() == [rows["units"][92:123].sum(), np.mean(range(92, 123))]


def test_a_rolling_export_and_a_corrected_day_need_no_option(rounds):
    run, receipts = rounds(WEEKLY), till(range(70))
    assert [run.give(rows) for rows in (receipts[:200].drop(170), receipts[150:])] == [0, 0]
    assert run.observed("tea").tolist() == [56] * 10

    run = rounds(WEEKLY)
    run.give(by_day(range(42), units=1))
    assert run.give(by_day([10], units=4)) == 0
    assert run.observed().tolist() == [7, 10, 7, 7, 7, 7]


def test_further_rows_that_equal_the_stored_ones_are_not_taken_for_a_repeat(rounds):
    run = rounds(DAILY)
    run.give(by_day([*range(15)] * 2, units=1))
    assert run.give(by_day([14, 14, 15, 15], units=1)) == 1


def test_a_table_of_the_days_with_sales_gets_its_zeros_and_its_corrections(rounds):
    run = rounds("--gaps zero")
    run.give(pd.concat([by_day(range(20), item="tea"), by_day([3, 4, 9], item="jam")]))
    assert run.give(by_day([5, 23, 24], item="tea", units=1)) == 0
    assert run.observed("tea").tolist() == [*range(10, 15), 1, *range(16, 30), 0, 0, 0, 1, 1]
    assert run.observed("jam").tolist() == [13, 14, 0, 0, 0, 0, 19] + [0] * 15


def test_a_model_without_rows_takes_receipts_all_the_same(rounds):
    run, weeks = rounds(WEEKLY), pd.date_range(START, periods=6, freq="7D")
    y = pd.concat({item: pd.Series(56.0, weeks) for item in ("tea", "jam")}, names=["item", "time"])
    EvoForecaster(generations=0).fit(y.to_frame("units"), fh=[1]).to_json(run.model)
    assert [run.give(till(days)) for days in (range(42, 45), range(45, 56))] == [0, 0]
    assert run.observed("jam").tolist() == [56] * 6 + [0, 0]
    assert run.give(late := till([9], each=1)) == 1
    assert run.give(late, "--overlap add") == 0
    assert run.give(till(range(14, 21), each=1), "--overlap replace") == 0
    assert run.observed("tea").tolist() == [56, 58, 14] + [56] * 5


def test_a_plain_correction_outlasts_later_receipts(rounds):
    run, receipts = rounds(WEEKLY), till(range(49))
    run.give(receipts[:180])
    run.options = ""
    assert run.give(by_day([7], item="tea", units=99)) == 0
    run.options = WEEKLY
    assert run.give(receipts[180:]) == 0
    assert run.observed("tea").tolist() == [56, 99] + [56] * 5


def test_files_on_both_sides_of_a_clock_change(rounds):
    hours = pd.date_range("2023-10-10", "2023-11-05 23:00", freq="h", tz="Europe/Madrid")
    run, rows = rounds(DAILY), pd.DataFrame({"time": hours, "units": 1})
    assert [run.give(part) for part in (rows[:400], rows[400:500], rows[500:])] == [0] * 3
    assert run.observed().tolist() == [24] * 19 + [25] + [24] * 7


def test_a_new_column_of_a_wide_file_starts_at_its_first_value(run, write):
    write("old.csv", "week,a,b", *(f"{t},{t % 4},{t % 3}" for t in range(1, 20)))
    write("new.csv", "week,a,b,c", "20,1,2,", "21,1,2,7")
    run("forecast old.csv --target all --generations 0 --save m.json")
    assert run("forecast new.csv --target all --load m.json --save m.json").status == 0
    assert EvoForecaster.from_json("m.json").observed("c").to_dict() == {21: 7}
