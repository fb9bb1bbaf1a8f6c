"""The pictures of components, effects, residuals and anomalies."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from sktime.datasets import load_airline
from statsmodels.tsa.stattools import acf

from evoforecast import EvoForecaster, plots
from evoforecast_adapters.plots.forecast import mark_anomalies
from evoforecast_adapters.plots.residuals import autocorrelation
from evoforecast_adapters.plots.series import FittedSeries
from tests.adapters.plots.support import FAIR, FAIRS, MARKUP, shop, texts
from tests.adapters.sktime import saved_fixtures

pytestmark = pytest.mark.filterwarnings("ignore::evoforecast.ForecastWarning")
WEEK = range(1, 8)
Y, X = shop()


@pytest.fixture(scope="module")
def fitted():
    return EvoForecaster(holidays=FAIRS, random_state=0).fit(Y, X[:-7], fh=WEEK)


def by_title(figure):
    return {ax.get_title(loc="left"): ax for ax in figure.axes}


def assert_all_are_drawn(forecaster, fh=None, X=None, series=None):
    """The components' rows sum to the forecast, and the other pictures can be drawn."""
    forecast = plots.plot_forecast(forecaster, fh, X, series=series).axes[0].lines[1].get_ydata()
    _, *rows = plots.plot_components(forecaster, fh, X, series=series).axes
    total = sum(ax.lines[0].get_ydata() for ax in rows)
    np.testing.assert_allclose(total[-len(forecast) :], forecast, atol=1e-9)
    plots.plot_effects(forecaster, series=series)
    errors = plots.plot_residuals(forecaster, series=series).axes[0].lines[0].get_ydata()
    assert np.isfinite(errors).any()
    return forecast


def test_the_components_are_those_of_the_table(fitted):
    before = dict(vars(fitted))
    figure = plots.plot_components(fitted, X=X, history=20)
    assert all(value is before[name] for name, value in vars(fitted).items())
    table, rows = fitted.components(range(-19, 8), X), by_title(figure)
    for name in ("level", "week", MARKUP, "sky", FAIR):
        np.testing.assert_allclose(rows[name].lines[0].get_ydata(), table[name])
    assert "idle" not in rows
    assert {MARKUP, FAIR} <= texts(figure)


def test_without_future_inputs_the_components_are_those_of_the_history(fitted):
    times = plots.plot_components(fitted).axes[1].lines[0].get_xdata()
    assert times[-1] == Y.index[-1]
    assert len(times) > 700


def test_the_effects_show_what_was_planted(fitted):
    figure = plots.plot_effects(fitted)
    rows = by_title(figure)
    values, effect = rows[MARKUP].lines[0].get_data()
    assert (values[0], values[-1]) == (X[MARKUP][:-7].min(), X[MARKUP][:-7].max())
    np.testing.assert_allclose(effect - effect[0], 6 * (values - 15).clip(0), atol=4)
    labels = [label.get_text() for label in rows["sky"].get_yticklabels()]
    bars = dict(zip(labels, (bar.get_width() for bar in rows["sky"].patches), strict=True))
    assert bars["$rain$"] - bars["clear"] == pytest.approx(-40, abs=2)
    term = fitted.effects(net=True).set_index("component").loc[FAIR]
    assert rows["dates"].collections[0].get_segments()[0][:, 0].tolist() == [term.low, term.high]
    assert "idle" not in rows
    assert {MARKUP, "$rain$", f"on {FAIR}"} <= texts(figure)


def test_a_curve_is_what_the_forecast_does_when_the_input_stays_at_a_value():
    rng, days = np.random.default_rng(1), pd.date_range("2021-01-01", periods=900)
    inputs = pd.DataFrame({"price": rng.uniform(1, 3, 900)}, days)
    wave = 0.3 * np.cos(2 * np.pi * (days.dayofyear - 200) / 365)
    lagged = -0.5 * inputs["price"] + 0.2 * inputs["price"].shift().bfill()
    y = 500 * np.exp(lagged + wave + rng.normal(0, 0.02, 900))
    forecaster = EvoForecaster(random_state=0).fit(y[:-7], inputs[:-7], fh=WEEK)
    shapes = FittedSeries(forecaster, None).shapes
    (curve,) = shapes.inputs
    low, high = (forecaster.predict(X=0 * inputs + x).iloc[-1] for x in curve.values[[0, -1]])
    assert shapes.relative
    assert (1 + curve.effect[-1]) / (1 + curve.effect[0]) == pytest.approx(high / low)
    assert high / low == pytest.approx(np.exp(-0.6), rel=0.05)
    assert shapes.year.values[shapes.year.effect.argmax()] == pytest.approx(200, abs=15)


def test_a_fraction_of_the_way_to_a_sunday_is_drawn_as_what_it_takes_away():
    rng, days = np.random.default_rng(2), pd.date_range("2021-01-04", periods=800)
    closed = days[rng.choice(800, 25, replace=False)]
    y = np.array([300, 420, 500, 380, 600, 200, 100.0])[
        np.where(days.isin(closed), 6, days.weekday)
    ]
    forecaster = EvoForecaster(holidays=dict.fromkeys(closed, "feast"), random_state=0)
    shapes = FittedSeries(forecaster.fit(pd.Series(y + rng.normal(0, 3, 800), days)), None).shapes
    feast = shapes.dates[0]
    usual = np.array([300, 420, 500, 380, 600, 200, 100.0])[closed.weekday].mean()
    assert feast.size == pytest.approx(100 / usual - 1 if shapes.relative else 100 - usual, rel=0.1)
    assert "of the way" not in feast.words


def test_residuals_are_the_forecasters_and_the_outlier_is_left_out_of_the_histogram(fitted):
    over_time, by_lag, by_size = plots.plot_residuals(fitted, lags=10).axes
    errors = over_time.lines[0].get_ydata()
    np.testing.assert_allclose(errors, fitted.predict_residuals()[-len(errors) :], atol=1e-9)
    assert errors.max() > 500 > 50 > by_size.get_xlim()[1]
    assert len(by_lag.containers[0]) == 10


def test_the_autocorrelation_is_the_usual_one_and_bears_gaps():
    values = np.random.default_rng(0).normal(size=60).cumsum()
    np.testing.assert_allclose(autocorrelation(values, 9), acf(values, nlags=9)[1:])
    values[[3, 40]] = np.nan
    expected = acf(values, nlags=9, missing="conservative")[1:]
    np.testing.assert_allclose(autocorrelation(values, 9), expected)
    assert not autocorrelation(np.ones(5), 2).any()


def test_an_outlier_is_ringed_if_it_is_in_view(fitted):
    ax = plots.plot_forecast(fitted, X=X, coverage=()).axes[0]
    assert ax.collections[0].get_offsets()[:, 1].tolist() == [900]
    for options in ({"history": 20}, {"anomalies": False}):
        assert not plots.plot_forecast(fitted, X=X, coverage=(), **options).axes[0].collections


def test_an_episode_is_shaded_as_far_as_it_is_in_view_and_a_shift_is_a_line():
    rows = [(2, "episode", 4), (8, "episode", 12), (15, "shift", 15), (5, "launch", 5)]
    anomalies, ax = pd.DataFrame(rows, columns=["time", "kind", "until"]), pyplot.gca()
    entries = mark_anomalies(ax, pd.Series(1.0, range(10, 20)), anomalies)
    assert list(entries) == ["episode", "shift"]
    (span,) = ax.patches
    corners = span.get_patch_transform().transform(span.get_path().vertices)
    assert set(corners[:, 0]) == {10, 12}
    assert ax.lines[0].get_xdata()[0] == 15


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-10-20", periods=400, freq="h", tz="Europe/Berlin"),
        pd.period_range("1990", periods=30, freq="Y"),
        pd.RangeIndex(1900, 2050, 5),
        pd.RangeIndex(2),
    ],
)
def test_any_index_is_drawn(index):
    y = pd.Series(10 + np.random.default_rng(0).normal(size=len(index)), index)
    forecaster = EvoForecaster(generations=0).fit(y)
    assert len(assert_all_are_drawn(forecaster, [1, 2])) == 2
    assert any("no separate terms" in text for text in texts(plots.plot_effects(forecaster)))


@pytest.mark.parametrize(
    "settings",
    [{"representation": "regression_tree"}, {"baseline": None}, {"multistep": "direct"}],
)
def test_other_models_are_drawn(settings):
    forecaster = EvoForecaster(population_size=20, generations=2, random_state=0, **settings)
    forecaster.fit(Y[-150:], X[-157:-7], fh=WEEK)
    np.testing.assert_allclose(assert_all_are_drawn(forecaster, X=X), forecaster.predict(X=X))


def test_each_series_of_a_ragged_panel_and_each_column_is_drawn():
    y = load_airline()
    columns = pd.DataFrame({"a": y, "b": 3 * y[::-1].to_numpy()})
    forecaster = EvoForecaster(generations=0).fit(columns, fh=[1, 2])
    drawn = assert_all_are_drawn(forecaster, series="b")
    np.testing.assert_allclose(drawn, forecaster.predict()["b"])

    forecaster.fit(pd.concat({"long": columns, "short": columns[:9]}), fh=[1, 2])
    drawn = assert_all_are_drawn(forecaster, series=("long", "b"))
    np.testing.assert_allclose(drawn, forecaster.predict().loc["long", "b"])
    with pytest.raises(ValueError, match="Give one of"):
        plots.plot_effects(forecaster)


@pytest.mark.parametrize("name", ["default_with_categories", "hours_in_a_zone", "rules"])
def test_a_model_of_the_first_release_is_drawn(name):
    forecaster = saved_fixtures.read(saved_fixtures.FIXTURES / "saved-0.1.0", name)
    inputs = saved_fixtures.cases()[name][2]
    np.testing.assert_allclose(
        assert_all_are_drawn(forecaster, X=inputs), np.ravel(forecaster.predict(X=inputs))
    )


def test_a_launch_is_drawn_without_a_past():
    times = pd.period_range("2020-01", periods=39, freq="M")
    index = pd.MultiIndex.from_product([list("abcde"), times])
    X = pd.DataFrame({"kind": np.repeat(list("xxyyy"), 39)}, index)
    y = pd.DataFrame({"sales": np.random.default_rng(0).normal(50, 2, len(index))}, index)
    y, X = y.drop("e").drop(times[-3:], level=1), X.drop(index[-39:-3])
    forecaster = EvoForecaster(random_state=0).fit(y, X, fh=[1, 2, 3])
    top = plots.plot_components(forecaster, series="e", X=X).axes[0]
    np.testing.assert_allclose(top.lines[-1].get_ydata(), forecaster.predict(X=X).loc["e", "sales"])
    with pytest.raises(ValueError, match="no errors to draw"):
        plots.plot_residuals(forecaster, series="e")
