"""Periods whose sums are too low, because the rows cover only a part of them."""

import numpy as np
import pandas as pd

from evoforecast._engine.wording import counted, listing
from evoforecast.contract import Ints
from evoforecast_adapters.files.options import Frequency
from evoforecast_adapters.files.periods import period_bounds, to_periods
from evoforecast_adapters.files.sampling import Sampling, series_numbers
from evoforecast_adapters.files.spacing import time_text

# Where rows have gaps, a holiday or a quiet spell may leave this share of a period's end empty.
_QUIET_SHARE = 0.1
# The empty steps at the start or end of a whole period are at most this quantile of the others'.
_USUAL_QUANTILE = 0.9
_INSTANT = np.timedelta64(1, "us")


def drop_partial_periods(
    sums: pd.DataFrame,
    sampling: Sampling,
    frequency: Frequency,
    remarks: list[str],
    *,
    transactions: bool,
) -> pd.DataFrame:
    """Leave out a first or last period that the rows only reach into, and remark on holes.

    Measurements are judged series by series. Transactions are judged by the whole file, since
    one product's last sale says nothing of when the export was made.
    """
    owners = np.zeros_like(sampling.series) if transactions else sampling.series
    coverage = _coverage(sampling, owners, frequency)
    if coverage["steps"].median() <= 1:
        return sums
    longest_gap = np.diff(np.unique(sampling.steps(sampling.times))).max() - 1
    allowance = np.minimum(longest_gap, _QUIET_SHARE * coverage["length"])
    partial = pd.Series(False, coverage.index)
    for side, keep in (("before", "first"), ("after", "last")):
        at_edge = ~coverage["owner"].duplicated(keep)
        usual = 0 if at_edge.all() else coverage[side][~at_edge].quantile(_USUAL_QUANTILE)
        partial |= at_edge & (coverage[side] > usual + allowance)
    if partial.all():
        remarks.append(f"The rows cover only a part of {_named(coverage)}, so the sums are low.")
        return sums
    holed = coverage[(coverage["steps"] < coverage["length"]) & ~partial]
    if len(holed) and not transactions:
        remarks.append(
            f"{counted(len(holed), 'sum')} may be low, because values are missing within "
            f"{_named(holed)}."
        )
    cut = coverage[partial]
    if cut.empty:
        return sums
    where = " in some series" * bool(coverage["period"][~partial].isin(cut["period"]).any())
    remarks.append(f"Left out {_named(cut)}{where}, which the rows cover only in part.")
    return _without(sums, cut, by_series=not transactions)


def _coverage(sampling: Sampling, owners: Ints, frequency: Frequency) -> pd.DataFrame:
    """Count each period's steps: all, those with a row, and those before and after the rows."""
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
    return pd.DataFrame(counts).reset_index()


def _named(coverage: pd.DataFrame) -> str:
    return listing(time_text(pd.Index(coverage["period"]).unique().sort_values()))


def _without(sums: pd.DataFrame, partial: pd.DataFrame, *, by_series: bool) -> pd.DataFrame:
    """Remove sums. Inputs stay, since a partial last period is the first one to forecast."""
    rows = np.flatnonzero(sums.iloc[:, 0].notna())
    periods = sums.index.get_level_values(-1)[rows]
    if isinstance(periods, pd.DatetimeIndex):
        periods = periods.tz_localize(None)
    keys = pd.MultiIndex.from_arrays([series_numbers(sums.index[rows]) * by_series, periods])
    cut = rows[keys.isin(pd.MultiIndex.from_frame(partial[["owner", "period"]]))]
    if sums.shape[1] == 1:
        return sums.drop(sums.index[cut])
    sums = sums.copy()
    sums.iloc[cut, 0] = np.nan
    return sums
