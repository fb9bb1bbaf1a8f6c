"""One series of a fitted forecaster, as frames indexed by time alone."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from evoforecast._forecasting.explain.seasons import YEAR
from evoforecast._forecasting.explain.shapes import Shapes, shapes_of
from evoforecast._forecasting.model import SeriesModel
from evoforecast_adapters.plots.canvas import series_name
from evoforecast_adapters.sktime.histories import timeline_of

if TYPE_CHECKING:
    from ..sktime.forecaster import EvoForecaster


class FittedSeries:
    """What pictures show of one series. The others are not forecast, and nothing is changed."""

    def __init__(self, forecaster: EvoForecaster, series: Hashable) -> None:
        panel = forecaster._fitted_panel()
        self._key = key = panel.key_of(series)
        self._history = panel.histories[key]
        self._variables = panel.schema.variables
        self._forecaster = copy.copy(forecaster)
        self._forecaster._panel = panel.only([key])
        self.has_model = key in panel.models
        self.periods = self._history.periods
        self.id = series
        self.observed: pd.Series = forecaster.observed(series)
        self.name = self._history.target
        self.inputs = [spec.label for spec in self._history.specs]
        self.needs_inputs = any(spec.known_ahead for spec in self._history.specs)

    def title(self, subject: str) -> str:
        """Give a picture's title, which in a panel names the series."""
        return subject if self.id is None else f"{subject} for {series_name(self.id)}"

    def forecast(self, fh: Any, X: Any) -> pd.Series:
        """Give the point forecasts."""
        frame = _by_time(pd.DataFrame(self._forecaster.predict(fh, X)))
        return frame[self._key[-1]] if self._variables else frame.iloc[:, 0]

    def intervals(self, fh: Any, X: Any, levels: Sequence[float]) -> dict[float, pd.DataFrame]:
        """Give the lower and the upper bounds for each coverage."""
        if not levels:
            return {}
        bounds = _by_time(self._forecaster.predict_interval(fh, X, list(levels)))
        bounds = bounds[self._key[-1]] if self._variables else bounds.droplevel(0, axis=1)
        return {level: bounds[level] for level in levels}

    def components(self, fh: Any, X: Any) -> pd.DataFrame:
        """Give the components of the forecasts."""
        return self._own(self._forecaster.components(fh, X))

    def fitted_components(self, count: int) -> pd.DataFrame:
        """Give the components of the latest one-step fitted values, at most ``count``."""
        from evoforecast_adapters.sktime.components import component_frame

        # There are none before the launch, nor while the baseline still learns the season.
        layout = self._model.layout
        first = layout.unadjusted(self._history).first + 1
        first += layout.baseline.first_origin if layout.baseline else 0
        steps = np.arange(min(first - self._history.cutoff, 0), 1)[-count:]
        return self._own(component_frame(self._forecaster._panel, {self._key: steps}, None))

    def residuals(self) -> pd.Series:
        """Give the errors of the one-step fitted values."""
        fitted = self.fitted_components(len(self.observed)).sum(axis=1)
        return self.observed.iloc[-len(fitted) :] - fitted.to_numpy()

    @property
    def overridden(self) -> pd.Index:
        """The times that have an override."""
        times = [time for time, *_ in self._history.overrides]
        return timeline_of(self._history).labels(times) if times else pd.Index([])

    @cached_property
    def anomalies(self) -> pd.DataFrame:
        """The rows of `EvoForecaster.anomalies`."""
        return self._forecaster.anomalies(self.id)

    @cached_property
    def shapes(self) -> Shapes:
        """The curves of the inputs and the year, and the effects of dates."""
        return shapes_of(self._model, self._history)

    @property
    def dates(self) -> set[str]:
        """The names of the components that belong to dates."""
        effects = self._model.layout.adjustment.effects
        terms = effects.model.effects(effects.names(self.name)) if effects else []
        return {term.component for term in terms} - {*self.inputs, YEAR}

    @property
    def _model(self) -> SeriesModel:
        return self._forecaster._panel.model_of(self.id)[0]

    def _own(self, components: pd.DataFrame) -> pd.DataFrame:
        return _by_time(components[self._key[-1]] if self._variables else components)


def _by_time(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis(frame.index.get_level_values(-1))
