"""Where the origins lie. Fold 0 ends with the series, fold 1 comes before it, and so on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sktime.split.base import BaseSplitter

MIN_TRAINING_ROWS = 3
_MOST_FOLDS_ALONE, _MOST_FOLDS_IN_A_PANEL = 10, 3


@dataclass(frozen=True)
class FoldPlan:
    """The settings that all models and series share."""

    horizon: int
    step: int
    window: int | None
    refit: bool
    coverage: float | None

    def training_rows(self, length: int, fold: int) -> slice:
        end = length - self.horizon - fold * self.step
        return slice(max(0, end - self.window) if self.window else 0, end)

    def test_rows(self, length: int, fold: int) -> slice:
        start = self.training_rows(length, fold).stop
        return slice(start, start + self.horizon)

    def count_folds(self, length: int, wanted: int | None, *, in_panel: bool) -> int:
        """Count the folds that fit; by default, those that leave half the series to train on."""
        possible = self._folds_leaving(length, MIN_TRAINING_ROWS)
        if wanted is None:
            most = _MOST_FOLDS_IN_A_PANEL if in_panel else _MOST_FOLDS_ALONE
            wanted = min(most, max(1, self._folds_leaving(length, length // 2)))
        return min(wanted, possible)

    def _folds_leaving(self, length: int, training_rows: int) -> int:
        return max(0, (length - self.horizon - training_rows) // self.step + 1)


class FoldSplitter(BaseSplitter):
    """Some folds of a plan, for sktime's ``evaluate``.

    sktime's window splitters count from the start, which misaligns series of unequal length.
    ``lengths`` are those of the series that lie one after another in the data.
    """

    _tags = {"split_hierarchical": True}  # noqa: RUF012

    def __init__(self, plan: FoldPlan, fold_numbers: Sequence[int], lengths: Sequence[int]) -> None:
        self.plan = plan
        self.fold_numbers = fold_numbers
        self.lengths = lengths
        self.fh = np.arange(1, plan.horizon + 1)
        super().__init__()

    def _split(self, y: pd.Index) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int64]]]:
        series = np.split(np.arange(len(y)), np.cumsum(self.lengths)[:-1])
        for fold in self.fold_numbers:
            yield (
                np.concatenate([rows[self.plan.training_rows(len(rows), fold)] for rows in series]),
                np.concatenate([rows[self.plan.test_rows(len(rows), fold)] for rows in series]),
            )
