"""Where an input whose future is unknown is likely to stand next."""

from dataclasses import dataclass

import numpy as np

from evoforecast._engine.series import DAYS_A_YEAR
from evoforecast.contract import Floats, Ints, Record, Series

from ..tuning import LASTING_SURPRISE, SEASONAL_CORRELATION, VALUES_FOR_AN_OUTLOOK


@dataclass(frozen=True)
class Outlook(Record):
    """What is expected of one column of the drivers.

    Attributes
    ----------
    usual : float
        The value that it mostly has, or NaN if that is the mean of its latest values.
    persistence : float
        The chance that another value stays for a step; or the share of a departure that does.
    """

    name = "outlook"

    column: int
    usual: float
    persistence: float


def expected(x: Floats, origin: Ints, ahead: Ints, outlook: Outlook) -> Floats:
    """Return an input's likely value some steps after each origin. Exported code carries this."""
    kept = outlook.persistence**ahead
    if not np.isnan(outlook.usual):
        return np.where(kept > 0.5, x[origin], outlook.usual)
    totals = np.append(0.0, np.cumsum(x - x[0]))
    first = np.maximum(origin + 1 - VALUES_FOR_AN_OUTLOOK, 0)
    mean = x[0] + (totals[origin + 1] - totals[first]) / (origin + 1 - first)
    return mean + kept * (x[origin] - mean)


def continued(x: Floats, known: int, outlook: Outlook) -> Floats:
    """Return an input's first `known` values, and then the likely ones. Exported code has this."""
    ahead = np.arange(1, len(x) - known + 1)
    return np.append(x[:known], expected(x[:known], 0 * ahead + known - 1, ahead, outlook))


def outlook_for(
    x: Floats, discrete: bool, column: int, series: Series, wanted: bool
) -> Outlook | None:
    """Return an input's outlook; or None if the baseline would forecast its effect better.

    That is so if it has a season, or if its moves last, unless the user has `wanted` its effect.
    """
    values, counts = np.unique(x, return_counts=True)
    if discrete or 2 * counts.max() >= len(x):
        usual = float(values[counts.argmax()])
        away = x[:-1] != usual
        outlook = Outlook(
            column, usual, float((away & (x[1:] != usual)).sum() / max(away.sum(), 1))
        )
    else:
        rows = np.arange(len(x))
        mean = expected(x, rows, 0 * rows + 1, Outlook(column, np.nan, 0.0))
        now, later = (x - mean)[:-2], x[2:] - mean[:-2]
        slope = np.clip(now @ later / (now @ now + 1e-300), 0.0, 1.0)
        outlook = Outlook(column, np.nan, float(np.sqrt(slope)))
    lasting = np.isnan(outlook.usual) and outlook.persistence > LASTING_SURPRISE
    return (
        outlook if wanted or not (len(values) < 2 or lasting or _is_seasonal(x, series)) else None
    )


def _is_seasonal(x: Floats, series: Series) -> bool:
    """Return whether an input is much more like itself a season later than half a season later."""
    x, year = x - x.mean(), [round(DAYS_A_YEAR / series.days)] if series.days else []

    def likeness(lag: int) -> float:
        return float(x[lag:] @ x[:-lag] / (x @ x) * len(x) / (len(x) - lag))

    return any(
        likeness(period) - likeness(period // 2)
        > SEASONAL_CORRELATION + 2 / np.sqrt(len(x) - period)
        for period in (*series.periods, *year)
        if 1 < period < 0.8 * len(x)
    )
