"""LightGBM on lags, the calendar and the inputs."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from evoforecast.contract import Floats, Ints
from evoforecast_adapters import frames
from evoforecast_adapters.backtest.rivals.lagged import ANCHORS, LaggedTable
from evoforecast_adapters.backtest.rivals.regressors import Regressors

_SETTINGS = {
    "objective": "l1",
    "learning_rate": 0.05,
    "feature_fraction": 0.8,
    "num_threads": 1,
    "force_col_wise": True,
    "seed": 0,
    "verbose": -1,
}
_MOST_TREES, _PATIENCE, _TREES_WITHOUT_VALIDATION = 600, 30, 100
#: A leaf holds at least this share of the rows, within these limits.
_LEAF_SHARE, _LEAF_ROWS = 0.01, (3, 50)
_VALIDATION_SHARE, _LEAST_TRAINING_ROWS = 0.2, 10
#: Beyond this, pairs of origin and step are sampled.
_MOST_ROWS = 60_000
_KINDS = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]


class BoostedTrees(BaseForecaster):
    """One LightGBM model for all steps up to ``horizon`` and all series, on numbered rows.

    sktime's reduction does not serve here: it cannot follow a trend, and gives no intervals.
    """

    _tags = {  # noqa: RUF012
        "capability:pred_int": True,
        "capability:missing_values": True,
        "requires-fh-in-fit": False,
        "y_inner_mtype": _KINDS,
        "X_inner_mtype": _KINDS,
    }

    def __init__(self, horizon: int, periods: tuple[int, ...] = ()) -> None:
        self.horizon = horizon
        self.periods = periods
        super().__init__()

    def _fit(self, y: pd.DataFrame, X: pd.DataFrame | None, fh: ForecastingHorizon) -> Self:
        self.regressors_ = Regressors.of(X)
        self.columns_, self.index_names_ = y.columns, y.index.names
        self.series_ = frames.split(y.index, y.to_numpy(float).T)
        self.inputs_ = self._inputs(X, y.index)
        rng, tables = np.random.default_rng(0), []
        for key, (_, (values,)) in self.series_.items():
            pairs = (len(values) - 1) * self.horizon
            quota = max(1, _MOST_ROWS * len(values) // len(y))
            origin, ahead = np.divmod(rng.choice(pairs, min(pairs, quota), False), self.horizon)
            seen = origin + ahead + 1 < len(values)
            rows = origin[seen], ahead[seen] + 1
            tables.append(LaggedTable.of(values, self.inputs_[key], self.periods, *rows))
        table = LaggedTable.stacked(tables)
        trees = self._validate(table)
        self.model_ = _train(table.features(self.anchor_), table.change(self.anchor_), trees)
        pooled = ", with one model for the series that end together" * (len(tables) > 1)
        self.setup_ = (
            f"LightGBM on lags, rolling means and the calendar{pooled}",
            f"It predicted the change from {ANCHORS[self.anchor_]}",
        )
        return self

    def _validate(self, table: LaggedTable) -> int:
        """Choose the anchor and the number of trees on the latest rows, and keep those errors."""
        span = -table.origin.min()
        cut = -min(span // 2, max(self.horizon, int(_VALIDATION_SHARE * span)))
        early, late = table.origin + table.step <= cut, table.origin >= cut
        self.anchor_, self.errors_, self.error_steps_ = 0, np.empty(0), table.step[late]
        trees, lowest = _TREES_WITHOUT_VALIDATION, np.inf
        if early.sum() < _LEAST_TRAINING_ROWS or not late.any():
            return trees
        for anchor in range(len(ANCHORS) if self.periods else len(ANCHORS) - 1):
            features, change = table.features(anchor), table.change(anchor)
            held_out = features[late], change[late]
            model = _train(features[early], change[early], _MOST_TREES, held_out)
            errors = change[late] - model.predict(features[late], num_threads=1)
            if (loss := np.abs(errors).mean()) < lowest:
                self.anchor_, self.errors_ = anchor, errors
                trees, lowest = max(1, model.best_iteration), loss
        return trees

    def _inputs(self, X: pd.DataFrame | None, index: pd.Index) -> dict[frames.Key, Floats]:
        matrix = self.regressors_.matrix(X)
        parts = frames.split(index, np.empty((0, len(index))) if matrix is None else matrix.T)
        return {key: values.T for key, (_, values) in parts.items()}

    def _forecast(self, X: pd.DataFrame | None) -> tuple[Floats, LaggedTable, pd.Index]:
        steps = np.arange(1, self.horizon + 1)
        times = {key: pd.Index(past[-1] + steps) for key, (past, _) in self.series_.items()}
        index = frames.joined_index(times, self.index_names_)
        future, tables = self._inputs(None if X is None else X.loc[index], index), []
        for key, (_, (values,)) in self.series_.items():
            inputs = np.vstack([self.inputs_[key], future[key]])
            origin = np.full(self.horizon, len(values) - 1)
            tables.append(LaggedTable.of(values, inputs, self.periods, origin, steps))
        table = LaggedTable.stacked(tables)
        change = self.model_.predict(table.features(self.anchor_), num_threads=1)
        return (table.anchors[:, self.anchor_] + change) * table.scale, table, index

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.DataFrame:
        points, _, index = self._forecast(X)
        return pd.DataFrame(points, index, self.columns_)

    def _predict_interval(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, coverage: list[float]
    ) -> pd.DataFrame:
        if not len(self.errors_):
            raise ValueError("The history is too short to hold out rows for an interval.")
        points, table, index = self._forecast(X)
        sizes = np.abs(self.errors_)
        growth = _growth(sizes, self.error_steps_)
        widths = np.quantile(sizes / self.error_steps_**growth, coverage)
        offsets = np.outer(table.scale * table.step**growth, np.outer(widths, [-1, 1]))
        columns = self._get_columns("predict_interval", coverage=coverage)
        return pd.DataFrame(points[:, None] + offsets, index, columns)


def _growth(sizes: Floats, steps: Ints) -> float:
    """Give the power of the step, from 0 to 1, with which the errors grow."""
    wrong = sizes > 0
    if len(set(steps[wrong])) < 2:
        return 0.0
    return float(np.clip(np.polyfit(np.log(steps[wrong]), np.log(sizes[wrong]), 1)[0], 0, 1))


def _train(
    features: Floats, target: Floats, trees: int, held_out: tuple[Floats, Floats] | None = None
) -> Any:
    import lightgbm

    leaf = int(np.clip(_LEAF_SHARE * len(target), *_LEAF_ROWS))
    stopping = {"early_stopping_round": _PATIENCE} if held_out else {}
    data = lightgbm.Dataset(features, target)
    checks = [data.create_valid(*held_out)] if held_out else None
    return lightgbm.train(_SETTINGS | stopping | {"min_data_in_leaf": leaf}, data, trees, checks)
