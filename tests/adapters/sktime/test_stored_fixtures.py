"""Models that earlier releases stored still open, and forecast as they did."""

import json

import numpy as np
import pytest

from tests.adapters.sktime import stored_fixtures
from tests.adapters.sktime.samples import assert_close

CASES = stored_fixtures.cases()


def assert_still_answers(folder, name):
    unfitted, y, X = CASES[name]
    model = type(unfitted).from_json(folder / f"{name}.json")
    expected = json.loads((folder / stored_fixtures.EXPECTED).read_text())[name]
    assert_close(stored_fixtures.answers(model, y, X), expected, 1e-9)
    assert model.explain()
    if name != "regressor":
        assert np.isfinite(model.update(y.iloc[:42] if X is not None else y, X).predict(X=X)).all(
            axis=None
        )


@pytest.mark.parametrize("name", CASES)
def test_a_stored_model_of_the_first_release_still_answers(name):
    assert_still_answers(stored_fixtures.FIXTURES / "format-1", name)


def test_the_next_fixtures_can_be_written(tmp_path):
    stored_fixtures.write(tmp_path / "next")
    for name in CASES:
        assert_still_answers(tmp_path / "next", name)
