"""What ``predict_proba`` returns, with skpro or without."""

import numpy as np
import pytest
from sktime.datasets import load_airline
from sktime.transformations.series.boxcox import LogTransformer

from evoforecast import EvoForecaster


@pytest.fixture(scope="module")
def forecaster():
    return EvoForecaster(generations=0).fit(load_airline(), fh=[1, 2, 3])


def test_it_takes_numbers_as_well_as_frames(forecaster):
    distribution = forecaster.predict_proba()
    upper = distribution.ppf(0.9)
    np.testing.assert_allclose(upper, forecaster.predict_quantiles(alpha=0.9))
    np.testing.assert_allclose(distribution.cdf(upper[1:]), 0.9)
    assert distribution.cdf(450.0).shape == distribution.sample().shape == (3, 1)


def test_samples_follow_the_global_seed(forecaster):
    def sample():
        np.random.seed(0)  # noqa: NPY002
        return forecaster.predict_proba().sample(4)

    assert sample().equals(sample())
    assert sample().loc[3].index.equals(forecaster.predict().index)


def test_with_skpro_it_is_one_of_its_distributions(forecaster):
    base = pytest.importorskip("skpro.distributions.base")
    distribution = forecaster.predict_proba()
    assert isinstance(distribution, base.BaseDistribution)
    single = distribution.iat[1, 0]
    assert single.ppf(0.5) == forecaster.predict().iloc[1]
    assert single.mean() == pytest.approx(distribution.mean().iloc[1, 0])
    assert single.energy(400.0) == pytest.approx(distribution.energy(400.0).iloc[1, 0])
    assert single.sample(5).shape == (5, 1)
    np.testing.assert_allclose(distribution.surv(450.0), 1 - distribution.cdf(450.0))


@pytest.mark.filterwarnings("ignore:.*does not have an implementation")
def test_with_skpro_it_works_in_a_pipeline():
    pytest.importorskip("skpro")
    pipeline = (LogTransformer() * EvoForecaster(generations=0)).fit(load_airline(), fh=[1, 2])
    distribution = pipeline.predict_proba()
    np.testing.assert_allclose(distribution.ppf(0.9), pipeline.predict_quantiles(alpha=0.9))
