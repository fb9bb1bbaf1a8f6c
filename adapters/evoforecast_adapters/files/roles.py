"""Which columns name the series, which hold the target, and which are inputs."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evoforecast._engine.wording import names
from evoforecast_adapters.files.column_names import (
    TIME_ROLES,
    is_called,
    is_keyword,
    is_unnamed,
    resolve,
)
from evoforecast_adapters.files.numbers import NumberReader, is_missing
from evoforecast_adapters.files.options import FileError, ReadOptions, option

_MOST_CANDIDATES = 10
# No column has the empty name.
_TIME = ""


def find_ids(
    numbers: NumberReader, free: list[str], times: pd.Series, options: ReadOptions
) -> list[str]:
    """Return the fewest columns that tell apart the rows of one time."""
    cells = numbers.table
    if is_keyword(options.id, "none", list(cells.columns)):
        return []
    if options.id:
        return resolve(options.id, list(cells.columns), "--id")
    called = [name for name in free if is_called(name, "series") and not cells[name].is_unique]
    repeats = int(times.duplicated().sum())
    # A few repeated times are a mistake, and no sign of a panel.
    if 8 * repeats < len(times):
        return called[:1]
    depth = int(times.value_counts().iloc[0])
    candidates = [name for name in free if _may_name_series(numbers, name, depth)]
    candidates.sort(key=lambda name: (name not in called, not is_called(name, "group")))
    codes = pd.DataFrame({name: cells[name].factorize()[0] for name in candidates})
    codes[_TIME] = times.factorize()[0]
    for size in (1, 2, 3):
        fitting = [
            list(columns)
            for columns in combinations(candidates[:_MOST_CANDIDATES], size)
            if codes.duplicated([*columns, _TIME]).sum() <= repeats // 20
        ]
        if fitting:
            return _one_grouping(fitting, codes)
    return called[:1] or [name for name in candidates if is_called(name, "group")]


def _may_name_series(numbers: NumberReader, name: str, depth: int) -> bool:
    column = numbers.table[name]
    labels = column.nunique()
    if labels == 1:
        return False
    if is_called(name, "series", "group"):
        return labels < len(column) or labels == depth
    if not numbers.is_numeric(name):
        return labels <= max(len(column) // 2, depth)
    # Numbered series come one after another, or all at each time; measurements do neither.
    runs = int((column != column.shift()).sum())
    whole = all(label.isalnum() for label in column.unique())
    return whole and 2 * labels <= len(column) and labels in (runs, depth)


def _one_grouping(fitting: list[list[str]], codes: pd.DataFrame) -> list[str]:
    """Choose among sets of id columns; a code and its name make the same series."""
    first = fitting[0]

    def count(columns: list[str]) -> int:
        return int((~codes.duplicated(list(dict.fromkeys(columns)))).sum())

    rivals = [
        other for other in fitting if not count(first + other) == count(first) == count(other)
    ]
    if not rivals or all(is_called(name, "series") for name in first):
        return first
    if all(is_called(name, "group") for name in first) and not any(
        all(is_called(name, "group") for name in rival) for rival in rivals
    ):
        return first
    raise FileError(
        f"The series may be named by {names(first)} or by {names(rivals[0])}; "
        f"choose, as in {option('--id', ','.join(first))}."
    )


def find_targets(numbers: NumberReader, free: list[str], options: ReadOptions) -> list[str]:
    """Return the column to forecast, or several where each is a series."""
    cells = numbers.table
    everything = is_keyword(options.target, "all", list(cells.columns))
    if options.target and not everything:
        return resolve(options.target, list(cells.columns), "--target")
    numeric = [name for name in free if numbers.is_numeric(name)]
    if not numeric:
        raise FileError(
            f"No column of numbers to forecast was found among {names(cells.columns)}; "
            "name it with --target."
        )
    numeric = [name for name in numeric if not _is_bookkeeping(cells[name])] or numeric
    if everything or len(numeric) == 1:
        return numeric
    called = [name for name in numeric if is_called(name, "value")]
    if len(called) == 1:
        return called
    raise FileError(
        f"Several columns could be the target ({names(numeric)}); choose one, as in "
        f"{option('--target', numeric[0])}, or give --target all to forecast each."
    )


def _is_bookkeeping(column: pd.Series) -> bool:
    return is_called(column.name, *TIME_ROLES, "calendar") or _counts_rows(column)


def _counts_rows(column: pd.Series) -> bool:
    if not (is_unnamed(column.name) or is_called(column.name, "counter")):
        return False
    start = int(column.iloc[0] != "0")
    return list(column) == list(map(str, range(start, start + len(column))))


def find_inputs(
    cells: pd.DataFrame, free: list[str], future: NDArray[np.bool_], options: ReadOptions
) -> list[str]:
    """Return the columns asked for, or else those that the future rows fill in."""
    columns = list(cells.columns)
    if is_keyword(options.inputs, "none", columns):
        return []
    if options.inputs and not is_keyword(options.inputs, "all", columns):
        return resolve(options.inputs, columns, "--inputs")
    usable = [
        name
        for name in free
        if not all(map(is_missing, cells[name])) and not _counts_rows(cells[name])
    ]
    if options.inputs:
        return usable
    return [
        name
        for name in usable
        if future.any() and not any(map(is_missing, cells[name][future])) and _varies(cells[name])
    ]


def _varies(column: pd.Series) -> bool:
    return bool((column != column.iloc[0]).any())
