"""The calendars of the ``holidays`` package, given by a code or as an object."""

import copy
import datetime as dt
import difflib
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from ..catching import caught_warnings

NamedDay = tuple[str, dt.date]

_ENGLISH = "en_US"
# Remarks that differ from year to year, and would split one holiday over several names.
_PASSING_REMARK = re.compile(r" \(estimated\)|, estimated(?=\))| from \d+/\d+/\d+(?=\))")
# Attributes that change as a calendar is filled. Its other plain attributes are its settings.
_NO_SETTINGS = {"years", "_year", "weekend_workdays", "_entity_code", "_normalized_subdiv"}


def is_calendar(value: Any) -> bool:
    """Tell whether a value is one of the package's calendars, without importing it."""
    return isinstance(value, getattr(sys.modules.get("holidays"), "HolidayBase", ()))


@cache
def checked_code(text: str) -> str:
    """Return a country's or a market's code as the package spells it: "DE-BY" for "de_by"."""
    from holidays.registry import COUNTRIES

    place, _, region = text.strip().replace("_", "-").upper().partition("-")
    countries = {code: codes[0] for _, *codes in COUNTRIES.values() for code in codes}
    if place not in countries | _markets():
        names = {code: key.replace("_", " ").title() for key, (_, code, *_) in COUNTRIES.items()}
        spellings = countries | {name.upper(): code for code, name in names.items()}
        near = [f"{code!r} ({names[code]})" for code in _nearest(place, spellings)]
        hint = f"The nearest codes are {', '.join(near)}" if near else "Give its ISO code, as 'US'"
        raise ValueError(f"No holidays are known for the country {text!r}. {hint}.")
    place = (_markets() | countries)[place]
    if not region:
        return place
    calendar = _calendar_of(place)
    regions = {code: code for code in calendar.subdivisions} | calendar.subdivisions_aliases
    regions = {spelling.replace("_", "-").upper(): code for spelling, code in regions.items()}
    if region not in regions:
        near = [f"'{place}-{code}'" for code in _nearest(region, regions)]
        hint = f"The nearest codes are {', '.join(near)}; or use" if near else "Use"
        raise ValueError(f"No holidays are known for the region {text!r}. {hint} {place!r}.")
    return f"{place}-{regions[region]}"


def _markets() -> dict[str, str]:
    from holidays.registry import FINANCIAL

    # The codes of one entry may be markets with calendars of their own, as Euronext's are.
    return {code.upper(): code for _, *codes in FINANCIAL.values() for code in codes}


def _nearest(text: str, spellings: dict[str, str]) -> list[str]:
    matches = difflib.get_close_matches(text, spellings, n=5, cutoff=0.5)
    return list(dict.fromkeys(spellings[match] for match in matches))


def _calendar_of(code: str, **settings: Any) -> Any:
    import holidays

    place, _, region = code.partition("-")
    return getattr(holidays, place)(subdiv=region or None, **settings)


def simplified(calendar: Any) -> Iterator[Any]:
    """Take a sum apart, and give the code for each calendar that its user left as it was made."""
    if _is_plain_sum(calendar):
        for part in calendar.holidays:
            yield from simplified(part)
    else:
        code = _code_of(calendar)
        yield code if code and _is_as_made(calendar, code) else calendar


def _is_plain_sum(calendar: Any) -> bool:
    parts = getattr(calendar, "holidays", ())
    if not parts or not all(each.expand for each in (calendar, *parts)):
        return False
    own, theirs = _listed(calendar), set().union(*map(_listed, parts))
    return own <= theirs and all(day.year not in calendar.years for _, day in theirs - own)


def _code_of(calendar: Any) -> str | None:
    place = getattr(calendar, "market", None) or getattr(calendar, "country", None)
    # A territory or a market may name itself as a region of another calendar.
    for text in (f"{place}-{calendar.subdiv or ''}", str(place)):
        with suppress(ValueError):
            return checked_code(text)
    return None


def name_of(calendar: Any) -> str:
    """Name a code or a calendar for a message."""
    if isinstance(calendar, str):
        return calendar
    parts = getattr(calendar, "holidays", [calendar])
    return " + ".join(_code_of(part) or type(part).__name__ for part in parts)


def _is_as_made(calendar: Any, code: str) -> bool:
    if calendar.language not in (None, _ENGLISH):
        return False
    usual = _filled(_calendar_of(code, language=calendar.language), calendar.years)
    same_rules = type(calendar).__module__ == type(usual).__module__
    return same_rules and _settings(calendar) == _settings(usual) and {**calendar} == {**usual}


def _settings(calendar: Any) -> dict[str, Any]:
    plain = (int, str, set, tuple)
    attributes = vars(calendar).items()
    return {k: v for k, v in attributes if isinstance(v, plain) and k not in _NO_SETTINGS}


def days_of(calendar: Any, years: range) -> list[NamedDay]:
    """List the days of a code or a calendar, in English unless the user chose otherwise."""
    if isinstance(calendar, str):
        return [named for year in years for named in _year_of_code(calendar, year)[0]]
    own = _filled(calendar, years)
    usual = _filled(_unedited(calendar, None), years)
    translated = _filled(_unedited(calendar, _ENGLISH), years)
    return [
        named
        for day in [day for day in own if day.year in years]
        for named in _named(translated if own[day] == usual.get(day) else own, day)
    ]


def knows(calendar: Any, year: int) -> bool:
    """Tell whether a code or a calendar has all its holidays of a year."""
    if isinstance(calendar, str):
        return _year_of_code(calendar, year)[1]
    if not calendar.expand:
        # One without years is a list of the user's own dates.
        return year in calendar.years or not calendar.years
    if parts := getattr(calendar, "holidays", ()):
        return all(knows(part, year) for part in parts)
    if code := _code_of(calendar):
        return year <= calendar.end_year and knows(code, year)
    return bool(calendar.start_year <= year <= calendar.end_year)


@cache
def _year_of_code(code: str, year: int) -> tuple[tuple[NamedDay, ...], bool]:
    """Return a year's days, and whether they are all. A calendar that lacks some warns."""
    with caught_warnings() as caught:
        calendar = _calendar_of(code, years=year, language=_ENGLISH)
    partial = any(type(warning) is UserWarning for warning in caught)
    days = tuple(named for day in calendar for named in _named(calendar, day))
    return days, calendar.start_year <= year <= calendar.end_year and not partial


def _named(calendar: Any, day: dt.date) -> list[NamedDay]:
    return [(_PASSING_REMARK.sub("", name), day) for name in calendar.get_list(day)]


def _listed(calendar: Any) -> set[NamedDay]:
    return {(name, day) for day, names in calendar.items() for name in names.split("; ")}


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


def _filled(calendar: Any, years: Iterable[int]) -> Any:
    """Return a copy that holds these years, as a calendar fills in each year that it is asked."""
    filled = copy.deepcopy(calendar)
    new = {*years} - filled.years if filled.expand else set()
    # A sum would merge all its earlier years again for each new one, so its parts are asked.
    for part in getattr(filled, "holidays", [filled]):
        part.expand |= bool(new)
        with caught_warnings():
            for year in sorted(new):
                part.get(dt.date(year, 1, 1))
        if part is not filled:
            filled.years.update(new)
            filled.update({day: name for day, name in part.items() if day.year in new})
    return filled
