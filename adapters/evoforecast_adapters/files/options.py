"""The reading options, and the error that asks for one."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:  # --help needs no pandas.
    from evoforecast_adapters.files.journal import Past

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
Frequency = Literal["yearly", "half-yearly", "quarterly", "monthly", "weekly", "daily", "hourly"]
Gaps = Literal["zero", "missing"]
Overlap = Literal["add", "replace"]
Repeats = Literal["sum", "mean", "last"]


class FileError(ValueError):
    """A file cannot be read, or can be read in more than one way."""


def option(flag: str, value: str) -> str:
    """Spell an option so that it can be pasted into a shell."""
    return f"{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"


@dataclass(frozen=True)
class ReadOptions:
    """The command line's reading options. What is left empty is taken from the file."""

    time: Sequence[str] = ()
    target: Sequence[str] = ()
    id: Sequence[str] = ()
    inputs: Sequence[str] = ()
    past_only: Sequence[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    frequency: Frequency | None = None
    missing: Sequence[str] = ()
    repeats: Repeats | None = None
    gaps: Gaps | None = None
    attributes: Sequence[str] | None = ()
    """The columns that describe a series, which may be absent. None finds them."""
    continues: Mapping[str, Sequence[str]] | None = None
    """The columns by role of the data that this file continues; it may then hold inputs alone."""
    past: "Past | None" = None
    """The history of the stored model that this file continues."""
    overlap: Overlap | None = None
