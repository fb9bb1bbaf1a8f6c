"""Rows that have more or fewer cells than their table has columns."""

import re
from itertools import filterfalse

from evoforecast._engine.wording import counted, quoted
from evoforecast_adapters.files.numbers import is_missing, looks_like_number
from evoforecast_adapters.files.options import FileError
from evoforecast_adapters.files.rows import Row

# A date and its clock are one cell.
_CELL = re.compile(r"\S+(?:(?<=\d) \d\d?:\d\d\S*)?")


def even_rows(
    rows: dict[int, Row],
    width: int,
    numeric: list[int],
    aligned: list[str] | None,
    remarks: list[str],
) -> list[Row]:
    """Give rows, by line, `width` cells each. `aligned` has the lines, if spaces separate them."""
    even, remarked = [], {}
    whole = next((line for line, row in rows.items() if len(row) == width), None)
    for line, row in rows.items():
        if len(row) == width:
            whole = line
        elif any(row[width:]):
            if width - 1 not in numeric or not _ends_in_a_remark(row, width):
                raise FileError(
                    f"Line {line} has {len(row)} cells, and the table has {width} columns; put "
                    "quotation marks round a cell that holds the separator, or give --separator."
                )
            remarked[line] = " ".join(row[width:]).strip()
        elif aligned and whole:
            row = _under_columns(row, aligned[line - 1], aligned[whole - 1])
        even.append(row if len(row) == width else (row + [""] * width)[:width])
    if remarked:
        line, words = next(iter(remarked.items()))
        remarks.append(
            f"Left out the words after the last column of {counted(len(remarked), 'row')}, "
            f"such as {quoted(words)} on line {line}."
        )
    return even


def _ends_in_a_remark(row: Row, width: int) -> bool:
    """Whether the surplus cells are words after a number; a split cell leaves a number last."""
    last, word = row[width - 1], next(filterfalse(is_missing, row[width:]), "0")
    is_value = looks_like_number(word) or word[0].isdigit()
    return (looks_like_number(last) or is_missing(last)) and not is_value


def _under_columns(row: Row, text: str, whole: str) -> Row:
    """Put each cell of a short row in the column where it stands, which leaves the blanks."""
    columns = [cell.span() for cell in _CELL.finditer(whole)]
    places = [
        [at for at, (start, end) in enumerate(columns) if start < cell.end() and cell.start() < end]
        for cell in _CELL.finditer(text)
    ]
    found = [place[0] for place in places if len(place) == 1]
    if "  " not in text or not len(set(found)) == len(places) == len(row):
        return row
    cells = dict(zip(found, row, strict=True))
    return [cells.get(at, "") for at in range(len(columns))]
