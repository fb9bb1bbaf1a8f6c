import datetime
import io
import sys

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
