"""The format of the Monash forecasting archive: a line for each series, under a header.

sktime's loader reads only a path, and only as cp1252. It also moves weekly series to Sundays, such
as those of the archive's own sample.tsf, which start on a Thursday.
"""

import re

import numpy as np
import pandas as pd

from evoforecast._engine.wording import quoted
from evoforecast_adapters.files.grid import check_size
from evoforecast_adapters.files.options import FileError
from evoforecast_adapters.files.table import TextTable, name_columns

_FIRST_SERIES = re.compile(r"^[ \t]*@data\s+[^\n,:]*:", re.IGNORECASE | re.MULTILINE)
_START = re.compile(r"(\d{4}-\d\d-\d\d)(?:[ T](\d\d)-(\d\d)-(\d\d))?")
_FREQUENCY = re.compile(r"(?:([1-9]\d{0,3})_)?([a-z_]+?)s?")
# Each step as a count of one of numpy's units.
_STEPS = {
    "yearly": (1, "Y"), "quarterly": (3, "M"), "monthly": (1, "M"), "weekly": (7, "D"),
    "daily": (1, "D"), "hourly": (1, "h"), "half_hourly": (30, "m"), "minutely": (1, "m"),
    "year": (1, "Y"), "month": (1, "M"), "week": (7, "D"), "day": (1, "D"), "hour": (1, "h"),
    "minute": (1, "m"), "second": (1, "s"),
}  # fmt: skip


def is_tsf(text: str) -> bool:
    """Whether a text has the format's header and first series."""
    first = _FIRST_SERIES.search(text) if text.lstrip()[:1] in "#@" else None
    return bool(first and not re.search(r"^[ \t]*[^\s#@]", text[: first.start()], re.MULTILINE))


def read_tsf(text: str, encoding: str, remarks: list[str]) -> TextTable:
    """Give a row for each value, with its series' attributes and its time."""
    lines = [line.strip() for line in text.removesuffix("\n").split("\n")]
    header = next(at for at, line in enumerate(lines, 1) if line.lower() == "@data")
    tags = [line.split() for line in lines[:header] if line.startswith("@")]
    attributes = [(tag[1], tag[-1]) for tag in tags if tag[0] == "@attribute" and tag[1:]]
    frequency = next((tag[-1].lower() for tag in tags if tag[0] == "@frequency"), None)
    dated = next((at for at, (_, kind) in enumerate(attributes) if kind == "date"), None)
    step = _step(frequency, needed=dated is not None)
    if dated is None and step and step[1] != "Y":
        origin = "January of the year 1" if step[1] == "M" else "0 days"
        remarks.append(f"The series have no dates, so their times run from {origin}.")
    check_size(text.count(","), len(attributes) + 2, 0)

    skipped: dict[str, list[int]] = {"above the table": []}
    labels, numbers, times, values = [], [], [], []
    for number, line in enumerate(lines, 1):
        if number <= header or not line or line.startswith("#"):
            if line and number != header:
                reason = "above the table" if number < header else "a comment"
                skipped.setdefault(reason, []).append(number)
            continue
        *own, series = map(str.strip, line.split(":"))
        if len(own) != len(attributes):
            raise FileError(
                f"Line {number} has {len(own)} attributes before its values, and the header "
                f"declares {len(attributes)}; correct it."
            )
        cells = list(map(str.strip, series.split(",")))
        start = None if dated is None else own.pop(dated)
        times += _times(start, step, len(cells), number)
        labels += [own] * len(cells)
        numbers += [number] * len(cells)
        values += cells

    names = [name for at, (name, _) in enumerate(attributes) if at != dated]
    time, value, *names = name_columns(["time", "value", *names], len(names) + 2)
    table = pd.DataFrame(labels, numbers, names, dtype=object)
    series = table[~table.index.duplicated()]
    ids = next(([name] for name in names if series[name].is_unique), names)
    table[time], table[value] = np.array(times, object), np.array(values, object)
    filled = sum(map(bool, lines))
    implied = {"time": [time], "target": [value], "id": ids, "decimal": "point"}
    return TextTable(table, f"tsf, {encoding}", None, header, skipped, filled, implied)


def _step(frequency: str | None, *, needed: bool) -> tuple[int, str] | None:
    named = _FREQUENCY.fullmatch(frequency or "")
    if named and named[2] in _STEPS:
        length, unit = _STEPS[named[2]]
        return length * int(named[1] or 1), unit
    if frequency and needed:
        raise FileError(
            f"The @frequency {quoted(frequency)} is unknown; write it like daily or 10_minutes, "
            "or remove it to number the values."
        )
    return None


def _times(start: str | None, step: tuple[int, str] | None, count: int, line: int) -> list[str]:
    """Write the times of a series. Without a start they still keep its step, and so its seasons."""
    if step is None or (start is None and step[1] == "Y"):
        return list(map(str, range(1, count + 1)))
    length, unit = step
    steps = np.arange(count) * np.timedelta64(length, unit)  # type: ignore[call-overload]
    if start is None and unit != "M":
        return list(pd.TimedeltaIndex(steps).astype(str))
    try:
        parts = _START.fullmatch("0001-01-01" if start is None else start)
        first = np.datetime64("{}T{}:{}:{}".format(*parts.groups("00")) if parts else "?")
    except ValueError:
        raise FileError(
            f"Line {line} starts at {quoted(start)}; write that like 2024-01-31 00-00-00."
        ) from None
    times = (first.astype(f"M8[{unit}]") if unit in "YMD" else first) + steps
    if step == (3, "M"):
        return [f"{1970 + month // 12:04}Q{month % 12 // 3 + 1}" for month in times.astype(int)]
    return list(np.datetime_as_string(times).tolist())
