"""The round in the terminal: how the stored forecast did, what changed, and what needs a look."""

from dataclasses import replace

import pandas as pd

from evoforecast import EvoForecaster
from evoforecast_adapters.cli.data import row_labels
from evoforecast_adapters.cli.selection import id_name
from evoforecast_adapters.cli.terminal import figures, number_format, one_line, remark, table
from evoforecast_adapters.report.rounds import Round
from evoforecast_adapters.sktime.review import review_frame
from evoforecast_adapters.sktime.spreading import Backend

_ERRORS_SHOWN, _STEPS_SHOWN, _PARTS_SHOWN, _URGENT_SHOWN = 5, 14, 8, 10
# A part of the change is named if it has this share of the largest.
_LEAST_PART = 0.02


def with_review(
    found: Round, earlier: EvoForecaster, y: pd.Series, X: pd.DataFrame | None
) -> Round:
    """Add the stored forecast against the new values, if it has one for any."""
    try:
        rows = review_frame(earlier._panel, y, X, found.coverage, Backend())
    except ValueError as error:
        # An update takes a blank input, which a forecast does not.
        remark(f"There is no review. {error}")
        return found
    rows = rows.dropna()
    return replace(found, review=rows) if len(rows) else found


def with_changes(found: Round, changes: pd.DataFrame, forecast: pd.Series) -> Round:
    """Add the changes of the series that have both forecasts."""
    rows = changes.dropna()
    if rows.empty:
        return found
    return replace(found, changes=rows, revised=float(forecast.loc[rows.index].sum()))


def blocks(found: Round) -> list[str]:
    """Give the texts that come before the forecast."""
    panel, texts = len(found.overview) > 1, []
    if (rows := found.largest_errors(_ERRORS_SHOWN if panel else _STEPS_SHOWN)) is not None:
        texts += [f"Review of the stored forecast\n{found.verdict()}", _errors(found, rows)]
    if found.changes is not None:
        texts += [f"Changes since the stored forecast\n{found.compared()}", _changes(found)]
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
    return texts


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
    before, moved = found.revisions()
    count = min(int((moved.abs() > _LEAST_PART * moved.abs().max()).sum()), _PARTS_SHOWN)
    count += len(moved) == count + 1  # A name is no longer than "1 others".
    parts, weak = list(moved.items())[:count], moved.iloc[count:]
    parts += [(f"{len(weak)} others", weak.sum())] * bool(len(weak))
    spec = number_format([before, found.revised])
    amounts = figures([amount for _, amount in parts], f"+z{spec}")
    first, last = figures([before, found.revised], spec)
    labels = ["stored forecast", *(str(name) for name, _ in parts), "this forecast"]
    return table({"part": labels}, {"total": [first, *amounts, last]})
