"""Columns of a DataFrame as numbers: matched by name, with categories matched by label."""

import numbers
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.inputs import InputSpec, codes_of, folded, label_of
from evoforecast._engine.limits import MAX_CATEGORIES, MAX_COLUMNS
from evoforecast._engine.wording import listing, warn
from evoforecast.contract import Floats, Ints


def specs_of(X: pd.DataFrame) -> tuple[InputSpec, ...]:
    """Describe the columns of X. Categorical ones get their labels from `with_labels`."""
    if X.shape[1] > MAX_COLUMNS:
        raise ValueError(f"X has {X.shape[1]:,} columns; the limit is {MAX_COLUMNS:,}. Drop some.")
    return tuple(InputSpec(name, None if _is_numeric(c) else ()) for name, c in _by_name(X).items())


def target_name(name: Any, specs: Sequence[InputSpec]) -> str:
    """Return what models call the target: its name or "y", and never that of an input."""
    target, taken = name if isinstance(name, str) and name else "y", {s.label for s in specs}
    while target in taken:
        target += "_"
    return target


def with_labels(specs: tuple[InputSpec, ...], X: pd.DataFrame) -> tuple[InputSpec, ...]:
    """Return `specs` with the labels that are new in X appended."""
    columns, extended = _by_name(X), []
    for spec in specs:
        if spec.categories is not None and spec.label in columns:
            places, distinct = _distinct(columns[spec.label])
            # Of spellings that differ only in case, the most common stands for all.
            counts = np.bincount(places[places >= 0], minlength=len(distinct)).tolist()
            ranked = sorted(zip(counts, map(label_of, distinct), strict=True))
            spelt = {folded(label): label for _, label in ranked}
            new = [spelt[key] for key in spelt.keys() - set(map(folded, spec.categories))]
            spec = replace(spec, categories=(*spec.categories, *sorted(new)))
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
    needed = (s.label for s in specs if not s.attribute and s.label not in optional)
    if absent := [label for label in needed if label not in columns]:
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
    warn(
        f"The input {label!r} holds {listing(unseen, show=repr)}, which the model has not seen. "
        "It is taken as the usual label."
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


def _distinct(column: pd.Series) -> tuple[Ints, list[Any]]:
    """Return each value's code, or -1 if it is missing, and the distinct values."""
    try:
        places, distinct = column.factorize()
    except TypeError:
        raise ValueError(
            f"The input {column.name!r} holds lists or the like. Give each part a column."
        ) from None
    return places, distinct.tolist()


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
    places, distinct = _distinct(column)
    codes = codes_of(distinct, spec.categories)
    if unseen := {label_of(value) for value, code in zip(distinct, codes, strict=True) if code < 0}:
        warn_of_unseen(spec.label, sorted(unseen))
    return np.append(codes, np.nan)[places]


def warn_if_ignored(X: pd.DataFrame | None) -> None:
    """Warn of inputs that are given to a forecaster which was fitted without any."""
    if X is not None and X.shape[1]:
        warn("X is ignored, because the forecaster was fitted without inputs.")
