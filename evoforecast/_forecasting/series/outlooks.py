"""Where an input whose future is unknown is likely to stand next."""

from dataclasses import dataclass, replace

import numpy as np

from evoforecast._engine.series import DAYS_A_YEAR
from evoforecast.contract import Floats, Ints, Record, Series

from ..tuning import LASTING_SURPRISE, LEAD_SIGMAS, VALUES_FOR_AN_OUTLOOK


@dataclass(frozen=True)
class Outlook(Record):
    """What is expected of one column of the drivers.

    Attributes
    ----------
    usual : float
        The value that it mostly has, or NaN if that is the mean of its latest values.
    persistence : float
        The chance that another value stays for a step; or the share of a departure that does.
    lead : int
        How many steps the input runs ahead of the series. The column is that much later.
    """

    name = "outlook"

    column: int
    usual: float
    persistence: float
    lead: int = 0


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
    x: Floats, number: int, column: int, series: Series, wanted: bool
) -> Outlook | None:
    """Return the outlook of a series' input, whose past is `x`; or None if it is of no use.

    One that leads the series is always of use, and so is one whose effect the user has `wanted`.
    Otherwise the baseline forecasts the effect of a season or of lasting moves better, and an
    input that merely mirrors the series would take the place of its causes.
    """
    values, counts = np.unique(x, return_counts=True)
    discrete = series.inputs[number].categories is not None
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
    if wanted or len(values) < 2:
        return outlook if wanted else None
    own, *others = _surprises(series, [number, *range(len(series.inputs))])
    (y,) = _surprises(series, [-1])
    if not discrete and (lead := _lead(own, y)):
        return replace(outlook, lead=lead)
    if np.isnan(outlook.usual):
        known = [
            each for each, given in zip(others, series.inputs, strict=True) if given.known_ahead
        ]
        caused = any(abs(own @ each) * np.sqrt(len(y)) > LEAD_SIGMAS for each in known)
        if outlook.persistence > LASTING_SURPRISE or (caused and abs(own @ y) > 0.7):
            return None
    return None if _is_seasonal(x, series) else outlook


def _surprises(series: Series, numbers: list[int]) -> list[Floats]:
    """Return what two lags and the season leave of some inputs, or for -1 of the series."""
    count, period = len(series.values), (*series.periods, 1)[0]
    lags, made = [1, 2, *[period, period + 1] * (2 < period < count / 3)], []
    for number in numbers:
        x = series.inputs[number].values[:count] if number >= 0 else series.values
        x = (x - x.mean()) / (x.std() or 1.0)
        past = x[np.maximum(np.arange(count)[:, None] - lags, 0)]
        left = x - past @ np.linalg.lstsq(past, x, rcond=None)[0]
        left = left.clip(-3 * left.std(), 3 * left.std())
        made.append(left / (np.linalg.norm(left) or 1.0))
    return made


def _lead(x: Floats, y: Floats) -> int:
    """Return after how many steps the series answers an input's surprises; zero unless clearly."""
    likeness = np.abs(np.correlate(np.append(y, np.zeros(min(len(y) // 5, 90))), x))
    best = int(likeness.argmax())
    return best * bool(likeness[best] * np.sqrt(len(y)) > LEAD_SIGMAS)


def _is_seasonal(x: Floats, series: Series) -> bool:
    """Return whether an input is much more like itself a season later than half a season later."""
    x, year = x - x.mean(), [round(DAYS_A_YEAR / series.days)] if series.days else []

    def likeness(lag: int) -> float:
        return float(x[lag:] @ x[:-lag] / (x @ x) * len(x) / (len(x) - lag))

    return any(
        likeness(period) - likeness(period // 2) > 0.15 + 2 / np.sqrt(len(x) - period)
        for period in (*series.periods, *year)
        if 1 < period < 0.8 * len(x)
    )
