"""The net effects of all that the calendar brings: holidays, dates, cycles and closures."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evoforecast._engine.wording import joined
from evoforecast.contract import Floats, Ints, Mask

from ..run_log import OWN
from ..series.regressors import ANY_HOLIDAY
from .components import CLOSED
from .probe import Driver, Probe, Situation, comes_and_goes, stretches
from .seasons import YEAR, season_name
from .words import (
    DAYS,
    MONTHS,
    amount,
    beside,
    calendar_rule,
    link,
    on_date,
    peak_of_year,
    span_words,
    trimmed,
)

# A flag marks holidays if it is rare, and either has this share of its rows in the other's.
_RARE_FLAG, _MOSTLY = 0.2, 0.7
# Sizes "vary" beyond this share of the largest, and have a peak at so many times their mean.
_VARYING, _PEAKED = 0.25, 1.7
# A run is trimmed if rarer dates take this share of its rows, and says so if they take that one.
_SOME, _MUCH = 0.25, 0.4
_MOST_STRETCHES, _HALF_A_YEAR, _OFTEN, _NEAR = 4, 183, 4, 14


def holiday_flags(probe: Probe) -> list[str]:
    """Return the inputs that mark about the same days as the calendar's holidays do."""
    columns = zip(probe.adjustment.drivers.columns, probe.actual.table.values, strict=True)
    days = [row[: probe.past] > 0 for column, row in columns if column.role == "holiday"]
    holidays, found = np.any([np.zeros(probe.past, bool), *days], axis=0), []
    for name in probe.labels:
        held = (probe.given[name] != probe.usual[name])[: probe.past]
        shared = (held & holidays).sum() > _MOSTLY * min(held.sum(), holidays.sum())
        found += [name] * bool(shared and held.mean() < _RARE_FLAG)
    return found


class DateProbe:
    """Tells each special row once: under the rarest date that holds it, by all that acts on it.

    Among the `inputs`' drivers, a flag of holidays counts as one more date.
    """

    def __init__(self, probe: Probe, inputs: list[Driver]) -> None:
        assert probe.effects
        self.probe, self.inputs = probe, {each.name: each for each in inputs}
        self.owners = np.array([term.component for term in probe.terms], object)
        self.rows, table = np.arange(len(probe.actual.output)), probe.actual.table
        # Where steps are shorter than a day, dates still count in days.
        self.noun, self.cells = probe.noun, self.rows
        if 0 < probe.adjustment.drivers.days < 1 and probe.series.clock is not None:
            self.noun, self.cells = "day", probe.series.clock.astype("M8[D]").astype(np.int64)
        columns = zip(table.columns, table.values, strict=True)
        self.holidays = {
            c.name: row > 0 for c, row in columns if c.role == "holiday" and c.name in self.owners
        }
        given = {prior.driver for prior in probe.adjustment.priors}
        self.flags = [
            name
            for name in holiday_flags(probe)
            if self.holidays and name in self.inputs and name in self.owners and name not in given
        ]
        self.values = {name: probe.planned(name) for name in self.flags}
        reading = probe.read(self.values, whole=True)
        off = probe.read({name: probe.usual[name] for name in self.flags}, whole=True)
        self.parts, plain = probe.parts(reading), probe.parts(off)
        self.parts |= {name: self.parts[name] - plain[name] for name in self.flags}
        self.errors = probe.errors(reading)
        self.errors = self.errors - np.isin(self.owners, self.flags)[:, None] * probe.errors(off)
        self.occasions = probe.effects.model.occasions(table, probe.effects.names(""))
        self.counts = {term.component for term in probe.terms if term.plain}
        declared = {name for name, _, _ in self.occasions} | set(self.holidays)
        others = [name for name in self.parts if name not in {*probe.inputs, *self.counts}]
        self.dates = [
            n for n in others if n in declared or (n != YEAR and comes_and_goes(self.parts[n]))
        ]
        self.occasions += [self._inferred(name) for name in self.dates if name not in declared]
        self.cycles = [name for name in others if name not in self.dates]
        self._open = ~reading.closed
        self._on = "on" if self.noun == "day" else f"in the {self.noun} of"

    def _inferred(self, name: str) -> tuple[str, str, Floats]:
        """Return the occasion of a component that gives none. Words must be true of all rows."""
        probe, part = self.probe, self.parts[name]
        sizes = np.expm1(part) if probe.relative else part / probe.adjustment.unit
        terms = [term for term in probe.terms if term.component == name and not term.fraction]
        true = len(terms) == 1 and np.allclose(sizes[part != 0], terms[0].size, 1e-6, 0)
        words = terms[0].words.removesuffix(", as given") if true else f"during {name}"
        return name, words, np.abs(part)

    def drivers(self) -> list[Driver]:
        """Return all the drivers: the inputs, the dates, the cycles and the counts of days."""
        # What comes each month is a pattern of its own, like the week, and shares no day's figure.
        often = [
            name
            for name in self.dates
            if name not in self.holidays
            and (np.diff((self.parts[name] != 0) * 1) > 0).mean() * self.probe.year > _OFTEN
        ]
        found = [each for name, each in self.inputs.items() if name not in self.flags]
        for names in (
            [n for n in self.dates + self.flags if n not in often],
            *([n] for n in often),
        ):
            found += self._together(names)
        found += [*map(self._cycle, self.cycles), *map(self._count, sorted(self.counts))]
        return [each for each in found if each.situations]

    def _together(self, names: list[str]) -> Iterator[Driver]:
        """Yield some dates, which share out the rows. `free` marks those that are still untold."""
        probe, self.names, self.free = self.probe, names, self._open.copy()
        self.total = sum((self.parts[name] for name in names), 0.0 * self.rows)
        situations: dict[str, list[Situation]] = {name: [] for name in names}
        moves = {name: np.zeros(len(self.rows)) for name in situations}
        ahead, observed = self.rows >= probe.past, np.zeros(len(self.rows), bool)
        observed[: len(probe.series.observed)] = probe.series.observed
        # Where a date never had a value, as when a shop is shut, nothing shows what it does.
        own_terms = probe.effects is not None and probe.effects.provenance == OWN
        whole = own_terms and probe.past >= probe.model.findings.limits.count
        past = ~ahead & (observed | (not own_terms))
        for name, words, held in self._in_turn():
            rows = held & self.free
            self.free &= ~held
            # Without a plan the future's flags are made up, so the history shows what a date does.
            if (seen := rows & past if held[: probe.past].any() else rows).any():
                output, situation = self._situation(words, seen, name[:1].isdigit())
                situations[name] += [situation] * bool(situation.size)
                guessed = bool({*self.flags} & {*names} and not probe.plan)
                moves[name][rows] = np.where(guessed & ahead, output, self.total)[rows]
        for name, own in situations.items():
            holiday = name in self.holidays or name in self.flags
            cells = self.cells[: probe.past][self.parts[name][: probe.past] != 0]
            times = len(cells) and 1 + int(np.count_nonzero(np.diff(cells) > 1))
            remarks = ("seen once",) * (times == 1) + ("seen twice",) * (times == 2 and not holiday)
            searched = whole and all(p.driver != name for p in probe.adjustment.priors)
            told = (*own, *self._beside_a_flag(name))
            yield Driver(
                name,
                "holiday" if holiday else "date",
                told,
                moves[name],
                remarks=remarks * searched,
            )

    def _in_turn(self) -> Iterator[tuple[str, str, Mask]]:
        """Yield the holidays, and then each run of dates and each flag, the rarest first."""
        holidays, flags = (
            [n for n in each if n in self.names] for each in (self.holidays, self.flags)
        )
        for name in sorted(holidays, key=lambda name: name == ANY_HOLIDAY):
            other = name == ANY_HOLIDAY and (self.holidays[name] & ~self.free).any()
            yield name, f"{self._on} {'other holidays' if other else name}", self.holidays[name]
        rows = {name: int(np.count_nonzero(part)) for name, part in self.parts.items()}
        runs = [(rows[name], self._around(name)) for name in holidays]
        # The calendar has the better names, so a flag gets what its holidays leave.
        last = max((rows[name] for name in holidays), default=0)
        runs += [(max(rows[name], last), self._flagged(name)) for name in flags]
        if by_day := self._by_day_of_month():
            yield from by_day
            return
        for name, words, share in self.occasions:
            if name in self.names and name not in holidays + flags:
                runs.append((int(np.count_nonzero(share)), self._run(name, words, share)))
        for _, run in sorted(runs, key=lambda each: each[0]):
            yield from run

    def _by_day_of_month(self) -> list[tuple[str, str, Mask]]:
        """Return runs of the month's days, in place of a lone date's several overlapping ones."""
        name, clock = self.names[0] if len(self.names) == 1 else "", self.probe.series.clock
        if sum(each[0] == name for each in self.occasions) < 2 or self.noun != "day":
            return []
        assert clock is not None
        day = (clock.astype("M8[D]") - clock.astype("M8[M]")).astype(np.int64)
        profile = np.bincount(day, self.total) / np.bincount(day).clip(1)
        if profile[day].var() < _MOSTLY * self.total.var() or len(np.unique(day)) < 28:
            return []
        found, peak = [], np.abs(profile).max()
        for run in stretches(profile, 1.5 * peak):
            if abs(profile[run].mean()) > peak / 10:
                ends = dict.fromkeys(map(str, (run.start + 1, run.stop)))
                words = f"on day{'s' * (len(ends) > 1)} {' to '.join(ends)} of the month"
                found.append((name, words, (run.start <= day) & (day < run.stop)))
        return found

    def _flagged(self, name: str) -> Iterator[tuple[str, str, Mask]]:
        """Yield the rows of each value of a flag."""
        for each in (s for s in self.inputs[name].situations if s.words.startswith("when")):
            held = self.values[name] == each.value
            other = f"{link(self.noun)} other {self.noun}s " * bool((held & ~self.free).any())
            beyond = f"{each.words} but the calendar has no holiday"
            yield name, beyond if other and ANY_HOLIDAY in self.names else other + each.words, held

    def _run(self, name: str, words: str, share: Floats) -> Iterator[tuple[str, str, Mask]]:
        """Yield an occasion in its own words; or, if rarer ones have much of it, what is left."""
        probe, clock = self.probe, self.probe.series.clock
        # A long step holds more or less of a run each year, so only the fuller ones count.
        held = share > share.max() / 2 * (probe.adjustment.drivers.days > 1)
        if (held & ~self.free).sum() > _SOME * held.sum() and self.noun == "day":
            assert clock is not None
            words, held = trimmed(held, self.free, clock) or (words, held)
        if (taken := (held & ~self.free).sum() / max(held.sum(), 1)) > _SOME:
            rule = "" if clock is None else calendar_rule(self.free[held], clock[held])
            words += f", {rule or 'apart from the special days within it'}" * bool(
                rule or taken > _MUCH
            )
        yield name, words, held

    def _situation(self, words: str, rows: Mask, dated: bool) -> tuple[float, Situation]:
        """Return what the dates add to some rows' total, in which busy ones weigh more.

        A `dated` run that builds up or fades has its peak as a detail.
        """
        probe, sizes = self.probe, self.total[rows]
        weights, output = np.ones(len(sizes)), sizes.mean()
        if probe.relative and np.ptp(sizes):
            for period, cycle in probe.seasons.items():
                weights *= np.exp(cycle[(self.rows[rows] - probe.past) % period])
            output = np.log(np.average(np.exp(sizes), weights=weights))
        errors = self.errors[:, rows] @ weights / weights.sum()
        errors *= np.isin(self.owners, self.names)
        found = probe.situation(words, output, errors, rows[: probe.past].sum())
        peak = np.flatnonzero(rows)[np.abs(sizes).argmax()]
        if self.cells is self.rows and abs(self.total[peak]) > _PEAKED * abs(output):
            errors = self.errors[:, peak] * np.isin(self.owners, self.names)
            top = probe.situation("at most", self.total[peak], errors, found.occurrences)
            found = replace(found, details=(top,) * dated)
        return output, replace(found, varies=bool(np.ptp(sizes) > _VARYING * np.abs(sizes).max()))

    def _beside_a_flag(self, name: str) -> Iterator[Situation]:
        """Yield what a flag of holidays does before and after its own rows."""
        for whole in self.inputs[name].situations if name in self.flags else ():
            near = (each for each in whole.details if each.words.endswith(("before", "after")))
            yield from (
                replace(each, words=f"{each.words} a {self.noun} {whole.words}") for each in near
            )

    def _around(self, name: str) -> Iterator[tuple[str, str, Mask]]:
        """Yield the few stretches before and after a holiday that matter most."""
        if not len(anchors := np.unique(self.cells[self.holidays[name]])):
            return
        nearest = anchors[np.searchsorted((anchors[1:] + anchors[:-1]) / 2, self.cells)]
        offsets: Ints = self.cells - nearest
        # Rows at either end may belong to an occurrence outside the probe.
        near = np.abs(offsets) * max(self.probe.adjustment.drivers.days, 1) <= _HALF_A_YEAR
        rows = self.free & near & (offsets != 0)
        if not len(known := np.unique(offsets[rows & (self.parts[name] != 0)])):
            return
        profile = np.array([self.total[rows & (offsets == each)].mean() for each in known])
        peak = max(np.abs(profile).max(), abs(self.total[offsets == 0].mean()))
        parts = [
            side[each]
            for side in np.split(np.arange(len(known)), np.flatnonzero(np.diff(known) > 1) + 1)
            for each in stretches(profile[side], 1.25 * peak)
        ]
        parts = [each for each in parts if abs(profile[each].mean()) > peak / 10]
        parts.sort(key=lambda each: -abs(profile[each].sum()) / np.sqrt(len(each)))
        for first, last in sorted(
            known[each[[0, -1]]].tolist() for each in parts[:_MOST_STRETCHES]
        ):
            ends, side = sorted((abs(first), abs(last))), "after" if first > 0 else "before"
            words = f"{beside(ends[0], ends[1], self.noun, side)} {name}"
            held = near & (first <= offsets) & (offsets <= last)
            # A holiday that leaves its nearest days alone is no likely cause, so dates say more.
            if ends[0] > 2 and not np.isin(np.sign(first) * np.array([1, 2]), known).any():
                words = self._in_dates(held) or words * (ends[0] <= _NEAR)
            # Nobody calls New Year's Day the 7th day after Christmas.
            if words := f"{self._on} {other}" if (other := self._holiday_of(held)) else words:
                yield name, words, held

    def _in_dates(self, rows: Mask) -> str:
        """Return some rows as a run of dates, if they are the same each year."""
        if (clock := self.probe.series.clock) is None or self.noun != "day":
            return ""
        found = trimmed(rows, rows, clock)
        return found[0] if found and (found[1] == rows).all() else ""

    def _holiday_of(self, rows: Mask) -> str:
        """Return the name of a holiday that has all these rows, or nothing."""
        table = self.probe.actual.table
        columns = zip(table.columns, table.values[:, rows], strict=True)
        names = [column.name for column, own in columns if column.role == "holiday" and own.all()]
        return next((name for name in names if name != ANY_HOLIDAY), "")

    def _count(self, name: str) -> Driver:
        """Return the terms that can be told as they stand."""
        probe, found = self.probe, []
        for term in (each for each in probe.terms if each.component == name):
            sizes = np.array([term.size, term.low, term.high])
            sizes = probe.size(np.log1p(sizes) if probe.relative else probe.adjustment.unit * sizes)
            size, low, high = sizes.tolist()
            found.append(Situation(term.words, size, low, high, term.occurrences))
        return Driver(name, "count", tuple(found), self.parts[name])

    def _cycle(self, name: str) -> Driver:
        """Return the next high and low of something that is always at work."""
        probe, history, own = self.probe, self.probe.history, self.parts[name]
        moves: Floats = own - probe.resting[name]
        ahead = slice(probe.past, probe.past + probe.year)
        if not np.ptp(own[ahead]):
            return Driver(name, "cycle", (), moves)
        # Where the baseline holds a part of the year too, the two are told as one.
        for period, cycle in probe.seasons.items():
            if season_name(period, history) == name == YEAR:
                moves += cycle[(self.rows - probe.past) % period]
        errors, found = self.errors * (self.owners == name)[:, None], []
        for word, signed in (("highest", moves[ahead]), ("lowest", -moves[ahead])):
            # Of peaks that are nearly as high, the first.
            near = signed >= signed.max() - 0.02 * np.ptp(signed)
            row = probe.past + (first := int(near.argmax()))
            row += int(signed[first:][: np.cumprod(near[first:]).sum()].argmax())
            size, when = moves[row], f"next {on_date(history, probe.series.first + row)}"
            if name == YEAR:
                peak, when = peak_of_year(history, signed)
                size, only = self._only(moves, row := probe.past + peak)
                when += only
            elif self.cells is not self.rows and probe.series.clock is not None:
                when += f" at {probe.series.clock[row].astype('M8[m]').item():%H:%M}"
            spread = errors[:, row] - errors.mean(axis=1) * bool(probe.resting[name])
            found.append(probe.situation(f"at its {word} ({when})", size, spread, probe.past))
        gaps = np.diff(np.flatnonzero(np.diff((moves[ahead] > 0.4 * moves[ahead].max()) * 1) > 0))
        steady = len(gaps) > 1 and np.ptp(gaps) <= min(gaps) // 10
        if steady and not (name == YEAR or any(map(str.isdigit, name))):
            every = f"repeats every {span_words(history, round(gaps.mean()))}"
            return Driver(name, "cycle", tuple(found), moves, remarks=(every,))
        return Driver(name, "cycle", tuple(found), moves)

    def _only(self, moves: Floats, row: int) -> tuple[float, str]:
        """Return a slow wave's size near a row, and on which days or hours, if not on all."""
        days, clock = self.probe.adjustment.drivers.days, self.probe.series.clock
        if clock is None or not 0 < days <= 1:
            return moves[row], ""
        near = slice(max(row - round(7 / days), 0), row + round(7 / days))
        if np.ptp(moves[near]) < 0.4 * abs(moves[row]):
            return moves[row], ""
        rule = calendar_rule(
            np.abs(moves[near] - moves[row]) < np.ptp(moves[near]) / 2, clock[near]
        )
        # A month's edge is no rule of the days around it.
        rule *= not rule.endswith(MONTHS)
        return (moves[row], f", {rule} only") if rule else (moves[near].mean(), "")


def closures(probe: Probe) -> Driver | None:
    """Return the times at which the series is always zero, if there are any."""
    drivers, found, told = probe.adjustment.drivers, [], np.zeros(probe.past, bool)
    held = {
        index: np.isin(probe.actual.table.values[index, : probe.past], values)
        for index, values in probe.adjustment.closures.items()
    }
    for index in sorted(held, key=lambda index: (-held[index].sum(), -index)):
        column, values = drivers.columns[index], probe.adjustment.closures[index]
        if column.role == "slot":
            words = _hours_words(np.isin(np.arange(168), values), drivers.days < 1)
        elif column.role:
            words = f"{'except ' * (0 in values)}on {column.name}"
        else:
            known = (*(column.categories or ()), "not given")
            labels = [known[int(v)] if column.categories else amount(v) for v in values]
            words = f"when {column.name} is {' or '.join(labels)}"
        # A flag and a holiday may mark the same days.
        if (held[index] & ~told).any() or not held[index].any():
            found.append(Situation(words, -1.0, -1.0, -1.0, int(held[index].sum())))
        told |= held[index]
    if not found:
        return None
    whole = 1.0 if probe.relative else probe.ordinary
    return Driver(CLOSED, "closure", tuple(found), np.where(probe.actual.closed, -whole, 0.0))


def _hours_words(closed: Mask, by_hour: bool) -> str:
    """Return some hours of the week in words, with the days that are alike together."""
    days: dict[str, list[str]] = {}
    for day, hours in zip(DAYS, closed.reshape(7, 24), strict=True):
        edges = np.flatnonzero(np.diff(np.r_[False, hours, False])).reshape(-1, 2)
        spans = [f"from {start}:00 to {stop}:00" for start, stop in edges]
        if spans:
            part = f" {joined(spans)}" if len(spans) < 3 else f" for {hours.sum()} hours"
            days.setdefault(part * (by_hour and not hours.all()), []).append(day)
    return ", ".join(
        f"{'every day' if len(names) == 7 else f'on {joined(names)}'}{part}"
        for part, names in days.items()
    )
