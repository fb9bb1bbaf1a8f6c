"""The description of an input, and its categories as codes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats
from .part import Record


@dataclass(frozen=True)
class InputSpec(Record):
    """One column of X, as it was in `fit`. An `attribute` is constant within each series."""

    name = "input"

    label: str
    categories: tuple[str, ...] | None = None
    known_ahead: bool = True
    attribute: bool = False

    @property
    def needed_ahead(self) -> bool:
        """Whether a forecast needs its future values."""
        return self.known_ahead and not self.attribute


def label_of(value: Any) -> str:
    """Return a category's label. Exported code carries this function too."""
    # A missing value turns a column of whole numbers into floats; the label is the same.
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if whole else value)


def folded(label: str) -> str:
    """Return a label without its case and outer spaces. Exported code carries this too."""
    return label.strip().casefold()


def codes_of(values: Any, labels: Sequence[str]) -> Floats:
    """Return each value's place in `labels`, or -1, or NaN if missing. It is exported too."""
    exact = {label: code for code, label in enumerate(labels)}
    codes = {folded(label): code for label, code in exact.items()}
    missing = [not isinstance(v, str) and str(v) in ("None", "nan", "<NA>", "NaT") for v in values]
    found = [exact.get(label, codes.get(folded(label), -1)) for label in map(label_of, values)]
    return np.where(missing, np.nan, found)
