"""The scikit-learn regressor."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from evoforecast._engine.evolution import Evolution, named
from evoforecast._engine.inputs import InputSpec
from evoforecast._engine.interruptions import interruptible
from evoforecast._engine.storage import blaming, read_record, write_record
from evoforecast._forecasting.explain.importance import shuffle_effects
from evoforecast._forecasting.export.symbols import Symbols
from evoforecast.contract import (
    Blend,
    Fit,
    Floats,
    Generation,
    Model,
    Outline,
    Representation,
    Search,
    Seeds,
    Strategy,
    Table,
    resolve,
)

from .. import views
from ..evolution import draw_seed, stored_params, with_instances
from ..notebook import Account
from ..pickling import PickledAsDocument
from ..progress import watched
from .regression import Regression
from .tables import read_inputs, sampled, training_table

_ROWS_KEPT = 500
_USUAL_FITNESS = "mse"


class EvoRegressor(PickledAsDocument, RegressorMixin, BaseEstimator):
    """Evolves a model that a person can read, for rows that have no order in time.

    Text and categorical columns of a DataFrame are matched by label.

    Parameters
    ----------
    representation : str or Representation, default="expression"
    fitness : str, Fitness or function, default="auto"
        By default "mse".
    strategy : str, Strategy, function or tuple, default="auto"
        By default the best of three runs, chosen on a fifth of the rows that they do not see,
        and on a random 200,000 rows if there are more.
    population_size, generations : int, optional
        By default suited to the data. ``generations=0`` predicts the mean.
    max_time : float, optional
    n_jobs : int, optional
    random_state : int or numpy random generator, optional
    verbose : bool, default=False
    search : Search, optional
    warm_start : bool, default=False
    callback : callable, optional
        These are all as in `EvoForecaster`.

    Attributes
    ----------
    model_ : Model
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if X had names.

    Examples
    --------
    >>> import numpy as np
    >>> from evoforecast import EvoRegressor
    >>> X = np.random.default_rng(0).uniform(1, 2, (100, 2))
    >>> y = X[:, 0] * X[:, 1]
    >>> EvoRegressor(random_state=0).fit(X, y).score(X, y) > 0.99
    True
    """

    _fitted: Regression
    _UNCHANGING = ("_fitted",)

    def __init__(
        self,
        representation: Any = "expression",
        fitness: Any = "auto",
        strategy: Any = "auto",
        population_size: int | None = None,
        generations: int | None = None,
        max_time: float | None = None,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: bool = False,
        search: Search | None = None,
        warm_start: bool = False,
        callback: Callable[[Generation], bool | None] | None = None,
    ) -> None:
        self.representation = representation
        self.fitness = fitness
        self.strategy = strategy
        self.population_size = population_size
        self.generations = generations
        self.max_time = max_time
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose
        self.search = search
        self.warm_start = warm_start
        self.callback = callback

    def set_params(self, **params: Any) -> Self:
        """Set parameters. ``representation__max_size`` works also where a part is named."""
        return super().set_params(**with_instances(self, params))

    def fit(self, X: Any, y: Any) -> Self:
        """Evolve a model of `y`, of shape (n_rows,), from `X`, of shape (n_rows, n_columns)."""
        # Checking X notes its columns on the regressor, long before there is a model for them.
        with interruptible(self):
            self._fitted = self._evolved(X, y)
        return self

    def _evolved(self, X: Any, y: Any) -> Regression:
        evolution = Evolution.of(self, draw_seed(self.random_state))
        table, specs = training_table(self, X, y)
        mean = float(table.fallback[0])
        fit, history = Fit(Blend((), (), intercept=mean)), tuple[Floats, ...]()
        if evolution.search.generations != 0:
            usual = named(Strategy, "best_of", runs=3, validation_fraction=0.2)
            seeds = self._seeds(specs, evolution.representation)
            with watched(evolution, self.verbose) as evolution:
                task = evolution.task(_USUAL_FITNESS, evolution.deadline())
                rows = table if evolution.strategy else sampled(table, evolution.seed)
                fit = task.run(evolution.strategy or usual, rows, seeds=seeds)
            history = task._journal.history()
        return Regression(
            params=stored_params(self, evolution.seed),
            specs=specs,
            has_names=hasattr(self, "feature_names_in_"),
            target=table.target_name,
            mean=mean,
            model=fit.model,
            sample=table.values.T[:: -(-len(table) // _ROWS_KEPT)].copy(),
            front=fit.front,
            history=history,
            population=fit.fittest,
        )

    def predict(self, X: Any) -> Floats:
        """Return a prediction for each row of `X`."""
        with interruptible(), np.errstate(all="ignore"):
            predicted = self.model_.predict(self._table(X))
        if not np.isfinite(predicted).all():
            raise ValueError(
                f"The prediction for row {np.isfinite(predicted).argmin()} is not finite: its "
                "inputs lie too far outside those that the model was fitted on."
            )
        return predicted

    @property
    def model_(self) -> Model:
        return self._checked().model

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fitted")

    def explain(self) -> str:
        """Return the model as text for people, true to `predict`."""
        return Account(self.model_.describe(self._fitted.names))

    def outline(self) -> Outline:
        """Return the model as a tree of labels, for drawing."""
        return self.model_.outline(self._fitted.names)

    def summary(self) -> pd.DataFrame:
        """Return a row for each evolved model: its weight, size and text."""
        rows = views.summary_rows(self.model_, self._fitted.names)
        return pd.DataFrame(rows, columns=["weight", "size", "model"])

    def importance(self) -> pd.DataFrame:
        """Return how far predictions move, on average, when each input is shuffled."""
        fitted = self._checked()
        table = fitted.table(fitted.sample)
        effects = shuffle_effects(table, fitted.model.predict, lambda column: column.name)
        return views.importance_frame(effects)

    def progress(self) -> pd.DataFrame:
        """Return the history of the runs: run, generation, best_loss and mean_size."""
        return views.progress_frame(self._checked().history)

    def front(self, X: Any = None, y: Any = None) -> pd.DataFrame:
        """Return the best model of each size: size, train_error, held_out_error and model.

        Parameters
        ----------
        X, y : array-like, optional
            Rows for the held-out error. By default those that the strategy held out, if any.
        """
        if (X is None) != (y is None):
            raise ValueError("Give both X and y for the held-out error, or neither.")
        front = self._checked().front
        if X is not None:
            task = Evolution.of(self, 0).task(_USUAL_FITNESS, np.inf)
            front = task.validate(front, self._table(X, y))
        return views.front_frame(front, self._fitted.names)

    def choose(self, row: int) -> Self:
        """Predict with the model in one `row` of `front`, in place of the evolved one."""
        fitted = self._checked()
        self._fitted = replace(fitted, model=views.front_point(fitted.front, row).model)
        return self

    def score_formula(self, formula: str, X: Any, y: Any) -> float:
        """Return the loss on `X` and `y` of a `formula` in the columns' names.

        It is parsed, never executed. The regressor need not be fitted.
        """
        table, _ = training_table(type(self)(), X, y)
        return Evolution.of(self, 0).score_formula(formula, table, _USUAL_FITNESS)

    def to_sympy(self) -> Any:
        """Return the model as a sympy expression, with a symbol for each column."""
        columns = self._checked().names.columns
        return self.model_.to_sympy(Symbols(columns).of(columns))

    def to_python(self) -> str:
        """Return the source of a module whose ``predict(X)`` needs only numpy.

        X is a DataFrame or dict with the columns' names, or an array with them in order.
        """
        return self._checked().to_python()

    def to_json(self, path: str | os.PathLike[str]) -> None:
        """Store the fitted regressor at `path` as JSON with no code in it, whole or not at all."""
        fitted = self._checked()
        # The population is most of the file, and of use only for a warm start.
        write_record(fitted if self.warm_start else replace(fitted, population=None), path)

    @classmethod
    def from_json(cls, path: str | os.PathLike[str]) -> Self:
        """Load a regressor that `to_json` stored at `path`."""
        fitted = read_record(path, Regression)
        with blaming(path):
            regressor = cls(**fitted.params)
        regressor._fitted, regressor.n_features_in_ = fitted, len(fitted.specs)
        if fitted.has_names:
            regressor.feature_names_in_ = np.array([spec.label for spec in fitted.specs], object)
        return regressor

    def _checked(self) -> Regression:
        check_is_fitted(self)
        return self._fitted

    def _table(self, X: Any, y: Any = None) -> Table:
        fitted = self._checked()
        return fitted.table(read_inputs(self, X, fitted.specs), y)

    def _seeds(self, specs: tuple[InputSpec, ...], representation: Representation) -> Seeds | None:
        """Return the last population for a warm start, if its genes still mean the same."""
        if not (self.warm_start and self.__sklearn_is_fitted__()):
            return None
        last = self._fitted
        same = resolve(Representation, last.params["representation"]) == representation
        return Seeds(last.population) if same and last.specs == specs and last.population else None
