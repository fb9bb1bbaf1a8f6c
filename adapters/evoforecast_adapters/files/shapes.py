"""Tables whose times run across the page, turned into a row for each time."""

import re

import numpy as np
import pandas as pd

from evoforecast._engine.wording import names
from evoforecast_adapters.files.column_names import (
    TIME_ROLES,
    is_called,
    is_keyword,
    numbered,
    numbered_steps,
)
from evoforecast_adapters.files.numbers import looks_like_number, spread_sample
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.table import is_row_of_times
from evoforecast_adapters.files.time_forms import (
    form_of,
    looks_like_time,
    month_number,
    normalised,
    span_start,
)


def to_long(cells: pd.DataFrame, options: ReadOptions, remarks: list[str]) -> pd.DataFrame:
    """Turn a wide table into the columns "time" and "value"; a long table is unchanged."""
    columns = list(cells.columns)
    across = [name for name in columns if looks_like_time(name) or re.fullmatch(r"\d{4}", name)]
    if is_row_of_times(across) and len({form_of(span_start(n) or n) for n in across}) == 1:
        rest = cells.drop(columns=across)
        for name in rest:
            seasons = [_period_code(cell) for cell in rest[name]]
            if all(seasons) and across[0].isdigit():
                times = [f"{year} {season}" for season in seasons for year in across]
                return _melt(cells.drop(columns=name), across, times, remarks)
        if not any(_holds_times(rest[name]) for name in rest):
            return _melt(cells, across, across * len(cells), remarks)
    years = [name for name in columns if _holds_years(cells[name])]
    parts = _parts_of_year(columns) if years else {}
    if any(code[0] == "W" for code in parts.values()):
        # Beside numbered weeks, four digits are as likely to be an article's number.
        years = [name for name in years if is_called(name, "year")]
    years = [name for name in years if parts and name not in parts]
    if not years:
        steps = _steps_across(cells, options)
        times = list(map(str, steps.values())) * len(cells)
        return _melt(cells, list(steps), times, remarks) if steps else cells
    year = next((name for name in years if is_called(name, "year")), years[0])
    times = [f"{label[:4]} {part}" for label in cells[year] for part in parts.values()]
    long = _melt(cells.drop(columns=year), list(parts), times, remarks)
    # Most years have no such week.
    return long[~(long["time"].str.endswith("W53") & (long["value"] == ""))]


def _steps_across(cells: pd.DataFrame, options: ReadOptions) -> dict[str, int]:
    """Find numbered columns that are times, and no variables such as x1, x2 and x3."""
    columns = list(cells.columns)
    if is_keyword(options.time, "across", columns):
        if not (runs := numbered(columns)):
            raise FileError("--time across needs numbered columns, such as V1, V2 and V3.")
        # The first may hold the ids, as in the files of the M4 competition.
        first, *others = runs[0]
        return {n: runs[0][n] for n in [first] * _holds_numbers(cells[first]) + others}
    steps = numbered_steps(columns)
    others = [name for name in columns if name not in steps]
    chosen = {*options.time, *options.target} - {"time", "value"}
    timed = any(_holds_times(cells[name]) for name in others) if steps else True
    return {} if chosen or timed or (not others and len(cells) > 1) else steps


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
    numbered = [name for name in columns if re.fullmatch(r"M?[0-9]+", name)]
    if [int(name.lstrip("M")) for name in numbered] == list(range(1, 13)):
        codes |= {name: f"M{month:02}" for month, name in enumerate(numbered, 1)}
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
    cells: pd.DataFrame, across: list[str], times: list[str], remarks: list[str]
) -> pd.DataFrame:
    """Keep the columns that label a row; other numbers, such as yearly means, summarise it."""
    labels = [
        name
        for name in cells.columns.difference(across, sort=False)
        if is_called(name, "group") or not _holds_numbers(cells[name])
    ]
    if not labels and len(times) > len(set(times)) and cells.columns[0] not in across:
        labels = [cells.columns[0]]
    dropped = cells.columns.difference([*across, *labels], sort=False)
    remarks.append(
        f"The times run across the table, from {names(across[:1])} to {names(across[-1:])}"
        + (f"; left out {names(dropped)}." if len(dropped) else ".")
    )
    long = cells[labels].iloc[np.repeat(np.arange(len(cells)), len(across))].copy()
    long["time"] = pd.Series(times, index=long.index, dtype=object)
    long["value"] = pd.Series(cells[across].to_numpy().ravel(), index=long.index, dtype=object)
    return long
