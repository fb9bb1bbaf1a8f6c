"""Each series' total beside what it was before, and which series most need a look."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from evoforecast.contract import Floats
from evoforecast_adapters.pages.templates import number
from evoforecast_adapters.plots.canvas import on_axis
from evoforecast_adapters.timeline.checks import show

# Fifty-two weeks, so that days are compared with the same weekdays.
_YEAR = np.timedelta64(364, "D")
_SLACK = np.timedelta64(3, "D")
_ALL_SHOWN, _MOST_FOR_ANOMALIES = 6, 3
_STEPS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 30.4, "quarter": 91, "year": 365}
# Over a week of hours, so that a gap at weekends shows and the step gets no name.
_STEPS_MEASURED = 170


def earlier_totals(observed: pd.Series, ahead: pd.Index) -> tuple[float, float]:
    """Give the totals of as many steps as ``ahead`` has: the latest, and those a year before.

    A total is NaN if the history lacks most of its values.
    """
    count, values, times = len(ahead), observed.to_numpy(), on_axis(observed.index)
    latest = _total(values[-count:]) if count <= len(values) else np.nan
    if times.dtype.kind != "M":
        return latest, np.nan
    distance = np.abs(times - (on_axis(ahead[:1])[0] - _YEAR))
    first = int(distance.argmin())
    whole = distance[first] <= _SLACK and first + count <= len(values)
    return latest, _total(values[first : first + count]) if whole else np.nan


def _total(values: Floats) -> float:
    """Give a sum in which a missing value counts as the mean of the others."""
    known = values[~np.isnan(values)]
    return known.sum() * (len(values) / len(known)) if 2 * len(known) > len(values) else np.nan


def change(total: float, earlier: float) -> str:
    """Write how a total differs from an earlier one: as a percentage, if both are positive."""
    if np.isnan(total - earlier):
        return "\N{EN DASH}"
    if earlier > 0 and total >= 0:
        return f"{total / earlier - 1:+z,.1%}"
    return "+" * bool(total > earlier) + number(total - earlier)


def comparison(total: float, earlier: float) -> str:
    """Write a change as words that the name of the earlier total can follow."""
    size = change(total, earlier).lstrip("+-")
    if not size.strip("0.%"):
        return "level with"
    return f"{size} {'above' if total > earlier else 'below'}"


def step_name(index: pd.Index) -> str:
    """Give the noun for one step of a history, such as "day"."""
    times = on_axis(index[-_STEPS_MEASURED:])
    if times.dtype.kind != "M" or len(times) < 2:
        return "step"
    days = np.diff(times) / np.timedelta64(1, "D")
    fitting = (name for name, length in _STEPS.items() if np.allclose(days, length, rtol=0.09))
    return next(fitting, "step")


def looks(totals: pd.DataFrame, recent: Mapping[Hashable, Any]) -> dict[Hashable, str]:
    """Choose the series that most need a look, each with the reason; all if they are few.

    Parameters
    ----------
    totals : pandas.DataFrame
        By id: total, latest, last_year, and lower and upper unless there is no interval.
    recent : mapping
        By id, the last row of ``anomalies`` where that lies near the end of the history.
    """
    totals = totals[totals["total"].notna()]
    ids, chosen = list(totals.index), dict[Hashable, str]()
    surprising = sorted(recent, key=lambda key: -abs(recent[key].actual - recent[key].expected))
    for key in surprising[:_MOST_FOR_ANOMALIES]:
        chosen[key] = f"a recent {recent[key].kind}, at {show(recent[key].time)}"

    # A change counts only as far as neither the latest values nor the season account for it.
    earlier = totals[["latest", "last_year"]]
    measures = {
        "the greatest rise over its earlier totals": totals["total"] - earlier.max(axis=1),
        "the greatest fall below its earlier totals": earlier.min(axis=1) - totals["total"],
    }
    measures["the largest total"] = totals["total"].abs()
    if "lower" in totals:
        measures["the widest interval"] = totals["upper"] - totals["lower"]
    for reason, measure in measures.items():
        if measure.max() > 0:
            key = ids[measure.argmax()]
            chosen[key] = f"{chosen[key]}; {reason}" if key in chosen else reason
    return chosen | {key: "" for key in ids if key not in chosen and len(ids) <= _ALL_SHOWN}
