"""Factors that repeat with the clock: waves of the year, and bands of hours, weekdays or months."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import Floats, Names, Record, Script

from ..guards import require

YEAR = 365.2425
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
WAVES = ("sine", "cosine")


def cycle_values(time: Floats, form: str, start: int, length: int) -> Floats:
    """Return a cycle at times in days since 1970. Exported code carries this function too."""
    if form in ("sine", "cosine"):
        angle = 2 * np.pi * start / YEAR * time
        return np.sin(angle) if form == "sine" else np.cos(angle)
    if form == "hours":
        return ((np.floor(24 * time + 1e-6).astype(np.int64) - start) % 24 < length).astype(
            np.float64
        )
    day = np.floor(time).astype(np.int64)
    if form == "weekdays":
        return ((day + 3 - start) % 7 < length).astype(np.float64)
    return ((day.astype("M8[D]").astype("M8[M]").astype(np.int64) - start) % 12 < length).astype(
        np.float64
    )


@dataclass(frozen=True)
class Cycle(Record):
    """A wave of the year, or one inside a band of the clock and zero outside it.

    Attributes
    ----------
    form : {"sine", "cosine", "hours", "weekdays", "months"}
    column : int
        The table's column of times.
    start, length : int
        The band, counted from midnight, Monday or January. A wave has `start` cycles a year.
    """

    name = "cycle"

    form: str
    column: int
    start: int
    length: int = 1

    def __post_init__(self) -> None:
        known = self.form in (*WAVES, "hours", "weekdays", "months")
        require(known and self.column >= 0, "a cycle needs a form and a column")

    def values(self, columns: Floats) -> Floats:
        """Return the factor for each row, given a table's values."""
        return cycle_values(columns[self.column], self.form, self.start, self.length)

    def words(self, names: Names) -> str:
        """Return the factor as a phrase that follows the size of an effect."""
        first, last = self.start, self.start + self.length - 1
        if self.form in WAVES:
            return f"times a {self.form} wave of {first} cycle{'s' * (first > 1)} a year"
        if self.form == "hours":
            return f"from {first % 24}:00 to {last % 24 + 1}:00"
        if self.form == "weekdays":
            usual = {(0, 5): "on weekdays", (5, 2): "at weekends"}.get((first, self.length))
            span = f"from {WEEKDAYS[first % 7]} to {WEEKDAYS[last % 7]}"
            return usual or (span if last > first else f"on {WEEKDAYS[first % 7]}s")
        span = f"from {MONTHS[first % 12]} to {MONTHS[last % 12]}"
        return span if last > first else f"in {MONTHS[first % 12]}"

    def to_python(self, script: Script) -> str:
        """Return an expression for `values`."""
        settings = script.literal((self.form, self.start, self.length))
        return f"{script.helper(cycle_values)}({script.column(self.column)}, *{settings})"

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        """Return `values` as a sympy expression; a band is a symbol that is named in words."""
        import sympy

        if self.form not in WAVES:
            return sympy.Symbol(self.words(Names(())), real=True)
        wave = sympy.sin if self.form == "sine" else sympy.cos
        return wave(2 * np.pi * self.start / YEAR * symbols[self.column])
