"""A forecaster's parameters, checked."""

import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast._engine.evolution import Evolution, is_auto
from evoforecast._engine.limits import MAX_COLUMNS, MAX_LAG
from evoforecast._engine.part import require_choice, require_number
from evoforecast.contract import (
    Baseline,
    Feature,
    FittedBaseline,
    Representation,
    Search,
    Series,
    resolve,
)

from . import tuning
from .series.bounds import checked_bounds
from .series.input_checks import without_copies
from .series.priors import Prior, checked_priors, days_named, withheld
from .series.regressors import step_days

_RECURSIVE = {"auto": None, "direct": False, "recursive": True}


@dataclass(frozen=True)
class FitSettings:
    """How to fit a series. None stands for "auto", except that a baseline of None is none.

    Attributes
    ----------
    horizon : int, optional
        The last step of the `fh` that was given to fit.
    chose_parts : bool
        Whether the user chose a representation, fitness or strategy. Its model is then always used.
    holidays : callable, optional
        Gives each holiday's days, from one year to another.
    quantile : float
        The quantile that the user's fitness asks for.
    pooled, borrows : bool
        Whether a panel's series have one model, or each its own that learns from the others.
    """

    evolution: Evolution
    baseline: Baseline | None
    features: tuple[Feature, ...] | None
    lags: tuple[int, ...] | None
    recursive: bool | None
    horizon: int | None
    pooled: bool
    allow_negative: bool
    validation_fraction: float
    warm_start: bool
    chose_parts: bool
    robust: bool = True
    holidays: Callable[[int, int], dict[str, Any]] | None = None
    bounds: tuple[float, float] = (-np.inf, np.inf)
    priors: tuple[Prior, ...] = ()
    quantile: float = 0.5
    borrows: bool = False

    @classmethod
    def of(
        cls, forecaster: Any, seed: int, horizon: int | None, baseline: Any = None
    ) -> "FitSettings":
        """Read and check a forecaster's parameters, but for its holidays, which need pandas.

        `baseline` stands in for its own, if that had to be translated.
        """
        f = forecaster
        require_choice(f, "multistep", f.multistep, _RECURSIVE)
        require_choice(f, "pooling", f.pooling, ("auto", "local", "global"))
        require_choice(f, "allow_negative", f.allow_negative, (True, False))
        require_number(f, "validation_fraction", 0, 0.9)
        require_choice(f, "robust", f.robust, (True, False))
        usual = usual_representation(f.strategy, f.baseline)
        evolution = Evolution.of(f, seed, usual if is_auto(f.representation) else None)
        features = f.features if isinstance(f.features, tuple | list) else (f.features,)
        if not features:
            raise ValueError("EvoForecaster: features must name at least one, such as 'lags'.")
        baseline = "smoothing" if is_auto(f.baseline) else baseline or f.baseline
        finds_effects = evolution.representation.finds_effects
        # On a baseline, the model forecasts the median, and the distribution gives the quantile.
        quantile = evolution.fitness.quantile if evolution.fitness and baseline is not None else 0.5
        evolution = evolution if quantile == 0.5 else replace(evolution, fitness=None)
        chose_parts = not finds_effects or (evolution.fitness, evolution.strategy) != (None, None)
        return cls(
            evolution,
            None if baseline is None else resolve(Baseline, baseline),
            None if is_auto(f.features) else tuple(resolve(Feature, each) for each in features),
            None if is_auto(f.lags) else whole_numbers("lags", f.lags, MAX_LAG, count=True),
            _RECURSIVE[f.multistep],
            horizon,
            f.pooling == "global",
            f.allow_negative,
            f.validation_fraction,
            f.warm_start,
            chose_parts,
            f.robust,
            bounds=checked_bounds(f.bounds),
            priors=checked_priors(f.priors),
            quantile=quantile,
            borrows=f.pooling == "auto",
        )

    def holidays_for(self, panel: Sequence[Series]) -> dict[str, Any]:
        """Return each holiday's days, from before some series start until long after they end.

        A date that has a prior counts as a holiday.
        """
        clocks = [series.clock for series in panel if series.clock is not None]
        if not (self.holidays or self.priors):
            return {}
        if len(clocks) < len(panel) or not all(map(step_days, panel)):
            if not self.holidays:
                return {}
            raise ValueError(
                "holidays need a series with dates, in steps of at most a quarter. Give y a "
                "DatetimeIndex or a PeriodIndex, or leave holidays out."
            )
        ends = np.array([[clock[0], clock[-1]] for clock in clocks]).astype("M8[Y]").astype(int)
        years = int(ends.min()) + 1969, int(ends.max()) + 1970 + tuning.HOLIDAY_YEARS_AHEAD
        holidays = self.holidays(*years) if self.holidays else {}
        taken = {*holidays, *(given.name for given in panel[0].inputs)}
        others = (prior.driver for prior in self.priors if prior.driver not in taken)
        own = self.evolution.representation.own_factors()
        dates = {name: days_named(name, own, holidays, *years) for name in others}
        return {name: days for name, days in dates.items() if days is not None} | holidays

    def exact_fit(self, series: Series) -> FittedBaseline | None:
        """Return the baseline's formula for a series, if it obeys one."""
        if not (self.baseline and all(prior.dropped for prior in self.priors)):
            return None
        return self.baseline.fit_exactly(withheld(without_copies([series])[0], self.priors))

    @property
    def effect_evolution(self) -> Evolution:
        """How terms are searched for: by the user's representation if it can, or else as usual."""
        evolution = replace(self.evolution, fitness=None, strategy=None)
        if evolution.representation.finds_effects:
            return evolution
        usual, search = (
            resolve(Representation, "additive"),
            Search(generations=None if self.evolves else 0),
        )
        return replace(evolution, representation=usual, search=search, callback=None)

    @property
    def plain(self) -> "FitSettings":
        """The settings for a series that only teaches others: a greedy pass, and no check."""
        evolution = replace(self.effect_evolution, search=Search(generations=0), callback=None)
        unset: Any = {"features": None, "lags": None, "chose_parts": False, "warm_start": False}
        return replace(self, evolution=evolution, validation_fraction=0.0, **unset)

    @property
    def evolves(self) -> bool:
        """Whether the forecast may use any evolved model."""
        return self.evolution.search.generations != 0

    @property
    def expects_a_run(self) -> bool:
        """Whether the user set anything that calls for evolution, even on a short series."""
        evolution = self.evolution
        tuned = evolution.search != Search() or evolution.callback or self.warm_start
        return bool(self.chose_parts or tuned or self.features or self.lags or not self.baseline)


def usual_representation(strategy: Any, baseline: Any) -> str:
    """Return what representation="auto" stands for, given those two parameters."""
    # Runs of a sum of terms hardly differ, so a strategy has more to work with in formulas.
    return "additive" if is_auto(strategy) and baseline is not None else "expression"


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
    if count and not several:
        values = list(range(1, given + 1))
    if len(values) > MAX_COLUMNS:
        raise ValueError(f"EvoForecaster: at most {MAX_COLUMNS:,} {name} can be used; list fewer.")
    return tuple(sorted({int(value) for value in values}))
