"""Periods whose sums are too low, because the rows cover only a part of them."""

import numpy as np
import pandas as pd

from evoforecast._engine.wording import counted, listing
from evoforecast.contract import Ints, Mask
from evoforecast_adapters.files.options import Frequency
from evoforecast_adapters.files.periods import period_bounds, to_periods
from evoforecast_adapters.files.sampling import Sampling
from evoforecast_adapters.files.spacing import time_text

# Where rows have gaps, a holiday or a quiet spell may leave this share of a period's end empty.
_QUIET_SHARE = 0.1
# The empty steps at the start or end of a whole period are at most this quantile of the others'.
_USUAL_QUANTILE = 0.9
_INSTANT = np.timedelta64(1, "us")


def partial_rows(
    sampling: Sampling, frequency: Frequency, remarks: list[str], *, transactions: bool, alone: bool
) -> Mask:
    """Mark the rows of a first or last period that they only reach into, and remark on holes.

    Measurements are judged series by series. Transactions are judged by the whole file, since
    one product's last sale says nothing of when the export was made. If the rows stand `alone`,
    without an earlier history, and cover no whole period, none is marked.
    """
    owners = np.zeros_like(sampling.series) if transactions else sampling.series
    coverage, places = _coverage(sampling, owners, frequency)
    none = np.zeros(len(places), bool)
    if coverage["steps"].median() <= 1:
        return none
    longest_gap = np.diff(np.unique(sampling.steps(sampling.times))).max() - 1
    allowance = np.minimum(longest_gap, _QUIET_SHARE * coverage["length"])
    partial = pd.Series(False, coverage.index)
    for side, keep in (("before", "first"), ("after", "last")):
        at_edge = ~coverage["owner"].duplicated(keep)
        usual = 0 if at_edge.all() else coverage[side][~at_edge].quantile(_USUAL_QUANTILE)
        partial |= at_edge & (coverage[side] > usual + allowance)
    if partial.all() and alone:
        remarks.append(f"The rows cover only a part of {_named(coverage)}, so the sums are low.")
        return none
    holed = coverage[(coverage["steps"] < coverage["length"]) & ~partial]
    if len(holed) and not transactions:
        remarks.append(
            f"{counted(len(holed), 'sum')} may be low, because values are missing within "
            f"{_named(holed)}."
        )
    if len(cut := coverage[partial]):
        where = " in some series" * bool(coverage["period"][~partial].isin(cut["period"]).any())
        remarks.append(f"Left out {_named(cut)}{where}, which the rows cover only in part.")
    return np.asarray(partial)[places]


def _coverage(sampling: Sampling, owners: Ints, frequency: Frequency) -> tuple[pd.DataFrame, Ints]:
    """Count each period's steps: all, those with a row, and those before and after the rows.

    Also give each row's place among the periods.
    """
    starts, ends = period_bounds(sampling.times, frequency)
    rows = {
        "owner": owners,
        "period": to_periods(sampling.times, frequency),
        "step": sampling.steps(sampling.times),
        "opening": sampling.steps(starts - _INSTANT) + 1,
        "closing": sampling.steps(ends - _INSTANT),
    }
    groups = pd.DataFrame(rows).groupby(["owner", "period"])
    steps, opening, closing = groups["step"], groups["opening"].first(), groups["closing"].first()
    counts = {
        "length": closing - opening + 1,
        "steps": steps.nunique(),
        "before": steps.min() - opening,
        "after": closing - steps.max(),
    }
    return pd.DataFrame(counts).reset_index(), groups.ngroup().to_numpy()


def _named(coverage: pd.DataFrame) -> str:
    return listing(time_text(pd.Index(coverage["period"]).unique().sort_values()))
