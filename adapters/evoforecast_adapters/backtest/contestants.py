"""The models of a backtest, and the form in which each is given the data."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from textwrap import shorten
from typing import Any

import pandas as pd
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.reconcile import ReconcilerForecaster

import evoforecast
from evoforecast_adapters.backtest.data import RegularSeries
from evoforecast_adapters.backtest.rivals.boosting import BoostedTrees
from evoforecast_adapters.backtest.rivals.classical import Classical
from evoforecast_adapters.backtest.rivals.prophet import SeasonalProphet
from evoforecast_adapters.plots.extras import require
from evoforecast_adapters.sktime.periods import as_periods

OURS, BASELINE, NAIVE = "evoforecast", "baseline", "naive"
_CLASSICAL = ("arima", "ets", "theta")
#: The rivals of a backtest that names none, and those that run only on request.
USUAL_RIVALS, OPTIONAL_RIVALS = (BASELINE, *_CLASSICAL, NAIVE), ("lightgbm", "prophet")
_BUILT_IN = (OURS, *USUAL_RIVALS, *OPTIONAL_RIVALS)
_TAKE_INPUTS = ("arima", *OPTIONAL_RIVALS)
_LONGEST_SETUP = 200

Models = Mapping[str, BaseForecaster | str] | Sequence[str]


@dataclass(frozen=True, eq=False)
class Contestant:
    """A compared model: a forecaster, or the name of a rival that is set up for each series.

    ``withheld`` are the inputs hidden from the model, as their future would not be known.
    """

    name: str
    model: BaseForecaster | str
    withheld: tuple[Hashable, ...] = ()

    def forecaster(
        self, history: RegularSeries, training_rows: int, horizon: int
    ) -> BaseForecaster:
        if not isinstance(self.model, str):
            return self.model
        if self.model == NAIVE:
            return NaiveForecaster(sp=history.season if training_rows > history.season else 1)
        if self.model == "lightgbm":
            return BoostedTrees(horizon, history.periods)
        if self.model == "prophet":
            return SeasonalProphet(history.periods, history.year)
        return Classical(self.model, history.periods, history.year)

    def setup(self, fitted: Any) -> tuple[str, ...]:
        """Say how the model was set up. Only a named rival needs its ``fitted`` forecaster."""
        if not isinstance(self.model, str):
            return (shorten(repr(self.model), _LONGEST_SETUP, placeholder=" …"),)
        if self.model == NAIVE:
            return (
                f"The value {fitted.sp:,} steps earlier" if fitted.sp > 1 else "The last value",
            )
        return fitted.setup_

    @property
    def takes_inputs(self) -> bool:
        if isinstance(self.model, str):
            return self.model in _TAKE_INPUTS
        return bool(self.model.get_tag("capability:exogenous"))

    @property
    def can_update(self) -> bool:
        """Whether ``update`` reads new values. sktime's default only moves the cutoff."""
        return not isinstance(self.model, str) and bool(self.model.get_tag("capability:update"))

    @property
    def is_baseline(self) -> bool:
        """Whether this is EvoForecaster's baseline, and not some other model of that name."""
        model: Any = self.model
        return self.name == BASELINE and is_ours(model) and model.generations == 0

    @property
    def pools(self) -> bool:
        """Whether the model learns across series, and so needs a panel whole."""
        if isinstance(self.model, str):
            return self.model == "lightgbm"
        settings = {"": self.model, **self.model.get_params()}
        return any(
            isinstance(value, ReconcilerForecaster)
            or (key.rpartition("__")[2] == "pooling" and value in ("auto", "global", "panel"))
            for key, value in settings.items()
        )

    def index(self, history: RegularSeries, end: int) -> pd.Index:
        """Give the times in a form that the model can step along, or else numbers up to ``end``."""
        if is_ours(self.model):
            return history.filled.index
        clock = None if isinstance(self.model, str) else history.timeline.clock(range(len(history)))
        times = None if clock is None else as_periods(clock, -1, len(history))
        return pd.RangeIndex(end - len(history), end) if times is None else times

    def inputs(self, history: RegularSeries) -> pd.DataFrame | None:
        """Give the model's X: the user's inputs, the holidays and, for trees, the date."""
        if not self.takes_inputs:
            return None
        # An EvoForecaster has the holidays as a parameter.
        holidays = None if is_ours(self.model) else history.holidays
        parts = [holidays, _dates(history) if self.model == "lightgbm" else None]
        if history.inputs is not None:
            parts.insert(0, history.inputs.drop(columns=list(self.withheld), errors="ignore"))
        parts = [part for part in parts if part is not None and part.shape[1]]
        return pd.concat(parts, axis=1) if parts else None

    def past_inputs(self, history: RegularSeries) -> list[Hashable]:
        """List the user's inputs that the model reads only up to the origin."""
        hidden = _past_only({self.name: self.model})
        return [column for column in self._given(history) if column in hidden]

    def future_inputs(self, history: RegularSeries) -> list[Hashable]:
        """List the user's inputs whose actual future values the model reads."""
        hidden = (*self.withheld, *self.past_inputs(history))
        return [column for column in self._given(history) if column not in hidden]

    def knows_holidays(self, history: RegularSeries) -> bool:
        model: Any = self.model
        source = model if is_ours(model) else history
        return self.takes_inputs and source.holidays is not None

    def _given(self, history: RegularSeries) -> list[Hashable]:
        return list(history.inputs) if self.takes_inputs and history.inputs is not None else []


def _dates(history: RegularSeries) -> pd.DataFrame | None:
    clock = history.timeline.clock(range(len(history)))
    if clock is None:
        return None
    starts = {"day of the month": clock.astype("M8[M]"), "day of the year": clock.astype("M8[Y]")}
    days = {f"calendar: {name}": clock.astype("M8[D]") - start for name, start in starts.items()}
    return pd.DataFrame(
        {name: each.astype(float) for name, each in days.items()}, history.filled.index
    )


def is_ours(model: object) -> bool:
    """Return whether a model is an EvoForecaster, which reads any calendar."""
    return isinstance(model, evoforecast.EvoForecaster)


def line_up(
    models: Models | None, forecaster: BaseForecaster | None, sp: Any, holidays: Any = None
) -> list[Contestant]:
    """Check the user's choice of models, and put the one that the verdict is about first."""
    if forecaster is not None and not is_ours(forecaster):
        raise ValueError(
            f"forecaster must be an EvoForecaster; got {type(forecaster).__name__}. Other "
            "forecasters go in models={'name': forecaster}."
        )
    if models is None:
        has_baseline = forecaster is None or forecaster.baseline is not None
        models = [name for name in (OURS, *USUAL_RIVALS) if has_baseline or name != BASELINE]
    chosen = _by_name(models)
    named = {model for model in chosen.values() if isinstance(model, str)}
    if named & set(_CLASSICAL):
        require("statsforecast", purpose="A backtest against ARIMA, ETS or Theta")
    for name in sorted(named & set(OPTIONAL_RIVALS)):
        require(name, purpose=f"The rival {name!r}", extra=name)
    if named & {OURS, BASELINE}:
        # A model that the user lined up runs as it is, so its baseline must too.
        ours = (
            chosen[OURS]
            if is_ours(chosen.get(OURS)) and forecaster is None
            else _ours(forecaster, sp)
        )
        own = {OURS: ours, BASELINE: ours.clone().set_params(generations=0)}
        chosen = {name: own.get(m, m) if isinstance(m, str) else m for name, m in chosen.items()}
    elif forecaster is not None:
        raise ValueError(f"forecaster is given, but models has no row {OURS!r} for it to fill.")
    for name, model in chosen.items():
        if is_ours(model) and model.holidays is None and holidays is not None:
            chosen[name] = model.clone().set_params(holidays=holidays)
    past_only = _past_only(chosen)
    return [
        Contestant(name, chosen[name], past_only if isinstance(chosen[name], str) else ())
        for name in sorted(chosen, key=lambda name: name != OURS)
    ]


def _by_name(models: Models) -> dict[str, Any]:
    if isinstance(models, str):
        models = [models]
    if isinstance(models, list | tuple) and all(isinstance(name, str) for name in models):
        models = {name: name for name in models}
    if not isinstance(models, Mapping) or not models:
        raise ValueError(
            f"models must map names to forecasters, or list some of {_BUILT_IN}; got {models!r}."
        )
    for name, model in models.items():
        if not isinstance(name, str):
            raise ValueError(f"A model's name must be a string; got {name!r}.")
        if not isinstance(model, BaseForecaster) and model not in _BUILT_IN:
            raise ValueError(
                f"The model {name!r} must be an instance of an sktime forecaster, or one of "
                f"{_BUILT_IN}; got {model!r}."
            )
    return dict(models)


def _ours(given: BaseForecaster | None, sp: Any) -> BaseForecaster:
    ours: Any = evoforecast.EvoForecaster(random_state=0) if given is None else given
    return ours.clone().set_params(sp=sp) if ours.sp is None else ours


def _past_only(models: dict[str, Any]) -> tuple[Hashable, ...]:
    columns: list[Hashable] = []
    for model in models.values():
        for key, value in {}.items() if isinstance(model, str) else model.get_params().items():
            if key.rpartition("__")[2] == "past_only" and value is not None:
                columns += list(value) if pd.api.types.is_list_like(value) else [value]
    return tuple(columns)
