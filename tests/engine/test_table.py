import numpy as np
import pytest

from evoforecast.contract import Table, count, join, take
from tests.engine.toys import Squared


@pytest.fixture
def table():
    fields = {"offset": [10.0, 10, 20, 20], "scale": [1.0, 2, 4, 5], "weights": [1.0, 1, 0, 2]}
    arrays = {name: np.array(values) for name, values in fields.items()}
    return Table.from_arrays(np.arange(8).reshape(4, 2), [11, 14, 32, 40], **arrays)


def test_outputs_and_the_series_units_convert_both_ways(table):
    assert table.target.tolist() == [1, 2, 3, 4]
    assert table.restore(table.target).tolist() == [11, 14, 32, 40]
    assert table.restore(table.neutral) == pytest.approx(table.fallback)


def test_fitness_is_taken_in_the_series_units_and_is_inf_for_unusable_outputs(table):
    outputs = np.array([[1, 2, 3, 4], [2, 3, 4, 5], [1, 2, np.nan, 4], [1e200, 2, 3, 4]])
    assert Squared().score(table, outputs).tolist() == [0, (1 + 4 + 2 * 25) / 4, np.inf, np.inf]


@pytest.mark.parametrize("rows", [slice(1, None, 2), np.array([1, 3]), np.arange(4) % 2 == 1])
def test_taken_rows_stay_aligned_and_contiguous(table, rows):
    taken = table.take(rows)
    assert taken.values.tolist() == [[2, 6], [3, 7]]
    assert taken.values.flags.c_contiguous
    assert (taken.target.tolist(), taken.time.tolist()) == ([2, 4], [2, 4])


def test_a_changed_table_keeps_nothing_that_was_cached(table):
    assert (table.shares[0], table.target[0]) == (0.25, 1)
    assert table.reweight(np.array([1.0, 0, 0, 0])).shares[0] == 1
    assert table.retarget(np.zeros(4)).target.tolist() == [0, 0, 0, 0]
    assert (table.shares[0], table.target[0]) == (0.25, 1)


def test_held_out_rows_are_the_latest_times_whole_or_spread_if_untimed():
    inputs, actual = np.zeros((8, 1)), np.zeros(8)
    timed = Table.from_arrays(inputs, actual, origin=np.arange(8) // 2)
    assert np.flatnonzero(timed.hold_out(0.3)).tolist() == [6, 7]
    assert not timed.take(slice(2)).hold_out(0.9).any()
    cases = Table.from_arrays(inputs, actual, timed=False)
    assert np.flatnonzero(cases.hold_out(0.25)).tolist() == [3, 7]


def test_populations_are_counted_taken_and_joined_across_their_arrays():
    population = {"genes": np.arange(6).reshape(3, 2), "length": np.arange(3)}
    joined = join([take(population, [2]), None, population])
    assert count(joined) == 4
    assert (joined["genes"][:, 0].tolist(), joined["length"].tolist()) == (
        [4, 0, 2, 4],
        [2, 0, 1, 2],
    )
    assert join([None]) is None
