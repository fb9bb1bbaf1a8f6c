"""Which columns hold the time: a date or its parts, and a clock."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd

from evoforecast._engine.wording import names, quoted
from evoforecast_adapters.files.clocks import could_be_clocks, is_clock, numbered_intervals
from evoforecast_adapters.files.column_names import (
    TIME_ROLES,
    is_called,
    is_keyword,
    is_unnamed,
    numbered,
    resolve,
    words_of,
)
from evoforecast_adapters.files.numbers import looks_like_number, spread_sample
from evoforecast_adapters.files.options import FileError, ReadOptions, option
from evoforecast_adapters.files.stamps import spell_stamps
from evoforecast_adapters.files.time_forms import (
    form_of,
    looks_like_stamp,
    looks_like_time,
    month_number,
)

_MIDNIGHT = re.compile(r"(?:[ T]0?0:00(?::00(?:\.0+)?)?| 12:00(?::00)? ?AM)$")
# Readings from a meter have a row at this share of all pairs of a day and a clock, or more.
_FULL_DAYS = 0.6


def find_time_columns(cells: pd.DataFrame, options: ReadOptions) -> list[str]:
    """Return the columns that make up the time; none means that the rows are counted."""
    columns = list(cells.columns)
    if is_keyword(options.time, "none", columns):
        return []
    is_across = is_keyword(options.time, "across", columns)
    if is_across and not (holds_clocks(cells["time"]) and holds_days(cells.drop(columns="time"))):
        return ["time"]
    named = bool(options.time) and not is_across
    date = resolve(options.time, columns, "--time") if named else _find_date(cells)
    if not date or date_and_clock(cells, date)[1]:
        return date
    clock = _find_clock(cells, date, options)
    return (
        date + clock if clock and (not named or _needs_clock(cells, date, clock, options)) else date
    )


def date_and_clock(cells: pd.DataFrame, columns: list[str]) -> tuple[list[str], list[str]]:
    """Split the columns of a time into those of its date and those of its time of day."""
    if len(columns) == 2 and _mostly(cells[columns[0]], is_clock):
        columns = columns[::-1]
    first = cells[columns[0]]
    is_whole = _mostly(first, looks_like_time) or _mostly(first, re.compile(r"\d{5,}.*").fullmatch)
    count = 1 if is_whole else 3
    return columns[:count], columns[count:]


def _find_date(cells: pd.DataFrame) -> list[str]:
    columns = list(cells.columns)
    if dated := _dated_columns(cells):
        dated = [name for name in dated if not holds_clocks(cells[name])] or dated
        return [_one_of([name for name in dated if is_called(name, "date")] or dated)]
    called = [name for name in columns if is_called(name, *TIME_ROLES)]
    called = [name for name in called if _mostly(cells[name], looks_like_number)]
    coded = [name for name in called if is_called(name, "date") and len(cells[name].iloc[0]) > 2]
    if not coded and (parts := _parts_of_date(cells)):
        return parts
    # Eight digits or more seldom make valid dates by chance, whatever the column is called.
    stamped = [name for name in columns if _holds_stamps(cells[name])]
    if called or stamped:
        return [_one_of(coded or stamped or called)]
    if len(columns) == 1:
        return []
    if _counts_upwards(cells[columns[0]]):
        return columns[:1]
    if len(months := list(filter(month_number, columns))) >= 3:
        raise FileError(
            f"The months across the table have no year; write them like '{months[0]} 2024', "
            "or add a column 'year'."
        )
    raise FileError(
        f"No column of times was found among {names(columns)}; "
        + "if its numbered columns are times, give --time across. Otherwise "
        * bool(numbered(columns))
        + "name it with --time, or give --time none to count the rows."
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


def holds_clocks(column: pd.Series) -> bool:
    """Whether a column holds times of day; numbers do so only under a name that says it."""
    if is_called(column.name, "hour") or _mostly(column, is_clock):
        return True
    labels = list(column.unique()) if is_called(column.name, "clock") else []
    return bool(numbered_intervals(labels)) or could_be_clocks(labels)


def holds_days(cells: pd.DataFrame) -> bool:
    """Whether a table has a day in each row, in one column or in three."""
    return len(_parts_of_date(cells)) == 3 or any(_is_day(cells[name]) for name in cells)


def _is_day(column: pd.Series) -> bool:
    """Whether a column holds days without a time of day, or all at midnight."""

    def is_day(cell: str) -> bool:
        if cell.isdigit():
            is_named = len(cell) in (5, 6, 8) and is_called(column.name, "date", "day")
            return is_named or (len(cell) == 8 and looks_like_stamp(cell))
        form = form_of(cell)
        return bool(form and form.frequency == "daily" and ":" not in _MIDNIGHT.sub("", cell))

    return _mostly(column, is_day, share=0.9)


def _find_clock(cells: pd.DataFrame, date: list[str], options: ReadOptions) -> list[str]:
    """Find the clock that goes with a date, where the date alone does not tell the rows apart."""
    if not (len(date) == 3 or _is_day(cells[date[0]])) or not cells.duplicated(date).any():
        return []
    given = [*options.id, *options.target, *options.inputs, *options.past_only]
    taken = date + resolve(given, list(cells.columns), flag=None)
    clocks = [name for name in cells if name not in taken and holds_clocks(cells[name])]
    dates = [name for name in cells if _is_day(cells[name])] if len(date) == 1 else []

    def owner(clock: str) -> str:
        """Pair "Until (time)" with "Until (date)": by their words, or else by their order."""
        ranked = dates[clocks.index(clock)] if len(dates) == len(clocks) else date[0]
        return max(dates, key=lambda d: (len({*words_of(d)} & {*words_of(clock)}), d == ranked))

    clock = [name for name in clocks if len(dates) < 2 or owner(name) == date[0]][:1]
    if clock and _mostly(cells[clock[0]], str.isdigit):
        clock += [name for name in cells if name not in taken and is_called(name, "minute")][:1]
    return clock


def _needs_clock(
    cells: pd.DataFrame, date: list[str], clock: list[str], options: ReadOptions
) -> bool:
    """Whether a date that the user named is only half of the time.

    It is the whole time for receipts that are summed by day, and for a daily panel that happens
    to have a column of opening times.
    """

    def count(columns: list[str]) -> int:
        return len(cells.drop_duplicates(columns))

    ids = resolve(options.id, list(cells.columns), flag=None)
    ids += [
        name for name in cells if is_called(name, "series", "group") and not cells[name].is_unique
    ]
    if count(date + ids) == len(cells):
        return False
    is_metered = count(date + clock) >= _FULL_DAYS * count(date) * count(clock)
    return is_metered or options.frequency == "hourly"


def part_of_date(column: pd.Series) -> str | None:
    """Say which part of a date a column holds, by its name or else by its cells."""
    for role in ("year", "quarter", "month", "week", "day"):
        if is_called(column.name, role):
            return role
    patterns = {"quarter": r"[Qq]0?[1-4]", "month": r"M\d\d", "week": r"[Ww]\d\d"}
    for role, pattern in patterns.items():
        if _mostly(column, re.compile(pattern).fullmatch):
            return role
    return "month" if _mostly(column, month_number) else None


def _parts_of_date(cells: pd.DataFrame) -> list[str]:
    found = {part: name for name in reversed(cells.columns) if (part := part_of_date(cells[name]))}
    if "year" not in found and (years := _headless_parts(cells, found)):
        found |= years
    if "day" in found and not _mostly(cells[found["day"]], str.isdigit):
        del found["day"]
    for parts in (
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
