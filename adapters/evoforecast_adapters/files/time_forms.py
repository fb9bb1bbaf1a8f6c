"""The ways in which a single time is written.

The patterns only name a time's parts, and `datetime` makes the date. pandas finds no format for
Johns Hopkins' 1/22/20, DataMarket's 1-01 or the ONS's 1989 JAN, and cell by cell it may read a
column's days in two orders.
"""

import re
import unicodedata
from typing import NamedTuple

from evoforecast_adapters.files.options import Frequency

# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
MONTHS = {
    name[:length]: month
    for month, spellings in enumerate(_MONTH_NAMES, 1)
    for name in spellings.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}

_YEAR = r"(?P<year>\d{4})"
_ANY_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_NAME = r"(?P<month>[a-z]{3,10})\.?"
_MONTH = r"(?P<month>\d\d?)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_GAP = r"(?: de |[-/.,_ ]{0,2})"
_QUARTER = r"(?:q|t|k|qtr|quarter) ?0?(?P<quarter>[1-4])"
_WEEK = r"(?:w|wk|kw|cw|week) ?(?P<week>\d\d?)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? )?"
_FLAG = r"(?:\*+| ?[(\[][per][)\]])?"
CLOCK = (
    r"(?P<hour>\d\d?)(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|(?= ?[ap]m))"
    r" ?(?P<half_day>[ap])?(?:(?<=[ap])\.?m\.?)?"
    r" ?(?P<zone>z|utc|gmt|[-+](?:[01]\d)(?::?[0-5]\d)?)?"
)
# 20240131T2330, and 2024-01-31 23 with the hour alone.
_COMPACT = (
    rf"{_YEAR}-?(?P<month>\d\d)-?(?P<day>\d\d)[_t ](?P<hour>[0-2]\d)"
    r"(?:(?P<minute>[0-5]\d)(?P<second>[0-5]\d)?)?(?P<zone>z)?"
)
_JOINER = re.compile(r" (?:-+|\N{EM DASH}|~|/|to|bis|au|al?|tot) |[-/~]")
_ZONE_NAME = re.compile(r" ?\([A-Z]{3,4}\)")
# A span needs a year or a whole date; any other pair may be a band of prices or a code.
_YEAR_OR_DAY = re.compile(r"(?<!\d)(?:1[89]|20)\d\d|\d[./]\d\d?[./]\d\d")
_LONGEST_SPAN = 80


class TimeForm(NamedTuple):
    """A way to write times; the pattern's groups name the parts."""

    frequency: Frequency
    pattern: re.Pattern[str]


def _forms(frequency: Frequency, *patterns: str) -> list[TimeForm]:
    before, after = (_WEEKDAY, rf"(?:(?:t|,? ){CLOCK})?") if frequency == "daily" else ("", "")
    return [TimeForm(frequency, re.compile(before + p + after + _FLAG, re.ASCII)) for p in patterns]


FORMS = [
    *_forms(
        "daily",
        rf"{_YEAR}(?:[-/.m年] ?){_MONTH}(?:[-/.d月] ?){_DAY}[.日]?",
        r"(?P<first>\d\d?)[-/.] ?(?P<middle>\d\d?)[-/.] ?(?P<last>\d{4}|\d\d)",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}[-/, ]{{1,2}}{_ANY_YEAR}",
        rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}",
        rf"{_YEAR}-?w(?P<week>\d\d)-?(?P<weekday>[1-7])",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?=[t ])",
        rf"{_YEAR} day (?P<day_of_year>[0-3]\d\d)",
    ),
    TimeForm("daily", re.compile(_COMPACT, re.ASCII)),
    *_forms("weekly", rf"{_YEAR}{_GAP}{_WEEK}", rf"{_WEEK}[-/, ]{{1,2}}{_YEAR}"),
    *_forms(
        "monthly",
        rf"{_YEAR}(?:[-/.:_年]|[- ]?m){_MONTH}月?",
        rf"m?{_MONTH}[-/. ]{_YEAR}",
        rf"{_YEAR}{_GAP}{_NAME}",
        rf"{_NAME}{_GAP}{_ANY_YEAR}",
        rf"(?P<year>\d\d)-{_NAME}",
        r"(?P<first>\d\d?)[-/](?P<last>\d\d?)",
    ),
    *_forms(
        "quarterly",
        rf"(?:fy)?{_ANY_YEAR}{_GAP}{_QUARTER}",
        rf"{_QUARTER}{_GAP}(?:fy)?{_ANY_YEAR}",
        rf"(?P<quarter>[1-4])(?:st|nd|rd|th|\.)? ?(?:q|t|qtr|quarter|quartal){_GAP}{_ANY_YEAR}",
    ),
    *_forms("half-yearly", rf"{_YEAR}{_GAP}[hs](?P<half>[12])", rf"[hs](?P<half>[12])[-/ ]{_YEAR}"),
    *_forms("yearly", rf"(?:fy ?|cy ?)?{_YEAR}(?:年|[-/]\d{{4}})?"),
]


def normalised(cell: str) -> str:
    """Spell a cell as the patterns expect: lower case, no accents, single spaces."""
    if not cell.isascii():
        letters = unicodedata.normalize("NFKD", cell.replace("\N{EN DASH}", "-"))
        cell = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(cell.lower().split())


def fields(form: TimeForm, text: str) -> dict[str, str] | None:
    """Take a normalised time apart, if it has this form."""
    match = form.pattern.fullmatch(text)
    if match is None:
        return None
    parts = {name: part for name, part in match.groupdict().items() if part}
    month = parts.get("month", "")
    if month.isalpha():
        return parts | {"month": str(MONTHS[month])} if month in MONTHS else None
    return parts


def form_of(cell: str) -> TimeForm | None:
    """Find the form in which a cell is written."""
    text = normalised(cell)
    return next((form for form in FORMS if fields(form, text)), None)


def looks_like_time(cell: str) -> bool:
    """Whether a cell is a time and could not as well be a plain number."""
    return not re.fullmatch(r"[-+]?\d*\.?\d*", cell) and bool(form_of(cell) or span_start(cell))


def span_start(cell: str) -> str | None:
    """Give the start of a span such as "1 Jan - 7 Jan 2024" or "2024-01-31 08:00 to 09:00"."""
    if len(cell) > _LONGEST_SPAN or not _YEAR_OR_DAY.search(cell):
        return None
    text = normalised(_ZONE_NAME.sub("", cell))
    for joiner in sorted(_JOINER.finditer(text), key=lambda found: len(found[0]) == 1):
        start, end = text[: joiner.start()], text[joiner.end() :]
        first, last = form_of(start), form_of(end)
        if first and (first == last or (":" in start and re.fullmatch(CLOCK, end))):
            return start
        if last and re.search("[a-z]{3}", start) and (whole := _with_year(start, end, last)):
            return whole
    return None


def _with_year(start: str, end: str, form: TimeForm) -> str | None:
    """Add the year that a span writes only after its end."""
    first, last = fields(form, f"{start} {end[-4:]}"), fields(form, end) or {}
    if not (first and "month" in first and end[-4:] == last.get("year")):
        return None
    return f"{start} {int(last['year']) - (int(first['month']) > int(last['month']))}"


def looks_like_stamp(cell: str) -> bool:
    """Whether a cell is a day in digits alone, such as 20240131, with or without a clock."""
    return bool(re.fullmatch(r"(?:19|20)\d\d(?:0[1-9]|1[012])[0-3]\d(?:\d\d){0,3}(?:\.0)?", cell))


def month_number(cell: str) -> int | None:
    """Give the month that a cell names."""
    return MONTHS.get(normalised(cell).removesuffix("."))
