"""The net effect of an input: of each value if it lasts, and its course in time."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from evoforecast._engine.wording import ordinal
from evoforecast.contract import Floats, Ints, Mask, figure

from .probe import Driver, Probe, Reading, Situation, rounded, stretches
from .words import beside, calendar_rule, link

# An input is told between its outer quantiles, and at any one value that is this common.
_QUANTILES, _COMMON = (0.05, 0.25, 0.75, 0.95), 0.02
_POINTS, _MOST_BENDS, _MOST_LABELS, _MOST_DETAILS, _MOST_STEPS_CORRECTED = 15, 2, 30, 3, 200
# As shares of an input's largest effect: what counts as none, as a bend, and as worth telling.
_FLAT, _BEND, _NOTABLE = 0.02, 0.15, 0.25


class InputProbe:
    """Sets an input, and with it any `twins` that have always moved in step with it."""

    def __init__(self, probe: Probe, name: str, twins: tuple[str, ...] = ()) -> None:
        self.probe, self.name, self.twins = probe, name, twins
        self.seen, self.usual = probe.seen[name], float(probe.usual[name][0])
        self._past, self._rests = probe.given[name][: probe.past], dict[float, Floats]()

    def _with_twins(self, value: float) -> dict[str, float]:
        """Return the value, and for each twin the one that has the same rank."""
        values = {self.name: value}
        for twin in self.twins:
            rank = (np.mean(self.seen < value) + np.mean(self.seen <= value)) / 2
            alike = np.corrcoef(self._past, self.probe.given[twin][: self.probe.past])[0, 1] > 0
            values[twin] = float(self.probe.quantiles(twin, [rank if alike else 1 - rank])[0])
        return values

    def words(self, value: float, name: str = "") -> str:
        """Return a value of the input, or of the twin with this `name`."""
        if (labels := self.probe.inputs[name or self.name].categories) is not None:
            return labels[int(value)] if value >= 0 else "none"
        resolution = min(
            abs(value) / 100 or np.inf, np.ptp(self.probe.seen[name or self.name]) / 20
        )
        return figure(value, resolution or abs(value) / 100)

    def _twins_at(self, value: float) -> str:
        at, usual = self._with_twins(value), self._with_twins(self.usual)
        return ", ".join(
            f"{name} at {self.words(at[name], name)} against {self.words(usual[name], name)}"
            for name in self.twins
        )

    def _read(self, value: float, where: Mask | bool = True) -> Reading:
        """Return the probe's window with the input at a value in some rows, and else as usual."""
        length, usual = len(self.probe.given[self.name]), self._with_twins(self.usual)
        inputs = {
            name: np.where(where, each, np.full(length, usual[name]))
            for name, each in self._with_twins(value).items()
        }
        return self.probe.read(inputs)

    @cached_property
    def _ordinary(self) -> tuple[Floats, Floats]:
        reading = self._read(self.usual)
        return reading.output, self.probe.errors(reading)

    def lasting(self, value: float) -> Floats:
        """Return each row's effect, had the input stayed at a value."""
        return self._read(value).output - self._ordinary[0] + self._corrected(value)

    def _change(self, value: float, where: Mask | bool = True) -> tuple[Floats, Floats]:
        """Return each row's effect and its errors, had the input been at a value in some rows."""
        reading, (output, errors) = self._read(value, where), self._ordinary
        held = np.broadcast_to(where, len(self.probe.given[self.name]))[self.probe.window]
        effect = reading.output - output + held * self._corrected(value)
        return effect, self.probe.errors(reading) - errors

    def _corrected(self, value: float) -> float:
        """Return what the baseline and the corrections make of a value, over the horizon."""
        if not self._is_read_later or value == self.usual:
            return 0.0
        probe, count = self.probe, min(self.probe.horizon, _MOST_STEPS_CORRECTED)
        for each in {value, self.usual} - self._rests.keys():
            path = probe.forecast(probe.model, count, self._with_twins(each))
            self._rests[each] = path.rest if path else np.full(count, np.nan)
        rest, usual = self._rests[value], self._rests[self.usual]
        with np.errstate(all="ignore"):
            change = np.log(rest / usual) if probe.relative else rest - usual
        return float(np.nan_to_num(change, nan=0.0, posinf=0.0, neginf=0.0).mean())

    @cached_property
    def _is_read_later(self) -> bool:
        """Whether the baseline or a correction may read the input."""
        model, names = self.probe.model, {self.name, *self.twins}
        read = any(column.source in names for each in model.active for column in each.columns)
        return read or bool(model.layout.baseline and not self.probe.adjustment.rules.active)

    def grid(self) -> Floats:
        """Return the values worth trying: the commonest labels, or round numbers."""
        if self.name in self.probe.labels:
            values, counts = np.unique(self.seen, return_counts=True)
            common = values[np.argsort(-counts, kind="stable")[:_MOST_LABELS]]
            return np.unique(np.r_[common, self.usual])
        common = np.quantile(self.seen, _QUANTILES, method="nearest")
        ends = np.array([self.seen.min(), self.seen.max()])
        low, high = common[[0, -1]] if common[-1] > common[0] else ends
        even = np.linspace(low, high, _POINTS)
        return np.unique(np.r_[rounded(np.r_[common, even, ends], self.seen), self.usual])

    @cached_property
    def moves(self) -> Floats:
        """What the input added to each past output, beyond its usual value's share."""
        probe, past = self.probe, self.probe.past
        usual = {name: probe.usual[name] for name in (self.name, *self.twins)}
        moves = (probe.actual.output - probe.read(usual, whole=True).output)[:past]
        if self._is_read_later:
            values = self.grid()
            moves = moves + np.interp(self._past, values, [self._corrected(v) for v in values])
        return np.where(probe.actual.closed[:past], 0.0, moves)

    @property
    def matters(self) -> bool:
        """Whether the input may count. One that never changed can, by what a panel has shown."""
        return bool(self.moves.any() or (np.ptp(self.seen) and not np.ptp(self._past)))

    @cached_property
    def driver(self) -> Driver | None:
        """All that the input does, or None if that is nothing."""
        driver = (self._labels if self.name in self.probe.labels else self._curve)(self.grid())
        told = [s for each in driver.situations for s in (each, *each.details) if s.size]
        situations = tuple(replace(s, twins=self._twins_at(s.value)) for s in driver.situations)
        return replace(driver, situations=situations, twins=self.twins) if told else None

    def _labels(self, values: Floats) -> Driver:
        """Return the effect of each label in a run of its usual length."""
        found, closing = [], np.setdiff1d(self._past, self.seen).tolist()
        for value in values[values != self.usual].tolist() + closing:
            held = self._past == value
            edges = np.flatnonzero(np.diff(np.r_[False, held, False]))
            run = int(np.median(edges[1::2] - edges[::2])) if held.any() else 1
            whole, course = self._course(value, run, held.sum())
            if value in closing:  # Its own steps are told as a closure.
                near = [each for each in course if each.words.endswith(("before", "after"))]
                told = f"{self.name} is {self.words(value)}"
                found += [replace(s, words=f"{s.words} {told}", value=value) for s in near]
            elif whole.size or course:
                words = f"when {self.name} is {self.words(value)}"
                found.append(replace(whole, words=words, value=value, details=course))
        found.sort(key=lambda each: -max(abs(s.size) for s in (each, *each.details)))
        situations = [*map(self._by_calendar, found[:1]), *found[1:]]
        named = len(values) > 2 or self.probe.inputs[self.name].categories is not None
        # The steps around a closure are occasions, and no values of the input.
        kind = "date" if all(each.value in closing for each in found) else "label"
        against = f"no {self.name}" if self.words(self.usual) == "none" else self.words(self.usual)
        return Driver(self.name, kind, tuple(situations), self.moves, against * named)

    def _curve(self, values: Floats) -> Driver:
        """Return the lasting effect at each end of the common values, and where it bends."""
        values = np.union1d(values, self._acting)
        rows = np.array([self.lasting(value) for value in values])
        rows[np.abs(rows) < 1e-9 * np.abs(self.moves).max()] = 0.0
        curve, sway = rows.mean(axis=1), np.abs(rows).mean(axis=1)
        low, high = self.probe.quantiles(self.name, [_QUANTILES[0], _QUANTILES[-1]])
        grades = np.array([np.mean(self.seen == value) for value in values]) > _COMMON
        common = (low <= values) & (values <= high) | grades
        if rare := sway[common].max() < _FLAT * sway.max():
            # It acts only at rare values, so it is told at the middle of those.
            low, high = min(low, self._acting[0]), max(high, self._acting[-1])
            common = (low <= values) & (values <= high)
        if common.sum() > 1:
            values, curve, sway = values[common], curve[common], sway[common]
        middle, points, edges = int(np.searchsorted(values, self.usual)), dict[int, str](), []
        for side in (np.arange(middle, -1, -1), np.arange(middle, len(values))):
            side = side[np.cumprod(sway[side] <= _FLAT * sway.max()).sum() - 1 :]
            edges.append(side[0])
            points |= _corners(values, curve, side, sway.max())
        first, last = (self.words(values[each]) for each in edges)
        against = f"its usual {self.words(self.usual)}"
        if points and edges[0] < edges[1]:
            against = f"{first} to {last}" if edges[0] else f"{last} or less"
            against = f"{first} or more" if edges[1] == len(values) - 1 else against
        # With no lasting effect, a change may still have a passing one.
        points = points or {0 if middle == len(values) - 1 else len(values) - 1: ""}
        strongest, situations = max(points, key=lambda point: sway[point]), []
        for point in sorted(points):
            value = float(values[point])
            count = np.sum(self._past >= value if point > middle else self._past <= value)
            errors = self._change(value)[1].mean(axis=1)
            words = f"at {self.words(value)}{points[point]}"
            each = self.probe.situation(words, curve[point], errors, count)
            each = replace(each, value=value)
            if point == strongest:
                course = self._course(value, self.probe.back + 1, count, curve[point])[1]
                words = each.words + " if it lasts" * bool(course)
                each = self._by_calendar(replace(each, words=words, details=course))
            situations.append(each)
        remarks = ("such values are rare",) * bool(rare)
        return Driver(self.name, "number", tuple(situations), self.moves, against, remarks=remarks)

    @cached_property
    def _acting(self) -> Floats:
        """The medians of the values below and above the usual one at which it has had an effect."""
        acted = self._past[np.abs(self.moves) > _FLAT * np.abs(self.moves).max()]
        sides = [
            side for side in (acted[acted < self.usual], acted[acted > self.usual]) if len(side)
        ]
        medians = [np.quantile(side, 0.5, method="nearest") for side in sides]
        return np.sort(np.r_[rounded(np.array(medians), self.seen), self.usual])

    def _course(
        self, value: float, run: int, count: int, lasting: float | None = None
    ) -> tuple[Situation, tuple[Situation, ...]]:
        """Return the mean effect in a run of a value, and the stretches that differ from that.

        With a `lasting` effect only the way to it is told, since the way back is its mirror.
        """
        probe, window, lead = self.probe, self.probe.window, self.probe.ahead
        run = min(run, (window.stop - window.start) // 3)
        span = lead + run + probe.back
        # Runs fall on all weekdays and hours alike.
        gap = next(each for each in range(span, span + 30) if math.gcd(each, 210) == 1)
        starts = np.arange(0, window.stop - window.start - span + 1, gap)
        rows, held = starts[:, None] + np.arange(span), np.zeros(len(probe.given[self.name]), bool)
        held[window.start + rows[:, lead : lead + run]] = True
        effect, errors = self._change(value, held)
        # The few runs may have met more than their share of a gate, such as weekends.
        for each, steady in zip((effect, errors), self._change(value), strict=True):
            each += held[window] * (steady.mean(axis=-1, keepdims=True) - steady)
        profile = effect[rows].mean(axis=0)
        peak, found = max(np.abs(profile).max(), abs(lasting or 0.0)), []
        profile[np.abs(profile) < 1e-9 * peak] = 0.0

        def situation(words: str, first: int, stop: int) -> Situation:
            spread = errors[:, rows[:, first:stop].ravel()].mean(axis=1)
            return probe.situation(words, profile[first:stop].mean(), spread, count)

        for start, stop in ((0, lead), (lead, lead + run), (lead + run, span))[
            : 3 - (lasting is not None)
        ]:
            parts = stretches(profile[start:stop], peak)
            for part in parts:
                first, last = part.start + 1, part.stop
                size, least = profile[start:stop][part].mean(), _NOTABLE * peak / 2
                if stop == lead:
                    words = beside(lead + 1 - last, lead + 1 - first, probe.noun, "before")
                elif start > lead:
                    words = beside(first, last, probe.noun, "after")
                else:
                    # The way to a lasting effect is told from its start.
                    first = first if lasting is None else 1
                    words = _during(first, last, run, probe.noun)
                    size, least = size - (lasting or 0.0), 2 * least
                    least = least if lasting is not None else -1 if len(parts) > 1 else np.inf
                if abs(size) > least:
                    weight = abs(size) * math.sqrt(last + 1 - first)
                    found.append((weight, situation(words, start + first - 1, start + last)))
        kept = sorted(found, key=lambda each: -each[0])[: _MOST_DETAILS if lasting is None else 1]
        return situation("", lead, lead + run), tuple(s for w, s in found if (w, s) in kept)

    def _by_calendar(self, whole: Situation) -> Situation:
        """Return a situation that says so if its effect varies, and when it is what."""
        effect, errors = self._change(whole.value)
        if np.ptp(effect) <= _NOTABLE * np.abs(effect).max() or not (whole.size or effect.std()):
            return whole
        clock, details = self.probe.series.clock, whole.details
        strong = np.abs(effect - effect[np.abs(effect).argmax()]) < np.ptp(effect) / 2
        rule = "" if clock is None else calendar_rule(strong, clock[self.probe.window])
        # With a course in time as well, the line would be too much to take in.
        if rule and not details:
            details = tuple(
                self.probe.situation(
                    words, effect[rows].mean(), errors[:, rows].mean(axis=1), whole.occurrences
                )
                for words, rows in ((rule, strong), ("otherwise", ~strong))
            )
            sizes = [each.size for each in details]
            # In a short run other terms act too, so the parts may not make up the whole.
            around = min(sizes) <= whole.size <= max(sizes)
            details *= bool(around and np.ptp(sizes) > _NOTABLE * np.abs(sizes).max())
        return replace(whole, varies=True, details=details)


def _corners(values: Floats, curve: Floats, side: Ints, peak: float) -> dict[int, str]:
    """Return the places that draw one side of a curve, outwards, each with any words to add."""
    kept = [0, len(side) - 1]
    x, y = np.abs(values[side] - values[side[0]]), curve[side]
    for _ in range(_MOST_BENDS):
        bend = np.abs(y - np.interp(x, x[kept], y[kept]))
        kept = sorted(kept + [int(bend.argmax())] * int(bend.max() > _BEND * peak))
    corners = {int(side[place]): "" for place in kept if place}
    if len(kept) > 2 and np.ptp(y[kept[-2] :]) <= _BEND / 2 * peak:
        del corners[int(side[-1])]
        # A last stretch may change little only because it is short.
        flat = np.ptp(y[kept[-2] :]) <= 2 * _FLAT * peak
        corners[int(side[kept[-2]])] = (" or more" if side[-1] > side[0] else " or less") * bool(
            flat
        )
    return corners


def _during(first: int, last: int, run: int, noun: str) -> str:
    """Return some steps of a run, which count from one, in words."""
    on = link(noun)
    if first == 1:
        return f"{on} its first {noun}" if last == 1 else f"in its first {last} {noun}s"
    if last == run:
        return f"{on} its last {noun}" if first == run > 2 else f"from its {ordinal(first)} {noun}"
    if first == last:
        return f"{on} its {ordinal(first)} {noun}"
    return f"from its {ordinal(first)} to its {ordinal(last)} {noun}"
