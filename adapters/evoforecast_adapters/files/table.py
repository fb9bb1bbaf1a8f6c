"""Finding the table among titles, notes, totals and footers."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from evoforecast._engine.wording import quoted
from evoforecast_adapters.files.column_names import TIME_ROLES, is_called, unnamed
from evoforecast_adapters.files.grid import TextGrid
from evoforecast_adapters.files.numbers import is_missing, looks_like_number
from evoforecast_adapters.files.options import FileError
from evoforecast_adapters.files.time_forms import looks_like_stamp, looks_like_time

TOTAL = re.compile(
    r"(?:sub|grand ?)?totals?|totale|totaal|sum|summe|suma|soma|gesamt|insgesamt|итого|合计|合計",
    re.IGNORECASE,
)
_SUMMARY = re.compile(
    rf"(?:.*\W)?(?:{TOTAL.pattern}|average|avg|mean|median|min|max|count|ytd)(?:\W.*)?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[(\[].*[)\]]|[^\w]+|°.|units?|[kmg]?(?:g|wh?|m)|eur|usd|gbp|pcs", re.I)
_COMMENT = ("#", "//", "```")
_HEADER_DEPTH = 3
_SAMPLE = 100

Row = list[str]


@dataclass(frozen=True)
class TextTable:
    """Named columns of text indexed by line number, and the lines left out, by reason."""

    cells: pd.DataFrame
    header_line: int | None
    skipped: dict[str, list[int]]


@dataclass(frozen=True)
class _DataRowShape:
    """The width and the kinds of column that rows of data have, judged from a sample."""

    width: int
    numeric: list[int]
    # The column by which a row of data is known: the times, or else the fullest numbers.
    anchor: int
    dated: bool

    def is_data(self, row: Row) -> bool:
        cell = _cell(row, self.anchor)
        if _is_comment(row) and self.anchor == 0 and not is_missing(cell):
            return False
        if self.dated:
            return bool(re.fullmatch(r"\d+(?:\.\d+)?", cell)) or looks_like_time(cell)
        return looks_like_number(cell) or (is_missing(cell) and cell.lower() not in ("", "x"))

    def has_numbers(self, row: Row) -> bool:
        return any(looks_like_number(_cell(row, place)) for place in self.numeric)

    def is_mistyped(self, row: Row) -> bool:
        return len(row) > 1 and _cell(row, self.anchor)[:1].isdigit() and self.has_numbers(row)

    def is_summary(self, row: Row) -> bool:
        places = [self.anchor, *self.numeric] if self.is_data(row) else range(len(row))
        return any(_SUMMARY.fullmatch(_cell(row, place)) for place in places)


def find_table(grid: TextGrid) -> TextTable:
    """Cut the header and the rows of data out of a file's rows."""
    rows, lines = grid.rows, grid.lines
    shape = _shape_of_data_rows(rows)
    is_data = _mark_data(rows, shape)
    header = _find_header(rows, is_data, shape)
    if not any(is_data):
        raise FileError("The file has no rows of data; check that the export was complete.")
    first = is_data.index(True)
    last = len(rows) - 1 - is_data[::-1].index(True)

    skipped: dict[str, list[int]] = defaultdict(list)
    for place, row in enumerate(rows):
        if is_data[place] or place == header:
            continue
        if place < (header or 0) or (header is None and place < first - shape.is_mistyped(row)):
            reason = "above the table"
        elif header is not None and row == rows[header]:
            reason = "the header again"
        else:
            reason = _reason_to_skip(row, lines[place], shape, below=place > last)
        skipped[reason].append(lines[place])
    if empty := [line for line in grid.empty_lines if lines[first] < line < lines[last]]:
        skipped["empty"] = empty

    kept = [place for place, data in enumerate(is_data) if data]
    width = shape.width if header is None else len(rows[header])
    cells = _to_frame([rows[place] for place in kept], [lines[place] for place in kept], width)
    cells.columns = name_columns([] if header is None else rows[header], width)
    blank = [name for at, name in enumerate(cells) if name == unnamed(at) and not any(cells[name])]
    return TextTable(
        cells.drop(columns=blank), None if header is None else lines[header], {**skipped}
    )


def _cell(row: Row, place: int) -> str:
    return row[place] if place < len(row) else ""


def _is_comment(row: Row) -> bool:
    return row[0].startswith(_COMMENT)


def _shape_of_data_rows(rows: list[Row]) -> _DataRowShape:
    if not rows:
        raise FileError("The file is empty; check that the export was complete.")
    starts = (at for at, row in enumerate(rows[:_SAMPLE]) if len(row) > 1 and _names_a_time(row))
    later = rows[next(starts, -1) + 1 :]
    sample = _rows_with_values([r for r in later if not _is_comment(r)]) or _rows_with_values(rows)
    if not sample:
        raise FileError(
            "No rows of times and numbers were found; check that the export was complete, "
            "or name the --separator."
        )
    widths = Counter(map(len, sample))
    width = max(widths, key=lambda cells: cells * widths[cells])
    sample = [row for row in sample if len(row) >= width]
    columns = [[_cell(row, place) for row in sample] for place in range(max(map(len, sample)))]
    numbers = [sum(map(looks_like_number, column)) for column in columns]
    texts = [sum(not is_missing(cell) for cell in column) for column in columns]
    numeric = [place for place, count in enumerate(numbers) if 2 * count > texts[place]]
    for test, share in ((looks_like_time, 0.5), (looks_like_stamp, 0.8)):
        for place, column in enumerate(columns):
            if sum(map(test, column)) > share * len(sample):
                return _DataRowShape(
                    width, [other for other in numeric if other != place], place, dated=True
                )
    # The last row may be a total, with nothing where the time should be.
    fullest = min(numeric or [0], key=lambda place: sum(map(is_missing, columns[place][:-1])))
    return _DataRowShape(width, numeric, fullest, dated=False)


def _rows_with_values(rows: list[Row]) -> list[Row]:
    size = max(min(_SAMPLE, 20_000 // len(rows[-1])), 5) if rows else 1
    spread = rows[:: max(len(rows) // size, 1)]
    return [row for row in spread if any(looks_like_number(c) or looks_like_time(c) for c in row)]


def _mark_data(rows: list[Row], shape: _DataRowShape) -> list[bool]:
    verdicts: dict[tuple[str, bool], bool] = {}
    is_data = []
    for row in rows:
        key = (_cell(row, shape.anchor), _is_comment(row))
        if key not in verdicts:
            verdicts[key] = shape.is_data(row)
        is_data.append(verdicts[key])
    for place in reversed(range(len(rows))):
        row = rows[place]
        if is_data[place] and not (shape.is_summary(row) or len(row) == 1 < shape.width):
            break
        is_data[place] = False
    # "Exported,2024-03-01" above a header has a date where the rows of data have theirs.
    for place, row in enumerate(rows[:_SAMPLE]):
        if is_data[place] and shape.has_numbers(row) and sum(map(bool, row)) >= min(shape.width, 3):
            break
        if not is_data[place] and _is_certain_header(row, shape) and sum(is_data[:place]) <= 3:
            is_data[:place] = [False] * place
            break
    return is_data


def _is_certain_header(row: Row, shape: _DataRowShape) -> bool:
    return _may_be_header(row, shape) and _names_a_time(row)


def _names_a_time(row: Row) -> bool:
    return any(is_called(cell, *TIME_ROLES) for cell in row) and not any(map(looks_like_time, row))


def _may_be_header(row: Row, shape: _DataRowShape) -> bool:
    """Whether a row names some column of numbers, which a title does not."""
    timeless = shape.dated and not _cell(row, shape.anchor)
    if timeless and shape.has_numbers(row) and any(map(TOTAL.fullmatch, row)):
        return False
    places = [place for place in shape.numeric if place] or range(shape.width > 1, shape.width)
    named = any(_cell(row, place) for place in places)
    return named and not any(map(looks_like_time, row)) and not shape.is_mistyped(row)


def is_row_of_times(cells: Row) -> bool:
    """Whether cells are the times of a table that has a column for each."""
    if len(cells) < 3:
        return False
    if all(re.fullmatch(r"(?:1[89]|20)\d\d", cell) for cell in cells):
        return {int(after) - int(before) for before, after in pairwise(cells)} in ({1}, {-1})
    return all(map(looks_like_time, cells))


def _find_header(rows: list[Row], is_data: list[bool], shape: _DataRowShape) -> int | None:
    """Pick the names from the rows just above the data, and unmark a header of times."""
    if not any(is_data):
        return None
    first = is_data.index(True)
    if not shape.dated:
        for place in range(max(first - 1, 0), first + 1):
            if is_row_of_times([c for at in shape.numeric[-3:] if (c := _cell(rows[place], at))]):
                # Here no one column need be full.
                is_data[:] = [at > place and shape.has_numbers(row) for at, row in enumerate(rows)]
                series = [at for at, data in enumerate(is_data) if data]
                if len(series) > 2 and TOTAL.fullmatch(rows[series[-1]][0]):
                    is_data[series[-1]] = False
                return place
    above = [place for place in range(first) if not _is_comment(rows[place])][-_HEADER_DEPTH:]
    if first and _is_comment(rows[first - 1]) and len(rows[first - 1]) == shape.width > 1:
        above.insert(0, first - 1)

    def merit(place: int) -> tuple[bool, int, bool, int]:
        filled = {cell for cell in rows[place] if cell and not _UNIT.fullmatch(cell)}
        timed = _names_a_time(rows[place]) and len(rows[place]) >= shape.width
        return timed, min(len(filled), shape.width), not _is_comment(rows[place]), place

    return max((p for p in above if _may_be_header(rows[p], shape)), key=merit, default=None)


def _reason_to_skip(row: Row, line: int, shape: _DataRowShape, *, below: bool) -> str:
    """Say why a row is no data, or refuse one that may be data with a mistake in it."""
    if _is_comment(row):
        return "a comment"
    if (shape.is_summary(row) or TOTAL.fullmatch(row[0])) and any(map(looks_like_number, row)):
        return "a total or other summary"
    cell = _cell(row, shape.anchor)
    if shape.has_numbers(row) or (shape.width == 1 and not below):
        if not below or shape.is_mistyped(row):
            raise FileError(
                f"Line {line} has {quoted(cell) if cell else 'nothing'} where other lines have "
                f"a {'time' if shape.dated else 'number'}; correct or remove it."
            )
        return "numbers without a time, below the table"
    start, *rest = re.split(r"[,;\t|]", cell)
    if cell[:1].isdigit() and (not below or (rest and looks_like_time(start))):
        raise FileError(
            f"Line {line} begins {quoted(cell)} and is not split like the other lines; "
            "correct or remove it."
        )
    return "below the table" if below else "a note without numbers"


def _to_frame(rows: list[Row], lines: list[int], width: int) -> pd.DataFrame:
    for row, line in zip(rows, lines, strict=True):
        if len(row) > width and any(row[width:]):
            raise FileError(
                f"Line {line} has {len(row)} cells, and the table has {width} columns; "
                "put quotation marks round a cell that holds the separator, or give --separator."
            )
    even = [row if len(row) == width else (row + [""] * width)[:width] for row in rows]
    return pd.DataFrame(even, index=lines, dtype=object)


def name_columns(header: Row, width: int) -> list[str]:
    """Give each column a name of its own, on one line."""
    names: dict[str, None] = {}
    for place in range(width):
        name = " ".join(_cell(header, place).split())
        name = (name.removeprefix("#").strip() if place == 0 else name) or unnamed(place)
        while name in names:
            name += f" ({unnamed(place)})"
        names[name] = None
    return list(names)
