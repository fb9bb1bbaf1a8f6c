import pytest

from tests.adapters.backtest.stand_ins import Last


@pytest.fixture(autouse=True)
def _forget_calls():
    Last.calls.clear()
