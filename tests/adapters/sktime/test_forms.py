"""y and X in sktime's other containers. .ci/environments runs these with polars."""

import pytest
from sktime.datatypes import convert_to

from evoforecast import EvoForecaster
from tests.adapters.sktime.samples import assert_close, assert_same, quick, shop, stacked


def inputs_and_sales():
    y, X = shop(66)
    return y.reset_index(drop=True).to_frame(), X[["price", "rain"]].reset_index(drop=True)


@pytest.mark.parametrize(
    "form", ["numpy3D", "df-list", "nested_univ", "pl.DataFrame", "polars_panel"]
)
def test_a_loaded_model_answers_in_the_form_it_was_fitted_on(form, tmp_path):
    if form.startswith(("pl.", "polars")):
        pytest.importorskip("polars")
    y = inputs_and_sales()[0]
    y = y if form == "pl.DataFrame" else stacked({0: y.iloc[:, 0], 1: 3 * y.iloc[:, 0]})
    original = quick(generations=0).fit(convert_to(y, form), fh=[1, 2, 3])
    original.to_json(tmp_path / "model.json")
    loaded = EvoForecaster.from_json(tmp_path / "model.json")
    assert type(loaded.predict()) is type(original.predict())
    frames = ["pd.DataFrame", "pd-multiindex"]
    assert_same(convert_to(loaded.predict(), frames), convert_to(original.predict(), frames))
    assert_same(loaded.predict_interval(), original.predict_interval())


def test_polars_frames_without_times_continue_the_series():
    polars = pytest.importorskip("polars").from_pandas
    y, X = inputs_and_sales()
    y["double"] = 2 * y.iloc[:, 0]
    expected = quick().fit(y[:60], X).update(y[60:63], X).predict([1, 2, 3], X)
    forecaster = quick().fit(polars(y[:60]), polars(X[:60]))
    # Their columns are still matched by name.
    forecaster.update(polars(y.iloc[60:63, ::-1]), polars(X.iloc[60:63, ::-1]))
    assert forecaster.cutoff[0] == 62
    forecast = forecaster.predict([1, 2, 3], polars(X.iloc[63:, ::-1]))
    assert_close(forecast[[*y]].to_numpy(), expected.to_numpy(), 1e-12)


def test_a_polars_frame_with_times_keeps_them():
    pytest.importorskip("polars")
    y = inputs_and_sales()[0]
    forecaster = quick(generations=0).fit(convert_to(y[:60], "pl.DataFrame"))
    assert forecaster.update(convert_to(y[55:63], "pl.DataFrame")).cutoff[0] == 62
