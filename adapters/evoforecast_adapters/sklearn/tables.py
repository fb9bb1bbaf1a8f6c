"""scikit-learn's X and y as a table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_array, column_or_1d
from sklearn.utils.validation import validate_data

from evoforecast._engine.inputs import InputSpec
from evoforecast._engine.limits import MAX_COLUMNS, MAX_ROWS
from evoforecast.contract import Column, Floats, Table

from ..inputs import encode, specs_of, target_name, with_labels

# A small formula learns nothing more from further rows, and they no longer fit the CPU's cache.
_ENOUGH_ROWS = 200_000


def columns_of(specs: Sequence[InputSpec]) -> tuple[Column, ...]:
    """Return the table's columns."""
    return tuple(Column(spec.label, spec.label, categories=spec.categories) for spec in specs)


def table_for(
    inputs: Floats, specs: Sequence[InputSpec], target: str, mean: float, y: Any = None
) -> Table:
    """Return the table of `inputs`, which has the shape (n_rows, n_columns)."""
    rows = len(inputs)
    actual = np.full(rows, np.nan)
    if y is not None:
        actual = column_or_1d(check_array(y, ensure_2d=False, dtype=np.float64, input_name="y"))
    if len(actual) != rows:
        raise ValueError(f"X has {rows:,} rows and y has {len(actual):,}. They must match.")
    fields = {"fallback": np.full(rows, mean), "target_name": target, "timed": False}
    return Table.from_arrays(inputs, actual, columns_of(specs), **fields)


def training_table(regressor: Any, X: Any, y: Any) -> tuple[Table, tuple[InputSpec, ...]]:
    """Check the training data, note its columns on the regressor, and return it as a table."""
    name = getattr(y, "name", None)
    specs = with_labels(specs_of(X), X) if isinstance(X, pd.DataFrame) else ()
    X, y = validate_data(regressor, _as_numbers(X, specs), y, dtype=np.float64, y_numeric=True)
    if len(X) > MAX_ROWS or X.shape[1] > MAX_COLUMNS:
        raise ValueError(
            f"X has {len(X):,} rows and {X.shape[1]:,} columns; the limits are {MAX_ROWS:,} and "
            f"{MAX_COLUMNS:,}. Use a sample of the rows, or fewer columns."
        )
    labels = getattr(regressor, "feature_names_in_", [f"x{i}" for i in range(X.shape[1])])
    categories = [spec.categories for spec in specs] or [None] * len(labels)
    specs = tuple(InputSpec(str(n), c) for n, c in zip(labels, categories, strict=True))
    mean = float(np.mean(y, dtype=np.float64))
    return table_for(X, specs, target_name(name, specs), mean, y), specs


def sampled(table: Table, seed: int) -> Table:
    """Return the table, or a random sample of it if it is very long."""
    if len(table) <= _ENOUGH_ROWS:
        return table
    rows = np.random.default_rng(seed).choice(len(table), _ENOUGH_ROWS, replace=False)
    return table.take(np.sort(rows))


def read_inputs(regressor: Any, X: Any, specs: Sequence[InputSpec]) -> Floats:
    """Check X against what `fit` saw, and return it as numbers."""
    if any(spec.categories is not None for spec in specs):
        validate_data(regressor, X, reset=False, skip_check_array=True)
        X = _as_numbers(X if isinstance(X, pd.DataFrame) else pd.DataFrame(X), specs)
        return check_array(X, dtype=np.float64, input_name="X")
    return validate_data(regressor, X, reset=False, dtype=np.float64)


def _as_numbers(X: Any, specs: Sequence[InputSpec]) -> Any:
    if all(spec.categories is None for spec in specs):
        return X
    named = X.set_axis([spec.label for spec in specs], axis="columns")
    return pd.DataFrame(encode(named, specs).T, columns=X.columns)
