import csv

import pytest

from evoforecast_adapters.files import grid, sources
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.reader import read_file
from tests.adapters.files.samples import CLEAN, EXPECTED, ROWS, lines, pairs

MESSY = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons and commas": CLEAN.replace(",", ";").replace(".", ","),
    "bars": CLEAN.replace(",", " | "),
    "aligned by spaces": CLEAN.replace(",", "    "),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "title": "Sales, all shops\n\n" + CLEAN,
    "comments": "# made 2024-02-01, by export 3\n#\n" * 20 + CLEAN,
    "details": "Exported,2024-03-01\nRows,4\n2024-03-01,\n" + CLEAN,
    "commented header": "# " + CLEAN,
    "units row": lines("date,sales", "(day),(EUR)", *ROWS),
    "group row": ",Shop\n" + CLEAN,
    "empty rows": lines("date,sales", ROWS[0], "", " ", ",", *ROWS[1:], ",", ""),
    "empty columns": lines(",date,,sales,", *("," + r.replace(",", ",,") + "," for r in ROWS)),
    "row numbers": lines(",date,sales", *(f"{i},{row}" for i, row in enumerate(ROWS))),
    "columns swapped": lines("sales,date", *(",".join(r.split(",")[::-1]) for r in ROWS)),
    "newest first": lines("date,sales", *ROWS[::-1]),
    "total": CLEAN + "Total,2184.25\n",
    "unlabelled total": CLEAN + ",2184.25\n",
    "subtotal": lines("date,sales", *ROWS[:2], "Week 2 total,1197.25", *ROWS[2:]),
    "footer": CLEAN + "\nSource: our tills, 2024\n1 Provisional\n",
    "joined files": lines("date,sales", *ROWS[:2], "date,sales", *ROWS[2:]),
    "comment among rows": lines("date,sales", *ROWS[:2], "#2024-01-20,5", *ROWS[2:]),
}


@pytest.mark.parametrize("kind", MESSY)
def test_a_messy_file_reads_like_the_clean_one(reading, kind):
    result = reading(MESSY[kind])
    assert pairs(result) == EXPECTED
    assert result.y.name == "sales"


@pytest.mark.parametrize("above", ["", "Daily sales\n", '"Title","Sales"\n"Notes",\n'])
def test_no_header_loses_no_row(reading, above):
    assert pairs(reading(above + lines(*ROWS))) == EXPECTED


def test_skipped_lines_are_accounted_for(reading):
    result = reading(lines("Title", "date,sales", *ROWS[:2], "", *ROWS[2:], "Sum,1", "The end"))
    assert result.header_line == 2
    assert sorted(result.skips()) == [
        "line 1 (above the table)",
        "line 5 (empty)",
        "line 8 (a total or other summary)",
        "line 9 (below the table)",
    ]


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("3\n1\n4\n", [3, 1, 4]),
        ("price\n12,5\n9,75\n11\n", [12.5, 9.75, 11]),
        ("t,v\n1,5\n2,75\n3,8\n", [5, 75, 8]),
        ("v,t\n5,1\n75,2\n8,3\nTotal,6\n", [5, 75, 8]),
    ],
)
def test_tables_without_dates(reading, content, values):
    assert reading(content).y.to_dict() == dict(enumerate(values, 1))


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1252", "Muñoz,Søren,Hélène,São Tomé,Forlì,Niccolò"),
        ("cp1252", "Seyðisfjörður,Þingeyri"),
        ("cp1252", "m³/h,£m,Nº 1,Sales¹,¿Qué?,Œuvre,€"),
        ("mac_roman", "Besançon,Sète"),
    ],
)
def test_a_western_code_page_is_guessed_aloud(reading, encoding, labels):
    rows = [f"{label},{year},1" for label in labels.split(",") for year in (2020, 2021)]
    result = reading(lines("id,year,v", *rows).encode(encoding))
    assert set(result.y.index.levels[0]) == set(labels.split(","))
    assert "--encoding" in result.remarks[0]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1250", "Sprzedaż"), ("cp1251", "Продажи за месяц"), ("cp932", "毎月の売り上げ")],
)
def test_another_code_page_keeps_its_numbers_and_needs_naming(reading, encoding, name):
    content = CLEAN.replace("sales", name).encode(encoding)
    assert pairs(reading(content)) == EXPECTED
    with pytest.raises(FileError, match=r"no column.*give --encoding"):
        reading(content, target=[name])
    named = reading(content, target=[name], encoding=encoding)
    assert (pairs(named), named.remarks) == (EXPECTED, [])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("date,sales\n", "No rows"),
        (bytes(range(256)) * 4, "not a table"),
        (CLEAN.replace("1200.5", "1,200.5"), "Line 2 has 3 cells"),
        (CLEAN.replace(".", ","), "Line 2 has 3 cells"),
        (CLEAN.replace("-3.25", '"-3.25'), "Line 3 .* quotation mark"),
        (CLEAN.replace("2024-01-14", "2024-0l-14"), "Line 3 has '2024-0l-14'"),
        (CLEAN.replace("2024-01-16", "2024-0l-16"), "Line 5 has '2024-0l-16'"),
        (CLEAN.replace("2024-01-13", "2024-0l-13"), "Line 2 has '2024-0l-13'"),
        (lines(*ROWS).replace("2024-01-13", "2024-0l-13"), "Line 1 has '2024-0l-13'"),
        (CLEAN.replace("2024-01-14", ""), "Line 3 has nothing"),
        (CLEAN.replace("14,", "14;"), "Line 3 .* not split"),
        (CLEAN.replace("16,", "16;"), "Line 5 .* not split"),
    ],
)
def test_damage_is_named(reading, content, message):
    with pytest.raises(FileError, match=message):
        reading(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FileError, match=r"absent\.csv"):
        read_file(tmp_path / "absent.csv", ReadOptions())


@pytest.mark.parametrize(
    ("module", "limit"),
    [(sources, "MAX_BYTES"), (grid, "MAX_ROWS"), (grid, "MAX_COLUMNS"), (grid, "MAX_CELLS")],
)
def test_limits(reading, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(FileError, match="limit"):
        reading(CLEAN)


@pytest.mark.parametrize(
    "content",
    [
        "Year,Sales\n2019,5\n2020,6\n2021*,7\nTotal,18\nSource: tills,\n",
        "Station,1234\nHeight,55\n\nyear,rain\n2019,5\n2020,6\n2021,7\n3\n",
        "x,y\n2019,5\n2020,6\n2021,7\n",
        "2019,5\n2020,6\n2021,7\n",
    ],
)
def test_years_among_other_numbers(reading, content):
    assert reading(content).y.to_dict() == {2019: 5, 2020: 6, 2021: 7}


def test_a_very_long_cell_is_read(reading):
    limit = csv.field_size_limit()
    content = lines("date,sales,note", *(f"{row},{'ab' * limit}" for row in ROWS))
    assert pairs(reading(content)) == EXPECTED
    assert csv.field_size_limit() == limit


@pytest.mark.parametrize(
    "rows",
    [
        ("year,month,sales", "2024.0,1.0,5", "2024.0,2.0,7", "2024.0,3.0,6"),
        ("year,month,day,sales", "2024.0,1.0,1.0,5", "2024.0,2.0,1.0,7", "2024.0,3.0,1.0,6"),
        ("Year,Jan,Feb,Mar", "2023.0,4,8,3", "2024.0,5,7,6"),
    ],
)
def test_parts_of_a_date_may_be_written_with_a_point(reading, rows):
    text = lines(*rows)
    assert pairs(reading(text)) == pairs(reading(text.replace(".0", "")))
