"""One series' fitted model, and how it forecasts."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast.contract import FittedBaseline, Floats, Ints, Record, Series, soft_exp, soft_log

from .borrowed import RELATIVES, Borrowed, lent
from .corrections.correction import Correction
from .corrections.design_matrix import DesignMatrix, Layout
from .distribution.cells import accumulated_cells, cells_of, value_at
from .distribution.uncertainty import Uncertainty
from .path import LEVELS, Path, RestPath
from .preadjustment.adjustment import Adjustment
from .replay.findings import Findings
from .replay.outcome import Known, closed_ahead, outcome, rest_limits
from .series.history import History
from .series.priors import withheld
from .series.recursion import fed_back, one_step
from .series.to_date import starts_of


class RunawayError(ValueError):
    """A forecast has left the range of floating-point numbers."""


@dataclass(frozen=True, eq=False)
class SeriesModel(Record):
    """A baseline, the corrections on top of it, and the errors to expect.

    Attributes
    ----------
    recursive : bool
        Whether steps beyond the layout's reach come from feeding forecasts back.
    remark : str
        Why the model is simpler than the settings ask for, if it is.
    cautions : tuple of str
        What the user should know of the inputs.
    bounds : tuple of float
        The user's limits. They come last.
    horizon : int
        The last step that the fit prepared for, if that is known.
    formula : FittedBaseline, optional
        An exact formula of the series as it is. `Findings.exact` is its share of the forecast.
    quantile : float
        The level of the distribution that a forecast is, if the user has chosen one.
    borrowed : Borrowed, optional
        What it has learnt from the other series of its panel.
    """

    name = "series_model"

    layout: Layout
    corrections: tuple[Correction, ...]
    recursive: bool
    uncertainty: Uncertainty
    remark: str = ""
    cautions: tuple[str, ...] = ()
    bounds: tuple[float, float] = (-np.inf, np.inf)
    horizon: int = 0
    formula: FittedBaseline | None = None
    quantile: float = 0.5
    borrowed: Borrowed | None = None

    @property
    def active(self) -> list[Correction]:
        """The corrections whose weight is not zero."""
        return [correction for correction in self.corrections if correction.weight]

    @property
    def findings(self) -> Findings:
        """What the last replay found."""
        return self.layout.adjustment.findings

    @property
    def rest_limits(self) -> tuple[float, float]:
        """The limits of a forecast of the rest."""
        return rest_limits(self.findings, self.layout.adjustment.rules)

    @property
    def is_reweighed(self) -> bool:
        """Whether an update fits the baseline again. A correction needs the one it learnt from."""
        return bool(self.layout.source and not self.active)

    @property
    def is_young(self) -> bool:
        """Whether it has so few values that its relatives set its forecast and its errors."""
        return bool(self.borrowed and self.borrowed.youth > 0.5)

    @property
    def steps_on(self) -> bool:
        """Whether a forecast may need the inputs of every step before it."""
        return bool(
            self.layout.restarts or (self.findings.exact and self.formula and self.formula.reach)
        )

    def leading(self) -> "SeriesModel":
        """Return the model of the reading that leads, which is the one to give an account of."""
        if not (self.formula and self.findings.exact > 0.5):
            return self
        found, reach = self.findings, self.formula.reach
        found = Findings(
            found.first, found.last, found.launch, codes=found.codes, limits=found.limits
        )
        layout = replace(
            self.layout,
            baseline=self.formula,
            reach=reach or self.horizon,
            adjustment=Adjustment(
                priors=self.layout.adjustment.priors,
                findings=replace(found, exact=1.0, proven=self.findings.proven),
            ),
            standing=None,
        )
        return replace(self, layout=layout, corrections=(), recursive=bool(reach), borrowed=None)

    def design(self, series: Series, origin: Ints, step: Ints) -> DesignMatrix:
        """Return the rows, with the features' columns only if a correction reads them."""
        return self.layout.rows(series, origin, step, bool(self.active))

    def direct(self, series: Series, origin: Ints, step: Ints, parts: bool = False) -> RestPath:
        """Forecast rows of the rest from their origins, with nothing fed back."""
        design = self.design(series, origin, step) if self.active else None
        start = design.start if design else self.layout.start(series, origin, step)
        point, added = start.value, dict[str, Floats]()
        for correction in self.active if design else ():
            assert design
            for name, part in (correction.parts(design, point) if parts else {}).items():
                added[name] = added.get(name, 0.0) + part
            point = correction.apply(design, point)
        if not (self.layout.baseline or design):
            point = series.values[origin]
        low, high = self.rest_limits
        point, value, level = np.minimum(
            np.maximum([point, start.value, start.value - start.season], low), high
        )
        offsets = np.full((len(step), len(LEVELS)), np.nan)
        return RestPath(point, level, value - level, start.spread, step, offsets, parts=added)

    def rest_ahead(self, rest: Series, count: int, memory: int, parts: bool = False) -> RestPath:
        """Forecast the next `count` values of the rest."""
        reach, ahead = self.layout.reach, np.arange(1, count + 1)
        if not self.recursive or count <= reach:
            path = self.direct(rest, np.full(count, len(rest.values) - 1), ahead, parts)
            own = self.layout.own_quantiles(rest, ahead)
            return path if own is None else replace(path, offsets=own)
        paths: list[RestPath] = []

        def forecast(series: Series, origin: Ints, step: Ints) -> Floats:
            paths.append(self.direct(series, origin, step, parts))
            return paths[-1].rest

        values, path = fed_back(forecast, rest, count, reach, memory), RestPath.joined(paths)
        made = np.isfinite(values).sum()
        return replace(path.take(np.minimum(ahead - 1, max(made - 1, 0))), rest=values, ahead=ahead)

    def by_formula(self, series: Series, origin: Ints, step: Ints) -> Floats:
        """Return the exact formula's forecasts."""
        assert self.formula
        return self.formula.forecast(
            withheld(series, self.layout.adjustment.priors), origin, step
        ).value

    def forecast(self, history: History, steps: Ints) -> tuple[Floats, Path, Any]:
        """Return the forecasts of rising steps, their parts, and their distributions as `CELL`s.

        `predict` starts here: `_future` forecasts the rest, and `_outcome` puts the effects back.
        Steps up to 0 get one-step fitted values.
        """
        if not self.layout.restarts:
            path = self.path(history, steps)
            cells = cells_of(self.uncertainty, path, self.findings.limits, self.borrowed)
            point = path.point
        else:
            path = self.path(history, every := self.steps_to_sum(history, steps))
            starts, booked = self.booked(history, every)
            cells = cells_of(self.uncertainty, path, self.findings.limits, self.borrowed)
            cells, rows = accumulated_cells(cells, path.point, starts, booked), steps - every[0]
            point, path, cells = cells["centre"][rows], path.take(rows), cells[rows]
        bounded = any(map(math.isfinite, self.bounds))
        for name in ("centre", "floor", "ceiling") if bounded else ():
            cells[name] = np.clip(cells[name], *self.bounds)
        if self.quantile != 0.5:
            point = value_at(cells, self.quantile)
        if not np.isfinite(point).all():
            when = history.calendar.when(history.cutoff + int(steps[np.isfinite(point).argmin()]))
            raise RunawayError(
                f"The forecast for {when} is beyond the range of floating-point numbers: the model "
                "grows explosively. Forecast fewer steps, or the logarithm of the series."
            )
        return point.clip(*self.bounds), path, cells

    def steps_to_sum(self, history: History, steps: Ints) -> Ints:
        """Return all the steps that the totals to date at some `steps` rest on."""
        return np.arange(min(steps[0], history.origin() + 1 - history.cutoff), steps[-1] + 1)

    def booked(self, history: History, steps: Ints) -> tuple[Any, Floats]:
        """Mark the steps at which a forecast of a total begins anew, and say from what amount."""
        assert self.layout.restarts
        times = history.cutoff + steps
        given = history.series(self.layout.fillings, int(times[0]) - 1, int(times[-1]))
        count, index = int(times[-1]) + 1 - given.first, (times - given.first).clip(0)
        starts = starts_of(given.clock, given.first, max(count, 1), self.layout.restarts)[index]
        known = index <= len(given.values)
        return starts | known, known * ~starts * given.values[
            (index - 1).clip(0, len(given.values) - 1)
        ]

    def path(self, history: History, steps: Ints, parts: bool = False) -> Path:
        """Forecast rising steps; of a total to date, what each of them adds."""
        times, end, paths = history.cutoff + steps, history.origin(), []
        with np.errstate(all="ignore"):
            if times[0] <= end:
                paths.append(self._fitted(history, times[times <= end], parts))
            if times[-1] > end:
                path = self._future(history, int(times[-1]), parts)
                wanted = times[times > end] - end - 1
                paths.append(path if len(wanted) == len(path.point) else path.take(wanted))
        return Path.joined(paths)

    def _future(self, history: History, last: int, parts: bool) -> Path:
        """Forecast every time from the last value up to the position `last`."""
        memory = self.layout.memory(history.periods)
        series = self.layout.unadjusted(
            history, max(memory, self.formula.memory if self.formula else 0), last
        )
        rest, index = (
            self.layout.adjustment.rest(series),
            np.arange(len(series.values), last + 1 - series.first),
        )
        path = self.rest_ahead(rest, int(index[-1]) + 1 - len(rest.values), memory, parts)
        path = path if len(path.rest) == len(index) else path.take(slice(-len(index), None))
        formula = None
        if self.formula and self.findings.exact:
            reach, memory = self.formula.reach or len(index), self.formula.memory
            formula = fed_back(self.by_formula, series, len(index), reach, memory)
        added: Floats | float = 0.0
        if borrowed := self.borrowed:
            added, unit = lent(borrowed, rest, path.rest, times := series.first + index)
            level = borrowed.weight * (unit * borrowed.level - path.baseline)
            season = unit * borrowed.season[times % len(borrowed.season)]
            season = borrowed.weight * (season - path.season)
            named = path.parts | {RELATIVES: added - level - season} if parts else {}
            path = replace(
                path, baseline=path.baseline + level, season=path.season + season, parts=named
            )
        return self._outcome(path, series, index, 0 * index + index[0] - 1, formula, added)

    def _fitted(self, history: History, times: Ints, parts: bool) -> Path:
        """Forecast each of some past times from the values before it."""
        earliest = history.values.last_observed(max(int(times[0]) - 1, 0)) or 0
        memory = self.layout.memory(history.periods) + max(history.origin() - earliest, 0)
        series = self.layout.unadjusted(history, memory, history.cutoff + 1)
        rest, index, found = (
            self.layout.adjustment.rest(series),
            times - series.first,
            self.findings,
        )
        origin, previous = (_last_before(each.observed, index) for each in (rest, series))
        path = self.direct(rest, origin, np.maximum(index - origin, 1), parts)
        # Nothing comes before the first value, so it stands for its own forecast.
        if (first := index <= origin).any():
            path.rest[first] = path.baseline[first] = rest.values[index[first].clip(0)]
            for array in (path.season, *path.parts.values()):
                array[first] = 0.0
        # Before a shift or a new season, the rest has been moved to what was not yet known.
        if lifts := [
            each.lift * (series.first + origin < each.start)
            for each in found.anomalies
            if each.lift
        ] + ([found.moves.take(times - found.first, mode="clip")] if len(found.moves) else []):
            shift, knee = found.jump_scale
            move = (
                soft_exp(soft_log(path.rest + shift, knee) - sum(lifts), knee) - shift - path.rest
            )
            path = replace(path, rest=path.rest + move, baseline=path.baseline + move)
        formula = None
        if self.formula and found.exact:
            formula = one_step(self.by_formula, series, self.formula.memory)[index.clip(0)]
            formula = np.where(np.isnan(formula), series.values[index.clip(0)], formula)
        return self._outcome(path, series, index, previous, formula)

    def _outcome(
        self,
        path: RestPath,
        series: Series,
        index: Ints,
        previous: Ints,
        formula: Floats | None,
        added: Floats | float = 0.0,
    ) -> Path:
        """Return forecasts of the rest at some indices of a stretch as forecasts of the series."""
        adjustment, found, rows = self.layout.adjustment, self.findings, index.clip(0)
        effect = vouched = closed = np.zeros(len(rows))
        if adjustment.effects or found.closures:
            start = max(int(rows[0]) - adjustment.reach[0], 0)
            past = index[0] < len(series.values) and adjustment.drivers.outlooks
            columns = (
                adjustment.foreseen(series).values[:, start:]
                if past
                else adjustment.columns(series, start)
            )
            table, models = adjustment.table(series, columns, start), adjustment.effects
            effect = adjustment.output(models.model if models else None, table)[rows - start]
            vouched = adjustment.output(models.vouched if models else None, table)[rows - start]
            closed = closed_ahead(
                columns[:, rows - start],
                index - previous,
                found.closures,
                adjustment.drivers.outlooks,
            )
        times, end = series.first + index, found.last
        over = (times >= found.over) & (times <= end)
        cap = next((x.values[rows] for x in series.inputs if x.name == found.limits.cap), None)
        known = Known(
            np.maximum(index - previous, 1),
            series.values[previous],
            series.first + previous == end,
            effect,
            vouched,
            np.maximum(closed, over | (times < found.launch)),
            formula,
            cap,
            added,
        )
        made, rules = outcome(path.rest, known, found, adjustment.rules), adjustment.rules
        factor = found.breakable * (np.exp(effect) if rules.relative else np.ones(len(rows)))
        return Path(
            path.rest + added,
            path.baseline - rules.shift,
            path.season,
            path.spread * factor,
            path.ahead,
            path.offsets * factor[:, None],
            parts=path.parts,
            **vars(made),
        )


def _last_before(observed: Any, index: Ints) -> Ints:
    """Return the last observed index before each of some; or else the first."""
    seen = np.flatnonzero(observed)
    return seen[np.maximum(np.searchsorted(seen, index) - 1, 0)]
