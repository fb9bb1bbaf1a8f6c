"""A scikit-learn regressor as the innermost learner. It is known by its methods alone."""

import copy
import inspect
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arrays import Floats
from .model import Model, Names
from .table import Table


def is_regressor(candidate: object) -> bool:
    """Return whether something is an instance of a scikit-learn regressor."""
    tags = getattr(candidate, "__sklearn_tags__", None)
    return bool(tags and not isinstance(candidate, type) and tags().estimator_type == "regressor")


def _design(table: Table) -> Floats:
    """Return the inputs as scikit-learn wants them, with categories one-hot."""
    blocks = [
        values[:, None] if c.categories is None else values[:, None] == np.arange(len(c.categories))
        for c, values in zip(table.columns, table.values, strict=True)
    ]
    return np.hstack(blocks, dtype=np.float64)


@dataclass(frozen=True, eq=False)
class EstimatorModel(Model):
    """A fitted scikit-learn regressor."""

    name = "estimator"

    estimator: Any

    @property
    def size(self) -> int:
        return int(getattr(getattr(self.estimator, "tree_", None), "node_count", 1))

    def predict(self, table: Table) -> Floats:
        return np.asarray(self.estimator.predict(_design(table)), np.float64).ravel()

    def describe(self, names: Names) -> str:
        return f"{names.output} = scikit-learn's {' '.join(repr(self.estimator).split())}"


def fit_estimator(given: Any, table: Table, rng: np.random.Generator) -> EstimatorModel:
    """Fit a copy of a regressor. One that takes no weights gets rows that are drawn by them."""
    estimator = copy.deepcopy(given)
    params = estimator.get_params()
    unseeded = [k for k, v in params.items() if k.endswith("random_state") and v is None]
    estimator.set_params(**{key: int(rng.integers(2**31)) for key in unseeded})
    inputs, target = _design(table), table.target
    if np.ptp(table.weights) == 0:
        estimator.fit(inputs, target)
    elif "sample_weight" in inspect.signature(estimator.fit).parameters:
        estimator.fit(inputs, target, sample_weight=table.shares * len(table))
    else:
        rows = rng.choice(len(table), size=len(table), p=table.shares)
        estimator.fit(inputs[rows], target[rows])
    return EstimatorModel(estimator)
