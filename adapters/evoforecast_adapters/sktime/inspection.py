"""Looking into a fitted forecaster."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from evoforecast._engine.wording import listing
from evoforecast._forecasting import exporting
from evoforecast._forecasting.explaining import explain, names_for
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.source import Source
from evoforecast.contract import Column, Outline

from .. import views
from ..frames import Key, shown
from .core import ForecasterCore
from .forecasts import forecast
from .member import Member

_SERIES_EXPLAINED = 3
_ROWS_SHUFFLED = 2000


class Inspection(ForecasterCore):
    """The methods of `EvoForecaster` that show a model.

    `series` is an id in a panel, a column if y has several, and a tuple if it takes both.
    """

    def explain(self, series: Any = None) -> str:
        """Return the model as text for people, true to `predict`.

        It opens with the baseline, what evolution added, and what that gained on held-out rows.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of one series. By default the first few are explained.
        """
        keys = self._keys(series)
        if series is not None or len(self._panel.members) == 1:
            return explain(*self._model(series))
        texts = [
            f"== Series {shown(key)!r} ==\n{explain(*self._model(key))}"
            for key in keys[:_SERIES_EXPLAINED]
        ]
        if (more := len(keys) - len(texts)) > 0:
            texts.append(f"... and {more:,} more series; ask for one by its id.")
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
        columns = ["series"] * (() not in self._panel.members) + [
            "origin",
            "weight",
            "size",
            "gain",
            "model",
        ]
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
        keys, mean = self._keys(series), defaultdict[str, float](float)
        for key in keys:
            for name, effect in _effects(*self._model(key)).items():
                mean[name] += effect / len(keys)
        return views.importance_frame(mean)

    def breakdown(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the forecast in three columns that sum to it: baseline, season and correction.

        Parameters
        ----------
        fh, X
            As in `predict`.
        """
        self.check_is_fitted()
        made = self._forecasts(self._twin()._check_fh(fh), self._check_X(X)[0])
        parts = np.stack([made.baseline, made.season, made.point - made.baseline - made.season], 2)
        names, variables = ["baseline", "season", "correction"], self._panel.schema.variables
        columns = pd.MultiIndex.from_product([variables, names]) if variables else names
        return pd.DataFrame(parts.reshape(len(parts), -1), made.index, columns)

    def one_step(self, y: Any, X: pd.DataFrame | None = None) -> pd.Series | pd.DataFrame:
        """Forecast each of some new values from those before it, with the model as it is.

        It is a quick way to test on later data, and leaves the forecaster unchanged.

        Parameters
        ----------
        y, X : pandas objects
            As in `update`.
        """
        self.check_is_fitted()
        twin = self._twin()
        X, y, *_ = twin._check_X_y(X=X, y=y)
        panel = self._panel.with_rows(y, X)[0].frozen(self._panel)
        made = forecast(panel, panel.steps_to(y), None, self._backend())
        return twin._like_y(made.point, made.index)

    def observed(self, series: Any = None) -> pd.Series:
        """Return the history up to the cutoff, with NaN for missing values.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of the series.
        """
        member = self._members()[self._key(series)]
        times = member.timeline.labels(np.arange(member.cutoff + 1))
        return pd.Series(
            member.ledger.read(0, len(times))[0], times, name=self._panel.schema.target
        )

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
        inputs = [spec.label for spec in self._panel.schema.specs]
        fitted: dict[str, Any] = {"failures": self.failures_, "inputs": inputs}
        if () not in self._panel.members:
            return fitted
        model, source = self._model(None)
        return fitted | {
            "sp": source.periods,
            "lags": model.layout.lags,
            "baseline": model.layout.baseline,
            "models": [correction.model for correction in model.active],
            "weights": [correction.weight for correction in model.active],
        }

    def _members(self) -> dict[Key, Member]:
        self.check_is_fitted()
        return self._panel.members

    def _keys(self, series: Any) -> list[Key]:
        if series is not None:
            return [self._key(series)]
        return [key for key, member in self._members().items() if member.model]

    def _key(self, series: Any) -> Key:
        members, failures = self._members(), self._panel.failures
        if series is None and len(members) == 1:
            return next(iter(members))
        for key in (series, (series,)) if pd.api.types.is_hashable(series) else ():
            if key in members:
                return key
            if key in failures:
                raise ValueError(f"Series {shown(key)!r} has no model: {failures[key]}")
        ids = listing([repr(shown(key)) for key in members])
        remedy = "Leave it out: there is one series." if () in members else f"Give one of {ids}."
        raise ValueError(f"series={series!r} is not the id of a series. {remedy}")

    def _model(self, series: Any) -> tuple[SeriesModel, Source]:
        key = self._key(series)
        member = self._panel.members[key]
        if (model := member.current) is None:
            raise ValueError(f"Series {shown(key)!r} has no model: {self._panel.failures[key]}")
        return model, member.source(self._panel.schema)


def _effects(model: SeriesModel, source: Source) -> dict[str, float]:
    inputs = [spec.label for spec in source.specs]
    effects = dict.fromkeys(inputs, 0.0)
    series = model.layout.series(source)
    origin, step = model.layout.training_rows(series, _ROWS_SHUFFLED)
    if not (model.active and len(origin)):
        return effects

    def group(column: Column) -> str:
        return column.source if column.source and column.source in inputs else column.name

    sheet = model.sheet(series, origin, step)
    point = sheet.start.value
    for correction in model.active:
        table, effect = correction.table(sheet, point), partial(correction.effect, unit=sheet.unit)
        for name, move in views.shuffle_effects(table, effect, group).items():
            effects[name] = effects.get(name, 0.0) + move
        point = correction.apply(sheet, point)
    return effects
