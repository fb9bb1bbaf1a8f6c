"""Reading columns of written numbers, in any common convention.

pandas drops a thousands mark wherever it stands, so with the wrong convention it reads the Brent
price 107,94 in Ipeadata's file as 10794. Here a convention must fit every cell of a column.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from evoforecast._engine.wording import quoted
from evoforecast_adapters.files.options import DecimalMark, FileError

_MISSING = re.compile(
    r"[-\u2013\u2014.:*?_/…x ]*|n\.?/?[ad]\.?|<na>|-?nan|nat|null|nil|none"
    r"|#(?:[a-z/0]+[!?]|(?-i:[A-Z/]+)|n/?a|error|missing)"
    r"|missing|\\n|k\.a\.|s/d|\((?:na|[dsx])\)|\[[cuwxz]\]|: ?@?[a-z]{1,4}",
    re.IGNORECASE,
)
_CURRENCY = (
    r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪฿₫₴₦]|(?:kr|Rs|Rp|Fr)\.?|zł|Kč"
    r"|(?:USD|EUR|GBP|CHF|JPY|CNY|INR|BRL|CAD|AUD|NZD|SEK|NOK|DKK|PLN|MXN|ZAR)(?= ))"
)
# Statistical offices' flags: b for a break, e estimated, p provisional, r revised, u unreliable.
# Several stand in alphabetical order, which tells them from units such as "eur"; "bn" is one too.
_LETTERS = r"(?!bn)(?=[a-z])b?d?e?f?i?n?p?r?s?u?(?<=[a-z])"
_FLAG = rf"\ ?[*†‡#]+|\ {_LETTERS}(?![a-z])|\ ?[(\[](?i:{_LETTERS}|note\ ?\d+)[)\]]"
# Glued to a number, such a letter is a flag only if no other number has a unit: 95p may be pence.
_DOUBTFUL_FLAGS = set("eprEPR")
_NUMBER = re.compile(
    rf"""(?P<below><\ ?)?(?P<open>\()?(?P<sign>[-+])?
    \ ?(?P<currency>{_CURRENCY})?\ ?(?P<inner_sign>[-+(])?
    (?P<digits>[.,]?[0-9](?:[0-9.,' ]{{0,40}}[0-9])?\.?)(?P<exponent>[eE][-+]?[0-9]{{1,3}})?
    (?P<trailing_sign>-)?(?:{_FLAG})?(?P<early_close>\))?
    \ ?(?P<unit>{_CURRENCY}|[%‰]|°?[^\W\d_]{{1,8}}(?:/[^\W\d_]+)?[23]?)?(?P<close>\))?""",
    re.VERBOSE,
)
_INFINITY = re.compile(r"[-+]?(?:inf|infinity|∞)", re.IGNORECASE)
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_PRINTED = re.compile(rf"{_PLAIN.pattern}(?:e[-+][0-9]+)?")
_LOOKALIKES = str.maketrans("−\N{EN DASH}\N{RIGHT SINGLE QUOTATION MARK}", "--'")


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    # Groups of two are the Indian way: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(?:\d*|{grouped})(?:[{decimal}]\d*)?")


_GRAMMARS: dict[DecimalMark, re.Pattern[str]] = {
    "point": _grammar(".", ","),
    "comma": _grammar(",", "."),
}
_TO_PLAIN = {"point": str.maketrans("", "", ",' "), "comma": str.maketrans(",", ".", ".' ")}
_STAND_INS = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0, -999999.0)
_SAMPLE = 200


class _NumberParts(NamedTuple):
    sign: str
    digits: str
    exponent: str = ""
    unit: str = ""
    is_upper_limit: bool = False


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or one of the usual marks for no value."""
    return _MISSING.fullmatch(cell) is not None


def looks_like_number(cell: str) -> bool:
    """Whether a cell is a number in some convention."""
    parts = _take_apart(cell)
    return parts is not None and any(g.fullmatch(parts.digits) for g in _GRAMMARS.values())


def spread_sample(column: pd.Series) -> list[str]:
    """Sample the cells that are not missing, at even distances along a column."""
    filled = column[column != ""]
    spread = filled.iloc[:: max(len(filled) // _SAMPLE, 1)]
    return [cell for cell in spread if not is_missing(cell)]


@dataclass(frozen=True)
class NumberReader:
    """Reads the columns of one table, each by a single convention."""

    table: pd.DataFrame
    separator: str | None
    decimal: DecimalMark | None
    missing: Sequence[str]
    remarks: list[str]

    def is_numeric(self, name: str) -> bool:
        """Whether most of a column is numbers, so that any other cell in it is a mistake."""
        cells = [cell for cell in spread_sample(self.table[name]) if cell not in self.missing]
        return 2 * sum(map(looks_like_number, cells)) > len(cells)

    def read(self, name: str) -> pd.Series:
        """Return a column as floats, with NaN for missing values."""
        column = self.table[name]
        plain = self.decimal != "comma" and not self.missing and _is_plain(column)
        numbers = column.mask(column == "").astype("float64") if plain else self._parse(column)
        if np.isinf(numbers).any():
            raise FileError(f"{cite_cell(column, column[np.isinf(numbers)].iloc[0])} is too large.")
        marks = pd.to_numeric(pd.Series(self.missing, dtype=object), errors="coerce")
        numbers = numbers.mask(numbers.isin(marks))
        if "none" not in self.missing:
            _check_stand_ins(column, numbers)
        return numbers

    def _parse(self, column: pd.Series) -> pd.Series:
        parts = self._parts(column)
        _check_units(column, parts)
        mark = self.decimal or self._decimal_mark(column, parts)
        values = {}
        for cell, (sign, digits, exponent, _, is_upper_limit) in parts.items():
            if not _GRAMMARS[mark].fullmatch(digits):
                raise FileError(
                    f"{cite_cell(column, cell)} is not a number with a decimal {mark}; "
                    "correct it, or give --decimal."
                )
            values[cell] = float(sign + digits.translate(_TO_PLAIN[mark]) + exponent)
            values[cell] /= 2 if is_upper_limit else 1
        if limits := [cell for cell, part in parts.items() if part.is_upper_limit]:
            if any(part.sign for part in parts.values()):
                raise FileError(
                    f"{cite_cell(column, limits[0])} may be any lower number, since others are "
                    "negative; correct it, or name it with --missing."
                )
            self.remarks.append(
                f"A value below a limit is read as half of it: {quoted(limits[0])} in "
                f"{quoted(column.name)} is {values[limits[0]]:g}."
            )
        return column.map(values).astype("float64")

    def _parts(self, column: pd.Series) -> dict[str, _NumberParts]:
        found = {}
        for cell in column.unique():
            if cell in self.missing:
                continue
            if parts := _take_apart(cell):
                found[cell] = parts
            elif not is_missing(cell):
                fault = "is infinite" if _INFINITY.fullmatch(cell) else "is not a number"
                raise FileError(
                    f"{cite_cell(column, cell)} {fault}; correct it, or name it with --missing "
                    "if it means that there is no value."
                )
        return found

    def _decimal_mark(self, column: pd.Series, parts: dict[str, _NumberParts]) -> DecimalMark:
        if proven := _proven_mark(parts.values()):
            return proven
        doubtful = [cell for cell, part in parts.items() if re.search("[.,]", part.digits)]
        if not doubtful:
            return "point"
        # Every mark is followed by three digits: 1.234 or 1,234.
        has_comma = "," in parts[doubtful[0]].digits
        others = (_take_apart(c) for name in self.table for c in spread_sample(self.table[name]))
        neighbours = _proven_mark(part for part in others if part)
        if self.separator == "," and (neighbours == "point" or (has_comma and not neighbours)):
            return "point"
        plain = not has_comma and self.separator != ";" and not _hints_at_thousands(parts.values())
        if neighbours and self.separator != ",":
            return neighbours
        if plain:
            return "point"
        raise FileError(
            f"{cite_cell(column, doubtful[0])} may hold a decimal mark or a thousands separator; "
            "say which mark is the decimal one with --decimal point or --decimal comma."
        )


def cite_cell(column: pd.Series, cell: str) -> str:
    """Begin a message about the first place where a column holds a cell."""
    line = column.index[(column == cell).to_numpy().argmax()]
    return f"Line {line}: {quoted(cell)} in column {quoted(column.name)}"


def _is_plain(column: pd.Series) -> bool:
    """Whether a program wrote the column, with points that cannot be thousands separators."""
    cells = list(filter(None, column.tolist()))
    pointed = [cell.lstrip("-") for cell in cells[:_SAMPLE] if "." in cell]
    settled = not all(map(_GRAMMARS["comma"].fullmatch, pointed)) or "." not in "".join(cells)
    return settled and all(map(_PRINTED.fullmatch, cells))


def _take_apart(cell: str) -> _NumberParts | None:
    if _PLAIN.fullmatch(cell):
        return _NumberParts("-" if cell[0] == "-" else "", cell.lstrip("-"))
    if re.search(r"[\d.][²³¹⁰-⁹]", cell):
        # Normalising would turn a footnote mark into one more digit.
        return None
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES))
    if match is None:
        return None
    signs = [s for s in match.group("open", "sign", "inner_sign", "trailing_sign") if s]
    closed = bool(match["early_close"]) + bool(match["close"])
    if len(signs) > 1 or closed != signs.count("("):
        return None
    unit = (match["currency"] or "") + (match["unit"] or "")
    sign = "-" if signs and signs != ["+"] else ""
    return _NumberParts(sign, match["digits"], match["exponent"] or "", unit, bool(match["below"]))


def _proven_mark(numbers: Iterable[_NumberParts]) -> DecimalMark | None:
    """Give the decimal mark with which more of the numbers are well formed, if there is one."""
    lead = sum(
        bool(_GRAMMARS["point"].fullmatch(part.digits))
        - bool(_GRAMMARS["comma"].fullmatch(part.digits))
        + (bool(part.exponent) and "." in part.digits)
        for part in numbers
    )
    return None if lead == 0 else "point" if lead > 0 else "comma"


def _hints_at_thousands(numbers: Iterable[_NumberParts]) -> bool:
    """Whether the column runs like 950, 1.020, 980, where a decimal 1.02 would be far too low."""
    digits = [part.digits for part in numbers]
    whole = [int(text) for text in digits if text.isdigit() and int(text)]
    pointed = [int(text.split(".")[0]) for text in digits if re.match(r"\d+\.", text)]
    return bool(whole and pointed) and 10 * max(pointed) < max(whole) < 1000


def _check_units(column: pd.Series, parts: dict[str, _NumberParts]) -> None:
    """Refuse 900k beside 1.2M. A currency sign may be left out, and zero needs no unit."""
    examples = {part.unit: cell for cell, part in parts.items() if part.digits.strip("0.,")}
    if examples.keys() <= {"", *_DOUBTFUL_FLAGS}:
        return
    if any(re.fullmatch(_CURRENCY, unit) for unit in examples):
        examples.pop("", None)
    if len(examples) > 1:
        first, second, *_ = examples.values()
        raise FileError(
            f"{cite_cell(column, second)} is not in the unit of {quoted(first)}; "
            "write the whole column in one unit."
        )


def _check_stand_ins(column: pd.Series, numbers: pd.Series) -> None:
    lowest = numbers.min()
    others = numbers[numbers > lowest]
    if lowest in _STAND_INS and others.min() - lowest > others.max() - others.min():
        cell = column[numbers == lowest].iloc[0]
        raise FileError(
            f"{cite_cell(column, cell)} may stand for a missing value; "
            f"give --missing={lowest:g} if it does, or --missing none if it is real."
        )
