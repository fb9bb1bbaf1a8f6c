"""The forecast command."""

import io
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from evoforecast import EvoForecaster
from evoforecast._engine.atomic import write_atomically
from evoforecast._engine.wording import counted, names
from evoforecast_adapters.cli.data import row_labels, series_ids, usual_horizon
from evoforecast_adapters.cli.models import build, load_for_fit, load_stored
from evoforecast_adapters.cli.output import Output, to_csv
from evoforecast_adapters.cli.progress import working
from evoforecast_adapters.cli.terminal import figures, number_format, one_line, remark, table
from evoforecast_adapters.cli.workers import Workers
from evoforecast_adapters.files.options import ReadOptions, option
from evoforecast_adapters.files.reading import Reading
from evoforecast_adapters.plots.extras import require

_SERIES_SHOWN = 3
_PICTURE_KINDS = ("png", "svg", "pdf")


@dataclass(frozen=True)
class _Fitted:
    forecaster: EvoForecaster
    target: str
    horizon: int
    future: pd.DataFrame | None
    notes: list[str]


@dataclass(frozen=True)
class ForecastJob:
    """What the options of the command ask for."""

    file: Path | None
    reading: ReadOptions
    model: dict[str, Any]
    workers: Workers
    horizon: int | None
    coverages: list[float]
    load: Path | None
    refit: bool
    total: bool

    def run(
        self, output: Output, *, plot: Path | None, save: Path | None, report: Path | None
    ) -> None:
        """Fit or load a model, and give its forecast."""
        if plot:
            _check_picture(plot)
        if report:
            require("jinja2", "matplotlib", purpose="--report")
        with working("forecasting") as bar:
            fitted = self._resume(self.load, bar=bar) if self.load else self._fit(bar=bar)
            forecast = self._predict(fitted)
            totals = self._totals(fitted) if self.total else None
        if save:
            fitted.forecaster.to_json(save)
            remark(f"Wrote {save}.")
        output.deliver(
            text=lambda: _text(fitted, forecast, totals),
            data=lambda: _csv(forecast, totals, fitted.horizon),
        )
        if plot:
            self._draw(fitted, series_ids(forecast.index)[0], plot)
        if report:
            self._write_report(fitted, forecast, report)

    def _fit(self, *, bar: bool) -> _Fitted:
        reading, parameters = load_for_fit(self.file, self.reading, self.model)
        ahead = reading.columns.get("inputs", [])
        horizon = self._horizon(reading, ahead, usual_horizon(reading.spacing.periods))
        forecaster = build(parameters)
        history = None if reading.X is None else reading.X.loc[reading.y.index]
        with self.workers.serving(forecaster, verbose=bar):
            forecaster.fit(reading.y, history, fh=range(1, horizon + 1))
        future = reading.future if ahead else None
        return _Fitted(forecaster, str(reading.y.name), horizon, future, reading.notes())

    def _resume(self, path: Path, *, bar: bool) -> _Fitted:
        forecaster, stored, reading = load_stored(path, self.file, self.reading)
        ahead = [spec.label for spec in stored.specs if spec.known_ahead]
        horizon = self._horizon(reading, ahead, stored.horizon or usual_horizon(()))
        if reading and len(reading.y):
            history = None if reading.X is None else reading.X.loc[reading.y.index]
            with self.workers.serving(forecaster, verbose=bar):
                forecaster.update(reading.y, history, update_params=self.refit)
        future = reading.future if reading and ahead else None
        return _Fitted(
            forecaster, stored.target, horizon, future, reading.notes() if reading else []
        )

    def _horizon(self, reading: Reading | None, ahead: list[str], usual: int) -> int:
        """Settle the horizon, and refuse before the fit if the inputs do not reach it."""
        if not ahead:
            return self.horizon or usual
        future = reading.future if reading else None
        rows = 0
        if reading and future is not None and len(future):
            rows = len(future)
            if future.index.nlevels > 1:
                counts = Counter(future.index.droplevel(-1))
                rows = min(counts[series] for series in reading.y.index.droplevel(-1).unique())
        if rows >= (self.horizon or 1):
            return self.horizon or rows
        remedies = ["add rows that hold a time and the inputs, and leave the target empty"]
        remedies += [f"give --horizon {rows}"] * bool(rows)
        if not self.load:
            past_only = option("--past-only", ",".join(ahead))
            remedies.append(f"give {past_only if self.reading.inputs else '--inputs none'}")
        raise ValueError(
            f"The forecast needs {names(ahead)} for every step ahead, and has "
            f"{counted(rows, 'future row')}; {', or '.join(remedies)}."
        )

    def _predict(self, fitted: _Fitted) -> pd.DataFrame:
        steps = range(1, fitted.horizon + 1)
        forecast = pd.DataFrame(fitted.forecaster.predict(steps, fitted.future))
        forecast.columns = ["forecast"]
        if self.coverages:
            bounds = fitted.forecaster.predict_interval(steps, fitted.future, self.coverages)
            for (_, share, side), values in bounds.items():
                forecast[f"{side}_{share * 100:g}"] = values.to_numpy()
        return forecast

    def _totals(self, fitted: _Fitted) -> pd.DataFrame:
        total = partial(
            fitted.forecaster.predict_total, range(1, fitted.horizon + 1), fitted.future
        )
        frames = {share: total(share) for share in self.coverages}
        totals = (next(iter(frames.values())) if frames else total())[["total"]].copy()
        for share, frame in frames.items():
            for side in ("lower", "upper"):
                totals[f"{side}_{share * 100:g}"] = frame[side]
        return totals

    def _draw(self, fitted: _Fitted, series: object, path: Path) -> None:
        from matplotlib.figure import Figure

        from evoforecast_adapters.plots import plot_forecast

        # Without pyplot, so that no window system is needed.
        figure = Figure(figsize=(8, 4), layout="constrained")
        plot_forecast(
            fitted.forecaster,
            range(1, fitted.horizon + 1),
            fitted.future,
            series=series,
            coverage=self.coverages,
            ax=figure.add_subplot(),
        )
        picture = io.BytesIO()
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
        write_atomically(path, picture.getvalue())
        remark(f"Wrote {path}" + ("." if series is None else ", which shows the first series."))

    def _write_report(self, fitted: _Fitted, forecast: pd.DataFrame, path: Path) -> None:
        from evoforecast_adapters.report.page import render

        rows = _csv(forecast, None, fitted.horizon)
        page = render(
            fitted.forecaster, fitted.horizon, fitted.future, self.coverages, rows, fitted.notes
        )
        write_atomically(path, page.encode(errors="replace"))
        remark(f"Wrote {path}.")


def _check_picture(path: Path) -> None:
    if path.suffix[1:].lower() not in _PICTURE_KINDS:
        raise ValueError(f"--plot takes a name that ends in one of {', '.join(_PICTURE_KINDS)}.")
    require("matplotlib", purpose="--plot")


def _csv(forecast: pd.DataFrame, totals: pd.DataFrame | None, horizon: int) -> bytes:
    labels = row_labels(forecast.index, iso=True)
    if totals is None:
        return to_csv(labels, forecast.to_dict("list"))
    return to_csv(_spans(labels, horizon), totals.to_dict("list"))


def _spans(labels: dict[str, list[str]], horizon: int) -> dict[str, list[str]]:
    """Give each series' id, first time and last time, from the labels of all its steps."""
    ids = {"id": labels["id"][::horizon]} if "id" in labels else {}
    return ids | {"from": labels["time"][::horizon], "to": labels["time"][horizon - 1 :: horizon]}


def _text(fitted: _Fitted, forecast: pd.DataFrame, totals: pd.DataFrame | None) -> str:
    heading = one_line(f"Forecast of {fitted.target}, {counted(fitted.horizon, 'step')} ahead")
    count = len(series_ids(forecast.index))
    if count > _SERIES_SHOWN:
        heading += f"\nThese are {_SERIES_SHOWN} of {count:,} series; --format csv gives all."
    shown = forecast.iloc[: _SERIES_SHOWN * fitted.horizon]
    labels = row_labels(shown.index)
    blocks = [heading, _table(labels, shown, fitted.horizon)]
    if totals is not None:
        blocks.append(_table(_spans(labels, fitted.horizon), totals.iloc[:_SERIES_SHOWN], 1))
    return "\n\n".join([*blocks, fitted.forecaster.explain()])


def _table(labels: dict[str, list[str]], numbers: pd.DataFrame, rows_each: int) -> str:
    columns: dict[str, list[str]] = {name: [] for name in numbers}
    # Each series has its own scale, and so its own decimals.
    for start in range(0, len(numbers), rows_each):
        rows = numbers.iloc[start : start + rows_each]
        spec = number_format(rows.to_numpy().ravel())
        for name, cells in columns.items():
            cells += figures(rows[name], spec)
    headed = {
        name.replace("_", " ") + "%" * ("_" in name): cells for name, cells in columns.items()
    }
    return table(labels, headed)
