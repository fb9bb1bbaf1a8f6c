"""Tables whose times run across the page, turned into a row for each time."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from evoforecast._engine.wording import names
from evoforecast_adapters.files.clocks import clocks_across, numbered_intervals
from evoforecast_adapters.files.column_names import (
    TIME_ROLES,
    as_written,
    is_called,
    is_keyword,
    numbered,
    numbered_steps,
    resolve,
)
from evoforecast_adapters.files.numbers import is_missing, looks_like_number, spread_sample
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.rows import SUMMARY
from evoforecast_adapters.files.table import name_columns, times_across
from evoforecast_adapters.files.time_columns import holds_clocks, holds_days
from evoforecast_adapters.files.time_forms import looks_like_time, month_number, normalised


class _Across(NamedTuple):
    """The columns of values, and a time for each of their cells, row by row.

    Attributes
    ----------
    merged
        The column that has become a part of those times.
    spare
        The columns in which a blank means that there is no such time, as with week 53.
    """

    columns: list[str]
    times: list[str]
    merged: str | None = None
    spare: Sequence[str] = ()


def to_long(cells: pd.DataFrame, options: ReadOptions, remarks: list[str]) -> pd.DataFrame:
    """Turn a wide table into the columns "time" and "value"; a long table is unchanged."""
    for find in (_clocks_across, _dates_across, _seasons_across, _steps_across):
        if across := find(cells, options):
            return _melt(cells, across, options, remarks)
    return cells


def _clocks_across(cells: pd.DataFrame, options: ReadOptions) -> _Across | None:
    """Find the times of day beside a column of days, unless some are chosen as targets."""
    if {*(options.target or (options.continues or {}).get("target", ()))} - {"value"}:
        return None
    written = {name: as_written(name) for name in cells}
    intervals = numbered_intervals(written.values())
    is_asked = is_keyword(options.time, "across", list(written))
    if intervals and len(intervals.numbers) >= intervals.a_day:
        if not (is_asked or is_called(intervals.stem, "intervals")):
            return None
        labels = {label: str(number) for label, number in intervals.numbers.items()}
        spare = list(filter(intervals.may_be_unused, labels))
    else:
        labels, spare = clocks_across(list(written.values())), []
    across = [name for name in cells if written[name] in labels]
    if not across or not holds_days(cells.drop(columns=across)):
        return None
    times = [labels[written[name]] for name in across]
    spare = [name for name in across if name in spare or name != written[name]]
    return _Across(across, times * len(cells), spare=spare)


def _dates_across(cells: pd.DataFrame, options: ReadOptions) -> _Across | None:
    """Find dates, periods or years across; a column may add the months or weeks of the years."""
    across = times_across(list(cells.columns), options.frequency)
    if not across:
        return None
    rest = cells.drop(columns=across)
    for name in rest:
        seasons = [_period_code(cell) for cell in rest[name]]
        if all(seasons) and across[0].isdigit():
            times = [f"{year} {season}" for season in seasons for year in across]
            return _Across(across, times, merged=name)
    # After the times, a column called "Year" holds their total.
    before = _before(cells, across)
    timed = [
        n
        for n in rest
        if looks_like_time(rest[n].iloc[0]) or (n in before and _holds_times(rest[n]))
    ]
    if any(not holds_clocks(rest[name]) for name in timed):
        return None
    return _Across(across, across * len(cells))


def _seasons_across(cells: pd.DataFrame, options: ReadOptions) -> _Across | None:
    """Find the months, quarters or weeks beside a column of years."""
    years = [name for name in cells if _holds_years(cells[name])]
    parts = _parts_of_year(list(cells.columns)) if years else {}
    if not parts:
        return None
    named = [name for name in years if is_called(name, "year")]
    # Beside numbered weeks, four digits are as likely to be an article's number.
    if not any(code[0] == "W" for code in parts.values()):
        named += [name for name in _before(cells, list(parts)) if name in years]
    if not named:
        return None
    times = [f"{label[:4]} {part}" for label in cells[named[0]] for part in parts.values()]
    return _Across(list(parts), times, merged=named[0])


def _steps_across(cells: pd.DataFrame, options: ReadOptions) -> _Across | None:
    """Find numbered columns that are times, and no variables such as x1, x2 and x3."""
    columns = list(cells.columns)
    if is_keyword(options.time, "across", columns):
        if not (runs := numbered(columns)):
            raise FileError("--time across needs numbered columns, such as V1, V2 and V3.")
        # The first may hold the ids, as in the files of the M4 competition.
        first, *others = runs[0]
        steps = {name: runs[0][name] for name in [first] * _holds_numbers(cells[first]) + others}
    else:
        steps = numbered_steps(columns)
        others = [name for name in columns if name not in steps]
        chosen = {*options.time, *options.target} - {"time", "value"}
        timed = not steps or any(_holds_times(cells[name]) for name in others)
        if chosen or timed or (not others and len(cells) > 1):
            return None
    return _Across(list(steps), list(map(str, steps.values())) * len(cells))


def _before(cells: pd.DataFrame, across: list[str]) -> list[str]:
    """List the columns to the left of the times, where labels stand, but for totals."""
    left = cells.columns[: cells.columns.get_loc(across[0])]
    return [name for name in left if not SUMMARY.fullmatch(name)]


def _holds_numbers(column: pd.Series) -> bool:
    return all(map(looks_like_number, spread_sample(column)))


def _holds_times(column: pd.Series) -> bool:
    return looks_like_time(column.iloc[0]) or is_called(column.name, *TIME_ROLES)


def _holds_years(column: pd.Series) -> bool:
    return all(re.fullmatch(r"[12]\d{3}(?:\.0)?", cell) for cell in column)


def _period_code(label: str) -> str | None:
    if month := month_number(label):
        return f"M{month:02}"
    quarter = re.fullmatch(r"(?:q|qtr|quarter) ?([1-4])", normalised(label))
    week = re.fullmatch(r"(?:w|wk|kw|cw|week)[ _]?([0-5]?\d)", normalised(label))
    return f"Q{quarter[1]}" if quarter else f"W{week[1]:0>2}" if week else None


def _parts_of_year(columns: list[str]) -> dict[str, str]:
    """Map the columns of months, or else of quarters or weeks, to period codes."""
    codes = {name: code for name in columns if (code := _period_code(name))}
    counted = [name for name in columns if re.fullmatch(r"M?[0-9]+", name)]
    numbers = [int(name.lstrip("M")) for name in counted]
    if numbers == list(range(1, len(numbers) + 1)) and len(numbers) in (12, 52, 53):
        letter = "M" if len(numbers) == 12 or counted[0][0] == "M" else "W"
        codes |= {name: f"{letter}{number:02}" for number, name in enumerate(counted, 1)}
    for letter in "MQW":
        parts = {name: code for name, code in codes.items() if code[0] == letter}
        order = list(parts.values())
        if len(order) == len(set(order)) >= 3:
            if order not in (sorted(order), sorted(order, reverse=True)):
                raise FileError(
                    f"The year across the table begins with {names(list(parts)[:1])}, so its "
                    "label may be that of its start or its end; save a row for each month."
                )
            return parts
    return {}


def _melt(
    cells: pd.DataFrame, across: _Across, options: ReadOptions, remarks: list[str]
) -> pd.DataFrame:
    first, last = across.columns[:1], across.columns[-1:]
    labels = _labels(cells, across, options)
    dropped = cells.columns.difference([*across.columns, *labels, across.merged], sort=False)
    remarks.append(
        f"The times run across the table, from {names(first)} to {names(last)}"
        + (f"; left out {names(dropped)}." if len(dropped) else ".")
    )
    long = cells[labels].iloc[np.repeat(np.arange(len(cells)), len(across.columns))].copy()
    long.columns = name_columns(["time", "value", *labels], len(labels) + 2)[2:]
    long["time"] = pd.Series(across.times, index=long.index, dtype=object)
    long["value"] = pd.Series(cells[across.columns].to_numpy().ravel(), long.index, dtype=object)
    spare = np.tile(np.isin(across.columns, across.spare), len(cells))
    spare |= long["time"].str.endswith(("W00", "W53", "W54")).to_numpy()
    spare[spare] = [is_missing(cell) for cell in long["value"][spare]]
    return long[~spare]


def _labels(cells: pd.DataFrame, across: _Across, options: ReadOptions) -> list[str]:
    """Choose the columns that label a row. Other numbers, such as totals, summarise it."""
    rest = list(cells.columns.difference([*across.columns, across.merged], sort=False))
    before = _before(cells, across.columns)
    given = resolve([n for n in options.id if not n.isdigit()], rest, flag=None)
    labels = [
        name
        for name in rest
        if name in given
        or is_called(name, "group")
        or not _holds_numbers(cells[name])
        or (name in before and (_holds_times(cells[name]) or holds_days(cells[[name]])))
    ]
    # Rows that nothing else tells apart have a number for their id.
    keys = labels + [across.merged] * (across.merged is not None)
    if cells.duplicated(keys).any() if keys else len(cells) > 1:
        labels += [name for name in before if name not in keys][:1]
    return [name for name in rest if name in labels]
