"""Finding the table among titles, notes, totals and footers."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import pandas as pd

from evoforecast._engine.wording import quoted
from evoforecast_adapters.files.clocks import clocks_across
from evoforecast_adapters.files.column_names import numbered_steps, unnamed
from evoforecast_adapters.files.grid import TextGrid
from evoforecast_adapters.files.numbers import looks_like_number
from evoforecast_adapters.files.options import FileError, Frequency
from evoforecast_adapters.files.ragged import even_rows
from evoforecast_adapters.files.rows import (
    SAMPLE,
    TOTAL,
    Row,
    RowShape,
    cell_at,
    is_comment,
    names_a_time,
    shape_of_data_rows,
)
from evoforecast_adapters.files.time_forms import form_of, looks_like_time, span_start

_UNIT = re.compile(r"[(\[].*[)\]]|[^\w]+|°.|units?|[kmg]?(?:g|wh?|m)|eur|usd|gbp|pcs", re.I)
_YEAR = re.compile(r"(?:1[89]|20)\d\d")
_HEADER_DEPTH = 3


@dataclass(frozen=True)
class TextTable:
    """Named columns of text indexed by line number, and the lines left out, by reason."""

    cells: pd.DataFrame
    kind: str
    separator: str | None
    header_line: int | None
    skipped: dict[str, list[int]]
    lines: int
    """How many lines hold anything."""
    implied: dict[str, Any] = field(default_factory=dict)
    """The reading options that the format settles."""


def find_table(grid: TextGrid, remarks: list[str]) -> TextTable:
    """Cut the header and the rows of data out of a file's rows."""
    rows, lines = grid.rows, grid.lines
    shape = shape_of_data_rows(rows, spaced=grid.aligned is not None)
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
    data = {lines[place]: rows[place] for place in kept}
    even = even_rows(data, width, shape.numeric, grid.aligned, remarks)
    cells = pd.DataFrame(even, index=list(data), dtype=object)
    cells.columns = name_columns([] if header is None else rows[header], width)
    blank = [name for at, name in enumerate(cells) if name == unnamed(at) and not any(cells[name])]
    header_line = None if header is None else lines[header]
    return TextTable(
        cells.drop(columns=blank), grid.kind, grid.separator, header_line, {**skipped}, len(rows)
    )


def _mark_data(rows: list[Row], shape: RowShape) -> list[bool]:
    is_data = list(map(shape.is_data, rows))
    for place in reversed(range(len(rows))):
        row = rows[place]
        if is_data[place] and not (shape.is_summary(row) or len(row) == 1 < shape.width):
            break
        is_data[place] = False
    # "Exported,2024-03-01" above a header has a date where the rows of data have theirs.
    for place, row in enumerate(rows[:SAMPLE]):
        if is_data[place] and shape.has_numbers(row) and sum(map(bool, row)) >= min(shape.width, 3):
            break
        if not is_data[place] and _is_certain_header(row, shape) and sum(is_data[:place]) <= 3:
            is_data[:place] = [False] * place
            break
    return is_data


def _is_certain_header(row: Row, shape: RowShape) -> bool:
    return _may_be_header(row, shape) and names_a_time(row)


def _may_be_header(row: Row, shape: RowShape) -> bool:
    """Whether a row names some column of numbers, which a title does not."""
    timeless = shape.dated and not cell_at(row, shape.anchor)
    if timeless and shape.has_numbers(row) and any(map(TOTAL.fullmatch, row)):
        return False
    places = [place for place in shape.numeric if place] or range(shape.width > 1, shape.width)
    named = any(cell_at(row, place) for place in places)
    named &= not shape.is_sentence(row)
    # Hours such as 01-02 look like months.
    is_timed = any(map(looks_like_time, row)) and (shape.is_data(row) or not clocks_across(row))
    return named and not is_timed and not shape.is_mistyped(row)


def times_across(cells: Row, wanted: Frequency | None = None) -> Row:
    """Pick the times from the header of a table that has a column for each.

    They are those of the `wanted` or else the commonest frequency. Others, such as the quarters
    or a "Jan - Dec 2024" among months, are subtotals.
    """
    kinds: dict[str, Row] = defaultdict(list)
    for cell in cells:
        is_time = looks_like_time(cell) or _YEAR.fullmatch(cell)
        if is_time and (form := form_of(span_start(cell) or cell)):
            is_whole = form.frequency == "daily" or form_of(cell)
            kinds[form.frequency if is_whole else "spans"].append(cell)
    times = kinds.get(wanted or "") or max(kinds.values(), key=len, default=[])
    if any(map(_YEAR.fullmatch, times)):
        # Bare years could as well be values, unless they count up or down.
        years = [int(cell) for cell in times if _YEAR.fullmatch(cell)]
        times = times if {b - a for a, b in pairwise(years)} in ({1}, {-1}) else []
    return times if len(times) >= 3 else []


def _is_row_of_times(row: Row, shape: RowShape) -> bool:
    """Whether a row has times above the table's numbers, and no numbers among them."""
    cells = [cell_at(row, place) for place in shape.numeric]
    values = (c for c in cells if re.fullmatch(r"[-\d.,]+", c) and not form_of(c))
    return bool(times_across(cells)) and not any(values)


def _is_row_of_steps(rows: list[Row], place: int, shape: RowShape) -> bool:
    """Whether a row such as 1, 2, 3 names the columns, and is not the values of a series."""
    steps = numbered_steps(rows[place])
    if not steps or names_a_time(rows[place]):
        return False
    is_headed = place and _may_be_header(rows[place - 1], shape)
    return not next(iter(steps)).isdigit() or not (is_headed or rows[place][0].isdigit())


def _find_header(rows: list[Row], is_data: list[bool], shape: RowShape) -> int | None:
    """Pick the names from the rows just above the data, and unmark a header of times."""
    if not any(is_data):
        return None
    first = is_data.index(True)
    if not shape.dated:
        # Headings such as "Income" may stand between the header and the first series.
        wide = [place for place in range(first) if sum(map(bool, rows[place])) >= 3]
        for place in [*reversed(wide[-_HEADER_DEPTH:]), first]:
            if _is_row_of_times(rows[place], shape) or _is_row_of_steps(rows, place, shape):
                # Series may begin and end at different times, so any number makes a row data.
                is_data[:] = [at > place and shape.has_numbers(row) for at, row in enumerate(rows)]
                series = [at for at, data in enumerate(is_data) if data]
                if len(series) > 2 and TOTAL.fullmatch(rows[series[-1]][0]):
                    is_data[series[-1]] = False
                return place
    above = [place for place in range(first) if not is_comment(rows[place])][-_HEADER_DEPTH:]
    if first and is_comment(rows[first - 1]) and len(rows[first - 1]) == shape.width > 1:
        above.insert(0, first - 1)

    def merit(place: int) -> tuple[bool, int, bool, int]:
        timed = names_a_time(rows[place]) and len(rows[place]) >= shape.least_width
        # Units count for nothing, but beside "yyyy" an "mm" is the month.
        filled = {c for c in rows[place] if c and ((timed and c == "mm") or not _UNIT.fullmatch(c))}
        return timed, min(len(filled), shape.least_width), not is_comment(rows[place]), place

    return max((p for p in above if _may_be_header(rows[p], shape)), key=merit, default=None)


def _reason_to_skip(row: Row, line: int, shape: RowShape, *, below: bool) -> str:
    """Say why a row is no data, or refuse one that may be data with a mistake in it."""
    if is_comment(row) and not shape.fits(row):
        return "a comment"
    if shape.is_prose(row):
        return "below the table" if below else "a note"
    if (shape.is_summary(row) or TOTAL.fullmatch(row[0])) and any(map(looks_like_number, row)):
        return "a total or other summary"
    cell = cell_at(row, shape.anchor)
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


def name_columns(header: Row, width: int) -> list[str]:
    """Give each column a name of its own, on one line."""
    names: dict[str, None] = {}
    for place in range(width):
        name = " ".join(cell_at(header, place).split())
        name = (name.removeprefix("#").strip() if place == 0 else name) or unnamed(place)
        while name in names:
            name += f" ({unnamed(place)})"
        names[name] = None
    return list(names)
