"""Numbered rows of text, which every kind of file is first read into."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
import pandas as pd

from evoforecast._engine.limits import MAX_ROWS
from evoforecast_adapters.files.options import FileError

MAX_BYTES = 1_000_000_000
MAX_CELLS = 100_000_000
# More than a model's limit on inputs, because a file may have a column for each series.
MAX_COLUMNS = 20_000

_INVISIBLE = dict.fromkeys([0x00, 0x1A, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF])
_THREE_DECIMALS = re.compile(r"-?\d{1,3}\.\d{3}")


@dataclass
class TextGrid:
    """The rows of a file that hold something, with their line numbers."""

    kind: str
    separator: str | None = None
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    empty_lines: list[int] = field(default_factory=list)
    aligned: list[str] | None = None
    """The file's lines, where spaces separate the cells."""

    def fill(self, numbered_rows: Iterable[tuple[int, list[str]]]) -> "TextGrid":
        """Take in rows with their cells trimmed, and stop as soon as a limit is passed."""
        cells = 0
        for line, raw in numbered_rows:
            cells += len(raw)
            check_size(line, len(raw), cells)
            row = list(map(str.strip, raw))
            if any(row):
                self.rows.append(row)
                self.lines.append(line)
            else:
                self.empty_lines.append(line)
        return self


def check_size(rows: int, columns: int, cells: int) -> None:
    """Refuse a table that is past the limits."""
    if columns > MAX_COLUMNS:
        raise FileError(
            f"The file has {columns:,} columns, and the limit is {MAX_COLUMNS:,}; "
            "save it with a row for each series and time."
        )
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise FileError(
            f"The file is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; split it."
        )


def tidy(text: str) -> str:
    """Make texts that look alike equal: accents composed, invisible characters gone."""
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def cell_text(cell: object) -> str:
    """Write a typed cell of a workbook or DataFrame so that it has only one reading."""
    if isinstance(cell, float | Decimal):
        text = repr(float(cell)).removesuffix(".0")
        # A fourth decimal keeps a known number from looking like grouped thousands.
        return text + "0" if _THREE_DECIMALS.fullmatch(text) else text
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, pd.Period):
        # Weeks and fiscal quarters print in ways that mislead.
        return str(np.datetime64(cell.asfreq("s", how="start").ordinal, "s"))
    return tidy(str(cell))
