"""The scikit-learn regressor."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from evoforecast._engine.storage import read_record, write_record
from evoforecast.contract import (
    Blend,
    Fit,
    Floats,
    FrontPoint,
    Generation,
    Model,
    Names,
    Outline,
    Population,
    Record,
    Representation,
    Script,
    Search,
    Seeds,
    Strategy,
    Table,
    resolve,
)

from .. import views
from ..evolution import Evolution, draw_seed, named, watched, with_instances
from ..inputs import InputSpec
from .tables import columns_of, read_inputs, table_for, training_table

_ROWS_KEPT = 500


@dataclass(frozen=True, eq=False)
class Regression(Record):
    """All that a fitted regressor holds. `sample` is some training inputs, for `importance`."""

    name = "regressor"

    params: dict[str, Any]
    specs: tuple[InputSpec, ...]
    has_names: bool
    target: str
    mean: float
    model: Model
    sample: Floats
    front: tuple[FrontPoint, ...] = ()
    history: tuple[Floats, ...] = ()
    population: Population | None = None


class EvoRegressor(RegressorMixin, BaseEstimator):
    """Evolves a model that a person can read, for rows that have no order in time.

    Text and categorical columns of a DataFrame are matched by label.

    Parameters
    ----------
    representation : str or Representation, default="expression"
    fitness : str, Fitness or function, default="auto"
        By default "mse".
    strategy : str, Strategy, function or tuple, default="auto"
        By default the best of three runs, chosen on a fifth of the rows that they do not see.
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
        evolution = Evolution.of(self, draw_seed(self.random_state))
        last: Regression | None = getattr(self, "_fitted", None)
        table, specs = training_table(self, X, y)
        params = self.get_params(deep=False) | {"callback": None, "random_state": evolution.seed}
        mean, history = float(table.fallback[0]), ()
        fit = Fit(Blend((), (), intercept=mean))
        if evolution.search.generations != 0:
            same = (
                last
                and last.specs == specs
                and last.params["representation"] == self.representation
            )
            seeds = (
                Seeds(last.population)
                if self.warm_start and same and last and last.population
                else None
            )
            usual = named(Strategy, "best_of", runs=3, validation_fraction=0.2)
            with watched(evolution, self.verbose) as evolution:
                task = evolution.task("mse", evolution.deadline())
                fit = task.run(evolution.strategy or usual, table, seeds=seeds)
            history = task._journal.history()  # type: ignore[assignment]
        sample = table.values[:, :: -(-len(table) // _ROWS_KEPT)].copy()
        has_names = hasattr(self, "feature_names_in_")
        self._fitted = Regression(
            params,
            specs,
            has_names,
            table.target_name,
            mean,
            fit.model,
            sample,
            fit.front,
            history,
            fit.fittest,
        )
        return self

    def predict(self, X: Any) -> Floats:
        """Return a prediction for each row of `X`."""
        with np.errstate(all="ignore"):
            predicted = self.model_.predict(self._table(X))
        if not np.isfinite(predicted).all():
            raise ValueError(
                f"The prediction for row {np.isfinite(predicted).argmin()} is not finite: its "
                "inputs lie too far outside those that the model was fitted on."
            )
        return predicted

    @property
    def model_(self) -> Model:
        check_is_fitted(self)
        return self._fitted.model

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fitted")

    def explain(self) -> str:
        """Return the model as text for people, true to `predict`."""
        return self.model_.describe(self._names())

    def outline(self) -> Outline:
        """Return the model as a tree of labels, for drawing."""
        return self.model_.outline(self._names())

    def summary(self) -> pd.DataFrame:
        """Return a row for each evolved model: its weight, size and text."""
        rows = views.summary_rows(self.model_, self._names())
        return pd.DataFrame(rows, columns=["weight", "size", "model"])

    def importance(self) -> pd.DataFrame:
        """Return how far predictions move, on average, when each input is shuffled."""
        model, fitted = self.model_, self._fitted
        table = table_for(fitted.sample, fitted.specs, fitted.target, fitted.mean)
        return views.importance_frame(views.shuffle_effects(table, model.predict, lambda c: c.name))

    def progress(self) -> pd.DataFrame:
        """Return the history of the runs: run, generation, best_loss and mean_size."""
        check_is_fitted(self)
        return views.progress_frame(self._fitted.history)

    def front(self, X: Any = None, y: Any = None) -> pd.DataFrame:
        """Return the best model of each size: size, train_error, held_out_error and model.

        Parameters
        ----------
        X, y : array-like, optional
            Rows for the held-out error. By default those that the strategy held out, if any.
        """
        names, front = self._names(), self._fitted.front
        if X is not None:
            front = self._task().validate(front, self._table(X, y))
        return views.front_frame(front, names)

    def choose(self, row: int) -> Self:
        """Predict with the model in one `row` of `front`, in place of the evolved one."""
        check_is_fitted(self)
        self._fitted = replace(self._fitted, model=views.front_point(self._fitted.front, row).model)
        return self

    def score_formula(self, formula: str, X: Any, y: Any) -> float:
        """Return the loss on `X` and `y` of a `formula` in the columns' names. It is never executed."""
        table, task = self._table(X, y), self._task()
        parser = task.representation if task.representation.name == "expression" else "expression"
        model = resolve(Representation, parser).parse(formula, table.columns)
        return task.loss(table, model.predict(table))

    def to_sympy(self) -> Any:
        """Return the model as a sympy expression, with a symbol for each column."""
        return self.model_.to_sympy(views.symbols_of(self._names().columns))

    def to_python(self) -> str:
        """Return the source of a module whose ``predict(X)`` needs only numpy.

        X is a DataFrame or dict with the columns' names, or an array with them in order.
        """
        columns = self._names().columns

        def column(index: int) -> str:
            about = script.literal((index, columns[index].name, columns[index].categories))
            return f"{script.helper(_column)}(X, *{about})"

        script = Script(column)
        opening = [
            f"step = np.ones(len({column(0)}), int)",
            f"offset, scale, neutral = 0.0 * step, 1.0 * step, {script.literal(self._fitted.mean)} * step",
        ]
        return script.render("predict(X)", opening, f"({self.model_.to_python(script)}) + offset")

    def to_json(self, path: str | os.PathLike[str]) -> None:
        """Store the fitted regressor at `path` as JSON with no code in it, whole or not at all."""
        check_is_fitted(self)
        write_record(self._fitted, path)

    @classmethod
    def from_json(cls, path: str | os.PathLike[str]) -> Self:
        """Load a regressor that `to_json` stored at `path`."""
        fitted = read_record(path, Regression)
        regressor = cls(**fitted.params)
        regressor._fitted, regressor.n_features_in_ = fitted, len(fitted.specs)
        if fitted.has_names:
            regressor.feature_names_in_ = np.array([spec.label for spec in fitted.specs], object)
        return regressor

    def _names(self) -> Names:
        check_is_fitted(self)
        return Names(columns_of(self._fitted.specs), self._fitted.target, self._fitted.target)

    def _task(self) -> Any:
        return Evolution.of(self, 0).task("mse", np.inf)

    def _table(self, X: Any, y: Any = None) -> Table:
        check_is_fitted(self)
        fitted = self._fitted
        return table_for(
            read_inputs(self, X, fitted.specs), fitted.specs, fitted.target, fitted.mean, y
        )


def _column(X: Any, position: int, name: str, labels: Any) -> Any:
    """Return one column of X as numbers, in exported code."""
    if hasattr(X, "keys"):
        values = {str(key): X[key] for key in X}.get(name)
        values = X[list(X)[position]] if values is None and name == f"x{position}" else values
        if values is None:
            raise KeyError(name)
    else:
        values = np.asarray(X)[:, position]
    if labels is None:
        return np.asarray(values, np.float64)
    return np.array([labels.index(str(v)) if str(v) in labels else -1 for v in values], np.float64)
