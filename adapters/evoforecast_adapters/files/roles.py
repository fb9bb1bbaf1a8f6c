"""Which columns name the series, which hold the target, and which are inputs."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evoforecast._engine.wording import names
from evoforecast_adapters.files.clocks import numbered_intervals
from evoforecast_adapters.files.column_names import (
    TIME_ROLES,
    is_called,
    is_keyword,
    is_unnamed,
    resolve,
)
from evoforecast_adapters.files.numbers import NumberReader, is_missing
from evoforecast_adapters.files.options import FileError, ReadOptions, option
from evoforecast_adapters.files.sampling import MANY_REPEATS

_MOST_CANDIDATES = 10
_MOST_ID_COLUMNS = 3
# Labels that have fewer times than this on average name no series.
_TIMES_PER_SERIES = 1.5
# Series of a panel have a row at this share of the times in their span, or more.
_FULL_PANEL = 0.6
# The name under which the times stand among the id columns; no column has it.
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
    if options.repeats:
        # An order's number repeats like an id, but its rows have only one time.
        least = min(_TIMES_PER_SERIES, times.nunique())
        free = [name for name in free if _times_per_label(cells[name], times) >= least]
        details = [name for name in free if _describes_receipts(cells[name], times)]
        free = [name for name in free if name not in details]
        if passed := [name for name in details if is_called(name, "series", "group")]:
            numbers.remarks.append(
                f"Rows are combined whatever their {names(passed)}; to keep them apart, name "
                f"the series, as in {option('--id', passed[0])}."
            )
    called = [name for name in free if is_called(name, "series") and not cells[name].is_unique]
    repeats = int(times.duplicated().sum())
    seldom_repeated = repeats < MANY_REPEATS * len(times)
    if seldom_repeated and not (options.repeats and options.frequency):
        return called[:1]
    depth = int(times.value_counts().iloc[0])
    candidates = [name for name in free if _may_name_series(numbers, name, depth)]
    numeric = [name for name in free if numbers.is_numeric(name)]
    if options.repeats or (len(numeric) == 1 and not options.target):
        # Amounts may tell one time's rows apart by chance, so a numeric id needs a telling name.
        amounts = [name for name in numeric if not is_called(name, "series", "group")]
        candidates = [name for name in candidates if name not in amounts]
    candidates.sort(key=lambda name: (name not in called, not is_called(name, "group")))
    codes = pd.DataFrame({name: cells[name].factorize()[0] for name in candidates})
    codes[_TIME] = times.factorize()[0]
    for size in () if seldom_repeated else range(1, _MOST_ID_COLUMNS + 1):
        fitting = [
            list(columns)
            for columns in combinations(candidates[:_MOST_CANDIDATES], size)
            if codes.duplicated([*columns, _TIME]).sum() <= repeats // 20
            and not (options.repeats and _is_sparse(codes, list(columns)))
        ]
        if fitting:
            return _naming_every_series(_one_grouping(fitting, codes), cells[candidates])
    return called[:1] or [name for name in candidates if is_called(name, "group")]


def _times_per_label(column: pd.Series, times: pd.Series) -> float:
    return float(times.groupby(column.to_numpy(), sort=False).nunique().mean())


def _describes_receipts(column: pd.Series, times: pd.Series) -> bool:
    """Whether a label is a buyer's or may be left out, and its series would lack most times."""
    if all(column) and not is_called(column.name, "buyer"):
        return False
    steps = pd.Series(times.factorize(sort=True)[0]).groupby(column.to_numpy(), sort=False)
    return bool(steps.nunique().sum() < _FULL_PANEL * (steps.max() - steps.min() + 1).sum())


def _naming_every_series(ids: list[str], candidates: pd.DataFrame) -> list[str]:
    """Add a column, such as the country, where one series has a blank id, such as no province."""
    if (candidates[ids] == "").all(axis=1).sum() <= 1:
        return ids
    return ids + [name for name in candidates if all(candidates[name])][:1]


def _is_sparse(codes: pd.DataFrame, columns: list[str]) -> bool:
    """Whether series would lack most times, as when columns tell receipts apart by chance."""
    if all(is_called(name, "series", "group") for name in columns):
        return False
    return 2 * len(codes) < codes.groupby(columns).ngroups * codes[_TIME].nunique()


def _may_name_series(numbers: NumberReader, name: str, depth: int) -> bool:
    column = numbers.table[name]
    labels = column.nunique()
    if labels == 1:
        return False
    if is_called(name, "series", "group"):
        return labels < len(column) or labels == depth
    if not numbers.is_numeric(name):
        return labels <= max(len(column) // 2, depth)
    # Numeric ids come in one run of rows each, or all at every time. Measured values do neither.
    runs = int((column != column.shift()).sum())
    whole = all(label.isalnum() for label in column.unique())
    return whole and 2 * labels <= len(column) and labels in (runs, depth)


def _one_grouping(fitting: list[list[str]], codes: pd.DataFrame) -> list[str]:
    """Choose among sets of id columns, and ask only if they would make different series."""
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


def find_targets(
    numbers: NumberReader, free: list[str], times: pd.Series, options: ReadOptions
) -> list[str]:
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
    # Future rows leave the target empty, and a flag is seldom one.
    last = cells[(times == times.max()).to_numpy()]
    likely = max(numeric, key=lambda n: (all(map(is_missing, last[n])), cells[n].nunique() > 3))
    raise FileError(
        f"Several columns could be the target ({names(numeric)}); choose one, as in "
        f"{option('--target', likely)}, or give --target all to forecast each."
        + " If they are the times of each day, give --time across."
        * bool(numbered_intervals(numeric))
    )


def _is_bookkeeping(column: pd.Series) -> bool:
    return is_called(column.name, *TIME_ROLES, "calendar", "key") or _counts_rows(column)


def _counts_rows(column: pd.Series) -> bool:
    if not (is_unnamed(column.name) or is_called(column.name, "counter")):
        return False
    start = int(column.iloc[0] != "0")
    return list(column) == list(map(str, range(start, start + len(column))))


def find_inputs(
    cells: pd.DataFrame,
    free: list[str],
    ids: list[str],
    future: NDArray[np.bool_],
    options: ReadOptions,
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
    filled = [
        name
        for name in usable
        if future.any() and not any(map(is_missing, cells[name][future])) and _varies(cells, name)
    ]
    # Columns that only describe a series, such as its region, are also filled in empty last rows.
    return filled if any(_varies(cells, name, within=ids) for name in filled) else []


def find_attributes(cells: pd.DataFrame, names: list[str], ids: list[str]) -> list[str]:
    """Return the columns that hold one value a series, and sort the series into groups."""
    found = []
    for name in names if ids else ():
        filled = cells[~cells[name].map(is_missing)]
        each = filled.drop_duplicates(ids)[name]
        # A name or a code of its own groups a series with no other.
        if not _varies(filled, name, within=ids) and 1 < each.nunique() < len(each):
            found.append(name)
    return found


def _varies(cells: pd.DataFrame, name: str, within: Sequence[str] = ()) -> bool:
    series = len(cells.drop_duplicates(list(within))) if within else 1
    return len(cells.drop_duplicates([*within, name])) > series
