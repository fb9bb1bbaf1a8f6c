"""The labels of series and categories, which may be shown once, spelt two ways, or blank."""

import re
import unicodedata
from itertools import takewhile

import pandas as pd

from evoforecast._engine.wording import names, quoted
from evoforecast_adapters.files.column_names import is_called
from evoforecast_adapters.files.numbers import NumberReader, cite_cell
from evoforecast_adapters.files.options import FileError
from evoforecast_adapters.files.rows import TOTAL

_TYPOGRAPHY = str.maketrans("\u2018\u2019\u201c\u201d\u2013\u2014", "''\"\"--")
_NAMES_A_TOTAL = re.compile(rf"^(?:{TOTAL.pattern})\b|\btotal$", re.IGNORECASE)
_NAMELESS = "(blank)"


def fill_down(
    numbers: NumberReader, free: list[str], times: pd.Series, remarks: list[str]
) -> pd.DataFrame:
    """Repeat the labels that a pivot table shows only on a group's first row.

    A blank may as well be a label of its own, such as no province. So blanks are filled only in
    the leading columns, and only if the rows of one time cannot be told apart without that.
    """
    cells = numbers.table
    leading = list(takewhile(lambda name: _holds_labels(numbers, name), free))
    sparse = [name for name in leading if cells[name].iloc[0] and not all(cells[name])]
    if not sparse:
        return cells
    filled = cells.assign(**{name: cells[name].mask(cells[name] == "").ffill() for name in sparse})

    def repeats(table: pd.DataFrame) -> bool:
        return pd.MultiIndex.from_arrays([*(table[name] for name in leading), times]).has_duplicates

    if not repeats(cells) or repeats(filled):
        return cells
    remarks.append(f"A blank in {names(sparse)} is read as the label above it.")
    return filled


def _holds_labels(numbers: NumberReader, name: str) -> bool:
    is_first = name == numbers.table.columns[0]
    return is_first or is_called(name, "series", "group") or not numbers.is_numeric(name)


def read_ids(
    cells: pd.DataFrame, ids: list[str], remarks: list[str], *, combined: bool
) -> pd.DataFrame:
    """Return the id columns, with one spelling for each series.

    A part of an id may be blank; all of it only where rows are `combined`, as in a pivot table.
    """
    labels = cells[ids].assign(**{name: unify_spellings(cells[name], remarks) for name in ids})
    if ids and (nameless := (labels == "").all(axis=1).to_numpy()).any():
        fault = f"Line {cells.index[nameless][0]} names no series in {names(ids)}"
        if not combined:
            raise FileError(
                f"{fault}; fill it in, or add a column that does with --id. "
                "For daily totals, give --frequency daily --repeats sum."
            )
        labels.loc[nameless] = _NAMELESS
        remarks.append(f"{fault}; such rows make the series {quoted(_NAMELESS)}.")
    blank = labels == ""
    for name in ids:
        if blank[name].any():
            remarks.append(
                f"Where {quoted(name)} is blank, as on line {blank[name].idxmax()}, "
                "the rest of the id names a series of its own."
            )
        spellings: dict[str, str] = {}
        for label in labels[name].unique():
            if (first := spellings.setdefault(_loosely(label), label)) != label:
                remarks.append(f"{names([first, label])} are nearly alike, and are two series.")
                break
    return labels


def remark_on_totals(cells: pd.DataFrame, columns: list[str], remarks: list[str]) -> None:
    """Point out rows of totals among the others, which any sum over the labels counts twice."""
    for name in columns:
        labels = cells[name].unique()
        if len(labels) > 1 and (total := next(filter(_NAMES_A_TOTAL.search, labels), None)):
            remarks.append(
                f"{cite_cell(cells[name], total)} is read like any other label; if its rows add "
                "up the others, a sum over all of them counts twice."
            )


def unify_spellings(column: pd.Series, remarks: list[str]) -> pd.Series:
    """Give labels that differ only in spaces or invisible characters their commonest spelling."""
    commonest: dict[str, str] = {}
    variants = {
        label: usual
        for label in column.value_counts().index
        if (usual := commonest.setdefault(_as_seen(label), label)) != label
    }
    if not variants:
        return column
    variant, usual = next(iter(variants.items()))
    remarks.append(
        f"Labels in {quoted(column.name)} that differ only in spaces or invisible characters, "
        f"such as {quoted(variant)} and {quoted(usual)}, are read as one."
    )
    return column.map(lambda label: variants.get(label, label))


def _loosely(label: str) -> str:
    """Spell a label without what typing changes: case, width, curly marks, a final period."""
    plain = unicodedata.normalize("NFKC", label).translate(_TYPOGRAPHY)
    return plain.casefold().removesuffix(".")


def _as_seen(label: str) -> str:
    words = " ".join(label.split())
    if words.isascii() and words.isprintable():
        return words
    return " ".join("".join(filter(_is_visible, words)).split())


def _is_visible(character: str) -> bool:
    is_variation_selector = "\ufe00" <= character <= "\ufe0f"
    return unicodedata.category(character) not in ("Cc", "Cf") and not is_variation_selector
