"""One series' fitted model, and how it forecasts step after step."""

from dataclasses import dataclass, replace

import numpy as np

from evoforecast.contract import Floats, Ints, Mask, Record, Series, soft_exp, soft_log

from . import tuning
from .corrections.correction import Correction
from .corrections.design_matrix import DesignMatrix, Layout
from .distribution.uncertainty import Uncertainty
from .path import LEVELS, Path
from .preadjustment.adjustment import Rest, restored
from .series.history import History, extended
from .tuning import RISES_OF_A_TOTAL


class RunawayError(ValueError):
    """A forecast has left the range of floating-point numbers."""


def floor_of(y: Floats, allow_negative: bool) -> float:
    """Return the least forecast of a series with these values."""
    return 0.0 if y.min() >= 0 and not allow_negative else -np.inf


def is_running_total(series: Series) -> bool:
    """Return whether a series has risen too long to be expected to fall. An input may lower it."""
    changes = np.diff(series.values[series.observed])
    enough = np.count_nonzero(changes) >= RISES_OF_A_TOTAL
    return bool(enough and changes.min() >= 0 and not series.inputs)


def never_falling(point: Floats, y: Floats, count: int) -> Floats:
    """Return the forecasts of all steps after `y`, none below the one before, unless `y` fell.

    The first `count` values were not set aside. Exported code carries this function too.
    """
    if (np.diff(y[-RISES_OF_A_TOTAL:]) < 0).any():
        return point
    return np.maximum.accumulate(np.maximum(point, y[count - 1]))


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
    cautions : tuple of str
        What the user should know of the inputs.
    bounds : tuple of float
        The user's limits. They come last, after the floor.
    horizon : int
        The last step that the fit prepared for, if that is known.
    fallback : str
        Why the model is plainer than the one that was fitted, and how; or nothing.
    rising : bool
        Whether the series is a running total, so that its forecast never falls.
    """

    name = "series_model"

    layout: Layout
    corrections: tuple[Correction, ...]
    floor: float
    recursive: bool
    uncertainty: Uncertainty
    remark: str = ""
    cautions: tuple[str, ...] = ()
    bounds: tuple[float, float] = (-np.inf, np.inf)
    horizon: int = 0
    fallback: str = ""
    rising: bool = False

    @property
    def active(self) -> list[Correction]:
        """The corrections whose weight is not zero."""
        return [correction for correction in self.corrections if correction.weight]

    @property
    def rest_floor(self) -> float:
        """The least forecast of the rest. An effect that is added may lift any."""
        adjustment = self.layout.adjustment
        return -np.inf if adjustment.effects and not adjustment.relative else self.floor

    def given(self, history: History) -> "SeriesModel":
        """Return the model, without its floor at zero if the history has gone below zero."""
        fallen = history.negative_from is not None and history.negative_from <= history.cutoff
        if fallen and (codes := self.layout.adjustment.missing_codes):
            y = history.values.read(history.negative_from or 0, history.cutoff + 1)[0]
            fallen = bool((y[~np.isin(y, codes)] < 0).any())
        return replace(self, floor=-np.inf) if fallen else self

    def design(self, series: Series, origin: Ints, step: Ints) -> DesignMatrix:
        """Return the rows, with the features' columns only if a correction reads them."""
        return self.layout.rows(series, origin, step, bool(self.active))

    def direct(self, series: Series, origin: Ints, step: Ints, parts: bool = False) -> Path:
        """Forecast rows of the rest from their origins, with nothing fed back."""
        design, floor = self.design(series, origin, step), self.rest_floor
        start, added = design.start, dict[str, Floats]()
        point = start.value
        for correction in self.active:
            for name, part in (correction.parts(design, point) if parts else {}).items():
                added[name] = added.get(name, 0.0) + part
            point = correction.apply(design, point)
        if not (self.layout.baseline or self.active):
            point = series.values[origin]
        point, value = np.maximum(point, floor), np.maximum(start.value, floor)
        level, none = np.maximum(start.value - start.season, floor), np.zeros(len(step))
        season, spread, offsets = (
            value - level,
            start.spread,
            np.full((len(step), len(LEVELS)), np.nan),
        )
        return Path(point, level, season, spread, step, point, spread, none, none, offsets, added)

    def forecast(self, history: History, steps: Ints, parts: bool = False) -> Path:
        """Forecast rising steps after the cutoff; those up to 0 get one-step fitted values."""
        times, paths = history.cutoff + steps, []
        with np.errstate(all="ignore"):
            for own in self._by_what_was_known(history, times[steps <= 0]):
                paths.append(self._fitted(history, own, parts))
            if steps[-1] > 0:
                paths.append(self._future(history, times[steps > 0], parts))
        path = Path.joined(paths)
        _require_finite(path.point, times, history)
        return replace(path, point=np.clip(path.point, *self.bounds))

    def _future(self, history: History, times: Ints, parts: bool) -> Path:
        memory, reach = self.layout.memory(history.periods), self.layout.reach
        # Each step of a running total rests on those before it.
        wanted, end = times, history.origin()
        times = np.arange(end + 1, times[-1] + 1) if self.rising else times
        rest = self.layout.rest(history, memory, int(times[-1]))
        series = rest.series
        last = series.first + len(series.values) - 1
        ahead = times - last
        if not self.recursive or ahead[-1] <= reach:
            path = self.direct(series, np.full(len(ahead), len(series.values) - 1), ahead, parts)
            if (own := self.layout.own_quantiles(series, ahead)) is not None:
                path = replace(path, offsets=own)
        else:
            paths = []
            for done in range(0, int(ahead[-1]), reach):
                step = np.arange(1, min(reach, ahead[-1] - done) + 1)
                origin = np.full(len(step), len(series.values) - 1)
                paths.append(self.direct(series, origin, step, parts))
                _require_finite(paths[-1].point, last + done + step, history)
                series = extended(series, paths[-1].point, memory)
            path = replace(Path.joined(paths).take(ahead - 1), ahead=ahead)
        detector = self.layout.adjustment.detector
        if detector and rest.events and rest.events[-1][0] in ("pending", "fresh"):
            size = rest.events[-1][3] * (1 if rest.events[-1][0] == "pending" else -1)
            shift, knee = detector.shift, detector.knee
            jumped = soft_exp(soft_log(path.rest + shift, knee) + size, knee) - shift
            path = replace(path, pending=jumped - path.rest)
        path = self._restored(path, rest, times, np.full(len(times), rest.ended[-1]))
        if not self.rising:
            return path
        y = self.layout.unadjusted(history, max(memory, RISES_OF_A_TOTAL)).values
        point = never_falling(path.point, y, len(series.values))
        return replace(path, point=point).take(wanted - end - 1)

    def _by_what_was_known(self, history: History, times: Ints) -> list[Ints]:
        """Split past times into runs whose origins all saw the anomalies before them alike."""
        adjustment = self.layout.adjustment
        if not (len(times) and adjustment.detector):
            return [times] if len(times) else []
        ends, fitted_to = [adjustment.launch - 1], adjustment.detector.places[-1]
        for kind, start, stop, _ in self._rest_up_to(history, times).events:
            settled = stop if stop > start else start + 3 * tuning.SHIFT_VALUES
            ends += [start - 1] * (kind in ("shift", "fresh", "new season")) + [
                *range(max(start - 1, fitted_to), settled)
            ]
        runs = np.searchsorted(np.unique(ends), times - 1)
        return np.split(times, np.flatnonzero(np.diff(runs)) + 1)

    def _rest_up_to(self, history: History, times: Ints) -> Rest:
        """Return the rest as it was known just before the last of `times`, back to the first."""
        last = int(times[-1])
        if self.layout.adjustment.detector and history.values.last_observed(last - 1) is not None:
            history = history.until(last - 1, 1)
        earliest = history.values.last_observed(max(int(times[0]) - 1, 0)) or 0
        memory = self.layout.memory(history.periods) + max(history.origin() - earliest, 0)
        return self.layout.rest(history, memory, history.cutoff + 1)

    def _fitted(self, history: History, times: Ints, parts: bool) -> Path:
        rest = self._rest_up_to(history, times)
        series = rest.series
        seen, index = np.flatnonzero(series.observed), times - series.first
        origin = seen[np.maximum(np.searchsorted(seen, index) - 1, 0)]
        path = self.direct(series, origin, np.maximum(index - origin, 1), parts)
        # Nothing comes before the first value, so it stands for its own forecast.
        if (first := index <= seen[0]).any():
            own = series.values[index[first].clip(0)]
            path.point[first] = path.baseline[first] = own
            for array in (path.season, *path.parts.values()):
                array[first] = 0.0
        if (adjustment := self.layout.adjustment).drivers.outlooks:
            rest = replace(rest, effect=adjustment.read(adjustment.foreseen(rest.whole))[0])
        ended = rest.ended[(index - 1).clip(0, len(rest.ended) - 1)]
        return self._restored(path, rest, times, ended | (times < self.layout.adjustment.launch))

    def _restored(self, path: Path, rest: Rest, times: Ints, ended: Mask) -> Path:
        """Return a path of the rest in the series' own units."""
        adjustment, index = self.layout.adjustment, (times - rest.series.first).clip(0)
        if not (adjustment.active or adjustment.closures):
            return path
        scale, effect, zero = adjustment.scale, rest.effect[index], rest.closed[index] | ended
        whole = restored(path.rest, effect, np.zeros(len(times), bool), scale)
        factor = ~zero * (np.exp(effect) if adjustment.relative else 1.0)
        return replace(
            path,
            point=np.maximum(whole * ~zero, self.floor),
            baseline=path.baseline - scale.shift,
            spread=path.spread * factor,
            effect=whole - path.rest + scale.shift,
            pending=path.pending * factor,
            offsets=path.offsets * factor[:, None],
        )


def _require_finite(values: Floats, times: Ints, history: History) -> None:
    if not np.isfinite(values).all():
        when = history.calendar.when(int(times[np.isfinite(values).argmin()]))
        raise RunawayError(
            f"The forecast for {when} is beyond the range of floating-point numbers: the model "
            "grows explosively. Forecast fewer steps, or the logarithm of the series."
        )
