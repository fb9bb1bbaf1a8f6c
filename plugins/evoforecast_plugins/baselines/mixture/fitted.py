"""The mixture once its weights are set. Exported code carries `mixture_forecast` too."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import (
    FittedBaseline,
    Floats,
    Ints,
    Mask,
    Record,
    Script,
    Series,
    Start,
    local_positions,
)

from ...compiling import kernel
from ..tuning import GROWING_STEPS, GROWTH, LARGEST_TERM, LOCAL_SPREAD
from .levels import LEVELS, LEVELS_WITHOUT_SEASON, N_LEVELS, REFRESHES, TRENDING
from .members import View, add_view, in_views
from .rate import Rate, rate_forecast
from .record import KNOTS

#: The terms for `GAP_LEVELS`, and those levels in words.
GAPS = {
    "naive_gap": "the last value",
    "smooth_gap": "the smoothed level",
    "slow_gap": "a slowly smoothed level",
    "mean_gap": "the long-run mean",
    "drift_gap": "the last value plus the average change",
    "last_cycle_gap": "the same season of the last cycle",
}
_LEAST_SHARE_TOLD = 0.1


@dataclass(frozen=True, eq=False)
class Spread(Record):
    """What errors are in proportion to.

    Attributes
    ----------
    lag : int
        The series' changes are taken over so many steps: one, or a cycle.
    recent, window : int
        How many of them show the present noise, and the usual one.
    least_change, least_size : float
        Floors, in the series' units.
    power : float
        Errors grow as this power of the forecast.
    seasons : ndarray
        How large they are in each season, relative to the others.
    """

    name = "spread"

    lag: int
    recent: int
    window: int
    least_change: float
    least_size: float
    power: float
    seasons: Floats


def spreads_of(
    y: Floats, first: int, origin: Ints, step: Ints, value: Floats, spread: Spread
) -> tuple[Floats, Floats]:
    """Return the typical change at each origin, and the spread of each forecast `value`."""
    seasonal = spread.seasons[(first + origin + step) % len(spread.seasons)]
    start = max(int(origin.min()) - spread.window - spread.lag, 0)
    counts, sizes = (
        (spread.lag, spread.recent, spread.window),
        (spread.least_change, spread.least_size),
    )
    now = np.array(y[start : origin.max() + 1])
    noise, rougher = roughness(now, *counts, *sizes, float(spread.power))[:, origin - start]
    return noise, (np.abs(value) + spread.least_size) ** spread.power * rougher * seasonal


@kernel()
def roughness(
    y: Floats,
    lag: int,
    recent: int,
    window: int,
    least_change: float,
    least_size: float,
    power: float,
) -> Floats:
    """Return at each time the typical change, and a factor for how much rougher it lately was."""
    totals, made = np.zeros((2, len(y) + 1)), np.empty((2, len(y)))
    for t in range(len(y)):
        before, count, latest = y[max(t - lag, 0)], min(t + 1, window), min(t + 1, recent)
        change, size = abs(y[t] - before) + least_change, abs(y[t] + before) / 2 + least_size
        totals[0, t + 1], totals[1, t + 1] = (
            totals[0, t] + change,
            totals[1, t] + change / size**power,
        )
        made[0, t] = max((totals[0, t + 1] - totals[0, t + 1 - count]) / count, least_change)
        usual = (totals[1, t + 1] - totals[1, t + 1 - count]) / count
        lately = (totals[1, t + 1] - totals[1, t + 1 - latest]) / latest
        made[1, t] = (0.2 + lately / usual) ** LOCAL_SPREAD
    return made


def is_on_logarithms(fit: "Mixture") -> bool:
    """Return whether most of the weight is on logarithms. Corrections then multiply too."""
    by_view = fit.weights.sum(axis=(0, 2))
    return bool(by_view @ np.array([view.knee > 0 for view in fit.views]) > by_view.sum() / 2)


def on_clock(y: Floats, observed: Mask, local: Ints) -> tuple[Floats, Mask]:
    """Return values by their `local_positions`: a skipped hour is missing, a repeated one cut."""
    every = np.arange(local[0], local[len(y) - 1] + 1)
    source = np.searchsorted(local, every)
    return y[source], observed[source] & (local[source] == every)


def mixture_forecast(
    y: Floats, observed: Mask, clock: Any, first: int, origin: Ints, step: Ints, fit: "Mixture"
) -> dict[str, Any]:
    """Return the fields of `Start`."""
    y = fit.side * y
    if fit.clock[0]:
        local = local_positions(clock, first, len(y) + step.max(), fit.clock)
        (y, observed), first = on_clock(y, observed, local), int(local[0])
        origin, step = local[origin] - first, np.maximum(local[origin + step] - local[origin], 1)
    # The weights of each distinct step. What a trend loses far ahead goes to the last value.
    steps, knots = np.bincount(step).nonzero()[0], np.arange(len(fit.weights))
    place = np.interp(np.log(steps), np.log(KNOTS[knots]), knots)
    nearness = np.maximum(1 - np.abs(place[:, None] - knots), 0)
    weights = nearness @ fit.weights.transpose(1, 0, 2)
    if steps[-1] > fit.trend_steps:
        faded = weights * np.outer(np.maximum(1 - fit.trend_steps / steps, 0.0), TRENDING)
        weights -= faded
        weights[..., 0] += faded.sum(axis=2)
    weights /= weights.sum(axis=(0, 2), keepdims=True)
    order, made = origin.argsort(kind="stable"), np.empty((2 + len(GAPS), len(origin)))
    sums, floor, origins = np.zeros(made.shape), 0.0 if fit.positive else -np.inf, origin[order]
    ahead, last = step[order], y[origins]
    each = in_views(y, observed, origins, ahead, fit.anchor - first, fit.views)
    of_step = steps.searchsorted(ahead)
    for view, plain, shares in zip(fit.views, each, weights, strict=True):
        add_view(
            sums, plain, shares[of_step], last, floor, view.knee, view.shift, bool(view.periods)
        )
    made[:, order] = sums
    value, season, spread = y[origin] + made[0], made[1], fit.spread
    if fit.rate:
        rate, level = rate_forecast(y, observed, first, origin, step, fit.rate)
        value = value + fit.rate.share * (rate - value)
        season = season + fit.rate.share * (rate - level - season)
    noise, spreads = spreads_of(y, first, origin, step, value, spread)
    change = noise * np.minimum(step, GROWING_STEPS) ** GROWTH
    # Rounded, so that two forecasts that are equal stay so in any unit.
    terms = (np.concatenate([made[2:] - made[0], season[None]]) / change).clip(
        -LARGEST_TERM, LARGEST_TERM
    )
    factor = np.abs(value) + spread.least_size if is_on_logarithms(fit) else np.ones(len(step))
    return {
        "value": fit.side * value,
        "season": fit.side * season,
        "factor": factor,
        "noise": change / factor,
        "spread": spreads,
        "terms": dict(zip([*GAPS, "season"], fit.side * terms.round(9), strict=True)),
    }


@dataclass(frozen=True, eq=False)
class Mixture(FittedBaseline):
    """A weighted mean of plain forecasts. It stores no state: each view reads its window.

    Attributes
    ----------
    weights : ndarray of shape (n_knots, n_views, n_levels)
        At the first `KNOTS`. Later steps take the last.
    anchor : int
        The position at which the fit ended.
    positive : bool
        Whether a member's negative forecast counts as zero.
    trend_steps : float
        Beyond so many steps the weight of trends falls, so that they carry no further.
    clock : tuple of int
        The `local_clock` that the seasons keep to.
    side : int
        -1 for a series below zero, which is forecast with its sign turned.
    rate : Rate, optional
        The reading as intermittent demand, as far as the series is that.
    """

    name = "mixture"

    views: tuple[View, ...]
    weights: Floats
    anchor: int
    start: int
    positive: bool
    intermittent: bool
    spread: Spread
    trend_steps: float
    clock: tuple[int, int] = (0, 0)
    side: int = 1
    rate: Rate | None = None

    def __post_init__(self) -> None:
        shaped = np.shape(self.weights)[1:] == (len(self.views), N_LEVELS)
        if not (shaped and 0 < len(self.weights) <= len(KNOTS) and len(self.spread.seasons)):
            raise ValueError(
                "A mixture needs a weight for each knot, view and level, and a spread."
            )

    @property
    def memory(self) -> int:
        window = max(view.window for view in self.views)
        own = max(
            window + window // REFRESHES + 1,
            self.spread.window + self.spread.lag + 1,
            self.rate.window if self.rate else 0,
        )
        # Each repeated hour is cut.
        return own + (own // 1000 + 7200 // self.clock[0] if self.clock[0] else 0)

    @property
    def first_origin(self) -> int:
        return self.start

    @property
    def seasonal_periods(self) -> tuple[int, ...]:
        return tuple(sorted({period for view in self.views for period in view.periods}))

    def forecast(self, series: Series, origin: Ints, step: Ints) -> Start:
        arrays = (series.values, series.observed, series.clock, series.first, origin, step)
        return Start(**mixture_forecast(*arrays, self))

    def describe(self) -> str:
        weights = self.weights / self.weights.sum(axis=(1, 2), keepdims=True)
        by_view = weights.sum(axis=2).mean(axis=0)
        if self.intermittent:
            return "the smoothed rate of intermittent demand"
        leading = [name for name, _ in self._families(weights.mean(axis=0))[:2]]
        text = f"a mix of plain forecasts, led by {' and '.join(leading)}"
        logs = is_on_logarithms(self)
        periods = [
            str(period)
            for period in self.seasonal_periods
            if by_view @ [period in view.periods for view in self.views] > 0.5
        ]
        if periods:
            kind = "a multiplicative" if logs else "a"
            text += f", with {kind} season of {' and '.join(periods)} steps"
        text += ", on logarithms" * bool(logs and not periods)
        lines = [text]
        for step, own in zip(KNOTS.tolist(), weights, strict=False):
            shares = ", ".join(f"{name} {share:.0%}" for name, share in self._families(own))
            lines.append(f"At step {step} the largest weights are: {shares}.")
        if seasonal := by_view @ [bool(view.periods) for view in self.views]:
            lines.append(f"Forecasts with a season have {seasonal:.0%} of the weight.")
        return "\n".join(lines)

    def glossary(self) -> dict[str, str]:
        gaps = {name: f"({text} - baseline) / typical_change" for name, text in GAPS.items()}
        return gaps | {
            "season": "the seasonal effect / typical_change",
            "typical_change": f"the mean absolute change over {self.spread.lag} of the series' "
            f"steps, times min(step, {GROWING_STEPS})^{GROWTH}",
            "factor": f"the baseline plus {self.spread.least_size:.6g}"
            if is_on_logarithms(self)
            else "1",
        }

    def to_python(self, script: Script) -> str:
        clock = "clock" if self.clock[0] else "None"
        fit = f"replayed or {script.literal(self)}"
        arguments = f"y, observed, {clock}, first, origin, step, {fit}"
        return f"{script.helper(mixture_forecast)}({arguments})"

    def _families(self, weights: Floats) -> list[tuple[str, float]]:
        """Return the weightier families of `LEVELS` with their shares, the weightiest first."""
        names = np.array([LEVELS if view.periods else LEVELS_WITHOUT_SEASON for view in self.views])
        shares = {name: float(weights[names == name].sum()) for name in LEVELS}
        ranked = sorted(shares.items(), key=lambda each: -each[1])
        return [(name, share) for name, share in ranked if share >= _LEAST_SHARE_TOLD]
