"""A tree with linear models in its leaves, in the manner of M5."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.tree import DecisionTreeRegressor

from evoforecast.contract import Floats

_LEAST_LEAF = 8
_MOST_LEAVES = 32
# In rows: how many it takes to pull a node's model halfway from its parent's to its own.
_SMOOTHING = 15.0
_ROOT_SMOOTHING = 1.0


class ModelTree(RegressorMixin, BaseEstimator):
    """Splits as a regression tree does. Each node's linear model corrects its parent's.

    The corrections are ridge regressions, which do the work of M5's pruning and smoothing.
    """

    def fit(self, inputs: Floats, target: Floats, sample_weight: Any = None) -> Self:
        weights = np.ones(len(target)) if sample_weight is None else sample_weight
        self.centre_ = np.average(inputs, axis=0, weights=weights)
        self.spread_ = np.where(np.ptp(inputs, axis=0) > 0, inputs.std(axis=0), np.inf)
        design = self._design(inputs)
        # scikit-learn's trees have absolute thresholds, so they get data without a unit.
        self.splits_ = DecisionTreeRegressor(
            min_samples_leaf=_LEAST_LEAF, max_leaf_nodes=_MOST_LEAVES, random_state=0
        ).fit(design, (target - target.mean()) / (target.std() or 1.0), sample_weight=weights)
        tree, reached = self.splits_.tree_, self.splits_.decision_path(design).toarray() > 0
        self.coef_ = np.zeros((tree.node_count, design.shape[1]))
        self.coef_[0, 0] = np.average(target, weights=weights)
        for node in range(tree.node_count):  # Parents come before their children.
            rows = reached[:, node]
            weighted = design[rows].T * weights[rows]
            ridge = (_SMOOTHING if node else _ROOT_SMOOTHING) * np.eye(design.shape[1])
            errors = target[rows] - design[rows] @ self.coef_[node]
            self.coef_[node] += np.linalg.solve(weighted @ design[rows] + ridge, weighted @ errors)
            if tree.children_left[node] >= 0:
                self.coef_[[tree.children_left[node], tree.children_right[node]]] = self.coef_[node]
        return self

    def predict(self, inputs: Floats) -> Floats:
        design = self._design(inputs)
        return np.einsum("ij,ij->i", design, self.coef_[self.splits_.apply(design)])

    def _design(self, inputs: Floats) -> Floats:
        return np.column_stack([np.ones(len(inputs)), (inputs - self.centre_) / self.spread_])
