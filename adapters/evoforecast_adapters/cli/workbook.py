"""The plan as a workbook, with a column in which to type overrides."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import pandas as pd

from evoforecast_adapters.cli.data import row_labels
from evoforecast_adapters.cli.selection import id_name
from evoforecast_adapters.report.rounds import Round
from evoforecast_adapters.report.tables import Table

#: The sheet that is read back, and its hidden copy of the overrides that it was written with.
FORECAST, STORED = "Forecast", "stored"
_MOST_ROWS, _WIDEST, _ROWS_MEASURED = 1_048_575, 60, 2_000
# A spreadsheet has no time zones, and no early dates. Such times stay text.
_PLAIN_TIME = re.compile(r"(?:19[1-9]\d|[2-9]\d{3})-\d\d-\d\d(T[\d:]{8})?")
_TIMES, _TYPED = ("time", "from", "to"), {"override": "General", "reason": "@"}
_ONLY_NUMBERS = {
    "validate": "decimal",
    "criteria": ">",
    "value": -1e300,
    "input_message": "The value itself, in place of the forecast. Clear it to take it back.",
    "error_message": "An override is a number. Put any words in the column 'reason'.",
}


def as_workbook(forecast: pd.DataFrame, totals: Table, found: Round) -> bytes:
    """Write a sheet each for the forecast, the totals and the series that need a look."""
    from xlsxwriter import Workbook

    if max(len(forecast), len(totals.numbers)) > _MOST_ROWS:
        raise ValueError(f"A sheet holds {_MOST_ROWS:,} rows; give --output a CSV file instead.")
    standing = found.outlook.overrides.reindex(forecast.index)
    rows = forecast.assign(
        model=found.outlook.own,
        override=standing["override"],
        reason=standing["reason"],
        **{STORED: standing["override"]},
    )
    urgent = found.overview[found.overview["attention"] != ""]
    sheets = {
        FORECAST: row_labels(rows.index, iso=True) | rows.to_dict("list"),
        "Totals": totals.labels | totals.numbers.to_dict("list"),
        "Needs a look": {"id": list(map(id_name, urgent.index))}
        | urgent[["attention", "total", "change", "drivers"]].to_dict("list"),
    }
    with Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        for name, columns in sheets.items():
            _add_sheet(book, name, columns)
        if totals.note:
            sheet = book.get_worksheet_by_name("Totals")
            sheet.write_comment(0, len(totals.labels), totals.note, {"x_scale": 3})
    return data.getvalue()


def _add_sheet(book: Any, title: str, columns: Mapping[str, Sequence[Any]]) -> None:
    sheet, height = book.add_worksheet(title), len(next(iter(columns.values())))
    heading = book.add_format({"bold": True, "bottom": 1, "align": "center"})
    dates = {
        False: book.add_format({"num_format": "yyyy-mm-dd", "align": "left"}),
        True: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss", "align": "left"}),
    }
    sizes = [book.add_format({"num_format": each}) for each in ("General", "#,##0.00", "#,##0")]
    for place, (name, cells) in enumerate(columns.items()):
        shaded = {"num_format": _TYPED.get(name), "bg_color": "#FFF8DC", "border": 7}
        typed = book.add_format(shaded) if name in _TYPED else None
        texts = [cell for cell in cells[:_ROWS_MEASURED] if isinstance(cell, str)]
        width = max(30 if name == "reason" else 11, *map(len, [name, *texts])) + 2
        sheet.set_column(place, place, min(width, _WIDEST), None, {"hidden": name == STORED})
        sheet.write_string(0, place, name, heading)
        # Each cell is written as what it is, so that no text becomes a formula or a link.
        for row, cell in enumerate(cells, 1):
            if name in _TIMES and (time := _PLAIN_TIME.fullmatch(cell)):
                sheet.write_datetime(row, place, datetime.fromisoformat(cell), dates[bool(time[1])])
            elif isinstance(cell, str) and cell:
                sheet.write_string(row, place, cell, typed)
            elif isinstance(cell, bool):
                sheet.write_boolean(row, place, cell)
            elif isinstance(cell, str) or math.isnan(cell):
                sheet.write_blank(row, place, None, typed)
            else:
                size = sizes[(name != STORED) * ((abs(cell) >= 0.1) + (abs(cell) >= 100))]
                sheet.write_number(row, place, cell, typed or size)
        if name == "override":
            sheet.data_validation(1, place, height, place, _ONLY_NUMBERS)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, height, len(columns) - 1)
