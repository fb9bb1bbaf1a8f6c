"""What one series takes from its panel's families."""

from collections import defaultdict

import numpy as np

from evoforecast.contract import Floats, Mask, ramp

from .. import tuning
from ..borrowed import Borrowed, level_of
from ..model import SeriesModel
from ..replay.review import without_effects
from ..series.history import History
from .kin import AGE, AGE_AND_ALL, ALIKE, ALL, NONE, Kin, Labels, Name
from .profiles import Profile, profile_of

# The level is read from at most so many values, and a season of its own from so many cycles.
_VALUES_KEPT, _CYCLES_COMPARED = 60, 8


def borrowed_by(
    kin: Kin, model: SeriesModel, history: History, cutoff: int, labels: Labels, number: int | None
) -> Borrowed | None:
    """Return a series' reading "like its relatives", as far as it is like them.

    `cutoff` is the position of the panel's cutoff in the series, and `number` is the series' own
    among the references, if it is one.
    """
    axis, launch = kin.axis, history.is_launch
    profile = profile_of(model, history, cutoff, axis, forecast=False)
    count, counted = profile.count, profile.counted
    shapes = kin.shapes(labels, profile.born, number)
    chances, noise = kin.chances(profile, shapes)
    # Where it is like none of them its own forecast stands, once a few values bear it out.
    chances[0] /= 1 + ((count - launch) / tuning.LEAST_RIPE) ** 3
    youth, likeness = 1.0 if launch else axis.youth(count), float(chances.sum())
    if likeness < 0.01 or not count or max(profile.born, 0) >= len(counted) or counted[-1]:
        return None
    names, rows = list(shapes), np.array(list(shapes.values()))
    y, shares = np.where(counted, profile.values, 0.0), chances / likeness
    last = len(counted) - int(counted[::-1].argmax())
    near = slice(max(last - kin.width, 0), last + kin.width)
    rows = np.maximum(rows, 0.01 * rows[:, near].sum(axis=1, keepdims=True) / len(y[near]))
    # Each shape is put at the series' own level, so that they can be averaged.
    levels = level_of(y[:last], counted[:last], rows[:, :last], kin.keep)
    shape = (shares * (y.max() if launch else levels)) @ rows
    by_time = [i for i, name in enumerate(names) if name[0] not in (NONE, AGE, AGE_AND_ALL)]
    closed = sum(shares[i] * kin.families[names[i]].closed for i in by_time)
    shape *= (1 - youth * closed) * (1 if launch else _own_season(y, counted, shape, axis.period))
    if not (size := y.max() if launch else shape[near].mean()) > 0:
        return None
    rules, kept = model.layout.adjustment.rules, slice(max(last - _VALUES_KEPT, 0), None)
    # What repeats ahead is a season, unless it comes with age.
    rest = without_effects(profile.side * shape, profile.effect, rules)
    ahead = rest[last:] / size
    timed = 1 - shares @ [kind in (AGE, AGE_AND_ALL) for kind, _ in names]
    if launch:
        shape[: max(profile.born, 0)], shape[last - 1] = 0.0, size
        rest = without_effects(profile.side * shape, profile.effect, rules)
    earned, times = _earned(model, profile, shape, kin), axis.times(cutoff)
    phase = times[last:] % axis.period
    season = np.bincount(phase, ahead - ahead.sum() / len(ahead), axis.period) / np.maximum(
        np.bincount(phase, None, axis.period), 1
    )
    level = timed * ahead[: axis.period].mean() + (1 - timed) * ahead[0]
    usual = kin.noise[0] + kin.noise[1] * np.log(size)
    own = (count - 1) / (count - 1 + tuning.NOISE_PRIOR)
    noise = np.sqrt(own * noise**2 + (1 - own) * np.exp(2 * usual))
    return Borrowed(
        int(times[kept.start]),
        (rest / size)[kept],
        min(axis.cycle if axis.cycle <= axis.ahead else axis.period, len(rest[kept])),
        float(level),
        timed * season,
        min(
            likeness
            * (youth * earned ** (1 - youth) + (1 - youth) * earned * tuning.WEIGHT_OF_RELATIVES),
            1.0,
        ),
        kin.keep,
        kin.moves[kept] ** (likeness * tuning.WEIGHT_OF_THE_SUM),
        min(youth * likeness, 1.0),
        np.log1p(kin.widths * noise * tuning.WIDTH_OF_YOUTH),
        kin.doubt_of(labels) if launch else 0.0,
        _sources(kin, names, shares, number),
    )


def _earned(model: SeriesModel, profile: Profile, shape: Floats, kin: Kin) -> float:
    """Return from 0 to 1 how far the reading would have missed by less than the series' own."""
    y, shape, width = profile.values[profile.counted], shape[profile.counted], kin.width
    step = min(max(kin.axis.period // 2, 4), 12)
    origins = np.arange(max(width, len(y) - 8 * width), len(y) - step)
    if not (len(origins) and (start := model.layout.standing)):
        return 1.0
    windows, weights = origins[:, None] - np.arange(width), kin.keep ** np.arange(width)
    level = y[windows] @ weights / (shape[windows] @ weights + 1e-300)
    misses = np.abs(y[origins + step] - level * shape[origins + step]).sum() / (
        y[origins].sum() + 1e-300
    )
    own = start.spread[: 2 * step].sum() * model.uncertainty.scale(np.array([step]))[0]
    own /= np.abs(start.value[: 2 * step]).sum() + 1e-300
    return float(ramp(own / (misses + 1e-300), *tuning.EARNING))


def _own_season(y: Floats, counted: Mask, shape: Floats, period: int) -> Floats:
    """Return the factors by which a series' season has differed from a shape's."""
    latest = counted * (np.cumsum(counted[::-1])[::-1] <= _CYCLES_COMPARED * period)
    phase = np.arange(len(y)) % period
    seen, said = (np.bincount(phase, each * latest, period) for each in (y, shape))
    said *= seen.sum() / (said.sum() or 1.0)
    prior = tuning.OWN_SEASON_PRIOR * seen.sum() / latest.sum() + 1e-300
    return ((seen + prior) / (said + prior))[phase]


def _sources(
    kin: Kin, names: list[Name], shares: Floats, number: int | None
) -> tuple[tuple[str, float], ...]:
    """Return the families that have a good share, in words, the largest first."""
    told = defaultdict[str, float](float)
    for (kind, label), share in zip(names, shares.tolist(), strict=True):
        if kind == NONE:
            continue
        members = kin.families[kind, label].members
        count = len(members) - (number in members)
        others = f"the {count:,} other series" if count > 1 else "the one other series"
        launches = f"{count:,} earlier launches" if count > 1 else "an earlier launch"
        words = {
            ALL: "the other series",
            ALIKE: f"{count:,} series with a similar history",
            AGE: f"{launches} at the same age",
            AGE_AND_ALL: f"{launches} at the same age",
        }
        told[words.get(kind, f"{others} with {label}")] += share
    ranked = sorted(told.items(), key=lambda each: -each[1])
    return tuple(each for each in ranked if each[1] > 0.15)
