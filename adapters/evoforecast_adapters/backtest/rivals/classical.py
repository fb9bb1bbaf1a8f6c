"""ARIMA, ETS and Theta from statsforecast, through sktime's adapters."""

from typing import Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.statsforecast import (
    StatsForecastAutoARIMA,
    StatsForecastAutoETS,
    StatsForecastAutoTheta,
)

from evoforecast.contract import Floats, Ints
from evoforecast_adapters.backtest.rivals.regressors import Regressors
from evoforecast_adapters.backtest.rivals.seasons import (
    LONGEST_SHORT_SEASON,
    cycle_lengths,
    find_seasons,
    season_name,
)

#: Each method's name in statsforecast, and its adapter for a period, with statsforecast's defaults.
_METHODS = {
    "arima": ("AutoARIMA", lambda period: StatsForecastAutoARIMA(sp=period, approximation=False)),
    "ets": ("AutoETS", StatsForecastAutoETS),
    "theta": ("AutoTheta", StatsForecastAutoTheta),
}


class Classical(BaseForecaster):
    """An automatic ARIMA, ETS or Theta model, on numbered rows and for steps 1, 2, 3, ...

    A lone short season is left to the model. Any other must pass a test, and is then taken out:
    by MSTL, or as Fourier terms where there are inputs, whose effect MSTL would take for season.
    sktime's adapter for MSTL gives no intervals, so the seasons are put back here.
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
        from statsforecast.mstl import mstl

        self.length_, self.regressors_ = len(y), Regressors.of(X)
        values = y.to_numpy(float, copy=True)
        own, decomposed = self._choose_seasons(values, self.regressors_.matrix(X))
        rest, self.last_cycles_ = values - self._fourier_part(np.arange(len(y))), []
        if decomposed:
            parts = mstl(rest, decomposed)
            seasons = zip(parts.filter(like="seasonal").to_numpy().T, decomposed, strict=True)
            self.last_cycles_ = [season[-period:] for season, period in seasons]
            rest = (parts["trend"] + parts["remainder"]).to_numpy()
        self.model_ = _METHODS[self.method][1](own)
        self.model_.fit(pd.Series(rest, y.index, name=y.name), self.regressors_.frame(X))
        return self

    def _choose_seasons(self, y: Floats, inputs: Floats | None) -> tuple[int, list[int]]:
        """Give the model's own period and those for MSTL, and fit the Fourier terms."""
        lengths = cycle_lengths(self.periods, self.year, len(y))
        periods = [period for period in lengths if period in self.periods]
        own = periods[0] if len(periods) == 1 and periods[0] <= LONGEST_SHORT_SEASON else 1
        tested = [period for period in lengths if period != own]
        found = find_seasons(y, inputs, lengths) if tested else {}
        setup = [f"statsforecast's {_METHODS[self.method][0]}"]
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

    def _fourier_part(self, rows: Ints) -> Floats:
        return sum((season.at(rows.astype(float)) for season in self.seasons_), np.zeros(len(rows)))

    def _season(self, steps: int) -> Floats:
        repeated = sum(np.resize(cycle, steps) for cycle in self.last_cycles_)
        return self._fourier_part(self.length_ + np.arange(steps)) + repeated

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.Series:
        return self.model_.predict(fh, self.regressors_.frame(X)) + self._season(len(fh))

    def _predict_interval(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, coverage: list[float]
    ) -> pd.DataFrame:
        bounds = self.model_.predict_interval(fh, self.regressors_.frame(X), coverage)
        return bounds.astype(float).add(self._season(len(fh)), axis=0)
