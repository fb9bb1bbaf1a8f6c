"""The stored form of index types and grids. What was once written must always be read."""

import datetime as dt
import re
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .grids import (
    CALENDAR_YEAR,
    MONTH_END,
    QUARTERS_A_WEEK,
    YEAR_OF_52_WEEKS,
    CalendarGrid,
    EvenGrid,
    FiscalDays,
    Grid,
    MonthDays,
    Workdays,
)

Data = dict[str, Any]


def dtype_to_data(dtype: Any) -> Data:
    """Write an index's type in words that every version of pandas reads alike."""
    if isinstance(dtype, pd.PeriodDtype):
        return {"type": "period", "unit": dtype.name.removeprefix("period[").removesuffix("]")}
    if isinstance(dtype, pd.DatetimeTZDtype):
        return {"type": "datetime", "unit": dtype.unit, "zone": _zone_name(dtype.tz)}
    if dtype.kind == "i":
        return {"type": "integer"}
    kind = "datetime" if dtype.kind == "M" else "timedelta"
    return {"type": kind, "unit": np.datetime_data(dtype)[0]}


def _zone_name(zone: dt.tzinfo) -> str:
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    if (offset := zone.utcoffset(None)) is not None:
        return str(dt.timezone(offset))
    if found := re.fullmatch(r"tzfile\('(?:.*/zoneinfo/)?([^/].*)'\)", repr(zone)):
        return found[1]
    raise ValueError(
        f"The time zone {zone!r} has no name to store. Use tz_convert to give the index a named "
        "zone, such as 'Europe/Berlin'."
    )


def dtype_from_data(data: Data) -> Any:
    """Read what :func:`dtype_to_data` wrote."""
    match data:
        case {"type": "integer"}:
            return np.dtype(np.int64)
        case {"type": "period", "unit": str(unit)}:
            return pd.PeriodDtype(unit)
        case {"type": "timedelta", "unit": "s" | "ms" | "us" | "ns" as unit}:
            return np.dtype(f"m8[{unit}]")
        case {"type": "datetime", "unit": "s" | "ms" | "us" | "ns" as unit}:
            if "zone" not in data:
                return np.dtype(f"M8[{unit}]")
            # pandas would open a name such as "dateutil//any/path" as a file.
            _require(re.fullmatch(r"(?!dateutil/)\w[\w/+:-]*", data["zone"]), "time zone")
            return pd.DatetimeTZDtype(unit, data["zone"])
    raise ValueError("its type of index is unknown")


def grid_to_data(grid: Grid) -> Data:
    """Write a grid as JSON values."""
    data: Data = {"start": grid.start, "step": grid.step}
    if isinstance(grid, EvenGrid):
        return data
    data["times"] = list(grid.times)
    if isinstance(grid.days, FiscalDays):
        fiscal = grid.days
        return data | {"fiscal": [list(fiscal.weeks), fiscal.day, fiscal.year, fiscal.start]}
    workdays = grid.days.workdays if isinstance(grid.days, MonthDays) else grid.days
    if isinstance(grid.days, MonthDays):
        data |= {"days_of_month": list(grid.days.days), "backward": grid.days.backward}
    if workdays is not None:
        data |= {"weekmask": workdays.weekmask, "holidays": list(workdays.holidays)}
    return data


def grid_from_data(data: Data, day: int | None) -> Grid:
    """Read what :func:`grid_to_data` wrote; ``day`` is in ticks, and None unless for dates."""
    (start,) = _increasing([data["start"]], -(2**63) + 1, 2**63, "start")
    (step,) = _increasing([data["step"]], 1, 2**63, "step")
    if "times" not in data:
        return EvenGrid(start, step)
    if day is None:
        raise ValueError("it has a calendar but no dates")
    times = _increasing(data["times"], 0, 2 * day, "times")
    _require(times and times[-1] - times[0] < day, "times")
    if "fiscal" in data:
        return CalendarGrid(_fiscal_from_data(*data["fiscal"]), times, day, start, step)
    if "days_of_month" not in data:
        return CalendarGrid(_workdays_from_data(data), times, day, start, step)
    days = _increasing(data["days_of_month"], 1, MONTH_END + 1, "days of the month")
    _require(1 <= len(days) <= 2 and isinstance(data["backward"], bool), "days of the month")
    workdays = _workdays_from_data(data) if "weekmask" in data else None
    return CalendarGrid(MonthDays(days, workdays, data["backward"]), times, day, start, step)


def _fiscal_from_data(weeks: list[int], day: int, year: int, start: int) -> FiscalDays:
    whole = all(type(each) is int and abs(each) < 2**31 for each in (*weeks, day, year, start))
    _require(whole and sum(weeks) == 52 and min(weeks) >= 4, "fiscal periods")
    known = year in (YEAR_OF_52_WEEKS, CALENDAR_YEAR) and 0 <= start < QUARTERS_A_WEEK
    _require(known, "fiscal year")
    return FiscalDays(tuple(weeks), day, year, start)


def _workdays_from_data(data: Data) -> Workdays:
    _require(re.fullmatch("(?=.*1)[01]{7}", data["weekmask"]), "weekmask")
    return Workdays(data["weekmask"], _increasing(data["holidays"], -(2**31), 2**31, "holidays"))


def _increasing(values: list[int], low: int, high: int, what: str) -> tuple[int, ...]:
    _require(all(type(value) is int and low <= value < high for value in values), what)
    _require(all(a < b for a, b in pairwise(values)), what)
    return tuple(values)


def _require(condition: object, what: str) -> None:
    if not condition:
        raise ValueError(f"the entry for its {what} is not valid")
