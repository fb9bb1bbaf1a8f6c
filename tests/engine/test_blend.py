import numpy as np
import pytest
import sympy

from evoforecast.contract import Blend, Table
from tests.engine.toys import ColumnSum
from tests.tables import exported_outputs, names_of

TABLE = Table.from_arrays([[1, 5, 9], [8, 2, 4]], [0, 0])
MEMBERS = tuple(ColumnSum((i,)) for i in range(3))
BLENDS = {
    "sum": (Blend(MEMBERS, (1.0, 2.0, -1.0), intercept=10.0), [12, 18]),
    "clipped": (Blend(MEMBERS, (1.0, 1.0, 1.0), low=3.0, high=6.0), [14, 13]),
    "constant": (Blend((), (), intercept=7.0), [7, 7]),
    "nested": (Blend((Blend(MEMBERS[:2], (0.5, 0.5)), MEMBERS[2]), (2.0, 1.0)), [15, 14]),
    "median": (Blend(MEMBERS, (1.0, 1.0, 1.0), median=True), [5, 4]),
    "heavy median": (Blend(MEMBERS, (3.0, 1.0, 1.0), median=True), [1, 8]),
    "tied median": (Blend(MEMBERS, (0.1, 0.2, 0.3), median=True), [5, 4]),
}


@pytest.mark.parametrize("name", BLENDS)
def test_predict_and_exported_code_give_the_worked_values(name):
    blend, expected = BLENDS[name]
    assert blend.predict(TABLE).tolist() == expected
    assert exported_outputs(blend, TABLE).tolist() == expected


@pytest.mark.parametrize("name", ["sum", "clipped", "constant", "nested"])
def test_the_formula_gives_the_worked_values(name):
    blend, expected = BLENDS[name]
    symbols = sympy.symbols("x:3", real=True)
    outputs = sympy.lambdify(symbols, blend.to_sympy(symbols))(*TABLE.values)
    assert np.broadcast_to(outputs, 2).tolist() == expected


def test_a_median_is_no_formula():
    with pytest.raises(NotImplementedError, match="to_python"):
        BLENDS["median"][0].to_sympy(sympy.symbols("x:3"))


def test_terms_and_size_reach_through_nesting():
    blend = BLENDS["nested"][0]
    assert blend.terms() == [(1.0, member) for member in MEMBERS]
    assert blend.size == 6


def test_the_description_hides_nothing_that_predict_does():
    blend = Blend(MEMBERS[:1], (0.5,), "Half", intercept=2.0, low=0.0, high=3.0)
    expected = "Half, each kept within [0, 3], plus 2:\n  weight 0.5: y = x0"
    assert blend.describe(names_of(TABLE)) == expected


@pytest.mark.parametrize("weights", [(1.0,), (1.0, 1.0, np.nan)])
def test_each_member_needs_a_finite_weight(weights):
    with pytest.raises(ValueError, match="one finite weight for each member"):
        Blend(MEMBERS, weights)
