import base64
import html
import re
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from evoforecast import EvoForecaster, backtest
from tests.adapters.backtest.stand_ins import Last, panel, walk

pytestmark = pytest.mark.filterwarnings("ignore::evoforecast.ForecastWarning")
MARKUP = "_<script>$\\x$ 销量"


class Page(HTMLParser):
    def __init__(self, result, folder, **options):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        result.to_html(folder / "page.html", **options)
        self.feed((folder / "page.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "srcset", "href")]

    def handle_data(self, data):
        self.text += data

    def chart_texts(self):
        images = (base64.b64decode(link.partition(",")[2]) for link in self.links)
        return {text for image in images for text in ElementTree.fromstring(image).itertext()}


def test_the_page_holds_everything_and_links_to_nothing(tmp_path):
    forecaster = EvoForecaster(population_size=20, generations=2, random_state=0)
    models = {"evoforecast": forecaster, "last": Last()}
    result = backtest(walk(), horizon=3, folds=2, models=models)
    page = Page(result, tmp_path)
    assert "Backtest of sales" in page.text
    assert result.verdict in page.text
    assert result.explain() in page.text
    assert f"{result.scores.loc['last', 'mae']:.2f}" in page.text
    assert all(link.startswith("data:image/svg+xml") for link in page.links)
    assert {"evoforecast", "80% interval", "steps ahead"} <= page.chart_texts()


def test_a_model_has_one_colour_in_the_tables_and_in_every_chart(tmp_path):
    models = {"first": Last(), "worst": Last(9.0), "rival": Last(2.0)}
    page = Page(backtest(panel({"a": 30, "b": 20}), horizon=3, models=models), tmp_path)
    swatches = re.findall(
        r'background: (#\w+)"></span>(\w+)', (tmp_path / "page.html").read_text("utf-8")
    )
    colours = {name: colour for colour, name in swatches}
    assert len(set(swatches)) == len(set(colours.values())) == 3
    for link in page.links:
        image = base64.b64decode(link.partition(",")[2]).decode()
        assert all((colour in image) == (f"{name}<" in image) for name, colour in colours.items())


def test_the_page_says_who_knew_the_inputs(tmp_path):
    X = walk(seed=1).to_frame(MARKUP)
    page = Page(backtest(walk(), X, horizon=2, models={"a": Last(), "b": "naive"}), tmp_path)
    assert f"a got the actual future values of the input {MARKUP}; b did not." in page.text
    assert "script" not in page.tags


def test_a_notebook_gets_the_result_with_names_as_text():
    X = walk(seed=1).to_frame("<i>price</i>")
    result = backtest(walk(), X, horizon=2, folds=2, models={MARKUP: Last(), "b": "naive"})
    shown = result._repr_html_()
    assert "<table" in shown
    assert not re.search("<script|<i>", shown)
    assert all(text in html.unescape(shown) for text in (result.verdict, *result.notes))


def test_names_and_errors_stay_text(tmp_path):
    y = panel({MARKUP: 30, "b\x00": 20}).rename(MARKUP + "\x07")
    models = {MARKUP: Last(), "flaky": Last(1.0, fails_at=(14,))}
    page = Page(backtest(y, horizon=3, folds=2, models=models), tmp_path, title="<i>Q4</i>")
    assert not page.tags & {"script", "b", "i"}
    assert all(text in page.text for text in (MARKUP, "<b>no luck</b>", "<i>Q4</i>"))
    assert MARKUP in page.chart_texts()


@pytest.mark.parametrize(
    ("y", "options"),
    [
        (pd.Series(np.zeros(20)), {"horizon": 1, "models": {"last": Last()}}),
        (walk(), {"horizon": 4, "step": 1, "coverage": None}),
        (walk() * 1e25, {"horizon": 2, "models": {"broken": Last(np.nan), "last": Last()}}),
        (panel({("x", 1): 20, ("x", 2): 20, ("y", 1): 2}), {"horizon": 1}),
        (pd.DataFrame({"flat": np.ones(20), "rising": np.arange(20.0)}), {"horizon": 1}),
    ],
)
def test_odd_results_have_a_page_too(tmp_path, y, options):
    result = backtest(y, **{"folds": 5, "models": {"a": Last(), "b": Last(2.0)}} | options)
    page = Page(result, tmp_path)
    assert result.verdict in page.text
    assert "nan" not in page.text.split()


def test_without_the_extra_nothing_is_written(tmp_path, monkeypatch):
    result = backtest(walk(), horizon=2, folds=1, models={"last": Last()})
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(ModuleNotFoundError, match=r"evoforecast\[backtest\]"):
        result.to_html(tmp_path / "page.html")
    assert not list(tmp_path.iterdir())
