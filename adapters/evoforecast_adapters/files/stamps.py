"""Times written as plain numbers: compact stamps, day numbers, Unix time and years."""

import datetime
import re

import numpy as np
import pandas as pd

from evoforecast._engine.wording import quoted
from evoforecast_adapters.files.column_names import is_called
from evoforecast_adapters.files.dates import Times, read_dates
from evoforecast_adapters.files.numbers import cite_cell
from evoforecast_adapters.files.options import FileError, ReadOptions

_YEAR = r"((?:19|20)\d\d)"
_DAY = rf"{_YEAR}([01]\d)([0-3]\d)"
# Each pattern with its usual spelling. Ten such digits are no Unix time, unless it is after 2030.
_STAMPS = {
    r"((?:1[6-9]|2[01])\d\d)([0-5]\d)": r"\1-\2",
    r"([12]\d{3})([01]\d)([0-3]\d)": r"\1-\2-\3",
    rf"{_DAY}([0-2]\d)": r"\1-\2-\3 \4:00",
    rf"{_DAY}([0-2]\d)([0-5]\d)": r"\1-\2-\3 \4:\5",
    rf"{_DAY}([0-2]\d)([0-5]\d)([0-5]\d)": r"\1-\2-\3 \4:\5:\6",
}
# These could as well be counts, unless the column is named as a time.
_STAMPS_IF_NAMED = {
    rf"{_YEAR}([1-4])": r"\1Q\2",
    rf"{_YEAR}([0-3]\d\d)": r"\1 day \2",
    rf"([0-3]?\d)([0-3]\d){_YEAR}": r"\1/\2/\3",
}
_SIX_DIGIT_DAYS = {r"(\d?\d)([0-3]\d)(\d\d)": r"\1/\2/\3"}
_DAY_NUMBERS = (15_000, 70_000)
_DAY_NUMBER_OF_1970 = 25_569
# The units in which programs count from 1970, by the size of the count between 1973 and 2100.
_EPOCH_UNITS = {"s": 1e8, "ms": 1e11, "us": 1e14, "ns": 1e17}
_USUAL_YEARS = (1600, 2100)
# A lone year is mistyped if it lies this far from the others: in the future, or in the past.
_YEARS_AHEAD, _YEARS_BEHIND = 20, 100


def spell_stamps(column: pd.Series) -> pd.Series | None:
    """Spell stamps such as 202401 and 2024013123 as dates, if the whole column is of one kind."""
    patterns = dict(_STAMPS)
    if is_called(column.name, "date", "time", "quarter", "day") and column.nunique() > 4:
        patterns |= _STAMPS_IF_NAMED
        if is_called(column.name, "date") and any(len(cell) == 6 for cell in column.unique()):
            ends_in_days = "28" <= max(cell[-2:] for cell in column.unique()) <= "31"
            # 200131 may be 31 January 2020 or week 31 of 2001. Weeks would run on past 31.
            is_likelier = ends_in_days and len({cell[:4] for cell in column.unique()}) > 1
            patterns = _SIX_DIGIT_DAYS | patterns if is_likelier else patterns | _SIX_DIGIT_DAYS
    for pattern, spelling in patterns.items():
        if all(map(re.compile(pattern).fullmatch, column.unique())):
            cells = {cell: re.sub(f"^{pattern}$", spelling, cell) for cell in column.unique()}
            return column.map(cells)
    return None


def read_numbered_times(column: pd.Series, options: ReadOptions, remarks: list[str]) -> Times:
    """Read numbers that are no stamps as the dates that they stand for, or else as whole steps."""
    _refuse_mistyped_stamp(column)
    numbers = pd.to_numeric(column)
    example = quoted(column.iloc[0])
    if is_called(column.name, "date", "time", "day", "week", "month"):
        if numbers.between(*_DAY_NUMBERS).all():
            remarks.append(f"Times like {example} are read as a spreadsheet's day numbers.")
            seconds = ((numbers - _DAY_NUMBER_OF_1970) * 86_400).round().astype("int64")
            return Times(pd.to_datetime(seconds, unit="s"))
        for unit, least in _EPOCH_UNITS.items():
            if numbers.between(least, 41 * least).all():
                remarks.append(f"Times like {example} are read as Unix time, in {unit} and UTC.")
                return Times(pd.to_datetime(numbers, unit=unit, utc=True))
    if pd.api.types.is_integer_dtype(numbers):
        return Times(numbers.astype("int64"))
    if all(re.fullmatch(r"\d{4}\.(?:0?[1-9]|1[012])", cell) for cell in column.unique()):
        return read_dates(column, options, remarks)
    return Times(_read_decimal_years(column, numbers))


def _refuse_mistyped_stamp(column: pd.Series) -> None:
    """Keep one bad stamp from turning all the others into counts or Unix time."""
    cells = pd.Series(column.unique())
    for pattern in list(_STAMPS)[1:]:
        fits = cells.str.fullmatch(pattern)
        if fits.mean() > 0.9:
            raise FileError(
                f"{cite_cell(column, cells[~fits].iloc[0])} is no date like "
                f"{quoted(cells[fits].iloc[0])}; correct it."
            )


def refuse_mistyped_year(column: pd.Series, times: pd.Series) -> None:
    """Refuse a lone year far from the others, such as 2205, which would pass as a long gap."""
    years = np.unique(times)
    if len(years) < 4:
        return
    future = years[-1] > datetime.date.today().year
    for lone, others, most in (
        (years[-1], years[:-1], _YEARS_AHEAD if future else _YEARS_BEHIND),
        (years[0], years[1:], _YEARS_BEHIND),
    ):
        are_years = _USUAL_YEARS[0] <= others[0] and others[-1] <= _USUAL_YEARS[1]
        if are_years and np.abs(others - lone).min() > max(most, 4 * np.diff(others).max()):
            cell = column[column.index.isin(times.index)][(times == lone).to_numpy()].iloc[0]
            raise FileError(
                f"{cite_cell(column, cell)} lies far from the other years, {others[0]} to "
                f"{others[-1]}; correct or remove it."
            )


def _read_decimal_years(column: pd.Series, years: pd.Series) -> pd.Series:
    """Read 1949.083 and 1949.125, the start and the middle of February."""
    step = np.median(np.diff(np.unique(years))) if years.nunique() > 1 else 0
    for count, frequency in ((12, "M"), (4, "Q")):
        if abs(step * count - 1) < 0.1 and years.between(1000, 2999).all():
            ordinals = np.floor((years - 1970) * count + 0.2).astype("int64")
            periods = pd.PeriodIndex.from_ordinals(ordinals.to_numpy(), freq=frequency)
            return pd.Series(periods, index=column.index)
    raise FileError(
        f"{cite_cell(column, column.iloc[(years % 1 != 0).argmax()])} "
        "is neither a date nor a whole number; choose another column with --time, "
        "or give --time none to count the rows."
    )
