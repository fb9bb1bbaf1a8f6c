"""A forecaster's checked parameters, and what "auto" makes of them for a series."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from evoforecast._engine.limits import MAX_COLUMNS, MAX_LAG
from evoforecast._engine.part import require_choice, require_number
from evoforecast.contract import (
    Baseline,
    Budget,
    Column,
    Feature,
    Series,
    Strategy,
    Table,
    Task,
    resolve,
)

from ..evolution import Evolution, is_auto, named
from .layout import STEP, Layout, Sheet
from .source import Source

_USUAL_HORIZONS = {1: 6, 4: 8, 12: 18, 5: 10, 7: 14, 24: 48, 52: 13}
# A history of this many stretches of one horizon can teach a formula about lags and inputs.
_RICH_BLOCKS = 32
_LEAST_BLOCKS = 12
# Bagged runs, and the budget of each where they evolve formulas.
_POOR = 8, Budget(population_size=100, generations=10, size_penalty=0.01)
_RICH = 20, Budget(population_size=200, generations=25, size_penalty=0.002)
_PANEL = 20, Budget(population_size=400, generations=40, size_penalty=0.0001)
_MOST_ROWS = 4000
_MOST_ROWS_BY_CHOICE = 100_000


@dataclass(frozen=True)
class Recipe:
    """How to fit a series. None stands for "auto".

    Attributes
    ----------
    horizon : int, optional
        The last step of the `fh` that was given to fit.
    by_choice : bool
        Whether the user has said what or how to evolve, so that evolution must have a say.
    """

    evolution: Evolution
    baseline: Baseline | None
    features: tuple[Feature, ...] | None
    lags: tuple[int, ...] | None
    recursive: bool | None
    horizon: int | None
    pooled: bool
    pre_evolved: bool
    allow_negative: bool
    validation_fraction: float
    warm_start: bool
    by_choice: bool

    @classmethod
    def of(cls, forecaster: Any, seed: int, horizon: int | None) -> "Recipe":
        """Read and check a forecaster's parameters."""
        f = forecaster
        require_choice(f, "multistep", f.multistep, ("auto", "direct", "recursive"))
        require_choice(f, "pooling", f.pooling, ("local", "global"))
        require_choice(f, "pre_evolved", f.pre_evolved, ("auto", True, False))
        require_choice(f, "allow_negative", f.allow_negative, (True, False))
        require_number(f, "validation_fraction", 0, 0.9)
        evolution = Evolution.of(f, seed)
        features = f.features if isinstance(f.features, tuple | list) else (f.features,)
        if not features:
            raise ValueError("EvoForecaster: features must name at least one, such as 'lags'.")
        chosen = (evolution.fitness, evolution.strategy, f.search, f.population_size, f.generations)
        other_parts = (
            any(part is not None for part in chosen[:2]) or f.representation != "expression"
        )
        by_choice = (
            other_parts or any(part is not None for part in chosen) or f.callback is not None
        )
        return cls(
            evolution,
            None
            if f.baseline is None
            else resolve(Baseline, "smoothing" if is_auto(f.baseline) else f.baseline),
            None if is_auto(f.features) else tuple(resolve(Feature, each) for each in features),
            None if is_auto(f.lags) else whole_numbers("lags", f.lags, MAX_LAG, count=True),
            {"auto": None, "direct": False, "recursive": True}[f.multistep],
            horizon,
            f.pooling == "global",
            not other_parts if is_auto(f.pre_evolved) else f.pre_evolved,
            f.allow_negative,
            f.validation_fraction,
            f.warm_start,
            by_choice or f.baseline is None or not (is_auto(f.features) and is_auto(f.lags)),
        )

    @property
    def evolves(self) -> bool:
        """Whether anything is evolved, here or beforehand."""
        return self.evolution.search.generations != 0

    @property
    def most_rows(self) -> int | None:
        """The number of rows above which a table is thinned."""
        if self.evolution.strategy is None and self.baseline:
            return _MOST_ROWS
        return _MOST_ROWS_BY_CHOICE if self.recursive is False or self.baseline else None

    def horizon_for(self, periods: tuple[int, ...]) -> int:
        """Return the horizon to prepare for."""
        period = periods[0] if periods else 1
        return self.horizon or _USUAL_HORIZONS.get(period, min(max(period, 6), 48))

    def layout(self, source: Source) -> Layout:
        """Fit the baseline, and settle the lags, the features and the reach."""
        usual = source.usual_inputs()
        series, horizon = source.series(usual), self.horizon_for(source.periods)
        recursive = self.recursive
        unknown_future = not all(spec.known_ahead for spec in source.specs)
        if recursive is None and (self.horizon or unknown_future):
            recursive = not (self.baseline or unknown_future)
        baseline = self.baseline and self.baseline.fit(series, horizon, recursive)
        reach = 1 if recursive or (recursive is None and not baseline) else horizon
        y, period = series.values, (*source.periods, 1)[0]
        changes = np.abs(y[period:] - y[:-period]).mean() if len(y) > period else 0.0
        return Layout(
            self.features or self._usual_features(),
            self.lags or self._usual_lags(series),
            baseline,
            min(reach, (baseline and baseline.reach) or reach),
            float(changes or np.ptp(y) or np.abs(y).max() or 1.0),
            usual,
            tuple(len(spec.categories or ()) for spec in source.specs),
        )

    def _usual_features(self) -> tuple[Feature, ...]:
        usual = (named(Feature, "lags", input_lags=1), named(Feature, "calendar"))
        return usual if self.baseline else (*usual, named(Feature, "smoothed"))

    def _usual_lags(self, series: Series) -> tuple[int, ...]:
        most = max(1, len(series.values) // 3)
        lags = {*range(1, 10)}
        if not self.baseline:
            lags |= {lag for period in series.periods for lag in (period, period + 1)}
        return tuple(lag for lag in sorted(lags) if lag <= most)

    def columns(self, sheet: Sheet, shared: bool) -> tuple[Column, ...]:
        """Return the columns that evolution may use."""
        terms = {STEP, *map(Column, sheet.start.terms)}
        featured = [column for column in sheet.columns if column not in terms]
        steps = [STEP] if sheet.rows.step.max() > 1 else []
        if self.features or not self.baseline:
            return (*featured, *steps)
        plain = [column for column in sheet.columns if column in terms and column != STEP]
        if shared:
            # Single lags and calendar terms fit the panel's few dates, and not much else.
            inputs = (c for c in featured if c.source not in (None, sheet.rows.series.name))
            return (*(c for c in plain if not c.name.startswith("lag")), *inputs, *steps)
        kept = (
            "smooth_gap",
            "naive_gap",
            "slow_gap",
            "mean_gap",
            "last_cycle_gap",
            "lag2_gap",
            "recent_error",
            "season",
        )
        return (*featured, *(c for c in plain if c.name in kept), *steps)

    def worth_evolving(self, table: Table, corrected: bool) -> bool:
        """Return whether a series' own rows can teach more than those of others have, if any."""
        return self.by_choice or blocks(table) >= (_RICH_BLOCKS if corrected else _LEAST_BLOCKS)

    def plan(self, table: Table, deadline: float, shared: bool) -> tuple[Strategy, Task]:
        """Return the strategy and the task for a table."""
        evolution = self.evolution
        # The median of intermittent demand is zero, which is of no use to anyone.
        sparse = np.mean(table.actual == 0) > 0.3
        task = evolution.task("mse" if sparse else "mae", deadline)
        if not self.baseline:
            return evolution.strategy or named(Strategy, "best_of", runs=3), task
        runs, budget = _PANEL if shared else _RICH if blocks(table) >= _RICH_BLOCKS else _POOR
        if task.representation.name == "expression":
            task = task.with_search(**vars(budget))
        return evolution.strategy or named(Strategy, "bagging", runs=runs), task


def blocks(table: Table) -> float:
    """Return about how many stretches of one horizon a table's targets span, over all series."""
    if not len(table):
        return 0.0
    targets = len(np.unique(table.time * (int(table.series.max()) + 1) + table.series))
    return targets / min(int(table.step.max()), 10)


def whole_numbers(name: str, given: Any, most: int, count: bool = False) -> tuple[int, ...]:
    """Return a parameter that is one whole number or several, sorted. A `count` n means 1 to n."""
    several = isinstance(given, tuple | list | range | np.ndarray)
    values = list(given[: MAX_COLUMNS + 1]) if several else [given]
    whole = all(isinstance(v, numbers.Integral) and not isinstance(v, bool) for v in values)
    if not (values and whole and min(values) >= 1 and max(values) <= most):
        raise ValueError(
            f"EvoForecaster: {name} must be a whole number from 1 to {most:,} or a sequence of "
            f"them; got {given!r}."
        )
    values = values if several or not count else range(1, given + 1)  # type: ignore[assignment]
    if len(values) > MAX_COLUMNS:
        raise ValueError(f"EvoForecaster: at most {MAX_COLUMNS:,} {name} can be used; list fewer.")
    return tuple(sorted({int(value) for value in values}))
