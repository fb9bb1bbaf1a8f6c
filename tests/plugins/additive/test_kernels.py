"""The kernels against plain numpy."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoforecast.parts import MSE, Additive
from evoforecast_plugins.representations.additive.measures import (
    measure_support,
    normalise,
    occasions_of,
)
from evoforecast_plugins.representations.additive.subsets import fit_subsets, stepwise
from evoforecast_plugins.representations.additive.vocabulary import WIDTH
from tests.tables import lag_table

LIMITS = np.array([[1e-6] * 7, [0.0] * 7])


def problem(seed, rows=60, width=7):
    rng = np.random.default_rng(seed)
    columns = rng.normal(size=(width, rows)) + 0.5 * rng.normal(size=rows)
    columns /= np.linalg.norm(columns, axis=1, keepdims=True)
    target = rng.normal(0, 6, 3) @ columns[:3] + rng.normal(size=rows)
    stacked = np.vstack([columns, target])
    return columns, target, stacked @ stacked.T


def squares(columns, target):
    return np.sum((target - np.linalg.lstsq(columns.T, target)[0] @ columns) ** 2)


def test_subsets_get_least_squares_and_a_twin_gets_nothing():
    columns, target, products = problem(0)
    coefficients, left = fit_subsets(products, np.array([[4, -1, 0, 4], [-1] * 4]), LIMITS)
    expected = np.linalg.lstsq(columns[[4, 0]].T, target)[0]
    np.testing.assert_allclose(coefficients[0], [expected[0], 0, expected[1], 0])
    np.testing.assert_allclose(left, [squares(columns[[4, 0]], target), target @ target])


@given(st.integers(0, 1000), st.integers(1, 7))
def test_stepwise_ends_where_no_single_change_helps(seed, most):
    columns, target, products = problem(seed)
    inside = stepwise(products, np.full(7, 5.0), np.array([6]), 60.0, most, LIMITS)
    assert inside.sum() <= most

    def score(mask):
        return 60 * np.log(squares(columns[mask], target)) + 5 * mask.sum()

    for flips in [*itertools.combinations(range(7), 1), *itertools.combinations(range(7), 2)]:
        other = inside ^ np.isin(range(7), flips)
        if abs(other.sum() - inside.sum()) < 2 and other.sum() <= most:
            assert score(other) > score(inside) - 1e-3


@given(st.integers(0, 1000))
def test_stepwise_keeps_to_the_signs_that_are_given(seed):
    columns, target, products = problem(seed)
    limits = np.array([[1e-6] * 7, [1.0] * 7])
    inside = stepwise(products, np.full(7, 5.0), np.arange(7), 60.0, 7, limits)
    assert (np.linalg.lstsq(columns[inside].T, target)[0] > 0).all()


def test_support_and_length():
    columns = np.array([[0, 2.0, 0, -1, 9], [0, 0, 0, 0, 1], [1, np.nan, 0, 0, 0]])
    support = measure_support(columns, np.arange(5) < 4)
    np.testing.assert_allclose(support, [[2, 25 / 17, 10], [0] * 3, [0] * 3])
    assert not columns[2].any()

    values = np.random.default_rng(0).normal(size=(2, 30))
    unit = values / np.linalg.norm(values, axis=1, keepdims=True)
    expected = np.linalg.norm(values, axis=1), (unit[:, 1:] * unit[:, :-1]).sum(axis=1)
    np.testing.assert_allclose(normalise(values), expected)
    np.testing.assert_allclose(values, unit)


def test_each_row_belongs_to_its_nearest_occasion():
    marks = np.array([0, 1, 1, 0, 0, 0, 0, 2, 0, 1.0])
    assert occasions_of(marks, np.arange(10)).tolist() == [0, 0, 0, 0, 0, 1, 1, 1, 2, 2]
    # Two series at the same times share their occasions.
    assert occasions_of(marks, np.arange(10) % 5).tolist() == [0, 0, 0, 1, 1] * 2


@pytest.mark.parametrize("max_size", [1, 4])
def test_children_stay_well_formed_over_many_generations(max_size):
    rng = np.random.default_rng(0)
    breeder = Additive(max_size).breeder(lag_table(rng.normal(size=60), 3), MSE())
    vocabulary, population, seen = breeder.trials.vocabulary, breeder.create(30, rng), set()
    for _ in range(40):
        population = breeder.vary(population, *rng.integers(30, size=(2, 30)), rng)
        present = population["terms"][:, :, 0] != 0
        assert (present[:, :-1] >= present[:, 1:]).all()
        seen |= set(map(tuple, population["terms"][present].tolist()))
    assert all(map(vocabulary.knows, seen))
    assert {vocabulary.term(genes).atom.name for genes in seen} == {"slope", "hinge", "step"}
    assert any(genes[WIDTH] for genes in seen)
    assert np.isfinite(breeder.evaluate(population)).all()
