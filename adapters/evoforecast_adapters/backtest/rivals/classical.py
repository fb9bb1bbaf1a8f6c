"""ARIMA, ETS and Theta from statsforecast."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from evoforecast.contract import Floats
from evoforecast_adapters.backtest.rivals.regressors import Regressors
from evoforecast_adapters.backtest.rivals.seasons import (
    LONGEST_SHORT_SEASON,
    cycle_lengths,
    find_seasons,
    season_name,
)

_CLASSES = {"arima": "AutoARIMA", "ets": "AutoETS", "theta": "AutoTheta"}


class Classical(BaseForecaster):
    """An automatic ARIMA, ETS or Theta model, for steps 1, 2, 3 and so on.

    A lone short season is left to the model. Any other must pass a test, and is then taken out:
    by MSTL, or as Fourier terms where there are inputs, whose effect MSTL would take for season.
    sktime's own adapter for MSTL gives no intervals, and its ARIMA fails on a constant input.
    """

    _tags = {  # noqa: RUF012
        "capability:pred_int": True,
        "capability:missing_values": True,
        "requires-fh-in-fit": False,
    }

    def __init__(
        self, method: str, periods: tuple[int, ...] = (), year: float | None = None
    ) -> None:
        self.method = method
        self.periods = periods
        self.year = year
        super().__init__()

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: ForecastingHorizon) -> Self:
        from statsforecast import models

        self.name_, self.length_ = y.name, len(y)
        self.regressors_ = Regressors.of(X)
        values, inputs = y.to_numpy(float, copy=True), self.regressors_.matrix(X)
        own, decomposed = self._choose_seasons(values, inputs)
        kind: Any = getattr(models, _CLASSES[self.method])
        if decomposed:
            trend = kind(model="ZZN") if self.method == "ets" else kind()
            model = models.MSTL(decomposed, trend_forecaster=trend)
        else:
            model = kind(season_length=own)
        self.model_ = model.fit(values - self._fourier_part(0, len(y)), inputs)
        return self

    def _choose_seasons(self, y: Floats, inputs: Floats | None) -> tuple[int, list[int]]:
        """Give the model's own period and those for MSTL, and fit the Fourier terms."""
        lengths = cycle_lengths(self.periods, self.year, len(y))
        periods = [period for period in lengths if period in self.periods]
        own = periods[0] if len(periods) == 1 and periods[0] <= LONGEST_SHORT_SEASON else 1
        tested = [period for period in lengths if period != own]
        found = find_seasons(y, inputs, lengths) if tested else {}
        setup = [f"statsforecast's {_CLASSES[self.method]}"]
        setup += [f"It may fit {season_name(own)}"] if own > 1 else []
        decomposed, self.seasons_ = [], []
        for period in tested:
            name = season_name(period)
            if period not in found:
                setup.append(f"A test did not find {name}")
            elif inputs is None and period in periods and len(y) > 2 * period:
                decomposed.append(period)
                setup.append(f"A test found {name}, which MSTL took out")
            else:
                self.seasons_.append(found[period])
                setup.append(f"A test found {name}, which Fourier terms fitted")
        self.setup_ = tuple(setup)
        return own, decomposed

    def _fourier_part(self, start: int, count: int) -> Floats:
        rows = np.arange(start, start + count, dtype=float)
        return sum((season.at(rows) for season in self.seasons_), np.zeros(count))

    def _forecast(self, steps: int, X: pd.DataFrame | None, **options: Any) -> dict[str, Floats]:
        found = self.model_.predict(steps, self.regressors_.matrix(X), **options)
        season = self._fourier_part(self.length_, steps)
        return {name: np.asarray(values) + season for name, values in found.items()}

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.Series:
        mean = self._forecast(len(fh), X)["mean"]
        return pd.Series(mean, fh.to_absolute_index(self.cutoff), name=self.name_)

    def _predict_interval(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, coverage: list[float]
    ) -> pd.DataFrame:
        levels = [100 * share for share in coverage]
        found = self._forecast(len(fh), X, level=levels)
        bounds = [found[f"{side}-{level}"] for level in levels for side in ("lo", "hi")]
        columns = self._get_columns("predict_interval", coverage=coverage)
        return pd.DataFrame(np.column_stack(bounds), fh.to_absolute_index(self.cutoff), columns)
