"""What columns are usually called, and how a user points at one."""

import re
from collections.abc import Sequence
from itertools import pairwise
from string import digits

import numpy as np

from evoforecast._engine.wording import names, quoted
from evoforecast_adapters.files.options import FileError
from evoforecast_adapters.files.time_forms import normalised

_USUAL = {
    "date": "date|datum|data|fecha|datetime|date time|timestamp|ds|observation date|time period",
    "time": "time|period|periode|periodo|zeit|epoch|yearmonth",
    "step": "t|step|time step|time idx|time index",
    "year": "(?:fiscal |iso |retail )?year|yr|yyyy|jahr|annee|ano|anno|jaar|年",
    "quarter": "quarter|qtr|quartal|trimestre|kwartaal",
    "month": "month|mo|mon|mm|monat|mois|mes|mese|maand|月",
    "week": "(?:fiscal |iso |retail |calendar )?week(?: ?(?:no|nr|num|number|of year))?|wk|woche|kw"
    "|kalenderwoche|semaine|semana|settimana",
    "day": "day|dd|tag|jour|dia|giorno|dag|日",
    "hour": "(?:hour|hr)(?: ?(?:ending|end|beginning|start|of day))?|hh|he"
    "|stunde|heure|hora|ora|uur",
    "clock": r".*(?:time|hour|period[eo]?|interval|slot|zeit|heure|hora|ora|uur|tijd)(?: .*)?"
    r"|from|start|von|hhmm",
    "intervals": r"(?:.* )?(?:|h|hr|he|hh|(?:half )?hour(?: ending)?|stunde|heure|hora|ora|uur|p|sp"
    r"|period|interval|slot|q|qh|t)",
    "minute": "minute|minuto",
    "calendar": "decimal (?:date|year)|date decimal|weekday|day of (?:week|year)",
    "counter": "|id|index|row|no|nr|rownames|unnamed 0",
    "key": r".+ id",
    "series": "id|unique id|series|series id|series name|item id",
    "buyer": r"(?:customer|client|user|card|payer)(?: (?:id|no|nbr|number|code))?",
    "steps": r"(?:.* )?(?:d|day|w|wk|week|kw|cw|m|month|h|hour|t|time|step|p|period|year|tag|woche"
    r"|monat|jour|semaine|mois|dia|semana|mes)",
    "group": r"(?:\w+ )?(?:id|store|shop|item|sku|product|brand|region|country|site|station|dept"
    r"|department|category|location|customer|account|code|meter|mpan|nmi|ean)"
    r"(?: (?:id|no|nbr|number|code))?",
    "value": "value|values|y|target|obs value",
}
TIME_ROLES = ("date", "time", "step", "year", "quarter", "month", "week", "day")


def words_of(name: str) -> list[str]:
    """Split a name into its words, in lower case and without accents."""
    return re.findall(r"[^\W_]+", normalised(name))


def is_called(name: str, *roles: str) -> bool:
    """Whether a column has one of the usual names for any of these roles."""
    words = " ".join(words_of(name))
    return any(re.fullmatch(_USUAL[role], words) for role in roles)


def numbered(columns: Sequence[str]) -> list[dict[str, int]]:
    """Find the runs of columns such as d_1, d_2, d_3, with their numbers; the longest first."""
    stems: dict[str, dict[str, int]] = {}
    for name in columns:
        if not is_unnamed(name) and (match := re.fullmatch(r"(\D*)([0-9]{1,6})", name)):
            stems.setdefault(match[1], {})[name] = int(match[2])
    runs = (
        run
        for run in stems.values()
        if len(run) > 2 and {np.sign(b - a) for a, b in pairwise(run.values())} in ({1}, {-1})
    )
    return sorted(runs, key=len, reverse=True)


def numbered_steps(columns: Sequence[str]) -> dict[str, int]:
    """Find the columns whose names count days, weeks or other steps, or simply count."""
    for run in numbered(columns):
        stem, numbers = next(iter(run)).rstrip(digits), list(run.values())
        counts = len(run) > 4 and numbers in ([*range(len(run))], [*range(1, len(run) + 1)])
        if is_called(stem, "steps") if stem else counts:
            return run
    return {}


def unnamed(position: int) -> str:
    """Name a column that has no name, by its position from 0."""
    return f"column {position + 1}"


def is_unnamed(name: str) -> bool:
    """Whether a name comes from `unnamed`."""
    return re.fullmatch(r"column \d+", name) is not None


def as_written(name: str) -> str:
    """Give a column's name without the position that tells it from an earlier namesake."""
    return re.sub(r" \(column \d+\)$", "", name)


def is_keyword(given: Sequence[str], word: str, columns: Sequence[str]) -> bool:
    """Whether an option holds a word such as "all", and no column is called so."""
    return list(given) == [word] and word not in columns


def resolve(given: Sequence[str], columns: Sequence[str], flag: str | None) -> list[str]:
    """Find the columns that an option lists: by name, in any letter case, or by position.

    An entry that is no column is refused in the name of `flag`, or passed over if that is None.
    """
    known = {str(position): name for position, name in enumerate(columns, 1)}
    known |= {normalised(name): name for name in columns}
    found = []
    for entry in given:
        for wanted in [entry] if normalised(entry) in known else entry.split(","):
            if name := wanted if wanted in columns else known.get(normalised(wanted)):
                found.append(name)
            elif flag:
                raise FileError(
                    f"There is no column {quoted(wanted)} for {flag}; "
                    f"the columns are {names(columns)}."
                )
    return list(dict.fromkeys(found))
