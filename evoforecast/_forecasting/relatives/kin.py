"""What a bounded sample of a panel's series, its references, can teach any series."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from evoforecast.contract import Floats, kernel

from .. import tuning
from ..series.gaps import interpolate
from .families import Family, alike, family_of
from .profiles import Axis, Profile

#: The kinds of family: a series may be like none, all, those with a like history, or those of its
#: age, with or without the season of all.
NONE, ALL, ALIKE, AGE, AGE_AND_ALL, ATTRIBUTES = range(6)
#: A series' label for each attribute, in words, or None where it has none.
Labels = tuple[str | None, ...]
#: A kind, which from `ATTRIBUTES` on is an attribute's; and the label, or the number of the group.
Name = tuple[int, str | int]
_FOLDS = 8


@dataclass(frozen=True, eq=False)
class Kin:
    """The families of a panel, and how far they are to be trusted.

    Attributes
    ----------
    families : dict
        By name. Those by age begin at their members' births.
    priors : ndarray
        By kind: how often a family of that kind was the one that a reference followed.
    moves : ndarray
        The forecast of the references' sum, over the sum of their forecasts.
    earliest : int
        The index of the first value of all. A series that began later was launched.
    noise : tuple of float
        The logarithm of a series' relative noise, as a line in that of its size.
    widths : ndarray
        By step, the usual scale of errors over that noise.
    sizes : dict
        By name, what a label adds to the logarithm of a series' size; with `scatter` left over.
    together : float
        How often all the series together were a better guide than none.
    unlike : ndarray
        By reference: its error as one of all, over that as a series on its own.
    """

    axis: Axis
    families: dict[Name, Family]
    whole: Floats
    moves: Floats
    earliest: int
    priors: Floats
    keep: float = tuning.KEEPS_TRIED[1]
    noise: tuple[float, float] = (0.0, 0.0)
    widths: Floats = field(default_factory=lambda: np.ones(1))
    sizes: dict[Name, float] = field(default_factory=dict)
    scatter: float = 1.0
    side: int = 1
    together: float = 0.5
    unlike: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def width(self) -> int:
        """Over how many values a series' level is taken to be steady."""
        return max(self.axis.period, 12) + 1

    def size_of(self, labels: Labels) -> float:
        """Return the size that a launch with these labels is expected to have."""
        return self.side * float(np.exp(_log_size(self.sizes, labels)))

    def doubt_of(self, labels: Labels) -> float:
        """Return the scale of the error in that size's logarithm. A new label may add anything."""
        variance = self.scatter**2
        for kind, label in enumerate(labels, ATTRIBUTES):
            if (kind, str(label)) not in self.sizes:
                variance += np.var([size for name, size in self.sizes.items() if name[0] == kind])
        return float(np.sqrt(variance))

    def shapes(self, labels: Labels, born: int, number: int | None) -> dict[Name, Floats]:
        """Return the shapes that a series may follow. `number` is its own among the references."""
        length, own = len(self.whole), [(ATTRIBUTES + i, each) for i, each in enumerate(labels)]
        shapes: dict[Name, Floats | None] = {(NONE, 0): np.ones(length)}
        past = self.axis.past
        for name in [*own, *(name for name in self.families if name[0] in (ALL, ALIKE))]:
            if family := self.families.get(name):  # type: ignore[arg-type]
                shapes[name] = self._shape(name, number if number in family.members else None)  # type: ignore[index,arg-type]
        for kind in (AGE, AGE_AND_ALL) if born > self.earliest else ():
            if family := self.families.get((kind, 0)):
                by_age, ages = family.shape(number), (np.arange(length) - born).clip(0, length - 1)
                # Only those that are older show what comes next.
                if not np.isnan(by_age[ages[past:][ages[past:] > 0][:3]]).any():
                    season = self.whole if kind == AGE_AND_ALL else 1.0
                    shapes[kind, 0] = self._usable(_held(by_age)[ages] * season)
        return {name: shape for name, shape in shapes.items() if shape is not None}

    def _shape(self, name: Name, member: int | None) -> Floats | None:
        """Return a family's shape without a member. That of the whole family is worked out once."""
        if member is None and name in self._known:
            return self._known[name]
        shape = self._usable(self.families[name].shape(member))
        shape = shape * self.moves if shape is not None and name[0] == ALL else shape
        return self._known.setdefault(name, shape) if member is None else shape

    @cached_property
    def _known(self) -> dict[Name, Floats | None]:
        return {}

    def _usable(self, shape: Floats) -> Floats | None:
        """Return a shape without gaps, if it shows what lies ahead."""
        past = self.axis.past
        return _held(shape) if (shape[past - 1 :] > 0).any() and shape[past] >= 0 else None

    def chances(self, profile: Profile, shapes: dict[Name, Floats]) -> tuple[Floats, float]:
        """Return how likely a series is to follow each shape; and its noise about the best."""
        kinds = np.array([kind for kind, _ in shapes])
        prior = self.priors[kinds] / np.bincount(kinds)[kinds]
        lacking = sum(self.priors[k] for k in range(ATTRIBUTES, len(self.priors)) if k not in kinds)
        if lacking:
            prior += lacking * np.where(
                kinds == ALL, self.together, (kinds == NONE) * (1 - self.together)
            )
        if (count := profile.count) < 2:
            return prior / prior.sum(), 0.0
        errors = _misfits(profile, np.array(list(shapes.values())), self.width)
        evidence = tuning.EVIDENCE_A_VALUE * min(count - 1, tuning.MOST_VALUES_OF_EVIDENCE)
        chances = prior * (errors.min() / errors) ** evidence
        chances /= chances.sum()
        return chances, float(chances @ errors)


def _held(shape: Floats) -> Floats:
    """Return a shape whose gaps are bridged, and which stays as it was at its ends."""
    return interpolate(shape) if np.count_nonzero(np.isnan(shape)) < len(shape) else shape


def _misfits(profile: Profile, shapes: Floats, width: int) -> Floats:
    """Return a series' mean error over its size, if it were its local level times each shape."""
    return shape_misfits(
        profile.values[profile.counted], shapes.compress(profile.counted, 1), width
    )


@kernel()
def shape_misfits(y: Floats, shapes: Floats, width: int) -> Floats:
    """Return `_misfits` of values without gaps. A level is read from sums as in `local_means`."""
    count, keep = len(y), np.exp(np.log(0.5) / max(len(y) / 2, width))
    width, errors, totals = min(width, count), np.empty(len(shapes)), np.zeros((2, count + 1))
    size = 0.0
    for t in range(count):
        totals[0, t + 1], size = totals[0, t] + y[t], keep * size + y[t]
    for number in range(len(shapes)):
        for t in range(count):
            totals[1, t + 1] = totals[1, t] + shapes[number, t]
        missed = 0.0
        for t in range(count):
            low = min(max(t - width // 2, 0), count - width)
            level = totals[0, low + width] - totals[0, low]
            level /= totals[1, low + width] - totals[1, low] + 1e-300
            missed = keep * missed + abs(y[t] - level * shapes[number, t])
        errors[number] = missed / (size + 1e-300) + 0.003
    return errors


def sum_of(profiles: Sequence[Profile]) -> Floats:
    """Return the shape of the references' sum, with their forecasts."""
    values = np.array([each.values for each in profiles])
    return family_of(np.arange(len(values)), values, 0 * np.nan_to_num(values), None).shape()


def kin_of(
    axis: Axis, profiles: Sequence[Profile], labels: Sequence[Labels], forecast: Floats | None
) -> Kin:
    """Return what some references teach. `forecast` is that of their `sum_of`, if there is one."""
    values, closed = (
        np.array([getattr(p, name) for p in profiles]) for name in ("values", "closed")
    )
    counted, born = np.array([p.counted for p in profiles]), np.array([p.born for p in profiles])
    every, whole = np.arange(len(profiles)), _held(sum_of(profiles))
    moves = np.ones(len(whole))
    if forecast is not None:
        ahead = np.maximum(whole[axis.past :], 1e-300)
        moves[axis.past :] = (forecast / ahead).clip(0.5, 2.0)
    side = -1 if sum(each.side for each in profiles) < 0 else 1
    kin = Kin(
        axis, {}, whole, moves, int(born.min()), np.ones(ATTRIBUTES + len(labels[0])), side=side
    )
    # Slow movers and young series show little of a shape.
    noise = np.array(
        [_misfits(p, np.array([whole, 0 * whole + 1]), kin.width).min() for p in profiles]
    )
    weights = np.array([1 - axis.youth(p.count) for p in profiles]) / (
        noise**2 + np.min(noise) ** 2
    )
    weights = np.minimum(weights, np.quantile(weights, 0.75))
    groups: dict[Name, list[int]] = {}
    for number, own in enumerate(labels):
        for name in ((ATTRIBUTES + i, label) for i, label in enumerate(own) if label is not None):
            groups.setdefault(name, []).append(number)
    # A few values are alike by chance, and their forecasts teach nothing.
    grown = np.flatnonzero([axis.youth(p.count) <= 0.5 for p in profiles])
    for i, group in enumerate(alike(values[grown], counted[grown], 2 * axis.cycle + 25)):
        groups[ALIKE, i] = list(grown[group])
    families = {name: family_of(np.array(g), values, closed, weights) for name, g in groups.items()}
    families[ALL, 0] = family_of(every, values, closed, weights)
    if len(launched := np.flatnonzero((born > kin.earliest) & (born >= 0))) > 1:
        for kind, season in ((AGE, 1.0), (AGE_AND_ALL, whole + 0.01 * whole.mean())):
            lived = np.where(np.arange(len(whole)) < axis.past, values / season, np.nan)
            by_age = np.array(
                [np.roll(row, -start) for row, start in zip(lived, born, strict=True)]
            )
            families[kind, 0] = family_of(launched, by_age, 0 * closed, 1 / (noise + 0.1))
    return _tried(replace(kin, families=families), profiles, labels)


def _tried(kin: Kin, profiles: Sequence[Profile], labels: Sequence[Labels]) -> Kin:
    """Return the kin with what its references show of each other."""
    wins, chances, noise = *np.zeros((2, len(kin.priors))), []
    misses, sizes, apart = np.zeros(len(tuning.KEEPS_TRIED)), [], []
    unlike = np.zeros(len(profiles))
    numbers = [i for i, each in enumerate(profiles) if each.values[each.counted].any()]
    profiles, labels = [profiles[i] for i in numbers], [labels[i] for i in numbers]
    for number, profile, own in zip(numbers, profiles, labels, strict=True):
        shapes = kin.shapes(own, profile.born, number)
        # A reference has chosen its own group, which a young series cannot do.
        shapes = {name: shape for name, shape in shapes.items() if name[0] != ALIKE}
        kinds, (shares, error) = [kind for kind, _ in shapes], kin.chances(profile, shapes)
        plain = {name: shape for name, shape in shapes.items() if name[0] in (NONE, ALL)}
        apart.append(kin.chances(profile, plain)[0][0])
        errors = _misfits(profile, np.array(list(plain.values())), kin.width)
        unlike[number] = errors[-1] / errors[0]
        wins[kinds] += shares
        chances[kinds] += 1
        shape = (shares @ np.array(list(shapes.values())))[profile.counted]
        y = profile.values[profile.counted]
        misses += _level_misses(y, shape, kin.width)
        noise.append(error)
        sizes.append(
            y[-2 * kin.width :].sum() / (shape[-2 * kin.width :].sum() + 1e-300) * shape.mean()
        )
    priors = (wins + 0.01) / (chances + 1)
    priors[ALIKE] = tuning.CHANCE_OF_A_LIKENESS * (priors[NONE] + priors[ALL] + 0.03)
    logs, noises = (
        np.log(np.maximum(sizes, 1e-6 * max(sizes) + 1e-300)),
        np.log(np.maximum(noise, 1e-3)),
    )
    centred = logs - logs.mean()
    slope = float(np.clip(centred @ noises / (centred @ centred + 1), -0.5, 0.0))
    # They will be shares of a forecast, which may lie far above the size that a series has had.
    widths = [
        p.widths / np.fmax(np.exp(a), p.values[kin.axis.past :]) / np.exp(b)
        for p, a, b in zip(profiles, logs, noises, strict=True)
        if len(p.widths)
    ]
    return replace(
        kin,
        priors=priors,
        unlike=unlike,
        together=1 - float(np.mean(apart)),
        keep=tuning.KEEPS_TRIED[int(misses.round(9).argmin())],
        noise=(float(np.median(noises - slope * logs)), slope),
        widths=np.median(widths, axis=0) if widths else np.full(1, 2.0),
        sizes=_sizes(logs, labels),
        scatter=_scatter(logs, labels),
    )


def _level_misses(y: Floats, shape: Floats, width: int) -> Floats:
    """Return for each of `KEEPS_TRIED` how far its level missed the next values, over the best."""
    if len(y) < 2 * width:
        return np.zeros(len(tuning.KEEPS_TRIED))
    starts = np.unique(np.linspace(max(len(y) - 12 * width, 0), len(y) - 2 * width, 16).astype(int))
    ys, shapes = (each[starts[:, None] + np.arange(2 * width)] for each in (y, shape))
    weights = np.array(tuning.KEEPS_TRIED) ** np.arange(width)[::-1, None]
    levels = ys[:, :width] @ weights / (shapes[:, :width] @ weights + 1e-300)
    misses = np.abs(ys[:, width:, None] - levels[:, None] * shapes[:, width:, None]).sum(
        axis=(0, 1)
    )
    return np.minimum(misses / (misses.min() + 1e-300), 2.0)


def _sizes(logs: Floats, labels: Sequence[Labels]) -> dict[Name, float]:
    """Return `Kin.sizes`, from the logarithms of the references' sizes."""
    sizes: dict[Name, float] = {(ALL, 0): float(logs.mean())}
    left, parts = logs - logs.mean(), np.zeros((len(labels[0]), len(logs)))
    for attribute in [*range(len(parts))] * 3:
        names, group = np.unique([str(own[attribute]) for own in labels], return_inverse=True)
        left, counts = left + parts[attribute], np.bincount(group)
        means = np.bincount(group, left) / counts
        within = np.sum((left - means[group]) ** 2) / max(len(logs) - len(counts), 1)
        between = max(left.var() - within, 1e-9) * (len(counts) < len(logs))
        kept = counts * between / (counts * between + within + 1e-12)
        parts[attribute] = (kept * means)[group]
        left = left - parts[attribute]
        sizes |= {
            (ATTRIBUTES + attribute, n): s
            for n, s in zip(names.tolist(), kept * means, strict=True)
        }
    return sizes


def _log_size(sizes: dict[Name, float], labels: Labels) -> float:
    added = (sizes.get((ATTRIBUTES + i, str(label)), 0.0) for i, label in enumerate(labels))
    return sizes.get((ALL, 0), 0.0) + sum(added)


def _scatter(logs: Floats, labels: Sequence[Labels]) -> float:
    """Return `Kin.scatter`. Each size is foreseen from the others alone, as a launch's is."""
    folds, misses = min(len(logs), _FOLDS), np.zeros(len(logs))
    fold = logs.argsort(kind="stable").argsort() % folds
    for number in range(folds if folds > 1 else 0):
        others = np.flatnonzero(fold != number).tolist()
        sizes = _sizes(logs[others], [labels[i] for i in others])
        for i in np.flatnonzero(fold == number).tolist():
            misses[i] = logs[i] - _log_size(sizes, labels[i])
    return float(np.quantile(np.abs(misses), 0.8) / 1.28 * (1 + 2 / len(logs)))
