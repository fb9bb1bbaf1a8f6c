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
    numbered,
    resolve,
)
from evoforecast_adapters.files.dates import read_dates
from evoforecast_adapters.files.numbers import looks_like_number, spread_sample
from evoforecast_adapters.files.options import FileError, ReadOptions, option
from evoforecast_adapters.files.periods import period_starts
from evoforecast_adapters.files.spans import span_starts
from evoforecast_adapters.files.stamps import (
    read_numbered_times,
    refuse_mistyped_year,
    spell_stamps,
)
from evoforecast_adapters.files.time_forms import (
    CLOCK,
    form_of,
    looks_like_stamp,
    looks_like_time,
    month_number,
    normalised,
)

_PLAIN = re.compile(r"-?[0-9]{1,18}(?:\.[0-9]+)?")
# A spreadsheet that fills times down, or keeps few decimals of a day, leaves them slightly off.
# They are rounded to a unit if all lie this near to it, and within this share of their step.
_DRIFT = {"min": pd.Timedelta(seconds=5), "s": pd.Timedelta(milliseconds=50)}
_DRIFT_SHARE = 1 / 50


def find_time_columns(cells: pd.DataFrame, options: ReadOptions) -> list[str]:
    """Return the columns that make up the time; none means that the rows are counted."""
    columns = list(cells.columns)
    if is_keyword(options.time, "none", columns):
        return []
    if is_keyword(options.time, "across", columns):
        return ["time"]
    if options.time:
        return resolve(options.time, columns, "--time")
    if dated := _dated_columns(cells):
        date = _one_of([name for name in dated if is_called(name, "date")] or dated)
        return [date, *_time_of_day(cells, date)]
    called = [name for name in columns if is_called(name, *TIME_ROLES)]
    called = [name for name in called if _mostly(cells[name], looks_like_number)]
    coded = [name for name in called if is_called(name, "date") and len(cells[name].iloc[0]) > 2]
    if not coded and (parts := _parts_of_date(cells)):
        return parts
    # Eight digits or more seldom make valid dates by chance, whatever the column is called.
    stamped = [name for name in columns if _holds_stamps(cells[name])]
    if called or stamped:
        date = _one_of(coded or stamped or called)
        return [date, *(_time_of_day(cells, date) if date in stamped else [])]
    if len(columns) == 1:
        return []
    if _counts_upwards(cells[columns[0]]):
        return columns[:1]
    raise FileError(
        f"No column of times was found among {names(columns)}; name it with --time, "
        "or give --time none to count the rows."
        + " If its numbered columns are times, give --time across."
        * bool(numbered(columns))
    )


def _dated_columns(cells: pd.DataFrame) -> list[str]:
    """Find the columns of written times, but for spans that tell no more than another column."""
    dated = [name for name in cells if _mostly(cells[name], looks_like_time, share=0.25)]
    spans = [name for name in dated if not _mostly(cells[name], form_of, share=0.25)]
    if not spans:
        return dated
    others = [n for n in cells if n not in spans and (n in dated or is_called(n, *TIME_ROLES))]
    finest = max((cells[name].nunique() for name in others), default=0)
    return [name for name in dated if name not in spans or cells[name].nunique() > finest]


def without_untimed_rows(
    cells: pd.DataFrame, columns: list[str]
) -> tuple[pd.DataFrame, dict[str, list[int]]]:
    """Skip rows that lack the chosen time and have another, as unpaid orders do."""
    if not columns or all(cells[columns[0]]):
        return cells, {}
    blank = (cells[columns[0]] == "").to_numpy()
    dated = [name for name in cells if _mostly(cells[name], looks_like_time)]
    untimed = blank & (cells[dated] != "").any(axis=1).to_numpy()
    if columns[0] not in dated or not untimed.any():
        return cells, {}
    return cells[~untimed], {f"no time in {quoted(columns[0])}": [*cells.index[untimed].unique()]}


def read_times(
    cells: pd.DataFrame,
    columns: list[str],
    options: ReadOptions,
    remarks: list[str],
    typed: pd.DataFrame | None,
) -> pd.Series:
    """Return each row's time, indexed like `cells`; rows of other frequencies are left out.

    Where the cells were written from the DataFrame `typed`, its dates and periods are kept.
    """
    if not columns:
        remarks.append("There is no time column, so the rows are counted from 1.")
        return pd.Series(np.arange(1, len(cells) + 1), index=cells.index)
    column = cells[columns[0]] if len(columns) == 1 else _join(cells[columns])
    times = _typed_times(column, typed)
    if times is None:
        column = span_starts(column, remarks)
        plain = all(_PLAIN.fullmatch(cell) for cell in column.unique())
        times = (read_numbered_times if plain else read_dates)(column, options, remarks)
    if pd.api.types.is_integer_dtype(times):
        refuse_mistyped_year(column, times)
    if options.frequency and isinstance(times.dtype, pd.PeriodDtype):
        # As dates, periods can be gathered into longer ones.
        return pd.Series(period_starts(pd.PeriodIndex(times)), times.index)
    return _without_drift(times, remarks)


def _typed_times(column: pd.Series, typed: pd.DataFrame | None) -> pd.Series | None:
    if typed is None or column.name not in typed or len(typed) != len(column) or not all(column):
        return None
    times = typed[column.name]
    return times if times.dtype.kind == "M" or isinstance(times.dtype, pd.PeriodDtype) else None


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


def _mostly(column: pd.Series, test: Callable[[str], object], share: float = 0.5) -> bool:
    sample = spread_sample(column)
    return sum(bool(test(cell)) for cell in sample) > share * len(sample)


def _holds_stamps(column: pd.Series) -> bool:
    cells = column.unique()
    return len(cells) > 1 and all(map(looks_like_stamp, cells))


def _one_of(candidates: list[str]) -> str:
    if len(candidates) > 1:
        raise FileError(
            f"Several columns may hold the time ({names(candidates)}); "
            f"choose one, as in {option('--time', candidates[0])}."
        )
    return candidates[0]


def _is_clock(cell: str) -> bool:
    return re.fullmatch(rf"{CLOCK}(?: ?- ?\d\d?:[\d:]+)?", normalised(cell)) is not None


def _time_of_day(cells: pd.DataFrame, date: str) -> list[str]:
    """Find the clock beside a date, where the date alone does not tell the rows apart."""
    first = cells[date].iloc[0].removesuffix("T00:00:00")
    if cells[date].is_unique or ":" in first or (first.isdigit() and len(first) > 8):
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
        and (spell_stamps(column) is not None or np.mean(abs(steps) == 1) > 0.8)
    )


def _join(parts: pd.DataFrame) -> pd.Series:
    """Write the parts of each time as one text."""
    columns = [parts[name] for name in parts]
    name = " + ".join(parts.columns)
    if _mostly(columns[0], looks_like_time) or len(columns[0].iloc[0]) == 8:
        date = columns[0].map(lambda cell: cell.removesuffix("T00:00:00"))
        return (date + " " + _clock(columns[1:])).rename(name)
    # pandas writes whole numbers as 2024.0 once their column has had a gap.
    columns[:3] = [column.map(lambda cell: cell.removesuffix(".0")) for column in columns[:3]]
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
    return parts[0].map(lambda cell: re.sub(r"^(\d+)(?:\s*[-\u2013]\s*\d+)?$", r"\1:00", cell))
