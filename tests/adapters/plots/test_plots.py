import sys
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from sktime.datasets import load_airline

from evoforecast import EvoForecaster, plots
from evoforecast.contract import Outline
from tests.adapters.plots.support import MARKUP, texts

QUICK = {"population_size": 20, "generations": 3, "random_state": 0}


@pytest.fixture(scope="module")
def fitted():
    settings = {"baseline": None, "features": "lags", "strategy": "best_of"}
    return EvoForecaster(**settings, **QUICK).fit(load_airline().rename(MARKUP))


def test_the_forecast_is_drawn_as_predicted_and_the_forecaster_is_unchanged(fitted):
    before = dict(vars(fitted))
    figure = plots.plot_forecast(fitted, [1, 2, 3], coverage=0.5, history=30)
    assert all(value is before[name] for name, value in vars(fitted).items())
    (ax,) = figure.axes
    history, forecast = ax.lines
    np.testing.assert_array_equal(history.get_ydata(), load_airline()[-30:])
    np.testing.assert_array_equal(forecast.get_ydata(), fitted.predict([1, 2, 3]))
    assert forecast.get_xdata()[0] == np.datetime64("1961-01-01")
    corners = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert set(corners) == set(fitted.predict_interval([1, 2, 3], coverage=0.5).to_numpy().flat)
    assert {MARKUP, "50% interval"} <= texts(figure)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-10-20", periods=30, freq="6h", tz="Europe/Berlin"),
        pd.period_range(pd.Period(year=1, freq="Y"), periods=30),
        pd.period_range(pd.Period(year=1, month=1, freq="M"), periods=30),
        pd.RangeIndex(1900, 2050, 5),
    ],
)
def test_one_step_on_any_index_is_a_dot(index):
    forecaster = EvoForecaster(generations=0).fit(pd.Series(np.arange(30.0) % 7, index))
    figure = plots.plot_forecast(forecaster, 1)
    assert figure.axes[0].lines[1].get_marker() == "o"
    assert "forecast" in texts(figure)


def test_a_series_of_a_panel_is_drawn_into_the_given_axes():
    y = load_airline()
    panel = pd.concat({("a", 1): y, ("a", 2): 10 * y[:60]}).to_frame()
    forecaster = EvoForecaster(generations=0).fit(panel, fh=[1, 2])
    figure, (_, ax) = pyplot.subplots(2)
    assert plots.plot_forecast(forecaster, series=("a", 2), ax=ax) is figure
    np.testing.assert_array_equal(ax.lines[1].get_ydata(), forecaster.predict().iloc[2:, 0])
    assert "Forecast for a / 2" in texts(figure)


def test_the_model_is_drawn_whole(fitted):
    def count(node):
        return 1 + sum(map(count, node.children))

    assert len(plots.plot_model(fitted).axes[0].texts) == count(fitted.outline())


def test_a_large_tree_is_cut_and_its_labels_neither_overlap_nor_leave_the_figure():
    def tree(depth):
        label = MARKUP if depth % 2 else "word " * 9 * depth + "W"
        return Outline(label, (tree(depth - 1),) * 2 if depth else ())

    figure = plots.plot_model(SimpleNamespace(outline=lambda series: tree(5)), max_nodes=32)
    assert {MARKUP, "… 31 more nodes"} <= texts(figure)
    figure.canvas.draw()
    boxes = [text.get_bbox_patch().get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) == 33
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_the_front_and_the_progress_show_their_tables(fitted):
    front = fitted.front().sort_values("size")
    line = plots.plot_front(fitted).axes[0].lines[0]
    np.testing.assert_array_equal(line.get_xydata(), front[["size", "train_error"]])
    losses, sizes = plots.plot_progress(fitted).axes
    for ax, column in ((losses, "best_loss"), (sizes, "mean_size")):
        drawn = np.concatenate([line.get_ydata() for line in ax.lines])
        np.testing.assert_array_equal(drawn, fitted.progress()[column])


def test_windows_mark_each_shift_and_each_winner():
    trace = pd.DataFrame(
        {"short": [4, 5, 4], "long": [8, 9, 8], "winner": ["long", "short", "short"]}, [10, 11, 12]
    ).assign(regime=[0, 0, 1])
    forecaster = SimpleNamespace(trace=lambda _: trace, observed=lambda _: pd.Series(np.ones(13)))
    values, sizes = plots.plot_windows(forecaster).axes
    assert [line.get_xdata()[0] for line in values.lines[1:]] == [12]
    assert sizes.lines[-1].get_ydata().tolist() == [8, 5, 4]


def test_windows_of_a_real_fit():
    forecaster = EvoForecaster(strategy="sliding_window", **QUICK).fit(load_airline()[:72])
    assert {"short window", "long window"} <= texts(plots.plot_windows(forecaster))


@pytest.mark.parametrize("plot", [plots.plot_front, plots.plot_progress, plots.plot_windows])
def test_nothing_to_draw_is_said(plot):
    with pytest.raises(ValueError, match="to draw"):
        plot(EvoForecaster(generations=0).fit(load_airline()))


def test_without_matplotlib_one_line_says_what_to_install(fitted, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib", None)
        with pytest.raises(ModuleNotFoundError, match=r"pip install 'evoforecast\[backtest\]'"):
            plots.plot_model(fitted)
