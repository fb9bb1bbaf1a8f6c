"""Whether the rows of a table bear a term out at all, however large its t-ratio."""

from collections.abc import Sequence

import numpy as np

from evoforecast.contract import Floats

from .curves import SLOPES, Curve
from .cycles import YEAR, Cycle
from .dates import Dates
from .model import Term

# A date must have come again after this many days: a year, or for a day of the month a quarter.
_YEARLY_SPAN, _MONTHLY_SPAN = 300, 80
_LEAST_ROWS_OF_A_SLOPE = 3.0
_LEAST_PASSED, _LEAST_PASSED_OF_A_DATE = 0.01, 0.25
# The t-ratio that a date must keep without its best occurrence.
_T_WITHOUT_THE_BEST = 2.0
_MOST_FROM_ONE_WEEK = 0.62


def is_supported(term: Term, support: Sequence[float], passed: float) -> bool:
    """Return whether rows bear on a term, by its `measure_support` and what `passed` the filter."""
    (rows, _, effective, span), atom, gate = support, term.atom, term.gate
    # A date that the season all but absorbs would get a huge coefficient from little evidence.
    if not rows or not passed > (
        _LEAST_PASSED_OF_A_DATE if isinstance(atom, Dates) else _LEAST_PASSED
    ):
        return False
    if isinstance(atom, Curve):
        bent = atom.form in SLOPES and (gate or atom.form != "line")
        return not bent or effective >= _LEAST_ROWS_OF_A_SLOPE
    if not isinstance(atom, Dates):
        return True
    if atom.form == "holiday":
        # The calendar vouches for a holiday that was seen once, but for nothing finer.
        plain = (atom.start, atom.length) == (0, 1) and not isinstance(gate, Cycle)
        return plain or span >= 7 + atom.length
    return span >= (_MONTHLY_SPAN if atom.monthly else _YEARLY_SPAN)


def is_one_off(
    term: Term, column: Floats, size: float, errors: Floats, time: Floats, noise: float
) -> bool:
    """Return whether a date rests on one occurrence. Its `size` on `column` is positive."""
    dates = term.atom
    if not isinstance(dates, Dates):
        return False
    if dates.form in ("holiday", "weekday") and (dates.start, dates.length) == (0, 1):
        return False
    # Cycles are counted from the date itself, so that no run is cut in two.
    cycle = (
        (time - time[np.abs(column).argmax()]) / (YEAR / 12 if dates.monthly else YEAR)
    ).round()
    cycle = (cycle - cycle.min()).astype(np.int64)
    pulled = column * errors + size * column**2
    masses, pulls = np.bincount(cycle, column**2), np.bincount(cycle, pulled)
    best = pulls.argmax()
    # A date differs from the season of the weeks only in a year in which it changes its week. Then
    # the week that it leaves must bear it out as much as the one that it enters.
    if dates.counted and masses[best] > 0.5:
        return bool(pulled.max() > _MOST_FROM_ONE_WEEK * pulled.sum())
    return bool(
        pulls.sum() - pulls[best]
        <= _T_WITHOUT_THE_BEST * noise * np.sqrt(max(1 - masses[best], 0.0))
    )
