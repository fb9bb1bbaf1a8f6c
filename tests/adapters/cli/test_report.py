"""The page that ``forecast --report`` writes."""

import base64
import csv
import hashlib
import io
import re
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from tests.adapters.plots.support import FAIR, FAIRS, MARKUP, shop

SCRIPT = "<script>alert(1)</script>"


class Page(HTMLParser):
    def __init__(self, name):
        super().__init__()
        self.tags, self.links, self.text, self.tables, self.cell = set(), [], "", [], False
        self.feed(Path(name).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "srcset", "href")]
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("td", "th"):
            self.tables[-1][-1].append("")
            self.cell = True

    def handle_endtag(self, tag):
        self.cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.text += data
        if self.cell:
            self.tables[-1][-1][-1] += data

    def files(self, kind):
        links = [link for link in self.links if link.startswith(f"data:{kind}")]
        return [base64.b64decode(link.partition(",")[2]).decode() for link in links]

    def drawn(self):
        return {text for svg in self.files("image") for text in ElementTree.XML(svg).itertext()}


def amount(cell):
    return float(cell.replace(",", ""))


def test_the_page_of_a_series_agrees_with_the_forecast_and_keeps_names_as_text(run):
    y, X = shop()
    X.loc[X.index[-1], MARKUP] = 400
    X.assign(**{SCRIPT: y}).to_csv("shop.csv", index_label="date")
    pd.Series(FAIRS).to_csv("fairs.csv", header=False)
    result = run(
        f"forecast shop.csv --target '{SCRIPT}' --holidays fairs.csv --format csv --report p.html"
    )
    forecast, page = result.numbers("forecast"), Page("p.html")
    assert not page.tags & {"script", "b", "link", "iframe"}
    assert all(link.startswith("data:") for link in page.links)
    assert f"Forecast of {SCRIPT}" in page.text
    assert f"totals {sum(forecast):,.0f} over 7 days (80% interval: " in page.text
    assert f"{sum(forecast) / y[-7:].sum() - 1:.1%} above the last 7 days" in page.text
    assert {MARKUP, f"on {FAIR}", "$rain$", "outlier"} <= page.drawn()
    (warning,) = [line for line in result.err.splitlines() if line.startswith("Warning: ")]
    assert warning.removeprefix("Warning: ") in page.text

    parts, anomalies, table = page.tables
    amounts = {name: amount(cell) for name, cell, _ in parts[1:]}
    assert amounts.pop("forecast") == round(sum(forecast))
    assert sum(amounts.values()) == pytest.approx(sum(forecast), abs=3)
    assert amounts[FAIR] == pytest.approx(90, abs=10)
    assert anomalies[1][:3] == ["2023-11-15", "outlier", "900"]
    np.testing.assert_allclose([float(row[1]) for row in table[1:]], forecast, rtol=1e-4)
    assert page.files("text/csv") == [result.out]


def test_the_page_of_a_panel_has_its_total_and_the_series_to_look_at(run):
    rng, months = np.random.default_rng(0), pd.date_range("2020-01-01", periods=40, freq="MS")
    ids = ["=1+1", SCRIPT, *"abcdef"]
    wide = pd.DataFrame(rng.normal(100, 2, (40, 8)), months, ids)
    wide["=1+1"] *= 10
    wide.loc[months[-1], SCRIPT] = 900
    wide.loc[months[-5:], "f"] = np.nan
    rows = wide.rename_axis(index="month", columns="id").stack().rename("y").dropna()
    rows[: months[-2]].to_csv("old.csv")
    rows[months[-1] :].to_csv("new.csv")
    assert run("forecast old.csv --horizon 3 --generations 0 --save m.json").status == 0
    result = run("forecast new.csv --load m.json --format csv --report page.html")
    page, html = Page("page.html"), Path("page.html").read_text("utf-8")
    (script,) = re.findall("<script>(.*?)</script>", html, re.DOTALL)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assert f"script-src 'sha256-{digest}'\"" in html
    assert all(link.startswith("data:") for link in page.links)
    total = sum(float(row["forecast"]) for row in result.rows if row["id"] != "f")
    assert f"of 7 series totals {total:,.0f} over 3 months (80% interval: " in page.text
    assert "The totals leave out 'f'" in page.text
    assert html.count("<section popover") == 8

    review, overview, changes, parts, _, table = page.tables
    assert review[1][:3] == [SCRIPT, "2023-04-01", "900"]
    assert [row[0] for row in overview[1:4]] == [SCRIPT, "f", "=1+1"]
    assert [bool(row[1]) for row in overview[1:4]] == [True, True, False]
    assert amount(overview[3][2]) == pytest.approx(3000, rel=0.03)
    assert amount(changes[-1][1]) == amount(parts[-1][1]) == round(total)
    assert {row[0] for row in table[1:]} == {"'=1+1", *ids[1:]}
    assert len(list(csv.reader(io.StringIO(page.files("text/csv")[0])))) == 1 + 8 * 3


def test_a_page_too_small_for_its_panel_says_what_it_left_out(run, write, monkeypatch):
    for name, limit in {"_ROWS_LISTED": 4, "_BYTES_FOR_SERIES": 1, "_BYTES_FOR_CSV": 1}.items():
        monkeypatch.setattr(f"evoforecast_adapters.report.page.{name}", limit)
    write("a.csv", "id,t,v", *(f"{name},{t},{t % 5}" for name in "abcde" for t in range(20)))
    assert run("forecast a.csv --generations 0 --by all --report page.html").status == 0
    page = Page("page.html")
    assert "These are 4 of 5. To keep this page small, only the 1 most urgent" in page.text
    assert "too many for this page" in page.text
    assert not page.files("text/csv")
    assert page.tables[0][1][0] == "all"


def test_of_many_parts_the_weakest_share_a_row_and_all_still_sum(run):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(123, 14))).add_prefix("x")
    X.iloc[-3:] = -1.0
    X.assign(y=500 + 20 * X.sum(axis=1)[:-3] + rng.normal(size=120)).to_csv("wide.csv", index=False)
    result = run("forecast wide.csv --time none --target y --format csv --report page.html")
    assert result.status == 0, result.err
    page = Page("page.html")
    *parts, total = page.tables[0][1:]
    assert parts[-1][0].endswith(" others")
    assert sum(amount(row[1]) for row in parts) == pytest.approx(amount(total[1]), abs=7)
    assert amount(total[1]) == round(sum(result.numbers("forecast")))
    assert any(text.startswith("other inputs: ") for text in page.drawn())


def test_one_step_of_a_stored_model_without_intervals(run):
    assert run("forecast --generations 0 --save model.json").status == 0
    result = run(
        "forecast --load model.json --horizon 1 --coverage none --format csv --report p.html"
    )
    (forecast,), text = result.numbers("forecast"), Page("p.html").text
    assert (
        f"The forecast is {forecast:.0f}. That is {forecast / 432 - 1:.1%} above the last" in text
    )
    assert "80% interval" not in text


def test_a_page_that_cannot_be_written_is_refused_before_the_fit(run, write, monkeypatch):
    write("y.csv", "y", "1")
    assert "would overwrite" in run("forecast y.csv --report y.csv").error
    monkeypatch.setitem(sys.modules, "jinja2", None)
    assert "evoforecast[backtest]" in run("forecast y.csv --report page.html").error
