"""Looking into a fitted forecaster, and steering it."""

from collections import Counter
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from evoforecast.contract import Names, Outline, Representation, resolve

from .. import views
from ..forecasting import exporting
from ..forecasting.calibration import recalibrated
from ..forecasting.correction import Correction, RunLog
from ..forecasting.explaining import explain, names_for
from ..forecasting.model import SeriesModel
from ..forecasting.recipe import Recipe
from ..forecasting.source import Source
from ..inputs import listing
from .core import ForecasterCore
from .frames import Key, joined_index, shown
from .panel import Panel

_SERIES_EXPLAINED = 3
_ROWS_SHUFFLED = 2000


class Inspection(ForecasterCore):
    """The methods of `EvoForecaster` that are not sktime's. In a panel, `series` is an id."""

    def explain(self, series: Any = None) -> str:
        """Return the model as text for people, true to `predict`.

        It opens with the baseline, what evolution added, and what that gained on held-out rows.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of one series. By default the first few are explained.
        """
        self.check_is_fitted()
        if self._is_vectorized:
            columns = self.forecasters_.iloc[0].items()
            return "\n\n".join(f"== {name} ==\n{each.explain(series)}" for name, each in columns)
        keys = [key for key, member in self._panel.members.items() if member.model]
        if series is not None or len(keys) == 1:
            return explain(*self._model(series))
        texts = [
            f"== Series {shown(k)!r} ==\n{explain(*self._model(k))}"
            for k in keys[:_SERIES_EXPLAINED]
        ]
        if len(keys) > _SERIES_EXPLAINED:
            texts.append(
                f"... and {len(keys) - _SERIES_EXPLAINED:,} more series; ask for one by its id."
            )
        return "\n\n".join(texts)

    def summary(self, series: Any = None) -> pd.DataFrame:
        """Return a row for each evolved model: its origin, weight, size, text and held-out gain.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of one series. By default all, with a column of ids.
        """
        rows = []
        for key in self._keys(series):
            model, source = self._model(key)
            for each in model.corrections:
                about = {"series": shown(key), "origin": each.provenance, "gain": each.gain}
                members = views.summary_rows(
                    each.model, names_for(each, model, source), each.weight
                )
                rows += [about | member for member in members]
        columns = ["series"] * (not self._single()) + ["origin", "weight", "size", "gain", "model"]
        return pd.DataFrame(rows, columns=columns)

    def importance(self, series: Any = None) -> pd.DataFrame:
        """Return a row for each input of the evolved models, the most important first.

        The effect is the mean absolute change of the forecasts of the history when that input
        is shuffled, in the series' units. All the lags of a column of X are shuffled together.
        The baseline stays as it is, so its own use of an input is not counted.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of one series. By default the mean over all.
        """
        keys, total = self._keys(series), Counter[str]()
        for key in keys:
            total.update(_effects(*self._model(key)))  # type: ignore[arg-type]
        return views.importance_frame({name: effect / len(keys) for name, effect in total.items()})

    def breakdown(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the forecast in three columns that sum to it: baseline, season and correction.

        Parameters
        ----------
        fh, X
            As in `predict`.
        """
        self._fitted_panel()
        index, paths = self._paths(self._check_fh(fh), self._check_X(X)[0])
        parts = [(p.baseline, p.season, p.point - p.baseline - p.season) for p in paths.values()]
        return pd.DataFrame(np.hstack(parts).T, index, ["baseline", "season", "correction"])

    def one_step(self, y: Any, X: pd.DataFrame | None = None) -> pd.Series | pd.DataFrame:
        """Forecast each of some new values from those before it, with the model as it is.

        It is a quick way to test on later data, and leaves the forecaster unchanged.

        Parameters
        ----------
        y, X : pandas objects
            As in `update`.
        """
        before = self._fitted_panel()
        panel, keys = before.with_rows(y, X)
        panel.warn_of_new_labels(before)
        labels, points = {}, []
        for key in keys:
            member, model = panel.members[key], self._model(key)[0]
            labels[key] = y.loc[key].index if key else y.index
            steps = member.timeline.positions(labels[key]) - member.cutoff
            points.append(model.forecast(member.source(panel.schema), steps).point)
        return self._like_y(np.concatenate(points), joined_index(labels, self._index_names))

    def observed(self, series: Any = None) -> pd.Series:
        """Return the history up to the cutoff, with NaN for missing values.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of the series.
        """
        member = self._fitted_panel().members[self._key(series)]
        labels = member.timeline.labels(np.arange(member.cutoff + 1))
        return pd.Series(
            member.ledger.read(0, len(labels))[0], labels, name=self._panel.schema.target
        )

    def front(self, series: Any = None) -> pd.DataFrame:
        """Return the best model of each size that one run found, with its errors.

        The columns are size, train_error, held_out_error and model. Errors are in the fitness
        that was used. `choose` puts one of these models in place.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of the series.
        """
        model, source = self._model(series)
        names = names_for(model.corrections[-1], model, source) if model.corrections else Names(())
        return views.front_frame(self._log(series).front, names)

    def choose(self, row: int, series: Any = None) -> Self:
        """Forecast with one model of the front, at full weight, in place of the evolved one.

        Parameters
        ----------
        row : int
            The model's row in `front`.
        series : object, optional
            In a panel, the id of the series.
        """
        key, (model, source) = self._key(series), self._model(series)
        point = views.front_point(self._log(series).front, row)
        chosen = replace(
            model.corrections[-1], model=point.model, weight=1.0, gain=np.nan, checked=0
        )
        model = replace(model, corrections=(*model.corrections[:-1], chosen), recursive=True)
        model = recalibrated(model, source, Recipe.of(self, self._seed, self._horizon))
        member = replace(self._panel.members[key], model=model)
        self._panel = replace(self._panel, members=self._panel.members | {key: member})
        return self

    def score_formula(self, formula: str, series: Any = None) -> float:
        """Return the loss of a formula for the series itself, on one-step rows of the history.

        The loss is the forecaster's fitness, or the MAE if that is "auto".

        Parameters
        ----------
        formula : str
            Such as ``"3.9 * y[t-1] * (1 - y[t-1])"``, over the lags, features and inputs. It is
            parsed, never executed.
        series : object, optional
            In a panel, the id of the series.
        """
        model, source = self._model(series)
        layout = replace(model.layout, baseline=None, reach=1)
        values = layout.series(source)
        sheet = layout.rows(values, *layout.training_rows(values, None))
        table = sheet.table(tuple(sheet.columns), sheet.start.value, shared=False)
        task = Recipe.of(self, 0, None).evolution.task("mae", np.inf)
        parser = task.representation if task.representation.name == "expression" else "expression"
        parsed = resolve(Representation, parser).parse(formula, table.columns)
        return task.loss(table, parsed.predict(table))

    def progress(self, series: Any = None) -> pd.DataFrame:
        """Return the history of the runs: run, generation, best_loss and mean_size.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of the series.
        """
        return views.progress_frame(self._log(series).history)

    def trace(self, series: Any = None) -> pd.DataFrame:
        """Return what the strategy logged by time, such as a sliding window's sizes and regimes.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of the series.
        """
        columns = dict(self._log(series).trace)
        timeline = self._panel.members[self._key(series)].timeline
        return pd.DataFrame(columns, timeline.labels(columns.pop("time", np.empty(0, np.int64))))

    def outline(self, series: Any = None) -> Outline:
        """Return the evolved model as a tree of labels, for drawing.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of the series.
        """
        model, source = self._model(series)
        trees = [each.model.outline(names_for(each, model, source)) for each in model.active]
        return trees[0] if len(trees) == 1 else Outline("baseline", tuple(trees))

    def to_sympy(self, series: Any = None) -> Any:
        """Return the forecast as a sympy expression in the data's names and units.

        With a baseline, its forecast and the scale of a correction are the symbols that
        `explain` defines. The floor at zero is left out.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of the series.
        """
        return exporting.to_sympy(*self._model(series))

    def to_python(self, series: Any = None) -> str:
        """Return the source of a module that forecasts as `predict` does, with numpy alone.

        It defines ``forecast(history, inputs=None, horizon=..., times=None)``.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of the series.
        """
        return exporting.to_python(*self._model(series), self._horizon or 1)

    def _get_fitted_params(self) -> dict[str, Any]:
        fitted: dict[str, Any] = {
            "failures": self.failures_,
            "inputs": [s.label for s in self._panel.schema.specs],
        }
        if self._single():
            model, source = self._model(None)
            fitted |= {
                "sp": source.periods,
                "lags": model.layout.lags,
                "baseline": model.layout.baseline,
            }
            fitted |= {
                "models": [c.model for c in model.active],
                "weights": [c.weight for c in model.active],
            }
        return fitted

    def _fitted_panel(self) -> Panel:
        self.check_is_fitted()
        if self._is_vectorized:
            raise ValueError(
                "Each column of y has a forecaster of its own. Ask one of `forecasters_`, or "
                "give the columns as a panel."
            )
        return self._current()

    def _keys(self, series: Any) -> list[Key]:
        members = self._fitted_panel().members
        return [k for k, m in members.items() if m.model] if series is None else [self._key(series)]

    def _key(self, series: Any) -> Key:
        members = self._fitted_panel().members
        if series is None and len(members) == 1:
            return next(iter(members))
        key = series if isinstance(series, tuple) else (series,)
        if key not in members:
            ids = listing([repr(shown(each)) for each in members])
            remedy = (
                "Leave it out: there is one series." if () in members else f"Give one of {ids}."
            )
            raise ValueError(f"series={series!r} is not the id of a series. {remedy}")
        return key

    def _model(self, series: Any) -> tuple[SeriesModel, Source]:
        panel, key = self._fitted_panel(), self._key(series)
        if (model := panel.members[key].model) is None:
            raise ValueError(f"Series {shown(key)!r} has no model: {panel.failures[key]}")
        return model, panel.members[key].source(panel.schema)

    def _log(self, series: Any) -> RunLog:
        corrections: tuple[Correction, ...] = self._model(series)[0].corrections
        return corrections[-1].log if corrections else RunLog()


def _effects(model: SeriesModel, source: Source) -> dict[str, float]:
    effects = Counter[str]({spec.label: 0 for spec in source.specs})
    series = model.layout.series(source)
    origin, step = model.layout.training_rows(series, _ROWS_SHUFFLED)
    if not (model.active and len(origin)):
        return dict(effects)
    sheet, inputs = model.sheet(series, origin, step), set(effects)
    forecast = sheet.start.value
    for correction in model.active:
        moves = views.shuffle_effects(
            correction.table(sheet, forecast),
            lambda table, c=correction: c.effect(table, sheet.unit),  # type: ignore[misc]
            lambda column: column.source if column.source in inputs else column.name,  # type: ignore[return-value]
        )
        effects.update(moves)  # type: ignore[arg-type]
        forecast = correction.apply(sheet, forecast)
    return dict(effects)
