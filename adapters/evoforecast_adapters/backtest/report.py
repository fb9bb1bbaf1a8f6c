"""A backtest as one self-contained page."""

from collections.abc import Iterator
from functools import partial
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.wording import counted
from evoforecast_adapters.backtest import charts, significance
from evoforecast_adapters.backtest.verdict import best_rival, percent
from evoforecast_adapters.pages.figures import Chart, chart
from evoforecast_adapters.pages.templates import number, render_page
from evoforecast_adapters.plots.canvas import series_name
from evoforecast_adapters.timeline.checks import show

_HEADINGS = {
    "mase": "MASE",
    "rmsse": "RMSSE",
    "smape": "sMAPE",
    "mae": "MAE",
    "rmse": "RMSE",
    "bias": "Bias",
    "coverage": "Coverage",
    "interval_score": "Interval score",
    "seconds": "Seconds",
}
_OUTCOMES = {
    significance.BETTER: "significantly better",
    significance.WORSE: "significantly worse",
    significance.UNCLEAR: "could be chance",
    significance.SAME: "the same errors",
    significance.TOO_FEW: "too few to tell",
}
# What a page can hold and stay quick to open.
_SERIES_LISTED, _ERRORS_LISTED, _FOLDS_DRAWN, _STEPS_DRAWN = 2_000, 20, 12, 1_000


def render(result: Any, title: str | None) -> str:
    """Give the HTML of a BacktestResult."""
    page = _Page(result)
    return render_page(
        "evoforecast_adapters.backtest",
        "report.html",
        title=title or page.title,
        page=page,
        result=result,
    )


class _Page:
    """What the template shows, worked out from a result."""

    def __init__(self, result: Any) -> None:
        self._result, self._plan = result, result._plan
        self._histories = result._histories
        self.panel = len(self._histories) > 1
        self.measure = _HEADINGS[result._measure]
        self._errors = result.scores[result._measure].dropna()
        self.subject = self._errors.index[0]
        self.has_baseline = result._has_baseline
        self.rival = None
        if len(self._errors) > 1:
            self.rival = best_rival(self._errors, has_baseline=self.has_baseline)
        self.interval = f"{(self._plan.coverage or 0) * 100:g}% interval"
        first = self._histories[0]
        name = first.filled.name
        self.title = "Backtest" if name is None else f"Backtest of {name}"
        self.styles = charts.model_styles(result.scores.index)
        self.has_inputs = any(each is not None for each in (first.inputs, first.holidays))

    @staticmethod
    def p_value(p: float) -> str:
        return "< 0.001" if p < 0.001 else number(p, like=0.1)

    def setup(self) -> str:
        plan, table = self._plan, self._result._table
        cadences = " or ".join(dict.fromkeys(each.timeline.describe() for each in self._histories))
        folds = table.groupby("series_number")["fold"].nunique()
        origins = counted(folds.max(), "past origin")
        if self.panel:
            data = f"{counted(len(self._histories), 'series')} ({cadences}), each"
            origins = origins if folds.min() == folds.max() else f"up to {origins}"
        else:
            index = self._histories[0].filled.index
            data = f"One series ({cadences}, {show(index[0])} to {show(index[-1])}),"
        seen = f"the {plan.window:,} steps" if plan.window else "what came"
        fitting = "fitted anew on" if plan.refit else "fitted once, then updated with"
        return (
            f"{data} forecast {counted(plan.horizon, 'step')} ahead from {origins}. "
            f"Models were {fitting} {seen} before each origin."
        )

    def scores(self) -> dict[str, Any]:
        scores = self._result.scores.dropna(axis=1, how="all")
        scores = scores.sort_values(self._result._measure, kind="stable")
        cells = {column: list(self._cells(scores[column])) for column in scores}
        return {
            "headings": [_HEADINGS[column] for column in scores],
            "rows": list(zip(scores.index, zip(*cells.values(), strict=True), strict=True)),
        }

    def _cells(self, column: pd.Series) -> Iterator[tuple[str, bool]]:
        """Give each value as text, and whether it is the best."""
        distance = (column - (self._plan.coverage if column.name == "coverage" else 0)).abs()
        for value, best in zip(column, distance == distance.min(), strict=True):
            if np.isnan(value):
                text = number(value)
            elif column.name == "coverage":
                text = f"{value:.0%}"
            else:
                like = max(1.0, column.median()) if column.name == "seconds" else None
                text = number(value, like or column.abs().median() or None)
                text += "%" if column.name == "smape" else ""
            yield text, best and column.name != "seconds" and column.count() > 1

    def comparisons(self) -> list[Any]:
        table = self._result.comparisons
        margins = [
            "equal"
            if outcome == significance.SAME
            else percent(self._errors.iloc[0], self._errors[name])
            for name, outcome in table["outcome"].items()
        ]
        return list(
            table.assign(words=table["outcome"].map(_OUTCOMES), margin=margins).itertuples()
        )

    def _by_series(self) -> pd.DataFrame:
        errors = self._result.by_series[self._result._measure]
        by_model = {name: errors.loc[name].to_numpy() for name in self._errors.index}
        return pd.DataFrame(by_model, errors.loc[self.subject].index).dropna()

    def _ratios(self) -> pd.Series:
        """Give the first model's error on each series, relative to the rival's if there is one."""
        errors = self._by_series()
        ratios = errors[self.subject] / (1 if self.rival is None else errors[self.rival])
        return ratios.fillna(1.0).sort_values(kind="stable")

    def examples(self) -> list[dict[str, Any]]:
        """Give the series to draw: the only one, or a panel's middle, best and worst."""
        chosen = {self._histories[0].id: ""}
        if self.panel:
            ids = self._ratios().index
            against = "" if self.rival is None else f" against {self.rival}"
            chosen = {}
            for place, role in ((len(ids) // 2, "middle"), (0, "best"), (-1, "worst")):
                chosen.setdefault(ids[place], f"the {role} result{against}")
        numbers = {history.id: place for place, history in enumerate(self._histories)}
        return [
            {
                "id": key,
                "role": role,
                "chart": self._folds_chart(numbers[key]),
                "model": self._result._explanations.get(key),
            }
            for key, role in chosen.items()
        ]

    def _folds_chart(self, series_number: int) -> Chart:
        plan, history, table = self._plan, self._histories[series_number], self._result._table
        rows = table[(table["series_number"] == series_number) & table["compared"]]
        # Overlapping folds would hide each other.
        fold_numbers = np.sort(rows["fold"].unique())[:: ceil(plan.horizon / plan.step)]
        most = (
            _STEPS_DRAWN if plan.horizon == 1 else min(_FOLDS_DRAWN, _STEPS_DRAWN // plan.horizon)
        )
        fold_numbers = fold_numbers[: max(1, most)]
        drawn = rows[rows["fold"].isin(fold_numbers)]
        drawn = drawn.assign(time=pd.Index(drawn["time"].tolist()))
        names = [self.subject] if self.rival is None else [self.subject, self.rival]
        forecasts = {
            n: drawn[drawn["model_number"] == self._result._models.get_loc(n)] for n in names
        }
        first = plan.test_rows(len(history), fold_numbers[-1]).start
        lead = max(2 * min(history.season, 60), 2 * plan.horizon, (len(history) - first) // 3)
        actual = pd.Series(history.actual, history.filled.index, name=history.filled.name)
        caption = "Forecasts from each origin, against what happened."
        if len(fold_numbers) < rows["fold"].nunique():
            caption += f" {len(fold_numbers)} of the {rows['fold'].nunique():,} folds are drawn."
        draw = partial(
            charts.draw_folds,
            actual=actual.iloc[max(0, first - lead) :],
            forecasts=forecasts,
            interval=self.interval,
            styles=self.styles,
        )
        return chart(caption, draw)

    def steps_chart(self) -> Chart | None:
        if self._plan.horizon == 1:
            return None
        errors = self._result.by_step[self._result._measure]
        caption = f"{self.measure} at each step ahead; lower is better."
        return chart(
            caption,
            partial(charts.draw_steps, errors=errors, measure=self.measure, styles=self.styles),
        )

    def ratios_chart(self) -> Chart | None:
        if self.rival is None:
            return None
        caption = f"The error of {self.subject} on each series, relative to that of {self.rival}."
        pair = self.subject, self.rival
        return chart(
            caption,
            partial(charts.draw_ratios, ratios=self._ratios(), pair=pair, styles=self.styles),
        )

    def series_table(self) -> dict[str, Any]:
        errors = self._by_series()
        worst_first = errors.sort_values(self.subject, ascending=False, kind="stable")
        return {"total": len(errors), "rows": worst_first.head(_SERIES_LISTED)}

    def failures(self) -> dict[str, Any]:
        """Count the failures by model and message, and name the first place of each."""
        failures = self._result.failures
        groups = failures.groupby(["model", "error"], dropna=False, sort=False)
        commonest = sorted(groups, key=lambda group: -len(group[1]))[:_ERRORS_LISTED]
        rows = []
        for (model, error), own in commonest:
            place = [series_name(own["series"].iloc[0])] if "series" in own else []
            what = f"{counted(len(own), 'series')} could not be used"
            if not pd.isna(model):
                what = f"{model} failed on {counted(len(own), 'fold')}"
                place.append(show(own["origin"].iloc[0]))
            rows.append((what, ", ".join(place), error))
        return {"rows": rows, "more": groups.ngroups - len(rows)}
