"""sktime's own suite, with nothing excluded."""

from sktime.utils.estimator_checks import check_estimator

from evoforecast import EvoForecaster


def test_sktime_finds_no_fault():
    results = check_estimator(EvoForecaster, verbose=False)
    assert len(results) > 500
    assert {name: result for name, result in results.items() if result != "PASSED"} == {}
