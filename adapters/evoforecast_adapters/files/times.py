"""Reading the columns that hold the time: dates, numbers, or the parts of a date."""

import re
from itertools import accumulate

import numpy as np
import pandas as pd

from evoforecast._engine.wording import quoted
from evoforecast_adapters.files.clocks import at_clocks
from evoforecast_adapters.files.dates import Times, read_dates
from evoforecast_adapters.files.options import FileError, ReadOptions
from evoforecast_adapters.files.periods import period_starts
from evoforecast_adapters.files.spans import span_starts
from evoforecast_adapters.files.stamps import (
    read_numbered_times,
    refuse_mistyped_year,
    spell_stamps,
)
from evoforecast_adapters.files.time_columns import date_and_clock, part_of_date
from evoforecast_adapters.files.time_forms import month_number

_PLAIN = re.compile(r"-?[0-9]{1,18}(?:\.[0-9]+)?")
_DURATION = re.compile(r"[0-9]{1,5} days(?: [0-2][0-9]:[0-5][0-9]:[0-5][0-9])?")
# A spreadsheet that fills times down, or keeps few decimals of a day, leaves them slightly off.
# They are rounded to a unit if all lie this near to it, and within this share of their step.
_DRIFT = {"min": pd.Timedelta(seconds=5), "s": pd.Timedelta(milliseconds=50)}
_DRIFT_SHARE = 1 / 50


def read_times(
    cells: pd.DataFrame,
    columns: list[str],
    options: ReadOptions,
    remarks: list[str],
    typed: pd.DataFrame | None,
) -> Times:
    """Return each row's time, indexed like `cells`; rows of other frequencies are left out.

    Where the cells were written from the DataFrame `typed`, its dates and periods are kept.
    """
    if not columns:
        remarks.append("There is no time column, so the rows are counted from 1.")
        return Times(pd.Series(np.arange(1, len(cells) + 1), index=cells.index))
    date, clock = date_and_clock(cells, columns)
    column = _join_date(cells[date])
    if clock:
        days, _ = _read_column(column, ReadOptions(date_order=options.date_order), remarks)
        if days.dtype.kind != "M":
            raise FileError(
                f"Column {quoted(clock[0])} is taken for the time of day, but "
                f"{quoted(column.name)} holds no days; name the times with --time."
            )
        column = at_clocks(days, _join_clock(cells[clock]), remarks).rename(" + ".join(columns))
    times, has_stubs = _typed_times(column, typed) or _read_column(column, options, remarks)
    if pd.api.types.is_integer_dtype(times):
        refuse_mistyped_year(column, times)
    if options.frequency and times.dtype.kind == "m":
        raise FileError("The times are durations, which have no calendar; leave out --frequency.")
    if options.frequency and isinstance(times.dtype, pd.PeriodDtype):
        # As dates, periods can be gathered into longer ones.
        return Times(pd.Series(period_starts(pd.PeriodIndex(times)), times.index))
    return Times(_without_drift(times, remarks), has_stubs)


def _read_column(column: pd.Series, options: ReadOptions, remarks: list[str]) -> Times:
    if all(map(_DURATION.fullmatch, column.unique())):
        return Times(pd.to_timedelta(column))
    if not all(map(_PLAIN.fullmatch, column.unique())):
        return read_dates(span_starts(column, remarks), options, remarks)
    column = column.map(lambda cell: re.sub(r"\.0+$", "", cell))
    if (spelt := spell_stamps(column)) is not None:
        return read_dates(spelt, options, remarks)
    return read_numbered_times(column, options, remarks)


def _typed_times(column: pd.Series, typed: pd.DataFrame | None) -> Times | None:
    if typed is None or column.name not in typed or len(typed) != len(column) or not all(column):
        return None
    times = typed[column.name]
    is_time = times.dtype.kind in "Mm" or isinstance(times.dtype, pd.PeriodDtype)
    return Times(times) if is_time else None


def _join_date(parts: pd.DataFrame) -> pd.Series:
    """Write a year and its month, quarter or week, or its month and day, as one text."""
    if parts.shape[1] == 1:
        return parts.iloc[:, 0]
    # pandas writes whole numbers as 2024.0 once their column has had a gap.
    year, part, *day = (parts[name].map(lambda cell: cell.removesuffix(".0")) for name in parts)
    # A spreadsheet shows the year once, in a merged cell.
    year = pd.Series(accumulate(year, lambda above, cell: cell or above), year.index, dtype=object)
    if day:
        text = year + "-" + part.map(lambda cell: str(month_number(cell) or cell)) + "-" + day[0]
    else:
        letter = {"quarter": "Q", "week": "W"}.get(part_of_date(part) or "", "M")
        text = year + " " + part.map(lambda cell: letter + cell if cell.isdigit() else cell)
    return text.rename(" + ".join(parts.columns))


def _join_clock(parts: pd.DataFrame) -> pd.Series:
    """Write an hour, a minute and a second as one text."""
    clock, *finer = (parts[name] for name in parts)
    for part in finer:
        clock = clock + ":" + part.map(lambda cell: cell.zfill(2))
    return clock.rename(" + ".join(parts.columns))


def _without_drift(times: pd.Series, remarks: list[str]) -> pd.Series:
    """Round times such as 10:59:59.999 that only just miss a whole minute or second."""
    if times.dtype.kind != "M":
        return times
    distinct = pd.DatetimeIndex(times.unique()).sort_values()
    zone = distinct.tz
    distinct = distinct if zone is None else distinct.tz_convert(None)
    for unit, most in _DRIFT.items():
        rounded = distinct.round(unit)
        errors = distinct - rounded
        # An error that all times share, as in 23:59:59, is meant.
        if errors.nunique() == 1 or rounded.nunique() == 1:
            continue
        worst = abs(errors).max()
        if worst <= min(most, _DRIFT_SHARE * rounded.unique().diff().median()):
            remarks.append(f"Times that drift by up to {worst.total_seconds():g} s are rounded.")
            if zone is None:
                return times.dt.round(unit)
            return times.dt.tz_convert("UTC").dt.round(unit).dt.tz_convert(zone)
    return times
