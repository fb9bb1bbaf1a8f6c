"""Tables about fitted models, the same for both estimators."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from evoforecast.contract import Floats, FrontPoint, Model, Names


def summary_rows(model: Model, names: Names, weight: float = 1.0) -> list[dict[str, Any]]:
    """Return a row for each single model within `model`."""
    return [
        {"weight": weight * share, "size": member.size, "model": member.describe(names)}
        for share, member in model.terms()
    ]


def front_frame(front: Sequence[FrontPoint], names: Names) -> pd.DataFrame:
    """Return a front as a table, smallest model first."""
    rows = [(p.model.size, p.train_loss, p.held_out_loss, p.model.describe(names)) for p in front]
    return pd.DataFrame(rows, columns=["size", "train_error", "held_out_error", "model"])


def front_point(front: Sequence[FrontPoint], row: int) -> FrontPoint:
    """Return the point in one row of `front_frame`."""
    if not (isinstance(row, int | np.integer) and 0 <= row < len(front)):
        allowed = f"from 0 to {len(front) - 1}" if front else "but nothing was evolved"
        raise ValueError(f"row must be a row of front(), {allowed}; got {row!r}.")
    return front[row]


def progress_frame(history: Sequence[Floats]) -> pd.DataFrame:
    """Return the runs' histories as a table with a row a generation."""
    rows = [(run, i, *entry) for run, log in enumerate(history) for i, entry in enumerate(log)]
    return pd.DataFrame(rows, columns=["run", "generation", "best_loss", "mean_size"])


def importance_frame(effects: Mapping[str, float]) -> pd.DataFrame:
    """Return effects as a table with each one's share, the greatest first."""
    effect = pd.Series(dict(effects), dtype=float).sort_values(ascending=False, kind="stable")
    frame = pd.DataFrame({"effect": effect, "share": effect / (effect.sum() or 1.0)})
    return frame.rename_axis("input")
