"""The steps from a file to its series."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.wording import counted, names, quoted
from evoforecast_adapters.files.column_names import resolve
from evoforecast_adapters.files.numbers import NumberReader, is_missing
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.reading import Reading
from evoforecast_adapters.files.roles import find_ids, find_inputs, find_targets
from evoforecast_adapters.files.shapes import to_long
from evoforecast_adapters.files.sources import read_grid
from evoforecast_adapters.files.spacing import id_text, measure_spacing, time_text
from evoforecast_adapters.files.table import find_table
from evoforecast_adapters.files.times import find_time_columns, read_times


def read(path: str | Path, options: ReadOptions | None = None) -> Reading:
    """Read the series in a CSV or similar text file, a workbook or a Parquet file.

    Parameters
    ----------
    path
        The file, or "-" for standard input.
    options
        What the file itself does not settle.

    Raises
    ------
    FileError
        If the file has no reading, or more than one. The message names the remedy.
    """
    options = options or ReadOptions()
    remarks: list[str] = []
    grid = read_grid(path, options, remarks)
    table = find_table(grid)
    cells = to_long(table.cells, remarks)

    options = _with_known_roles(options, list(cells.columns))

    time_columns = find_time_columns(cells, options)
    times = read_times(cells, time_columns, options, remarks)
    if len(times) < len(cells):
        cells = cells[cells.index.isin(times.index)]
    numbers = NumberReader(cells, grid.separator, options.decimal, options.missing)

    roles = {"time": time_columns}
    named = _named_columns(cells, options)
    roles["id"] = find_ids(numbers, _without_role(cells, roles, named), times, options)
    roles["target"] = find_targets(numbers, _without_role(cells, roles, named), options)
    targets = pd.DataFrame({name: numbers.read(name).to_numpy() for name in roles["target"]})
    _remark_on_case(cells, roles["id"], remarks)
    keys = _row_keys(cells, roles["id"], times, numbered=not time_columns)
    future = _outside_history(targets, keys, later=True)
    past_only = resolve(options.past_only, list(cells.columns), "--past-only")
    ahead = find_inputs(cells, _without_role(cells, roles), future.to_numpy(), options)
    roles["inputs"] = [name for name in ahead if name not in past_only]
    roles["past-only"] = past_only
    _check_one_role_each(roles)
    roles["not used"] = _without_role(cells, roles)

    input_columns = roles["inputs"] + past_only
    values = targets.join(_read_inputs(numbers, input_columns))
    values = _indexed(values, keys, cells.index, roles["target"], options, remarks)
    values = _stack_targets(values, roles["target"], input_columns)
    y, inputs = _split(values, remarks, continued=options.continues is not None)
    spacing = measure_spacing(y.index if len(y) else values.index, remarks)
    return Reading(y, inputs, spacing, grid.kind, roles, table.header_line, table.skipped, remarks)


def _with_known_roles(options: ReadOptions, columns: list[str]) -> ReadOptions:
    """Give columns the roles that they had before, where the user does not say otherwise."""
    known: dict[str, Any] = {
        role: earlier
        for role, earlier in (options.continues or {}).items()
        if not getattr(options, role) and (role == "inputs" or set(earlier) <= set(columns))
    }
    return replace(options, **known)


def _named_columns(cells: pd.DataFrame, options: ReadOptions) -> list[str]:
    """List the columns that the user gave a role, so that they are guessed for no other."""
    given = {
        "--target": options.target,
        "--inputs": options.inputs,
        "--past-only": options.past_only,
    }
    return [
        name
        for flag, entries in given.items()
        if list(entries) not in (["all"], ["none"])
        for name in resolve(entries, list(cells.columns), flag)
    ]


def _without_role(
    cells: pd.DataFrame, roles: dict[str, list[str]], reserved: list[str] | None = None
) -> list[str]:
    taken = {name for columns in roles.values() for name in columns}.union(reserved or ())
    return [name for name in cells if name not in taken]


def _check_one_role_each(roles: dict[str, list[str]]) -> None:
    uses = Counter(name for columns in roles.values() for name in columns)
    for name, count in uses.items():
        if count > 1:
            flags = " and ".join(f"--{role}" for role, columns in roles.items() if name in columns)
            raise FileError(f"Column {quoted(name)} serves as both {flags}; give it one role.")


def _remark_on_case(cells: pd.DataFrame, ids: list[str], remarks: list[str]) -> None:
    for name in ids:
        spellings: dict[str, str] = {}
        for label in cells[name].unique():
            if (first := spellings.setdefault(label.casefold(), label)) != label:
                remarks.append(f"{names([first, label])} differ only in case, and are two series.")
                break


def _row_keys(
    cells: pd.DataFrame, ids: list[str], times: pd.Series, *, numbered: bool
) -> pd.DataFrame:
    """Give each row's ids and, last, its time."""
    for name in ids:
        if not all(cells[name]):
            line = cells.index[(cells[name] == "").to_numpy()][0]
            raise FileError(f"Line {line} names no series in column {quoted(name)}; fill it in.")
    keys = cells[ids].reset_index(drop=True)
    moments = times.reset_index(drop=True)
    if numbered and ids:
        moments = keys.groupby(ids).cumcount() + 1
    keys.insert(len(ids), "time" if "time" not in ids else "time ", moments)
    return keys


def _outside_history(targets: pd.DataFrame, keys: pd.DataFrame, *, later: bool) -> pd.Series:
    """Mark the rows after each series' last value, or those before its first."""
    *ids, time = keys.columns
    rank = pd.Series(keys[time].factorize(sort=True)[0]) * (1 if later else -1)
    known = rank.where(targets.notna().any(axis=1).to_numpy())
    end = known.groupby([keys[name] for name in ids]).transform("max") if ids else known.max()
    return ~(rank <= end)


def _read_inputs(numbers: NumberReader, inputs: list[str]) -> pd.DataFrame:
    def read_one(name: str) -> pd.Series:
        if numbers.is_numeric(name):
            return numbers.read(name)
        column = numbers.table[name]
        # "None" and "-" are as likely to be the name of a category as a missing one.
        absent = [c for c in column.unique() if is_missing(c) and c.lower() not in ("none", "-")]
        if len(absent) == column.nunique():
            return pd.Series(np.nan, index=column.index)
        return column.mask(column.isin([*absent, *numbers.missing]))

    return pd.DataFrame({name: read_one(name).reset_index(drop=True) for name in inputs})


def _indexed(
    values: pd.DataFrame,
    keys: pd.DataFrame,
    lines: pd.Index,
    targets: list[str],
    options: ReadOptions,
    remarks: list[str],
) -> pd.DataFrame:
    """Put the rows under their ids and times, in order, and one to a time."""
    index = pd.MultiIndex.from_frame(keys) if keys.shape[1] > 1 else pd.Index(keys.iloc[:, 0])
    values = values.set_axis(index)
    if index.has_duplicates:
        if options.repeats is None:
            raise FileError(_describe_repeat(keys, lines))
        groups = values.groupby(level=list(range(index.nlevels)))
        merged = groups.last()
        if options.repeats != "last":
            numbers = groups[targets]
            merged[targets] = (
                numbers.sum(min_count=1) if options.repeats == "sum" else numbers.mean()
            )
        values = merged
    elif index.nlevels == 1 and len(index) > 1 and index.is_monotonic_decreasing:
        remarks.append("The newest row comes first; the rows were put in time order.")
    return values.sort_index()


def _describe_repeat(keys: pd.DataFrame, lines: pd.Index) -> str:
    second = int(keys.duplicated().to_numpy().argmax())
    first = int((keys == keys.iloc[second]).all(axis=1).to_numpy().argmax())
    series = f" for {names(keys.iloc[second, :-1])}" if keys.shape[1] > 1 else ""
    time = time_text(pd.Index(keys.iloc[:, -1])[[second]])[0]
    return (
        f"The time {time} occurs twice{series}, on lines {lines[first]} and {lines[second]}; "
        "remove one, name the columns that tell series apart with --id, "
        "or combine them with --repeats sum, mean or last."
    )


def _stack_targets(values: pd.DataFrame, targets: list[str], inputs: list[str]) -> pd.DataFrame:
    """Stack several target columns into a panel with a single target, in the first column."""
    if len(targets) == 1:
        return values
    target = "value"
    while target in inputs:
        target += "_"
    each = {name: values[[name, *inputs]].rename(columns={name: target}) for name in targets}
    return pd.concat(each, names=["column" if "id" in values.index.names else "id"]).sort_index()


def _split(
    values: pd.DataFrame, remarks: list[str], *, continued: bool
) -> tuple[pd.Series, pd.DataFrame | None]:
    """Separate the target from the inputs, without the rows before each series begins."""
    target, inputs = values.iloc[:, :1], values.iloc[:, 1:]
    keys = values.index.to_frame(index=False)
    early = _outside_history(target, keys, later=False).to_numpy() & (not continued)
    late = _outside_history(target, keys, later=True).to_numpy()
    if early.all():
        raise FileError(f"There are no values in {names(target)}; choose another --target.")
    if (early & late).any():
        empty = dict.fromkeys(id_text(values.index[early & late]))
        remarks.append(f"Left out series that have no values: {names(empty)}.")
    if count := int((early & ~late).sum()):
        remarks.append(f"Left out {counted(count, 'row')} before the first value.")
    if inputs.empty and (count := int((late & ~early).sum())):
        remarks.append(f"Left out {counted(count, 'row')} after the last value.")
    y = target.iloc[~early & ~late, 0]
    if isinstance(y.index, pd.MultiIndex):
        y.index = y.index.remove_unused_levels()
    return y, None if inputs.empty else inputs[~early]
