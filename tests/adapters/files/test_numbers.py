import numpy as np
import pytest

from evoforecast_adapters.files.options import FileError
from tests.adapters.files.samples import with_values


@pytest.mark.parametrize(
    "written",
    [
        ["1,234.5", "-0.25", "12"],
        ["1.234,5", "-0,25", "12"],
        ["1\N{NO-BREAK SPACE}234,5", "\N{MINUS SIGN}0,25", "12"],
        ["1'234.50", "-.25", "+12"],
        ["$1,234.50", "-$0.25", "12"],
        ["$1,234.50", "($0.25)", "$12"],
        ["1.234,50 €", "0,25- €", "12 €"],
        ["R$ 1.234,5", "R$ -0,25", "R$ 12"],
        ["1234.5%", "(0.25)%", "12 %"],
        ["1234.5 kWh", "-0.25 kWh", "12 kWh"],
        ["1.2345E+03", "-2.5e-1", "\N{FULLWIDTH DIGIT ONE}\N{FULLWIDTH DIGIT TWO}"],
        ["1234.5 p", "-0.25*", "12 (r)"],
    ],
)
def test_conventions(reading, written):
    assert reading(with_values(written)).y.tolist() == [1234.5, -0.25, 12]


@pytest.mark.parametrize(
    ("written", "separator", "values"),
    [
        (["1.234", "2.5"], ";", [1.234, 2.5]),
        (["1.234", "2,5"], ";", [1234, 2.5]),
        (["1.234", "1.000.000"], ";", [1234, 1e6]),
        (["1,234", "0,500"], ";", [1.234, 0.5]),
        (["1,234", "12,34,567"], ";", [1234, 1234567]),
        (["1,234", "950"], ",", [1234, 950]),
        (["1.234", "2.345"], ",", [1.234, 2.345]),
    ],
)
def test_the_whole_column_settles_a_doubtful_number(reading, written, separator, values):
    assert reading(with_values(written, separator)).y.tolist() == values


def test_another_column_settles_the_mark(reading):
    content = "date;v;price\n2024-01-01;1.234;2,5\n2024-01-02;2.345;2,75\n"
    assert reading(content, target=["v"]).y.tolist() == [1234, 2345]


@pytest.mark.parametrize("separator", [";", "\t", ","])
def test_two_readings_are_refused_until_one_is_chosen(reading, separator):
    content = with_values(["1.234", "950"], separator)
    with pytest.raises(FileError, match=r"Line 2: '1\.234'.*--decimal"):
        reading(content)
    assert reading(content, decimal="comma").y.tolist() == [1234, 950]
    assert reading(content, decimal="point").y.tolist() == [1.234, 950]


@pytest.mark.parametrize("mark", ["", "NA", "n/a", "NaN", "null", "-", "..", ":", "***", "#DIV/0!"])
def test_marks_for_no_value(reading, mark):
    np.testing.assert_array_equal(reading(with_values([1, mark, 3])).y, [1, np.nan, 3])


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (["1", "about 2", "3"], "Line 3: 'about 2'.*--missing"),
        (["1", "inf", "3"], "Line 3.* infinite"),
        (["1", "1e999", "3"], "Line 3.* too large"),
        (["1", "2²", "3"], "Line 3"),
        (["1.5", "2,5", "3.5"], "Line 3: '2,5'.* decimal point"),
        (["900k", "1.2M", "950k"], "Line 3.* unit"),
        (["$1", "€2", "$3"], "Line 3.* unit"),
        (["5%", "0.06", "7%"], "Line 3.* unit"),
        (["315", "-99.99", "317"], "--missing=-99.99"),
    ],
)
def test_what_is_not_plainly_a_number_is_refused(reading, written, message):
    with pytest.raises(FileError, match=message):
        reading(with_values(written))


def test_the_user_says_what_is_missing(reading):
    content = with_values([5, "-999.0", 6])
    assert reading(content, missing=["-999"]).y.isna().tolist() == [False, True, False]
    assert reading(content, missing=["none"]).y.tolist() == [5, -999, 6]
    assert reading(with_values([5, "shut", 6]), missing=["shut"]).y.isna().sum() == 1


@pytest.mark.parametrize(
    "flag", [" b", " ep", " bdu", " s", "p", "E", " (P)", "(r)", " [e]", " [note 4]", "†", "ᵖ"]
)
def test_flags_after_numbers_are_dropped(reading, flag):
    written = ["41.5", f"42{flag}", ": cd", "44 r"]
    np.testing.assert_array_equal(reading(with_values(written)).y, [41.5, 42, np.nan, 44])


@pytest.mark.parametrize(
    "written", [["950", "1.2 bn"], ["£1.20", "95p"], ["5 eur", "6 usd"], ["900 m", "1.2 b"]]
)
def test_units_are_no_flags(reading, written):
    with pytest.raises(FileError, match="one unit"):
        reading(with_values(written))


def test_a_value_below_a_limit_is_half_of_it(reading):
    result = reading(with_values(["0", "<1", "< 0,5", "3,25"]))
    assert result.y.tolist() == [0, 0.5, 0.25, 3.25]
    assert "'<1' in 'v' is 0.5" in result.remarks[0]
    with pytest.raises(FileError, match=r"Line 3: '<1'.*negative"):
        reading(with_values(["-4", "<1", "3"]))


def test_one_mark_for_missing_values_does_not_hide_a_stand_in(reading):
    with pytest.raises(FileError, match="may stand for a missing value"):
        reading(with_values([5, "shut", -999, 6]), missing=["shut"])


def test_a_decimal_comma_in_another_column_casts_doubt_on_a_thousand(reading):
    content = 't,price,litres\n2020,"1,789","12,5"\n2021,"1,812","11,25"\n2022,"1,650","9,5"'
    with pytest.raises(FileError, match="--decimal comma"):
        reading(content, target=["price"])
