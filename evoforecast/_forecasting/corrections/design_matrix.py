"""How a series becomes a table."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from evoforecast._engine.limits import MAX_TABLE_CELLS
from evoforecast._engine.series import later
from evoforecast.contract import (
    Baseline,
    Column,
    Feature,
    FittedBaseline,
    Floats,
    Ints,
    Record,
    Rows,
    Series,
    Start,
    Table,
)

from .. import tuning
from ..path import LEVELS
from ..preadjustment.adjustment import Adjustment
from ..replay.review import without_codes
from ..series.fillings import Filling
from ..series.history import History
from ..series.priors import withheld
from ..series.to_date import Restarts, increments

STEP = Column("step")
_GOLDEN = 0.6180339887498949


@functools.cache
def term(name: str) -> Column:
    """Return the column for one of the baseline's terms. Its empty source marks it as one."""
    return Column(name, source="")


def is_term(column: Column) -> bool:
    """Return whether a column is one of the baseline's terms."""
    return column.source == "" and column == term(column.name)


@dataclass(frozen=True, eq=False)
class Layout(Record):
    """How a series' rows are made: the baseline, features and lags, fixed before evolution.

    Attributes
    ----------
    reach : int
        The last step that tables are made for.
    unit : float
        The series' typical change: its unit when it is pooled with others.
    fillings : tuple of Filling
        How each input is completed.
    adjustment : Adjustment
        What is taken out of the series first. Rows are made of the rest.
    restarts : Restarts, optional
        If the series is a total to date, every stage reads what each step adds.
    source : Baseline, optional
        What fits the baseline again at each update, if it has a `Baseline.replay`.
    standing, origin : Start and int
        The baseline's forecasts of the next steps, and the position that they were made at. They
        are kept as numbers, so that a stored model forecasts the same whatever the release.
    """

    name = "layout"

    features: tuple[Feature, ...]
    lags: tuple[int, ...]
    baseline: FittedBaseline | None
    reach: int
    unit: float
    fillings: tuple[Filling, ...] = ()
    adjustment: Adjustment = field(default_factory=Adjustment)
    restarts: Restarts | None = None
    source: Baseline | None = None
    standing: Start | None = None
    origin: int = -1

    @property
    def exact(self) -> bool:
        """Whether the baseline leaves nothing to correct."""
        return self.baseline is not None and self.baseline.exact

    @property
    def costly(self) -> bool:
        """Whether the baseline can be replayed from only a few origins."""
        return self.baseline is not None and self.baseline.most_origins is not None

    def memory(self, periods: tuple[int, ...]) -> int:
        """Return how many of the latest values a forecast needs."""
        needs = [feature.memory(periods) for feature in self.features]
        own = max(1, *needs, *self.lags, self.baseline.memory if self.baseline else 1)
        return own + self.adjustment.memory

    def given(self, history: History, first: int | None = None, end: int = 0) -> Series:
        """Return a series from a position on; by default the values that a replay reads."""
        first = history.origin() + 1 - tuning.VALUES_REPLAYED if first is None else first
        if not self.restarts:
            return history.series(self.fillings, first, end)
        series = increments(history.series(self.fillings, first - 1, end), self.restarts)
        return later(series, int(np.clip(first - series.first, 0, len(series.values) - 1)))

    def unadjusted(self, history: History, memory: int | None = None, end: int = 0) -> Series:
        """Return the last `memory` values since the launch, or all, with inputs up to `end`."""
        found = self.adjustment.findings
        first = max(history.origin() + 1 - memory if memory else 0, found.launch)
        series = self.given(history, first, end and end + self.adjustment.reach[1])
        return without_codes(series, found.codes)

    def series(self, history: History, memory: int | None = None, end: int = 0) -> Series:
        """Return the series that rows are made of: the rest of `unadjusted`."""
        return self.adjustment.rest(self.unadjusted(history, memory, end))

    def training_rows(self, series: Series, most: int | None, since: int = 0) -> tuple[Ints, Ints]:
        """Return the origins and steps of rows whose target is known, in the order of time.

        No row has an invented lag, an interpolated origin or an interpolated target. If there
        would be over `most` rows, the latest targets are kept, each with only some of the steps.
        """
        first = max(since, self.first_origin)
        if self.baseline and (count := self.baseline.most_origins):
            return self._replayed_rows(series, first, count)
        times = np.arange(first + 1, len(series.values))[-(most or 0) :]
        each = (
            self.reach if most is None else int(np.clip(most // max(len(times), 1), 1, self.reach))
        )
        if len(times) * each > MAX_TABLE_CELLS // 10:
            raise ValueError(
                f"{len(times):,} values at {each:,} steps each make too many rows. "
                "Use multistep='recursive', a shorter horizon or a shorter history."
            )
        # A turn by the golden ratio gives each target other steps, in tune with no season.
        turn = (
            (times[:, None] + series.first) * _GOLDEN % 1
            if each < self.reach
            else 0 * times[:, None]
        )
        step = 1 + ((np.arange(each) + turn) * self.reach // each).astype(np.int64)
        origin, step = (times[:, None] - step).ravel(), step.ravel()
        usable = (
            (origin >= first) & series.observed[origin.clip(0)] & series.observed[origin + step]
        )
        return origin[usable], step[usable]

    def count_rows(self, series: Series) -> int:
        """Return about how many rows there are to learn from."""
        targets = int(series.observed[self.first_origin :].sum()) - 1
        steps = max(min(targets, self.reach), 0)
        return steps * targets - steps * (steps - 1) // 2

    @property
    def first_origin(self) -> int:
        """The earliest origin that has all its lags, and a baseline worth learning from."""
        return max(
            max(self.lags, default=1) - 1, self.baseline.first_origin if self.baseline else 0
        )

    def _replayed_rows(self, series: Series, first: int, count: int) -> tuple[Ints, Ints]:
        """Return the rows of every step from some late origins, spaced in tune with no season."""
        last = len(series.values) - 1
        span = min(max(count * self.reach, tuning.LEAST_SPAN_REPLAYED), (last - first + 1) // 2 + 1)
        origins = np.unique(last - 1 - (span * (np.arange(count) * _GOLDEN % 1)).astype(np.int64))
        origin, step = (
            np.repeat(origins, self.reach),
            np.tile(np.arange(self.reach) + 1, len(origins)),
        )
        seen = np.append(series.observed, np.zeros(self.reach, bool))
        rows = np.flatnonzero((origin >= first) & seen[origin] & seen[origin + step])
        rows = rows[np.argsort((origin + step)[rows], kind="stable")]
        return origin[rows], step[rows]

    def own_quantiles(self, series: Series, step: Ints) -> Floats | None:
        """Return how far the baseline's own quantiles lie from its forecasts, if it has any."""
        if not self.baseline or (own := self.baseline.quantiles(series, step, LEVELS)) is None:
            return None
        origin = np.full(len(step), len(series.values) - 1)
        return own - self.start(series, origin, step).value[:, None]

    def start(self, series: Series, origin: Ints, step: Ints) -> Start:
        """Return the baseline's forecasts, or zeros if there is none."""
        if not (self.baseline and len(origin)):
            ones = np.ones(len(origin))
            return Start(0 * ones, 0 * ones, ones, self.unit * ones, ones)
        kept = self.standing
        held = (series.first + origin == self.origin) & (step <= (len(kept.value) if kept else 0))
        if kept and held.all():
            return kept.take(step - 1)
        made = self.baseline.forecast(withheld(series, self.adjustment.priors), origin, step)
        if not (kept and held.any()):
            return made
        kept = kept.take(np.where(held, step - 1, 0))
        arrays = ("value", "season", "spread")
        return replace(
            made, **{n: np.where(held, getattr(kept, n), getattr(made, n)) for n in arrays}
        )

    def columns(self, rows: Rows, features: bool = True) -> dict[Column, Floats]:
        """Return the step, the baseline's terms and, if asked, the features' columns."""
        made = {STEP: rows.step.astype(np.float64)}
        if rows.start:
            made |= {term(name): values for name, values in rows.start.terms.items()}
        names = {column.name for column in made}
        for feature in self.features if features else ():
            for column, values in feature.columns(rows):
                if np.shape(values) != rows.step.shape or not np.isfinite(values).all():
                    raise ValueError(
                        f"The feature {feature.name!r} must give one finite value a row, and its "
                        f"column {column.name!r} does not. Mend it, or leave it out."
                    )
                # An input may be called "step" or "month" too.
                while column.name in names:
                    column = replace(column, name=f"{column.name}_")
                made[column] = values
                names.add(column.name)
                if len(made) * len(values) > MAX_TABLE_CELLS:
                    raise ValueError(
                        f"The table would hold over {MAX_TABLE_CELLS:,} numbers. "
                        "Use fewer lags, inputs or rows."
                    )
        return made

    def rows(
        self, series: Series, origin: Ints, step: Ints, features: bool = True
    ) -> "DesignMatrix":
        """Return the design matrix of the rows with these origins and steps."""
        start, series = self.start(series, origin, step), withheld(series, self.adjustment.priors)
        rows = Rows(series, origin, step, self.lags, start if self.baseline else None)
        return DesignMatrix(rows, start, self.columns(rows, features), self.unit)


@dataclass(frozen=True, eq=False)
class DesignMatrix:
    """Every column that a model might read, for some rows. Each correction's table is a cut."""

    rows: Rows
    start: Start
    columns: dict[Column, Floats]
    unit: float

    @property
    def actual(self) -> Floats:
        """The rows' targets, or NaN for rows in the future."""
        values, time = self.rows.series.values, self.rows.origin + self.rows.step
        return np.where(time < len(values), values[np.minimum(time, len(values) - 1)], np.nan)

    def table(self, columns: tuple[Column, ...], offset: Floats, shared: bool) -> Table:
        """Return the table for a correction of `offset`.

        A `shared` correction serves many series, so its table is in units of `unit`, and its
        output in units of the baseline's noise.
        """
        rows, series, unit = self.rows, self.rows.series, self.unit if shared else 1.0
        values = np.empty((len(columns), len(offset)))
        for row, column in zip(values, columns, strict=True):
            if column not in self.columns and not is_term(column):
                raise ValueError(
                    f"The model reads the column {column.name!r}, which this series does not give. "
                    "Use the same name, inputs and frequency as in pretrain."
                )
            # An input that never varied in this series has no terms: it is as usual.
            row[:] = self.columns.get(column, 0.0)
            if column.source == series.name and column.categories is None:
                row /= unit
        scale = self.start.factor * self.start.noise if shared else self.start.factor
        return Table(
            columns,
            values,
            self.actual / unit,
            offset / unit,
            scale / unit,
            (offset if rows.start else series.values[rows.origin]) / unit,
            weights=np.ones(len(offset)),
            series=np.zeros(len(offset), np.int64),
            origin=rows.origin + series.first,
            step=rows.step,
            target_name=series.name,
        )
