"""The net effects of all that the calendar brings: holidays, dates, cycles and closures."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from evoforecast._engine.wording import counted, joined
from evoforecast.contract import Floats, Ints, Mask

from ..series.regressors import ANY_HOLIDAY
from .calendar_words import DAYS, calendar_rule, date_words, is_dated
from .components import CLOSED
from .probe import Driver, Probe, Situation, beside, comes_and_goes, stretches
from .seasons import YEAR, season_name

# A flag that is on more often than this may meet a date by chance.
_RARE_FLAG = 0.2
_MOST_SIZES, _MOST_STRETCHES, _HALF_A_YEAR = 6, 4, 183
_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


class DateProbe:
    """Reads the components that are no input's, which it knows by their names and values."""

    def __init__(self, probe: Probe) -> None:
        self.probe, days = probe, probe.adjustment.drivers.days
        self.parts, self.errors = probe.parts(probe.actual), probe.errors(probe.actual)
        self.owners = np.array([term.component for term in probe.terms], object)
        self.rows = np.arange(len(probe.actual.output))
        # Where steps are shorter than a day, dates still count in days.
        self.noun, self.cells = probe.noun, self.rows
        if 0 < days < 1 and probe.series.clock is not None:
            self.noun, self.cells = "day", probe.series.clock.astype("M8[D]").astype(np.int64)
        dates = {n: part for n, part in self.parts.items() if n not in probe.inputs}
        self.cycles = [n for n, part in dates.items() if n == YEAR or not comes_and_goes(part)]
        self.active = {n: part != 0 for n, part in dates.items() if n not in self.cycles}
        columns = zip(probe.adjustment.drivers.columns, probe.actual.table.values, strict=True)
        self.holidays = {
            c.name: row > 0 for c, row in columns if c.role == "holiday" and c.name in self.active
        }
        for name, held in self.holidays.items():
            self.active[name] |= held
        self._join_overlapping([n for n in self.active if is_dated(n) and self.noun == "day"])
        self.occasions = sorted(self.active, key=lambda name: self.active[name].sum())
        flags = [name for name in probe.labels if name in self.parts]
        off = probe.read({name: probe.usual[name] for name in flags}, whole=True)
        plain, errors = probe.parts(off), probe.errors(off)
        self.errors = self.errors - np.isin(self.owners, flags)[:, None] * errors
        for name in flags:
            self.parts[name] = self.parts[name] - plain[name]
            if (held := probe.given[name] != probe.usual[name])[: probe.past].mean() < _RARE_FLAG:
                self.active[name] = held
        #: For each date and flag, the rows whose effect is told under a rarer date.
        self.claimed = {name: np.zeros(len(self.rows), bool) for name in self.active}

    def _join_overlapping(self, names: list[str]) -> None:
        """Make runs of fixed dates that overlap into one, under the name of the largest."""
        names.sort(key=lambda name: -np.abs(self.parts[name]).sum())
        for first, second in combinations(names, 2):
            if (self.active[first] & self.active[second]).any():
                self.parts[first] = self.parts[first] + self.parts.pop(second)
                self.active[first] |= self.active.pop(second)
                self.owners[self.owners == second] = first
                return self._join_overlapping([name for name in names if name != second])
        return None

    def drivers(self) -> list[Driver]:
        """Return the dates, the rarest first, and then the cycles."""
        found = [*map(self._occasion, self.occasions), *map(self._cycle, self.cycles)]
        return [each for each in found if each.situations]

    def _situation(self, words: str, names: list[str], rows: Mask) -> Situation:
        """Return what some components add to some rows' total, in which busy ones weigh more."""
        probe, sizes = self.probe, np.sum([self.parts[name][rows] for name in names], axis=0)
        weights, output = np.ones(len(sizes)), sizes.mean()
        if probe.relative and np.ptp(sizes):
            for period, cycle in probe.seasons.items():
                weights *= np.exp(cycle[(self.rows[rows] - probe.past) % period])
            output = np.log(np.average(np.exp(sizes), weights=weights))
        errors = self.errors[:, rows] @ weights / weights.sum() * np.isin(self.owners, names)
        found = probe.situation(words, output, errors, rows[: probe.past].sum())
        return replace(found, varies=bool(np.ptp(sizes) > 0.25 * np.abs(sizes).max()))

    def _occasion(self, name: str) -> Driver:
        """Return a date's effect together with those of whatever comes with it."""
        probe, moves, found = self.probe, np.zeros(len(self.rows)), []
        free = ~self.claimed[name] & ~probe.actual.closed
        holiday = name in self.holidays and self.holidays[name].any()
        for words, rows in list((self._around if holiday else self._runs)(name, free)):
            # The future's flags are made up, so the history shows what comes together.
            seen = past if (past := rows & (self.rows < probe.past)).any() else rows
            names = [name]
            for other, active in self.active.items():
                if other != name and active[seen].mean() > (0.9 if other in probe.inputs else 0.5):
                    names.append(other)
                    self.claimed[other] |= rows
            for each in names:
                part = self.parts[each]
                moves[rows] += part[seen].mean() if each in probe.inputs else part[rows]
            found.append(self._situation(words, names, seen))
        cells = self.cells[: probe.past][self.active[name][: probe.past]]
        once = ("seen once",) * int(
            len(cells) and not holiday and np.diff(cells).max(initial=0) < 2
        )
        return Driver(name, "holiday" if holiday else "date", tuple(found), moves, remarks=once)

    def _around(self, name: str, free: Mask) -> Iterator[tuple[str, Mask]]:
        """Yield a holiday's own rows, and stretches before and after it."""
        anchors = np.unique(self.cells[self.holidays[name]])
        nearest = anchors[np.searchsorted((anchors[1:] + anchors[:-1]) / 2, self.cells)]
        offsets, title = self.cells - nearest, name
        if name == ANY_HOLIDAY and self.claimed[name].any():
            title = "other holidays"
        # Rows at either end may belong to an occurrence outside the probe.
        near_enough = np.abs(offsets) * max(self.probe.adjustment.drivers.days, 1) <= _HALF_A_YEAR
        parts = self._stretches(name, offsets, free & near_enough)
        for rows in sorted(parts, key=lambda rows: offsets[rows].all()):
            near, far = np.sort(np.abs(offsets[rows]))[[0, -1]].tolist()
            if near:
                side = "after" if offsets[rows][0] > 0 else "before"
                yield f"{beside(near, far, self.noun, side)} {title}", rows
            else:
                yield ("on " if self.noun == "day" else f"in the {self.noun} of ") + title, rows

    def _runs(self, name: str, free: Mask) -> Iterator[tuple[str, Mask]]:
        """Yield the rows that just one term explains, in its words; then others by their dates."""
        probe, own, left = self.probe, self.parts[name], self.active[name] & free
        terms = [term for term in probe.terms if term.component == name and not term.fraction]
        values, words = np.unique(own[self.active[name]]), dict[float, str]()
        for value in values if len(values) <= _MOST_SIZES else ():
            size = np.expm1(value) if probe.relative else value / probe.adjustment.unit
            words.update((value, t.words) for t in terms if np.isclose(t.size, size, 1e-6, 0))
        if len(words) < len(values):
            if found := self._by_date(name, free):
                yield from found
                return
            # A build-up reaches its size too, but its words are not true of the other rows.
            words = words if len(terms) > 1 else {}
        for value, text in words.items():
            if (rows := left & (own == value)).any():
                yield text, rows
        if not (left := left & ~np.isin(own, list(words))).any():
            return
        cells = np.unique(self.cells[self.active[name]])
        starts = cells[np.diff(cells, prepend=cells[0] - 2) > 1]
        run = (np.searchsorted(starts, self.cells, "right") - 1).clip(0)
        if probe.adjustment.drivers.days > 1:
            # A longer step holds more or less of a run each year, so only the fullest compare.
            signs = [(sign * own * left).clip(0) for sign in (1, -1)]
            parts = [each > 0.7 * each.max() for each in signs if 4 * each.max() > np.max(signs)]
            link = "for" if np.sum(parts) == left.sum() else "at the height of"
        else:
            # A run that began before the first row has no known start.
            whole = left & ((run > 0) | (len(starts) == 1) | ~left[0])
            parts, link = self._stretches(name, self.cells - starts[run] + 1, whole), "for"
        for rows in parts:
            # The next occurrence is the example, or else the last.
            later = run[rows & (starts[run] > self.cells[probe.past - 1])]
            span = self._span(rows & (run == (later[0] if len(later) else run[rows][-1])))
            example = f" ({'next' if len(later) else 'last'} {span})" * (not is_dated(name))
            yield f"{link} {name}{example}", rows

    def _by_date(self, name: str, free: Mask) -> list[tuple[str, Mask]]:
        """Return the stretches of what falls on the same days of each year or month, if it does."""
        if self.noun != "day" or self.probe.series.clock is None:
            return []
        day, active, found = self.probe.series.clock.astype("M8[D]"), self.active[name], []
        month, length = day.astype("M8[M]"), 31
        place = (day - month).astype(np.int64)
        if is_dated(name):
            place, length = place + _MONTH_STARTS[month.astype(np.int64) % 12], 365
        elif (np.bincount(place, active) / np.bincount(place).clip(1))[place[active]].mean() < 0.7:
            return []
        held = np.unique(place[active])
        offsets = (place - held[np.diff(held, prepend=held[-1] - length).argmax()]) % length + 1
        for rows in self._stretches(name, offsets, free):
            ends = [np.flatnonzero(rows)[pick(offsets[rows])] for pick in (np.argmin, np.argmax)]
            first, last = place[ends] + 1
            if is_dated(name):
                found.append((f"{'on' if first == last else 'from'} {self._span(ends)}", rows))
            else:
                days = f"day {first}" if first == last else f"days {first} to {last}"
                found.append((f"on {days} of the month", rows))
        return found

    def _span(self, rows: Mask | list[int]) -> str:
        ends = self.probe.series.first + self.rows[rows][[0, -1]]
        return " to ".join(dict.fromkeys(date_words(self.probe.history, end) for end in ends))

    def _stretches(self, name: str, offsets: Ints, free: Mask) -> list[Mask]:
        """Return the rows of the few stretches of offsets that matter most. Zero stands alone."""
        if not len(held := offsets[free & self.active[name]]):
            return []
        low, rows = held.min(), free & (offsets >= held.min()) & (offsets <= held.max())
        places = offsets[rows] - low
        profile = np.bincount(places, self.parts[name][rows]) / np.bincount(places).clip(1)
        # Offsets whose rows are all told elsewhere are passed over.
        known, peak, found = np.unique(places), np.abs(profile).max(), []
        for side in (known[np.sign(known + low) == sign] for sign in (-1, 0, 1)):
            for part in (side[each] for each in stretches(profile[side], 1.25 * peak)):
                part = part[np.flatnonzero(profile[part])]
                if len(part) and (abs(profile[part].mean()) > peak / 10 or part[0] == -low):
                    found.append(part)
        weights = [-abs(profile[part].sum()) / np.sqrt(len(part)) for part in found]
        kept = [found[i] for i in sorted(np.argsort(weights, kind="stable")[:_MOST_STRETCHES])]
        return [rows & (offsets - low >= part[0]) & (offsets - low <= part[-1]) for part in kept]

    def _cycle(self, name: str) -> Driver:
        """Return the next high and low of something that is always at work."""
        probe, own = self.probe, self.parts[name]
        moves: Floats = own - probe.resting[name]
        ahead = slice(probe.past, probe.past + probe.year)
        if not np.ptp(own[ahead]):
            return Driver(name, "cycle", (), moves)
        # Where the baseline holds a part of the year too, the two are told as one.
        for period, cycle in probe.seasons.items():
            if season_name(period, probe.history) == name == YEAR:
                moves += cycle[(self.rows - probe.past) % period]
        errors, found = self.errors * (self.owners == name)[:, None], []
        for word, signed in (("highest", moves[ahead]), ("lowest", -moves[ahead])):
            # Of peaks that are nearly as high, the first.
            near = signed >= signed.max() - 0.02 * np.ptp(signed) * (name != YEAR)
            first = int(near.argmax())
            row = (
                probe.past + first + int(signed[first:][: np.cumprod(near[first:]).sum()].argmax())
            )
            when = date_words(probe.history, probe.series.first + row)
            if name != YEAR and self.cells is not self.rows:
                when = probe.history.calendar.when(probe.series.first + row)
            when += self._only(moves, row) * (name == YEAR)
            words = f"at its {word} ({'around' if name == YEAR else 'next'} {when})"
            spread = errors[:, row] - errors.mean(axis=1) * bool(probe.resting[name])
            found.append(probe.situation(words, moves[row], spread, probe.past))
        rises = np.flatnonzero(np.diff((moves[ahead] > 0.4 * moves[ahead].max()) * 1) > 0)
        gaps = np.diff(rises)
        steady = name != YEAR and len(gaps) > 1 and np.ptp(gaps) <= min(gaps) // 10
        every = f"repeats every {counted(round(gaps.mean()), probe.noun)}" if steady else ""
        return Driver(name, "cycle", tuple(found), moves, remarks=(every,) * bool(every))

    def _only(self, moves: Floats, row: int) -> str:
        """Return on which days or hours a slow wave has its size near a row, if not on all."""
        days, clock = self.probe.adjustment.drivers.days, self.probe.series.clock
        if clock is None or not 0 < days <= 1:
            return ""
        near = slice(max(row - round(7 / days), 0), row + round(7 / days))
        if np.ptp(moves[near]) < 0.4 * abs(moves[row]):
            return ""
        strong = np.abs(moves[near] - moves[row]) < np.ptp(moves[near]) / 2
        return f", {calendar_rule(strong, clock[near]) or 'at times'}"


def closures(probe: Probe) -> Driver | None:
    """Return the times at which the series is always zero, if there are any."""
    drivers, found = probe.adjustment.drivers, []
    for index, values in probe.adjustment.closures.items():
        column = drivers.columns[index]
        if column.role == "slot":
            hours = f"in {counted(len(values), 'hour')} of the week, " * (drivers.days < 1)
            words = f"{hours}on {joined(dict.fromkeys(DAYS[int(v) // 24] for v in values))}"
        elif column.role:
            words = f"{'except ' * (0 in values)}on {column.name}"
        else:
            known = (*(column.categories or ()), "blank")
            labels = [known[int(v)] if column.categories else f"{v:g}" for v in values]
            words = f"when {column.name} is {' or '.join(labels)}"
        count = np.isin(probe.actual.table.values[index, : probe.past], values).sum()
        found.append(Situation(words, -1.0, -1.0, -1.0, int(count)))
    if not found:
        return None
    whole = 1.0 if probe.relative else float(probe.level[0])
    return Driver(CLOSED, "closure", tuple(found), np.where(probe.actual.closed, -whole, 0.0))
