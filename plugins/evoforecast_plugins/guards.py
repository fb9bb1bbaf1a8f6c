"""Checks that keep malformed data from kernels, which do not check their indices."""

from typing import Any

import numpy as np

from evoforecast.contract import Table


def require(holds: object, what: str) -> None:
    """Raise a ValueError that says `what` is needed, unless it `holds`."""
    if not holds:
        raise ValueError(f"The model or its seeds are malformed: {what}.")


def require_array(array: Any, name: str, dtype: type, *shape: int | None) -> None:
    """Raise a ValueError unless `array` has this type and shape; None is any length."""
    require(
        isinstance(array, np.ndarray)
        and array.dtype == dtype
        and array.ndim == len(shape)
        and all(wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)),
        f"{name} must be an array of {np.dtype(dtype)} with shape {shape}, as the same columns "
        "and parameters give",
    )


def require_columns(table: Table, number: int) -> None:
    """Raise a ValueError unless `table` has the `number` columns that a model reads."""
    if len(table.values) < number or table.values.shape[1] != len(table):
        raise ValueError(
            f"The model reads {number} columns for each of {len(table)} rows, but the table's "
            f"values have shape {table.values.shape}. Give it the columns it was fitted on."
        )
