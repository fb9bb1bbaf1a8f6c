"""Reading workbooks and Parquet files as rows of text."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from evoforecast._engine.wording import names, quoted
from evoforecast_adapters.files.frames import flattened
from evoforecast_adapters.files.grid import MAX_CELLS, TextGrid, cell_text, check_size
from evoforecast_adapters.files.options import FileError, option

_FAR_CELL = "delete any stray cell far below or beside the table, or split the sheet."

Cells = list[list[Any]]
Corner = tuple[int, int]


def read_workbook(data: bytes, sheet: str | None) -> TextGrid:
    """Read one sheet of an xlsx, xls or ods file."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        wanted = visible if sheet is None else [_named_sheet(sheet, book.sheet_names)]
        sheets = {name: _cells_of(book, name) for name in wanted}
    except PasswordError:
        raise FileError("The workbook has a password; save it again without one.") from None
    except CalamineError as error:
        if "limit exceeded" in str(error):
            raise FileError(f"A sheet spans too many cells ({error}); {_FAR_CELL}") from None
        raise FileError(
            f"The file is no readable workbook ({error}); unpack it if it is an archive, "
            "or else save it again."
        ) from None
    tables = [name for name, rows in sheets.items() if sheet is not None or _holds_numbers(rows)]
    if not tables:
        raise FileError("No sheet of the workbook holds a table of numbers.")
    if len(tables) > 1:
        raise FileError(
            f"Several sheets hold data ({names(tables)}); "
            f"choose one, as in {option('--sheet', tables[0])}."
        )
    return TextGrid(f"workbook, sheet {quoted(tables[0])}").fill(_as_text(sheets[tables[0]]))


def _cells_of(book: Any, name: str) -> Cells:
    from python_calamine import CellError, MergedCellsNotSupported

    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
        merged = sheet.merged_cell_ranges
    except MergedCellsNotSupported:  # An ods file.
        sheet, merged = book.get_sheet_by_name(name, load_merged_cells=False), []
    height, width = (size + 1 for size in sheet.end or (0, 0))
    if height * width > MAX_CELLS:
        raise FileError(
            f"Sheet {quoted(sheet.name)} spans {height:,} rows and {width:,} columns, and the "
            f"limit is {MAX_CELLS:,} cells; {_FAR_CELL}"
        )
    # A formula's error, such as #REF!, is text as it is in a CSV file, and not an empty cell.
    rows = [
        [cell.value if isinstance(cell, CellError) else cell for cell in row]
        for row in sheet.to_python(skip_empty_area=False, preserve_errors=True)
    ]
    _repeat_merged_labels(rows, merged)
    return rows


def _repeat_merged_labels(rows: Cells, ranges: list[tuple[Corner, Corner]]) -> None:
    """Copy an id or date that is merged down a column into each of its rows.

    Labels stand to the left of a row's own cells. A merged cell to their right is a group's total.
    """
    for (top, left), (bottom, right) in sorted(ranges, key=lambda corners: corners[0][1]):
        for row in rows[top + 1 : bottom + 1] if left == right else ():
            if any(cell != "" for cell in row[left + 1 :]):
                row[left] = rows[top][left]


def read_parquet(data: bytes) -> TextGrid:
    """Read a Parquet file, with its index where that is more than a row count."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise FileError("Parquet files need pyarrow: pip install pyarrow") from None
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        height, width = file.metadata.num_rows, file.metadata.num_columns
        check_size(height, width, height * width)
        frame = pd.read_parquet(io.BytesIO(data))
    except (pyarrow.ArrowException, OSError) as error:
        raise FileError(f"The Parquet file is damaged ({error}); save it again.") from None
    frame = flattened(frame)
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return TextGrid("Parquet").fill(_as_text([list(frame.columns), *rows]))


def _named_sheet(wanted: str, sheets: list[str]) -> str:
    by_position = {str(position): name for position, name in enumerate(sheets, 1)}
    known = by_position | {name.casefold(): name for name in sheets}
    if wanted.casefold() not in known:
        raise FileError(f"There is no sheet {quoted(wanted)}; --sheet takes {names(sheets)}.")
    return known[wanted.casefold()]


def _holds_numbers(rows: Iterable[Iterable[object]]) -> bool:
    """Tell a table, whose numbers may be stored as text, from a sheet of notes."""
    found = 0
    for row in rows:
        found += any(re.fullmatch(r"\W*\d[\d\W]*", str(cell)) for cell in row)
        if found > 1:
            return True
    return False


def _as_text(rows: Iterable[Iterable[object]]) -> Iterator[tuple[int, list[str]]]:
    return enumerate(([cell_text(cell) for cell in row] for row in rows), 1)
