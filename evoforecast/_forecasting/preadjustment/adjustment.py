"""From a series to its rest, which the baseline forecasts.

The rest is the series without the effects of its inputs and its calendar, and with its closures
and anomalies set aside.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from evoforecast._engine.wording import step_noun
from evoforecast.contract import Floats, Input, Names, Record, Series, Table, TermModel

from ..gains import Gain
from ..replay.findings import Findings, Rules
from ..replay.review import Screened, reviewed, screened, without_effects
from ..replay.zeros import closed_chances
from ..run_log import OWN, RunLog
from ..series.gaps import interpolate
from ..series.priors import Prior
from ..series.regressors import Drivers, driver_values, foreseen
from .given_effects import GivenEffects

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
    gain : Gain
        What a check on later values found. Only models that earlier releases stored have one.
    fitness : str
        The name of the user's fitness, if one set the terms' sizes.
    searched : int
        How many values the series had at the last whole search.
    met : tuple of str
        Of effects that a panel has lent: the inputs that have often changed in this series.
    """

    name = "effects"

    model: TermModel
    drivers: Drivers
    relative: bool
    evolved: bool = True
    provenance: str = OWN
    learnt_from: str = "this series"
    gain: Gain = field(default_factory=Gain)
    log: RunLog = field(default_factory=RunLog)
    fitness: str = ""
    searched: int = 0
    met: tuple[str, ...] = ()

    def names(self, target: str = "y") -> Names:
        """Return the words in which the model describes itself."""
        step = step_noun(self.drivers.days).replace("step", "period")
        return Names(self.drivers.columns, target, "effects", relative=self.relative, step=step)

    def split(self) -> tuple[TermModel, dict[str, TermModel]]:
        """Return what holds whatever happens, and a model for each driver that has a strength."""
        names, model = self.names(), self.model
        found = model.found if isinstance(model, GivenEffects) else model
        try:
            none = {each.component: 0.0 for each in found.effects(names)} if found else {}
        except (IndexError, TypeError):
            raise ValueError(
                "A stored term is damaged: it lacks a column, a label or a size."
            ) from None
        if not (found and (fixed := model.scaled(none, names))):
            return model, {}
        parts = {name: found.scaled(none | {name: 1.0, "constant": 0.0}, names) for name in none}
        return fixed, {name: part for name, part in parts.items() if part}

    @property
    def vouched(self) -> TermModel | None:
        """The part that the user or other series vouch for, though the history may not show it."""
        given = replace(self.model, found=None) if isinstance(self.model, GivenEffects) else None
        if self.provenance == OWN:
            return given
        # What a series has met is checked against its own history.
        checked = dict.fromkeys([*self.met, "constant"], 0.0)
        return (self.model.scaled(checked, self.names()) or given) if self.met else self.model


@dataclass(frozen=True, eq=False)
class Adjustment(Record):
    """How one series is adjusted. The default adjusts nothing.

    Attributes
    ----------
    found : Effects, optional
        The effects as the search found them.
    unit : float
        What multiplies the model's output, where a panel shares amounts to add.
    sunday : ndarray
        As `sunday_gaps` gives it.
    holidays_as_inputs : bool
        Whether holidays join the inputs, for parts that find no effects.
    priors : tuple of Prior
        No later stage reads the inputs among these.
    """

    name = "adjustment"

    drivers: Drivers = field(default_factory=Drivers)
    found: Effects | None = None
    unit: float = 1.0
    sunday: Floats = field(default_factory=lambda: np.empty(0))
    holidays_as_inputs: bool = False
    priors: tuple[Prior, ...] = ()
    rules: Rules = field(default_factory=Rules)
    findings: Findings = field(default_factory=Findings)

    @cached_property
    def effects(self) -> Effects | None:
        """The effects, each at the strength that its driver now has."""
        if not (self.found and len(self.findings.strengths)):
            return self.found
        strengths = dict(zip(self.found.split()[1], self.findings.strengths.tolist(), strict=True))
        model = self.found.model.scaled(strengths, self.found.names())
        return replace(self.found, model=model or self.found.model)

    @property
    def closures(self) -> dict[int, list[float]]:
        """The values of each column at which the series is now more likely closed than not."""
        closures = dict[int, list[float]]()
        for column, value, chance in self.findings.closures:
            if chance > 0.5:
                closures.setdefault(column, []).append(value)
        return closures

    @property
    def reads_drivers(self) -> bool:
        """Whether a forecast needs the drivers' columns."""
        return bool(self.found or self.findings.closures or self.holidays_as_inputs)

    @property
    def reach(self) -> tuple[int, int]:
        """How many times before and after its own an effect reads the drivers at."""
        return self.found.model.reach if self.found else (0, 0)

    @cached_property
    def memory(self) -> int:
        """How many values the adjustment needs beyond those that the baseline reads."""
        set_aside = int(np.concatenate([self.findings.counted[::-1], [True]]).argmax())
        return set_aside + self.drivers.memory * self.reads_drivers + self.reach[0]

    def columns(self, series: Series, start: int = 0, stop: int | None = None) -> Floats:
        """Return the drivers' values for some times of a stretch; by default all, future too."""
        times = slice(max(start - self.drivers.memory, 0), span(series) if stop is None else stop)
        x = {given.name: given.values[times] for given in series.inputs}
        clock = None if series.clock is None else series.clock[times]
        count, known = times.stop - times.start, len(series.values) - times.start
        made = driver_values(x, clock, count, known, self.drivers.recipe(self.sunday))
        return made[:, start - times.start :]

    def table(self, series: Series, columns: Floats, start: int = 0) -> Table:
        """Return the table that the effects' model reads, from the index `start` on."""
        return self.drivers.table(columns, series.name, series.first + start)

    def foreseen(self, series: Series, ahead: int = 1) -> Table:
        """Return the table of a stretch as it was expected `ahead` of each past time."""
        columns = self.columns(series)
        steps = ahead * (np.arange(columns.shape[1]) < len(series.values))
        return self.table(series, foreseen(columns, steps, self.drivers.outlooks))

    def output(self, effects: TermModel | None, table: Table) -> Floats:
        """Return what some of the effects give in each row."""
        return self.unit * effects.predict(table) if effects else np.zeros(len(table))

    def read(self, table: Table) -> tuple[Floats, Floats]:
        """Return each row's effect, and the chance that it lies in a closure."""
        effect = self.output(self.effects.model if self.effects else None, table)
        return effect, closed_chances(table.values, self.findings.closures)

    def replayed(
        self, series: Series, by_formula: Floats | None = None, screen: Screened | None = None
    ) -> "Adjustment":
        """Return the adjustment with what it finds in the latest values of a series."""
        count = len(series.values)
        needed = self.found or not (screen or series.values.all())
        columns = self.columns(series, 0, count) if needed else np.empty((0, count))
        screen = screen or screened(series, columns, self.rules)
        fixed, parts = np.zeros(count), np.empty((0, count))
        unforeseen = parts
        if self.found:
            (constant, models), table = self.found.split(), self.table(series, columns)
            fixed = self.output(constant, table)
            parts = np.reshape([self.output(each, table) for each in models.values()], (-1, count))
            unforeseen = np.zeros(parts.shape)
            if self.drivers.outlooks:
                table = self.table(series, foreseen(columns, 1, self.drivers.outlooks))
                unforeseen = parts - np.reshape(
                    [self.output(m, table) for m in models.values()], (-1, count)
                )
        found = reviewed(screen, fixed, parts, unforeseen, by_formula, self.rules)
        return replace(self, findings=found)

    def rest(self, series: Series) -> Series:
        """Return the rest of a stretch, up to its last value that counts.

        Values that the replay has not seen count as they are, but for their effects.
        """
        if self.holidays_as_inputs:
            pairs = zip(self.drivers.columns, self.columns(series), strict=True)
            holidays = (Input(c.name, row) for c, row in pairs if c.role == "holiday")
            return replace(series, inputs=(*series.inputs, *holidays))
        if not self.rules.active:
            return series
        found, count = self.findings, len(series.values)
        start = series.first - found.first
        held = slice(max(start, 0), max(start + count, 0))
        values, counted = found.rest[held], found.counted[held]
        if len(values) < count:
            effect, closed = self.read_past(series)
            known = slice(max(-start, 0), max(-start, 0) + len(values))
            others = without_effects(series.values, effect, self.rules)
            marks = series.observed & (closed <= 0.5)
            others[~marks & marks.any()] = np.nan
            others[known], marks[known] = values, counted
            values, counted = interpolate(others), marks
        count -= int(counted[::-1].argmax())
        observed = counted.copy() if np.count_nonzero(counted) else ~counted
        return replace(series, values=values[:count], observed=observed[:count])

    def read_past(self, series: Series) -> tuple[Floats, Floats]:
        """Return `read` of a stretch's past, without ever holding all the columns of a long one."""
        parts, count, (back, ahead) = [], len(series.values), self.reach
        for start in range(0, count, _BLOCK):
            first = max(start - back, 0)
            values = self.columns(series, first, min(start + _BLOCK + ahead, span(series)))
            read = self.read(self.table(series, values, first))
            parts.append([each[start - first :][:_BLOCK] for each in read])
        effect, closed = map(np.concatenate, zip(*parts, strict=True))
        return effect[:count], closed[:count]


def span(series: Series) -> int:
    """Return how many times a stretch has inputs or a clock for."""
    clock = () if series.clock is None else series.clock
    return max(len(series.values), len(clock), *(len(given.values) for given in series.inputs))
