"""Seeing how the search went, and overruling it."""

import re
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from evoforecast._forecasting.calibration import recalibrated
from evoforecast._forecasting.correction import RunLog
from evoforecast._forecasting.explaining import names_for
from evoforecast.contract import Names

from .. import views
from .inspection import Inspection


class Steering(Inspection):
    """The methods of `EvoForecaster` that are about the search. In a panel, `series` is an id."""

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
        model = recalibrated(model, source, self._settings())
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
        named = {int(lag) for lag in re.findall(r"\[\s*t\s*-\s*([1-9]\d{0,5})\s*\]", formula)}
        lags = tuple(sorted(named | {1, *model.layout.lags}))
        layout = replace(model.layout, baseline=None, reach=1, lags=lags)
        values = layout.series(source)
        origin, step = layout.training_rows(values, None)
        if not len(origin):
            raise ValueError(
                f"The series is too short to score a formula at lags up to {lags[-1]}."
            )
        sheet = layout.rows(values, origin, step)
        table = sheet.table(tuple(sheet.columns), sheet.start.value, shared=False)
        return self._settings().evolution.score_formula(formula, table, "mae")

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

    def _log(self, series: Any) -> RunLog:
        corrections = self._model(series)[0].corrections
        return corrections[-1].log if corrections else RunLog()
