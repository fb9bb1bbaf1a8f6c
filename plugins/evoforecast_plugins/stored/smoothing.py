"""The smoothing baseline once its parameters are set."""

from dataclasses import dataclass, field

import numpy as np

from evoforecast.contract import (
    FittedBaseline,
    Floats,
    Ints,
    Script,
    Series,
    Start,
)

from ..baselines.drivers import Driver, inputs_of
from .forecasts import GROWING_STEPS, GROWTH, WANDERING_ALPHA, baseline_forecast
from .kernels import N_LAGS

_GAPS = {
    "theta_gap": "the Theta forecast",
    "damped_gap": "the damped trend's forecast",
    "drift_gap": "the level plus the average change",
    "smooth_gap": "the smoothed level",
    "naive_gap": "the last value",
    "slow_gap": "a slowly smoothed level",
    "mean_gap": "the long-run mean",
    "recent_gap": "the mean of the last cycle, or last three values",
    "line_gap": "a line through the last two cycles, or last six values",
    "peak_gap": "the highest of the last two cycles, or last six values",
    "last_cycle_gap": "the same season of the last cycle",
    "cycle_drift_gap": "the same season of the last cycle plus the average change",
} | {f"lag{lag}_gap": f"value {lag} from the end" for lag in range(1, N_LAGS + 1)}
_TRAITS = {
    "season": "the seasonal effect / typical_change",
    "last_error": "the last one-step error / the mean absolute change",
    "recent_error": "the mean of recent one-step errors / the mean absolute change",
    "volatility": "the mean absolute change as a share of the level",
    "trend_t": "the t-ratio of the average change",
    "trend_gain": "the log of how much better the damped trend fits than a level alone",
    "rises": "from -1 to 1, how much more often the series has risen over a cycle than fallen",
    "season_miss": "how far this season lay above its neighbours lately / typical_change",
    "roughness": "the one-step error of smoothing over that of a random walk",
}


@dataclass(frozen=True, eq=False)
class FittedSmoothing(FittedBaseline):
    """The parameters of `baseline_forecast`, which stores no state: it reads `window` values.

    Attributes
    ----------
    periods : tuple of int
        The seasonal periods that the history showed.
    rates : tuple of float
        As `simple_forecasts` takes them.
    knee : float
        Where the logarithm turns into a line, or zero for no logarithm.
    steps, slopes : ndarray
        The steps that the linear model was fitted for, and its coefficients for each.
    sizes : tuple of float
        Each driver's mean absolute value.
    formulas : str
        The name of the pre-evolved adjustments that suit the series, or nothing.
    plateaus : bool
        Whether a trend ends where the latest values have clearly levelled off.
    by_sales : bool
        Whether intermittent demand is smoothed from sale to sale, and not from step to step.
    lift : float
        What is added to the series before its logarithm is taken.
    """

    name = "smoothing"

    window: int
    periods: tuple[int, ...]
    rates: tuple[float, ...]
    multiplicative: bool
    positive: bool
    intermittent: bool
    knee: float
    least_noise: float
    least_size: float
    spread_power: float
    start: int
    drivers: tuple[Driver, ...] = ()
    sizes: tuple[float, ...] = ()
    steps: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    slopes: Floats = field(default_factory=lambda: np.empty((0, 0)))
    last_step: int | None = None
    formulas: str = ""
    plateaus: bool = False
    by_sales: bool = False
    lift: float = 0.0

    def __post_init__(self) -> None:
        sizes = (self.window, *self.periods)
        whole = all(type(size) is int and 2 <= size <= 10**8 for size in sizes)
        if not (whole and list(self.periods) == sorted(self.periods)):
            raise ValueError("The smoothing window and periods must be whole numbers, in order.")
        if len(self.rates) != 6 or not all(1e-3 <= rate <= 1 for rate in self.rates[:2]):
            raise ValueError("Smoothing needs six rates, the first two from 0.001 to 1.")

    @property
    def memory(self) -> int:
        return self.window

    @property
    def first_origin(self) -> int:
        return self.start

    @property
    def reach(self) -> int | None:
        return self.last_step

    def forecast(self, series: Series, origin: Ints, step: Ints) -> Start:
        arrays = (series.values, series.observed, inputs_of(series), origin, step)
        return Start(**baseline_forecast(*arrays, self))

    def describe(self) -> str:
        alpha, holt_alpha, beta, phi, decay, _ = self.rates
        if self.intermittent:
            text = "slow exponential smoothing, for intermittent demand"
            details = [
                "The rate is smoothed with alpha 0.3 a sale, times k / (k + 2) for k sales."
                if self.by_sales
                else "The level is smoothed with alpha 0.1."
            ]
        else:
            text = "the median of Theta, a damped trend and drift"
            details = [
                f"The level is smoothed with alpha {alpha:.2g}; the damped trend has alpha "
                f"{holt_alpha:.2g}, beta {beta:.2g} and phi {phi:.2g}."
            ]
        text += ", on logarithms" * bool(self.knee)
        if self.periods:
            kind = "a multiplicative" if self.multiplicative else "an additive"
            text += f", with {kind} season of {' and '.join(map(str, self.periods))} steps"
            details.append(f"In the seasonal indices each cycle counts {decay:g} times the next.")
        if alpha >= WANDERING_ALPHA and not self.intermittent:
            details.append("The trend is shrunk as far as a long history fails to show one.")
        if self.positive and not (self.knee or self.intermittent):
            details.append("A falling trend slows as it nears zero.")
        if len(self.steps):
            names = ", ".join(dict.fromkeys(driver[0] for driver in self.drivers))
            text += (
                f", adjusted by a ridge regression on recent values{names and ' and on '}{names}"
            )
        return "\n".join([text, *details])

    def glossary(self) -> dict[str, str]:
        factor = "the seasonal index" if self.multiplicative else "1"
        scales = {
            "typical_change": "the mean absolute change over one step, without the season, times "
            f"min(step, {GROWING_STEPS})^{GROWTH}",
            "factor": "the baseline itself, as it is on logarithms" if self.knee else factor,
        }
        gaps = {name: f"({text} - baseline) / typical_change" for name, text in _GAPS.items()}
        relative = "its distance from its mean, as a share of its usual size"
        drivers = {f"rel({label}": f"for {label}, {relative}" for *_, label in self.drivers}
        return scales | gaps | _TRAITS | drivers

    def to_python(self, script: Script) -> str:
        arguments = f"y, observed, x, origin, step, {script.literal(self)}"
        return f"{script.helper(baseline_forecast)}({arguments})"
