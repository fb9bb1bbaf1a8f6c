"""Fitting one series, stage by stage; and moving a fitted one on to new values."""

from dataclasses import replace

import numpy as np

from evoforecast._engine.wording import counted
from evoforecast.contract import Replay, Series

from . import tuning
from .calibration import calibrated, off_centre, rough
from .corrections.correction import Correction
from .corrections.defaults import for_the_baseline, horizon_for, layout_for, steps_kept
from .corrections.design_matrix import Layout
from .corrections.layers import corrections_for
from .model import SeriesModel
from .preadjustment.adjustment import Adjustment, Effects
from .preadjustment.effect_search import adjustment_for
from .preadjustment.lent_effects import lent_to
from .replay.findings import Rules
from .replay.review import Screened
from .run_log import OWN
from .series.history import History
from .series.input_checks import suspect_inputs
from .series.recursion import one_step
from .series.to_date import restarts_of
from .settings import FitSettings


def fit_series(
    history: History,
    settings: FitSettings,
    shared: Correction | None = None,
    earlier: SeriesModel | None = None,
    shared_effects: Effects | None = None,
    lent_effects: Effects | None = None,
) -> SeriesModel:
    """Fit a series up to its cutoff.

    Parameters
    ----------
    shared : Correction, optional
        The correction that was evolved on a panel.
    earlier : SeriesModel, optional
        The last fit, whose strategy's state or population is carried on.
    shared_effects, lent_effects : Effects, optional
        A panel's effects: those in place of a search, and those for a series that needs them.
    """
    deadline = settings.evolution.deadline()
    last = next((c for c in earlier.corrections if c.provenance == OWN), None) if earlier else None
    if earlier and last and last.log.state is not None:
        # A strategy that goes on from its state, as a sliding window does, needs the same terms.
        model, rest, replay = _moved_on(earlier, history)
    else:
        # 1. The terms: an exact formula if there is one, and the effects.
        model, given = _bare(history, settings)
        found = earlier.layout.adjustment.found if earlier else None
        adjustment, screen = adjustment_for(given, settings, deadline, shared_effects, found)
        if lent_effects and (lent := lent_to(given, adjustment.found, lent_effects)):
            adjustment, screen = adjustment_for(given, settings, deadline, lent)
        model = replace(model, layout=replace(model.layout, adjustment=adjustment))
        # 2. The replay: closures, anomalies, strengths and limits. It leaves the rest.
        model, rest = _reviewed(model, history, given, screen)
        least = settings.baseline.least_values if settings.baseline else tuning.LEAST_ROWS + 1
        if (count := int(rest.observed.sum())) < least:
            remark = f"{counted(count, 'value')}: the last value is repeated"
            return last_value(history, remark, settings.allow_negative)
        # 3. The baseline forecasts the rest.
        layout, replay = layout_for(settings, history, model.layout, rest)
        recursive = bool(settings.recursive or not layout.baseline or layout.baseline.reach)
        cautions = suspect_inputs(history, given, layout.fillings, adjustment.rules.active)
        model = replace(model, layout=layout, recursive=recursive, cautions=cautions)
        model = _remarked(with_standing(model, history, rest, replay), rest)

    # 4. Corrections learn from the baseline's errors, and the distribution from what they leave.
    corrections, errors = tuple[Correction, ...](), None
    if model.layout.count_rows(rest) >= tuning.LEAST_ROWS and model.findings.exact < 1:
        corrections, errors = corrections_for(
            model.layout, rest, settings, deadline, model.rest_limits, shared, last
        )
    elif settings.evolves and settings.lags and np.ptp(rest.values) and not model.formula:
        raise ValueError(
            f"{rest.observed.sum()} values are too few to evolve on with lags up to "
            f"{max(settings.lags)}: that leaves under {tuning.LEAST_ROWS} rows. Use fewer lags, a "
            "longer history, or the defaults."
        )
    if corrections or model.corrections:
        model = replace(model, corrections=corrections, recursive=model.recursive or bool(errors))
    model = _lean(model)
    if errors and (fitness := settings.evolution.fitness) and fitness.quantile != 0.5:
        return off_centre(model, history, rest, errors)
    return calibrated(model, history, rest, replay, errors)


def replayed(model: SeriesModel, history: History) -> SeriesModel:
    """Return a model as it is after new or corrected values: all is found afresh but its terms."""
    model, rest, replay = _moved_on(model, history)
    return calibrated(_lean(model), history, rest, replay, None) if replay else model


def reviewed_again(model: SeriesModel, history: History) -> SeriesModel:
    """Return the model with what a replay finds now, and with its baseline as it is."""
    return _reviewed(model, history, model.layout.given(history))[0]


def with_terms(
    model: SeriesModel,
    history: History,
    effects: Effects | None,
    corrections: tuple[Correction, ...],
) -> SeriesModel:
    """Return the model with other effects and corrections, and all that follows from them."""
    layout = replace(model.layout, adjustment=replace(model.layout.adjustment, found=effects))
    recursive = model.recursive or any(each.weight for each in corrections)
    model = replace(model, layout=layout, corrections=corrections, recursive=recursive)
    model, rest, replay = _moved_on(model, history)
    return calibrated(model, history, rest, replay, None)


def last_value(history: History, remark: str, allow_negative: bool) -> SeriesModel:
    """Return the model that repeats the last value."""
    adjustment = Adjustment(rules=Rules(allow_negative=allow_negative))
    layout = Layout((), (), None, 1, 1.0, history.fillings(), adjustment)
    given = layout.given(history)
    model = SeriesModel(layout, (), False, rough(given.values, 1.0), remark)
    return _reviewed(model, history, given)[0]


def _bare(history: History, settings: FitSettings) -> tuple[SeriesModel, Series]:
    """Return a model that knows only how to read its series, and that series."""
    layout = Layout((), (), None, 1, 1.0, history.fillings())
    given = layout.given(history)
    if settings.baseline and (restarts := restarts_of(given)):
        layout = replace(layout, restarts=restarts)
        given = layout.given(history)
    horizon = horizon_for(settings, history.periods)
    formula = settings.exact_fit(given) if len(given.values) > tuning.LEAST_ROWS else None
    unknown = rough(given.values[-1:], 1.0)
    model = SeriesModel(
        layout, (), False, unknown, horizon=horizon, formula=formula, quantile=settings.quantile
    )
    return model, given


def _reviewed(
    model: SeriesModel, history: History, given: Series, screen: Screened | None = None
) -> tuple[SeriesModel, Series]:
    """Return the model with what its adjustment finds in the history, and the rest that is left."""
    with np.errstate(all="ignore"):
        exact = one_step(model.by_formula, given, model.formula.memory) if model.formula else None
        adjustment = model.layout.adjustment.replayed(given, exact, screen)
    layout = replace(model.layout, adjustment=adjustment, standing=None)
    # An adjusted series has a rest only for the values that were replayed.
    memory = len(given.values) if adjustment.rules.active else None
    return replace(model, layout=layout), layout.series(
        history, memory, history.cutoff + model.horizon
    )


def _moved_on(model: SeriesModel, history: History) -> tuple[SeriesModel, Series, Replay | None]:
    """Replay a history with a model's terms; return the model, the rest and its replay."""
    layout = replace(model.layout, fillings=history.fillings(model.layout.fillings))
    # Terms that were learnt on what each step adds need it to stay so.
    if layout.restarts and model.is_reweighed and not (layout.adjustment.found or model.formula):
        layout = replace(
            layout, restarts=restarts_of(replace(layout, restarts=None).given(history))
        )
    model, rest = _reviewed(replace(model, layout=layout), history, layout.given(history))
    layout, replay = model.layout, None
    if model.is_reweighed and layout.source:
        steps = steps_kept(history, rest, model.horizon)
        replay = layout.source.replay(for_the_baseline(rest, layout.adjustment), steps)
        model = (
            replace(model, layout=replace(layout, baseline=replay.baseline)) if replay else model
        )
    return _remarked(with_standing(model, history, rest, replay), rest), rest, replay


def with_standing(
    model: SeriesModel, history: History, rest: Series, replay: Replay | None
) -> SeriesModel:
    """Return the model with its baseline's next forecasts, unless those depend on the inputs."""
    layout, count, start = model.layout, len(rest.values), replay.ahead if replay else None
    if layout.baseline and not (start or for_the_baseline(rest, layout.adjustment).inputs):
        last = steps_kept(history, rest, model.horizon)
        step = np.arange(min(last, layout.baseline.reach or last)) + 1
        start = layout.start(rest, 0 * step + count - 1, step)
    return replace(model, layout=replace(layout, standing=start, origin=rest.first + count - 1))


def _lean(model: SeriesModel) -> SeriesModel:
    """Return the model without the terms of its next forecasts, unless a correction reads them."""
    if model.corrections or not (start := model.layout.standing):
        return model
    return replace(model, layout=replace(model.layout, standing=replace(start, terms={})))


def _remarked(model: SeriesModel, rest: Series) -> SeriesModel:
    """Return the model with a remark if its series is too short to show a season."""
    count, period = len(rest.values), (*rest.periods, 1)[0]
    values, remark = counted(count, "value"), ""
    if count == 1:
        remark = f"{values}: the last value is repeated"
    elif count <= tuning.LEAST_ROWS:
        remark = f"{values}: too few to show a season"
    elif count / 2 < period <= tuning.LONGEST_PERIOD_MISSED and not model.findings.exact:
        remark = f"{values}: under two cycles of {period}, so the season is uncertain"
    return (
        replace(model, remark=remark) if model.layout.baseline and remark != model.remark else model
    )
