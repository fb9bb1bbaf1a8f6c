"""Columns whose times are written as spans, from a start to an end."""

import re

import pandas as pd

from evoforecast._engine.wording import quoted
from evoforecast_adapters.files.time_forms import form_of, span_start

_TWO_CLOCKS = re.compile(r".*\b(\d\d):(\d\d)-(\d\d):(\d\d)")


def span_starts(column: pd.Series, remarks: list[str]) -> pd.Series:
    """Put its start in the place of each span."""
    cells = column.unique()
    # A span such as 08:00-09:00 is also a time with an offset from UTC.
    if form_of(cells[0]) and not are_clock_spans(cells):
        return column
    starts = {cell: start for cell in cells if (start := span_start(cell))}
    if starts:
        remarks.append(f"A span such as {quoted(next(iter(starts)))} is read as its start.")
    return column.map(lambda cell: starts.get(cell, cell))


def are_clock_spans(cells: list[str]) -> bool:
    """Whether the second clock in cells like 08:00-09:00 moves with the first, unlike an offset."""
    lengths, ends = set(), set()
    for cell in cells:
        if not (match := _TWO_CLOCKS.fullmatch(cell)):
            return False
        hour, minute, last_hour, last_minute = map(int, match.groups())
        lengths.add((60 * (last_hour - hour) + last_minute - minute) % 1440)
        ends.add((last_hour, last_minute))
    return len(lengths) < len(ends) or len(ends) > 4 or max(ends) >= (20, 0)
