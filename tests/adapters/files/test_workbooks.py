import datetime
import io
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest

from evoforecast_adapters.files.options import FileError
from tests.adapters.files.samples import pairs

TABLE = [["day", "v"], [datetime.date(2024, 1, 2), 1.234], [datetime.date(2024, 1, 3), 950]]
EXPECTED = {"2024-01-02": 1.234, "2024-01-03": 950}


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_the_one_sheet_with_data_is_read_whatever_the_file_is_called(reading):
    rows = [[], [None, "Report"], *([None, *row] for row in TABLE), [None, "Total", 951.234]]
    result = reading(workbook(Notes=[["Read me"]], Data=rows))
    assert (pairs(result), result.header_line) == (EXPECTED, 3)


def test_several_sheets_need_a_choice(reading):
    content = workbook(North=[["t", "v"], [1, 5], [2, 6]], South=TABLE)
    with pytest.raises(FileError, match="--sheet North"):
        reading(content)
    with pytest.raises(FileError, match="'North', 'South'"):
        reading(content, sheet="West")
    assert pairs(reading(content, sheet="south")) == pairs(reading(content, sheet="2")) == EXPECTED


@pytest.mark.parametrize("indexed", [False, True])
def test_parquet(reading, indexed):
    frame = pd.DataFrame({"day": pd.to_datetime(list(EXPECTED)), "v": EXPECTED.values()})
    assert pairs(reading((frame.set_index("day") if indexed else frame).to_parquet())) == EXPECTED


def test_parquet_says_what_to_install(reading, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(FileError, match="pip install pyarrow"):
        reading(b"PAR1\0")


@pytest.mark.parametrize("start", [b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"])
def test_a_damaged_file_is_refused(reading, start):
    with pytest.raises(FileError, match="save it again"):
        reading(start + bytes(range(200)))


@pytest.mark.parametrize("order", [["shop", "day"], ["day", "shop"]])
def test_merged_ids_and_dates_hold_for_their_rows(reading, order):
    days = pd.date_range("2024-05-01", periods=3)
    index = pd.MultiIndex.from_product([[4, 11], days], names=["shop", "day"])
    content = io.BytesIO()
    pd.DataFrame({"v": range(6)}, index).reorder_levels(order).sort_index().to_excel(content)
    y = reading(content.getvalue()).y
    assert (y["4"].tolist(), y["11"].tolist()) == ([0, 1, 2], [3, 4, 5])


def edited(change):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=TABLE)))
    change(book.active)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_a_merged_value_is_not_counted_twice(reading):
    content = edited(lambda sheet: sheet.merge_cells("B2:B3"))
    assert reading(content).y.tolist() == [1.234]


def test_a_far_cell_is_named_as_the_cause(reading):
    with pytest.raises(FileError, match="stray cell"):
        reading(edited(lambda sheet: sheet.cell(900_000, 500, "?")))


def test_ods(reading):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    def cell(kind, attribute, value):
        return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}"/>'

    # LibreOffice pads each row, and the sheet, with repeated empty cells.
    padding = '<table:table-cell table:number-columns-repeated="16382"/>'
    rows = [row(*(cell("string", "string-value", name) for name in TABLE[0]))]
    rows += [
        row(cell("date", "date-value", day), cell("float", "value", value), padding)
        for day, value in EXPECTED.items()
    ]
    rows += [f'<table:table-row table:number-rows-repeated="1048573">{padding}</table:table-row>']
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<table:table table:name="S">{"".join(rows)}</table:table>'
        )
    assert pairs(reading(content.getvalue())) == EXPECTED
