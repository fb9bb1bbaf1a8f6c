"""The blend of running averages once its weights are set."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import (
    FittedBaseline,
    Floats,
    Ints,
    Mask,
    Script,
    Series,
    Start,
    soft_exp,
    soft_log,
)

from .running_averages import (
    MIDDLE,
    N_LEVELS,
    N_RECENT,
    SPANS,
    regressors,
    running_averages,
)

#: The steps that have weights, and the mean absolute errors that a surprise counts for at most.
KNOTS, CLIP = (1, 2, 4, 8, 16, 32, 64, 128, 256, 512), 3.5
GROWTH, GROWING_STEPS, LARGEST_TERM, LOCAL_SPREAD, SETTLING_VALUES = 0.75, 24, 10.0, 0.6, 6
_TERMS = {
    "naive_gap": "(the last value, without its season - the recent level) / typical_change",
    "slow_gap": "(the long-run level - the recent level) / typical_change",
    "season": "the seasonal effect / typical_change",
}


def settled_origin(periods: tuple[int, ...]) -> int:
    """Return the first origin with a usable profile: a cycle, and some values that check it."""
    return max(periods) + SETTLING_VALUES if periods else 2


def blend_block(z: Floats, seen: Mask, origin: Ints, step: Ints, fit: "Averages") -> Floats:
    """Return rows of forecasts, seasons, scales, and the gaps to the last and slowest levels."""
    periods = np.array(fit.periods, np.int64)
    state = running_averages(np.array(z), np.array(seen), periods, CLIP)
    cycle = fit.periods[-1] if fit.periods else 1
    totals = np.concatenate((np.zeros(1), np.cumsum(state[N_LEVELS])))
    centre = (totals[origin + 1] - totals[np.maximum(origin + 1 - cycle, 0)]) / cycle
    made = np.empty((5, len(origin)))
    order = np.argsort(step, kind="stable")
    steps, starts = np.unique(step[order], return_index=True)
    slopes = np.array([np.interp(np.log(steps), np.log(KNOTS), each) for each in fit.slopes.T])
    for k, own, rows in zip(steps.tolist(), slopes.T, np.split(order, starts[1:]), strict=True):
        columns = regressors(state, periods, origin[rows], k)
        made[0, rows] = columns[0] + own @ columns[1:]
        departures = own[N_LEVELS + 1 :: 2] @ columns[N_LEVELS + 2 :: 2]
        made[1, rows] = (1 + own[N_LEVELS]) * (columns[N_LEVELS + 1] - centre[rows]) + departures
    made[2] = state[N_LEVELS + 1, origin]
    made[3:] = state[[0, N_LEVELS - 1]][:, origin] - state[MIDDLE, origin]
    early = origin < settled_origin(fit.periods)  # Until then the last value stands.
    made[:, early] = 0.0
    made[0, early] = z[origin[early]]
    return made


def blend_forecast(
    y: Floats, observed: Mask, first: int, origin: Ints, step: Ints, fit: "Averages"
) -> dict[str, Any]:
    """Return the fields of `Start`."""
    knee, shift, window = fit.knee, fit.shift, fit.window
    z, made = soft_log(y + shift, knee), np.empty((5, len(origin)))
    # The averages start afresh every window, a window back, so a forecast reads at most two.
    start = np.maximum(((first + origin) // window - 1) * window - first, 0)
    for begin in np.unique(start).tolist():
        rows = np.flatnonzero(start == begin)
        own = slice(begin, origin[rows].max() + 1)
        made[:, rows] = blend_block(z[own], observed[own], origin[rows] - begin, step[rows], fit)
    forecast, season, scale, last, slow = made
    value = soft_exp(forecast, knee)
    factor = np.maximum(value, knee) if knee else np.ones(len(step))
    usual = fit.noise
    scale = np.where(scale > 0, np.maximum(scale, 0.1 * usual), usual)
    change = scale * np.minimum(step, GROWING_STEPS) ** GROWTH
    spread = factor * usual * (scale / usual) ** LOCAL_SPREAD
    terms = {"naive_gap": last, "slow_gap": slow, "season": season}
    return {
        "value": value - shift,
        "season": value - soft_exp(forecast - season, knee),
        "factor": factor,
        "noise": change,
        "spread": spread * fit.spreads[(first + origin + step) % len(fit.spreads)],
        "terms": {
            name: np.round((term / change).clip(-LARGEST_TERM, LARGEST_TERM), 9)
            for name, term in terms.items()
        },
    }


@dataclass(frozen=True, eq=False)
class Averages(FittedBaseline):
    """A seasonal profile, plus a blend of levels of several speeds that depends on the step.

    Attributes
    ----------
    knee, shift : float
        The averages are of ``soft_log(y + shift, knee)``.
    slopes : ndarray of shape (n_knots, n_regressors)
        The weights at the steps `KNOTS`.
    noise : float
        The usual one-step error, after the transform.
    spreads : ndarray
        How large errors are in each season of the shortest period, relative to the others.
    """

    name = "averages"

    window: int
    periods: tuple[int, ...]
    knee: float
    shift: float
    slopes: Floats
    noise: float
    spreads: Floats

    def __post_init__(self) -> None:
        whole = all(
            type(size) is int and 2 <= size <= 10**8 for size in (self.window, *self.periods)
        )
        if not (whole and list(self.periods) == sorted(self.periods)):
            raise ValueError("The averages' window and periods must be whole numbers, in order.")
        width = N_LEVELS + 1 + 2 * N_RECENT * len(self.periods)
        if np.shape(self.slopes) != (len(KNOTS), width) or not len(self.spreads):
            raise ValueError(
                "The averages need a weight for each regressor and knot, and a spread."
            )

    @property
    def memory(self) -> int:
        return 2 * self.window

    @property
    def first_origin(self) -> int:
        return settled_origin(self.periods)

    def forecast(self, series: Series, origin: Ints, step: Ints) -> Start:
        arrays = (series.values, series.observed, series.first, origin, step)
        return Start(**blend_forecast(*arrays, self))

    def describe(self) -> str:
        text = "a blend of running averages" + ", on logarithms" * bool(self.knee)
        if self.periods:
            text += f", with a season of {' and '.join(map(str, self.periods))} steps"
        spans = ", ".join(f"{span:g}" for span in SPANS)
        lines = [text, f"The weights of the levels that average about {spans} values:"]
        for step, slopes in zip(KNOTS[:7:2], self.slopes[:7:2], strict=True):
            gaps = np.r_[0.0, slopes[: N_LEVELS - 1], 0.0]
            weights = np.diff(gaps) + (np.arange(N_LEVELS) == MIDDLE)
            shares = ", ".join(f"{weight:.2f}" for weight in weights)
            lines.append(
                f"  at step {step}: {shares}; the average change {slopes[N_LEVELS - 1]:.2f}"
            )
        if self.periods:
            lines.append(
                "The season is a slow average of past cycles, adjusted by the latest ones."
            )
        return "\n".join(lines)

    def glossary(self) -> dict[str, str]:
        return _TERMS | {
            "typical_change": "the recent mean absolute error one step ahead, times "
            f"min(step, {GROWING_STEPS})^{GROWTH}",
            "factor": "the baseline itself, as it is on logarithms" if self.knee else "1",
        }

    def to_python(self, script: Script) -> str:
        arguments = f"y, observed, first, origin, step, {script.literal(self)}"
        return f"{script.helper(blend_forecast)}({arguments})"
