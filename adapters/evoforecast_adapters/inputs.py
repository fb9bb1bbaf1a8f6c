"""Columns of a DataFrame as numbers: matched by name, with categories matched by label."""

import numbers
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.alerts import ForecastWarning
from evoforecast._engine.limits import MAX_CATEGORIES, MAX_COLUMNS
from evoforecast.contract import Floats, Record


@dataclass(frozen=True)
class InputSpec(Record):
    """One column of X, as it was in `fit`."""

    name = "input"

    label: str
    categories: tuple[str, ...] | None = None
    known_ahead: bool = True


def listing(items: Sequence[Any], most: int = 5) -> str:
    """Return the first few items, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def specs_of(X: pd.DataFrame) -> tuple[InputSpec, ...]:
    """Describe the columns of X."""
    if X.shape[1] > MAX_COLUMNS:
        raise ValueError(f"X has {X.shape[1]:,} columns; the limit is {MAX_COLUMNS:,}. Drop some.")
    specs = [InputSpec(name, None if _is_numeric(c) else ()) for name, c in _by_name(X).items()]
    return with_labels(tuple(specs), X)


def with_labels(specs: tuple[InputSpec, ...], X: pd.DataFrame) -> tuple[InputSpec, ...]:
    """Return `specs` with the labels that are new in X appended."""
    if all(spec.categories is None for spec in specs):
        return specs
    columns, extended = _by_name(X), []
    for spec in specs:
        if spec.categories is not None and spec.label in columns:
            new = sorted(set(_texts(columns[spec.label]).dropna()) - set(spec.categories))
            spec = replace(spec, categories=(*spec.categories, *new))
        if len(spec.categories or ()) > MAX_CATEGORIES:
            raise ValueError(
                f"The input {spec.label!r} is text with over {MAX_CATEGORIES:,} different labels. "
                "Drop it, group its labels, or convert it to numbers."
            )
        extended.append(spec)
    return tuple(extended)


def encode(X: pd.DataFrame, specs: Sequence[InputSpec], optional: Sequence[str] = ()) -> Floats:
    """Return one row of numbers for each of `specs`: NaN if missing, -1 for an unseen label."""
    columns = _by_name(X)
    if absent := [s.label for s in specs if s.label not in columns and s.label not in optional]:
        raise ValueError(
            f"X lacks {listing([repr(name) for name in absent])}, which the model was fitted "
            f"with; it has {listing([repr(name) for name in columns]) or 'no columns'}. Add it."
        )
    values = np.full((len(specs), len(X)), np.nan)
    for row, spec in zip(values, specs, strict=True):
        if spec.label in columns and spec.label not in optional:
            row[:] = _numbers(columns[spec.label], spec)
    return values


def warn_of_unseen(label: str, unseen: Sequence[str]) -> None:
    """Warn that an input holds labels that the model was not fitted on."""
    warnings.warn(
        f"The input {label!r} holds {listing([repr(text) for text in unseen])}, which the model "
        "has not seen. Such a label matches none of the known ones, so it has no effect of its own.",
        ForecastWarning,
        stacklevel=2,
    )


def _by_name(X: pd.DataFrame) -> dict[str, pd.Series]:
    columns = {str(name): column for name, column in X.items()}
    if len(columns) < X.shape[1]:
        names = pd.Index([str(name) for name in X.columns])
        raise ValueError(f"X has two columns named {names[names.duplicated()][0]!r}. Rename one.")
    return columns


def _is_numeric(column: pd.Series) -> bool:
    if column.dtype.kind in "Mmc" or isinstance(column.dtype, pd.PeriodDtype):
        raise ValueError(
            f"The input {column.name!r} is of type {column.dtype}. Convert it to real numbers or "
            "labels; the times of a series belong in the index."
        )
    if column.dtype == object:
        return all(isinstance(value, numbers.Number | np.bool_) for value in column.dropna())
    return column.dtype.kind in "biuf"


def _texts(column: pd.Series) -> pd.Series:
    def text(value: Any) -> str:
        # A missing value turns a column of whole numbers into floats; the label is the same.
        return str(int(value) if isinstance(value, float) and value.is_integer() else value)

    return column.astype(object).map(text, na_action="ignore")


def _numbers(column: pd.Series, spec: InputSpec) -> Floats:
    if spec.categories is None:
        if not _is_numeric(column if column.dtype.kind in "biuf" else column.astype(object)):
            raise ValueError(
                f"The input {spec.label!r} held numbers in fit and now holds text. Convert it, "
                "or fit again with labels."
            )
        if column.dtype.kind not in "biuf":
            column = column.astype(object).where(column.notna(), np.nan)
        return column.to_numpy(np.float64, na_value=np.nan)
    texts = _texts(column)
    codes = pd.Index(spec.categories, dtype=object).get_indexer(texts)
    if unseen := sorted(set(texts[codes < 0].dropna())):
        warn_of_unseen(spec.label, unseen)
    return np.where(texts.isna(), np.nan, codes)
