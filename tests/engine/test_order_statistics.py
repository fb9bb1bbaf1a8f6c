"""The quick quantiles against numpy's."""

import numpy as np
import pytest

from evoforecast._engine.arrays import ranked_at
from evoforecast_plugins.least_squares import median


@pytest.mark.parametrize("count", [1, 2, 7, 50])
def test_they_are_numpys(count):
    values, levels = np.random.default_rng(count).normal(size=count), [0, 0.05, 0.5, 0.985, 1]
    made = [ranked_at(np.sort(values), each) for each in levels]
    np.testing.assert_allclose(made, np.quantile(values, levels))
    assert median(values) == np.median(values)
