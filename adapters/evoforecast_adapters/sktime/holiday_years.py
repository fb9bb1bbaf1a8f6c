"""Warnings of times for which a forecaster has no holidays."""

from typing import Any

import pandas as pd

from evoforecast._engine.wording import warn
from evoforecast._forecasting.tuning import HOLIDAY_YEARS_AHEAD

from ..timeline.holidays import warn_of_unknown_years


def check_holiday_years(holidays: Any, index: pd.Index, cutoff: pd.Index | None = None) -> None:
    """Warn if a history, or a forecast from `cutoff`, has years whose holidays are unknown."""
    if holidays is None or not hasattr(times := index.get_level_values(-1), "year"):
        return
    first, last = times.min().year, times.max().year
    if cutoff is not None and last > (end := cutoff[0].year + HOLIDAY_YEARS_AHEAD):
        warn(
            f"A model keeps holidays for {HOLIDAY_YEARS_AHEAD} years ahead, so the forecast has "
            f"none after {end}. Forecast fewer steps."
        )
        last = end
    warn_of_unknown_years(holidays, first, last)
