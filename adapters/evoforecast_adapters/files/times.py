"""Which columns hold the time, and what they say: dates, numbers, or parts of a date."""

import re
from collections.abc import Callable
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd

from evoforecast._engine.wording import names, quoted
from evoforecast_adapters.files.column_names import (
    TIME_ROLES,
    is_called,
    is_keyword,
    is_unnamed,
    resolve,
)
from evoforecast_adapters.files.dates import PERIODS, read_dates
from evoforecast_adapters.files.numbers import cite_cell, looks_like_number, spread_sample
from evoforecast_adapters.files.options import FileError, Frequency, ReadOptions, option
from evoforecast_adapters.files.time_forms import CLOCK, looks_like_time, month_number, normalised

_PLAIN = re.compile(r"-?[0-9]{1,18}(?:\.[0-9]+)?")
_CODES = {
    6: (r"(?:1[6-9]|2[01])\d\d[0-5]\d", lambda code: f"{code[:4]}-{code[4:]}"),
    8: (r"[12]\d{3}[01]\d[0-3]\d", lambda code: f"{code[:4]}-{code[4:6]}-{code[6:]}"),
}
# The units in which programs count from 1970, by the size of the count between 1973 and 2100.
_EPOCH_UNITS = {"s": 1e8, "ms": 1e11, "us": 1e14, "ns": 1e17}


def find_time_columns(cells: pd.DataFrame, options: ReadOptions) -> list[str]:
    """Return the columns that make up the time; none means that the rows are counted."""
    columns = list(cells.columns)
    if is_keyword(options.time, "none", columns):
        return []
    if options.time:
        return resolve(options.time, columns, "--time")
    if dated := [name for name in columns if _mostly(cells[name], looks_like_time, share=0.25)]:
        date = _one_of([name for name in dated if is_called(name, "date")] or dated)
        return [date, *_time_of_day(cells, date)]
    called = [name for name in columns if is_called(name, *TIME_ROLES)]
    called = [name for name in called if _mostly(cells[name], looks_like_number)]
    coded = [name for name in called if is_called(name, "date") and len(cells[name].iloc[0]) > 2]
    if not coded and (parts := _parts_of_date(cells)):
        return parts
    if called:
        return [_one_of(coded or called)]
    if len(columns) == 1:
        return []
    if _counts_upwards(cells[columns[0]]):
        return columns[:1]
    raise FileError(
        f"No column of times was found among {names(columns)}; name it with --time, "
        "or give --time none to count the rows."
    )


def read_times(
    cells: pd.DataFrame, columns: list[str], options: ReadOptions, remarks: list[str]
) -> pd.Series:
    """Return each row's time, indexed like `cells`; rows of other frequencies are left out."""
    if not columns:
        remarks.append("There is no time column, so the rows are counted from 1.")
        return pd.Series(np.arange(1, len(cells) + 1), index=cells.index)
    column = cells[columns[0]] if len(columns) == 1 else _join(cells[columns])
    numbered = all(_PLAIN.fullmatch(cell) for cell in column.unique())
    times = (_read_numbers if numbered else read_dates)(column, options, remarks)
    if options.frequency and pd.api.types.is_datetime64_any_dtype(times):
        return _in_periods(times.dt.tz_localize(None), options.frequency)
    return times


def _in_periods(times: pd.Series, frequency: Frequency) -> pd.Series:
    """Replace each time by its period, of the type that a code such as 2024Q1 is read as."""
    if frequency == "yearly":
        return times.dt.year.astype("int64")
    if frequency == "half-yearly":
        months = times.to_numpy().astype("datetime64[M]")
        starts = months - months.astype("int64") % 6
        return pd.Series(starts.astype("datetime64[us]"), index=times.index)
    if frequency in PERIODS:
        return times.dt.to_period(PERIODS[frequency])
    if frequency == "weekly":
        return times.dt.floor("D") - times.dt.day_of_week.to_numpy().astype("timedelta64[D]")
    return times.dt.floor("D" if frequency == "daily" else "h")


def _mostly(column: pd.Series, test: Callable[[str], object], share: float = 0.5) -> bool:
    sample = spread_sample(column)
    return sum(bool(test(cell)) for cell in sample) > share * len(sample)


def _one_of(candidates: list[str]) -> str:
    if len(candidates) > 1:
        raise FileError(
            f"Several columns may hold the time ({names(candidates)}); "
            f"choose one, as in {option('--time', candidates[0])}."
        )
    return candidates[0]


def _is_clock(cell: str) -> bool:
    return re.fullmatch(CLOCK, normalised(cell)) is not None


def _time_of_day(cells: pd.DataFrame, date: str) -> list[str]:
    """Find the clock beside a date, where the date alone does not tell the rows apart."""
    if cells[date].is_unique or ":" in cells[date].iloc[0].removesuffix("T00:00:00"):
        return []
    clocks = (name for name in cells if is_called(name, "hour") or _mostly(cells[name], _is_clock))
    return [name for name in clocks if name != date][:1]


def _part(column: pd.Series) -> str | None:
    """Say which part of a date a column holds, by its name or else by its cells."""
    for role in ("year", "quarter", "month", "week", "day", "hour", "minute"):
        if is_called(column.name, role):
            return role
    patterns = {"quarter": r"[Qq]0?[1-4]", "month": r"M\d\d", "week": r"[Ww]\d\d"}
    for role, pattern in patterns.items():
        if _mostly(column, re.compile(pattern).fullmatch):
            return role
    return "month" if _mostly(column, month_number) else None


def _parts_of_date(cells: pd.DataFrame) -> list[str]:
    found = {part: name for name in reversed(cells.columns) if (part := _part(cells[name]))}
    if "year" not in found and (years := _headless_parts(cells, found)):
        found |= years
    if "day" in found and not _mostly(cells[found["day"]], str.isdigit):
        del found["day"]
    for parts in (
        ("year", "month", "day", "hour", "minute"),
        ("year", "month", "day", "hour"),
        ("year", "month", "day"),
        ("year", "week"),
        ("year", "month"),
        ("year", "quarter"),
    ):
        if all(part in found for part in parts):
            return [found[part] for part in parts]
    return []


def _headless_parts(cells: pd.DataFrame, found: dict[str, str]) -> dict[str, str]:
    """Find unnamed years among the first columns, and the numbered months that follow them."""
    leading = [name for name in cells.columns[:3] if is_unnamed(name)]
    is_year = re.compile(r"(?:1[6-9]|20)\d\d").fullmatch
    for name, following in pairwise(leading):
        if _mostly(cells[name], is_year, share=0.99):
            numbered = {cell.lstrip("0") for cell in cells[following]}
            months = not found and numbered == set(map(str, range(1, 13)))
            return {"year": name} | ({"month": following} if months else {})
    return {}


def _counts_upwards(column: pd.Series) -> bool:
    """Whether a column without a telling name runs like years, codes of days or a row count."""
    if not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in column):
        return False
    steps = np.diff(column.astype("int64").to_numpy())
    if len(set(steps)) == 1 and steps[0]:
        return True
    ordered = bool((steps > 0).all() or (steps < 0).all())
    return (
        ordered
        and len(steps) > 0
        and (_coded(column) is not None or np.mean(abs(steps) == 1) > 0.8)
    )


def _join(parts: pd.DataFrame) -> pd.Series:
    """Write the parts of each time as one text."""
    columns = [parts[name] for name in parts]
    name = " + ".join(parts.columns)
    if _mostly(columns[0], looks_like_time) or len(columns[0].iloc[0]) == 8:
        date = columns[0].map(lambda cell: cell.removesuffix("T00:00:00"))
        return (date + " " + _clock(columns[1:])).rename(name)
    # A spreadsheet shows the year once, in a merged cell.
    years: list[str] = list(accumulate(columns[0], lambda above, cell: cell or above))
    year = pd.Series(years, index=parts.index, dtype=object)
    letter = {"quarter": "Q", "week": "W"}.get(_part(columns[1]) or "", "M")
    if len(columns) == 2:
        codes = columns[1].map(lambda cell: letter + cell if cell.isdigit() else cell)
        return (year + " " + codes).rename(name)
    date = year + "-" + columns[1].map(lambda c: str(month_number(c) or c)) + "-" + columns[2]
    return (date + " " + _clock(columns[3:]) if len(columns) > 3 else date).rename(name)


def _clock(parts: list[pd.Series]) -> pd.Series:
    if len(parts) > 1:
        return parts[0] + ":" + parts[1].map(lambda cell: cell.zfill(2))
    return parts[0].map(lambda cell: cell + ":00" if cell.isdigit() else cell)


def _coded(column: pd.Series) -> pd.Series | None:
    """Spell 202401 and 20240131 with hyphens."""
    pattern, spell = _CODES.get(len(column.iloc[0]), (None, None))
    if pattern and all(re.fullmatch(pattern, cell) for cell in column.unique()):
        return column.map(spell)
    return None


def _read_numbers(column: pd.Series, options: ReadOptions, remarks: list[str]) -> pd.Series:
    column = column.map(lambda cell: re.sub(r"\.0+$", "", cell))
    if (coded := _coded(column)) is not None:
        return read_dates(coded, options, remarks)
    numbers = pd.to_numeric(column)
    example = quoted(column.iloc[0])
    if is_called(column.name, "date", "time", "day", "week", "month"):
        if numbers.between(15_000, 70_000).all():
            remarks.append(f"Times like {example} are read as a spreadsheet's day numbers.")
            seconds = ((numbers - 25_569) * 86_400).round().astype("int64")
            return pd.to_datetime(seconds, unit="s")
        for unit, least in _EPOCH_UNITS.items():
            if numbers.between(least, 41 * least).all():
                remarks.append(f"Times like {example} are read as Unix time, in {unit} and UTC.")
                return pd.to_datetime(numbers, unit=unit, utc=True)
    if pd.api.types.is_integer_dtype(numbers):
        return numbers.astype("int64")
    if all(re.fullmatch(r"\d{4}\.(?:0?[1-9]|1[012])", cell) for cell in column.unique()):
        return read_dates(column, options, remarks)
    return _read_decimal_years(column, numbers)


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
