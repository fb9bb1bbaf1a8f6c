"""The reader's result."""

from dataclasses import dataclass, field
from itertools import groupby

import pandas as pd

from evoforecast._engine.wording import listing
from evoforecast_adapters.files.journal import Journal
from evoforecast_adapters.files.spacing import Spacing

_RANGES_LISTED = 6


@dataclass(frozen=True)
class Reading:
    """The series in a file, and an account of how they were read.

    Attributes
    ----------
    y
        The target in time order, from each series' first value to its last. A panel has a level
        for each id column before the time. A time without a row has none here either.
    X
        The inputs, on the index of `y` followed by the future rows.
    spacing
        How often the series are observed.
    source
        The kind of file, such as "text, utf-8, comma-separated".
    columns
        The columns by their role: "time", "id", "target", "inputs", "attributes", "past-only" and
        "not used".
    header_line
        The line of the column names.
    skipped
        The numbers of the lines that hold no data, by reason.
    remarks
        What was decided on the user's behalf.
    lines, read
        How many lines hold anything, and how many of them were read as data.
    journal
        The rows that were combined, for a stored model to keep.
    """

    y: pd.Series
    X: pd.DataFrame | None
    spacing: Spacing
    source: str = "DataFrame"
    columns: dict[str, list[str]] = field(default_factory=dict)
    header_line: int | None = None
    skipped: dict[str, list[int]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    lines: int = 0
    read: int = 0
    journal: Journal | None = None

    @property
    def future(self) -> pd.DataFrame | None:
        """The rows that hold inputs and come after the target's end."""
        return None if self.X is None else self.X[~self.X.index.isin(self.y.index)]

    def skips(self) -> list[str]:
        """Say which lines were skipped, and why."""
        return [f"{_line_ranges(lines)} ({reason})" for reason, lines in self.skipped.items()]

    def notes(self) -> list[str]:
        """Return a sentence for each thing that was skipped or decided."""
        return [*(f"Skipped {lines}." for lines in self.skips()), *self.remarks]


def _line_ranges(lines: list[int]) -> str:
    """Spell ascending line numbers, as in "lines 1-3, 9"."""
    runs = [list(run) for _, run in groupby(enumerate(lines), lambda pair: pair[1] - pair[0])]
    spans = [f"{run[0][1]}-{run[-1][1]}" if len(run) > 1 else run[0][1] for run in runs]
    if more := sum(map(len, runs[_RANGES_LISTED:])):
        return f"lines {listing(spans[:_RANGES_LISTED], _RANGES_LISTED)} and {more:,} more"
    return f"{'line' if len(lines) == 1 else 'lines'} {listing(spans, _RANGES_LISTED)}"
