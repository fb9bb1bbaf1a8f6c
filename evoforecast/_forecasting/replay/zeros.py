"""Zeros that are no demand: closures, and the time before a launch, in an outage or after an end.

Each is weighed against the chance that a series which is open gives such zeros anyway.
"""

from typing import Any

import numpy as np

from evoforecast._engine.series import DAYS_A_YEAR
from evoforecast.contract import Floats, Ints, Mask, Series

from ..tuning import CLOSING, ENDING, EXCEPTION, HOLIDAY_CLOSING, LAUNCHING, OUTAGE, REOPENING
from .findings import Closure

# Sales at a smaller share of a closure's occasions are exceptions.
_OFTEN = 0.2


def closed_chances(columns: Floats, closures: tuple[Closure, ...]) -> Floats:
    """Return the chance that a closure holds in each row of the drivers."""
    chances = np.zeros(columns.shape[1])
    for column, value, chance in closures:
        chances = np.maximum(chances, chance * (columns[column] == value))
    return chances


def find_closures(
    series: Series, columns: Floats, closable: Any
) -> tuple[tuple[Closure, ...], Mask]:
    """Return the closures that hold now, and the zeros that any closure ever explained."""
    seen, reach = series.observed.copy(), max([28, *series.periods])
    # The long time before a launch shows nothing of when a series closes.
    launch = int(np.argmax(seen & (series.values != 0)))
    seen[: launch * (launch > reach)] = False
    zero = seen & (series.values == 0)
    closures, closed = [], np.zeros(len(zero), bool)
    groups = [(np.flatnonzero(seen & (columns[c] == v)), c, v, t) for c, v, t in closable]
    # What is nearly always zero says nothing of how often the other times are.
    ordinary = seen.copy()
    for rows, *_ in groups:
        ordinary[rows] &= np.count_nonzero(zero[rows]) < 0.9 * len(rows)
    # A zero that an input explains shows nothing of its weekday, nor does either of a holiday.
    for turn, holidays in enumerate([False, False, True]):
        own = [(rows[~closed[rows]], c, v) for rows, c, v, t in groups if t == turn]
        shut = [bool(len(rows) and zero[rows].all()) for rows, *_ in own]
        shown = sum(len(rows) > 0 for rows, *_ in own)
        by_chance = np.mean(zero[ordinary]) * shown if ordinary.any() else shown
        for (rows, column, value), always in zip(own, shut, strict=True):
            # A holiday is likely to be as the others are.
            others = shown - bool(len(rows))
            share = (sum(shut) - always - by_chance) / max(others, 1)
            alike = holidays * share**3 * others / (others + 0.7)
            chance = max(HOLIDAY_CLOSING if holidays else CLOSING, alike)
            if zero[rows].any() or alike > 0:
                rates = _rates_nearby(zero, ordinary, rows, reach)
                # An input's value that used to sell may have had idle days of its own.
                if not turn and len(sold := np.flatnonzero(~zero[rows])) > _OFTEN * len(rows):
                    rates = np.maximum(rates, 1 - len(sold) / (sold[-1] + 1))
                chance, held = _closed_now_and_then(zero[rows], rates, chance)
                closed[rows] |= held
                chance *= 1.0 if turn else _share_shown(columns[column] == value, series)
            closures += [(column, value, float(chance))] * bool(chance > 0.1)
    return tuple(closures), closed


def _share_shown(held: Mask, series: Series) -> float:
    """Return the share of the past sales under an input's value that a new closure speaks against.

    Idle days within a campaign say nothing of the long runs between campaigns.
    """
    rows = np.flatnonzero(held[: len(series.values)])
    run = np.cumsum(np.diff(rows, prepend=rows[:1]) > 1)
    lengths, sold = np.bincount(run), run[series.observed[rows] & (series.values[rows] != 0)]
    if not len(sold) or sold[-1] == run[-1] or len(sold) <= _OFTEN * len(rows):
        return 1.0
    return float(np.mean(lengths[sold] <= 2 * lengths[sold[-1] + 1 :].max()))


def newly_closed(series: Series, columns: Floats, closures: tuple[Closure, ...]) -> int | None:
    """Return the index from which a closure has held that did not always, if there is one."""
    for column, value, chance in closures:
        rows = np.flatnonzero(series.observed & (columns[column] == value))
        sold = np.flatnonzero(series.values[rows])
        if chance > 0.5 and len(sold) > 3 and sold[-1] + 3 < len(rows) < 2 * len(sold) + sold[-1]:
            return int(rows[sold[-1] + 1])
    return None


def _rates_nearby(zero: Mask, ordinary: Mask, rows: Ints, reach: int) -> Floats:
    """Return the share of zeros among the ordinary values near each of some rows, but for those."""
    others = ordinary.copy()
    others[rows] = False
    low, high = np.maximum(rows - reach, 0), np.minimum(rows + reach + 1, len(zero))
    zeros, count = (np.append(0, np.cumsum(each)) for each in (zero & others, others))
    near = (zeros[high] - zeros[low] + np.clip(zero.mean(), 0.5, 0.99)) / (
        count[high] - count[low] + 1
    )
    return np.maximum(near, zeros[-1] / (count[-1] + 1))


def _closed_now_and_then(zero: Mask, rates: Floats, chance: float) -> tuple[float, Mask]:
    """Follow the chance of a closure through its occasions; return the last, and where it held."""
    ratios, chances = np.where(zero, (1 - EXCEPTION) / rates, EXCEPTION / (1 - rates)), []
    for ratio in ratios.tolist():
        chance += CLOSING * (1 - chance) - REOPENING * chance
        chance = chance * ratio / (chance * ratio + 1 - chance)
        chances.append(chance)
    run = np.cumsum(~zero)
    sure = (np.array(chances) > 0.99) | ((chance > 0.5) & (run >= run[-1:] - 1))
    return chance, zero & (np.bincount(run, sure & zero) > 0)[run]


def idle_runs(series: Series) -> list[tuple[int, int, float]]:
    """Return the runs of zeros that may be no demand: first index, last index, and chance."""
    seen = np.flatnonzero(series.observed)
    zero = series.values[seen] == 0
    if zero.all() or not zero.any():
        return []
    edges = np.diff(np.concatenate(([0], zero, [0])))
    starts, stops = np.flatnonzero(edges > 0), np.flatnonzero(edges < 0)
    lengths, inner = stops - starts, (starts > 0) & (stops < len(zero))
    run = np.repeat(np.arange(len(starts)), lengths)
    before = np.flatnonzero(zero) - starts[run]
    # Each zero is as likely as the others have made it, and more so if theirs come in runs.
    zeros, runs = (each.sum() - each for each in (lengths * inner, 1 * inner))
    sales = np.abs(series.values[seen][~zero])
    # Where a sale is of a few pieces, none is likely too.
    prior = max(12 / (8 + sales.min()), 0.2) if not (sales % 1).any() else 0.5
    likely = (prior + zeros[run] + before) / (prior + 0.5 + len(sales) + zeros[run] + before)
    likely = np.maximum(likely, (before > 0) * ((zeros - runs) / (zeros + 1))[run])
    # Zeros that another run had a cycle away are a season.
    run_at = np.full(len(series.values), -1)
    run_at[seen[zero]] = run
    for cycle in (*series.periods, round(DAYS_A_YEAR / (series.days or np.inf))):
        for other in (seen[zero] - cycle, seen[zero] + cycle) if cycle > 1 else ():
            there = np.where((other >= 0) & (other < len(run_at)), run_at[other % len(run_at)], -1)
            likely = np.maximum(likely, 0.9 * ((there >= 0) & (there != run)))
    priors = np.where(inner, OUTAGE, np.where(starts, ENDING, LAUNCHING)) / len(zero)
    chances = priors / (priors + np.exp(np.bincount(run, np.log(likely))))
    return [
        (int(seen[starts[i]]), int(seen[stops[i] - 1]), float(chances[i]))
        for i in np.flatnonzero(chances > 0.5)
    ]


def chance_of_an_end(idle: int, series: Series) -> float:
    """Return the chance that so many idle steps are an end, and no outage that is soon over."""
    days, period = series.days or np.inf, (*series.periods, 1)[0]
    usual = max(3, period * (1 + (days < 1)) if days < 7 else 0)
    return float(1 / (1 + 0.3 * (usual / idle) ** 4))
