import pickle
import re

import numpy as np
import pytest
import sympy

from evoforecast.contract import Column, Names, Outline, Table, take
from evoforecast_plugins.representations.expression import Expression
from evoforecast_plugins.representations.expression.formula import Formula
from evoforecast_plugins.representations.expression.operators import Mul, RollingMean
from tests.plugins.expression.support import EVERY_OPERATOR, bred, breeder_of, mixed_table
from tests.tables import exported_outputs, names_of, stored_copy

TABLE = mixed_table()
PLAIN = Table.from_arrays([[0, 0], [0, 2], [3, 0], [-4, 0.5], [1e3, -1]], np.zeros(5))


@pytest.fixture(scope="module")
def frozen():
    """Random formulas, each with the outputs that the search saw."""
    breeder = breeder_of(TABLE, operators=EVERY_OPERATOR)
    population = bred(breeder, 150)
    outputs = breeder.predict(population)
    usable = np.flatnonzero(np.isfinite(outputs).all(axis=1))
    assert len(usable) > 75
    return [(breeder.freeze(take(population, [i])), outputs[i]) for i in usable]


def parse(text, table=PLAIN):
    return Expression().parse(text, table.columns)


def sympy_outputs(model, table):
    symbols = sympy.symbols(f"s:{len(table.columns)}")
    with np.errstate(all="ignore"):
        return sympy.lambdify(symbols, model.to_sympy(symbols))(*table.values)


def test_a_frozen_formula_predicts_what_the_search_saw(frozen):
    for model, seen in frozen:
        np.testing.assert_allclose(model.predict(TABLE), seen, atol=1e-3 * TABLE.target.std())


def test_a_description_parses_back_to_the_same_outputs(frozen):
    for model, _ in frozen:
        again = Expression(EVERY_OPERATOR).parse(model.describe(names_of(TABLE)), TABLE.columns)
        np.testing.assert_allclose(
            again.predict(TABLE), model.predict(TABLE), atol=2e-4 * TABLE.target.std()
        )
        assert again.size <= model.size


def test_copies_and_exports_agree_with_predict(frozen):
    for model, _ in frozen:
        outputs = model.predict(TABLE)
        assert (stored_copy(model).predict(TABLE) == outputs).all()
        assert (pickle.loads(pickle.dumps(model)).predict(TABLE) == outputs).all()
        assert (exported_outputs(model, TABLE) == outputs).all()
    for model, _ in frozen[:15]:
        np.testing.assert_allclose(sympy_outputs(model, TABLE), model.predict(TABLE), rtol=1e-7)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x0/x1", [0, 0, 0, -8, -1e3]),
        ("log(x0)", np.log([1, 1, 3, 4, 1e3])),
        ("sqrt(x0)", np.sqrt([0, 0, 3, 4, 1e3])),
        ("exp(x0)", np.exp([0, 0, 3, -4, 80])),
        ("-x1^2 + 2**3/4/2", [1, -3, 1, 0.75, 0]),
        ("x1^-2", [0, 0.25, 0, 4, 1]),
        ("y = div(6, x1) - -1e0", [1, 4, 1, 13, -5]),
        ("07 +\n\t0.", [7] * 5),
    ],
)
def test_worked_values_and_protection_in_every_form(text, expected):
    model = parse(text)
    for outputs in (
        model.predict(PLAIN),
        exported_outputs(model, PLAIN),
        sympy_outputs(model, PLAIN),
    ):
        np.testing.assert_allclose(outputs, expected)


@pytest.mark.parametrize(
    ("text", "folded", "size"),
    [
        ("2*(x0 + 1) + x0 - x1 + x1", "3*x0 + 2", 1),
        ("(2*x0)*(3*x0 + 6)", "6*x0*(x0 + 2)", 3),
        ("1 - (2*x0 - 1)*(2*x0 - 1)", "1 - 4*(x0 - 0.5)^2", 3),
        ("min(7, 2*x0 + 1)", "2*min(x0, 3) + 1", 3),
        ("6/(2*x0*x1)", "3/(x0*x1)", 5),
        ("aq(2*x0, x1 + 1)", "2*x0/sqrt(1 + (x1 + 1)^2)", 3),
        ("x0 - (x1 - log(x0))*0", "x0", 1),
        ("max(x0, x0) + cos(0)", "x0 + 1", 1),
        ("-sqrt(4*x0)", "-2*sqrt(abs(x0))", 2),
    ],
)
def test_constants_are_folded(text, folded, size):
    model = parse(text)
    assert (model.describe(names_of(PLAIN)), model.size) == (f"y = {folded}", size)


def test_names_labels_and_windows_are_spelt_so_that_they_cannot_be_misread():
    text = "y[t-2]*`price - ``cost``` + [day type = `a]b`] - rolling_max(y[t-1], 3)"
    model, values = parse(text, TABLE), TABLE.values
    assert model.describe(names_of(TABLE)) == f"y = {text}"
    expected = values[1] * values[3] + (values[4] == 1) - values[:3].max(axis=0)
    np.testing.assert_allclose(model.predict(TABLE), expected)


@pytest.mark.parametrize(
    "name", ["2020", "a\x1b[2J\n", "max(a)", "", "größe m", "a = b", "min", "in"]
)
def test_any_name_round_trips_as_printable_text(name):
    columns = (Column("a"), Column(name))
    text = Formula((("column", 1),), ()).describe(Names(columns))
    assert text.isprintable()
    assert Expression().parse(text, columns).steps == (("column", 1),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "at its end"),
        ("x0 +", "at its end"),
        ("x01", "The columns are x0, x1"),
        ("2 x0", "invalid syntax at 'x0'"),
        ("(x0", "'(' was never closed"),
        ("x0 == 3", "expected an operator"),
        ("x0 >= 3", "expected an operator"),
        ("tan(x0)", "'tan' is not an operator"),
        ("min(x0)", "min takes 2"),
        ("x0^x1", "a power must be"),
        ("1e999*x0", "not finite"),
        ("((x0^16)^16)^16", "more than 1,000 nodes"),
        ("(" * 5_000, "too deeply nested"),
        ("-" * 19_000 + "1", "too deeply nested"),
        ("x0+" * 9_000 + "1", "too long"),
        ("x0+" * 900_000, "too long"),
        ("2(x0)", "invalid syntax at '2(x0)'"),
        ("x0, x1", "invalid syntax"),
        ("abs(*x0)", "invalid syntax at '*x0)'"),
        ("x0.real", "The columns are x0, x1"),
        ("rolling_mean(x0, 2)", "first lag"),
        ("__import__('os').getcwd()", "not an operator"),
        (None, "as text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_wrong_text_gets_a_clear_error(text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        parse(text)


def test_a_name_that_two_columns_share_is_refused():
    with pytest.raises(ValueError, match="several columns"):
        Expression().parse("a", (Column("a"), Column("a")))


def test_a_users_operator_with_a_built_in_name_is_used_only_where_it_is_called():
    def aq(a, b):
        return a - b

    model = Expression([aq]).parse("aq(x0, x1) + x0/sqrt(1 + x1^2)", PLAIN.columns)
    a, b = PLAIN.values
    np.testing.assert_allclose(model.predict(PLAIN), a - b + a / np.hypot(1, b))


def test_outline():
    product = Outline("×", (Outline("x0"), Outline("x1 + 1")))
    terms = (Outline("×", (Outline("2"), product)), Outline("-x1"), Outline("3"))
    assert parse("2*x0*(x1 + 1) - x1 + 3").outline(names_of(PLAIN)) == Outline("+", terms)


@pytest.mark.parametrize(
    "steps",
    [
        (),
        (("column", -1),),
        (("column", 0), ("column", 1)),
        (("column", 0), ("apply", "*")),
        (("column", 0), ("apply", "rolling_mean")),
        (("column", 0), ("sum", 0.0, (np.nan,))),
        (("sum", "1", ()),),
        (("window", "*", (0, 1)),),
        (("window", "rolling_mean", ("0",)),),
    ],
)
def test_a_malformed_formula_is_refused(steps):
    with pytest.raises(ValueError, match="formula"):
        Formula(steps, (Mul(), RollingMean()))


def test_a_table_with_too_few_columns_is_refused():
    with pytest.raises(ValueError, match="reads column 2"):
        parse("y[t-3]", TABLE).predict(PLAIN)


def test_long_tables_are_predicted_in_pieces():
    table = Table.from_arrays(np.arange(40_000.0).reshape(-1, 2), np.zeros(20_000))
    assert (parse("x0*x1").predict(table) == table.values.prod(axis=0)).all()
