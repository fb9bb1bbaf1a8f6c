"""Forecasts of one series, with what they are made of."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from evoforecast.contract import Floats

LEVELS = np.array([0.025, 0.1, 0.5, 0.9, 0.975])


@dataclass(frozen=True, eq=False)
class Path:
    """Forecasts, one value a step in each array.

    Attributes
    ----------
    baseline, season : ndarray
        The baseline without its season, and what the season adds.
    spread : ndarray
        As in `Start`; zero where the series is known to be zero.
    ahead : ndarray
        How far each forecast lies after the last value that it used.
    rest, rest_spread : ndarray
        The forecast of the series' rest, and its spread.
    effect : ndarray
        What the effects add.
    pending : ndarray
        How far the forecast would move if the jump that ends the history turned out otherwise.
    offsets : ndarray of shape (n_steps, n_levels)
        How far the baseline's own quantiles at `LEVELS` lie from its forecast, or NaN.
    parts : dict of str to ndarray
        If they were asked for: what the corrections add, by the input that they read, or "".
    """

    point: Floats
    baseline: Floats
    season: Floats
    spread: Floats
    ahead: Any
    rest: Floats
    rest_spread: Floats
    effect: Floats
    pending: Floats
    offsets: Floats
    parts: dict[str, Floats] = field(default_factory=dict)

    def errors(self, actual_rest: Floats) -> Floats:
        """Return the errors on the series' rest, over their spread. Effects scale both alike."""
        return (actual_rest - self.rest) / self.rest_spread

    def take(self, rows: Any) -> "Path":
        """Return some of the steps."""
        arrays = {name: getattr(self, name)[rows] for name in _ARRAYS}
        return replace(self, **arrays, parts={k: part[rows] for k, part in self.parts.items()})

    @classmethod
    def joined(cls, paths: list["Path"]) -> "Path":
        """Return paths of one model, one after the other."""
        arrays: dict[str, Any] = {
            n: np.concatenate([getattr(p, n) for p in paths]) for n in _ARRAYS
        }
        parts = {name: np.concatenate([p.parts[name] for p in paths]) for name in paths[0].parts}
        return cls(**arrays, parts=parts)


_ARRAYS = [each.name for each in fields(Path) if each.name != "parts"]
