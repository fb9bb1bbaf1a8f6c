"""The description of an input, and its categories as codes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats
from .part import Record


@dataclass(frozen=True)
class InputSpec(Record):
    """One column of X, as it was in `fit`."""

    name = "input"

    label: str
    categories: tuple[str, ...] | None = None
    known_ahead: bool = True


def label_of(value: Any) -> str:
    """Return a category's label. Exported code carries this function too."""
    # A missing value turns a column of whole numbers into floats; the label is the same.
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if whole else value)


def codes_of(values: Any, labels: Sequence[str]) -> Floats:
    """Return each value's place in `labels`, or -1, or NaN if missing. It is exported too."""
    codes = {label: code for code, label in enumerate(labels)}
    missing = [not isinstance(v, str) and str(v) in ("None", "nan", "<NA>", "NaT") for v in values]
    return np.where(missing, np.nan, [codes.get(label_of(value), -1) for value in values])
