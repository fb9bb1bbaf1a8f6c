"""Prophet, through sktime's adapter."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.fbprophet import Prophet

from evoforecast._engine.wording import joined
from evoforecast_adapters.backtest.rivals.regressors import Regressors
from evoforecast_adapters.backtest.rivals.seasons import cycle_lengths, season_name

#: Prophet's own choice for a year.
_FOURIER_PAIRS = 10
_LOGGERS = ("cmdstanpy", "prophet", "prophet.plot")
_LOCK = threading.Lock()


class SeasonalProphet(BaseForecaster):
    """Prophet with the series' seasons, additive or multiplicative as fits better.

    The rows must be numbered. The adapter reads each as a day, so periods are given in steps.
    """

    _tags = {  # noqa: RUF012
        "capability:pred_int": True,
        "capability:missing_values": True,
        "requires-fh-in-fit": False,
    }

    def __init__(self, periods: tuple[int, ...] = (), year: float | None = None) -> None:
        self.periods = periods
        self.year = year
        super().__init__()

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: ForecastingHorizon) -> Self:
        lengths = cycle_lengths(self.periods, self.year, len(y))
        seasons = [
            {
                "name": f"s{period}",
                "period": exact,
                "fourier_order": min(_FOURIER_PAIRS, period // 2),
            }
            for period, exact in lengths.items()
        ]
        automatic = {f"{cycle}_seasonality": False for cycle in ("yearly", "weekly", "daily")}
        self.regressors_ = Regressors.of(X)
        inputs = self.regressors_.frame(X)
        can_multiply = (y > 0).all() and (seasons or inputs is not None)
        with _quiet_and_seeded():
            # Without verbose, the adapter would silence the whole process's output.
            fitted = [
                Prophet(add_seasonality=seasons, seasonality_mode=mode, verbose=1, **automatic).fit(
                    y, inputs
                )
                for mode in (("additive", "multiplicative") if can_multiply else ("additive",))
            ]
        self.model_ = min(fitted, key=lambda model: model.get_fitted_params()["sigma_obs"])
        self.setup_ = (
            f"Prophet, with {joined([*map(season_name, lengths)] or ['no season'])}",
            f"Its effects were {self.model_.seasonality_mode}",
        )
        return self

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.Series:
        with _quiet_and_seeded():
            return self.model_.predict(fh, self.regressors_.frame(X))

    def _predict_interval(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, coverage: list[float]
    ) -> pd.DataFrame:
        with _quiet_and_seeded():
            return self.model_.predict_interval(fh, self.regressors_.frame(X), coverage)


@contextmanager
def _quiet_and_seeded() -> Iterator[None]:
    """Prophet logs each fit, and draws its intervals from numpy's global generator."""
    with _LOCK:
        loggers = [each for each in map(logging.getLogger, _LOGGERS) if not each.disabled]
        state = np.random.get_state()  # noqa: NPY002
        np.random.seed(0)  # noqa: NPY002
        for logger in loggers:
            logger.disabled = True
        try:
            yield
        finally:
            np.random.set_state(state)  # noqa: NPY002
            for logger in loggers:
                logger.disabled = False
