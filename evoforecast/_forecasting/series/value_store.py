"""A series' values, kept so that adding one costs the same however many there are."""

import math
from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Floats, Ints, Record

_PAGE = 4096


@dataclass(frozen=True, eq=False)
class ValueStore(Record):
    """An array of shape (height, n_positions), NaN where missing. Row 0 is the target.

    The array never changes: `write` gives a new one that shares the pages that were not touched.
    """

    name = "ledger"  # Its name in stored files.

    height: int
    pages: tuple[Floats, ...] = ()

    def __post_init__(self) -> None:
        # Only the ends are looked at, so that a write costs the same however many pages there are.
        for page in (*self.pages[:1], *self.pages[-1:]):
            if page.dtype != np.float64 or page.shape[:-1] != (self.height,) or not page.size:
                raise ValueError(
                    "Each page of a series' values must hold all its rows, as float64."
                )

    def __len__(self) -> int:
        return _PAGE * (len(self.pages) - 1) + self.pages[-1].shape[1] if self.pages else 0

    def read(self, start: int, stop: int) -> Floats:
        """Return a copy of the positions from `start` up to `stop`, which may lie past the end."""
        values = np.empty((self.height, stop - start))
        values.fill(np.nan)
        for number in range(start // _PAGE, min(-(-stop // _PAGE), len(self.pages))):
            first = max(start, number * _PAGE)
            piece = self.pages[number][:, first - number * _PAGE : stop - number * _PAGE]
            values[:, first - start : first - start + piece.shape[1]] = piece
        return values

    def write(self, positions: Ints, values: Floats, first_row: int = 0) -> "ValueStore":
        """Return the array with rows of `values` at rising `positions`; NaN replaces nothing."""
        if not len(positions):
            return self
        length = max(len(self), int(positions[-1]) + 1)
        first = min(int(positions[0]), len(self)) // _PAGE
        last = int(positions[-1]) // _PAGE + 1
        block = self.read(first * _PAGE, min(last * _PAGE, length))
        cells = slice(first_row, first_row + len(values)), positions - first * _PAGE
        block[cells] = np.where(np.isnan(values), block[cells], values)
        pages = [block[:, i : i + _PAGE].copy() for i in range(0, block.shape[1], _PAGE)]
        return ValueStore(self.height, (*self.pages[:first], *pages, *self.pages[last:]))

    def last_observed(self, position: int, row: int = 0) -> int | None:
        """Return the last position up to `position` that has a value, by default of the target."""
        for number in range(min(position // _PAGE, len(self.pages) - 1), -1, -1):
            values = self.pages[number][row, : position + 1 - number * _PAGE]
            if len(values) and not math.isnan(values[-1]):
                return number * _PAGE + len(values) - 1
            seen = np.flatnonzero(~np.isnan(values))
            if len(seen):
                return number * _PAGE + int(seen[-1])
        return None
