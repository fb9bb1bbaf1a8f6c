import pytest

from evoforecast_adapters.files.options import FileError
from tests.adapters.files.samples import lines

MONTHS = ["Oct 2022", "Nov 2022", "Dec 2022", "Jan 2023", "Feb 2023", "Mar 2023"]
TIMES = {
    "months": MONTHS,
    "years": [str(year) for year in range(2017, 2023)],
    "days": [f"2023-05-{day}" for day in range(11, 17)],
    "steps": [f"Week {week}" for week in range(1, 7)],
}
VALUES = {"tea": [5, 8, 6, 9, 4, 7], "jam": [31, 35, 30, 38, 33, 36]}


def table(times, summaries=None, ids=VALUES):
    """Write a row for each id, with a column of sums at each place in `summaries`."""
    rows = [
        ["what", *times],
        *([name, *values] for name, values in zip(ids, VALUES.values(), strict=True)),
    ]
    for place, name in sorted((summaries or {}).items(), reverse=True):
        for row in rows:
            row.insert(place, name if row is rows[0] else 1000 + len(row))
    return [",".join(map(str, row)) for row in rows]


@pytest.mark.parametrize("ids", [("tea", "jam"), ("410", "520")])
@pytest.mark.parametrize("kind", TIMES)
@pytest.mark.parametrize(
    "summaries", [{7: "Total"}, {1: "Grand Total"}, {0: "Sum"}, {4: "YTD", 7: "% of all"}]
)
def test_columns_of_totals_are_left_out(reading, kind, summaries, ids):
    result = reading(lines(*table(TIMES[kind], summaries, ids)))
    assert result.y.equals(reading(lines(*table(TIMES[kind], ids=ids))).y)
    assert result.y[ids[1]].tolist() == VALUES["jam"]
    assert all(name in result.remarks[0] for name in summaries.values())


@pytest.mark.parametrize(
    "summaries",
    [
        {4: "Q4 2022", 7: "Q1 2023"},
        {4: "Q4", 7: "Q1"},
        {4: "2022", 7: "2023"},
        {4: "2022 Total", 7: "FY2023"},
        {4: "Oct - Dec 2022", 7: "Year"},
        {4: "Total", 7: "Total"},
    ],
)
def test_subtotals_among_months_are_left_out(reading, summaries):
    assert reading(lines(*table(MONTHS, summaries))).y.equals(reading(lines(*table(MONTHS))).y)


@pytest.mark.parametrize("kind", TIMES)
def test_headings_do_not_hide_the_header(reading, kind):
    header, tea, jam = table(TIMES[kind], {7: "Total"})
    total = tea.replace("tea", "Total for drinks")
    result = reading(lines("Report", header, "Goods,,", "Drinks", tea, total, "Food", jam))
    assert (result.y["tea"].tolist(), result.y["jam"].tolist()) == (*VALUES.values(),)
    assert "counts twice" in result.remarks[-1]


@pytest.mark.parametrize("kind", TIMES)
def test_one_series_and_its_total(reading, kind):
    assert reading(lines(*table(TIMES[kind], {7: "Total"})[:2])).y.tolist() == VALUES["tea"]


def test_totals_around_a_column_for_each_year(reading):
    rows = [f"Q{q},{q},1{q},2{q},99" for q in (1, 2, 3, 4)]
    y = reading(lines(",2021,2022,2023,Total", *rows, "Total,10,50,90,150")).y
    assert y.tolist() == [1, 2, 3, 4, 11, 12, 13, 14, 21, 22, 23, 24]


def test_values_that_count_like_years_are_no_header(reading):
    content = lines("t,a,b,c,d", "1,2001,2002,2003,7", "2,5,6,7,8", "3,4,3,2,1")
    assert reading(content, target=["a"]).y.tolist() == [2001, 5, 4]


def test_months_without_a_year_ask_for_one(reading):
    with pytest.raises(FileError, match="no year; write them like 'Jan 2024'"):
        reading(lines(*table(["Jan", "Feb", "Mar", "Apr", "May", "Jun"], {7: "Total"})))
