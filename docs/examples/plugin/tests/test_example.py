"""The contract suite, and what it cannot know: that a part computes the right thing."""

import numpy as np
from evoforecast_example import Deadband, Drawdown, Recency, Softsign, SparseLinear, Tide

from evoforecast import EvoRegressor
from evoforecast.testing import parametrize_with_checks


@parametrize_with_checks([Deadband(), Drawdown(), Recency(), Softsign(), SparseLinear(), Tide])
def test_contract(part, check):
    """Every part keeps the contract."""
    check(part)


def test_deadband_forgives_small_errors():
    """Only the error beyond the tolerance counts."""
    predicted, actual = np.array([[105.0, 230.0]]), np.array([100.0, 200.0])
    assert Deadband(tolerance=0.1).loss(predicted, actual, np.array([0.5, 0.5])) == [5.0]


def test_sparse_linear_finds_the_columns_that_matter():
    """Two columns of twenty make the target."""
    inputs = np.random.default_rng(0).normal(size=(100, 20))
    target = 1 + 2 * inputs[:, 3] - 4 * inputs[:, 17]
    regressor = EvoRegressor(representation="sparse_linear", random_state=0).fit(inputs, target)
    assert "= 1 + 2 * x3 - 4 * x17" in regressor.explain()
