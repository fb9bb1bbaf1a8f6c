"""What a forecast's page shows, worked out from a fitted forecaster."""

import base64
import csv
import io
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster, ForecastWarning
from evoforecast._engine.wording import counted, joined
from evoforecast._forecasting.explain.attention import earlier_totals
from evoforecast._forecasting.explain.components import CORRECTION
from evoforecast_adapters.catching import caught_warnings
from evoforecast_adapters.frames import shown
from evoforecast_adapters.pages.figures import Chart
from evoforecast_adapters.pages.templates import number, render_page
from evoforecast_adapters.plots.series import FittedSeries
from evoforecast_adapters.report import charts, totals
from evoforecast_adapters.report.rounds import Round, by_series
from evoforecast_adapters.report.sketches import Sketch, sketch
from evoforecast_adapters.sktime.totals import ALL, ended
from evoforecast_adapters.timeline.checks import show

# What a page can hold and stay quick to open, and under 10 MB.
_ROWS_LISTED, _ANOMALIES_LISTED, _PARTS_LISTED, _REVIEWED_LISTED = 2_000, 200, 12, 10
_BYTES_FOR_SERIES, _BYTES_AROUND_A_SERIES, _BYTES_FOR_CSV = 6_000_000, 1_200, 1_500_000
_DIGITS_COPIED = 5


def render(
    forecaster: EvoForecaster,
    horizon: int,
    X: pd.DataFrame | None,
    coverages: Sequence[float],
    table: bytes,
    notes: Sequence[str],
    found: Round,
) -> str:
    """Give the HTML of a forecast of one variable, of a single series or a panel.

    Parameters
    ----------
    table : bytes
        The forecast as CSV, safe to open in a spreadsheet: labels up to "time", then numbers.
    notes : sequence of str
        What the reader should know of the data. The forecast's own warnings join them.
    """
    with caught_warnings() as caught:
        page = _Page(forecaster, range(1, horizon + 1), X, sorted(coverages), found)
        cautions = [str(each) for each in caught if isinstance(each, ForecastWarning)]
        return render_page(
            "evoforecast_adapters.report",
            "panel.html" if page.panel else "series.html",
            title=f"Forecast of {page.name}",
            script="overview.js" * page.panel,
            page=page,
            found=found,
            reviewed=found.largest_errors(_REVIEWED_LISTED if page.panel else _ANOMALIES_LISTED),
            notes=list(dict.fromkeys([*notes, *cautions])),
            table=_copyable(table),
            change=totals.change,
            signed=totals.signed,
            show=show,
        )


@dataclass(frozen=True)
class _Section:
    """A single series in full."""

    forecast: Chart
    account: str
    components: Chart
    effects: Chart | None


@dataclass(frozen=True)
class _Card:
    """One of a panel's series in brief."""

    verdict: str
    picture: Sketch
    account: str


class _Page:
    def __init__(
        self,
        forecaster: EvoForecaster,
        steps: range,
        X: pd.DataFrame | None,
        levels: list[float],
        found: Round,
    ) -> None:
        self._forecaster, self._steps, self._X, self._levels = forecaster, steps, X, levels
        panel, self._found = forecaster._fitted_panel(), found
        self._ids = [shown(key) if key else None for key in panel.histories]
        self.horizon, self.panel = len(steps), len(self._ids) > 1
        self._forecasts = self._by_id(pd.DataFrame(forecaster.predict(steps, X)).iloc[:, 0])
        self._observed = {key: forecaster.observed(key) for key in self._ids}
        first = self._observed[self._ids[0]]
        self.name, self.step = str(first.name), totals.step_name(first.index)
        self.only = None if self.panel else self._ids[0]
        self.interval = f"{levels[0] * 100:g}% interval" if levels else None

        earlier = [earlier_totals(each, np.array(steps)) for each in panel.histories.values()]
        self._totals = pd.DataFrame(earlier, columns=["latest", "last_year"])
        own = forecaster.predict_total(steps, X, found.coverage)
        self._totals[list(own)] = own.to_numpy()
        over = ended(dict.fromkeys(panel.histories, np.array(steps)), panel.lags())
        self._counted = own["total"].notna().to_numpy() & [k not in over for k in panel.histories]
        whole = forecaster.predict_total(steps, X, found.coverage, ALL) if self.panel else own
        self._whole = whole.to_dict("records")[0]

    def _by_id(self, rows: Any) -> dict[Hashable, Any]:
        rows = rows.set_axis(rows.index.get_level_values(-1))
        starts = range(0, len(rows), self.horizon)
        return {
            key: rows.iloc[i : i + self.horizon] for key, i in zip(self._ids, starts, strict=True)
        }

    def setup(self) -> str:
        """Say what was forecast, and from what."""
        spans = [each.index for each in compress(self._forecasts.values(), self._counted)]
        spans = spans or [each.index for each in self._forecasts.values()]
        first, last = min(each[0] for each in spans), max(each[-1] for each in spans)
        span = f"from {show(first)} to {show(last)}" if first != last else f"for {show(first)}"
        count = sum(int(each.count()) for each in self._observed.values())
        each = f" for each of {counted(len(self._observed), 'series')}" * self.panel
        return (
            f"{counted(self.horizon, self.step)} ahead{each}, {span}, "
            f"based on {counted(count, 'value')}."
        )

    def verdict(self) -> str:
        """Say what the forecast sums to, and how that compares with before."""
        return self._verdict(self._whole, self._totals[self._counted].to_dict("records"))

    def _verdict(self, sums: dict[str, float], series: list[dict[str, float]]) -> str:
        of = f" of {len(series):,} series" * (len(series) > 1)
        total, steps = sums["total"], counted(self.horizon, self.step)
        text = f"The forecast{of} is {number(total)}"
        if self.horizon > 1:
            text = f"The forecast{of} totals {number(total)} over {steps}"
        if self.interval:
            lower, upper = (number(sums[side], total) for side in ("lower", "upper"))
            text += f" ({self.interval}: {lower} to {upper})"
        if self.horizon > 1:
            text += f", a mean of {number(total / self.horizon)} per {self.step}"
        earlier = {
            "latest": f"the last {steps.removeprefix('1 ')}",
            "last_year": "the same time a year earlier",
        }
        changes = dict[tuple[float, float], str]()
        for column, words in earlier.items():
            known = [each for each in series if not math.isnan(each[column])]
            if 2 * len(known) > len(series):
                pair = sum(each["total"] for each in known), sum(each[column] for each in known)
                some = f" (in {len(known):,} series)" * (len(known) < len(series))
                changes.setdefault(pair, f"{totals.comparison(*pair)} {words}{some}")
        return f"{text}." + (f" That is {joined(changes.values())}." if changes else "")

    def parts(self) -> list[tuple[str, str, float]]:
        """Give each component's name and total, and for a bar its share of the greatest effect."""
        sums = self._components.sum()
        others = sums.iloc[1:][self._components.iloc[:, 1:].abs().max() > 0]
        return _ledger((sums.index[0], sums.iloc[0]), others, "forecast")

    def revisions(self) -> list[tuple[str, str, float]]:
        """Give the same rows for the way from the stored forecast to this one."""
        before, amounts = self._found.revisions()
        return _ledger(("stored forecast", before), amounts, "this forecast")

    def has_correction(self) -> bool:
        """Say whether the parts include a correction, which then needs defining."""
        return CORRECTION in self._components and bool(self._components[CORRECTION].any())

    @cached_property
    def _components(self) -> pd.DataFrame:
        return self._forecaster.components(self._steps, self._X)[self._counted.repeat(self.horizon)]

    def sum_chart(self) -> Chart:
        """Draw the sum of the series that reach the latest cutoff."""
        modelled = dict(compress(self._forecasts.items(), self._counted))
        times = max((each.index for each in modelled.values()), key=lambda index: index[0])
        ids = [key for key, each in modelled.items() if each.index.equals(times)]
        history = pd.concat([self._observed[key] for key in ids], axis=1, ignore_index=True)
        history = history.sort_index()
        caption = f"The sum of {counted(len(ids), 'series')}."
        if left_out := len(modelled) - len(ids):
            caption += f" The total above also has {left_out:,} whose history ends at another time."
        if history.isna().any(axis=None):
            caption += " A missing value adds nothing to the history."
        forecast = pd.Series(np.sum([modelled[key] for key in ids], axis=0), times)
        return charts.forecast_chart(caption, history.sum(axis=1, min_count=1), forecast, {}, None)

    def section(self) -> _Section:
        """Give the single series' pictures and account."""
        fitted = FittedSeries(self._forecaster, self.only)
        forecast = charts.forecast_chart(
            f"The end of the history of {self.name}, and the forecast.",
            fitted.observed,
            self._forecasts[self.only],
            fitted.intervals(self._steps, self._X, self._levels),
            fitted.anomalies,
        )
        ahead = self._components.set_axis(self._forecasts[self.only].index)
        components = charts.components_chart(fitted, ahead)
        account = self._account(self.only, self._steps, self._X)
        return _Section(forecast, account, components, charts.effects_chart(fitted))

    def _account(self, key: Hashable, fh: Any = None, X: Any = None) -> str:
        return self._forecaster.explain(key, fh=fh, X=X)._repr_html_()  # type: ignore[attr-defined]

    def overview(self) -> list[dict[str, Any]]:
        """Give the most urgent rows of the overview, with a card for as many as there is room."""
        found, room, bands = self._found, _BYTES_FOR_SERIES, {}
        if self._levels:
            bounds = self._forecaster.predict_interval(self._steps, self._X, self._levels[0])
            bands = self._by_id(bounds)
        sums = dict(zip(self._ids, self._totals.to_dict("records"), strict=True))
        errors = by_series(found.review["error"]) if found.review is not None else {}
        moves = {} if found.changes is None else by_series(found.changes.sum(axis=1))
        rows = []
        for key, *cells in found.overview.head(_ROWS_LISTED).itertuples():
            row: dict[str, Any] = dict(zip(found.overview, cells, strict=True)) | {
                "id": key,
                "card": None,
            }
            if room > 0 and not math.isnan(row["total"]):
                picture = sketch(self._observed[key], self._forecasts[key], bands.get(key))
                verdict = self._verdict(sums[key], [sums[key]])
                row["card"] = card = _Card(verdict, picture, self._account(key))
                room -= len(repr(card).encode()) + _BYTES_AROUND_A_SERIES
            rows.append(row | {"error": errors.get(key, np.nan), "moved": moves.get(key, np.nan)})
        return rows

    def anomalies(self) -> dict[str, Any]:
        """Give the latest anomalies, the latest first, and the count of all."""
        rows = self._forecaster.anomalies().sort_values("until", kind="stable").iloc[::-1]
        return {"rows": list(rows.head(_ANOMALIES_LISTED).itertuples()), "count": len(rows)}


def _ledger(
    first: tuple[str, float], amounts: pd.Series, last: str
) -> list[tuple[str, str, float]]:
    """Give the rows of a table that goes from one figure, by the amounts, to their sum."""
    amounts = amounts.iloc[np.argsort(-amounts.abs().to_numpy(), kind="stable")]
    named, total = list(amounts.items()), first[1] + amounts.sum()
    if len(named) > _PARTS_LISTED:
        weak = amounts.iloc[_PARTS_LISTED - 1 :]
        named[_PARTS_LISTED - 1 :] = [(f"{len(weak)} others", weak.sum())]
    like = max(abs(first[1]), abs(total), *amounts.abs())
    most = max([abs(value) for _, value in named] + [like / 100]) or 1.0
    return [
        (first[0], number(first[1], like), 0.0),
        *((name, totals.signed(value, like), value / most) for name, value in named),
        (last, number(total, like), 0.0),
    ]


def _copyable(table: bytes) -> dict[str, Any]:
    """Give a CSV's first rows, with numbers that any spreadsheet reads, and a link to the whole."""
    headings, *rows = csv.reader(io.StringIO(table.decode()))
    labels = headings.index("time") + 1
    link = "data:text/csv;charset=utf-8;base64," + base64.b64encode(table).decode()
    return {
        "headings": headings,
        "rows": [(row[:labels], _rounded(row[labels:])) for row in rows[:_ROWS_LISTED]],
        "count": len(rows),
        "link": link if len(table) <= _BYTES_FOR_CSV else None,
    }


def _rounded(cells: list[str]) -> list[str]:
    size = max((abs(float(cell)) for cell in cells if cell), default=0.0) or 1.0
    decimals = max(0, _DIGITS_COPIED - 1 - math.floor(math.log10(size)))
    spec = f"z.{decimals}f" if 1e-4 <= size < 1e15 else f".{_DIGITS_COPIED}g"
    return [cell and format(float(cell), spec) for cell in cells]
