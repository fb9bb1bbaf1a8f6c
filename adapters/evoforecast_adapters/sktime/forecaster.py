"""The sktime forecaster: its parameters and its methods, which hand the work on."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from evoforecast._engine.evolution import is_auto
from evoforecast._engine.storage import blaming, read_record, write_record
from evoforecast._forecasting.corrections.correction import Correction
from evoforecast._forecasting.export import exporting
from evoforecast._forecasting.preadjustment.adjustment import Effects
from evoforecast._forecasting.run_log import PRETRAINED
from evoforecast._forecasting.settings import FitSettings
from evoforecast.contract import (
    Baseline,
    Fitness,
    Floats,
    Generation,
    Ints,
    Outline,
    Representation,
    Search,
    resolve,
)

from .. import views
from ..evolution import draw_seed, with_instances
from ..frames import Key, shown
from ..pickling import PickledAsDocument
from ..progress import watched
from ..timeline.holidays import Holidays
from . import inspection, internals, margins, overrides, paths
from .baseline import as_baseline
from .changes import change_frame
from .cloning import keep_calendars_in_clones
from .components import component_frame
from .fitting import check_priors, fit_panel, pool
from .forecasts import Forecasts, forecast
from .guards import all_or_nothing
from .histories import observed, observed_rows, timeline_of
from .holiday_years import check_holiday_years
from .launches import with_launches
from .one_step import one_step_ahead
from .overview import overview_frame
from .panel import Panel
from .relatives import panel_account
from .review import review_frame
from .schema import Schema
from .spreading import Backend
from .stored import StoredForecaster, panel_of, record_of, revive, store
from .totals import Asked, common_shocks, total_frame

keep_calendars_in_clones()


@all_or_nothing
class EvoForecaster(PickledAsDocument, BaseForecaster):
    """Forecasts with evolved models that a person can read.

    By default a forecast is a smoothed level and season, with a short sum of evolved terms for the
    inputs, the calendar and the series' own dynamics. Panels are taken whole and matched by id.
    Each column of y is a series of its own. The methods' argument `series` is an id in a panel, a
    column if y has several, and a tuple if it takes both.

    Parameters
    ----------
    representation : str or Representation, default="auto"
        What a model is: "additive", "expression", "regression_tree", "rules", "naive_bayes" or a
        plugin's. By default "additive"; but "expression" if a strategy is chosen or there is no
        baseline. Any other corrects what the effects and the baseline leave.
    fitness : str, Fitness or function, default="auto"
        The loss, by which effects are sized and corrections evolved; `available` lists the names.
        By default "mse" for long series with inputs and for intermittent
        demand, and otherwise "mae".
    strategy : str, Strategy, function or tuple, default="auto"
        How runs are made and combined. A tuple nests them, outer first. By default a single run
        of "additive"; for the others "bagging", or the best of three if there is no baseline.
    sp : int or sequence of int, optional
        The seasonal periods. By default they come from the index; 1 means none.
    lags : "auto", int or sequence of int, default="auto"
        A count of lags, or the lags themselves. Lag 1 is the last value known.
    features : str, Feature, function or a sequence of these, default="auto"
        What makes the columns; "lags" is lags and inputs alone.
    baseline : str, Baseline, sktime forecaster or None, default="auto"
        What forecasts the series without its effects and anomalies. None evolves the series itself.
    past_only : str or sequence of str, optional
        Columns of X whose future is unknown. Their effects are taken out of the history, and ahead
        they stand where they are likely to be.
    multistep : {"auto", "direct", "recursive"}, default="auto"
        Whether one model learns all the steps, or one-step forecasts are fed back.
        "direct" needs `fh` in `fit`.
    pooling : {"auto", "local", "global"}, default="auto"
        By default each series of a panel learns from its relatives, as far as it is like them.
        "local" fits each alone, and "global" evolves one model for all.
    population_size, generations : int, optional
        By default suited to the data. ``generations=0`` gives the baseline alone: smoothing, with
        the effects that a greedy pass finds.
    max_time : float, optional
        Seconds of evolution for one fit; the best so far is kept.
    n_jobs : int, optional
        Threads for independent runs; -1 is all cores. The result does not depend on it.
    random_state : int or numpy random generator, optional
    verbose : bool, default=False
        Whether to show a progress bar on standard error.
    search : Search, optional
        Selection, elitism, size pressure and early stopping.
    allow_negative : bool, default=False
        Whether a series that has never been negative may get a negative forecast or bound.
    validation_fraction : float, default=0.25
        A second search, without this share of the latest rows, weighs a correction and measures its
        gain on them. 0 saves that search.
    warm_start : bool, default=False
        Whether a later `fit` or `update` starts from the last population.
    callback : callable, optional
        Called with a `Generation` after each generation. Returning True stops that run.
    holidays : str, mapping, Series, DataFrame or list, optional
        A code or a calendar of the ``holidays`` package, such as "US", "DE-BY" or "NYSE"; your
        own dates with their names, such as ``{"2024-11-29": "Black Friday"}``; or a list of both.
    bounds : (float or None, float or None), optional
        The least and the most that any forecast, quantile or path may be, such as ``(0, 100)``.
    robust : bool, default=True
        Whether outliers, episodes, shifts, launches and ends are found and kept out of the fit.
    priors : dict, optional
        What you know of an input, holiday or date, by its name in `components`: "increasing",
        "decreasing", "none", or a share that fixes its effect, such as 0.3 for +30%.

    Attributes
    ----------
    failures_ : dict
        For each series of a panel that could not be fitted, why.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from evoforecast import EvoForecaster
    >>> forecaster = EvoForecaster(random_state=0).fit(load_airline(), fh=[1, 2, 3])
    >>> forecaster.predict().shape
    (3,)
    >>> forecaster.components().columns.tolist()[:2]
    ['level', 'year']
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "evoforecast developers",
        "maintainers": "evoforecast developers",
        "category": ["machine_learning"],
        "y_inner_mtype": ["pd.DataFrame", "pd.Series", "pd-multiindex", "pd_multiindex_hier"],
        "X_inner_mtype": ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"],
        "X-y-must-have-same-index": False,
        "requires-fh-in-fit": False,
        "capability:missing_values": True,
        "capability:multivariate": True,
        "capability:non_contiguous_X": False,
        "capability:pred_int": True,
        "capability:pretrain": True,
        "capability:random_state": True,
        "capability:update": True,
        "property:randomness": "derandomized",
    }

    pretrained_: tuple[Correction, str] | None
    pretrained_effects_: Effects | None
    _panel: Panel
    # sktime's reset, which `fit` and `set_params` call, spares names with two underscores.
    _warm__start: tuple[Representation, Panel] | None = None
    _UNCHANGING = ("_panel", "_warm__start", "pretrained_", "pretrained_effects_")

    def __init__(
        self,
        representation: Any = "auto",
        fitness: Any = "auto",
        strategy: Any = "auto",
        sp: int | Sequence[int] | None = None,
        lags: str | int | Sequence[int] = "auto",
        features: Any = "auto",
        baseline: Any = "auto",
        past_only: str | Sequence[str] | None = None,
        multistep: str = "auto",
        pooling: str = "auto",
        population_size: int | None = None,
        generations: int | None = None,
        max_time: float | None = None,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: bool = False,
        search: Search | None = None,
        allow_negative: bool = False,
        validation_fraction: float = 0.25,
        warm_start: bool = False,
        callback: Callable[[Generation], bool | None] | None = None,
        holidays: Any = None,
        bounds: tuple[float | None, float | None] | None = None,
        robust: bool = True,
        priors: Mapping[Any, str | float] | None = None,
    ) -> None:
        self.representation = representation
        self.fitness = fitness
        self.strategy = strategy
        self.sp = sp
        self.lags = lags
        self.features = features
        self.baseline = baseline
        self.past_only = past_only
        self.multistep = multistep
        self.pooling = pooling
        self.population_size = population_size
        self.generations = generations
        self.max_time = max_time
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose
        self.search = search
        self.allow_negative = allow_negative
        self.validation_fraction = validation_fraction
        self.warm_start = warm_start
        self.callback = callback
        self.holidays = holidays
        self.bounds = bounds
        self.robust = robust
        self.priors = priors
        super().__init__()

    def __dynamic_tags__(self) -> None:
        if self.multistep == "direct":
            self.set_tags(**{"requires-fh-in-fit": True})

    def _to_stored(self) -> dict[str, Any]:
        state = {name: each for name, each in vars(self).items() if name != "_warm__start"}
        return state | ({"_panel": record_of(self._panel)} if "_panel" in state else {})

    def _from_stored(self, state: dict[str, Any]) -> None:
        # A parameter that is newer than the pickle gets its default.
        super()._from_stored(self.get_param_defaults() | state)
        if "_panel" in state:
            self._panel = panel_of(state["_panel"], self.baseline)
            self._keep_for_warm_start()

    def set_params(self, **params: Any) -> Self:
        """Set parameters. ``representation__max_size`` works also where a part is named."""
        return super().set_params(**with_instances(self, params, {"baseline": Baseline}))

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        # Without X_pred, sktime's version would forget what `pretrain` has learnt.
        return self.fit(y, X, fh).predict(X=X if X_pred is None else X_pred)

    fit_predict.__doc__ = BaseForecaster.fit_predict.__doc__

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return `y` less its forecasts, which are one-step fitted values up to the cutoff.

        Parameters
        ----------
        y : pandas object or array, optional
            Values at any times of the fitted series. By default the history.
        X : pandas.DataFrame, optional
            The inputs of the times after the cutoff.
        """
        panel = self._fitted_panel()
        y = self._like_y(*observed_rows(panel.histories, panel.schema)) if y is None else y
        if not isinstance(y, pd.Series | pd.DataFrame):
            return super().predict_residuals(y, X)
        _, actual, X = internals.checked(self, y, X)
        forecasts = forecast(panel, panel.steps_to(actual), X, self._backend())
        predicted = pd.DataFrame(forecasts.point, forecasts.index).reindex(y.index).to_numpy()
        residuals = actual - predicted.reshape(actual.shape)
        return residuals.squeeze(axis=1) if residuals.ndim > y.ndim else residuals

    def sample_paths(
        self, n: int, fh: Any = None, X: Any = None, random_state: Any = None
    ) -> pd.DataFrame:
        """Return possible futures, with the forecast's index and a column a path.

        At each step the paths follow `predict_quantiles`, and their steps hang together as past
        errors did. A panel's series are drawn together, so that their sum is as uncertain as
        `predict_total` says. If y has several columns, each has its paths under its name.

        Parameters
        ----------
        n : int
            The number of paths.
        fh, X
            As in `predict`.
        random_state : int or numpy random generator, optional
            By default the paths differ from call to call.
        """
        (panel, steps, X), seed = self._checked_request(fh, X), draw_seed(random_state)
        forecasts = self._at(panel, steps, X)
        shocks = common_shocks(panel, steps, forecasts, self._backend())
        return paths.path_frame(forecasts, n, seed, panel.schema, shocks)

    def predict_total(
        self,
        fh: Any = None,
        X: Any = None,
        coverage: float = 0.8,
        by: Any = None,
        period: Any = None,
        alpha: float | None = None,
    ) -> pd.DataFrame:
        """Return the sum of the forecasts over the horizon, with its interval, a row a series.

        The columns are total, lower and upper. A series' interval is that of the sums of
        `sample_paths`, and is the same at every call.

        Parameters
        ----------
        fh, X
            As in `predict`.
        coverage : float, default=0.8
            The probability that the interval holds the actual total.
        by : str or list of str, optional
            Id levels or attributes, for a row a group; or "all", for one row. The intervals allow
            for errors that the series share. Each series is forecast for the times of the latest;
            those that have ended, and those that add up others, are left out. A list of lists,
            such as ``[["region", "shop"], ["region"], "all"]``, gives several levels that add up.
        period : str, optional
            A pandas period, such as "W" or "M", for a row each. The total then includes what has
            already happened in the period, which the column actual gives; partial marks a period
            of which some steps have neither a value nor a forecast. A week that straddles two
            periods is shared out by its days.
        alpha : float, optional
            A service level, such as 0.95. The column quantile is the amount that covers the total
            with this probability, in whole units if the history is.
        """
        (panel, steps, X), asked = self._checked_request(fh, X), Asked(coverage, by, period, alpha)
        return total_frame(
            panel, steps, lambda own: self._at(panel, own, X), asked, self._backend()
        )

    def override(self, values: Any, reason: str = "") -> Self:
        """Put your own numbers in place of the forecasts of some future times.

        Intervals, totals, components, the account and exported code follow. Overrides are stored,
        and last through updates until their times have passed; `fit` drops them. They never enter
        the history or the model. If one is refused, none is set.

        Parameters
        ----------
        values : pandas.Series or DataFrame
            The values themselves, indexed like y. NaN takes an override back.
        reason : str, default=""
            Why, for the account.
        """
        panel = self._fitted_panel()
        given = overrides.by_series(values, reason, panel.schema)
        self._panel = overrides.with_overrides(panel, given, self.allow_negative)
        return self

    def review(self, y: Any, X: Any = None, coverage: float = 0.8) -> pd.DataFrame:
        """Return the standing forecast against new actual values, a row a time.

        The columns are forecast, lower, upper, actual, error (actual less forecast) and outside.
        If there are overrides, value_added is the model's absolute error less the override's, and
        NaN at other times. Call it before `update`. It leaves the forecaster unchanged.

        Parameters
        ----------
        y, X : pandas objects
            As in `update`. Rows up to a series' cutoff are left out, and a new series has NaN
            for its forecast.
        coverage : float, default=0.8
            The probability that the interval holds the actual value.
        """
        panel, (_, y, X) = self._fitted_panel(), internals.checked(self, y, X)
        if (frame := review_frame(panel, y, X, coverage, self._backend())).empty:
            raise ValueError("y has no row after the cutoff. Review new values before `update`.")
        return frame

    def changes(self, earlier: "EvoForecaster", fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return this forecast less an earlier one, in `components` that sum to the difference.

        There is a row for each series and time that both cover. Both are given the same inputs:
        those observed since the earlier cutoff, and then X. A series that only this one forecasts
        has its whole forecast in the column "new series".

        Parameters
        ----------
        earlier : EvoForecaster
            A fit on the same series, such as a ``copy.deepcopy`` from before `update`.
        fh : optional
            Steps of this forecaster; the earlier one is asked for the same times. By default
            the times that the horizons of the two have in common.
        X
            As in `predict`.
        """
        panel = self._fitted_panel()
        if not isinstance(earlier, EvoForecaster):
            raise TypeError(
                f"earlier must be a fitted EvoForecaster; got {type(earlier).__name__}. Keep a "
                "copy.deepcopy from before the update, or load one with from_json."
            )
        then, own = earlier._fitted_panel(), internals.remembered_fh(earlier)
        covered = then.steps(own) if fh is None and own is not None else None
        panel, steps, X = self._checked_request(fh, X)
        return change_frame(panel, steps, X, then, covered, self._backend())

    def overview(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return a row a series, indexed by id, with those that most need a look first.

        The columns are total; change, which is the total less that of as many latest values;
        drivers, the strongest components in words; and attention, the reasons for a look, or "".
        Series are ranked by the amount that their reason puts in doubt, and then by size.

        Parameters
        ----------
        fh, X
            As in `predict`.
        """
        return overview_frame(*self._checked_request(fh, X), self._backend())

    def explain(self, series: Any = None, full: bool = False, fh: Any = None, X: Any = None) -> str:
        """Return a short account of the forecast, true to `predict`.

        It gives the level, the seasons and each driver's net effect against an ordinary day, what
        lies ahead, how far off that may be, and what was set aside. Its wording may change.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of one series. By default what they share, and then the first few.
        full : bool, default=False
            Whether to add the baseline, the checks on later values, and every term and constant.
        fh, X
            As in `predict`. Without X, the inputs are taken at their usual values.
        """
        panel, steps = self._fitted_panel(), dict[Key, Ints]()
        if fh is not None or X is not None:
            panel, steps, X = self._checked_request(fh, X)
        several = series is None and len(panel.histories) > 1 and self.pooling == "auto"
        opening = panel_account(panel, self._settings()) if several else ""
        return inspection.explain(panel, series, full, steps, X, opening)

    def components(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the forecast in the series' units, in columns that sum to `predict`.

        There is a column for the level, each season, each input and each named date. Where they
        apply, "correction" holds what was learnt of the series' own dynamics, and "closed" and
        "limit" what a closure or a bound took away. "override" is an override less the model's
        forecast.

        Parameters
        ----------
        fh, X
            As in `predict`. Steps up to zero give the parts of the one-step fitted values.
        """
        return component_frame(*self._checked_request(fh, X))

    def effects(self, series: Any = None, net: bool = False) -> pd.DataFrame:
        """Return a row for each term, the strongest first.

        The columns are component, term (in words), size, low and high (a 95% interval), unit and
        occurrences. A size is a share, such as 0.15 for +15%, where the unit is "share"; and
        where it is "fraction", a fraction of what the words name.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of one series. By default all, with a column of ids.
        net : bool, default=False
            Whether to give the account's figures instead: a row for each situation, such as one
            holiday or one value of an input, with its whole effect against an ordinary day.
        """
        return (inspection.net_effects if net else inspection.effects)(self._fitted_panel(), series)

    def anomalies(self, series: Any = None) -> pd.DataFrame:
        """Return a row for each outlier, episode, shift, new season, launch or end so far.

        The columns are time, kind, actual, expected, action and until, the last time that it
        covers. ``robust=False`` switches their treatment off.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of one series. By default all, with a column of ids.
        """
        return inspection.anomalies(self._fitted_panel(), series)

    def summary(self, series: Any = None) -> pd.DataFrame:
        """Return a row for each evolved model: its origin, weight, size, text and held-out gain.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of one series. By default all, with a column of ids.
        """
        return inspection.summary(self._fitted_panel(), series)

    def importance(self, series: Any = None) -> pd.DataFrame:
        """Return a row for each input, date and column of a correction, the most important first.

        The effect is the mean absolute change of the whole forecast of the history when an input
        or column is shuffled, in the series' units. For a date or the year it is the mean amount.

        Parameters
        ----------
        series : object, optional
            In a panel, the id of one series. By default the mean over all.
        """
        return inspection.importance(self._fitted_panel(), series)

    def breakdown(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the forecast in three columns that sum to it: baseline, season and correction.

        Parameters
        ----------
        fh, X
            As in `predict`.
        """
        variables = self._fitted_panel().schema.variables
        return self._forecasts(*internals.checked_request(self, fh, X)).breakdown(variables)

    def one_step(self, y: Any, X: pd.DataFrame | None = None) -> pd.Series | pd.DataFrame:
        """Forecast each of some new values from those before it, with the model as it is.

        It is a quick way to test on later data, and leaves the forecaster unchanged.

        Parameters
        ----------
        y, X : pandas objects
            As in `update`.
        """
        before = self._fitted_panel()
        twin, y, X = internals.checked(self, y, X)
        before.steps_to(y)  # Refuses a series that has no model.
        panel = before.with_rows(y, X)[0]
        panel.warn_of_labels_since(before)
        return twin._like_y(*one_step_ahead(before, panel, y, self._backend()))

    def observed(self, series: Any = None) -> pd.Series:
        """Return the history up to the cutoff, with NaN for missing values."""
        panel = self._fitted_panel()
        return observed(panel.histories[panel.key_of(series)])

    def outline(self, series: Any = None) -> Outline:
        """Return the evolved model as a tree of labels, for drawing."""
        return inspection.outline(self._fitted_panel(), series)

    def front(self, series: Any = None) -> pd.DataFrame:
        """Return the best model of each size that one run found, with its errors.

        The columns are size, train_error, held_out_error and model. Errors are in the fitness
        that was used. `choose` puts one of these models in place.
        """
        return inspection.front(self._fitted_panel(), series)

    def choose(self, row: int, series: Any = None) -> Self:
        """Forecast with one model of the front, at full weight, in place of the evolved one.

        Parameters
        ----------
        row : int
            The model's row in `front`.
        series : object, optional
            In a panel, the id of the series.
        """
        self._panel = inspection.choose(self._fitted_panel(), series, row)
        return self

    def score_formula(self, formula: str, series: Any = None) -> float:
        """Return the loss of a formula for the series itself, on one-step rows of the history.

        The loss is the forecaster's fitness, or the MAE if that is "auto".

        Parameters
        ----------
        formula : str
            Such as ``"3.9 * y[t-1] * (1 - y[t-1])"``, over the lags, features and inputs. It is
            parsed, never executed.
        series : object, optional
            In a panel, the id of the series.
        """
        panel, evolution = self._fitted_panel(), self._settings().evolution
        own = None if is_auto(self.fitness) else resolve(Fitness, self.fitness)
        return inspection.score_formula(panel, series, formula, replace(evolution, fitness=own))

    def progress(self, series: Any = None) -> pd.DataFrame:
        """Return the history of the runs: run, generation, best_loss and mean_size."""
        return views.progress_frame(inspection.run_log(self._fitted_panel(), series).history)

    def trace(self, series: Any = None) -> pd.DataFrame:
        """Return what the strategy logged by time, such as a sliding window's sizes and regimes."""
        return inspection.trace(self._fitted_panel(), series)

    def to_sympy(self, series: Any = None) -> Any:
        """Return the forecast as a sympy expression in the data's names and units.

        With a baseline, its forecast and the scale of a correction are the symbols that
        ``explain(full=True)`` defines. The floor at zero and the bounds are left out.
        """
        return exporting.to_sympy(*self._fitted_panel().model_of(series))

    def to_python(self, series: Any = None) -> str:
        """Return the source of a module that forecasts as `predict` does, with numpy alone.

        It defines ``forecast(history, inputs=None, horizon=..., times=None)``.
        """
        panel = self._fitted_panel()
        history = panel.model_of(series)[1]
        return exporting.to_python(panel.models[panel.key_of(series)], history, self._horizon or 1)

    def to_json(self, path: str | os.PathLike[str]) -> None:
        """Store the fitted forecaster, history included, as JSON with no code in it.

        Parameters
        ----------
        path : path-like
            The file is written whole or not at all.

        Raises
        ------
        ValueError
            If it holds an sktime forecaster, a scikit-learn model or a plain function; use `save`.
        """
        write_record(store(self), path)

    @classmethod
    def from_json(cls, path: str | os.PathLike[str]) -> Self:
        """Load a forecaster that `to_json` stored, in this release or an earlier one.

        Parameters
        ----------
        path : path-like

        Raises
        ------
        ValueError
            If the file is damaged, is of a newer format, or needs a plugin that is missing.
        """
        stored = read_record(path, StoredForecaster)
        with blaming(path):
            return revive(cls, stored)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's conformance suite."""
        tiny = {"population_size": 10, "generations": 1, "strategy": "best_of"}
        return [tiny, tiny | {"baseline": None, "features": "lags", "validation_fraction": 0.0}]

    def _fit(self, y: Any, X: pd.DataFrame | None, fh: Any) -> Self:
        self._seed = draw_seed(self.random_state)
        settings = self._checked_settings(self._seed, None)  # Refuses bad parameters at once.
        panel, keys = Panel(Schema.of(y, X, self.past_only, self.sp)).with_rows(y, X)
        panel, keys = self._with_launches(panel, keys, X)
        if pretrained := getattr(self, "pretrained_", None):
            correction, target = pretrained
            panel = replace(panel, shared=correction.renamed(target, panel.schema.target))
        panel = replace(panel, shared_effects=getattr(self, "pretrained_effects_", None))
        if self.warm_start and self._warm__start:
            representation, last = self._warm__start
            same = representation == settings.evolution.representation
            panel = panel.seeded_by(last) if same else panel
        self._horizon = panel.last_step(fh)
        check_priors(panel, settings)
        self._refit(panel, keys, replace(settings, horizon=self._horizon))
        check_holiday_years(self.holidays, y.index)
        return self

    def _update(self, y: Any, X: pd.DataFrame | None = None, update_params: bool = True) -> Self:
        panel, keys = self._panel.with_rows(y, X)
        panel = panel.gone_back(self._panel, y)
        panel, keys = self._with_launches(panel, keys, X)
        if update_params:
            self._refit(panel, keys, self._settings())
        else:
            panel.warn_of_labels_since(self._panel)
            panel = panel.moved_on(self._panel, self._backend())
            # A new or failed series has no model to keep.
            new = [
                k for k in keys if not self._panel.has_fit(k) or self._panel.histories[k].is_launch
            ]
            if new or len(panel.histories) > 1:
                panel = fit_panel(panel, new, self._settings(), self._backend(), keys, spare=True)
            self._keep(panel, keys)
        return self

    def _update_predict_single(
        self, y: Any, fh: Any, X: Any = None, update_params: bool = True
    ) -> Any:
        return self._update(y, X, update_params)._predict(fh, X)

    def _pretrain(self, y: Any, X: pd.DataFrame | None = None, fh: Any = None) -> Self:
        settings = self._checked_settings(draw_seed(self.random_state), None)
        panel, _ = Panel(Schema.of(y, X, self.past_only, self.sp)).with_rows(y, X)
        settings = replace(settings, horizon=panel.last_step(fh))
        check_priors(panel, settings)
        shared, self.pretrained_effects_ = pool(panel, settings, self._backend(), PRETRAINED)
        self.pretrained_ = (shared, panel.schema.target) if shared else None
        return self

    def _predict(self, fh: Any, X: Any) -> pd.Series | pd.DataFrame:
        forecasts = self._forecasts(fh, X)
        return self._like_y(forecasts.point, forecasts.index)

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        columns = internals.columns(self, "predict_quantiles", alpha=alpha)
        return self._forecasts(fh, X).quantiles(alpha, columns)

    def _predict_interval(self, fh: Any, X: Any, coverage: list[float]) -> pd.DataFrame:
        levels = [0.5 + side * share / 2 for share in coverage for side in (-1, 1)]
        columns = internals.columns(self, "predict_interval", coverage=coverage)
        return self._forecasts(fh, X).quantiles(levels, columns)

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> Any:
        # Imported late, since skpro is slow to import.
        from .distribution import ForecastDistribution

        forecasts, columns = self._forecasts(fh, X), pd.Index(internals.form_of_y(self)[1])
        return ForecastDistribution(forecasts.cells, forecasts.index, columns)

    def _predict_var(self, fh: Any = None, X: Any = None, cov: bool = False) -> pd.DataFrame:
        forecasts, columns = self._forecasts(fh, X), pd.Index(internals.form_of_y(self)[1])
        if cov:
            return paths.covariance_frame(forecasts, self._panel.schema.variables)
        return pd.DataFrame(margins.variance(forecasts.cells), forecasts.index, columns)

    def _get_fitted_params(self) -> dict[str, Any]:
        return {"failures": self.failures_} | inspection.fitted_params(self._panel)

    _check_X_y = internals.check_X_y
    _check_fh = internals.check_fh
    _set_cutoff_from_y = internals.set_cutoff_from_y
    _set_cutoff = internals.set_cutoff
    _predict_moving_cutoff = internals.predict_moving_cutoff

    def _fitted_panel(self) -> Panel:
        self.check_is_fitted()
        return self._panel

    def _settings(self) -> FitSettings:
        return self._checked_settings(self._seed, self._horizon)

    def _checked_settings(self, seed: int, horizon: int | None) -> FitSettings:
        settings = FitSettings.of(self, seed, horizon, as_baseline(self.baseline))
        if self.holidays is None:
            return settings
        return replace(settings, holidays=Holidays(self.holidays))

    def _backend(self) -> Backend:
        config = self.get_config()
        name, params = config["backend:parallel"], config["backend:parallel:params"]
        return Backend(name, params, bool(self.verbose))

    def _with_launches(self, panel: Panel, keys: list[Key], X: Any) -> tuple[Panel, list[Key]]:
        panel, launches = with_launches(panel, X) if self.pooling == "auto" else (panel, [])
        return panel, list(dict.fromkeys([*keys, *launches]))

    def _refit(self, panel: Panel, keys: list[Key], settings: FitSettings) -> None:
        with watched(settings.evolution, self.verbose and len(keys) == 1) as evolution:
            panel = fit_panel(panel, keys, replace(settings, evolution=evolution), self._backend())
        self._keep(panel, keys)
        self._keep_for_warm_start()

    def _keep_for_warm_start(self) -> None:
        representation = self._settings().evolution.representation if self.warm_start else None
        self._warm__start = (representation, self._panel) if representation else None

    def _keep(self, panel: Panel, keys: list[Key]) -> None:
        """Make `panel` the fitted state. The series `keys` have got rows, so the cutoff moves."""
        moved = [panel.histories[key] for key in keys if key in panel.histories]
        # Series often share a calendar and an end, and labels are slow to make.
        places = dict.fromkeys((timeline_of(history), history.cutoff) for history in moved)
        ends = [timeline.labels([cutoff]) for timeline, cutoff in places]
        ends += [self.cutoff] if len(moved) < len(panel.histories) else []
        internals.mirror_cutoff(self, max(ends, key=lambda end: end[0]))
        self._panel = panel
        self.failures_ = {shown(key): why for key, why in panel.failures.items()}

    def _launched(self, X: Any) -> Panel:
        """Return the fitted panel, with the launches that only X has."""
        panel, new = self._fitted_panel(), list[Key]()
        if self.pooling == "auto" and isinstance(X, pd.DataFrame):
            panel, new = with_launches(panel, X, new_only=True)
        return fit_panel(panel, new, self._settings(), Backend()) if new else panel

    def _keep_launches(self, X: Any) -> None:
        """Make the launches that only X has part of the fitted state, so that they are stored."""
        self._panel = self._launched(X)

    def _request(self, fh: Any, X: Any) -> tuple[Panel, dict[Key, Ints], pd.DataFrame | None]:
        """Return the panel with the launches that X adds, its steps, and X with its times."""
        panel = self._launched(X)
        steps = panel.steps(fh)
        if isinstance(X, np.ndarray):
            X = panel.ahead(X, max(int(each[-1]) for each in steps.values()))
        return panel, steps, X

    def _checked_request(
        self, fh: Any, X: Any
    ) -> tuple[Panel, dict[Key, Ints], pd.DataFrame | None]:
        self.check_is_fitted()
        return self._request(*internals.checked_request(self, fh, X))

    def _forecasts(self, fh: Any, X: Any) -> Forecasts:
        return self._at(*self._request(fh, X))

    def _at(self, panel: Panel, steps: dict[Key, Ints], X: pd.DataFrame | None) -> Forecasts:
        forecasts = forecast(panel, steps, X, self._backend())
        check_holiday_years(self.holidays, forecasts.index, self.cutoff)
        return forecasts

    def _like_y(self, values: Floats, index: pd.Index) -> pd.Series | pd.DataFrame:
        """Return values, of shape (n_rows, n_variables), in the form and under the names of y."""
        form, names = internals.form_of_y(self)
        if form != "pd.Series":
            return pd.DataFrame(values, index, names)
        # sktime reports a series without a name as one named 0.
        unnamed = names[0] == 0 and self._panel.schema.unnamed
        return pd.Series(values[:, 0], index, name=None if unnamed else names[0])
