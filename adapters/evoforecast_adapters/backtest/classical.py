"""ARIMA, ETS and Theta from statsforecast, set up as a careful user would."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from evoforecast.contract import Floats

# Past this period ETS drops the season, and a search for a seasonal ARIMA takes minutes.
_LONGEST_OWN_SEASON = 24


class Classical(BaseForecaster):
    """An automatic ARIMA, ETS or Theta model, for steps 1, 2, 3 and so on.

    A long season, or several, are taken out by MSTL first. sktime's own adapter for MSTL gives
    no intervals and takes no inputs, and its ARIMA fails on labels and on a constant input.
    """

    _tags = {  # noqa: RUF012
        "capability:pred_int": True,
        "capability:missing_values": True,
        "requires-fh-in-fit": False,
    }

    def __init__(self, method: str, periods: tuple[int, ...] = ()) -> None:
        self.method = method
        self.periods = periods
        super().__init__()

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: ForecastingHorizon) -> Self:
        from statsforecast.models import MSTL, AutoARIMA, AutoETS, AutoTheta

        kind: Any = {"arima": AutoARIMA, "ets": AutoETS, "theta": AutoTheta}[self.method]
        periods = [period for period in self.periods if len(y) >= 2 * period]
        if len(periods) > 1 or max(periods, default=1) > _LONGEST_OWN_SEASON:
            periods = [period for period in periods if len(y) > 2 * period]
            trend = kind(model="ZZN") if self.method == "ets" else kind()
            model = MSTL(periods, trend_forecaster=trend) if periods else trend
        else:
            model = kind(season_length=max(periods, default=1))
        self.name_ = y.name
        self.means_ = _useful_means(X) if X is not None and self.method == "arima" else None
        self.model_ = model.fit(y.to_numpy(float, copy=True), self._regressors(X))
        return self

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.Series:
        mean = self.model_.predict(len(fh), self._regressors(X))["mean"]
        return pd.Series(np.asarray(mean), fh.to_absolute_index(self.cutoff), name=self.name_)

    def _predict_interval(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, coverage: list[float]
    ) -> pd.DataFrame:
        levels = [100 * share for share in coverage]
        found = self.model_.predict(len(fh), self._regressors(X), level=levels)
        bounds = [found[f"{side}-{level}"] for level in levels for side in ("lo", "hi")]
        columns = self._get_columns("predict_interval", coverage=coverage)
        return pd.DataFrame(np.column_stack(bounds), fh.to_absolute_index(self.cutoff), columns)

    def _regressors(self, X: pd.DataFrame | None) -> Floats | None:
        if self.means_ is None or self.means_.empty:
            return None
        columns = _as_numbers(X).reindex(columns=self.means_.index, fill_value=0.0)
        return np.array(columns.fillna(self.means_), float)


def _as_numbers(X: pd.DataFrame) -> pd.DataFrame:
    return pd.get_dummies(X.set_axis(range(X.shape[1]), axis=1).infer_objects()).astype(float)


def _useful_means(X: pd.DataFrame) -> pd.Series:
    """Give the mean of each column that a constant and the columns before it do not explain."""
    columns = _as_numbers(X)
    means = columns.mean()
    basis = np.empty((len(columns), 0))
    useful = []
    for name, column in (columns - means).fillna(0.0).items():
        rest = column.to_numpy() - basis @ (basis.T @ column.to_numpy())
        if columns[name].nunique() > 1 and np.linalg.norm(rest) > 1e-6 * np.linalg.norm(column):
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
            useful.append(name)
    return means.loc[useful]
