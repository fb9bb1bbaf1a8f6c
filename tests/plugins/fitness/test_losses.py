import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoforecast import available
from evoforecast.contract import Fitness, resolve
from evoforecast_plugins import fitness as package
from evoforecast_plugins.fitness import MAPE, Huber, Pinball

LOSSES = [getattr(package, name)() for name in package.__all__] + [MAPE(cap=None), Pinball(0.9)]
every_loss = pytest.mark.parametrize("fitness", LOSSES, ids=repr)


def loss(fitness, predicted, actual, weights=None):
    weights = np.ones(len(actual)) if weights is None else np.array(weights, float)
    predicted, actual = np.array([predicted], float), np.array(actual, float)
    with np.errstate(divide="raise", invalid="raise"):
        (value,) = resolve(Fitness, fitness).loss(predicted, actual, weights / weights.sum())
    return value


def sample(seed, rows=12):
    rng = np.random.default_rng(seed)
    actual = rng.normal(1, 3, rows) * (rng.random(rows) > 0.2)
    return actual + rng.normal(size=rows), actual, rng.uniform(0.1, 1, rows)


def test_every_loss_is_registered():
    assert {fitness.name for fitness in LOSSES} <= set(available()["fitness"])


@pytest.mark.parametrize(
    ("fitness", "best", "least"), [("rmse", 7 / 3, 1.247), ("mae", 2, 1.0), ("mape", 1, 0.417)]
)
def test_best_constant_for_one_two_four(fitness, best, least):
    constants = np.linspace(1, 4, 91)
    losses = [loss(fitness, [c] * 3, [1, 2, 4]) for c in constants]
    assert loss(fitness, [best] * 3, [1, 2, 4]) == pytest.approx(min(losses))
    assert min(losses) == pytest.approx(least, abs=5e-4)


@pytest.mark.parametrize(
    ("fitness", "expected"),
    [("mape", 0.02), ("worst_ape", 0.10), ("mean_worst_ape", 0.06), ("alpha_beta", 0.084)],
)
def test_mean_of_two_and_worst_of_ten_percent(fitness, expected):
    assert loss(fitness, [110, 50, 20, -5, 1], [100, 50, 20, -5, 1]) == pytest.approx(expected)


def test_mape_of_the_published_drug_sales():
    """Table 1 of Hulianytskyi and Pavlenko: actual and forecast values of two years."""
    table = np.array(
        [
            [19949504, 20059232, 23228344, 23295940],
            [20206460, 20387146, 23494700, 23487183],
            [20463903, 20712021, 23765372, 23762372],
            [20721069, 20981187, 24051883, 24069264],
            [20993146, 21297783, 24323290, 24412651],
            [21261310, 21593159, 24567628, 24754267],
            [21530600, 21851015, 24828381, 25108251],
            [21817053, 22098811, 25091582, 25418312],
            [22105440, 22312336, 25350755, 25794917],
            [22393529, 22604263, 25609683, 26224947],
            [22679450, 22882337, 25876747, 26606814],
            [22961491, 23044748, 26141320, 27063485],
        ]
    )
    first, first_forecast, second, second_forecast = table.T
    drift = first[-1] + (first[-1] - first[0]) / 11 * np.arange(1, 13)
    assert loss("mape", first_forecast, first) == pytest.approx(0.0107, abs=5e-5)
    assert loss("mape", second_forecast, second) == pytest.approx(0.0121, abs=5e-5)
    assert loss("mape", drift, second) == pytest.approx(0.0019, abs=5e-5)


def test_mape_caps_each_row():
    assert loss("mape", [101, 1], [1, 1]) == 5
    assert loss(MAPE(cap=2), [101, 1], [1, 1]) == 1
    assert loss(MAPE(cap=None), [101, 1], [1, 1]) == 50


def test_a_zero_is_measured_against_the_mean_size():
    assert loss("worst_ape", [1, -8], [0, -8]) == 0.25
    assert loss("worst_ape", [0.5, 0], [0, 0]) == 0.5


def test_smape():
    assert loss("smape", [3, 0, -1], [1, 0, 1]) == pytest.approx((1 + 0 + 2) / 3)


def test_huber_is_squared_within_its_limit_and_linear_beyond():
    actual = [50, 100, 900]
    assert loss("huber", [55, 100, 900], actual) == pytest.approx(25 / 3)
    assert loss("huber", [50, 80, 900], actual) == pytest.approx((2 * 7.5 * 20 - 7.5**2) / 3)
    assert loss(Huber(threshold=1), [50, 80, 900], actual) == pytest.approx(400 / 3)


def test_huber_has_a_limit_where_most_values_are_zero():
    assert loss("huber", [1, 0, 0], [0, 0, 3]) > 0


def test_pinball_is_least_at_its_quantile():
    actual = np.arange(101)
    assert np.argmin([loss(Pinball(0.8), [c] * 101, actual) for c in actual]) == 80


def test_correlation_ignores_slope_and_intercept():
    predicted, actual, _ = sample(0)
    expected = 1 - np.corrcoef(predicted, actual)[0, 1]
    assert loss("correlation", 1e3 + 5 * predicted, actual) == pytest.approx(expected)
    assert loss("correlation", -actual, actual) == pytest.approx(2)
    assert loss("correlation", [0.1] * 12, actual) == loss("correlation", actual, [0.1] * 12) == 1


@every_loss
def test_a_perfect_forecast_has_no_loss(fitness):
    actual = sample(1)[1]
    assert loss(fitness, actual, actual) == pytest.approx(0, abs=1e-12)


@every_loss
@pytest.mark.parametrize("actual", [[0, 0, 0], [0, -2, 5], [-1, -1, -1], [0]])
@pytest.mark.parametrize("constant", [0, 1])
def test_zeros_and_negatives_give_a_finite_loss(fitness, actual, constant):
    assert 0 <= loss(fitness, [constant] * len(actual), actual) < np.inf


@every_loss
@given(seed=st.integers(0, 999), unit=st.sampled_from([1e-9, 1e9]))
def test_a_change_of_unit_scales_the_loss_by_its_degree(fitness, seed, unit):
    predicted, actual, weights = sample(seed)
    scaled = loss(fitness, unit * predicted, unit * actual, weights) / unit**fitness.degree
    assert scaled == pytest.approx(loss(fitness, predicted, actual, weights))


@every_loss
def test_rows_without_weight_do_not_count(fitness):
    predicted, actual, weights = sample(2)
    padded = loss(fitness, [*predicted, 1e6, 0], [*actual, 0, 1e6], [*weights, 0, 0])
    assert padded == pytest.approx(loss(fitness, predicted, actual, weights))


@every_loss
def test_weights_decide_which_miss_is_worse(fitness):
    actual, misses = [10, 10, 20, 30], ([13, 10, 20, 30], [10, 13, 20, 30])
    first, second = (loss(fitness, miss, actual, [3, 1, 1, 1]) for miss in misses)
    assert first > second


@every_loss
def test_candidates_are_scored_independently(fitness):
    predicted, actual, weights = sample(3)
    candidates = np.array([predicted, -predicted, actual + 1])
    together = fitness.loss(candidates, actual, weights / weights.sum())
    assert together == pytest.approx([loss(fitness, c, actual, weights) for c in candidates])


@pytest.mark.parametrize("fitness", ["mae", "mse", "rmse", "pinball", MAPE(cap=None)], ids=str)
def test_the_power_form_is_the_same_loss(fitness):
    predicted, actual, weights = sample(4)
    form = resolve(Fitness, fitness).as_power_loss(actual, weights / weights.sum())
    total = form.weights @ np.abs(predicted - actual) ** form.power
    expected = loss(fitness, predicted, actual, weights)
    assert (np.sqrt(total) if form.root else total) == pytest.approx(expected)


@pytest.mark.parametrize("fitness", [MAPE(), Pinball(0.9), Huber()], ids=repr)
def test_no_power_form_is_offered_where_it_would_be_inexact(fitness):
    assert fitness.as_power_loss(np.ones(2), np.full(2, 0.5)) is None


@pytest.mark.parametrize("fitness", [MAPE(cap=0), Pinball(1), Huber(-1)], ids=repr)
def test_wrong_parameters_are_refused(fitness):
    with pytest.raises(ValueError, match="must be a number"):
        resolve(Fitness, fitness)
