"""`evoforecast.read`: the command line's reader, with Python's arguments, results and messages."""

import re
import shlex
import warnings
from collections.abc import Sequence
from dataclasses import fields
from os import PathLike
from typing import IO, Any, get_args

import pandas as pd

from evoforecast._engine.alerts import ForecastWarning
from evoforecast._engine.wording import names
from evoforecast_adapters.files.options import (
    DateOrder,
    DecimalMark,
    FileError,
    Frequency,
    Gaps,
    ReadOptions,
    Repeats,
)
from evoforecast_adapters.files.reader import read_file, read_frame

Columns = str | int | Sequence[str | int] | None

_CHOICES = {
    "decimal": get_args(DecimalMark),
    "date_order": get_args(DateOrder),
    "frequency": get_args(Frequency),
    "repeats": get_args(Repeats),
    "gaps": get_args(Gaps),
}
_FLAGS = "|".join(field.name.replace("_", "-") for field in fields(ReadOptions))
_WORDS = "|".join(
    ["all", "none", "across", *(word for words in _CHOICES.values() for word in words)]
)
# After "as in", a flag has the user's own value. Elsewhere, only a known word or a number is one.
_OPTION = re.compile(
    rf"(?<=as in )--({_FLAGS})[ =]((?:'[^']*'|\"'\")+|\S+?(?=[,.](?: |$)))"
    rf"|(?<![\w'])--({_FLAGS})\b(?:[ =]({_WORDS}|cp1252|-[\d.]*\d)\b)?"
)


def read(
    path: str | PathLike[str] | IO[Any] | pd.DataFrame,
    *,
    time: Columns = None,
    target: Columns = None,
    id: Columns = None,
    inputs: Columns = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    frequency: Frequency | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    repeats: Repeats | None = None,
    gaps: Gaps | None = None,
) -> Any:
    """Read a series or a panel from a file or a DataFrame, in the form that `fit` takes.

    Whatever is left out is found from the data. A column is given by its name, or by its
    position from 1.

    Parameters
    ----------
    path : str, path, open file or DataFrame
        CSV or other delimited text, a workbook (xlsx, xls, ods), Parquet or tsf; or a pandas or
        polars DataFrame that has its times in a column, such as ``unique_id, ds, y``.
    time : str or list, optional
        The column of times, or its parts, as in ``["year", "month"]``. "none" counts the rows,
        and "across" takes numbered columns for the times.
    target : str or list, optional
        The column to forecast. Several, or "all", are a series each.
    id : str or list, optional
        The columns that name the series of a panel, or "none".
    inputs : str or list, optional
        The columns to return as `X`, or "all".
    sheet : str or int, optional
        The workbook's sheet.
    encoding, separator : str, optional
        Of a text file, such as "cp1251" and ";".
    decimal : {"point", "comma"}, optional
        The decimal mark.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in dates such as 01/02/03.
    frequency : str, optional
        "hourly", "daily", "weekly", "monthly", "quarterly", "half-yearly" or "yearly". Puts each
        time in its period, or picks one of several frequencies that are stacked in a column.
    missing : str, float or list, optional
        Further marks for no value, such as -999.
    repeats : {"sum", "mean", "last"}, optional
        How to combine the target's values at one time.
    gaps : {"zero", "missing"}, optional
        What a time without a row means. By default zero where transactions are summed, and
        otherwise missing.

    Returns
    -------
    y : Series or DataFrame
        A Series indexed by time; for a panel, a DataFrame of one column indexed by id and time.
    X : DataFrame
        Only if `inputs` is given, and then the result is ``(y, X)``. It has the rows of `y` and
        any future rows, so it serves both `fit` and `predict`.

    Raises
    ------
    ValueError
        If the data has no reading, or more than one. The message names the argument to give.

    Warns
    -----
    ForecastWarning
        For each thing that was skipped, left out or decided on your behalf.

    Examples
    --------
    >>> import pandas as pd
    >>> from evoforecast import read
    >>> read(pd.DataFrame({"month": ["Jan 2025", "Feb 2025"], "sales": [5, 7]})).to_dict()
    {Period('2025-01', 'M'): 5.0, Period('2025-02', 'M'): 7.0}
    """
    options = ReadOptions(
        time=_texts(time),
        target=_texts(target),
        id=_texts(id),
        inputs=_texts(inputs) or ["none"],
        sheet=None if sheet is None else str(sheet),
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        date_order=date_order,
        frequency=frequency,
        missing=_texts(missing),
        repeats=repeats,
        gaps=gaps,
    )
    for name, choices in _CHOICES.items():
        if (value := getattr(options, name)) not in (None, *choices):
            raise ValueError(f"{name} must be one of {names(choices)}; got {value!r}.")
    source: Any = path.to_pandas() if hasattr(path, "to_pandas") else path
    is_frame = isinstance(source, pd.DataFrame | pd.Series)
    if not (is_frame or isinstance(source, str | PathLike) or hasattr(source, "read")):
        raise TypeError(
            f"read takes a path, an open file or a DataFrame; got {type(path).__name__}."
        )
    try:
        reading = read_frame(source, options) if is_frame else read_file(source, options)
    except FileError as error:
        raise ValueError(_for_python(str(error), is_frame=is_frame)) from None

    notes = reading.notes()
    if inputs is None and target is None and (unused := reading.columns["not used"]):
        notes.append(f"Not used: {names(unused)}; --inputs brings columns in.")
    for note in notes:
        warnings.warn(_for_python(note, is_frame=is_frame), ForecastWarning, stacklevel=2)
    y = reading.y if reading.y.index.nlevels == 1 else reading.y.to_frame()
    return y if inputs is None else (y, reading.X)


def _texts(given: object) -> list[str]:
    if given is None:
        return []
    entries: Any = given if pd.api.types.is_list_like(given) else [given]
    return list(map(str, entries))


def _for_python(message: str, *, is_frame: bool) -> str:
    """Spell --date-order dmy as date_order='dmy', and call a DataFrame's lines rows."""

    def argument(match: re.Match[str]) -> str:
        flag, value = match[1] or match[3], match[2] or match[4]
        return f"{flag.replace('-', '_')}={repr(shlex.split(value)[0]) if value else ''}"

    message = re.sub(r"(--frequency \w+) (?=--repeats)", r"\1, ", message)
    if is_frame:
        message = re.sub(r"\b(?:(L)|l)ine(?=s? \d)", lambda m: "Row" if m[1] else "row", message)
    return _OPTION.sub(argument, message)
