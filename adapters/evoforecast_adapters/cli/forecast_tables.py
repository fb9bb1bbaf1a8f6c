"""A forecast and its totals, as CSV and as text."""

import pandas as pd

from evoforecast._engine.wording import counted
from evoforecast_adapters.cli import rounds
from evoforecast_adapters.cli.data import row_labels, series_ids
from evoforecast_adapters.cli.output import to_csv
from evoforecast_adapters.cli.selection import id_name
from evoforecast_adapters.cli.terminal import figures, number_format, one_line, table
from evoforecast_adapters.files.spacing import time_text
from evoforecast_adapters.report.rounds import Outlook, Round

_SERIES_SHOWN, _GROUPS_SHOWN = 3, 20
Labels = dict[str, list[str]]


def as_csv(numbers: pd.DataFrame, labels: Labels | None = None) -> bytes:
    """Write the numbers after their labels, by default their ids and times."""
    return to_csv(labels or row_labels(numbers.index, iso=True), numbers.to_dict("list"))


def spans_of(
    forecast: pd.DataFrame, outlook: Outlook, groups: pd.DataFrame | None, *, iso: bool
) -> Labels:
    """Give the id, first time and last time of each series' total, or of each group's."""
    if groups is not None:
        first, last = time_text(outlook.summands.times[[0, -1]], iso=iso)
        ids = list(map(id_name, groups.index))
        return {"id": ids, "from": [first] * len(ids), "to": [last] * len(ids)}
    labels, horizon = row_labels(forecast.index, iso=iso), len(outlook.steps)
    spans = {"from": labels["time"][::horizon], "to": labels["time"][horizon - 1 :: horizon]}
    return ({"id": labels["id"][::horizon]} if "id" in labels else {}) | spans


def as_text(target: str, forecast: pd.DataFrame, totals: pd.DataFrame | None, found: Round) -> str:
    """Write the round, and then the first few series' forecasts and totals."""
    horizon = len(found.outlook.steps)
    heading = one_line(f"Forecast of {target}, {counted(horizon, 'step')} ahead")
    count = len(series_ids(forecast.index))
    if count > _SERIES_SHOWN:
        heading += f"\nThese are {_SERIES_SHOWN} of {count:,} series; --format csv gives all."
    shown = forecast.iloc[: _SERIES_SHOWN * horizon]
    blocks = [
        *rounds.blocks(found),
        heading,
        _table(row_labels(shown.index), shown, horizon),
    ]
    if totals is not None:
        most = _SERIES_SHOWN if found.groups is None else _GROUPS_SHOWN
        spans = spans_of(forecast, found.outlook, found.groups, iso=False)
        text = _table({name: cells[:most] for name, cells in spans.items()}, totals.iloc[:most], 1)
        cut = found.groups is not None and len(totals) > most
        blocks.append(text + f"\nThese are {most} of {len(totals):,} groups." * cut)
    blocks += [one_line(found.scenario)] * bool(found.scenario)
    return "\n\n".join(blocks)


def _table(labels: Labels, numbers: pd.DataFrame, rows_each: int) -> str:
    columns: dict[str, list[str]] = {name: [] for name in numbers}
    # Each series has its own scale, and so its own decimals.
    for start in range(0, len(numbers), rows_each):
        rows = numbers.iloc[start : start + rows_each]
        spec = number_format(rows.to_numpy().ravel())
        for name, cells in columns.items():
            cells += figures(rows[name], spec)
    headed = {
        name.replace("_", " ") + "%" * name[-1].isdigit(): cells for name, cells in columns.items()
    }
    return table(labels, headed)
