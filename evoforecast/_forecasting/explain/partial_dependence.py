"""A series' effects in the forms that can be drawn: curves of inputs, the year, and dates."""

from dataclasses import dataclass, field, replace

import numpy as np

from evoforecast.contract import Effect, Floats, Table

from ..model import SeriesModel
from ..preadjustment.adjustment import Effects
from ..series.history import History

#: The component of the terms that repeat each year and belong to no date.
YEAR = "year"
_POINTS, _ROWS_AVERAGED = 101, 300
_QUANTILES = np.linspace(0, 1, 200)
_DAYS_A_YEAR = 365


@dataclass(frozen=True, eq=False)
class Curve:
    """An effect at some values of one variable.

    Attributes
    ----------
    labels : tuple of str, optional
        The names of the values, if they are labels or the two values of a flag.
    seen : ndarray
        Quantiles of the variable in the history.
    """

    name: str
    values: Floats
    effect: Floats
    labels: tuple[str, ...] | None = None
    seen: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False)
class Shapes:
    """All of a series' effects: shares, such as 0.15 for +15%, if `relative`, or else amounts.

    Attributes
    ----------
    year : Curve, optional
        The yearly wave over the latest year of the history, by days since 1 January.
    dates : list of Effect
        The terms of dates that have such a size.
    fractions : list of Effect
        Those whose size is a fraction of something else, such as of the way to a Sunday's value.
    """

    relative: bool = False
    inputs: list[Curve] = field(default_factory=list)
    year: Curve | None = None
    dates: list[Effect] = field(default_factory=list)
    fractions: list[Effect] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.inputs or self.year or self.dates or self.fractions)


def shapes_of(model: SeriesModel, history: History) -> Shapes:
    """Return the shapes of a series' effects, as its history shows them."""
    adjustment = model.layout.adjustment
    if not (effects := adjustment.effects):
        return Shapes()
    series = model.layout.unadjusted(history)
    table = adjustment.table(series, adjustment.columns(series)[:, : len(series.values)])
    inputs = [column.name for column in table.columns if column.lag == 0]

    def sized(curve: Curve) -> Curve:
        output = adjustment.unit * curve.effect
        return replace(curve, effect=np.expm1(output) if effects.relative else output)

    curves = (_input_curve(effects, table, name) for name in inputs)
    year = None if YEAR in inputs else _year(effects, table)
    return Shapes(
        effects.relative,
        sorted((sized(each) for each in curves if each), key=lambda each: -np.ptp(each.effect)),
        sized(year) if year else None,
        *_dates(effects, history.target, adjustment.unit, {*inputs, YEAR}),
    )


def _input_curve(effects: Effects, table: Table, name: str) -> Curve | None:
    """Return an input's mean effect over the history's rows, were it to stay at each value."""
    own = np.array([column.source == name for column in table.columns])
    place = next(i for i, c in enumerate(table.columns) if own[i] and c.lag == 0)
    seen, categories = table.values[place], table.columns[place].categories
    values, labels = np.unique(seen), None
    if categories is not None:
        values = values[values >= 0]
        labels = tuple(categories[int(code)] for code in values)
    elif len(values) <= 2:
        labels = tuple(f"{value:g}" for value in values)
    else:
        values = np.linspace(values[0], values[-1], _POINTS)

    # At random, since evenly spaced rows could all fall on one weekday.
    rows = np.random.default_rng(0).permutation(len(table))[:_ROWS_AVERAGED]
    sample, names = table.values[:, rows], effects.names(table.target_name)

    def means(columns: Floats) -> dict[str, float]:
        held = effects.drivers.table(np.ascontiguousarray(columns), table.target_name)
        return {key: part.mean() for key, part in effects.model.components(held, names).items()}

    # What the input changes in other components, as their condition, is its effect too.
    others = sum(mean for key, mean in means(sample).items() if key != name)
    totals = np.array([sum(means(np.where(own[:, None], x, sample)).values()) for x in values])
    if len(totals) < 2 or not np.ptp(totals):
        return None
    effect = totals - others
    effect[np.abs(effect) < 1e-9 * np.ptp(totals)] = 0.0
    return Curve(name, values, effect, labels, np.quantile(seen, _QUANTILES, method="nearest"))


def _year(effects: Effects, table: Table) -> Curve | None:
    wave = effects.model.components(table, effects.names(table.target_name)).get(YEAR)
    roles = [column.role for column in table.columns]
    if wave is None or "time" not in roles:
        return None
    time = table.values[roles.index("time")]
    latest = time > time[-1] - _DAYS_A_YEAR
    new_year = np.floor(time[latest]).astype("M8[D]").astype("M8[Y]").astype("M8[D]")
    day = time[latest] - new_year.astype(np.float64)
    order = np.argsort(day)
    return Curve(YEAR, day[order], wave[latest][order])


def _dates(
    effects: Effects, target: str, unit: float, drawn: set[str]
) -> tuple[list[Effect], list[Effect]]:
    """Return the terms of the components that are not `drawn`: the sizes, and the fractions."""
    terms = [t for t in effects.model.effects(effects.names(target)) if t.component not in drawn]
    fractions = [term for term in terms if term.fraction]
    sizes = [
        replace(term, size=unit * term.size, low=unit * term.low, high=unit * term.high)
        for term in terms
        if not term.fraction
    ]
    return sizes, fractions
