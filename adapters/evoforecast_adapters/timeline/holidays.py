"""Holidays and other named dates, from a country's code or from the user's own list."""

import copy
import datetime as dt
import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evoforecast._engine.wording import counted

Days = NDArray[np.datetime64]
NamedDay = tuple[str, dt.date]

#: The name of dates that were given without one.
UNNAMED = "holiday"
#: The years for which a customised calendar of the ``holidays`` package is written out as dates.
_STORED_YEARS = range(1900, 2101)
_ENGLISH = "en_US"
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")
# Remarks that differ from year to year, and would split one holiday over several names.
_PASSING_REMARK = re.compile(r" \(estimated\)|, estimated(?=\))| from \d+/\d+/\d+(?=\))")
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
        A country or region ("US", "DE-BY"); a calendar of the ``holidays`` package; a mapping or
        Series of date to name, or of name to dates; a DataFrame with Prophet's columns ``ds``
        and ``holiday``, where each day of a window gets a name of its own; plain dates, which
        are all named "holiday"; or a list of any of these.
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
    years = range(max(int(first_year), dt.MINYEAR), min(int(last_year), dt.MAXYEAR) + 1)
    found: list[NamedDay] = []
    for source in _sources(holidays):
        if isinstance(source, str):
            found += [named for year in years for named in _days_of_code(source, year)]
        else:
            found += [source] if isinstance(source, tuple) else _days_of_calendar(source, years)
    grouped = _by_name((name, day) for name, day in found if day.year in years)
    return {name: np.array(days, "M8[D]") for name, days in grouped.items()}


def check_holidays(holidays: Any) -> None:
    """Raise a ValueError, with the remedy, unless :func:`named_dates` can read ``holidays``."""
    list(_sources(holidays))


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
        elif code := _equal_code(source):
            codes.append(code)
        else:
            own += _days_of_calendar(source, _STORED_YEARS)
    dates = {name: [day.isoformat() for day in days] for name, days in _by_name(own).items()}
    parts = [*dict.fromkeys(codes), *([dates] if dates else [])]
    return parts[0] if len(parts) == 1 else parts


def _by_name(named_days: Iterable[NamedDay]) -> dict[str, list[dt.date]]:
    days = defaultdict(set)
    for name, day in named_days:
        days[name].add(day)
    return {name: sorted(days[name]) for name in sorted(days)}


def _sources(holidays: Any) -> Iterator[Any]:
    """Take ``holidays`` apart into checked codes, the package's calendars, and named days."""
    if holidays is None:
        return
    if (day := _as_day(holidays)) is not None:
        yield UNNAMED, day
    elif isinstance(holidays, str):
        yield _checked_code(holidays)
    elif isinstance(holidays, pd.DataFrame):
        yield from _days_of_frame(holidays)
    elif isinstance(holidays, pd.Series) and pd.api.types.is_integer_dtype(holidays.index):
        yield from ((UNNAMED, _day(each)) for each in holidays)
    elif isinstance(holidays, Mapping | pd.Series):
        from holidays import HolidayBase

        yield from [holidays] if isinstance(holidays, HolidayBase) else _days_of_mapping(holidays)
    elif pd.api.types.is_list_like(holidays) and not isinstance(holidays, Iterator):
        for each in holidays:
            yield from _sources(each)
    else:
        raise ValueError(f"{_ALLOWED}; got {holidays!r}.")


def _as_day(value: Any) -> dt.date | None:
    """Return the local day of a date, a time or ISO text; None for anything else."""
    if isinstance(value, str) and _ISO_DATE.fullmatch(value.strip()):
        try:
            return dt.date.fromisoformat(value.strip()[:10])
        except ValueError as error:
            raise ValueError(f"The holiday date {value!r} does not exist: {error}.") from None
    if isinstance(value, pd.Period) and value.start_time.date() == value.end_time.date():
        value = value.start_time
    if isinstance(value, np.datetime64):
        value = value.astype("M8[D]").item()
    if not isinstance(value, dt.date) or value is pd.NaT:
        return None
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


@cache
def _checked_code(text: str) -> str:
    """Return a code as the ``holidays`` package spells it, such as "DE-BY" for "de_by"."""
    from holidays import country_holidays
    from holidays.registry import COUNTRIES

    country, _, region = text.strip().replace("_", "-").upper().partition("-")
    countries = {code: codes[0] for _, *codes in COUNTRIES.values() for code in codes}
    if country not in countries:
        if not country[:1].isalpha():
            raise ValueError(f"{text!r} is no code and no date such as '2024-12-25'. {_ALLOWED}.")
        names = {code: key.replace("_", " ").title() for key, (_, code, *_) in COUNTRIES.items()}
        spellings = countries | {name.upper(): code for code, name in names.items()}
        near = [f"{code!r} ({names[code]})" for code in _nearest(country, spellings)]
        hint = f"The nearest codes are {', '.join(near)}" if near else "Give its ISO code, as 'US'"
        raise ValueError(f"No holidays are known for the country {text!r}. {hint}.")
    country = countries[country]
    if not region:
        return country
    calendar = country_holidays(country)
    regions = {code: code for code in calendar.subdivisions} | calendar.subdivisions_aliases
    regions = {spelling.replace("_", "-").upper(): code for spelling, code in regions.items()}
    if region not in regions:
        near = [f"'{country}-{code}'" for code in _nearest(region, regions)]
        hint = f"The nearest codes are {', '.join(near)}; or use" if near else "Use"
        raise ValueError(f"No holidays are known for the region {text!r}. {hint} {country!r}.")
    return f"{country}-{regions[region]}"


def _nearest(text: str, spellings: dict[str, str]) -> list[str]:
    matches = difflib.get_close_matches(text, spellings, n=5, cutoff=0.5)
    return list(dict.fromkeys(spellings[match] for match in matches))


@cache
def _days_of_code(code: str, year: int) -> tuple[NamedDay, ...]:
    from holidays import country_holidays

    country, _, region = code.partition("-")
    calendar = country_holidays(country, subdiv=region or None, years=year, language=_ENGLISH)
    return tuple(named for day in calendar for named in _named(calendar, day))


def _named(calendar: Any, day: dt.date) -> list[NamedDay]:
    return [(_PASSING_REMARK.sub("", name), day) for name in calendar.get_list(day)]


def _days_of_calendar(calendar: Any, years: range) -> Iterator[NamedDay]:
    """List a calendar's days, in English unless the user chose a language or wrote the name."""
    own = _filled(calendar, years)
    usual = _filled(_unedited(calendar, None), years)
    translated = _filled(_unedited(calendar, _ENGLISH), years)
    for day in [day for day in own if day.year in years]:
        yield from _named(translated if own[day] == usual.get(day) else own, day)


def _unedited(calendar: Any, language: str | None) -> Any:
    """Return an empty copy of a calendar or of a sum of them, with a language if it has none."""
    empty = copy.deepcopy(calendar)
    parts = getattr(empty, "holidays", [empty])
    for each in (empty, *parts):
        each.clear()
        each.years, each.expand = set(), True
    for each in parts:
        each.language = each.language or language
    return empty


def _filled(calendar: Any, years: range) -> Any:
    """Return a copy that holds these years, as a calendar fills in each year that it is asked."""
    filled = copy.deepcopy(calendar)
    for year in years:
        filled.get(dt.date(year, 1, 1))
    return filled


def _equal_code(calendar: Any) -> str | None:
    """Return the code that stands for the same days as a calendar, if there is one."""
    try:
        code = _checked_code(f"{getattr(calendar, 'country', '')}-{calendar.subdiv or ''}")
    except ValueError:
        return None
    usual = {named for year in _STORED_YEARS for named in _days_of_code(code, year)}
    return code if set(_days_of_calendar(calendar, _STORED_YEARS)) == usual else None
