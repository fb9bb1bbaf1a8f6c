"""The forecast command."""

import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from evoforecast._engine.atomic import write_atomically
from evoforecast._engine.wording import counted, joined, names
from evoforecast_adapters.cli import rounds, what_if
from evoforecast_adapters.cli.data import series_ids, usual_horizon
from evoforecast_adapters.cli.forecast_tables import as_csv, as_text, spans_of
from evoforecast_adapters.cli.models import build, load_for_fit, load_stored
from evoforecast_adapters.cli.output import Output
from evoforecast_adapters.cli.progress import working
from evoforecast_adapters.cli.selection import id_name, ids_in, named_levels, named_series, narrowed
from evoforecast_adapters.cli.terminal import remark
from evoforecast_adapters.cli.workers import Workers
from evoforecast_adapters.files.options import ReadOptions, option
from evoforecast_adapters.files.reading import Reading
from evoforecast_adapters.frames import Key
from evoforecast_adapters.plots.extras import require
from evoforecast_adapters.report.rounds import Round, against, amount
from evoforecast_adapters.sktime.internals import twin
from evoforecast_adapters.sktime.totals import ended

_PICTURE_KINDS = ("png", "svg", "pdf")


@dataclass(frozen=True)
class _Fitted:
    forecaster: EvoForecaster
    target: str
    horizon: int
    future: pd.DataFrame | None
    notes: list[str]
    #: After an update: the forecaster as it was stored, and the rows that it then got.
    before: tuple[EvoForecaster, Reading] | None = None

    @property
    def steps(self) -> range:
        return range(1, self.horizon + 1)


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
    series: str | None
    what_if: list[str]
    by: list[str]

    def run(
        self, output: Output, *, plot: Path | None, save: Path | None, report: Path | None
    ) -> None:
        """Fit or load a model, and give its forecast."""
        if plot:
            _check_picture(plot)
        if report:
            require("jinja2", "matplotlib", purpose="--report")
        with working("forecasting") as bar:
            whole = self._resume(self.load, bar=bar) if self.load else self._fit(bar=bar)
            fitted = self._shown(whole)
            forecast = self._predict(fitted)
            totals = self._totals(fitted) if self.total or self.by else None
            wordy = report or output.format == "text"
            found = self._round(fitted, forecast, totals) if wordy else None
        if save:
            whole.forecaster.to_json(save)
            remark(f"Wrote {save}.")
        spans = partial(spans_of, forecast, fitted.horizon, totals if self.by else None, iso=True)
        tables = partial(as_text, fitted.target, fitted.horizon, forecast, totals)
        account = partial(fitted.forecaster.explain, fh=fitted.steps, X=fitted.future)
        output.deliver(
            text=lambda: f"{tables(found)}\n\n{account()}" if found else "",
            data=lambda: as_csv(forecast) if totals is None else as_csv(totals, spans()),
        )
        if plot:
            self._draw(fitted, series_ids(forecast.index)[0], plot)
        if report and found:
            self._write_report(fitted, forecast, found, report)

    def _fit(self, *, bar: bool) -> _Fitted:
        reading, parameters = load_for_fit(self.file, self.reading, self.model)
        ahead = reading.columns.get("inputs", [])
        horizon = self._horizon(reading, ahead, usual_horizon(reading.spacing.periods))
        forecaster, future = build(parameters), reading.future if ahead else None
        # A slip in these options should not cost a long fit.
        self._scenario(future if future is None else future[ahead])
        self._grouping(reading.y.index.names)
        if self.series is not None:
            named_series(self.series, ids_in(reading.y))
        history = None if reading.X is None else reading.X.loc[reading.y.index]
        with self.workers.serving(forecaster, verbose=bar):
            forecaster.fit(reading.y, history, fh=range(1, horizon + 1))
        future = future if future is None else future[ahead]
        return _Fitted(forecaster, str(reading.y.name), horizon, future, reading.notes())

    def _resume(self, path: Path, *, bar: bool) -> _Fitted:
        forecaster, stored, reading = load_stored(path, self.file, self.reading)
        ahead = [spec.label for spec in stored.specs if spec.known_ahead]
        horizon = self._horizon(reading, ahead, stored.horizon or usual_horizon(()))
        before = None
        if reading and len(reading.y):
            before = twin(forecaster), reading
            history = None if reading.X is None else reading.X.loc[reading.y.index]
            with self.workers.serving(forecaster, verbose=bar):
                forecaster.update(reading.y, history, update_params=self.refit)
        future, notes = (reading.future, reading.notes()) if reading else (None, [])
        future = (
            future[future.columns.intersection(ahead)] if ahead and future is not None else None
        )
        return _Fitted(forecaster, stored.target, horizon, future, notes, before)

    def _shown(self, fitted: _Fitted) -> _Fitted:
        """Keep the series that was asked for, or those that the file has a future for."""
        panel = fitted.forecaster._panel
        keys = list(panel.histories | panel.failures)
        if self.series is not None:
            key = named_series(self.series, keys)
            panel.model_of(key)  # Says why, if it has none.
            return replace(fitted, forecaster=narrowed(fitted.forecaster, [key]))
        if not self.load or fitted.future is None:
            return fitted
        planned = {*ids_in(fitted.future), *(key for key in keys if key not in panel.models)}
        if not (over := [id_name(key) for key in keys if key not in planned]):
            return fitted
        if not planned & panel.models.keys():
            raise ValueError("The future rows are of no series with a model; check their ids.")
        remark(note := f"Taken as ended, having no future rows: {names(over)}.")
        few = narrowed(fitted.forecaster, [key for key in keys if key in planned])
        return replace(fitted, forecaster=few, notes=[*fitted.notes, note])

    def _scenario(self, future: pd.DataFrame | None) -> pd.DataFrame | None:
        changes = [what_if.parse(text, future) for text in self.what_if]
        return what_if.applied(changes, future) if changes else None

    def _grouping(self, index_names: Sequence[Any]) -> str | list[Any] | None:
        return named_levels(self.by, list(index_names)[:-1]) if self.by else None

    def _horizon(self, reading: Reading | None, ahead: list[str], usual: int) -> int:
        """Settle the horizon, and refuse before the fit if the inputs do not reach it."""
        if not ahead:
            return self.horizon or usual
        future = reading.future if reading else None
        rows = 0
        if reading and future is not None and len(future):
            counts, ends = Counter(ids_in(future)), _ends(reading.y)
            # A series that has ended needs no future rows. With a stored model, that is the sign.
            latest = max(ends.values(), default=None)
            going = [counts[key] for key, end in ends.items() if end == latest]
            rows = min([n for n in going if n or not self.load] or counts.values())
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
        predict = partial(fitted.forecaster.predict, fitted.steps)
        forecast = pd.DataFrame(predict(fitted.future))
        forecast.columns = ["forecast"]
        if self.coverages:
            bounds = fitted.forecaster.predict_interval(fitted.steps, fitted.future, self.coverages)
            for (_, share, side), values in bounds.items():
                forecast[f"{side}_{share * 100:g}"] = values.to_numpy()
        if (scenario := self._scenario(fitted.future)) is not None:
            return _beside(forecast, predict(scenario))
        return forecast

    def _totals(self, fitted: _Fitted) -> pd.DataFrame:
        by = self._grouping(fitted.forecaster._panel.schema.index_names)
        total = partial(fitted.forecaster.predict_total, fitted.steps, by=by)
        frames = {share: total(fitted.future, share) for share in self.coverages}
        totals = (next(iter(frames.values())) if frames else total(fitted.future))[["total"]].copy()
        for share, frame in frames.items():
            for side in ("lower", "upper"):
                totals[f"{side}_{share * 100:g}"] = frame[side]
        if (scenario := self._scenario(fitted.future)) is not None:
            return _beside(totals, total(scenario)["total"])
        return totals

    def _round(self, fitted: _Fitted, forecast: pd.DataFrame, totals: pd.DataFrame | None) -> Round:
        forecaster, request = fitted.forecaster, (fitted.steps, fitted.future)
        groups = totals if self.by else None
        found = Round(forecaster.overview(*request), (*self.coverages, 0.8)[0], groups=groups)
        panel = forecaster._panel
        over = ended(dict.fromkeys(panel.histories, np.array(fitted.steps)), panel.lags())
        going = [key for key in panel.histories if key not in over]
        if self.what_if:
            plan, other = _of(forecast, going)[["forecast", "what_if"]].sum()
            words = f"What if {joined(self.what_if)}: a total of {amount(other)}"
            found = replace(found, scenario=f"{words}, against the plan's {against(plan, other)}.")
        if not fitted.before:
            return found
        earlier, reading = fitted.before
        y = reading.y
        if self.series is not None:
            earlier, y = narrowed(earlier, going), _of(y, going)
        found = rounds.with_review(found, earlier, y, reading.X) if len(y) else found
        if not earlier._panel.models.keys() & going:
            return found
        changes = narrowed(forecaster, going).changes(earlier, *request)
        return rounds.with_changes(found, changes, forecast["forecast"])

    def _draw(self, fitted: _Fitted, series: object, path: Path) -> None:
        from matplotlib.figure import Figure

        from evoforecast_adapters.plots import plot_forecast

        # Without pyplot, so that no window system is needed.
        figure = Figure(figsize=(8, 4), layout="constrained")
        plot_forecast(
            fitted.forecaster,
            fitted.steps,
            fitted.future,
            series=series,
            coverage=self.coverages,
            ax=figure.add_subplot(),
        )
        picture = io.BytesIO()
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
        write_atomically(path, picture.getvalue())
        alone = series is None or self.series is not None
        remark(f"Wrote {path}" + ("." if alone else ", which shows the first series."))

    def _write_report(
        self, fitted: _Fitted, forecast: pd.DataFrame, found: Round, path: Path
    ) -> None:
        from evoforecast_adapters.report.page import render

        request = fitted.horizon, fitted.future, self.coverages
        page = render(fitted.forecaster, *request, as_csv(forecast), fitted.notes, found)
        write_atomically(path, page.encode(errors="replace"))
        remark(f"Wrote {path}.")


def _check_picture(path: Path) -> None:
    if path.suffix[1:].lower() not in _PICTURE_KINDS:
        raise ValueError(f"--plot takes a name that ends in one of {', '.join(_PICTURE_KINDS)}.")
    require("matplotlib", purpose="--plot")


def _ends(y: pd.Series) -> dict[Key, Any]:
    """Give each series' last time."""
    return dict(zip(ids_in(y), y.index.get_level_values(-1), strict=True))


def _of(rows: Any, keys: list[Key]) -> Any:
    """Give the rows of some series."""
    return rows[list(map(set(keys).__contains__, ids_in(rows)))]


def _beside(plan: pd.DataFrame, scenario: Any) -> pd.DataFrame:
    values = scenario.to_numpy().ravel()
    return plan.assign(what_if=values, difference=values - plan.iloc[:, 0])
