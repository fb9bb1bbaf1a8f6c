"""What a round finds besides the forecast, in the words that the terminal and the page share."""

import copy
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from evoforecast._engine.wording import counted
from evoforecast.contract import figure
from evoforecast_adapters.files.spacing import id_text
from evoforecast_adapters.frames import split
from evoforecast_adapters.report.tables import Table
from evoforecast_adapters.sktime.changes import NEW_SERIES, change_frame
from evoforecast_adapters.sktime.components import component_frame
from evoforecast_adapters.sktime.forecasts import forecast
from evoforecast_adapters.sktime.overrides import standing, without_overrides
from evoforecast_adapters.sktime.spreading import Backend
from evoforecast_adapters.sktime.summands import Summands

from ..sktime.forecaster import EvoForecaster

#: The names and amounts in a table that adds up.
Ledger = list[tuple[str, float]]


@dataclass(frozen=True, eq=False)
class Outlook:
    """A fitted forecaster of one variable, with the steps and the future inputs to forecast for."""

    forecaster: EvoForecaster
    steps: range
    future: pd.DataFrame | None

    @cached_property
    def summands(self) -> Summands:
        """The series and steps of every total that is shown, as in `predict_total`."""
        panel = self.forecaster._panel
        return Summands.of(panel, dict.fromkeys(panel.histories, np.array(self.steps)))

    @cached_property
    def components(self) -> pd.DataFrame:
        """The components of the forecasts that make up the total."""
        rows = component_frame(self.forecaster._panel, self.summands.steps, self.future).dropna()
        self.summands.warn(split(rows.index, np.empty((0, len(rows)))))
        return rows

    @cached_property
    def overrides(self) -> pd.DataFrame:
        """The standing overrides with their reasons, indexed like y."""
        return standing(self.forecaster._panel)

    @cached_property
    def own(self) -> pd.Series:
        """The forecasts as they would be without overrides."""
        plain = copy.copy(self.forecaster)
        plain._panel = without_overrides(plain._panel)
        return pd.DataFrame(plain.predict(self.steps, self.future)).iloc[:, 0]


@dataclass(frozen=True)
class Round:
    """The results of the forecaster's methods of these names.

    Attributes
    ----------
    totals : Table, optional
        Those that were asked for.
    overrides, judged : Table, optional
        A row for each run of overrides: those that stand, and those whose values have come in.
    review, changes : pandas.DataFrame, optional
        Their rows that count in a total, if a stored model has met new values.
    scenario : str
        What a what-if does to the total.
    """

    outlook: Outlook
    overview: pd.DataFrame
    coverage: float
    totals: Table | None = None
    overrides: Table | None = None
    judged: Table | None = None
    review: pd.DataFrame | None = None
    changes: pd.DataFrame | None = None
    scenario: str = ""
    compared: ClassVar[str] = "Both totals are over the coming steps, with the same inputs."

    def with_scenario(self, words: str, future: pd.DataFrame) -> Self:
        """Add what other future inputs do to the total."""
        outlooks = self.outlook, replace(self.outlook, future=future)
        plan, other = (each.components.sum().sum() for each in outlooks)
        text = f"a total of {amount(other)}, against the plan's {against(plan, other)}"
        return replace(self, scenario=f"What if {words}: {text}.")

    def with_overrides(self) -> Self:
        """Add the standing overrides and what they do to the total, if there are any."""
        outlook = self.outlook
        if outlook.overrides.empty:
            return self
        rows = outlook.overrides.assign(model=outlook.own.reindex(outlook.overrides.index))
        runs = _by_run(
            rows.assign(difference=rows["override"] - rows["model"]),
            "model",
            "override",
            "difference",
        )
        plan, own = (
            np.nansum(forecast(panel, outlook.summands.steps, outlook.future, Backend()).point)
            for panel in (outlook.forecaster._panel, without_overrides(outlook.forecaster._panel))
        )
        note = (
            f"With {counted(len(runs.numbers), 'override')}, the forecast totals {amount(plan)}, "
            f"against the model's own {against(own, plan)}."
        )
        return replace(self, overrides=replace(runs, note=note))

    def with_review(self, rows: pd.DataFrame, earlier: EvoForecaster) -> Self:
        """Add an earlier forecaster's review, and whether its overrides have helped."""
        found = replace(self, review=rows.drop(columns="value_added", errors="ignore"))
        if not len(met := standing(earlier._panel).join(rows, how="inner")):
            return found
        met["override's error"] = met["error"].abs()
        met["model's error"] = met["error"].abs() + met["value_added"]
        runs = _by_run(
            met, "actual", "override", "model's error", "override's error", "value_added"
        )
        *_, before, after, added = (values for _, values in runs.numbers.items())
        verb = "cut" if added.sum() > 0 else "raised"
        moved = (
            f"{verb} the error at those times from {amount(before.sum())} to {amount(after.sum())}"
        )
        note = (
            f"{(added > 0).sum():,} of {counted(len(added), 'override')} helped. "
            f"In all, overriding {moved if added.sum() else 'left the error as it was'}."
        )
        return replace(found, judged=replace(runs, note=note))

    def with_changes(self, earlier: EvoForecaster) -> Self:
        """Add how the total has changed since an earlier forecaster, if it has."""
        panel, steps = self.outlook.forecaster._panel, self.outlook.summands.steps
        if not earlier._panel.models.keys() & steps:
            return self
        rows = change_frame(panel, steps, self.outlook.future, earlier._panel, None, Backend())
        return replace(self, changes=rows.dropna()) if rows.any(axis=None) else self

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

    def revisions(self, most: int, least: float = 0.0) -> Ledger:
        """Give the stored forecast's total, and then what leads from it to this one's."""
        assert self.changes is not None
        sums, total = (
            self.changes.sum(),
            self.outlook.components.loc[self.changes.index].sum().sum(),
        )
        new = list(sums.filter([NEW_SERIES]).items())
        moved = sums[sums.abs() > 1e-9 * abs(total)].drop(NEW_SERIES, errors="ignore")
        return [("stored forecast", total - sums.sum()), *largest(moved, most, least), *new]

    def attention(self) -> str:
        """Say how many series need a look."""
        count, of = int((self.overview["attention"] != "").sum()), len(self.overview)
        return f"{count:,} of {of:,} series {'needs' if count == 1 else 'need'} a look."


def _by_run(rows: pd.DataFrame, *columns: str) -> Table:
    """Sum some columns over each run of overrides, with the largest of the last column first."""
    ids = {"id": id_text(rows.index)} if rows.index.nlevels > 1 else {}
    labels = ids | {"time": list(rows["run"]), "reason": list(rows["reason"])}
    groups = rows[list(columns)].groupby(
        [np.array(each, object) for each in labels.values()], sort=False
    )
    # A run that goes beyond the horizon has no sum of forecasts.
    sums = groups.sum().where(groups.count().eq(groups.size(), axis=0))
    sums = sums.sort_values(columns[-1], key=abs, ascending=False, kind="stable")
    labels = {name: list(sums.index.get_level_values(n)) for n, name in enumerate(labels)}
    return Table(labels, sums.reset_index(drop=True))


def largest(amounts: pd.Series, most: int, least: float = 0.0) -> Ledger:
    """Give up to `most` rows, by size. Amounts below a share of the largest have one row in all."""
    amounts = amounts.sort_values(key=abs, ascending=False, kind="stable")
    count = min(int((amounts.abs() >= least * amounts.abs().max()).sum()), most - 1)
    rows = [(str(name), value) for name, value in amounts.items()]
    if len(rest := amounts.iloc[count:]) > 1:
        rows[count:] = [(f"{len(rest)} others", rest.sum())]
    return rows


def by_series(values: pd.Series) -> dict[Hashable, float]:
    """Sum rows by their series' id."""
    if values.index.nlevels == 1:
        return {None: values.sum()}
    return dict(
        values.groupby(values.index.droplevel(-1).to_flat_index(), sort=False).sum().items()
    )


def amount(value: float) -> str:
    """Write a number with four digits, or as a whole number."""
    return figure(value, min(abs(value) / 1000, 1.0) if abs(value) < 1e15 else abs(value) / 1000)


def against(base: float, value: float) -> str:
    """Write what a value is compared with, and how far the value lies from it."""
    return amount(base) + (f" ({value / base - 1:+z,.1%})" if base > 0 and value >= 0 else "")
