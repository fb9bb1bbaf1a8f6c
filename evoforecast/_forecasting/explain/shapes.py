"""A series' net effects in the forms that can be drawn: curves of inputs, the year, and dates."""

from dataclasses import dataclass, field, replace

import numpy as np

from evoforecast.contract import Floats

from ..model import SeriesModel
from ..series.history import History
from .drivers import drivers_of
from .input_effects import InputProbe
from .probe import Driver, Probe, Situation
from .seasons import YEAR
from .words import by_weeks

_POINTS, _QUANTILES = 60, np.linspace(0, 1, 200)


@dataclass(frozen=True, eq=False)
class Curve:
    """An effect at some values of one variable.

    Attributes
    ----------
    labels : tuple of str, optional
        The names of the values, if they are labels or the two values of a flag.
    seen : ndarray
        Quantiles of the variable in the history.
    told : tuple of float
        The values whose effect the account gives.
    """

    name: str
    values: Floats
    effect: Floats
    labels: tuple[str, ...] | None = None
    seen: Floats = field(default_factory=lambda: np.empty(0))
    told: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Shapes:
    """All of a series' effects: shares, such as 0.15 for +15%, if `relative`, or else amounts.

    Attributes
    ----------
    year : Curve, optional
        The yearly wave's weekly means, by days since 1 January.
    details : list of Situation
        The inputs' courses in time, and their parts by the calendar.
    """

    relative: bool
    inputs: list[Curve]
    year: Curve | None
    dates: list[Situation]
    details: list[Situation]

    def __bool__(self) -> bool:
        return bool(self.inputs or self.year or self.dates)


def shapes_of(model: SeriesModel, history: History) -> Shapes:
    """Return the shapes of the drivers that the account tells."""
    probe = Probe(model, history)
    inputs, year, dates, details = [], None, list[Situation](), list[Situation]()
    for driver in drivers_of(probe):
        if driver.kind in ("number", "label"):
            inputs.append(_input_curve(probe, driver))
            for whole in driver.situations:
                lead = f"{driver.name} " * (driver.kind == "number") + whole.words
                lead = lead.removesuffix(" if it lasts")
                details += [replace(s, words=f"{lead}: {s.words}") for s in whole.details]
        elif driver.name == YEAR and probe.series.clock is not None:
            ahead = slice(probe.past, probe.past + probe.year)
            clock = probe.series.clock[ahead]
            day = (clock - clock.astype("M8[Y]")) / np.timedelta64(1, "D")
            wave = by_weeks(history, probe.size(driver.moves[ahead]))
            year = Curve(YEAR, np.sort(day), wave[np.argsort(day)])
        elif driver.kind != "closure":
            lead = f"{driver.name} " * (driver.kind == "cycle")
            dates += [replace(each, words=lead + each.words) for each in driver.situations]
    return Shapes(probe.in_shares, inputs, year, dates, details)


def _input_curve(probe: Probe, driver: Driver) -> Curve:
    setter, told = (
        InputProbe(probe, driver.name, driver.twins),
        [s.value for s in driver.situations],
    )
    if driver.kind == "label":
        values, sizes = [setter.usual, *told], [0.0, *(s.size for s in driver.situations)]
        return Curve(
            driver.name, np.array(values), np.array(sizes), tuple(map(setter.words, values))
        )
    seen = np.quantile(setter.seen, _QUANTILES, method="nearest")
    grid = np.unique(np.r_[np.linspace(seen[0], seen[-1], _POINTS), setter.usual, told])
    grid = np.union1d(setter.grid(), told) if driver.twins else grid
    effect = probe.size(np.array([setter.lasting(value).mean() for value in grid]))
    name = driver.name + f" (with {', '.join(driver.twins)})" * bool(driver.twins)
    return Curve(name, grid, effect, None, seen, tuple(told))
