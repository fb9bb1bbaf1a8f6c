"""Forecasts of one series, with what they are made of."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np

from evoforecast.contract import Floats, Ints

LEVELS = np.array([0.025, 0.1, 0.5, 0.9, 0.975])


@dataclass(frozen=True, eq=False)
class RestPath:
    """Forecasts of a series' rest, one value a step in each array.

    Attributes
    ----------
    baseline, season : ndarray
        The baseline without its season, and what the season adds.
    spread : ndarray
        As in `Start`.
    ahead : ndarray
        How far each forecast lies after the last value that it used.
    offsets : ndarray of shape (n_steps, n_levels)
        How far the baseline's own quantiles at `LEVELS` lie from its forecast, or NaN.
    parts : dict of str to ndarray
        If they were asked for: what the corrections add, by the input that they read, or "".
    """

    rest: Floats
    baseline: Floats
    season: Floats
    spread: Floats
    ahead: Ints
    offsets: Floats
    parts: dict[str, Floats] = field(kw_only=True, default_factory=dict)

    def take(self, rows: Any) -> Self:
        """Return some of the steps."""
        arrays = {f.name: getattr(self, f.name)[rows] for f in fields(self) if f.name != "parts"}
        return replace(self, **arrays, parts={k: part[rows] for k, part in self.parts.items()})

    @classmethod
    def joined(cls, paths: list[Self]) -> Self:
        """Return paths of one model, one after the other."""
        if len(paths) == 1:
            return paths[0]
        names = [each.name for each in fields(cls) if each.name != "parts"]
        arrays: Any = {name: np.concatenate([getattr(p, name) for p in paths]) for name in names}
        parts = {
            name: np.concatenate([p.parts.get(name, np.zeros(len(p.rest))) for p in paths])
            for name in paths[-1].parts
        }
        return cls(**arrays, parts=parts)


@dataclass(frozen=True, eq=False)
class Path(RestPath):
    """Forecasts of the series itself, with the fields of `Outcome`.

    `baseline`, `spread` and `offsets` are now in the series' units.
    """

    point: Floats
    centre: Floats
    zeros: Floats
    other: Floats
    held: Floats
    floor: Floats
    ceiling: Floats
