"""Models with effects, holidays and anomalies that earlier releases stored are still whole."""

import numpy as np
import pytest

from evoforecast import EvoRegressor
from tests.adapters.sktime import release_fixtures
from tests.adapters.sktime.samples import assert_close, run_exported

pytestmark = pytest.mark.filterwarnings("ignore::evoforecast.ForecastWarning")

CASES = release_fixtures.cases()
STORED = [
    pytest.param(folder, name, expected, id=f"{folder.name}-{name}")
    for folder in sorted(release_fixtures.FIXTURES.glob("release-*"))
    for name, expected in release_fixtures.expected_in(folder).items()
]
UNRELEASED = sorted(CASES.keys() - {each.values[1] for each in STORED})


@pytest.mark.parametrize("form", ["json", "saved"])
@pytest.mark.parametrize(("folder", "name", "expected"), STORED)
def test_a_stored_model_still_answers(folder, name, expected, form):
    answers = release_fixtures.answers(release_fixtures.read(folder, name, form), *CASES[name][1:])
    for what, values in expected.items():
        if what.endswith("after"):
            continue
        assert len(answers[what]) == len(values), what
        if values:
            assert_close(answers[what], values, 1e-9)
    # From the first update on the method is today's, and the terms are the stored ones.
    if "forecasts after" in expected:
        low, high = np.reshape(expected["quantiles after"], (-1, 2)).T
        moves = np.ravel(answers["forecasts after"]) - np.ravel(expected["forecasts after"])
        assert np.abs(moves).mean() <= (high - low).mean() / 4
        assert len(answers["sizes after"]) == len(expected["sizes after"])


@pytest.mark.parametrize(("folder", "name", "expected"), STORED)
def test_a_stored_model_can_be_read_exported_stored_and_refitted(folder, name, expected, tmp_path):
    model, (_, y, X) = release_fixtures.read(folder, name, "saved"), CASES[name]
    assert model.explain()
    model.to_json(tmp_path / "model.json")
    forecast = model.predict(X=X)
    assert np.array_equal(type(model).from_json(tmp_path / "model.json").predict(X=X), forecast)
    if isinstance(model, EvoRegressor):
        assert np.isfinite(model.fit(X, y).predict(X)).all()
        return
    assert_close(model.components(X=X).sum(axis=1), np.ravel(forecast))
    if y.index.nlevels == 1:
        times = model.observed().index.append(forecast.index)
        exported = run_exported(model.to_python(), "forecast")
        assert_close(exported(model.observed(), X, times=times), forecast)
    assert np.isfinite(model.update(y, X).predict(X=X)).all(axis=None)


@pytest.mark.parametrize("name", ["months", *UNRELEASED])
def test_the_next_release_can_be_written_with_every_new_case(name, tmp_path):
    model, *data = CASES[name]
    release_fixtures.write(folder := tmp_path / "release", {name: (model.clone(), *data)})
    stored = folder, name, release_fixtures.expected_in(folder)[name]
    for form in ("json", "saved"):
        test_a_stored_model_still_answers(*stored, form)
    test_a_stored_model_can_be_read_exported_stored_and_refitted(*stored, tmp_path)
