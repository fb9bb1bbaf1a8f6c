"""From a forecast of the rest to one of the series: the effects, and the other readings.

A reading has a chance. The point follows the more likely one, as a median does, and passes over
smoothly where the two are close. The interval covers both.
"""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Floats, Ints, Mask, ramp, soft_exp, soft_log

from ..series.outlooks import Outlook
from .findings import Closure, Findings, Rules
from .limits import held_back
from .review import with_effects, without_effects
from .zeros import closed_chances


@dataclass(frozen=True, eq=False)
class Known:
    """What is known of some times beside the forecast of the rest, one value a time.

    Attributes
    ----------
    ahead : ndarray of int
        How far each lies after the `last` value.
    latest : ndarray of bool
        Whether that value is the last of the replay, so that its chances apply.
    effect, vouched : ndarray
        The effects, and the part of them that the user or other series vouch for.
    closed : ndarray
        The chance of a closure.
    formula, cap : ndarray or None
        An exact formula's forecasts, and the input that the series never exceeds.
    lent : ndarray
        What its relatives add to the rest. Its own history need not support that.
    """

    ahead: Ints
    last: Floats
    latest: Mask
    effect: Floats
    vouched: Floats
    closed: Floats
    formula: Floats | None
    cap: Floats | None
    lent: Floats | float = 0.0


@dataclass(frozen=True, eq=False)
class Outcome:
    """Forecasts in the series' units.

    Attributes
    ----------
    centre, zeros : ndarray
        The forecast if the series is open, and the chance that it is not.
    other : ndarray
        How far from the centre another reading lies that is likely enough to be covered.
    held : ndarray
        What the limits have added.
    """

    point: Floats
    centre: Floats
    zeros: Floats
    other: Floats
    held: Floats
    floor: Floats
    ceiling: Floats


def say(chance: Floats | float) -> Floats:
    """Return the share of the point that a reading of some chance gets."""
    return ramp(chance, 0.4, 0.6)


def outcome(rest: Floats, known: Known, findings: Findings, rules: Rules) -> Outcome:
    """Return the forecasts of some times, which follow each other if they have one origin."""
    limits, other, found = findings.limits, np.zeros(len(rest)), known.effect - known.vouched
    if findings.jump:
        shift, knee = findings.jump_scale
        gap = known.latest * (
            soft_exp(soft_log(rest + shift, knee) + findings.jump, knee) - shift - rest
        )
        share = say(findings.lasting)
        rest, other = (
            rest + share * gap,
            (1 - 2 * share) * gap * np.exp(known.effect * rules.relative),
        )
    free = with_effects(rest + known.lent, known.effect, rules)
    plain = with_effects(rest, 0.0, rules)
    # What the effects have done before, they may do to today's level.
    level = without_effects(held_back(plain, known.ahead, limits, limits.edges), 0.0, rules)
    level = level + known.lent
    level[np.abs(level) <= 1e-12 * np.abs(known.lent)] = 0.0
    reach = np.sort([with_effects(level, each, rules) for each in limits.effects], axis=0)
    centre = held_back(with_effects(level, found, rules), known.ahead, limits, reach)
    centre = with_effects(without_effects(centre, 0.0, rules), known.vouched, rules)
    zeros = known.closed
    if findings.ended:
        # The longer the zeros are forecast to go on, the likelier a return.
        ended = known.latest * findings.ended * (1 + known.ahead / max(findings.idle, 1)) ** -0.15
        zeros = np.maximum(zeros, ended)
    if known.formula is not None and findings.exact:
        exact = known.formula
        if findings.proven < 1:
            within = held_back(exact, known.ahead, limits, reach)
            room = np.ptp(limits.edges) * (findings.proven + 1e-9) / (1 - findings.proven)
            exact = within + np.nan_to_num(exact - within).clip(-room, room)
        other = findings.breakable * np.nan_to_num(centre - exact) * (findings.exact > 0.5)
        centre = exact if findings.exact == 1 else centre + findings.exact * (exact - centre)
        free, zeros = centre, zeros * (1 - findings.exact)
    floor, ceiling = np.array(limits.values, np.float64)[:, None].repeat(len(rest), axis=1)
    if known.cap is not None:
        ceiling = np.minimum(ceiling, np.maximum(known.cap, floor))
    if limits.growing:
        side = limits.growing
        centre = side * np.maximum(side * centre, side * known.last)
        centre[known.latest] = side * np.maximum.accumulate(side * centre[known.latest])
    if limits.growing and limits.firm:
        floor, ceiling = (known.last, ceiling) if limits.growing > 0 else (floor, known.last)
    centre = np.minimum(np.maximum(centre, limits.points[0]), np.minimum(ceiling, limits.points[1]))
    point = centre * (1 - say(zeros)) + 0.0
    return Outcome(point, centre, zeros, other, centre - free, floor, ceiling)


def closed_ahead(
    columns: Floats, ahead: Ints, closures: tuple[Closure, ...], outlooks: tuple[Outlook, ...]
) -> Floats:
    """Return the chance of a closure at some steps. One by an unknown input may be over by then."""
    chances = closed_chances(columns, closures)
    for each in outlooks:
        own = closed_chances(columns, tuple(c for c in closures if c[0] == each.column))
        lasts = each.persistence ** np.maximum(ahead - each.lead, 0)
        chances = np.where(
            (own == chances) & (columns[each.column] != each.usual), own * lasts, chances
        )
    return chances


def rest_limits(findings: Findings, rules: Rules) -> tuple[float, float]:
    """Return the limits of a forecast of the rest: zero, unless an effect that adds may undo it."""
    low, high = (-np.inf, np.inf) if rules.adds else findings.limits.points
    return 0.0 if low >= 0 else -np.inf, 0.0 if high <= 0 else np.inf
