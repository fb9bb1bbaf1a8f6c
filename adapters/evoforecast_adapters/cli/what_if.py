"""A scenario for the future inputs, such as ``price*0.9``. It is parsed, and never evaluated."""

import math
import operator
from collections.abc import Sequence

import pandas as pd

from evoforecast._engine.wording import names, quoted

_OPERATIONS = {"*": operator.mul, "/": operator.truediv, "+": operator.add, "-": operator.sub}
_TRUTHS = {"true": 1.0, "false": 0.0}


def applied(changes: Sequence[str], future: pd.DataFrame | None) -> pd.DataFrame:
    """Return the future inputs with the changes, one after the other."""
    if future is None or future.columns.empty:
        raise ValueError(
            "--what-if changes inputs that are known in advance, and this model has none. "
            "Fit with --inputs, and give their future rows."
        )
    changed = future.copy()
    for column, sign, value in (_parse(text, future) for text in changes):
        changed[column] = value if sign == "=" else _OPERATIONS[sign](changed[column] * 1.0, value)
    return changed


def _parse(text: str, future: pd.DataFrame) -> tuple[str, str, float | str]:
    """Read an input's name, a sign and a value. The name may itself hold signs or spaces."""
    given = text.strip()
    starts = [
        name
        for name in future
        if given[: len(name)].lower() == name.lower()
        and given[len(name) :].lstrip()[:1] in ("=", *_OPERATIONS)
    ]
    if not starts:
        raise ValueError(
            "--what-if takes an input, one of * / + - = and a value, as in 'price*0.9'; got "
            f"{quoted(text)}. The inputs are {names(future)}."
        )
    column = max(starts, key=lambda name: (len(name), given.startswith(name)))
    rest = given[len(column) :].lstrip()
    sign, value = rest[0], rest[1:].strip()
    if future[column].dtype.kind not in "biuf":
        if sign != "=" or not value:
            raise ValueError(
                f"{quoted(column)} holds labels, so --what-if can only set one with =."
            )
        return column, sign, value
    share = value.endswith("%") and sign in "+-"
    try:
        number = float(_TRUTHS.get(value.lower(), value[:-1] if share else value))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or (sign == "/" and not number):
        raise ValueError(
            f"--what-if needs one number after {quoted(column + sign)}, such as 0.9, and cannot "
            f"divide by 0; got {quoted(value)}. Repeat the option for several changes."
        )
    return (column, "*", _OPERATIONS[sign](1, number / 100)) if share else (column, sign, number)
