"""A fitted forecaster as a record, and back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from evoforecast.contract import Record

from ..forecasting.correction import Correction
from ..forecasting.ledger import Ledger
from ..forecasting.model import SeriesModel
from ..inputs import InputSpec
from .frames import Key, joined_index, steps_of
from .member import Member, Schema
from .panel import Panel
from .timeline import Timeline


@dataclass(frozen=True, eq=False)
class StoredSeries(Record):
    """One `Member`, with its id."""

    name = "series"

    key: Key
    timeline: dict[str, Any]
    ledger: Ledger
    cutoff: int
    model: SeriesModel | None


@dataclass(frozen=True, eq=False)
class StoredForecaster(Record):
    """All that a fitted forecaster holds.

    Attributes
    ----------
    form, column : object
        sktime's name for the type of y, and the name of y.
    fh : tuple, optional
        The remembered horizon: whether it is relative, and its steps in the first series.
    """

    name = "forecaster"

    params: dict[str, Any]
    seed: int
    horizon: int | None
    target: str
    specs: tuple[InputSpec, ...]
    periods: tuple[int, ...] | None
    series: tuple[StoredSeries, ...]
    shared: Correction | None
    failures: tuple[tuple[Key, str], ...]
    pretrained: tuple[Correction, str] | None
    form: str
    column: Any
    index_names: tuple[Any, ...]
    fh: tuple[bool, Any] | None


def store(forecaster: Any) -> StoredForecaster:
    """Return a fitted forecaster's state. A callback is code, and is left out."""
    panel: Panel = forecaster._fitted_panel()
    params = forecaster.get_params(deep=False) | {"callback": None}
    if isinstance(params["random_state"], np.random.RandomState | np.random.Generator):
        params["random_state"] = forecaster._seed
    if isinstance(params["past_only"], pd.Index | set):
        params["past_only"] = list(params["past_only"])
    members, schema, fh = panel.members, panel.schema, forecaster._fh
    first = next(iter(members.values()))
    sample = forecaster._like_y(np.zeros(1), first.timeline.labels([0]))
    return StoredForecaster(
        params,
        forecaster._seed,
        forecaster._horizon,
        schema.target,
        schema.specs,
        schema.periods,
        tuple(
            StoredSeries(k, m.timeline.to_data(), m.ledger, m.cutoff, m.model)
            for k, m in members.items()
        ),
        panel.shared,
        tuple(panel.failures.items()),
        getattr(forecaster, "pretrained_", None),
        forecaster._y_metadata["mtype"],
        sample.name if () in members else forecaster._get_varnames()[0],
        forecaster._index_names,
        None if fh is None else (fh.is_relative, steps_of(fh, first.timeline, first.cutoff)),
    )


def revive(cls: type, stored: StoredForecaster) -> Any:
    """Return the forecaster that was stored."""
    forecaster = cls(**stored.params)
    members = {
        each.key: Member(Timeline.from_data(each.timeline), each.ledger, each.cutoff, each.model)
        for each in stored.series
    }
    key, first = next(iter(members.items()))
    # sktime learns in what form to answer by looking at y, so it is shown one of that form.
    index = joined_index({key: first.timeline.labels([0, 1])}, stored.index_names)
    y = pd.Series(0.0, index, name=stored.column)
    forms = {"pd.Series": y, "np.ndarray": y.to_numpy()}
    forecaster._check_X_y(y=forms.get(stored.form, y.to_frame()))

    schema = Schema(stored.target, stored.specs, stored.periods)
    forecaster._keep(Panel(schema, members, stored.shared, dict(stored.failures)), list(members))
    forecaster._seed, forecaster._horizon = stored.seed, stored.horizon
    forecaster._index_names, forecaster._is_vectorized = stored.index_names, False
    if stored.pretrained:
        forecaster.pretrained_, forecaster._pretrained_attrs = stored.pretrained, ["pretrained_"]
    if stored.fh:
        relative, steps = stored.fh
        values = steps if relative else first.timeline.labels(first.cutoff + steps)
        forecaster._fh = ForecastingHorizon(values, is_relative=relative)
    forecaster._state = "fitted"
    return forecaster
