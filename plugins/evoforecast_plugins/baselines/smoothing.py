"""The built-in baseline."""

from dataclasses import dataclass, replace

import numpy as np

from evoforecast.contract import Baseline, ErrorFilter, FittedBaseline, Series, require_choice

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
        if self.transform == "log" and series.values.min() <= 0:
            raise ValueError("Smoothing: transform='log' needs positive values; use 'auto'.")
        if not np.ptp(series.values) and (constant := self.fit_exactly(replace(series, inputs=()))):
            return constant
        return fit_mixture(series, _LOGS[self.transform], self.linear)
