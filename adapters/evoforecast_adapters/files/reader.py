"""The steps from a file to its series."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.wording import counted, names, quoted
from evoforecast_adapters.files.column_names import is_called, is_keyword, resolve
from evoforecast_adapters.files.combining import refuse_repeats
from evoforecast_adapters.files.continuing import combine_with_past
from evoforecast_adapters.files.frames import as_text, flattened
from evoforecast_adapters.files.labels import fill_down, read_ids, remark_on_totals, unify_spellings
from evoforecast_adapters.files.numbers import NumberReader, is_missing
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.periods import in_usual_unit, to_periods
from evoforecast_adapters.files.reading import Reading
from evoforecast_adapters.files.roles import find_attributes, find_ids, find_inputs, find_targets
from evoforecast_adapters.files.shapes import to_long
from evoforecast_adapters.files.sources import Source, read_table
from evoforecast_adapters.files.spacing import id_text, measure_spacing
from evoforecast_adapters.files.time_columns import find_time_columns, without_untimed_rows
from evoforecast_adapters.files.times import read_times
from evoforecast_adapters.files.weeks import join_stubs

# Past this share of steps without a row, a series of positive values may have left out its zeros.
_MANY_GAPS = 0.1


def read_file(path: Source, options: ReadOptions) -> Reading:
    """Read the series in a text file, a workbook, Parquet or tsf; "-" is standard input.

    Raises
    ------
    FileError
        If the file has no reading, or more than one. The message names the remedy.
    """
    remarks: list[str] = []
    try:
        table = read_table(path, options, remarks)
        implied = {name: each for name, each in table.implied.items() if not getattr(options, name)}
        options = replace(options, **implied)
        reading = _read_cells(table.cells, options, remarks, separator=table.separator)
    except FileError as error:
        # A wrong guess garbles names and dates, so it may be the cause.
        guesses = [remark for remark in remarks if "--encoding" in remark]
        raise FileError(" ".join([str(error), *guesses])) from None
    return replace(
        reading,
        source=table.kind,
        header_line=table.header_line,
        skipped={reason: at for reason, at in (table.skipped | reading.skipped).items() if at},
        lines=table.lines,
    )


def read_frame(frame: pd.DataFrame | pd.Series, options: ReadOptions) -> Reading:
    """Read the series in a DataFrame, whose ids and times keep their types and names."""
    typed = flattened(pd.DataFrame(frame))
    cells = as_text(typed)
    reading = _read_cells(cells, options, [], typed=typed)

    def restored(rows: Any) -> Any:
        index = rows.index
        for name in reading.columns["id"]:
            originals = typed[name].groupby(cells[name]).first()
            if "" not in originals:
                level = index.names.index(name)
                index = index.set_levels(originals[index.levels[level]], level=level)
        (time, *parts) = reading.columns["time"] or ["time"]
        return rows.set_axis(index.set_names([*index.names[:-1], "time" if parts else time]))

    inputs = None if reading.X is None else restored(reading.X).sort_index()
    return replace(reading, y=restored(reading.y).sort_index(), X=inputs)


def _read_cells(
    cells: pd.DataFrame,
    options: ReadOptions,
    remarks: list[str],
    *,
    separator: str | None = None,
    typed: pd.DataFrame | None = None,
) -> Reading:
    cells = to_long(cells, options, remarks)
    options = _with_known_roles(options, list(cells.columns))
    roles = {"time": find_time_columns(cells, options)}
    cells, skipped = without_untimed_rows(cells, roles["time"])
    typed = typed if typed is None or not skipped else typed.loc[cells.index.unique()]
    times, has_stubs = read_times(cells, roles["time"], options, remarks, typed)
    if has_stubs and options.frequency == "weekly":
        # Until it is joined to its week, a stub must not pass for a second row of it.
        options = replace(options, frequency=None)
    periods = pd.Series(to_periods(pd.Index(times), options.frequency), times.index)
    if len(times) < len(cells):
        cells = cells[cells.index.isin(times.index)]

    numbers = NumberReader(cells, separator, options.decimal, options.missing, remarks)
    named = _named_columns(cells, options)
    free = _without_role(cells, roles, named)
    cells = fill_down(numbers, free, times, remarks)
    numbers = replace(numbers, table=cells)
    # Rows that --repeats will combine may share a period, so only their exact times show ids.
    roles["id"] = find_ids(numbers, free, times if options.repeats else periods, options)
    if options.repeats and not options.id and not all(is_called(n, "series") for n in roles["id"]):
        remarks.append(f"Series are told apart by {names(roles['id'])}; --id none combines them.")
    ids = read_ids(cells, roles["id"], remarks, combined=bool(options.repeats))
    keys = _row_keys(ids, periods, numbered=not roles["time"])
    roles["target"] = find_targets(
        numbers, _without_role(cells, roles, named), keys.iloc[:, -1], options
    )
    targets = pd.DataFrame({name: numbers.read(name).to_numpy() for name in roles["target"]})

    future = _outside_history(targets, keys, later=True).to_numpy()
    past_only = resolve(options.past_only, list(cells.columns), "--past-only")
    ahead = find_inputs(cells, _without_role(cells, roles), roles["id"], future, options)
    roles["inputs"] = [name for name in ahead if name not in past_only]
    roles["past-only"] = past_only
    attributes = options.attributes
    if attributes is None:
        alone = is_keyword(options.inputs, "none", list(cells.columns))
        attributes = find_attributes(
            cells, [] if alone else _without_role(cells, roles), roles["id"]
        )
    if present := [name for name in attributes if name in _without_role(cells, roles)]:
        roles["attributes"] = present
    _check_one_role_each(roles)
    roles["not used"] = _without_role(cells, roles)
    summed_over = roles["not used"] if options.repeats == "sum" else []
    remark_on_totals(cells, roles["id"] + summed_over, remarks)

    input_columns = list(dict.fromkeys([*roles["inputs"], *attributes, *past_only]))
    inputs = _read_inputs(numbers, [name for name in input_columns if name in cells])
    values = targets.join(inputs.reindex(columns=input_columns))
    if options.repeats is None:
        refuse_repeats(keys, cells.index)
    if roles["time"]:
        keys[keys.columns[-1]] = times.array
    values = _indexed(values, keys, remarks)
    values = _stack_targets(values, roles["target"], input_columns)
    values = join_stubs(values, options, remarks) if has_stubs else values
    values, journal = combine_with_past(values, options, remarks)
    values = values if typed is not None else values.set_axis(in_usual_unit(values.index))
    y, inputs = _split(values, remarks, continued=options.continues is not None)
    spacing = measure_spacing(y.index if len(y) else values.index, remarks)
    _remark_on_gaps(y, spacing.gaps, options, remarks)
    read = cells.index.nunique()
    reading = Reading(y, inputs, spacing, columns=roles, skipped=skipped, remarks=remarks)
    return replace(reading, read=read, journal=journal)


def _with_known_roles(options: ReadOptions, columns: list[str]) -> ReadOptions:
    """Give columns the roles that they had before, where the user does not say otherwise."""
    known: dict[str, Any] = {
        role: earlier
        for role, earlier in (options.continues or {}).items()
        if not getattr(options, role)
        and (role in ("inputs", "attributes") or set(earlier) <= set(columns))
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


def _remark_on_gaps(y: pd.Series, gaps: int, options: ReadOptions, remarks: list[str]) -> None:
    many = gaps > (0 if options.repeats == "sum" else _MANY_GAPS * (len(y) + gaps))
    if many and options.gaps is None and y.min() > 0:
        remarks.append(
            f"Steps without a row ({gaps:,}) are taken as missing; if they stand for zeros, "
            "such as days without sales, give --gaps zero."
        )


def _row_keys(labels: pd.DataFrame, times: pd.Series, *, numbered: bool) -> pd.DataFrame:
    """Give each row's ids and, last, its time."""
    ids, keys = list(labels.columns), labels.reset_index(drop=True)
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
        column = unify_spellings(numbers.table[name], numbers.remarks)
        # "None" and "-" are as likely to be the name of a category as a missing one.
        absent = [c for c in column.unique() if is_missing(c) and c.lower() not in ("none", "-")]
        if len(absent) == column.nunique():
            return pd.Series(np.nan, index=column.index)
        return column.mask(column.isin([*absent, *numbers.missing]))

    return pd.DataFrame({name: read_one(name).reset_index(drop=True) for name in inputs})


def _indexed(values: pd.DataFrame, keys: pd.DataFrame, remarks: list[str]) -> pd.DataFrame:
    """Put the rows under their ids and times, in order; those of one time keep the file's order."""
    index = pd.MultiIndex.from_frame(keys) if keys.shape[1] > 1 else pd.Index(keys.iloc[:, 0])
    if index.nlevels == 1 and index.is_monotonic_decreasing and index[0] != index[-1]:
        remarks.append("The newest row comes first; the rows were put in time order.")
    return values.set_axis(index).sort_index(kind="stable")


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
    empty, times = early & late, values.index.get_level_values(-1)
    planned = empty & (times > times[~early & ~late].max()) & (not inputs.empty)
    if launches := dict.fromkeys(id_text(values.index[planned]) if planned.any() else ()):
        remarks.append(f"Launches, with future rows and no values: {names(launches)}.")
    ids = id_text(values.index[empty]) if empty.any() else ()
    if left_out := dict.fromkeys(each for each in ids if each not in launches):
        remarks.append(f"Left out series that have no values: {names(left_out)}.")
    if count := int((early & ~late).sum()):
        remarks.append(f"Left out {counted(count, 'row')} before the first value.")
    if inputs.empty and (count := int((late & ~early).sum())):
        remarks.append(f"Left out {counted(count, 'row')} after the last value.")
    y = target.iloc[~early & ~late, 0]
    if isinstance(y.index, pd.MultiIndex):
        y.index = y.index.remove_unused_levels()
    return y, None if inputs.empty else inputs[~early | planned]
