"""The round in the terminal: how the stored forecast did, what changed, and what needs a look."""

from itertools import groupby

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast._engine.wording import counted
from evoforecast_adapters.cli.data import row_labels
from evoforecast_adapters.cli.selection import id_name, ids_in
from evoforecast_adapters.cli.terminal import figures, number_format, one_line, remark, table
from evoforecast_adapters.report.rounds import Round
from evoforecast_adapters.report.tables import Table, heading

_ERRORS_SHOWN, _STEPS_SHOWN, _PARTS_SHOWN, _URGENT_SHOWN = 5, 14, 9, 10
# A part of the change is named if it has this share of the largest.
_LEAST_PART = 0.02


def with_review(
    found: Round, earlier: EvoForecaster, y: pd.Series, X: pd.DataFrame | None
) -> Round:
    """Add the stored forecast against the values after its cutoff, if it has one for any."""
    sums = set(found.outlook.summands.sums)
    y = y[np.array([key not in sums for key in ids_in(y)], bool)].dropna()
    if X is not None and (future := found.outlook.future) is not None:
        # An update takes a blank input, as on a day without receipts, and a forecast does not.
        needed = earlier._panel.schema.needed_ahead
        blank = X[future.columns.intersection(needed)].reindex(y.index).isna().any(axis=1)
        if blank.any():
            remark(f"The review leaves out {counted(blank.sum(), 'value')} with a blank input.")
        y = y[~blank]
    if y.empty:
        return found
    try:
        rows = earlier.review(y, X, found.coverage).dropna(subset="error")
    except ValueError as error:
        remark(f"There is no review. {error}")
        return found
    return found.with_review(rows, earlier) if len(rows) else found


def blocks(found: Round) -> list[str]:
    """Give the texts that come before the forecast."""
    panel, texts = len(found.overview) > 1, []
    if (rows := found.largest_errors(_ERRORS_SHOWN if panel else _STEPS_SHOWN)) is not None:
        texts += [f"Review of the stored forecast\n{found.verdict()}", _errors(found, rows)]
    if judged := found.judged:
        texts += [f"Review of the overrides\n{judged.note}", _listed(judged)]
    if found.changes is not None:
        texts += [f"Changes since the stored forecast\n{found.compared}", _changes(found)]
    urgent = found.overview[found.overview["attention"] != ""]
    if panel:
        lines = [
            "  " + one_line(f"{id_name(key)}: {reason}")
            for key, reason in urgent["attention"].head(_URGENT_SHOWN).items()
        ]
        more = f" These are the {len(lines)} most urgent." * (len(urgent) > len(lines))
        texts.append("\n".join([found.attention() + more, *lines]))
    elif len(urgent):
        texts.append(one_line(f"Needs a look: {urgent['attention'].iloc[0]}."))
    if standing := found.overrides:
        texts += [f"Overrides\n{standing.note}", _listed(standing)]
    return texts


def laid_out(rows: Table) -> str:
    """Write a table, with its note below it."""
    numbers, start = rows.numbers.drop(columns="partial", errors="ignore"), 0
    columns: dict[str, list[str]] = {heading(name): [] for name in numbers}
    # Each series has its own scale, and so its own decimals.
    for _, own in groupby(rows.labels.get("id", [""] * len(numbers))):
        block = numbers.iloc[start : (start := start + len(list(own)))]
        spec = number_format(block.to_numpy().ravel())
        for name, values in block.items():
            columns[heading(name)] += figures(values, spec)
    if "partial" in rows.numbers:
        columns[""] = ["partial" * each for each in rows.numbers["partial"]]
    return "\n".join(filter(None, [table(rows.labels, columns), rows.note]))


def _listed(overrides: Table) -> str:
    labels = {name: cells[:_URGENT_SHOWN] for name, cells in overrides.labels.items()}
    more = f"These are the {_URGENT_SHOWN} largest." * (len(overrides.numbers) > _URGENT_SHOWN)
    return laid_out(Table(labels, overrides.numbers.head(_URGENT_SHOWN), more))


def _errors(found: Round, rows: pd.DataFrame) -> str:
    numbers, share = rows.drop(columns="outside"), f" {found.coverage * 100:g}%"
    spec = number_format(numbers.to_numpy().ravel())
    columns = {
        name + share * (name in ("lower", "upper")): figures(values, spec)
        for name, values in numbers.items()
    }
    text = table(row_labels(rows.index), columns | {"": ["outside" * o for o in rows["outside"]]})
    whole = found.review is None or len(rows) == len(found.review)
    return text if whole else f"{text}\nThese are the {len(rows)} largest errors."


def _changes(found: Round) -> str:
    (_, before), *parts = found.revisions(_PARTS_SHOWN, _LEAST_PART)
    after = before + sum(amount for _, amount in parts)
    spec = number_format([before, after])
    first, last = figures([before, after], spec)
    amounts = figures([amount for _, amount in parts], f"+z{spec}")
    labels = ["stored forecast", *(name for name, _ in parts), "this forecast"]
    return table({"part": labels}, {"total": [first, *amounts, last]})
