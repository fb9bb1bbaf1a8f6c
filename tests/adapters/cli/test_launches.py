"""A file of products and their attributes, with launches among them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

WEEKS = pd.date_range("2024-01-01", periods=40, freq="W-MON")
SIZES = {"beer": 200, "soup": 20}
HEADER = "week,product,kind,name,sales"


def rows(weeks, attributes=True):
    rng = np.random.default_rng(weeks[0])
    return [
        f"{WEEKS[t].date()},{kind} {n},{f'{kind},No. {kind} {n},' * attributes}{rng.poisson(size)}"
        for kind, size in SIZES.items()
        for n in range(5)
        for t in weeks
    ]


def launch(kind, weeks):
    return [f"{WEEKS[t].date()},new {kind},{kind},New {kind}," for t in weeks]


@pytest.fixture
def stored(run, write):
    write("old.csv", HEADER, *rows(range(30)))
    done = run("forecast old.csv --id product --horizon 3 --save m.json")
    assert "Attributes, because each series has one value of them: 'kind'." in done.err
    assert "Not used: 'name'" in done.err


@pytest.mark.parametrize("kind", SIZES)
def test_a_launch_in_a_file_is_forecast_from_its_kind(run, write, kind):
    write("range.csv", HEADER, *rows(range(30)), *launch(kind, range(30, 33)))
    done = run(f"forecast range.csv --id product --horizon 3 --series 'new {kind}' --format csv")
    assert done.numbers("forecast") == pytest.approx([SIZES[kind]] * 3, rel=0.25)


def test_a_launch_may_first_appear_in_a_round(run, write, stored):
    write("new.csv", HEADER, *rows([30]), *launch("soup", [31, 32]))
    table = run("forecast new.csv --load m.json --format csv").rows
    assert len({row["id"] for row in table}) == 11
    new = [float(row["forecast"]) for row in table if row["id"] == "new soup"]
    assert new == pytest.approx([20] * 3, rel=0.25)


def test_a_round_need_not_repeat_the_attributes(run, write, stored):
    write("whole.csv", HEADER, *rows([30]))
    write("bare.csv", "week,product,sales", *rows([30], attributes=False))
    whole, bare = (run(f"forecast {name}.csv --load m.json").out for name in ("whole", "bare"))
    assert "Forecast of sales" in bare
    assert whole == bare


def test_attributes_can_be_declined(run, write):
    write("old.csv", HEADER, *rows(range(30)))
    assert "Attributes kind" in run("inspect old.csv --id product").out
    assert "Attributes" not in run("inspect old.csv --id product --inputs none").out


def test_the_accounts_on_a_panels_page_are_of_the_planned_inputs(run, write):
    rng = np.random.default_rng(0)
    table = [
        f"{WEEKS[t].date()},{name},{promo},{rng.poisson(400 * (1 + promo)) if t < 37 else ''}"
        for name in "ab"
        for t in range(40)
        for promo in [int(t > 36 or rng.random() < 0.25)]
    ]
    write("plan.csv", "week,product,promo,sales", *table)
    run("forecast plan.csv --target sales --report page.html")
    means = re.findall(
        r"In the next 3 weeks the forecast averages (\d+)", Path("page.html").read_text()
    )
    assert [*map(int, means)] == pytest.approx([800, 800], rel=0.05)


def test_a_launch_has_a_page_and_a_picture_of_its_own(run, write):
    write("range.csv", HEADER, *rows(range(30)), *launch("soup", range(30, 33)))
    options = "--id product --horizon 3 --series 'new soup' --report page.html --plot new.png"
    assert "Warning" not in run(f"forecast range.csv {options}").err
    assert re.search("3 weeks ahead, .* based on similar series", Path("page.html").read_text())


def test_totals_by_an_attribute_include_its_launch(run, write, stored):
    write("new.csv", HEADER, *rows([30]), *launch("soup", [31, 32, 33]))
    for source in ("new.csv --load m.json", "new.csv --id product --horizon 3"):
        done = run(f"forecast {source} --by kind --by all --format csv")
        assert [row["id"] for row in done.rows] == ["beer", "soup", "all"]
        beer, soup, whole = done.numbers("total")
        assert [beer, soup] == pytest.approx([3 * 5 * 200, 3 * 6 * 20], rel=0.1)
        assert whole == pytest.approx(beer + soup)
        write("new.csv", HEADER, *rows(range(31)), *launch("soup", [31, 32, 33]))
    assert re.search(
        r"\nbeer +2024\S+ +2024\S+ +[23],\d+", run("forecast --load m.json --by kind").out
    )
