"""From the simple forecasts to the baseline's. Exported code carries these functions too."""

from typing import Any

import numpy as np

from evoforecast.contract import Floats, Ints, Mask, soft_exp, soft_log

from ..baselines.drivers import driver_values
from .kernels import N_LAGS, PATHS, TRAITS, simple_forecasts

#: From this alpha a series wanders, and over this length a true trend would show.
WANDERING_ALPHA, CONVINCING_LENGTH = 0.7, 100.0
#: A trend with a lower t-ratio stops after as many steps as there are values, or so many if more.
CLEAR_TREND_T, LEAST_TREND_STEPS = 2.0, 30
GROWTH, GROWING_STEPS, LARGEST_TERM, LARGEST_TREND_T = 0.75, 24, 10.0, 8
MIDDLE_SPAN, CYCLES_OF_A_DRIVER = 20, 4


def trailing_mean(values: Floats, origin: Ints, length: int) -> Floats:
    """Return the mean of the `length` values up to each origin, or of as many as there are."""
    totals = np.concatenate((np.zeros(1), np.cumsum(values - values[0])))
    first = np.maximum(origin + 1 - length, 0)
    return values[0] + (totals[origin + 1] - totals[first]) / (origin + 1 - first)


def driver_columns(
    x: dict[str, Floats], origin: Ints, step: Ints, driver: Any, spans: Any, period: int
) -> dict[str, Floats]:
    """Return a driver's value now and in the past, each less its mean over the longest span.

    Smoothing has soaked up the past effects of a driver; the past values let them be taken out.
    """
    values, known_ahead, label = driver_values(x, driver), driver[1], driver[3]
    usual = trailing_mean(values, origin, spans[-1])
    columns = {label: values[origin + step] - usual} if known_ahead else {}
    for lag in (1, 2):
        columns[f"{label}[t-{lag}]"] = values[np.maximum(origin + 1 - lag, 0)] - usual
    columns[f"{label} lately"] = trailing_mean(values, origin, spans[0]) - usual
    columns[f"{label} longer ago"] = trailing_mean(values, origin, spans[1]) - usual
    if period > 1:
        latest = origin + step - period * ((step + period - 1) // period)
        cycles = [
            values[np.maximum(latest - period * back, 0)] for back in range(CYCLES_OF_A_DRIVER)
        ]
        columns[f"{label} in this season"] = np.mean(cycles, axis=0) - usual
    return columns


def with_trend(
    path: dict[str, Floats],
    trait: dict[str, Floats],
    origin: Ints,
    step: Ints,
    fit: Any,
) -> Floats:
    """Return the median of the three forecasts with a trend, reined in where it is doubtful."""
    base = np.sort([path["theta"], path["damped"], path["drift"]], axis=0)[1]
    length = np.minimum(origin + 1, fit.window)
    # A slope that may be chance is carried no further ahead than the history reaches back.
    reach = np.maximum(length, LEAST_TREND_STEPS)
    stopped = (step > reach) & (np.abs(trait["trend_t"]) < CLEAR_TREND_T)
    base = np.where(stopped, path["smooth"] + (base - path["smooth"]) * reach / step, base)
    if fit.rates[0] >= WANDERING_ALPHA:
        # The longer a series has wandered without a trend showing, the less one is believed.
        evidence = trait["trend_t"] ** 2 / 4 + np.maximum(length * trait["trend_gain"] - 1, 0)
        doubt = (length / CONVINCING_LENGTH) ** 2 * np.exp(-evidence)
        base = path["smooth"] + (base - path["smooth"]) / (1 + doubt)
    if fit.positive and not fit.knee:
        # A falling trend slows as it nears zero.
        level = np.maximum(path["smooth"], 1e-300)
        fall = np.maximum(level - base, 0)
        base = np.where(path["smooth"] > 0, base + fall * (fall / (level + fall)), base)
    return base


def smoothed(
    y: Floats,
    observed: Mask,
    x: dict[str, Floats],
    origin: Ints,
    step: Ints,
    fit: Any,
) -> dict[str, Any]:
    """Return the smoothing forecast without season, what goes with it, and the regressors."""
    paths, traits, lags, factor, shift = simple_forecasts(
        np.array(soft_log(y + fit.lift, fit.knee)),
        np.array(observed),
        np.array(origin),
        np.array(step),
        np.argsort(origin, kind="stable"),
        fit.window,
        np.array(fit.periods, np.int64),
        fit.multiplicative,
        np.array(fit.rates, np.float64),
    )
    path = dict(zip(PATHS, paths, strict=True))
    trait = dict(zip(TRAITS, traits, strict=True))
    if fit.plateaus:
        going = 1 - trait["stall"]
        for name in ("theta", "damped", "drift"):
            path[name] = path["smooth"] + going * (path[name] - path["smooth"])
        trait["trend_t"], trait["rises"] = going * trait["trend_t"], going * trait["rises"]
    sparse = trait["demand"] if fit.by_sales else path["slow"]
    base = sparse if fit.intermittent else with_trend(path, trait, origin, step, fit)

    gaps = {f"{name}_gap": forecast - base for name, forecast in path.items()}
    gaps.update({f"lag{lag + 1}_gap": lags[lag] - base for lag in range(N_LAGS)})
    spans = (int(2 / fit.rates[0] - 0.5), MIDDLE_SPAN, fit.window)
    period = fit.periods[0] if fit.periods else 1
    drivers = [driver_columns(x, origin, step, each, spans, period) for each in fit.drivers]
    return {
        "base": base,
        "factor": factor,
        "shift": shift,
        "gaps": gaps,
        "drivers": drivers,
        "traits": trait,
    }


def regressors(parts: dict[str, Any]) -> Floats:
    """Return the linear model's columns: a constant, the gaps, and the drivers'."""
    drivers = [column for columns in parts["drivers"] for column in columns.values()]
    return np.array([np.ones(len(parts["base"])), *parts["gaps"].values(), *drivers])


def linear_adjustment(parts: dict[str, Any], step: Ints, fit: Any) -> Floats:
    """Return the linear model's output. A step without slopes borrows those of the next."""
    nearest = np.minimum(np.searchsorted(fit.steps, step), len(fit.steps) - 1)
    # At some steps the same season of the last cycle is one of the lags. The slopes of the twin
    # columns can then be huge and cancel, so they must stay twins where those slopes are lent.
    twin = -fit.steps[nearest] % (fit.periods[-1] if fit.periods else 1)
    gaps = dict(parts["gaps"])
    choices = [*(gaps[f"lag{lag + 1}_gap"] for lag in range(N_LAGS)), gaps["last_cycle_gap"]]
    gaps["last_cycle_gap"] = np.choose(np.minimum(twin, N_LAGS), choices)
    return np.einsum("cr,rc->r", regressors(parts | {"gaps": gaps}), fit.slopes[nearest])


def baseline_forecast(
    y: Floats,
    observed: Mask,
    x: dict[str, Floats],
    origin: Ints,
    step: Ints,
    fit: Any,
) -> dict[str, Any]:
    """Return the fields of `Start`."""
    parts = smoothed(y, observed, x, origin, step, fit)
    traits, knee, linear = parts["traits"], fit.knee, np.zeros(len(step))
    if len(fit.steps):
        linear = linear_adjustment(parts, step, fit)
    adjusted = parts["base"] + linear
    value = soft_exp(adjusted * parts["factor"] + parts["shift"], knee)
    noise = np.maximum(traits["noise"], fit.least_noise)

    change = noise * np.minimum(step, GROWING_STEPS) ** GROWTH

    terms = {name: (gap - linear) / change for name, gap in parts["gaps"].items()}
    terms["season"] = (adjusted * (parts["factor"] - 1) + parts["shift"]) / change
    terms["season_miss"] = traits["season_miss"] / change
    terms["last_error"] = traits["last_error"] / noise
    terms["recent_error"] = traits["recent_error"] / noise
    terms["volatility"] = noise if knee else noise / (np.abs(adjusted) + noise)
    terms["trend_t"] = traits["trend_t"].clip(-LARGEST_TREND_T, LARGEST_TREND_T)
    terms.update({name: traits[name] for name in ("trend_gain", "rises", "roughness")})
    for usual, columns in zip(fit.sizes, parts["drivers"], strict=True):
        terms.update({f"rel({name})": column / usual for name, column in columns.items()})

    # Rounded, so that two forecasts that are equal stay so in any unit.
    rounded = np.array([*terms.values()]).clip(-LARGEST_TERM, LARGEST_TERM).round(9)
    size = np.abs(value) + fit.least_size
    return {
        "value": value - fit.lift,
        "season": value - soft_exp(adjusted, knee),
        "factor": np.maximum(value, knee) if knee else parts["factor"],
        "noise": change,
        "spread": size**fit.spread_power,
        "terms": dict(zip(terms, rounded, strict=True)),
    }
