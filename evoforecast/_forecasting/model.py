"""One series' fitted model, and how it forecasts step after step."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from evoforecast.contract import Floats, Ints, Record, Series

from .correction import PRE_EVOLVED, Correction
from .history import History, extended
from .layout import DesignMatrix, Layout
from .uncertainty import Uncertainty


@dataclass(frozen=True, eq=False)
class Path:
    """Forecasts and what they are made of, one value a step in each array.

    Attributes
    ----------
    baseline, season : ndarray
        The baseline without its season, and what the season adds.
    spread : ndarray
        As in `Start`.
    ahead : ndarray
        How far each forecast lies after the last value that it used.
    """

    point: Floats
    baseline: Floats
    season: Floats
    spread: Floats
    ahead: Any

    def arrays(self) -> list[Any]:
        """Return the fields, in order."""
        return [getattr(self, each.name) for each in fields(self)]

    @classmethod
    def joined(cls, paths: list["Path"]) -> "Path":
        """Return the paths one after the other."""
        return cls(*map(np.concatenate, zip(*(path.arrays() for path in paths), strict=True)))


@dataclass(frozen=True, eq=False)
class SeriesModel(Record):
    """A baseline, the corrections on top of it, and the errors to expect.

    Attributes
    ----------
    floor : float
        The least forecast or bound: zero, or minus infinity.
    recursive : bool
        Whether steps beyond the layout's reach come from feeding forecasts back.
    remark : str
        Why the model is simpler than the settings ask for, if it is.
    """

    name = "series_model"

    layout: Layout
    corrections: tuple[Correction, ...]
    floor: float
    recursive: bool
    uncertainty: Uncertainty
    remark: str = ""

    @property
    def active(self) -> list[Correction]:
        """The corrections whose weight is not zero."""
        return [correction for correction in self.corrections if correction.weight]

    def given(self, history: History) -> "SeriesModel":
        """Return the model, without its floor at zero if the history has gone below zero."""
        fallen = history.negative_from is not None and history.negative_from <= history.cutoff
        return replace(self, floor=-np.inf) if fallen else self

    def design(self, series: Series, origin: Ints, step: Ints) -> DesignMatrix:
        """Return the rows, with the features' columns only if a correction reads them."""
        needed = any(correction.provenance != PRE_EVOLVED for correction in self.active)
        return self.layout.rows(series, origin, step, needed)

    def direct(self, series: Series, origin: Ints, step: Ints) -> Path:
        """Forecast rows from their origins, with nothing fed back."""
        design = self.design(series, origin, step)
        start = design.start
        point = start.value
        for correction in self.corrections:
            point = correction.apply(design, point)
        if not (self.layout.baseline or self.active):
            point = series.values[origin]
        season = np.maximum(start.value, self.floor) - np.maximum(
            start.value - start.season, self.floor
        )
        baseline = np.maximum(start.value, self.floor) - season
        return Path(np.maximum(point, self.floor), baseline, season, start.spread, step)

    def forecast(self, history: History, steps: Ints) -> Path:
        """Forecast rising steps after the cutoff; those up to 0 get one-step fitted values."""
        times = history.cutoff + steps
        with np.errstate(all="ignore"):
            parts = [self._fitted(history, times[steps <= 0])] if steps[0] <= 0 else []
            parts += [self._future(history, times[steps > 0])] if steps[-1] > 0 else []
        path = Path.joined(parts)
        _require_finite(path.point, times, history)
        return path

    def _future(self, history: History, times: Ints) -> Path:
        memory, reach = self.layout.memory(history.periods), self.layout.reach
        series = self.layout.series(history, memory, int(times[-1]))
        last = series.first + len(series.values) - 1
        ahead = times - last
        if not self.recursive or ahead[-1] <= reach:
            return self.direct(series, np.full(len(ahead), len(series.values) - 1), ahead)
        paths = []
        for done in range(0, int(ahead[-1]), reach):
            step = np.arange(1, min(reach, ahead[-1] - done) + 1)
            paths.append(self.direct(series, np.full(len(step), len(series.values) - 1), step))
            _require_finite(paths[-1].point, last + done + step, history)
            series = extended(series, paths[-1].point, memory)
        *arrays, _ = Path.joined(paths).arrays()
        return Path(*(array[ahead - 1] for array in arrays), ahead)  # type: ignore[call-arg]

    def _fitted(self, history: History, times: Ints) -> Path:
        earliest = history.values.last_observed(max(int(times[0]) - 1, 0)) or 0
        memory = self.layout.memory(history.periods) + max(history.origin() - earliest, 0)
        series = self.layout.series(history, memory, history.cutoff + 1)
        seen, index = np.flatnonzero(series.observed), times - series.first
        origin = seen[np.maximum(np.searchsorted(seen, index) - 1, 0)]
        path = self.direct(series, origin, np.maximum(index - origin, 1))
        # Nothing comes before the first value, so it stands for its own forecast.
        for array, value in zip(
            path.arrays(), (series.values[0], series.values[0], 0.0), strict=False
        ):
            array[index <= 0] = value
        return path


def _require_finite(values: Floats, times: Ints, history: History) -> None:
    if not np.isfinite(values).all():
        when = history.calendar.when(int(times[np.isfinite(values).argmin()]))
        raise ValueError(
            f"The forecast for {when} is beyond the range of floating-point numbers: the model "
            "grows explosively. Forecast fewer steps, or the logarithm of the series."
        )
