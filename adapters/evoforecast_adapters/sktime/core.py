"""sktime's forecaster protocol on top of `Panel`."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from evoforecast._forecasting.correction import PRETRAINED, Correction
from evoforecast._forecasting.settings import FitSettings
from evoforecast.contract import Floats, Representation

from ..evolution import draw_seed
from ..frames import Key, shown
from ..progress import watched
from .base import MendedForecaster
from .distribution import ForecastDistribution
from .forecasts import Forecasts, forecast
from .panel import Panel
from .schema import Schema
from .spreading import Backend


class ForecasterCore(MendedForecaster):
    """Fits, updates and predicts. `EvoForecaster` adds the parameters and the views."""

    pretrained_: tuple[Correction, str] | None
    # sktime's reset, which `fit` and `set_params` call, spares names with two underscores.
    _warm__start: tuple[Representation, Panel] | None = None

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return `y` less its forecasts, which are one-step fitted values up to the cutoff.

        Parameters
        ----------
        y : pandas object or array, optional
            Values at any times of the fitted series. By default the history.
        X : pandas.DataFrame, optional
            The inputs of the times after the cutoff.
        """
        self.check_is_fitted()
        if y is None and not self._panel.schema.variables:
            y = self._like_y(*self._panel.history())
        if not isinstance(y, pd.Series | pd.DataFrame):
            return super().predict_residuals(y, X)
        X_inner, actual, *_ = self._twin()._check_X_y(X=X, y=y)
        forecasts = forecast(self._panel, self._panel.steps_to(actual), X_inner, self._backend())
        predicted = pd.DataFrame(forecasts.point, forecasts.index).reindex(y.index).to_numpy()
        residuals = actual - predicted.reshape(actual.shape)
        return residuals.squeeze(axis=1) if residuals.ndim > y.ndim else residuals

    def _fit(self, y: Any, X: pd.DataFrame | None, fh: Any) -> Self:
        self._seed = draw_seed(self.random_state)
        settings = FitSettings.of(
            self, self._seed, None
        )  # Wrong parameters are refused before any work.
        panel, keys = Panel(Schema.of(y, X, self.past_only, self.sp)).with_rows(y, X)
        if pretrained := getattr(self, "pretrained_", None):
            correction, target = pretrained
            panel = replace(panel, shared=correction.renamed(target, panel.schema.target))
        if self.warm_start and self._warm__start:
            representation, last = self._warm__start
            same = representation == settings.evolution.representation
            panel = panel.seeded_by(last) if same else panel
        self._horizon = panel.last_step(fh)
        self._refit(panel, keys, replace(settings, horizon=self._horizon))
        return self

    def _update(self, y: Any, X: pd.DataFrame | None = None, update_params: bool = True) -> Self:
        panel, keys = self._panel.with_rows(y, X)
        if update_params:
            self._refit(panel, keys, self._settings())
        else:
            self._keep(panel.frozen(self._panel), keys)
        return self

    def _update_predict_single(
        self, y: Any, fh: Any, X: Any = None, update_params: bool = True
    ) -> Any:
        return self._update(y, X, update_params)._predict(fh, X)

    def _pretrain(self, y: Any, X: pd.DataFrame | None = None, fh: Any = None) -> Self:
        settings = FitSettings.of(self, draw_seed(self.random_state), None)
        panel, _ = Panel(Schema.of(y, X, self.past_only, self.sp)).with_rows(y, X)
        settings = replace(settings, horizon=panel.last_step(fh))
        correction = (
            panel.pooled(settings, self._backend(), PRETRAINED) if settings.evolves else None
        )
        self.pretrained_ = (correction, panel.schema.target) if correction else None
        return self

    def _settings(self) -> FitSettings:
        return FitSettings.of(self, self._seed, self._horizon)

    def _backend(self) -> Backend:
        config = self.get_config()
        name, params = config["backend:parallel"], config["backend:parallel:params"]
        return Backend(name, params, bool(self.verbose))

    def _refit(self, panel: Panel, keys: list[Key], settings: FitSettings) -> None:
        with watched(settings.evolution, self.verbose and len(keys) == 1) as evolution:
            panel = panel.fitted(keys, replace(settings, evolution=evolution), self._backend())
        self._keep(panel, keys)
        self._warm__start = (settings.evolution.representation, panel) if self.warm_start else None

    def _keep(self, panel: Panel, keys: list[Key]) -> None:
        """Take on a panel in which the series `keys` have got rows."""
        moved = [panel.members[key] for key in keys if key in panel.members]
        # Series often share a calendar and an end, and labels are slow to make.
        places = dict.fromkeys((member.timeline, member.cutoff) for member in moved)
        ends = [timeline.labels([cutoff]) for timeline, cutoff in places]
        ends += [self._cutoff] if len(moved) < len(panel.members) else []
        self._panel, self._cutoff = panel, max(ends, key=lambda end: end[0])
        self.failures_ = {shown(key): why for key, why in panel.failures.items()}

    def _forecasts(self, fh: Any, X: Any) -> Forecasts:
        steps = self._panel.steps(fh)
        if isinstance(X, np.ndarray):
            X = self._panel.ahead(X, max(int(each[-1]) for each in steps.values()))
        return forecast(self._panel, steps, X, self._backend())

    def _like_y(self, values: Floats, index: pd.Index) -> pd.Series | pd.DataFrame:
        """Return values, of shape (n_rows, n_variables), in the form and under the names of y."""
        names = self._get_varnames()
        if self._y_metadata["mtype"] != "pd.Series":
            return pd.DataFrame(values, index, names)
        # sktime reports a series without a name as one named 0.
        unnamed = names[0] == 0 and self._panel.schema.unnamed
        return pd.Series(values[:, 0], index, name=None if unnamed else names[0])

    def _predict(self, fh: Any, X: Any) -> pd.Series | pd.DataFrame:
        forecasts = self._forecasts(fh, X)
        return self._like_y(forecasts.point, forecasts.index)

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        columns = self._get_columns("predict_quantiles", alpha=alpha)
        return self._forecasts(fh, X).quantiles(alpha, columns)

    def _predict_interval(self, fh: Any, X: Any, coverage: list[float]) -> pd.DataFrame:
        levels = [0.5 + side * share / 2 for share in coverage for side in (-1, 1)]
        columns = self._get_columns("predict_interval", coverage=coverage)
        return self._forecasts(fh, X).quantiles(levels, columns)

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> ForecastDistribution:
        return self._forecasts(fh, X).distribution(pd.Index(self._get_varnames()))

    def _predict_var(self, fh: Any = None, X: Any = None, cov: bool = False) -> pd.DataFrame:
        return self._predict_proba(fh, X).var()
