import calendar

import pytest

from evoforecast_adapters.files.options import FileError
from tests.adapters.files.samples import lines, pairs

TWO = lines("date,Sales,price", "2024-01-01,10,1.5", "2024-01-02,12,1.25", "2024-01-03,9,2")
PANEL = {("a", 2021): 1, ("a", 2022): 2, ("a", 2023): 3, ("b", 2021): 7, ("b", 2022): 8}


def test_several_possible_targets_are_refused(reading):
    with pytest.raises(FileError, match=r"'Sales', 'price'.*--target Sales"):
        reading(TWO)


def test_the_advice_is_the_column_that_future_rows_leave_empty_and_no_flag(reading):
    rows = ["date,promo,price,sales", *(f"2024-01-0{d},{d % 2},{d}.5,{d}0" for d in range(1, 6))]
    with pytest.raises(FileError, match="--target price,"):
        reading(lines(*rows))
    with pytest.raises(FileError, match="--target sales,"):
        reading(lines(*rows, "2024-01-06,1,2.5,"))


@pytest.mark.parametrize("name", ["Sales", " sales", "2"])
def test_a_column_is_named_in_any_case_or_by_position(reading, name):
    result = reading(TWO, target=[name])
    assert result.y.tolist() == [10, 12, 9]
    assert (result.X, result.columns["not used"]) == (None, ["price"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": ["sails"]}, "no column 'sails' for --target.*'Sales'"),
        ({"target": ["Sales"], "inputs": ["Sales"]}, "both --target and --inputs"),
    ],
)
def test_wrong_columns(reading, options, message):
    with pytest.raises(FileError, match=message):
        reading(TWO, **options)


def test_several_possible_times_are_refused(reading):
    content = lines("ordered,sent,v", "2024-01-01,2024-01-05,1", "2024-01-02,2024-01-06,2")
    with pytest.raises(FileError, match="--time ordered"):
        reading(content)
    assert pairs(reading(content, time=["sent"])) == {"2024-01-05": 1, "2024-01-06": 2}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (lines("year,who,n", "2021,a,1", "2021,b,7", "2022,b,8", "2022,a,2", "2023,a,3"), {}),
        (lines("year,a,b", "2020,,", "2021,1,7", "2022,2,8", "2023,3,"), {"target": ["all"]}),
        (lines("year,a,b,c", "2021,1,7,0", "2022,2,8,0", "2023,3,,0"), {"target": ["a,b"]}),
        (lines("who,2021,2022,2023", "a,1,2,3", "b,7,8,.."), {}),
    ],
)
def test_shapes_of_a_panel(reading, content, options):
    assert reading(content, **options).y.to_dict() == PANEL


def test_two_id_columns_and_counted_weeks(reading):
    rows = [f"{w},{s},{b},{w * s + b}" for s in (2, 5) for b in (1, 2) for w in (40, 41, 43)]
    result = reading(lines("week,store,brand,units", *rows))
    assert result.columns["id"] == ["store", "brand"]
    assert (result.y["5", "2", 43], result.spacing.gaps) == (217, 4)


def test_ids_stay_as_they_are_written(reading):
    rows = [f"{name},2024-01-0{day},{day}" for name in ("007", "7", "NA", "#1") for day in (1, 2)]
    assert set(reading(lines("id,date,v", *rows)).y.index.levels[0]) == {"007", "7", "NA", "#1"}


def test_a_repeated_row_is_no_panel(reading):
    rows = [f"2024-01-{day:02},open,{day}" for day in range(1, 20)]
    content = lines("date,state,v", *rows, "2024-01-19,shut,1")
    with pytest.raises(FileError, match=r"2024-01-19 occurs twice.*--repeats"):
        reading(content)
    last = {how: reading(content, repeats=how).y.iloc[-1] for how in ("sum", "mean", "last")}
    assert last == {"sum": 20, "mean": 10, "last": 1}


def test_a_row_for_each_year(reading):
    content = lines(
        "Anomalies",
        ",".join(["Year", *calendar.month_abbr[1:], "J-D", "DJF"]),
        "1880," + ",".join(f"-.{month:02}" for month in range(1, 13)) + ",-.06,***",
        "1881,.5,.25" + ",***" * 12,
    )
    values = pairs(reading(content))
    assert len(values) == 14
    assert (values["1880-01-01"], values["1880-12-01"], values["1881-02-01"]) == (
        -0.01,
        -0.12,
        0.25,
    )


def test_a_column_for_each_year(reading):
    content = lines(",2021,2022,2023", *(f"Q{q},{q},1{q},2{q}" for q in (1, 2, 3, 4)))
    assert reading(content).y.tolist() == [1, 2, 3, 4, 11, 12, 13, 14, 21, 22, 23, 24]


def test_future_rows_make_inputs(reading):
    content = lines(
        "date,sales,price,state,visitors",
        "2024-01-01,10,1.5,open,30",
        "2024-01-02,,1.25,shut,0",
        "2024-01-03,9,2,open,25",
        "2024-01-04,,2.5,open,",
        "2024-01-05,,3,shut",
    )
    result = reading(content, target=["sales"])
    assert result.y.isna().tolist() == [False, True, False]
    assert result.future.to_dict("list") == {"price": [2.5, 3], "state": ["open", "shut"]}
    assert reading(content, target=["sales"], inputs=["none"]).X is None
    assert reading(content, target=["sales"], inputs=["all"]).X.shape == (5, 3)


def test_times_across_with_a_hole_in_every_column(reading):
    content = lines("who,2021,2022,2023", "a,,2,3", "b,7,,9", "c,4,5,")
    assert reading(content).y.dropna().tolist() == [2, 3, 7, 9, 4, 5]


def test_a_file_that_continues_another_may_hold_inputs_alone(reading):
    content = lines("date,sales,price", "2024-01-04,,2.5", "2024-01-05,,3")
    result = reading(content, continues={"target": ["sales"], "inputs": ["price"]})
    assert (len(result.y), result.future["price"].tolist()) == (0, [2.5, 3])


def test_an_empty_last_year_makes_no_inputs_of_names(reading):
    content = lines("name,code,2021,2022,2023,2024", "Ash,a,1,2,3,", "Box,b,7,8,,")
    result = reading(content)
    assert (result.y.to_dict(), result.X) == (PANEL, None)
