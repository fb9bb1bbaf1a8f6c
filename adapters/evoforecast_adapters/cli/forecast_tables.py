"""A forecast and its totals, as CSV and as text."""

import pandas as pd

from evoforecast._engine.wording import counted
from evoforecast_adapters.cli import rounds
from evoforecast_adapters.cli.data import row_labels, series_ids
from evoforecast_adapters.cli.output import to_csv
from evoforecast_adapters.cli.selection import id_name
from evoforecast_adapters.cli.terminal import one_line
from evoforecast_adapters.files.spacing import id_text, time_text
from evoforecast_adapters.report.rounds import Outlook, Round
from evoforecast_adapters.report.tables import Labels, Table

_SERIES_SHOWN, _GROUPS_SHOWN = 3, 20


def as_csv(numbers: pd.DataFrame, labels: Labels | None = None) -> bytes:
    """Write the numbers after their labels, by default their ids and times."""
    return to_csv(labels or row_labels(numbers.index, iso=True), numbers.to_dict("list"))


def labelled(
    totals: pd.DataFrame, times: pd.Index, outlook: Outlook, grouped: bool, alpha: float | None
) -> Table:
    """Give totals their ids, and their periods or else their first and last of the `times`."""
    index, notes = totals.index, []
    if "partial" in totals:
        labels = {"id": id_text(index)} if index.nlevels > 1 else {}
        labels["period"] = list(map(_period_text, index.get_level_values(-1)))
        notes += ["A total includes the actual values so far."] * bool(totals["actual"].any())
        partial = "A partial period has steps with neither a value nor a forecast."
        notes += [partial] * bool(totals["partial"].any())
    elif grouped:
        first, last = time_text(outlook.summands.times[[0, -1]], iso=True)
        ids = list(map(id_name, index))
        labels = {"id": ids, "from": [first] * len(ids), "to": [last] * len(ids)}
    else:
        rows, horizon = row_labels(times, iso=True), len(outlook.steps)
        labels = {"id": rows["id"][::horizon]} if "id" in rows else {}
        labels |= {"from": rows["time"][::horizon], "to": rows["time"][horizon - 1 :: horizon]}
    if alpha:
        notes.append(f"The quantile covers the total with a probability of {alpha * 100:g}%.")
    return Table(labels, totals, " ".join(notes))


def _period_text(period: pd.Period) -> str:
    """Write a period. pandas names one of two weeks or six months by its first part alone."""
    if period.freq.n == 1:
        return str(period)
    first, last = (str(period.asfreq(period.freq.base, edge)) for edge in ("start", "end"))
    return f"{first.split('/')[0]}/{last.split('/')[-1]}"


def as_text(target: str, forecast: pd.DataFrame, found: Round, *, grouped: bool) -> str:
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
        rounds.laid_out(Table(row_labels(shown.index), shown)),
    ]
    if found.totals:
        most = (_GROUPS_SHOWN, "groups") if grouped else (_SERIES_SHOWN, "series")
        blocks.append(rounds.laid_out(found.totals.cut(*most)))
    blocks += [one_line(found.scenario)] * bool(found.scenario)
    return "\n\n".join(blocks)
