"""A fitted forecaster as a record, and back."""

import contextlib
import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from evoforecast._engine.inputs import InputSpec
from evoforecast._forecasting.corrections.correction import Correction
from evoforecast._forecasting.model import SeriesModel
from evoforecast._forecasting.preadjustment.adjustment import Effects
from evoforecast._forecasting.series.history import History
from evoforecast._forecasting.series.overrides import Override
from evoforecast._forecasting.series.value_store import ValueStore
from evoforecast.contract import Ints, Record

from ..evolution import stored_params
from ..frames import Key, joined_index, steps_of
from ..stored.findings_1 import settled
from ..timeline import Timeline
from ..timeline.holidays import plain_holidays
from . import internals
from .baseline import refusal
from .histories import new_history, timeline_of
from .panel import Panel
from .schema import Schema


@dataclass(frozen=True, eq=False)
class StoredSeries(Record):
    """One series of a panel. `ledger` holds its values, and `timeline` its calendar.

    A pickle may hold a timeline itself, since JSON cannot name every time zone.
    """

    name = "series"

    key: Key
    timeline: dict[str, Any] | Timeline
    ledger: ValueStore
    cutoff: int
    model: SeriesModel | None
    fitted_at: int
    overrides: tuple[Override, ...] = ()
    launch: tuple[int, float] = (0, 0.0)

    def __post_init__(self) -> None:
        whole = type(self.cutoff) is type(self.fitted_at) is int
        if not (whole and isinstance(self.ledger, ValueStore) and self.cutoff < len(self.ledger)):
            raise ValueError("A series' cutoff must lie within its values.")
        if not isinstance(self.model, SeriesModel | None):
            raise ValueError("A series must have a model, or none.")
        for time, value, reason in self.overrides:
            if not (type(time) is int and np.isfinite(value) and isinstance(reason, str)):
                raise ValueError("An override must have a time, a finite value and a reason.")
        if layout := self.model and self.model.layout:
            if min(layout.reach, *layout.lags, 1) < 1 or not layout.unit > 0:
                raise ValueError("A model's lags, reach and unit must be positive.")
            for feature in layout.features:
                feature.check()


@dataclass(frozen=True, eq=False)
class StoredForecaster(Record):
    """All that a fitted forecaster holds. `Schema` and `Panel` explain most of the fields.

    Attributes
    ----------
    form, column : object
        sktime's name for the type of y, and the name of y.
    fh : tuple, optional
        The remembered horizon: whether it is relative, and its steps in the first series.
    journal : dict, optional
        The rows that the command line combined into the history. Only it reads them.
    """

    name = "forecaster"

    target: str
    specs: tuple[InputSpec, ...]
    periods: tuple[int, ...] | None
    index_names: tuple[Any, ...]
    variables: tuple[Any, ...]
    series: tuple[StoredSeries, ...]
    failures: tuple[tuple[Key, str], ...]
    column: Any
    shared: Correction | None = None
    shared_effects: Effects | None = None
    lent_effects: Effects | None = None
    # A pickle holds the rest as the forecaster's own attributes.
    params: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    horizon: int | None = None
    form: str = ""
    fh: tuple[bool, Ints] | None = None
    pretrained: tuple[Correction, str] | None = None
    pretrained_effects: Effects | None = None
    journal: dict[str, Any] | None = None

    def __post_init__(self) -> None:
        if {each.ledger.height for each in self.series} != {1 + len(self.specs)}:
            raise ValueError("A forecaster needs a series, and each series all the inputs.")


def record_of(panel: Panel, strict: bool = False) -> StoredForecaster:
    """Return a panel as a record; if `strict`, as one that JSON can hold."""

    @functools.cache
    def calendar(timeline: Timeline) -> Any:
        with contextlib.suppress(*[ValueError] * (not strict)):
            return timeline.to_data()
        return timeline

    schema, models, fitted_at = panel.schema, panel.models, panel.fitted_at
    series = tuple(
        StoredSeries(
            k,
            calendar(timeline_of(h)),
            h.values,
            h.cutoff,
            models.get(k),
            fitted_at.get(k, -1),
            h.overrides,
            (h.start, h.stand_in),
        )
        for k, h in panel.histories.items()
    )
    return StoredForecaster(
        *(schema.target, schema.specs, schema.periods, schema.index_names, schema.variables),
        series,
        tuple(panel.failures.items()),
        None if schema.unnamed else schema.target,
        panel.shared,
        panel.shared_effects,
        panel.lent_effects,
    )


def panel_of(stored: StoredForecaster, baseline: Any) -> Panel:
    """Undo `record_of`, for a forecaster with this parameter `baseline`."""
    names, unnamed = stored.index_names, stored.column is None
    schema = Schema(stored.target, stored.specs, stored.periods, names, stored.variables, unnamed)
    # Series often share a calendar, which is slow to check.
    timelines, histories = dict[str, Timeline](), {}
    for each in stored.series:
        if isinstance(timeline := each.timeline, dict):
            if (text := repr(timeline)) not in timelines:
                timelines[text] = Timeline.from_data(timeline)
            timeline = timelines[text]
        history = new_history(schema, timeline, each.ledger, each.cutoff)
        histories[each.key] = replace(
            history, overrides=each.overrides, start=each.launch[0], stand_in=each.launch[1]
        )
    models = {s.key: settled(s.model, histories[s.key], baseline) for s in stored.series if s.model}
    fitted_at = {each.key: each.fitted_at for each in stored.series}
    failures = dict(stored.failures)
    effects = stored.shared_effects, stored.lent_effects
    return Panel(schema, histories, models, fitted_at, stored.shared, failures, *effects)


def store(forecaster: Any) -> StoredForecaster:
    """Return a fitted forecaster's state."""
    forecaster.check_is_fitted()
    panel, schema = forecaster._panel, forecaster._panel.schema
    if isinstance(forecaster.baseline, BaseForecaster):
        raise ValueError(refusal(forecaster.baseline, "stored as JSON"))
    params = stored_params(forecaster, forecaster._seed)
    params["holidays"] = plain_holidays(params["holidays"])
    if params["bounds"] is not None:
        params["bounds"] = tuple(None if each is None else float(each) for each in params["bounds"])
    if params["priors"] is not None:
        pairs = params["priors"].items()
        params["priors"] = {str(k): v if isinstance(v, str) else float(v) for k, v in pairs}
    if pd.api.types.is_list_like(params["past_only"]):
        params["past_only"] = [spec.label for spec in schema.specs if not spec.known_ahead]
    for value in (value for key in (*panel.histories, *panel.failures) for value in key):
        if not isinstance(value, str | int | float | tuple | np.number | np.bool_):
            raise ValueError(
                f"JSON cannot hold the series id {value!r}. Make the ids text or numbers, or use "
                "sktime's save()."
            )
    form, (column, *_) = internals.form_of_y(forecaster)
    return replace(
        record_of(panel, strict=True),
        params=params,
        seed=forecaster._seed,
        horizon=forecaster._horizon,
        pretrained=getattr(forecaster, "pretrained_", None),
        pretrained_effects=getattr(forecaster, "pretrained_effects_", None),
        form=form,
        column=None if column == 0 and schema.unnamed else column,
        fh=_remembered(internals.remembered_fh(forecaster), next(iter(panel.histories.values()))),
    )


def _remembered(fh: Any, history: History) -> tuple[bool, Ints] | None:
    # sktime also remembers a horizon that was refused.
    with contextlib.suppress(ValueError):
        if fh is not None:
            return fh.is_relative, steps_of(fh, timeline_of(history), history.cutoff)
    return None


def _in_form(y: pd.DataFrame, stored: StoredForecaster) -> Any:
    """Return y in the form of the y that was fitted, or as it is without that form's library."""
    forms = {"pd.Series": y.iloc[:, 0].rename(stored.column), "np.ndarray": y.to_numpy()}
    try:
        return forms[stored.form] if stored.form in forms else convert_to(y, stored.form)
    except (ImportError, NotImplementedError):
        return y


def revive(cls: Any, stored: StoredForecaster) -> Any:
    """Return the forecaster that was stored."""
    forecaster = cls(**stored.params)
    panel = panel_of(stored, forecaster.baseline)
    schema, names, unnamed = panel.schema, stored.index_names, stored.column is None
    first, timeline = stored.series[0], panel.first_timeline

    # sktime learns in what form to answer by looking at y, so it is shown one of that form.
    index = joined_index({first.key[: schema.id_levels]: timeline.labels([0, 1])}, names)
    y = pd.DataFrame(0.0, index, list(stored.variables) or [0 if unnamed else stored.column])
    internals.check_X_y(forecaster, y=_in_form(y, stored))

    forecaster._seed, forecaster._horizon = stored.seed, stored.horizon
    forecaster._keep(panel, list(panel.histories))
    forecaster._keep_for_warm_start()
    if stored.pretrained or stored.pretrained_effects:
        forecaster.pretrained_ = stored.pretrained
        forecaster.pretrained_effects_ = stored.pretrained_effects
    fh = None
    if stored.fh:
        relative, steps = stored.fh
        values = steps if relative else timeline.labels(first.cutoff + steps)
        fh = ForecastingHorizon(values, is_relative=relative)
    internals.mark_fitted(forecaster, fh)
    return forecaster
