"""One series' fitted model, and how it forecasts step after step."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from evoforecast.contract import Floats, Ints, Record, Series

from .correction import PRE_EVOLVED, Correction
from .layout import Layout, Sheet
from .source import Source, extended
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
        No forecast or bound lies below it: zero, or minus infinity.
    recursive : bool
        Whether steps beyond the layout's reach come from feeding forecasts back.
    remark : str
        Why it is simpler than was asked for, if it is.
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
        """The corrections that have a say."""
        return [correction for correction in self.corrections if correction.weight]

    def sheet(self, series: Series, origin: Ints, step: Ints) -> Sheet:
        """Return the rows, with the features' columns only if a correction reads them."""
        needed = any(correction.provenance != PRE_EVOLVED for correction in self.active)
        return self.layout.rows(series, origin, step, needed)

    def direct(self, series: Series, origin: Ints, step: Ints) -> Path:
        """Forecast rows from their origins, with nothing fed back."""
        sheet = self.sheet(series, origin, step)
        start = sheet.start
        point = start.value
        for correction in self.corrections:
            point = correction.apply(sheet, point)
        if not (self.layout.baseline or self.active):
            point = series.values[origin]
        season = np.maximum(start.value, self.floor) - np.maximum(
            start.value - start.season, self.floor
        )
        baseline = np.maximum(start.value, self.floor) - season
        return Path(np.maximum(point, self.floor), baseline, season, start.spread, step)

    def forecast(self, source: Source, steps: Ints) -> Path:
        """Forecast rising steps after the cutoff; those up to 0 get one-step fitted values."""
        times = source.cutoff + steps
        with np.errstate(all="ignore"):
            parts = [self._fitted(source, times[steps <= 0])] if steps[0] <= 0 else []
            parts += [self._future(source, times[steps > 0])] if steps[-1] > 0 else []
        path = Path.joined(parts)
        _require_finite(path.point, times, source)
        return path

    def _future(self, source: Source, times: Ints) -> Path:
        memory, reach = self.layout.memory(source.periods), self.layout.reach
        series = self.layout.series(source, memory, int(times[-1]))
        last = series.first + len(series.values) - 1
        ahead = times - last
        if not self.recursive or ahead[-1] <= reach:
            return self.direct(series, np.full(len(ahead), len(series.values) - 1), ahead)
        paths = []
        for done in range(0, int(ahead[-1]), reach):
            step = np.arange(1, min(reach, ahead[-1] - done) + 1)
            paths.append(self.direct(series, np.full(len(step), len(series.values) - 1), step))
            _require_finite(paths[-1].point, last + done + step, source)
            series = extended(series, paths[-1].point, memory)
        *arrays, _ = Path.joined(paths).arrays()
        return Path(*(array[ahead - 1] for array in arrays), ahead)  # type: ignore[call-arg]

    def _fitted(self, source: Source, times: Ints) -> Path:
        earliest = source.ledger.last_observed(max(int(times[0]) - 1, 0)) or 0
        memory = self.layout.memory(source.periods) + max(source.origin() - earliest, 0)
        series = self.layout.series(source, memory, source.cutoff + 1)
        seen, index = np.flatnonzero(series.observed), times - series.first
        origin = seen[np.maximum(np.searchsorted(seen, index) - 1, 0)]
        path = self.direct(series, origin, np.maximum(index - origin, 1))
        # Nothing comes before the first value, so it stands for its own forecast.
        for array, value in zip(
            path.arrays(), (series.values[0], series.values[0], 0.0), strict=False
        ):
            array[index <= 0] = value
        return path


def _require_finite(values: Floats, times: Ints, source: Source) -> None:
    if not np.isfinite(values).all():
        raise ValueError(
            f"The forecast for {source.when(int(times[np.isfinite(values).argmin()]))} is beyond "
            "the range of floating-point numbers: the model grows explosively. Forecast fewer "
            "steps, or the logarithm of the series."
        )
