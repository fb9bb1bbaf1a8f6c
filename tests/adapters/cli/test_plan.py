"""The plan on the command line: totals, the workbook, overrides and their review."""

from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

DAYS = pd.date_range("2024-01-01", periods=80)
SHOPS = ("n,007", "n,=1+1", "s,<r>é</r>")
SALES = np.random.default_rng(0).poisson([[50], [100], [200]], (3, 80))
FIT = "forecast old.csv --id region,shop --horizon 14 --generations 0"


def rows(days):
    lines = [f"{s},{DAYS[t].date()},{SALES[k, t]}" for k, s in enumerate(SHOPS) for t in days]
    return ["region,shop,day,sales", *lines]


def type_into(path, cells, to=None):
    """Set the override and the reason in some rows, counted from 0, and save the workbook."""
    book = openpyxl.load_workbook(path)
    sheet = book["Forecast"]
    column = [cell.value for cell in sheet[1]].index("override") + 1
    for row, (value, reason) in cells.items():
        sheet.cell(row + 2, column).value = value
        sheet.cell(row + 2, column + 1, reason).data_type = "s"
    book.save(to or path)


@pytest.fixture
def plain(run, write):
    """The forecast from 1 March, whose model and workbook are stored."""
    write("old.csv", *rows(range(60)))
    write("new.csv", *rows(range(60, 63)))
    assert run(f"{FIT} --save m.json --output plan.xlsx").status == 0
    return run("forecast --load m.json --format csv").numbers("forecast")


def test_totals_by_period_and_level_add_up(run, plain):
    line = "forecast new.csv --load m.json --by region,shop --by region --by all --period month"
    table = run(f"{line} --service-level 95% --format csv")
    assert table.out.startswith("id,period,total,lower_80,upper_80,quantile,actual,partial\n")
    assert [row["id"] for row in table.rows[3:]] == ["n/all", "s/all", "all/all"]
    totals = table.numbers("total")
    assert sum(totals[:3]) == pytest.approx(sum(totals[3:5])) == pytest.approx(totals[5])
    assert table.numbers("actual")[-1] == SALES[:, 60:63].sum()
    assert all(row["quantile"].isdigit() and row["partial"] == "1" for row in table.rows)
    assert "partial\nA total includes the actual values so far." in run(line).out
    assert "--period must be" in run(f"{FIT} --period often").error
    assert "--service-level takes" in run(f"{FIT} --service-level 100").error


def test_the_workbook_holds_text_dates_and_numbers(run, plain):
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["Forecast", "Totals", "Needs a look"]
    _, *cells = book["Forecast"].values
    assert [row[0] for row in cells[::14]] == ["n/007", "n/=1+1", "s/<r>é</r>"]
    assert cells[0][1] == datetime(2024, 3, 1)
    assert [row[2] for row in cells] == pytest.approx(plain)
    assert book["Totals"]["D2"].value == pytest.approx(sum(plain[:14]))


def test_from_the_workbook_to_the_review(run, plain):
    reason = '=HYPERLINK("<b>x")'
    type_into("plan.xlsx", {0: (SALES[0, 60], "told"), 15: (0, reason), 20: (500, "fair")})
    done = run("forecast --load m.json --override plan.xlsx --save m.json --output second.xlsx")
    assert "With 3 overrides, the forecast totals" in done.out
    assert "2024-03-07: 500 (fair)" in done.out
    book = openpyxl.load_workbook("second.xlsx")
    assert [cell.value for cell in book["Forecast"][17][5:8]] == [
        pytest.approx(plain[15]),
        0,
        reason,
    ]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    # Overrides that were stored may be given again after their time.
    for name in ("plan", "second"):
        later = run(f"forecast new.csv --load m.json --override {name}.xlsx --report page.html")
        assert "1 of 2 overrides helped. In all, overriding raised the error" in later.out
    page = Path("page.html").read_text()
    assert "1 of 2 overrides helped" in page
    assert "&lt;b&gt;x" in page and "<b>x" not in page
    assert run("forecast new.csv --load m.json --format csv").numbers("forecast")[17] == 500


def test_a_cleared_cell_takes_back_only_what_that_workbook_showed(run, plain):
    type_into("plan.xlsx", {0: (7, "")}, "mine.xlsx")
    type_into("plan.xlsx", {1: (8, "")}, "yours.xlsx")
    line = "forecast --load m.json --save m.json --format csv"
    run(f"{line} --override mine.xlsx --override yours.xlsx --output both.xlsx")
    assert run(f"{line} --override plan.xlsx").numbers("forecast")[:2] == [7, 8]
    type_into("both.xlsx", {0: (None, "")})
    assert run(f"{line} --override both.xlsx").numbers("forecast")[:2] == [plain[0], 8]


@pytest.mark.parametrize(
    "lines",
    [
        ["id,time,override,reason", "n/007,2024-03-13,1200.5,fair"],
        ["Our changes", "", "Shop;Region;Day;Sales", "007;n;13.03.2024;1.200,50"],
        ["Date,ID,Override", '13 Mar 2024,n / 007,"1,200.5"', "14 Mar 2024,gone,"],
    ],
)
def test_a_table_of_overrides_is_read_as_people_write_it(run, write, plain, lines):
    write("own.csv", *lines)
    forecast = run("forecast --load m.json --override own.csv --format csv").numbers("forecast")
    assert forecast == [*plain[:12], 1200.5, *plain[13:]]


def test_a_fault_changes_nothing(run, write, plain):
    before = Path("m.json").read_bytes()
    for row, words in {
        "n/007,2024-03-03,5": "2024-03-03 is in the past",
        "n/008,2024-03-09,5": "'n/008' is no series",
        "n/007,2024-03-09,closed": "Line 3: 'closed' in column 'override' is not a plain number",
        "n/007,2024-03-09,+50": "not a plain number",
        "n/007,2024-03-09,10%": "not a plain number",
        "n/007,2024-03-09,5,5": "more cells than the header",
        "n/007,,5": "has no time",
        "n/007,2024-03-08,5": "two overrides",
    }.items():
        write("own.csv", "id,time,override", "n/007,2024-03-08,4", row)
        error = run("forecast new.csv --load m.json --save m.json --override own.csv").error
        assert "own.csv: " in error and words in error
    write("own.csv", "id,time,override", "n/007,2024-04,4")
    assert "periods of M" in run("forecast --load m.json --override own.csv").error
    type_into("plan.xlsx", {3: ("#REF!", "")})
    assert "'#REF!'" in run("forecast --load m.json --save m.json --override plan.xlsx").error
    assert Path("m.json").read_bytes() == before


def test_no_output_loses_overrides(run, plain):
    type_into("plan.xlsx", {5: (7, "")})
    assert "2024-03-06 for 'n/007'" in run("forecast --load m.json --output plan.xlsx").error
    assert "is being read" in run("forecast --load m.json --override plan.xlsx -o plan.xlsx").error
    run("forecast --load m.json --override plan.xlsx --save m.json")
    assert "whose overrides this forecast lacks" in run(f"{FIT} --save m.json").error
    assert run(f"{FIT} --save m.json --override plan.xlsx").status == 0
    assert run("forecast --load m.json --output plan.xlsx").status == 0


def test_overrides_outlast_a_history_that_is_fitted_anew(run, write):
    write("a.csv", "day,sales", *(f"{day.date()},5" for day in DAYS[5:40]))
    write("earlier.csv", "day,sales", *(f"{day.date()},5" for day in DAYS[:5]))
    write("own.csv", "time,override", "2024-02-11,9")
    line = "--repeats sum --horizon 3 --save m.json --format csv"
    assert run(f"forecast a.csv {line} --override own.csv").numbers("forecast") == [5, 9, 5]
    again = run(f"forecast earlier.csv --load m.json {line}")
    assert "fitted anew" in again.err
    assert again.numbers("forecast") == [5, 9, 5]


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range(end="2024-10-26 22:00", periods=40, freq="h", tz="Europe/Rome"),
        pd.date_range(end="2024-10-26 22:00", periods=40, freq="h"),
        pd.date_range(end="2024-01-31", periods=40, freq="ME"),
        pd.period_range(end="2024-02", periods=40, freq="M"),
        pd.period_range(end="2024Q1", periods=40, freq="Q"),
        pd.date_range(end="1880-01-01", periods=40),
        pd.timedelta_range("0D", periods=40, freq="12h"),
        range(1980, 2020),
        range(1, 41),
    ],
    ids=lambda times: str(times[-1]),
)
def test_every_kind_of_time_comes_back_from_the_workbook(run, write, times):
    write("a.csv", "time,sales", *(f"{t},{v}" for t, v in zip(times, SALES[0], strict=False)))
    line = "forecast a.csv --time time --horizon 6 --generations 0 --format csv"
    assert run(f"{line} --output plan.xlsx").status == 0
    type_into("plan.xlsx", {1: (1, ""), 3: (2, ""), 4: (3, "")})
    done = run(f"{line} --override plan.xlsx --total --report page.html")
    assert "overrides 3 values" in done.err
    forecast = run(f"{line} --override plan.xlsx").numbers("forecast")
    assert [forecast[row] for row in (1, 3, 4)] == [1, 2, 3]
