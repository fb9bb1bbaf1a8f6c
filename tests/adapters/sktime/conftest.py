import warnings

import pytest

from evoforecast import ForecastWarning


@pytest.fixture(autouse=True)
def without_remarks():
    """Keep our warnings out of the summary; the tests that are about them collect them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ForecastWarning)
        yield
