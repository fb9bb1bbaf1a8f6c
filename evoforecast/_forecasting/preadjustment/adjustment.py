"""From a series to its rest, which the baseline forecasts, and back.

The rest is the series without the effects of its inputs and its calendar, and with its closures
and anomalies set aside.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from evoforecast._engine.series import later
from evoforecast.contract import Floats, Input, Mask, Names, Record, Series, Table, TermModel

from .. import tuning
from ..gains import Gain
from ..run_log import OWN, RunLog
from ..series.gaps import interpolate
from ..series.outlooks import continued
from ..series.priors import Prior
from ..series.regressors import Drivers, driver_values
from .outliers import Event, OutlierDetector, mend, zero_runs
from .structural_zeros import Closure, is_closed

_BLOCK = 100_000


@dataclass(frozen=True, eq=False)
class Effects(Record):
    """The terms that were found in the drivers, of one series or of a panel.

    Attributes
    ----------
    relative : bool
        Whether the model gives the logarithm of a factor, and not an amount to add.
    evolved : bool
        False if a greedy pass alone found them, so that they count as part of the baseline.
    step : int
        How far ahead the forecasts lay on which `gain` was measured.
    fitness : str
        The name of the user's fitness, if one set the terms' sizes.
    searched : int
        How many values the series had at the last whole search, which measured `gain`.
    """

    name = "effects"

    model: TermModel
    drivers: Drivers
    relative: bool
    evolved: bool = True
    provenance: str = OWN
    learnt_from: str = "this series"
    gain: Gain = field(default_factory=Gain)
    step: int = 1
    log: RunLog = field(default_factory=RunLog)
    fitness: str = ""
    searched: int = 0

    def names(self, target: str) -> Names:
        """Return the words in which the model describes itself."""
        return Names(self.drivers.columns, target, "effects", relative=self.relative)


@dataclass(frozen=True, eq=False)
class Scale:
    """What leads from a series to its rest, beside the effects; as in `Adjustment`."""

    relative: bool
    shift: float
    detector: OutlierDetector | None


def rest_of(
    y: Floats, observed: Mask, first: int, effect: Floats, closed: Mask, scale: Scale, clock: Any
) -> tuple[Floats, Mask, list[Event], Mask]:
    """Return the rest, the values of it that count, its events, and where the series has ended.

    Exported code carries this function too, and `restored`.
    """
    effect, kept = effect[: len(y)], observed & ~closed[: len(y)]
    kept = kept if kept.any() else observed
    rest = (y + scale.shift) * np.exp(-effect) if scale.relative else y - effect
    ended, detector = np.zeros(len(y), bool), scale.detector
    if detector is None:
        return interpolate(np.where(kept, rest, np.nan)), kept, [], ended
    seen = np.flatnonzero(kept)
    runs = zero_runs(y[seen] == 0)[np.maximum(np.cumsum(kept) - 1, 0)]
    change = np.abs(np.diff(effect, prepend=effect[0]))
    if scale.relative != bool(detector.knee):
        size = np.abs(rest + detector.shift)
        change = change * size if scale.relative else change / np.maximum(size, detector.knee)
    return *mend(rest, kept, y == 0, change, first, detector, clock), runs >= detector.ending


def restored(rest: Floats, effect: Floats, zero: Mask, scale: Scale) -> Floats:
    """Return forecasts of the rest in the series' units. `zero` marks closures and ends."""
    whole = rest * np.exp(effect) - scale.shift if scale.relative else rest + effect
    return np.where(zero, 0.0, whole)


@dataclass(frozen=True, eq=False)
class Rest:
    """A stretch of a series' rest, with what was taken out of it.

    Attributes
    ----------
    series : Series
        The rest, up to the last value that was not set aside.
    mended : ndarray
        The values of `series`, then those expected in place of any set aside at the end.
    effect, closed : ndarray
        For every time, those forecast included.
    ended : ndarray
        For each value, whether the zeros up to it show that the series has ended.
    whole : Series
        The stretch that it is the rest of.
    """

    series: Series
    mended: Floats
    effect: Floats
    closed: Mask
    ended: Mask
    events: list[Event]
    whole: Series


@dataclass(frozen=True, eq=False)
class Adjustment(Record):
    """How one series is adjusted. The default adjusts nothing.

    Attributes
    ----------
    shift : float
        What is added to the series before relative effects multiply it.
    unit : float
        What multiplies the model's output, where a panel shares amounts to add.
    sunday : ndarray
        As `sunday_gaps` gives it.
    launch : int
        The position before which nothing is read.
    holidays_as_inputs : bool
        Whether holidays join the inputs, for parts that find no effects.
    active : bool
        Whether the baseline accepted an adjusted series. It is then fitted without inputs.
    missing_codes : tuple of float
        Values that stand for missing, such as -9999.
    priors : tuple of Prior
        No later stage reads the inputs among these.
    """

    name = "adjustment"

    drivers: Drivers = field(default_factory=Drivers)
    effects: Effects | None = None
    shift: float = 0.0
    unit: float = 1.0
    sunday: Floats = field(default_factory=lambda: np.zeros(168))
    closures: tuple[Closure, ...] = ()
    detector: OutlierDetector | None = field(default=None, metadata={"formerly": "screen"})
    launch: int = 0
    holidays_as_inputs: bool = False
    active: bool = False
    missing_codes: tuple[float, ...] = ()
    priors: tuple[Prior, ...] = ()

    @property
    def relative(self) -> bool:
        """Whether effects multiply the rest."""
        return bool(self.effects and self.effects.relative)

    @property
    def reads_drivers(self) -> bool:
        """Whether a forecast needs the drivers' columns."""
        return bool(self.effects or self.closures or self.holidays_as_inputs)

    @property
    def reach(self) -> tuple[int, int]:
        """How many times before and after its own an effect reads the drivers at."""
        return self.effects.model.reach if self.effects else (0, 0)

    @property
    def memory(self) -> int:
        """How many values the adjustment needs before those that the baseline reads."""
        events = 2 * self.detector.longest + tuning.SHIFT_VALUES if self.detector else 0
        # The last real value may lie behind a long run of codes.
        drivers = self.drivers.memory * self.reads_drivers + self.reach[0]
        return events + drivers + _BLOCK * bool(self.missing_codes)

    @property
    def scale(self) -> Scale:
        """The part of the adjustment that `rest_of` and `restored` read."""
        return Scale(self.relative, self.shift * self.relative, self.detector)

    def launched(self, series: Series) -> Series:
        """Return a stretch of the series without its codes, or what came before its launch."""
        if (
            self.missing_codes
            and (known := series.observed & ~np.isin(series.values, self.missing_codes)).any()
        ):
            values = interpolate(np.where(known, series.values, np.nan))
            series = replace(series, values=values, observed=known)
        cut = self.launch - series.first
        return later(series, cut) if 0 < cut < len(series.values) else series

    def columns(self, series: Series, start: int = 0, stop: int | None = None) -> Floats:
        """Return the drivers' values for some times of a stretch; by default all, future too."""
        times = slice(max(start - self.drivers.memory, 0), span(series) if stop is None else stop)
        outlooks = {self.drivers.columns[each.column].name: each for each in self.drivers.outlooks}
        x = {
            given.name: given.values[times]
            if given.known_ahead or given.name not in outlooks
            else continued(given.values, len(series.values), outlooks[given.name])[times]
            for given in series.inputs
        }
        clock = None if series.clock is None else series.clock[times]
        made = driver_values(x, clock, times.stop - times.start, self.drivers.recipe(self.sunday))
        return made[:, start - times.start :]

    def foreseen(self, series: Series, ahead: int | None = None) -> Table:
        """Return the table of a stretch as it was expected `ahead` of each past time.

        By default that is from the last value before it.
        """
        columns, rows = self.columns(series), np.arange(len(series.values))
        last = np.maximum.accumulate(np.where(series.observed, rows, 0))
        steps = np.zeros(columns.shape[1], np.int64)
        steps[rows] = rows - np.append(0, last[:-1]) if ahead is None else ahead
        return self.table(series, self.drivers.foreseen(columns, steps))

    def table(self, series: Series, columns: Floats) -> Table:
        """Return the table that the effects' model reads."""
        return self.drivers.table(columns, series.name, series.first)

    def read(self, table: Table) -> tuple[Floats, Mask]:
        """Return each row's effect, and whether it lies in a closure."""
        effect = self.effects.model.predict(table) if self.effects else np.zeros(len(table))
        return self.unit * effect, is_closed(table.values, self.closures)

    def rest(self, series: Series, length: int = 0, columns: Floats | None = None) -> Rest:
        """Return the rest of a launched stretch, whose times number at least `length`."""
        length = max(length, span(series))
        if columns is None and self.holidays_as_inputs:
            columns = self.columns(series)
        if columns is None and self.reads_drivers:
            effect, closed = self._read_in_blocks(series)
        else:
            columns = np.empty((0, length)) if columns is None else columns
            effect, closed = self.read(self.table(series, columns))
        values, kept, events, ended = rest_of(
            series.values, series.observed, series.first, effect, closed, self.scale, series.clock
        )
        inputs = series.inputs
        if self.holidays_as_inputs and columns is not None:
            pairs = zip(self.drivers.columns, columns, strict=True)
            inputs += tuple(Input(c.name, row) for c, row in pairs if c.role == "holiday")
        count = len(kept) - int(kept[::-1].argmax())
        rest = replace(series, values=values[:count], observed=kept[:count], inputs=inputs)
        return Rest(rest, values, effect, closed, ended, events, series)

    def _read_in_blocks(self, series: Series) -> tuple[Floats, Mask]:
        """Return `read` of a stretch, without ever holding all the columns of a long one."""
        parts, length, (back, ahead) = [], span(series), self.reach
        for start in range(0, length, _BLOCK):
            first = max(start - back, 0)
            values = self.columns(series, first, min(start + _BLOCK + ahead, length))
            read = self.read(self.drivers.table(values, series.name, series.first + first))
            parts.append([each[start - first :][:_BLOCK] for each in read])
        effect, closed = map(np.concatenate, zip(*parts, strict=True))
        return effect, closed


def span(series: Series) -> int:
    """Return how many times a stretch has inputs or a clock for."""
    clock = () if series.clock is None else series.clock
    return max(len(series.values), len(clock), *(len(given.values) for given in series.inputs))
