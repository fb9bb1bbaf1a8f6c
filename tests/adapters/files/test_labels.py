import pytest

from evoforecast_adapters.files.options import FileError
from tests.adapters.files.samples import lines


@pytest.mark.parametrize(
    "variant", ["Old\xa0Town", "Old  Town", "Old\u202fTown", "Old To\xadwn", "\u202aOld Town"]
)
def test_ids_that_look_alike_are_one_series(reading, variant):
    labels = [variant, "Old Town", "Old Town", "Quay", "Quay", "Quay"]
    rows = (f"{2020 + row % 3},{label},{row}" for row, label in enumerate(labels))
    result = reading(lines("year,shop,v", *rows))
    assert result.y["Old Town"].tolist() == [0, 1, 2]
    assert "invisible" in result.remarks[0]


def test_categories_that_look_alike_are_one(reading):
    content = lines("t,v,state", "1,5,half day", "2,6,half\xa0day", "3,7,half day", "4,,shut")
    assert set(reading(content).X["state"]) == {"half day", "shut"}


@pytest.mark.parametrize("rows", [slice(None), slice(None, None, -1), slice(1, None)])
def test_a_part_of_an_id_may_be_blank(reading, rows):
    table = [",Peru,1,2,3", ",Chad,4,5,6", "Bali,Indonesia,7,8,9", "Java,Indonesia,0,1,2"]
    result = reading(lines("state,land,2020,2021,2022", *table[rows]))
    assert (result.y["", "Chad"].tolist(), len(result.y)) == ([4, 5, 6], 3 * len(table[rows]))


def test_a_whole_id_may_not_be_blank(reading):
    with pytest.raises(FileError, match="Line 3 names no series"):
        reading(lines("shop,year,v", "a,2020,1", ",2021,2", "b,2020,3", "b,2021,4"))


@pytest.mark.parametrize(("one", "two"), [("east", "west"), ("7", "12")])
def test_a_label_shown_once_holds_for_its_group(reading, one, two):
    rows = [f"{one},2020,1", ",2021,2", ",2022,3", f"{two},2020,4", ",2021,5", ",2022,6"]
    y = reading(lines("zone,year,v", *rows)).y
    assert (y[one].tolist(), y[two].tolist()) == ([1, 2, 3], [4, 5, 6])


def test_a_pivot_table_with_times_across(reading):
    rows = ["east,tea,1,2,3", ",jam,4,5,6", "west,tea,7,8,9", ",jam,0,1,2"]
    y = reading(lines("zone,what,2020,2021,2022", *rows)).y
    assert y["west", "jam"].tolist() == [0, 1, 2]


def test_totals_below_a_wide_table_are_skipped_and_others_pointed_out(reading):
    header, rows = "who,2020,2021,2022", ["a,1,2,3", "b,4,5,6", "Grand Total,5,7,9"]
    result = reading(lines(header, *rows))
    assert (len(result.y), result.skips()) == (6, ["line 4 (a total or other summary)"])
    for options in ({}, {"id": ["none"], "repeats": "sum"}):
        assert "counts twice" in reading(lines(header, *rows[::-1]), **options).remarks[-1]


@pytest.mark.parametrize("variant", ["JO'S", "Jo\u2019s", "Jo's."])
def test_ids_that_are_nearly_alike_are_pointed_out(reading, variant):
    result = reading(lines("id,year,v", "Jo's,2020,1", "Jo's,2021,2", f"{variant},2022,3"))
    assert "nearly alike" in result.remarks[0]
