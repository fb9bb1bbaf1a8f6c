"""Reading workbooks and Parquet files as rows of text."""

import datetime
import io
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal

from evoforecast._engine.wording import names, quoted
from evoforecast_adapters.files.grid import TextGrid, check_size, tidy
from evoforecast_adapters.files.options import FileError, option

_THREE_DECIMALS = re.compile(r"-?\d{1,3}\.\d{3}")


def read_workbook(data: bytes, sheet: str | None) -> TextGrid:
    """Read one sheet of an xlsx, xls or ods file."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        grids = []
        for name in visible if sheet is None else [_named_sheet(sheet, book.sheet_names)]:
            cells = book.get_sheet_by_name(name)
            height, width = (size + 1 for size in cells.end or (0, 0))
            check_size(height, width, width * height)
            rows = cells.to_python(skip_empty_area=False)
            if sheet is not None or _holds_numbers(rows):
                grids.append((name, rows))
    except CalamineError as error:
        raise FileError(
            f"The file is no readable workbook ({error}); unpack it, or save it again "
            "without a password."
        ) from None
    if not grids:
        raise FileError("No sheet of the workbook holds a table of numbers.")
    name, rows = grids[0]
    if len(grids) > 1:
        raise FileError(
            f"Several sheets hold data ({names(name for name, _ in grids)}); "
            f"choose one, as in {option('--sheet', name)}."
        )
    return TextGrid(f"workbook, sheet {quoted(name)}").fill(_as_text(rows))


def read_parquet(data: bytes) -> TextGrid:
    """Read a Parquet file, with its index where that is more than a row count."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise FileError("Parquet files need pyarrow: pip install pyarrow") from None
    import pandas as pd

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        height, width = file.metadata.num_rows, file.metadata.num_columns
        check_size(height, width, height * width)
        frame = pd.read_parquet(io.BytesIO(data))
    except (pyarrow.ArrowException, OSError) as error:
        raise FileError(f"The Parquet file is damaged ({error}); save it again.") from None
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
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
    return enumerate(([_cell_text(cell) for cell in row] for row in rows), 1)


def _cell_text(cell: object) -> str:
    if isinstance(cell, float | Decimal):
        text = repr(float(cell)).removesuffix(".0")
        # A fourth decimal keeps a known number from looking like grouped thousands.
        return text + "0" if _THREE_DECIMALS.fullmatch(text) else text
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if hasattr(cell, "start_time"):
        # A pandas period: weeks and fiscal quarters print in ways that mislead.
        return str(cell.start_time.isoformat())
    return tidy(str(cell))
