"""Holidays and other named dates, from a calendar or from the user's own list."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evoforecast._engine.wording import counted, warn

from .calendars import NamedDay, checked_code, days_of, is_calendar, knows, name_of, simplified

Days = NDArray[np.datetime64]

#: The name of dates that were given without one.
UNNAMED = "holiday"
#: The years for which a customised calendar of the ``holidays`` package is written out as dates.
_STORED_YEARS = range(1900, 2101)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")
_LONGEST_WINDOW = 366
_ALLOWED = (
    "holidays takes a code such as 'US' or 'DE-BY', a calendar of the holidays package, dates "
    "with names such as {'2024-11-29': 'Black Friday'}, a list of dates, or a list of these"
)


def named_dates(holidays: Any, first_year: int, last_year: int) -> dict[str, Days]:
    """Return the days of each holiday that occurs from ``first_year`` to ``last_year``.

    Parameters
    ----------
    holidays : str, mapping, pandas.Series, pandas.DataFrame, list or None
        A country, region or market ("US", "DE-BY", "NYSE"); a calendar of the ``holidays``
        package; a mapping or Series of date to name, or of name to dates; a DataFrame with
        Prophet's columns ``ds`` and ``holiday``, where each day of a window gets a name of its
        own; plain dates, which are all named "holiday"; or a list of any of these.
    first_year, last_year : int
        Both are included.

    Returns
    -------
    dict of str to numpy.ndarray
        Sorted by name. Each array holds distinct ``datetime64[D]`` days in ascending order.

    Examples
    --------
    >>> named_dates("de-by", 2024, 2025)["Corpus Christi"].astype(str).tolist()
    ['2024-05-30', '2025-06-19']
    """
    found = Holidays(holidays)(first_year, last_year)
    return {name: np.unique(times.astype("M8[D]")) for name, times in found.items()}


class Holidays:
    """:func:`named_dates` for one ``holidays``, which is checked and taken apart only once.

    An event that was given with times of the day keeps them, as ``datetime64[m]``.
    """

    def __init__(self, holidays: Any) -> None:
        self._sources = list(_sources(holidays))
        self._found: dict[range, dict[str, Days]] = {}

    def __call__(self, first_year: int, last_year: int) -> dict[str, Days]:
        years = _years(first_year, last_year)
        if years not in self._found:
            found: list[NamedDay] = []
            for source in self._sources:
                found += [source] if isinstance(source, tuple) else days_of(source, years)
            grouped = _by_name((name, day) for name, day in found if day.year in years)
            self._found[years] = {
                name: np.array(days, "M8[m]" if any(map(_has_clock, days)) else "M8[D]")
                for name, days in grouped.items()
            }
        return self._found[years]


def _has_clock(day: dt.date) -> bool:
    return isinstance(day, dt.datetime)


def _years(first: int, last: int) -> range:
    return range(max(int(first), dt.MINYEAR), min(int(last), dt.MAXYEAR) + 1)


def check_holidays(holidays: Any) -> None:
    """Raise a ValueError, with the remedy, unless :func:`named_dates` can read ``holidays``."""
    Holidays(holidays)


def warn_of_unknown_years(holidays: Any, first_year: int, last_year: int) -> None:
    """Warn of each calendar in ``holidays`` that lacks some of these years, both included."""
    if isinstance(holidays, list | tuple | set | frozenset):
        for each in holidays:
            warn_of_unknown_years(each, first_year, last_year)
    elif is_calendar(holidays) or (isinstance(holidays, str) and not _as_day(holidays)):
        calendar = checked_code(holidays) if isinstance(holidays, str) else holidays
        if unknown := [y for y in _years(first_year, last_year) if not knows(calendar, y)]:
            years = " to ".join(map(str, sorted({unknown[0], unknown[-1]})))
            warn(
                f"The calendar {name_of(calendar)} lacks holidays in {years}, which are taken for "
                "ordinary days. Add their dates to holidays, under the same names."
            )


def plain_holidays(holidays: Any) -> Any:
    """Return the same holidays as JSON values: a code, a dict of name to dates, or a list of both.

    A calendar of the ``holidays`` package becomes its code or, if it was customised, its dates
    from 1900 to 2100. None stays None.
    """
    if holidays is None:
        return None
    codes: list[str] = []
    own: list[NamedDay] = []
    for source in _sources(holidays):
        if isinstance(source, str):
            codes.append(source)
        elif isinstance(source, tuple):
            own.append(source)
        else:
            own += days_of(source, _STORED_YEARS)
    dates = {name: [day.isoformat() for day in days] for name, days in _by_name(own).items()}
    parts = [*dict.fromkeys(codes), *([dates] if dates else [])]
    return parts[0] if len(parts) == 1 else parts


def _by_name(named_days: Iterable[NamedDay]) -> dict[str, list[dt.date]]:
    days = defaultdict(set)
    for name, day in named_days:
        days[name].add(day)
    return {name: sorted(days[name], key=str) for name in sorted(days)}


def _sources(holidays: Any) -> Iterator[Any]:
    """Take ``holidays`` apart into checked codes, customised calendars, and named days."""
    if holidays is None:
        return
    if (day := _as_day(holidays)) is not None:
        yield UNNAMED, day
    elif isinstance(holidays, str):
        if not holidays.strip()[:1].isalpha():
            raise ValueError(
                f"{holidays!r} is no code and no date such as '2024-12-25'. {_ALLOWED}."
            )
        yield checked_code(holidays)
    elif is_calendar(holidays):
        yield from simplified(holidays)
    elif isinstance(holidays, pd.DataFrame):
        yield from _days_of_frame(holidays)
    elif isinstance(holidays, pd.Series) and pd.api.types.is_integer_dtype(holidays.index):
        yield from ((UNNAMED, _day(each)) for each in holidays)
    elif isinstance(holidays, Mapping | pd.Series):
        yield from _days_of_mapping(holidays)
    elif pd.api.types.is_list_like(holidays) and not isinstance(holidays, Iterator):
        for each in holidays:
            yield from _sources(each)
    else:
        raise ValueError(f"{_ALLOWED}; got {holidays!r}.")


def _as_day(value: Any) -> dt.date | None:
    """Return the local day of a date, a time or ISO text, with its clock unless that is midnight.

    Anything else gives None.
    """
    if isinstance(value, str) and _ISO_DATE.fullmatch(value.strip()):
        try:
            value = dt.datetime.fromisoformat(value.strip())
        except ValueError as error:
            raise ValueError(f"The holiday date {value!r} does not exist: {error}.") from None
    if isinstance(value, pd.Period) and value.start_time.date() == value.end_time.date():
        value = value.start_time
    if isinstance(value, np.datetime64):
        value = value.astype("M8[m]").item()
    if not isinstance(value, dt.date) or value is pd.NaT:
        return None
    if isinstance(value, dt.datetime) and (value.hour or value.minute):
        return dt.datetime(value.year, value.month, value.day, value.hour, value.minute)
    return dt.date(value.year, value.month, value.day)


def _day(value: Any) -> dt.date:
    if (day := _as_day(value)) is None:
        raise ValueError(f"{value!r} is not the date of a holiday. Write it as '2024-12-25'.")
    return day


def _name(value: Any, day: dt.date) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(
            f"The holiday on {day} needs a name as text; got {value!r}. For dates without "
            "names, pass a list of the dates."
        )
    return str(value).strip()


def _days_of_mapping(mapping: Any) -> Iterator[NamedDay]:
    for key, value in mapping.items():
        for each in value if pd.api.types.is_list_like(value) else [value]:
            # The value decides, since a name too may look like a date.
            if (day := _as_day(each)) is not None:
                yield _name(key, day), day
            elif (day := _as_day(key)) is not None:
                yield _name(each, day), day
            else:
                raise ValueError(
                    f"In holidays, neither {key!r} nor {each!r} is a date. Write it as "
                    "'2024-12-25'."
                )


def _days_of_frame(frame: pd.DataFrame) -> Iterator[NamedDay]:
    if not {"ds", "holiday"} <= set(frame.columns):
        raise ValueError(
            "A DataFrame of holidays needs the columns 'ds' (the dates) and 'holiday' (their "
            f"names); got {list(frame.columns)}. Rename them."
        )
    for row in frame.to_dict("records"):
        day = _day(row["ds"])
        name = _name(row["holiday"], day)
        before, after = _window(row, "lower_window", -1), _window(row, "upper_window", 1)
        for offset in range(before, after + 1):
            apart = counted(abs(offset), "day")
            remark = f" ({apart} {'before' if offset < 0 else 'after'})" if offset else ""
            yield name + remark, day + dt.timedelta(offset)


def _window(row: dict[str, Any], column: str, sign: int) -> int:
    days = 0 if pd.isna(row.get(column)) else row[column]
    if days not in range(0, sign * (_LONGEST_WINDOW + 1), sign):
        raise ValueError(
            f"The {column} of {row['holiday']!r} must be a whole number of days from 0 to "
            f"{sign * _LONGEST_WINDOW}; got {days!r}."
        )
    return int(days)
