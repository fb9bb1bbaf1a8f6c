"""The built-in baseline."""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import (
    Baseline,
    ErrorFilter,
    FittedBaseline,
    Replay,
    Script,
    Series,
    require_choice,
)

from .error_filter import fit_filter
from .mixture.fitting import fit_mixture
from .recurrence import find_recurrence

_LOGS = {"auto": (False, True), "none": (False,), "log": (True,)}


@dataclass
class Smoothing(Baseline):
    """A weighted mean of plain forecasts: averages, trends, autoregressions and past cycles.

    Each is made with and without a season. Its weight at each step comes from how it has forecast
    the series' own past. A series that a short linear formula continues exactly gets that formula.

    Parameters
    ----------
    transform : {"auto", "none", "log"}, default="auto"
        By default forecasts of the series and of its logarithm are both weighed.
    linear : bool, default=True
        Whether any regression may adjust the forecast. If not, it is plain smoothing of the
        series as it is, with no effects taken out and no anomalies set aside.
    """

    name = "smoothing"
    least_values = 1

    transform: str = "auto"
    linear: bool = True

    def check(self) -> None:
        require_choice(self, "transform", self.transform, _LOGS)
        require_choice(self, "linear", self.linear, (True, False))

    def fit_exactly(self, series: Series) -> FittedBaseline | None:
        return find_recurrence(series) if self.linear else None

    def accepts_adjusted(self, series: Series) -> bool:
        return self.linear

    def fit_error_filter(self, series: Series) -> ErrorFilter:
        return fit_filter(series)

    def fit(self, series: Series, horizon: int, recursive: bool | None) -> FittedBaseline:
        return self.replay(series, 1).baseline

    def replay(self, series: Series, horizon: int) -> Replay:
        if self.transform == "log" and not (series.values * series.values[0] > 0).all():
            raise ValueError("Smoothing: transform='log' needs positive values; use 'auto'.")
        mixture, origin, steps, value, spread = fit_mixture(
            series, _LOGS[self.transform], self.linear
        )
        step = np.arange(1, horizon + 1)
        ahead = mixture.forecast(series, 0 * step + len(series.values) - 1, step)
        return Replay(mixture, origin, steps, value, spread, ahead)

    def replay_to_python(self, script: Script) -> str:
        options = script.literal((_LOGS[self.transform], self.linear))
        return f"{script.helper(fit_mixture)}(series, *{options})[0]"
