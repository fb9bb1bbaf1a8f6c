"""Models that earlier releases saved through sktime or pickle still open, and are whole."""

import json

import numpy as np
import pytest

from tests.adapters.sktime import saved_fixtures
from tests.adapters.sktime.samples import assert_close

CASES = saved_fixtures.cases()
SAVED = [
    pytest.param(folder, name, expected, id=f"{folder.name}-{name}")
    for folder in sorted(saved_fixtures.FIXTURES.glob("saved-*"))
    for name, expected in json.loads((folder / saved_fixtures.EXPECTED).read_text()).items()
]


def test_every_case_has_been_saved():
    assert {each.values[1] for each in SAVED} == set(CASES)


@pytest.mark.parametrize(("folder", "name", "expected"), SAVED)
def test_a_saved_model_still_answers(folder, name, expected):
    answers = saved_fixtures.answers(saved_fixtures.read(folder, name), *CASES[name][1:])
    for what, values in expected.items():
        if what.startswith("times"):
            assert answers[what] == values
        else:
            assert_close(answers[what], values, 1e-9)


@pytest.mark.parametrize(("folder", "name", "expected"), SAVED)
def test_a_saved_model_can_be_read_stored_and_refitted(folder, name, expected, tmp_path):
    model, (unfitted, y, X) = saved_fixtures.read(folder, name), CASES[name]
    assert model.explain()
    params = unfitted.get_params(deep=False)
    # A stored model keeps the representation that was the default in its day.
    params |= {"representation": "expression"} if params["representation"] == "auto" else {}
    params |= {"pooling": "local"} if params.get("pooling") == "auto" else {}
    assert model.get_params(deep=False) == params
    model.to_json(tmp_path / "model.json")
    again = type(model).from_json(tmp_path / "model.json")
    assert np.array_equal(again.predict(X=X), model.predict(X=X))
    refitted = model.fit(X, y) if name == "regressor" else model.update(y, X)
    assert np.isfinite(refitted.predict(X=X)).all(axis=None)
