"""What a forecast's page shows, worked out from a fitted forecaster."""

import base64
import csv
import io
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.alerts import ForecastWarning
from evoforecast._engine.wording import counted, joined
from evoforecast._forecasting.explain.attention import earlier_totals
from evoforecast.contract import Ints
from evoforecast_adapters.catching import caught_warnings
from evoforecast_adapters.frames import shown
from evoforecast_adapters.pages.figures import Chart
from evoforecast_adapters.pages.templates import number, render_page
from evoforecast_adapters.plots.series import FittedSeries
from evoforecast_adapters.report import charts, totals
from evoforecast_adapters.report.rounds import Ledger, Round, by_series, largest
from evoforecast_adapters.report.sketches import Sketch, sketch
from evoforecast_adapters.report.tables import heading
from evoforecast_adapters.sktime.inspection import accounts
from evoforecast_adapters.sktime.totals import ALL
from evoforecast_adapters.timeline.checks import show

# What a page can hold and stay quick to open, and under 10 MB.
_ROWS_LISTED, _ANOMALIES_LISTED, _PARTS_LISTED, _REVIEWED_LISTED = 2_000, 200, 12, 10
_BYTES_FOR_SERIES, _BYTES_AROUND_A_SERIES, _BYTES_FOR_CSV = 6_000_000, 1_200, 1_500_000
_DIGITS_COPIED, _LEAST_PART = 5, 0.02


def render(found: Round, coverages: Sequence[float], table: bytes, notes: Sequence[str]) -> str:
    """Give the HTML of a forecast of a single series or a panel.

    Parameters
    ----------
    table : bytes
        The forecast as CSV, safe to open in a spreadsheet: labels up to "time", then numbers.
    notes : sequence of str
        What the reader should know of the data. The forecast's own warnings join them.
    """
    with caught_warnings() as caught:
        page = _Page(found, sorted(coverages))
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
            heading=heading,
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
    def __init__(self, found: Round, levels: list[float]) -> None:
        self._found, self._outlook, self._levels = found, found.outlook, levels
        self._forecaster = forecaster = found.outlook.forecaster
        self._request = request = found.outlook.steps, found.outlook.future
        self._histories = {
            shown(k) if k else None: h for k, h in forecaster._panel.histories.items()
        }
        self.horizon, self.panel = len(request[0]), len(self._histories) > 1
        self._forecasts = self._by_id(pd.DataFrame(forecaster.predict(*request)).iloc[:, 0])
        self._observed = {key: forecaster.observed(key) for key in self._histories}
        key, first = next(iter(self._observed.items()))
        # A launch has no history to show how long a step is.
        times = first.index.append(self._forecasts[key].index) if len(first) < 2 else first.index
        self.name, self.step = str(first.name), totals.step_name(times)
        self.only = None if self.panel else key
        self.interval = f"{levels[0] * 100:g}% interval" if levels else None
        whole = forecaster.predict_total(*request, found.coverage, ALL if self.panel else None)
        self._whole = whole.to_dict("records")[0]
        self._summed = found.outlook.components.sum(axis=1)
        self._counted = by_series(self._summed)
        self._accounts = accounts(*forecaster._checked_request(*request))

    def _by_id(self, rows: Any) -> dict[Hashable, Any]:
        rows = rows.set_axis(rows.index.get_level_values(-1))
        starts = zip(self._histories, range(0, len(rows), self.horizon), strict=True)
        return {key: rows.iloc[start : start + self.horizon] for key, start in starts}

    def setup(self) -> str:
        """Say what was forecast, and from what."""
        first, last = self._outlook.summands.times[[0, -1]]
        span = f"from {show(first)} to {show(last)}" if first != last else f"for {show(first)}"
        count = sum(int(each.count()) for each in self._observed.values())
        each = f" for each of {counted(len(self._observed), 'series')}" * self.panel
        basis = counted(count, "value") if count else "similar series"
        return f"{counted(self.horizon, self.step)} ahead{each}, {span}, based on {basis}."

    def verdict(self) -> str:
        """Say what the forecast sums to, and how that compares with before."""
        steps = {shown(k) if k else None: each for k, each in self._outlook.summands.steps.items()}
        series = [self._compared(key, steps[key], total) for key, total in self._counted.items()]
        return self._verdict(self._whole, series)

    def _compared(self, key: Hashable, steps: Ints, total: float) -> dict[str, float]:
        """Give a series' total over some steps, with those just before them and a year before."""
        history, lag = self._histories[key], int(steps[0]) - 1
        latest, last_year = earlier_totals(
            replace(history, cutoff=history.cutoff + lag), steps - lag
        )
        return {"total": total, "latest": latest, "last_year": last_year}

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
        components = self._outlook.components
        level, *_ = components.sum().items()
        others = components.iloc[:, 1:].sum()[components.iloc[:, 1:].any()]
        return _ledger([level, *largest(others, _PARTS_LISTED, _LEAST_PART)], "forecast")

    def revisions(self) -> list[tuple[str, str, float]]:
        """Give the same rows for the way from the stored forecast to this one."""
        return _ledger(self._found.revisions(_PARTS_LISTED, _LEAST_PART), "this forecast")

    def has_part(self, name: str) -> bool:
        """Say whether the parts include one of this name, which then needs defining."""
        return bool(self._outlook.components.filter([name]).any(axis=None))

    def sum_chart(self) -> Chart:
        """Draw the sum of the series that the total counts."""
        history = pd.concat(
            [self._observed[key] for key in self._counted], axis=1, ignore_index=True
        )
        caption = f"The sum of {counted(len(self._counted), 'series')}."
        if history.isna().any(axis=None):
            caption += " A missing value adds nothing to the history."
        history = history.sort_index().sum(axis=1, min_count=1)
        return charts.forecast_chart(
            caption,
            history,
            self._summed.groupby(level=-1).sum(),
            {},
            None,
            self._outlook.overrides.index.get_level_values(-1),
        )

    def section(self) -> _Section:
        """Give the single series' pictures and account."""
        fitted = FittedSeries(self._forecaster, self.only)
        forecast = charts.forecast_chart(
            f"The end of the history of {self.name}, and the forecast.",
            fitted.observed,
            self._forecasts[self.only],
            fitted.intervals(*self._request, self._levels),
            fitted.anomalies,
            fitted.overridden,
        )
        ahead = self._outlook.components.set_axis(self._forecasts[self.only].index)
        components = charts.components_chart(fitted, ahead)
        account = self._account(self.only)
        return _Section(forecast, account, components, charts.effects_chart(fitted))

    def _account(self, key: Hashable) -> str:
        return self._accounts(key, False)._repr_html_()

    def overview(self) -> list[dict[str, Any]]:
        """Give the most urgent rows of the overview, with a card for as many as there is room."""
        found, room, bands = self._found, _BYTES_FOR_SERIES, {}
        if self._levels:
            bounds = self._forecaster.predict_interval(*self._request, self._levels[0])
            bands = self._by_id(bounds)
        own = self._forecaster.predict_total(*self._request, found.coverage).to_dict("records")
        sums, steps = dict(zip(self._histories, own, strict=True)), np.array(self._outlook.steps)
        errors = by_series(found.review["error"]) if found.review is not None else {}
        moves = {} if found.changes is None else by_series(found.changes.sum(axis=1))
        rows = []
        for key, *cells in found.overview.head(_ROWS_LISTED).itertuples():
            row: dict[str, Any] = dict(zip(found.overview, cells, strict=True), id=key, card=None)
            if room > 0 and not math.isnan(row["total"]):
                picture = sketch(self._observed[key], self._forecasts[key], bands.get(key))
                verdict = self._verdict(sums[key], [self._compared(key, steps, row["total"])])
                row["card"] = card = _Card(verdict, picture, self._account(key))
                room -= len(repr(card).encode()) + _BYTES_AROUND_A_SERIES
            rows.append(row | {"error": errors.get(key, np.nan), "moved": moves.get(key, np.nan)})
        return rows

    def anomalies(self) -> dict[str, Any]:
        """Give the latest anomalies, the latest first, and the count of all."""
        rows = self._forecaster.anomalies().sort_values("until", kind="stable").iloc[::-1]
        return {"rows": list(rows.head(_ANOMALIES_LISTED).itertuples()), "count": len(rows)}


def _ledger(rows: Ledger, last: str) -> list[tuple[str, str, float]]:
    """Write a table that goes from the first row's figure, by the others' amounts, to their sum."""
    (name, start), *moves = rows
    total, sizes = sum(value for _, value in rows), [abs(value) for _, value in moves]
    like = max(abs(start), abs(total), *sizes)
    most = max([*sizes, like / 100]) or 1.0
    return [
        (name, number(start, like), 0.0),
        *((name, totals.signed(value, like), value / most) for name, value in moves),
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
