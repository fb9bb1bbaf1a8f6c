"""Words for totals and steps."""

import numpy as np
import pandas as pd

from evoforecast_adapters.pages.templates import number
from evoforecast_adapters.plots.canvas import on_axis

_STEPS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 30.4, "quarter": 91, "year": 365}
# More than a week of hours, so that working days or hours are not called days or hours.
_STEPS_MEASURED = 170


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


def signed(value: float, like: float | None = None) -> str:
    """Write an amount that is added or taken away."""
    text = number(value, like)
    return f"+{text}" if value > 0 and text.strip("0.,") else text
