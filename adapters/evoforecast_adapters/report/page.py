"""What a forecast's page shows, worked out from a fitted forecaster."""

import base64
import csv
import io
import math
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster, ForecastWarning
from evoforecast._engine.wording import counted, joined
from evoforecast._forecasting.explain.components import CORRECTION
from evoforecast_adapters.pages.figures import Chart
from evoforecast_adapters.pages.templates import number, render_page
from evoforecast_adapters.plots.series import FittedSeries
from evoforecast_adapters.report import charts, totals
from evoforecast_adapters.timeline.checks import show

# What a page can hold and stay quick to open.
_ROWS_LISTED, _ANOMALIES_LISTED, _PARTS_LISTED = 2_000, 200, 12
# An anomaly is recent within the horizon's length of the cutoff, or within this many steps.
_RECENT = 3
_DIGITS_COPIED = 5


def render(
    forecaster: EvoForecaster,
    horizon: int,
    X: pd.DataFrame | None,
    coverages: Sequence[float],
    table: bytes,
    notes: Sequence[str] = (),
) -> str:
    """Give the HTML of a forecast of one variable, of a single series or a panel.

    Parameters
    ----------
    table : bytes
        The forecast as CSV, safe to open in a spreadsheet: labels up to "time", then numbers.
    notes : sequence of str
        What the reader should know of the data. The forecast's own warnings join them.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ForecastWarning)
        page = _Page(forecaster, range(1, horizon + 1), X, sorted(coverages))
        cautions = [str(each.message) for each in caught if each.category is ForecastWarning]
        return render_page(
            "evoforecast_adapters.report",
            "report.html",
            title=f"Forecast of {page.name}",
            page=page,
            notes=list(dict.fromkeys([*notes, *cautions])),
            table=_copyable(table),
            change=totals.change,
            show=show,
        )


@dataclass(frozen=True)
class _Section:
    """One series in full."""

    id: Hashable
    reason: str
    verdict: str
    forecast: Chart
    account: str
    components: Chart | None
    effects: Chart | None


class _Page:
    def __init__(
        self, forecaster: EvoForecaster, steps: range, X: pd.DataFrame | None, levels: list[float]
    ) -> None:
        self._forecaster, self._steps, self._X, self._levels = forecaster, steps, X, levels
        point = pd.DataFrame(forecaster.predict(steps, X)).iloc[:, 0]
        self.horizon, self.panel = len(steps), point.index.nlevels > 1
        ids = list(point.index.droplevel(-1).unique()) if self.panel else [None]
        by_time = point.set_axis(point.index.get_level_values(-1))
        self._forecasts = {
            key: by_time.iloc[place * self.horizon : (place + 1) * self.horizon]
            for place, key in enumerate(ids)
        }
        self._observed = {key: forecaster.observed(key) for key in ids}
        self.name = str(self._observed[ids[0]].name)
        self.step = totals.step_name(self._observed[ids[0]].index)
        self.interval = f"{levels[0] * 100:g}% interval" if levels else None
        self.failures = list(forecaster.failures_.items())
        self.totals = self._totals().set_axis(pd.Index(ids, tupleize_cols=False, dtype=object))

    def _totals(self) -> pd.DataFrame:
        rows = [
            (ahead.sum(skipna=False), *totals.earlier_totals(self._observed[key], ahead.index))
            for key, ahead in self._forecasts.items()
        ]
        frame = pd.DataFrame(rows, columns=["total", "latest", "last_year"])
        if self._levels:
            bounds = self._forecaster.predict_total(self._steps, self._X, self._levels[0])
            frame[["lower", "upper"]] = bounds[["lower", "upper"]].to_numpy()
        return frame

    def setup(self) -> str:
        """Say what was forecast, and from what."""
        first = min(each.index[0] for each in self._forecasts.values())
        last = max(each.index[-1] for each in self._forecasts.values())
        span = f"from {show(first)} to {show(last)}" if first != last else f"for {show(first)}"
        count = sum(int(each.count()) for each in self._observed.values())
        each = f" for each of {counted(len(self._observed), 'series')}" * self.panel
        return (
            f"{counted(self.horizon, self.step)} ahead{each}, {span}, "
            f"based on {counted(count, 'value')}."
        )

    def verdict(self, known: pd.DataFrame) -> str:
        """Say what the ``known`` rows of the totals sum to, and how that compares with before."""
        total, steps = known["total"].sum(), counted(self.horizon, self.step)
        of = f" of {len(known):,} series" * (len(known) > 1)
        text = f"The forecast{of} is {number(total)}"
        if self.horizon > 1:
            text = f"The forecast{of} totals {number(total)} over {steps}"
        if self.interval and len(known) == 1:
            lower, upper = (number(known[side].iloc[0], total) for side in ("lower", "upper"))
            text += f" ({self.interval}: {lower} to {upper})"
        if self.horizon > 1:
            text += f", a mean of {number(total / self.horizon)} per {self.step}"
        earlier = {
            "latest": f"the last {steps.removeprefix('1 ')}",
            "last_year": "the same time a year earlier",
        }
        if known["latest"].equals(known["last_year"]):
            del earlier["last_year"]
        changes = [
            f"{totals.comparison(total, known[column].sum())} {words}"
            for column, words in earlier.items()
            if known[column].notna().all()
        ]
        return f"{text}." + (f" That is {joined(changes)}." if changes else "")

    def parts(self) -> list[tuple[str, str, float]]:
        """Give each component's name and total, and for a bar its share of the greatest effect."""
        sums = self._components.sum()
        level, others = sums.iloc[:1], sums.iloc[1:][self._components.iloc[:, 1:].abs().max() > 0]
        others = others.iloc[np.argsort(-others.abs().to_numpy(), kind="stable")]
        named = list(others.items())
        if len(named) > _PARTS_LISTED:
            weak = others.iloc[_PARTS_LISTED - 1 :]
            named[_PARTS_LISTED - 1 :] = [(f"{len(weak)} others", weak.sum())]
        like = max(sums.abs().max(), abs(sums.sum()))
        most = max([abs(value) for _, value in named] + [like / 100]) or 1.0
        return [
            (level.index[0], number(level.iloc[0], like), 0.0),
            *((name, _signed(value, like), value / most) for name, value in named),
            ("forecast", number(sums.sum(), like), 0.0),
        ]

    def has_correction(self) -> bool:
        """Say whether the parts include a correction, which then needs defining."""
        return CORRECTION in self._components and bool(self._components[CORRECTION].any())

    @cached_property
    def _components(self) -> pd.DataFrame:
        return self._forecaster.components(self._steps, self._X)

    def sum_chart(self) -> Chart:
        """Draw the sum of the series that reach the latest cutoff."""
        modelled = {key: each for key, each in self._forecasts.items() if each.notna().all()}
        times = max((each.index for each in modelled.values()), key=lambda index: index[0])
        ids = [key for key, each in modelled.items() if each.index.equals(times)]
        history = pd.concat([self._observed[key] for key in ids], axis=1, ignore_index=True)
        history = history.sort_index()
        caption = f"The sum of {counted(len(ids), 'series')}."
        if left_out := len(modelled) - len(ids):
            caption += f" The total above also has {left_out:,} whose history ends at another time."
        if history.isna().any(axis=None):
            caption += " A missing value adds nothing to the history."
        caption += " A sum has no interval here, since the series' errors may move together."
        forecast = sum(modelled[key] for key in ids)
        return charts.forecast_chart(caption, history.sum(axis=1, min_count=1), forecast, {}, None)

    def sections(self) -> list[_Section]:
        """Give the single series, or those of a panel that most need a look."""
        reasons = totals.looks(self.totals, self._recent()) if self.panel else {None: ""}
        return [self._section(key, reason) for key, reason in reasons.items()]

    def _section(self, key: Hashable, reason: str) -> _Section:
        verdict = self.verdict(self.totals.iloc[[list(self._forecasts).index(key)]])
        fitted, request = FittedSeries(self._forecaster, key), (self._steps, self._X)
        forecast = charts.forecast_chart(
            f"The end of the history of {self.name}, and the forecast.",
            fitted.observed,
            self._forecasts[key],
            fitted.intervals(*request, self._levels),
            fitted.anomalies,
        )
        account = self._forecaster.explain(key)._repr_html_()  # type: ignore[attr-defined]
        components = None if self.panel else charts.components_chart(fitted, self._components)
        effects = charts.effects_chart(fitted)
        return _Section(key, reason, verdict, forecast, account, components, effects)

    @cached_property
    def _anomalies(self) -> pd.DataFrame:
        return self._forecaster.anomalies().sort_values("until", kind="stable")

    def _recent(self) -> dict[Hashable, Any]:
        steps = max(self.horizon, _RECENT)
        return {
            row.series: row
            for row in self._anomalies.itertuples()
            if row.until >= self._observed[row.series].index[-steps:][0]
        }

    def anomalies(self) -> dict[str, Any]:
        """Give the latest anomalies, the latest first, and the count of all."""
        rows = self._anomalies.iloc[::-1].head(_ANOMALIES_LISTED)
        return {"rows": list(rows.itertuples()), "count": len(self._anomalies)}

    def largest(self) -> list[Any]:
        """Give the rows of the totals, the largest first."""
        ordered = self.totals.sort_values("total", ascending=False, key=abs, kind="stable")
        return list(ordered.head(_ROWS_LISTED).itertuples())


def _signed(value: float, like: float) -> str:
    text = number(value, like)
    return f"+{text}" if value > 0 and text.strip("0.,") else text


def _copyable(table: bytes) -> dict[str, Any]:
    """Give a CSV's first rows, with numbers that any spreadsheet reads, and a link to the whole."""
    headings, *rows = csv.reader(io.StringIO(table.decode()))
    labels = headings.index("time") + 1
    return {
        "headings": headings,
        "rows": [(row[:labels], _rounded(row[labels:])) for row in rows[:_ROWS_LISTED]],
        "count": len(rows),
        "link": "data:text/csv;charset=utf-8;base64," + base64.b64encode(table).decode(),
    }


def _rounded(cells: list[str]) -> list[str]:
    size = max((abs(float(cell)) for cell in cells if cell), default=0.0) or 1.0
    decimals = max(0, _DIGITS_COPIED - 1 - math.floor(math.log10(size)))
    spec = f"z.{decimals}f" if 1e-4 <= size < 1e15 else f".{_DIGITS_COPIED}g"
    return [cell and format(float(cell), spec) for cell in cells]
