"""The pieces that messages and warnings are made of."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .alerts import ForecastWarning

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_LONGEST_QUOTE = 48
_STEPS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 30.4, "quarter": 91.3, "year": 365}


def quoted(text: object) -> str:
    """Return a name or cell in quotation marks, on one short line."""
    whole = str(text)
    return repr(whole if len(whole) <= _LONGEST_QUOTE else whole[:_LONGEST_QUOTE] + "...")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun: "1 fold", "2 folds", "1,000 series"."""
    return f"{count:,} {noun}{'' if count == 1 or noun.endswith('s') else 's'}"


def listing(items: Sequence[Any], most: int = 5, show: Callable[[Any], str] = str) -> str:
    """Return the first few items, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(show, items[:most])) + more


def joined(words: Iterable[str]) -> str:
    """Return all the words as prose: "a, b and c"."""
    *others, last = [*words] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def names(labels: Iterable[object]) -> str:
    """Return the first ten names of columns or series, quoted."""
    return listing(list(labels), 10, quoted)


def step_noun(days: float | None) -> str:
    """Return what a step of so many days is called."""
    return next(
        (noun for noun, usual in _STEPS.items() if abs((days or 0) / usual - 1) < 0.07), "step"
    )


def warn(message: str) -> None:
    """Tell the user of a treatment that the data needed."""
    warnings.warn(message, ForecastWarning, stacklevel=2)


def ordinal(number: int) -> str:
    """Return a number as "2nd" or "11th"."""
    endings = {} if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}
    return f"{number}{endings.get(number % 10, 'th')}"
