"""Reading CSV and other delimited text, and finding its separator."""

import csv
import io
import re
from collections.abc import Iterator

from evoforecast_adapters.files.grid import TextGrid
from evoforecast_adapters.files.numbers import looks_like_number
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.time_forms import looks_like_time

# Where several fit, the first wins. The comma comes late, because it also occurs inside numbers.
_SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_NO_SEPARATOR = "\x1f"
_SPACE_BEFORE_CLOCK = re.compile(r"(?<=\d)(?<!:\d\d) (?=\d\d?:\d\d)")
_SAMPLE_LINES = 60


def read_delimited(text: str, encoding: str, options: ReadOptions) -> TextGrid:
    """Read CSV and its relatives."""
    lines = io.StringIO(text).readlines()
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE) if lines else None
    if declared:
        lines[0] = "\n"
    given = options.separator or (declared[1] if declared else None)
    separator = _named_separator(given) if given else _find_separator(lines)
    name = next((k for k, v in _SEPARATORS.items() if v == separator), repr(separator))
    layout = "one column" if separator == _NO_SEPARATOR else f"{name}-separated"
    # The csv module's limit on a cell guards memory, but the whole text is in memory already.
    limit = csv.field_size_limit(max(len(text), csv.field_size_limit()))
    aligned = lines if separator == " " else None
    grid = TextGrid(f"text, {encoding}, {layout}", separator, aligned=aligned)
    try:
        return grid.fill(_records(lines, separator))
    finally:
        csv.field_size_limit(limit)


def _named_separator(given: str) -> str:
    separator = {**_SEPARATORS, "\\t": "\t", "none": _NO_SEPARATOR}.get(given.lower(), given)
    if len(separator) != 1 or separator in '"\r\n':
        raise FileError(f"--separator takes one character, none, or {', '.join(_SEPARATORS)}.")
    return separator


def _find_separator(lines: list[str]) -> str:
    """Choose the separator that yields the most cells that are times or numbers.

    csv.Sniffer, on which pandas relies, wants the same count in nearly every line. It finds none
    in the Met Office's station records, whose columns are aligned, or under NOAA's comments.
    """
    spread = lines[:: max(len(lines) // _SAMPLE_LINES, 1)]
    sample = [line[:2000] for line in spread if line.strip()]
    if _is_one_column_with_commas(sample):
        return _NO_SEPARATOR
    scores = {mark: sum(_score(line, mark) for line in sample) for mark in _SEPARATORS.values()}
    # Spaces also occur inside dates, numbers and names, so they must win clearly.
    scores[" "] /= 2
    best = max(scores.values())
    if best <= 0:
        return _NO_SEPARATOR
    return next(mark for mark, score in scores.items() if score >= 0.8 * best)


def _score(line: str, separator: str) -> float:
    cells = [cell.strip() for cell in next(_split([line], separator), [])]
    if len(cells) < 2:
        return 0
    return sum(
        1 if looks_like_number(cell) or looks_like_time(cell) else -bool(re.search("[;\t|]", cell))
        for cell in cells
    )


def _is_one_column_with_commas(sample: list[str]) -> bool:
    """Whether lines such as 12,5 are decimals, and not a rising row number and its value."""
    if len(sample) < 2 or "," in sample[0]:
        return False
    if not all(looks_like_number(line.strip()) and " " not in line.strip() for line in sample[1:]):
        return False
    firsts = [line.split(",")[0].strip().zfill(20) for line in sample[1:]]
    return firsts != sorted(set(firsts))


def _split(lines: list[str], separator: str, *, strict: bool = False) -> "csv.Reader":  # type: ignore[name-defined]
    if separator == " ":
        lines = [_SPACE_BEFORE_CLOCK.sub("T", line.strip()) + "\n" for line in lines]
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = _split(lines, separator)
    done = 0
    try:
        for row in reader:
            if reader.line_num > done + 1:
                # A stray quotation mark would otherwise swallow the rows that follow it.
                next(_split(lines[done : reader.line_num], separator, strict=True))
            yield done + 1, row
            done = reader.line_num
    except csv.Error:
        raise FileError(
            f"Line {done + 1} has a cell that does not end; look for an unclosed quotation mark."
        ) from None
