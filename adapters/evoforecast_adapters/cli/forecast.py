"""The forecast command."""

import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from evoforecast import EvoForecaster
from evoforecast._engine.atomic import write_atomically
from evoforecast._engine.interruptions import interruptible
from evoforecast._engine.wording import counted, joined, names
from evoforecast_adapters.cli import rounds, stored_models, what_if
from evoforecast_adapters.cli.data import series_ids, usual_horizon
from evoforecast_adapters.cli.forecast_tables import as_csv, as_text, labelled
from evoforecast_adapters.cli.models import build, load_for_fit
from evoforecast_adapters.cli.output import Output
from evoforecast_adapters.cli.overrides import Overrides, check_loses_no_overrides
from evoforecast_adapters.cli.progress import working
from evoforecast_adapters.cli.selection import (
    histories_of,
    id_name,
    ids_in,
    named_levels,
    named_series,
    narrowed,
    series_of,
)
from evoforecast_adapters.cli.terminal import remark
from evoforecast_adapters.cli.workbook import as_workbook
from evoforecast_adapters.cli.workers import Workers
from evoforecast_adapters.files.journal import Journal
from evoforecast_adapters.files.options import ReadOptions, option
from evoforecast_adapters.files.reading import Reading
from evoforecast_adapters.plots.extras import require
from evoforecast_adapters.report.rounds import Outlook, Round
from evoforecast_adapters.report.tables import Table
from evoforecast_adapters.sktime.internals import twin
from evoforecast_adapters.timeline import Timeline
from evoforecast_adapters.timeline.spans import period_frequency

_PICTURE_KINDS = ("png", "svg", "pdf")


@dataclass(frozen=True)
class _Fitted:
    outlook: Outlook
    target: str
    notes: list[str]
    journal: Journal | None
    #: After an update: the model as it was stored, and the rows that it then got.
    before: tuple[stored_models.StoredModel, Reading] | None = None


@dataclass(frozen=True, kw_only=True)
class ForecastJob:
    """What the options of the command ask for."""

    file: Path | None
    reading: ReadOptions
    model: dict[str, Any]
    workers: Workers
    horizon: int | None
    coverages: list[float]
    load: Path | None
    save: Path | None
    refit: bool
    total: bool
    series: str | None
    what_if: list[str]
    by: list[list[str]]
    period: str | None
    alpha: float | None
    override: list[Path]

    def run(self, output: Output, *, plot: Path | None, report: Path | None) -> None:
        """Fit or load a model, and give its forecast."""
        if plot:
            _check_picture(plot)
        if report:
            require("jinja2", "matplotlib", purpose="--report")
        # The model is stored last, so that a round that stops anywhere can be run again.
        with interruptible(), working("forecasting") as bar:
            whole = self._resume(self.load, bar=bar) if self.load else self._fit(bar=bar)
            self._check_keeps_overrides(whole.outlook.forecaster, output)
            self._deliver(self._shown(whole), output, plot, report)
        if self.save:
            stored_models.save(whole.outlook.forecaster, whole.journal, self.save)
        elif self.override:
            remark("The overrides hold for this run alone; --save stores them with the model.")

    def _check_keeps_overrides(self, forecaster: EvoForecaster, output: Output) -> None:
        if output.path and output.is_workbook and output.path.is_file():
            check_loses_no_overrides(output.path, forecaster._panel)
        if self.save and not (self.load and self.save.resolve() == self.load.resolve()):
            stored_models.check_replaces_no_overrides(self.save, forecaster)

    def _deliver(
        self, fitted: _Fitted, output: Output, plot: Path | None, report: Path | None
    ) -> None:
        outlook = fitted.outlook
        forecast = self._predict(outlook)
        totals = self._totals(outlook, forecast.index) if self.total else None
        for_people = report or output.format == "text" or output.is_workbook
        found = self._round(fitted, totals) if for_people else None

        def text() -> str:
            assert found is not None
            account = outlook.forecaster.explain(fh=outlook.steps, X=outlook.future)
            return f"{as_text(fitted.target, forecast, found, grouped=bool(self.by))}\n\n{account}"

        def data() -> bytes:
            if found and output.is_workbook:
                return as_workbook(forecast, totals or self._totals(outlook, forecast.index), found)
            return as_csv(totals.numbers, totals.labels) if totals else as_csv(forecast)

        output.deliver(text, data)
        if plot:
            self._draw(outlook, series_ids(forecast.index)[0], plot)
        if report and found:
            from evoforecast_adapters.report.page import render

            page = render(found, self.coverages, as_csv(forecast), fitted.notes)
            write_atomically(report, page.encode(errors="replace"))
            remark(f"Wrote {report}.")

    def _fit(self, *, bar: bool) -> _Fitted:
        reading, parameters = load_for_fit(self.file, self.reading, self.model)
        ahead = reading.columns.get("inputs", [])
        steps = self._steps(reading, ahead, usual_horizon(reading.spacing.periods))
        forecaster, future = build(parameters), _future(reading, ahead)
        # Checked now, so that a mistake in them does not cost a long fit.
        self._scenario(future)
        self._grouping([*reading.y.index.names[:-1], *reading.columns.get("attributes", [])])
        overrides = self._overrides(str(reading.y.name), reading.y.index.names)
        if self.period is not None:
            longest = max(series_of(reading.y).values(), key=len)
            period_frequency(self.period, Timeline.infer(longest.index))
        if self.series is not None:
            named_series(self.series, ids_in(reading.y if future is None else reading.X))
        if self.save:
            stored_models.check_replaces_no_history(self.save, series_of(reading.y))
        history = None if reading.X is None else reading.X.loc[reading.y.index]
        with self.workers.serving(forecaster, verbose=bar):
            forecaster.fit(reading.y, history, fh=steps)
        forecaster._keep_launches(future)
        for each in overrides:
            each.apply(forecaster)
        outlook = Outlook(forecaster, steps, future)
        return _Fitted(outlook, str(reading.y.name), reading.notes(), reading.journal)

    def _resume(self, path: Path, *, bar: bool) -> _Fitted:
        stored = stored_models.StoredModel(path)
        reading = stored.read(self.file, self.reading) if self.file else None
        steps = self._steps(reading, stored.needed_ahead, stored.horizon or usual_horizon(()))
        forecaster, before = twin(stored.forecaster), None
        overrides = self._overrides(stored.target, forecaster._panel.schema.index_names)
        if reading and len(reading.y):
            with self.workers.serving(forecaster, verbose=bar):
                stored.update(forecaster, reading, steps, refit=self.refit)
            before = stored, reading
        future = _future(reading, stored.needed_ahead)
        forecaster._keep_launches(future)
        for each in overrides:
            each.apply(forecaster, stored.forecaster._panel)
        if self.save and self.save.resolve() != path.resolve():
            stored_models.check_replaces_no_history(self.save, histories_of(forecaster))
        outlook = Outlook(forecaster, steps, future)
        notes, journal = (reading.notes(), reading.journal) if reading else ([], stored.journal)
        return _Fitted(outlook, stored.target, notes, journal, before)

    def _shown(self, fitted: _Fitted) -> _Fitted:
        """Keep the series that was asked for, or those that the file has a future for."""
        outlook, notes = fitted.outlook, fitted.notes
        panel = outlook.forecaster._panel
        keys = list(panel.histories | panel.failures)
        if self.series is not None:
            keys = [named_series(self.series, keys)]
            panel.model_of(keys[0])  # Says why, if it has none.
        elif self.load and outlook.future is not None and panel.schema.needed_ahead:
            planned = set(ids_in(outlook.future))
            if not planned & panel.models.keys():
                raise ValueError("The future rows are of no series with a model; check their ids.")
            if over := dict.fromkeys(k for k in keys if k in panel.models and k not in planned):
                remark(
                    note := f"Taken as ended, having no future rows: {names(map(id_name, over))}."
                )
                keys, notes = [key for key in keys if key not in over], [*notes, note]
        outlook = replace(outlook, forecaster=narrowed(outlook.forecaster, keys))
        return replace(fitted, outlook=outlook, notes=notes)

    def _scenario(self, future: pd.DataFrame | None) -> pd.DataFrame | None:
        return what_if.applied(self.what_if, future) if self.what_if else None

    def _grouping(self, columns: Sequence[Any]) -> list[Any] | None:
        return [named_levels(level, columns) for level in self.by] or None

    def _overrides(self, target: str, index_names: Sequence[Any]) -> list[Overrides]:
        return [Overrides.read(path, self.reading, target, index_names) for path in self.override]

    def _steps(self, reading: Reading | None, ahead: list[str], usual: int) -> range:
        """Settle the horizon, and refuse before the fit if the inputs do not reach it."""
        if not ahead:
            return range(1, (self.horizon or usual) + 1)
        rows = 0
        if reading and (future := reading.future) is not None and len(future):
            counts = Counter(ids_in(future))
            ends = dict(zip(ids_in(reading.y), reading.y.index.get_level_values(-1), strict=True))
            # Only series that reach the latest time need future rows. With --load, one without
            # any is taken as ended.
            latest = max(ends.values(), default=None)
            going = [counts[key] for key, end in ends.items() if end == latest]
            rows = min([n for n in going if n or not self.load] or counts.values())
        if rows >= (self.horizon or 1):
            return range(1, (self.horizon or rows) + 1)
        remedies = ["add rows that hold a time and the inputs, and leave the target empty"]
        remedies += [f"give --horizon {rows}"] * bool(rows)
        if not self.load:
            past_only = option("--past-only", ",".join(ahead))
            remedies.append(f"give {past_only if self.reading.inputs else '--inputs none'}")
        raise ValueError(
            f"The forecast needs {names(ahead)} for every step ahead, and has "
            f"{counted(rows, 'future row')}; {', or '.join(remedies)}."
        )

    def _predict(self, outlook: Outlook) -> pd.DataFrame:
        forecaster, steps, future = outlook.forecaster, outlook.steps, outlook.future
        forecast = pd.DataFrame(forecaster.predict(steps, future)).set_axis(["forecast"], axis=1)
        if self.coverages:
            bounds = forecaster.predict_interval(steps, future, self.coverages)
            for (_, share, side), values in bounds.items():
                forecast[f"{side}_{share * 100:g}"] = values.to_numpy()
        if (scenario := self._scenario(future)) is not None:
            return _beside(forecast, forecaster.predict(steps, scenario))
        return forecast

    def _totals(self, outlook: Outlook, times: pd.Index) -> Table:
        schema = outlook.forecaster._panel.schema
        by = self._grouping([*schema.index_names[:-1], *schema.attributes])
        total = partial(
            outlook.forecaster.predict_total,
            outlook.steps,
            by=by,
            period=self.period,
            alpha=self.alpha,
        )
        frames = {share: total(outlook.future, share) for share in self.coverages}
        first = next(iter(frames.values())) if frames else total(outlook.future)
        totals = first[["total"]].copy()
        for share, frame in frames.items():
            for side in ("lower", "upper"):
                totals[f"{side}_{share * 100:g}"] = frame[side].to_numpy()
        if (scenario := self._scenario(outlook.future)) is not None:
            totals = _beside(totals, total(scenario)["total"])
        totals = totals.assign(**{name: first[name].to_numpy() for name in first.columns[3:]})
        return labelled(totals, times, outlook, bool(by), self.alpha)

    def _round(self, fitted: _Fitted, totals: Table | None) -> Round:
        outlook = fitted.outlook
        overview = outlook.forecaster.overview(outlook.steps, outlook.future)
        found = Round(outlook, overview, (*self.coverages, 0.8)[0], totals)
        found = found.with_overrides()
        if (scenario := self._scenario(outlook.future)) is not None:
            found = found.with_scenario(joined(self.what_if), scenario)
        if not fitted.before:
            return found
        stored, reading = fitted.before
        earlier, new = stored.forecaster, stored.new_rows(reading.y)
        if self.series is not None:
            (key,) = outlook.forecaster._panel.histories
            new = new[[each == key for each in ids_in(new)]]
        return rounds.with_review(found, earlier, new, reading.X).with_changes(earlier)

    def _draw(self, outlook: Outlook, series: object, path: Path) -> None:
        from matplotlib.figure import Figure

        from evoforecast_adapters.plots import plot_forecast

        # Without pyplot, so that no window system is needed.
        figure, picture = Figure(figsize=(8, 4), layout="constrained"), io.BytesIO()
        request = outlook.forecaster, outlook.steps, outlook.future
        plot_forecast(*request, series=series, coverage=self.coverages, ax=figure.add_subplot())
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
        write_atomically(path, picture.getvalue())
        alone = series is None or self.series is not None
        remark(f"Wrote {path}" + ("." if alone else ", which shows the first series."))


def _check_picture(path: Path) -> None:
    if path.suffix[1:].lower() not in _PICTURE_KINDS:
        raise ValueError(f"--plot takes a name that ends in one of {', '.join(_PICTURE_KINDS)}.")
    require("matplotlib", purpose="--plot")


def _future(reading: Reading | None, ahead: list[str]) -> pd.DataFrame | None:
    """Give the future rows of the inputs that are known in advance, and of the attributes."""
    if not reading or (future := reading.future) is None or not (ahead or len(future)):
        return None
    wanted = [*ahead, *reading.columns.get("attributes", [])]
    return future[future.columns.intersection(wanted)] if wanted else None


def _beside(plan: pd.DataFrame, scenario: Any) -> pd.DataFrame:
    values = scenario.to_numpy().ravel()
    return plan.assign(what_if=values, difference=values - plan.iloc[:, 0].to_numpy())
