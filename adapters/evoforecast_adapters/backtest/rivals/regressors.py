"""Inputs as a matrix of numbers, for models that take nothing else."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from evoforecast.contract import Floats

#: A column is redundant if the earlier ones explain all but this share of its variation.
_REDUNDANT = 1e-6


@dataclass(frozen=True)
class Regressors:
    """The one-hot coded columns that are neither constant nor collinear, and their means."""

    means: pd.Series

    @classmethod
    def of(cls, X: pd.DataFrame | None) -> Self:
        """Choose the columns on the training rows."""
        columns = pd.DataFrame() if X is None else _as_numbers(X)
        means = columns.mean()
        basis = np.empty((len(columns), 0))
        useful = []
        for name, column in (columns - means).fillna(0.0).items():
            rest = column.to_numpy() - basis @ (basis.T @ column.to_numpy())
            size = np.linalg.norm(rest)
            if columns[name].nunique() > 1 and size > _REDUNDANT * np.linalg.norm(column):
                basis = np.column_stack([basis, rest / size])
                useful.append(name)
        return cls(means.loc[useful])

    def matrix(self, X: pd.DataFrame | None) -> Floats | None:
        """Give the chosen columns, with means in place of missing cells; None if there are none."""
        if self.means.empty:
            return None
        columns = _as_numbers(X).reindex(columns=self.means.index, fill_value=0.0)
        return np.array(columns.fillna(self.means), float)

    def frame(self, X: pd.DataFrame | None) -> pd.DataFrame | None:
        """Give the same with the index of X, as sktime's forecasters take it."""
        if X is None or self.means.empty:
            return None
        return pd.DataFrame(self.matrix(X), X.index).add_prefix("x")


def _as_numbers(X: pd.DataFrame) -> pd.DataFrame:
    return pd.get_dummies(X.set_axis(range(X.shape[1]), axis=1).infer_objects()).astype(float)
