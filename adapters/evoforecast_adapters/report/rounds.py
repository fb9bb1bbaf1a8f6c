"""What a round finds besides the forecast, in the words that the terminal and the page share."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evoforecast._engine.wording import counted
from evoforecast.contract import figure


@dataclass(frozen=True)
class Round:
    """The results of the forecaster's methods of these names.

    Attributes
    ----------
    review, changes : pandas.DataFrame, optional
        Their rows without a gap, if a stored model has met new values.
    revised : float
        The new forecast's total over the rows of `changes`.
    groups : pandas.DataFrame, optional
        Each group's total, and then its bounds.
    scenario : str
        What a what-if does to the total.
    """

    overview: pd.DataFrame
    coverage: float
    review: pd.DataFrame | None = None
    changes: pd.DataFrame | None = None
    revised: float = np.nan
    groups: pd.DataFrame | None = None
    scenario: str = ""

    def verdict(self) -> str:
        """Say how the stored forecast did."""
        assert self.review is not None
        rows, count = self.review, len(self.review)
        actual, forecast = rows["actual"].sum(), rows["forecast"].sum()
        opening = "The new value is" if count == 1 else f"The {count:,} new values total"
        text = f"{opening} {amount(actual)}, against a forecast of {against(forecast, actual)}."
        if count > 1 and (size := rows["actual"].abs().sum()):
            text += f" The mean error, either way, is {rows['error'].abs().sum() / size:.1%}."
        inside, interval = count - int(rows["outside"].sum()), f"{self.coverage * 100:g}% interval"
        if count == 1:
            return f"{text} It lay {'inside' if inside else 'outside'} its {interval}."
        return f"{text} {inside:,} of {count:,} lay inside the {interval}."

    def largest_errors(self, most: int) -> pd.DataFrame | None:
        """Give the review's worst rows: of a panel the worst first, and otherwise by time."""
        if self.review is None:
            return None
        rows = np.argsort(-self.review["error"].abs().to_numpy(), kind="stable")[:most]
        return self.review.iloc[rows if len(self.overview) > 1 else np.sort(rows)]

    def revisions(self) -> tuple[float, pd.Series]:
        """Give the stored forecast's total, and the components that have moved, by size."""
        assert self.changes is not None
        sums = self.changes.sum()
        moved = sums[sums.abs() > 1e-9 * abs(self.revised)]
        return self.revised - sums.sum(), moved.sort_values(key=abs, ascending=False, kind="stable")

    def compared(self) -> str:
        """Say which forecasts the changes are between."""
        assert self.changes is not None
        count = len(by_series(self.changes.iloc[:, 0]))
        of = f"the {counted(count, 'series')} that both have, over " * (len(self.overview) > 1)
        return f"Both totals are of {of}the coming steps, with the same inputs."

    def attention(self) -> str:
        """Say how many series need a look."""
        count, of = int((self.overview["attention"] != "").sum()), len(self.overview)
        return f"{count:,} of {of:,} series {'needs' if count == 1 else 'need'} a look."


def by_series(values: pd.Series) -> dict[Hashable, float]:
    """Sum rows by their series' id."""
    sums: dict[Hashable, float] = {}
    ids = values.index.droplevel(-1) if values.index.nlevels > 1 else [None] * len(values)
    for key, value in zip(ids, values, strict=True):
        sums[key] = sums.get(key, 0.0) + value
    return sums


def amount(value: float) -> str:
    """Write a number with four digits, or as a whole number."""
    return figure(value, min(abs(value) / 1000, 1.0) if abs(value) < 1e15 else abs(value) / 1000)


def against(base: float, value: float) -> str:
    """Write what a value is compared with, and how far the value lies from it."""
    return amount(base) + (f" ({value / base - 1:+z,.1%})" if base > 0 and value >= 0 else "")
