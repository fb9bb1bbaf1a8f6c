"""What the rows of data in a file look like, and how other rows differ from them."""

import re
from collections import Counter
from dataclasses import dataclass, field
from statistics import median_low

from evoforecast_adapters.files.column_names import TIME_ROLES, is_called
from evoforecast_adapters.files.numbers import is_missing, looks_like_number
from evoforecast_adapters.files.options import FileError
from evoforecast_adapters.files.time_forms import looks_like_stamp, looks_like_time

TOTAL = re.compile(
    r"(?:sub|grand ?)?totals?|totale|totaal|sum|summe|suma|soma|gesamt|insgesamt|итого|合计|合計",
    re.IGNORECASE,
)
SUMMARY = re.compile(
    rf"(?:.*\W)?(?:{TOTAL.pattern}|average|avg|mean|median|min|max|count|ytd)(?:\W.*)?",
    re.IGNORECASE,
)
_COMMENT = ("#", "//", "```")
# Only these are surely comments. A cell such as the order "#1001" may be a label.
_WORDED_COMMENT = re.compile(r"(?:#+|//)\s+\D|```")
SAMPLE = 100

Row = list[str]


@dataclass(frozen=True)
class RowShape:
    """The width and the kinds of column that rows of data have, judged from a sample.

    Attributes
    ----------
    anchor
        The column by which a row of data is known: the times, or else the fullest numbers.
    times
        All the columns of times. A row needs only one of them.
    spaced
        Whether spaces separate the cells, so that a sentence falls into many.
    """

    width: int
    numeric: list[int]
    anchor: int
    times: list[int]
    spaced: bool
    _verdicts: dict[str, bool] = field(default_factory=dict)

    @property
    def dated(self) -> bool:
        return bool(self.times)

    def is_data(self, row: Row) -> bool:
        cell = cell_at(row, self.anchor)
        if not cell and len(self.times) > 1:
            cell = next(filter(None, (cell_at(row, place) for place in self.times)), "")
        if cell not in self._verdicts:
            self._verdicts[cell] = self._is_anchor(cell)
        return self._verdicts[cell] and not self.is_prose(row)

    def _is_anchor(self, cell: str) -> bool:
        if self.dated:
            return bool(re.fullmatch(r"\d+(?:\.\d+)?", cell)) or looks_like_time(cell)
        # "x" and "//" may mean no value, but also begin a header or a comment.
        is_blank = cell.lower() in ("", "x", "//")
        return looks_like_number(cell) or (is_missing(cell) and not is_blank)

    def has_numbers(self, row: Row) -> bool:
        return any(looks_like_number(cell_at(row, place)) for place in self.numeric)

    def fits(self, row: Row) -> bool:
        """Whether a row has the table's numbers, after a label that only looks like a comment."""
        is_labelled = 0 not in (self.anchor, *self.numeric) and not _WORDED_COMMENT.match(row[0])
        return is_labelled and self.has_numbers(row)

    @property
    def least_width(self) -> int:
        """How many names a header has at least. Words after the last number may be remarks."""
        return max([self.anchor, *self.numeric, *self.times]) + 1 if self.spaced else self.width

    def is_prose(self, row: Row) -> bool:
        """Whether a row that spaces split is a sentence, and not data with a two-word name."""
        if not self.spaced or looks_like_number(row[-1]):
            return False
        cells = [row[place] for place in self.numeric if place < len(row)]
        words = sum(map(_is_word, cells))
        many = words > 1 or (words > 0 and len(row) > self.least_width + 1)
        return many and words >= sum(map(looks_like_number, cells))

    def is_sentence(self, row: Row) -> bool:
        """Whether a row that spaces split has too many words to be the header."""
        return self.spaced and len(row) > self.width + 1

    def is_mistyped(self, row: Row) -> bool:
        """Whether a row that is no data looks like data with a mistake in its time."""
        if self.is_prose(row):
            return False
        return len(row) > 1 and cell_at(row, self.anchor)[:1].isdigit() and self.has_numbers(row)

    def is_summary(self, row: Row) -> bool:
        places = [self.anchor, *self.numeric] if self.is_data(row) else range(len(row))
        return any(SUMMARY.fullmatch(cell_at(row, place)) for place in places)


def cell_at(row: Row, place: int) -> str:
    """Give a cell, which is empty past the row's end."""
    return row[place] if place < len(row) else ""


def is_comment(row: Row) -> bool:
    """Whether a row begins as comments do."""
    return row[0].startswith(_COMMENT) and not (row[0][1:].isupper() and is_missing(row[0]))


def names_a_time(row: Row) -> bool:
    """Whether a row has a usual name for a column of times, and no time."""
    return any(is_called(cell, *TIME_ROLES) for cell in row) and not any(map(looks_like_time, row))


def shape_of_data_rows(rows: list[Row], *, spaced: bool) -> RowShape:
    """Judge the rows of a file that may be data."""
    if not rows:
        raise FileError("The file is empty; check that the export was complete.")
    starts = (at for at, row in enumerate(rows[:SAMPLE]) if len(row) > 1 and names_a_time(row))
    # Marked lines at the top are comments, unless they are most of the file.
    opening = next((at for at, row in enumerate(rows) if not is_comment(row)), 0)
    start = max(next(starts, -1) + 1, opening * (2 * opening < len(rows)))
    later = [row for row in rows[start:] if not _WORDED_COMMENT.match(row[0])]
    sample = _rows_with_values(later) or _rows_with_values(rows)
    if not sample:
        raise FileError(
            "No rows of times and numbers were found; check that the export was complete, "
            "or name the --separator."
        )
    if len(sample) > 1 and sum(map(looks_like_time, sample[0])) >= 3:
        # A header of times would weigh as much as a single series under it.
        sample = sample[1:]
    if spaced:
        sample = _without_sentences(sample)
    widths = Counter(map(len, sample))
    width = max(widths, key=lambda cells: cells * widths[cells])
    sample = [row for row in sample if len(row) >= width]
    columns = [[cell_at(row, place) for row in sample] for place in range(max(map(len, sample)))]
    numbers = [sum(map(looks_like_number, column)) for column in columns]
    texts = [sum(not is_missing(cell) for cell in column) for column in columns]
    numeric = [place for place, count in enumerate(numbers) if 2 * count > texts[place]]
    for test, share in ((looks_like_time, 0.5), (looks_like_stamp, 0.8)):
        counts = [sum(map(test, column)) for column in columns]
        if times := [place for place, count in enumerate(counts) if count > share * len(sample)]:
            others = [place for place in numeric if place != times[0]]
            return RowShape(width, others, times[0], times, spaced)
    # The last row may be a total, with nothing where the time should be.
    fullest = min(numeric or [0], key=lambda place: sum(map(is_missing, columns[place][:-1])))
    return RowShape(width, numeric, fullest, [], spaced)


def _without_sentences(rows: list[Row]) -> list[Row]:
    """Keep the rows that have about as few words as most."""
    counts = [sum(map(_is_word, row)) for row in rows]
    usual = median_low(counts)
    return [row for row, count in zip(rows, counts, strict=True) if count <= usual + 1]


def _is_word(cell: str) -> bool:
    return any(map(str.isalpha, cell[:2])) and not (is_missing(cell) or looks_like_number(cell))


def _rows_with_values(rows: list[Row]) -> list[Row]:
    size = max(min(SAMPLE, 20_000 // len(rows[-1])), 5) if rows else 1
    spread = rows[:: max(len(rows) // size, 1)]
    return [row for row in spread if any(looks_like_number(c) or looks_like_time(c) for c in row)]
