"""Weeks that are given by year and number, in ISO's way of counting or in another."""

import datetime

import numpy as np
import pandas as pd

from evoforecast._engine.wording import listing
from evoforecast_adapters.files.options import FileError, ReadOptions

_WEEK = datetime.timedelta(weeks=1)
_LEAST_YEARS_BETWEEN_LONG_ONES = 5


def date_weeks(
    years: list[int], weeks: list[int], options: ReadOptions, remarks: list[str]
) -> pd.DatetimeIndex:
    """Give each week its Monday, and each stub a later day of the week that it may complete.

    A stub is what the turn of the year cuts off a week: week 0, or a week 53 in every year. The
    Monday is that of the ISO week with the same number, so that next week's file, which may show
    nothing of how weeks are counted, gets the same dates.
    """
    last_weeks = pd.Series(weeks).groupby(years).max()
    long_years = last_weeks.index[last_weeks > 52].tolist()
    not_iso = [year for year in long_years if last_weeks[year] > _iso_weeks(year)]
    are_rare = (last_weeks == 52).any() and all(
        np.diff(long_years) >= _LEAST_YEARS_BETWEEN_LONG_ONES
    )
    ends_in_stubs = bool(not_iso) and 0 not in weeks and (not are_rare or 54 in weeks)
    span = range(min(years) - 1, max(years) + 2)
    starts = {year: datetime.datetime.fromisocalendar(year, 1, 1) for year in span}
    if not_iso and not ends_in_stubs:
        if options.continues is not None:
            raise FileError(
                f"{not_iso[-1]} has no ISO week 53, so these weeks cannot be matched with the "
                "stored ones; give each week's date, or fit the whole history again."
            )
        # Whole weeks follow each other, as in retail calendars. They are counted back from the end.
        for year in reversed(range(span[0], max(years) + (max(years) in long_years))):
            starts[year] = starts[year + 1] - _WEEK * (52 + (year in long_years))
    if not_iso or 0 in weeks:
        remarks.append(
            "The weeks are not counted as ISO weeks are, so their dates may be off by a week; "
            "a column of dates would be exact."
        )

    def date(year: int, week: int) -> datetime.datetime:
        if week == 0:
            return (
                starts[year - 1] + _WEEK * (51 + (year - 1 in long_years)) + datetime.timedelta(1)
            )
        if week > 52 and ends_in_stubs:
            return starts[year + 1] + datetime.timedelta(week - 52)
        return starts[year] + _WEEK * (week - 1)

    return pd.DatetimeIndex(np.array(list(map(date, years, weeks)), "datetime64[us]"))


def _iso_weeks(year: int) -> int:
    return datetime.date(year, 12, 28).isocalendar().week


def join_stubs(values: pd.DataFrame, options: ReadOptions, remarks: list[str]) -> pd.DataFrame:
    """Add a stub to its week where that makes the week more like those around it, or leave it out.

    So the two parts of a week's sales are added, and those of its mean price are not.
    """
    times, target = values.index.get_level_values(-1), values.iloc[:, 0]
    mondays = times - pd.to_timedelta(times.day_of_week, unit="D")
    is_stub = times != mondays
    weeks = target[~is_stub].groupby(mondays[~is_stub]).sum(min_count=1)
    joined = weeks + target[is_stub].groupby(mondays[is_stub]).sum().reindex(weeks.index)
    usual = weeks.rolling(5, center=True, min_periods=1).median()
    added = is_stub & mondays.isin(weeks.index[(joined - usual).abs() < (weeks - usual).abs()])
    for verb, rows in (("Added to their weeks", added), ("Left out", is_stub & ~added)):
        if rows.any():
            years = (mondays[rows] + 4 * _WEEK).year.unique().sort_values()
            remarks.append(f"{verb} the days in week 0 or 53 at New Year {listing(years)}.")
    if is_stub.all():
        raise FileError("The file holds only week 0 or 53; add the weeks around it.")
    moved = dict(zip(times[added], mondays[added], strict=True))
    values = values[~is_stub | added].rename(index=moved, level=values.index.nlevels - 1)
    if options.repeats:
        return values
    groups = values.groupby(level=list(range(values.index.nlevels)))
    return groups.first().assign(**{values.columns[0]: groups[values.columns[0]].sum(min_count=1)})
