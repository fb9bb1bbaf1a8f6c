"""Series that a linear formula continues exactly: constants, lines, cycles, functions of inputs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast.contract import FittedBaseline, Floats, Ints, Script, Series, Start

from .drivers import Driver, driver_values, drivers_of, inputs_of

_MOST_LAGS = 9
_MOST_ROWS = 400
_SPARE_ROWS = 3
# The evidence that a formula needs, as the logarithm of the odds against chance.
_LEAST_EVIDENCE = 4.0


def regressors(y: Floats, x: dict[str, Floats], origin: Ints, lags: Any, drivers: Any) -> Floats:
    """Return the lags and the drivers of one-step rows, one row a regressor."""
    columns = [y[np.maximum(origin + 1 - lag, 0)] for lag in lags]
    columns += [driver_values(x, driver)[origin + driver[1]] for driver in drivers]
    return np.array(columns).reshape(len(columns), len(origin))


def continue_exactly(
    y: Floats, x: dict[str, Floats], origin: Ints, fit: "Recurrence"
) -> dict[str, Any]:
    """Return the fields of `Start` for one-step rows."""
    values = regressors(y, x, origin, fit.lags, fit.drivers)
    value = fit.level + fit.slopes @ (values - fit.centres[:, None])
    ones = np.ones(len(origin))
    return {
        "value": value,
        "season": 0 * ones,
        "factor": ones,
        "noise": ones,
        "spread": ones,
        "terms": {},
    }


@dataclass(frozen=True, eq=False)
class Recurrence(FittedBaseline):
    """``level + slopes @ (regressors - centres)``, applied step by step."""

    name = "recurrence"

    target: str
    lags: tuple[int, ...]
    drivers: tuple[Driver, ...]
    level: float
    slopes: Floats
    centres: Floats

    @property
    def memory(self) -> int:
        return max(self.lags, default=1)

    @property
    def first_origin(self) -> int:
        return self.memory - 1

    @property
    def exact(self) -> bool:
        return True

    @property
    def reach(self) -> int | None:
        return 1 if self.lags or not all(driver[1] for driver in self.drivers) else None

    def forecast(self, series: Series, origin: Ints, step: Ints) -> Start:
        return Start(
            **continue_exactly(series.values, inputs_of(series), self._last(origin, step), self)
        )

    def _last(self, origin: Any, step: Any) -> Any:
        # Without lags the row before the target stands in for the origin: nothing of it is read.
        return origin if self.reach else origin + step - 1

    def describe(self) -> str:
        names = [f"{self.target}[t-{lag}]" for lag in self.lags]
        names += [driver[3] + "[t-1]" * (not driver[1]) for driver in self.drivers]
        intercept = self.level - self.slopes @ self.centres
        noise = 1e-12 * (abs(self.level) + np.abs(self.slopes * self.centres).sum())
        terms = [f"{slope:.10g}*{name}" for slope, name in zip(self.slopes, names, strict=True)]
        terms += [f"{intercept:.13g}"] if abs(intercept) > noise or not terms else []
        return f"an exact fit, {self.target} = {' + '.join(terms).replace('+ -', '- ')}"

    def to_python(self, script: Script) -> str:
        last = "origin" if self.reach else "origin + step - 1"
        return f"{script.helper(continue_exactly)}(y, x, {last}, {script.literal(self)})"


def find_recurrence(series: Series) -> Recurrence | None:
    """Return the shortest linear formula that the whole history obeys, if there is one."""
    y, drivers = series.values, drivers_of(series)
    if y.min() == y.max():
        return Recurrence(series.name, (), (), float(y[0]), np.empty(0), np.empty(0))
    if _is_noisy(series, drivers):
        return None
    orders = [tuple(range(1, order + 1)) for order in range(min(_MOST_LAGS, len(y) // 2) + 1)]
    orders += [lags for m in series.periods for lags in ((m,), (1, m, m + 1))]
    shapes = [(lags, used) for lags in orders for used in dict.fromkeys([(), drivers])]
    # If the largest testable shape of each family fails, so do those within it.
    largest: list[Any] = []
    for shape in sorted(shapes, key=lambda shape: -len(shape[0]) - len(shape[1])):
        if not any(_within(shape, other) for other in largest) and len(_origins(series, *shape)):
            largest.append(shape)
    if not any(_solve(series, *shape) for shape in largest):
        return None
    testable = (shape for shape in shapes if len(_origins(series, *shape)))
    return next(filter(None, (_solve(series, *shape) for shape in testable)), None)


def _is_noisy(series: Series, drivers: tuple[Driver, ...]) -> bool:
    """Return whether even all the regressors together miss the latest values, as they mostly do."""
    y, n = series.values, len(series.values)
    seasonal = (lag for m in series.periods if m < n - _SPARE_ROWS for lag in (m, m + 1))
    lags = np.array([0, *range(1, min(_MOST_LAGS, (n - 2) // 3) + 1), *seasonal])
    time = np.arange(lags.max(), n)[-_MOST_ROWS:]
    if not series.observed.all():
        time = time[series.observed[time - lags[:, None]].all(axis=0)]
    if len(time) <= len(lags) + len(drivers):
        return False
    inputs, unit = regressors(y, inputs_of(series), time - 1, (), drivers), np.abs(y).max()
    rows = np.concatenate([np.ones((1, len(time))), inputs, y[time - lags[::-1, None]] / unit])
    missed = abs(np.linalg.qr(rows.T, "raw")[0][-1, len(rows) - 1]) / np.sqrt(len(time))
    return bool(missed > 0.011 * np.abs(y[1:] - y[:-1]).max() / unit + 1e-11)


def _within(shape: Any, other: Any) -> bool:
    return set(shape[0]) <= set(other[0]) and len(shape[1]) <= len(other[1])


def _origins(series: Series, lags: tuple[int, ...], drivers: tuple[Driver, ...]) -> Ints:
    """Return the origins whose lags and target were observed, if enough to rule out chance."""
    origin = np.arange(max(lags, default=1) - 1, len(series.values) - 1)
    if not series.observed.all():
        origin = origin[np.all([series.observed[origin + 1 - lag] for lag in (0, *lags)], axis=0)]
    unknowns = 1 + len(lags) + len(drivers)
    # A few rows between gaps obey many formulas.
    if len(origin) < max(unknowns + _SPARE_ROWS, 2 * unknowns, (~series.observed).sum() // 2):
        return origin[:0]
    # A value confirms a formula as far as it is rare, and not at all if it repeats the last one.
    # The rarest may have been used up to fix the formula.
    target = series.values[origin + 1]
    _, which, counts = np.unique(target, return_inverse=True, return_counts=True)
    surprises = np.sort(np.log(len(origin) / counts[which]) * (target != series.values[origin]))
    return origin if surprises[:-unknowns].sum() >= _LEAST_EVIDENCE else origin[:0]


def _solve(series: Series, lags: tuple[int, ...], drivers: tuple[Driver, ...]) -> Recurrence | None:
    origin = _origins(series, lags, drivers)
    sample = origin[:: -(-len(origin) // _MOST_ROWS)]
    y, x = series.values, inputs_of(series)
    values, target = regressors(y, x, sample, lags, drivers), y[sample + 1]
    if np.ptp(target) == 0:
        return None  # Such as one early sale and then none: exact, but by chance.
    # Centred on the row nearest zero and weighted, so that the small values of a series that
    # grows by many orders of magnitude are not lost to rounding.
    anchor = np.abs(target).argmin()
    centres, level = values[:, anchor], target[anchor]
    away, changes = np.abs(target - level), np.abs(y[1:] - y[:-1])
    size = (away + changes[sample] + away.mean() * 1e-3).clip(1e-250)
    design = np.vstack([np.ones(len(sample)), values - centres[:, None]]) / size
    norms = np.abs(design).max(axis=1).clip(1e-300)
    solution = np.linalg.lstsq((design / norms[:, None]).T, (target - level) / size, rcond=1e-12)[0]
    missed = np.abs(solution / norms @ design * size - (target - level))
    if missed.max() > 0.1 * changes.max():
        return None  # Far from exact, as most series are.
    intercept, *slopes = solution / norms
    fit = Recurrence(
        series.name, lags, drivers, float(level + intercept), np.array(slopes), centres
    )
    for rows in (sample, origin):
        errors = np.abs(continue_exactly(y, x, rows, fit)["value"] - y[rows + 1])
        change = changes[rows]
        rounding = (
            8e-16 * (1 + min(np.abs(fit.slopes[: len(lags)]).sum(), 10)) * np.abs(y[rows + 1])
        )
        if not (
            errors <= 1e-9 * (change + change.mean()) + np.minimum(rounding, 0.01 * change.mean())
        ).all():
            return None
    return fit
