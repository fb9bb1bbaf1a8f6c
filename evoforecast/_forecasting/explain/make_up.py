"""The head of an account: a line for the level, for each season and for each driver."""

import itertools
import re

import numpy as np

from evoforecast._engine.wording import joined, listing
from evoforecast.contract import Floats, Ints, Mask, figure

from ..series.regressors import ANY_HOLIDAY, periods_of
from .probe import Driver, Probe, Situation
from .seasons import YEAR, season_name
from .words import DAYS, MONTHS, amount, link, on_date, peak_of_year, signed, span_words

Line = tuple[str, str]

_MOST_SEASONS_LISTED, _SHARE_OF_LARGEST_SEASON = 12, 0.04
# The share of a driver's largest effect under which another is not told.
_NOTHING = {"number": 0.02, "cycle": 0.08}
# A driver is weak below these shares of the greatest strength, and of the greatest effect.
_WEAK, _WEAK_PEAK, _LEAST_TOLD, _MOST_SITUATIONS = 0.2, 0.35, 3, 4
_WIDEST_LABEL, _LONGEST_LINE, _MOST_LINES, _MOST_NAMED = 22, 90, 10, 6
_LEFT_OVER = re.compile(" other | but the calendar")
_LABELS = {"holiday": "holidays", "date": "dates", "count": "calendar"}
_SMALLER = {"cycle": "a cycle", "holiday": "some holidays", "date": "some dates"}
_SMALLER["count"] = "the number of each weekday in the month"
# A season names the drivers that swing with it by this share of its own swing. At the second
# share it is only their remainder.
_IN_STEP, _TAKEN_OVER = 0.5, 1.5


def make_up(probe: Probe, drivers: list[Driver], cycles: dict[int, Line]) -> list[str]:
    """Return the heading and the lines under it. `cycles` are those of `seasons_of`."""
    told = strong(probe, drivers)
    seasons, effects = season_rows(probe, drivers, cycles), _drivers(probe, told)
    level = _level(probe, max(cycles, default=1), "ordinary" if drivers else "average")
    parts = ["level", *(name for name, _ in seasons), *["the effects below"] * bool(effects)]
    return [
        f"{probe.history.target} = {(' × ' if probe.in_shares else ' + ').join(parts)}",
        *aligned([("level", level), *seasons, *effects]),
        *_smaller([each for each in drivers if each not in told]),
    ]


def aligned(rows: list[Line]) -> list[str]:
    """Return labels and texts in two columns."""
    width = max((len(label) for label, _ in rows if len(label) <= _WIDEST_LABEL), default=0)
    return [f"  {label:<{width}}  {text}" for label, text in rows]


def season_rows(probe: Probe, drivers: list[Driver], cycles: dict[int, Line]) -> list[Line]:
    """Return the seasons, each with the drivers that bring a part of what is seen of it."""
    found = {name: (text, probe.seasons[period]) for period, (name, text) in cycles.items()}
    for each in (each for each in drivers if each.is_year):
        # The effects' wave includes the baseline's.
        found.pop(YEAR, None)
        if each in strong(probe, drivers):
            found[YEAR] = _driver(probe, each), each.moves[probe.past :][: probe.year]
    lines = []
    for name, (text, cycle) in found.items():
        place = np.arange(probe.past) % len(cycle)
        swings = {
            _SMALLER.get(each.kind, each.name): swing
            for each in drivers
            if each.kind in ("number", "count")
            if (swing := _swing(each.moves[: probe.past], place)) > _IN_STEP * cycle.std()
        }
        if max(swings.values(), default=0.0) > _TAKEN_OVER * cycle.std():
            # The remainder's peaks are not the series' own, and would mislead.
            most = probe.words(np.abs(probe.size(cycle)).max()).lstrip("+")
            text = f"mostly follows {joined(swings)}; the rest of its swing is {most} at most"
        elif swings:
            text += f", on top of the effect of {joined(swings)}"
        lines.append((name, text))
    return lines


def _swing(moves: Floats, place: Ints) -> float:
    """Return the standard deviation of what repeats at each place, beyond chance."""
    counts = np.bincount(place)
    if (free := len(moves) - len(counts)) < len(counts) / 2:
        return 0.0
    means = (np.bincount(place, moves) / counts)[place]
    chance = np.sum((moves - means) ** 2) / free * len(counts) / len(moves)
    return float(np.sqrt(max(means.var() - 2 * chance, 0.0)))


def strong(probe: Probe, drivers: list[Driver]) -> list[Driver]:
    """Return the first few drivers, and any other that is sure and counts, in all or on its day."""
    given = {prior.driver for prior in probe.adjustment.priors}
    # A young series' past cannot show how much its inputs matter.
    given |= probe.inputs.keys() if probe.model.is_young else set()
    drivers = [each for each in drivers if each.sure or each.name in given or each.is_year]
    open_ = [each for each in drivers if each.kind != "closure"]
    peaks = {each: max(abs(row.size) for row in each.rows()) for each in open_}
    weak = [
        each
        for each in open_[_LEAST_TOLD:]
        if each.strength < _WEAK * open_[0].strength
        and peaks[each] < _WEAK_PEAK * max(peaks.values())
    ]
    weak = weak * (len(weak) > 1) + [each for each in open_ if peaks[each] < probe.least]
    told = [each for each in drivers if each not in weak or each.name in given]
    while len(_drivers(probe, told)) > _MOST_LINES:
        told.remove([each for each in told if not each.is_year][-1])
    return told


def _drivers(probe: Probe, drivers: list[Driver]) -> list[Line]:
    """Return a line for each driver. Holidays share theirs, and so do dates, while they fit."""
    texts: dict[tuple[str, str], list[str]] = {}
    drivers = [each for each in drivers if not each.is_year]
    # What holds on "other" days can only follow the days that are named.
    for each in sorted(drivers, key=lambda each: bool(_LEFT_OVER.search(each.situations[0].words))):
        label = _LABELS.get(each.kind, each.name)
        lines, text = texts.setdefault((label, each.kind), []), _driver(probe, each)
        # The days that the others leave out may be too doubtful to be named.
        text = (
            re.sub(r"^(\S+(?: on average)? (?:on|in the week of)) other ", r"\1 most ", text)
            if not lines
            else text
        )
        if lines and len(lines[-1] + text) < _LONGEST_LINE:
            lines[-1] += f"; {text}"
        else:
            lines.append(text)
    order = [(_LABELS.get(each.kind, each.name), each.kind) for each in drivers]
    return [
        ("" if place else key[0], text)
        for key in dict.fromkeys(order)
        for place, text in enumerate(texts[key])
    ]


def _driver(probe: Probe, driver: Driver) -> str:
    def told(each: Situation) -> str:
        beside = [s for s in each.details if s.words.endswith(("before", "after"))]
        # That nothing was found on its own days does not show that it has no effect there.
        if driver.kind == "label" and beside and len(beside) == len(each.details) and not each.size:
            return f"{', '.join(map(told, beside))} {each.words.removeprefix('when ')}"
        return f"{size(each)} {when(each)}"

    def size(each: Situation) -> str:
        course = driver.kind == "label" and any(" its " in s.words for s in each.details)
        varies = each.varies and (driver.kind in ("label", "number") or driver.name == ANY_HOLIDAY)
        mean = " on average" * (course or varies)
        return probe.words(each.size) + mean

    def when(each: Situation) -> str:
        sure = [s for s in each.details if _is_worth_telling(s, each)]
        details = f" ({', '.join(map(told, sure))})" if sure else ""
        words = each.words
        if each is kept[0] and driver.kind == "number" and not words.endswith("lasts"):
            words = words.replace("at", "when it is", 1)
        elif each is not kept[0]:
            # The line has named the driver already.
            words = words.replace(f"when {driver.name} is", "when", driver.kind == "label")
            if driver.kind == "holiday" and driver.name in kept[kept.index(each) - 1].words:
                words = words.removesuffix(f" {driver.name}")
                words = re.sub(r"(before|after) (a \w+) when .*", r"\1 such \2", words)
            words = words.removesuffix(" in the month")
        return words + details

    if driver.kind == "closure":
        return "0 " + joined(each.words for each in driver.situations)
    kept = list(driver.situations)
    if driver.kind in ("holiday", "date", "count"):
        kept = [each for each in kept if each.sure] or kept
    if driver.kind in ("holiday", "date", "label", "count"):
        ranked = sorted(kept, key=lambda each: -max(abs(s.size) for s in (each, *each.details)))
        noticed = [
            s
            for s in ranked[1 : _MOST_SITUATIONS - (driver.kind == "date")]
            if abs(s.size) > probe.least or s.details
        ]
        kept = [each for each in kept if each in (ranked[0], *noticed)]
    elif driver.kind in _NOTHING:
        least = _NOTHING[driver.kind] * max(abs(each.size) for each in kept)
        kept = [each for each in kept if abs(each.size) >= least or each.details]
    texts = [told(each) for each in kept]
    if driver.kind == "holiday":
        sizes = itertools.groupby(kept, size)
        texts = [f"{words} {joined(map(when, alike))}" for words, alike in sizes]
    texts += ["less for its other values"] * (
        driver.kind == "label" and kept != [*driver.situations]
    )
    texts += [f"against {driver.against}"] * bool(driver.against)
    comma = "; " if driver.kind == "date" and any("," in each.words for each in kept) else ", "
    text, remarks = comma.join(texts), "; ".join(driver.remarks)
    if text.endswith(")") and driver.kind == "holiday" and remarks:
        return f"{text}, {remarks}"
    return text + f" ({remarks})" * bool(remarks)


def _is_worth_telling(detail: Situation, whole: Situation) -> bool:
    """Return whether a step beside a run is sure, and no small effect on one distant step."""
    lone = re.match(r"(on|in) the \d+th", detail.words) and abs(detail.size) < abs(whole.size) / 2
    return not detail.words.endswith(("before", "after")) or (detail.sure and not lone)


def _smaller(drivers: list[Driver]) -> list[str]:
    """Name the inputs that are too weak to be told, and the kinds of the other drivers."""
    kinds = {each.kind for each in drivers if not each.is_year}
    names = [each.name for each in drivers if each.kind not in _SMALLER]
    names += ["the time of year"] * any(each.is_year for each in drivers)
    names += [words for kind, words in _SMALLER.items() if kind in kinds]
    words = joined(names) if len(names) <= _MOST_NAMED else listing(names, _MOST_NAMED)
    doubt = " or less certain" * (not all(each.sure or each.is_year for each in drivers))
    return [f"Smaller{doubt} effects: {words}."] * bool(names)


def _level(probe: Probe, cycle: int, kind: str) -> str:
    """Return the level of whole cycles, so that no season passes for a trend."""
    history, noun = probe.history, probe.noun
    level = probe.level[: max(min(probe.model.layout.reach, probe.horizon), cycle)]
    now, then = (probe.level_over(slice(end - cycle, end)) for end in (cycle, len(level)))
    size = max(abs(now), abs(then))
    least = probe.least * (size if probe.in_shares else 1.0)
    steady = abs(then - now) <= least
    resolution = size / 100 if steady else float(np.clip(abs(then - now), size / 1e3, size / 100))
    usual = f"{link(noun)} an {kind} {noun}"
    # A baseline need not tell its season from its level.
    hidden = probe.path and not probe.path.season.any()
    if hidden and np.ptp(level) > 2 * max(abs(then - now), least):
        low, high = (figure(float(value), size / 100) for value in (level.min(), level.max()))
        return f"{figure(now, resolution)} now, and between {low} and {high} later"
    if len(level) < 2 * cycle or steady:
        whole = probe.level_over(slice(len(level) // cycle * cycle))
        return f"{figure(whole, resolution)} {usual}{', and steady' * (len(level) >= 2 * cycle)}"
    way = "rising" if then > now else "falling"
    if season_name(cycle, history) == YEAR and cycle > 1:
        change = amount(abs(then - now) * cycle / (len(level) - cycle))
        return f"{figure(now, resolution)} {usual}, {way} by {change} a year"
    end = f"{figure(then, resolution)} in {span_words(history, len(level))}"
    return f"{figure(now, resolution)}{f' {usual}' * (noun != 'step')} now, {way} to {end}"


def seasons_of(probe: Probe) -> dict[int, Line]:
    """Return a line for each season that can be noticed: all its values, or its extremes."""
    lines, largest = {}, max(probe.size(each).std() for each in probe.seasons.values())
    for number, (period, cycle) in enumerate(probe.seasons.items()):
        name = season_name(period, probe.history)
        open_ = np.bincount(np.arange(len(probe.open)) % period, probe.open) > 0
        labels, sizes = (
            np.array(_season_labels(name, period, probe))[open_],
            probe.size(cycle)[open_],
        )
        # A long cycle is told by the shorter one within it, such as the week by its days.
        order: tuple[str, ...] = DAYS if name == "week" else MONTHS if name == YEAR else ()
        distinct = sorted(
            dict.fromkeys(labels), key=lambda key: order.index(key[:3]) if order else 0
        )
        few = (number or period <= _MOST_SEASONS_LISTED) and len(distinct) <= _MOST_SEASONS_LISTED
        if few:
            # Within a day, the busy hours weigh more.
            busy = np.exp(np.resize(probe.seasons[probe.periods[0]], period) * probe.relative)[
                open_
            ]
            sizes = np.array(
                [np.average(sizes, weights=(labels == key) * busy) for key in distinct]
            )
        # Over a few cycles, noise alone leaves a pattern.
        noise = np.clip(5 * np.sqrt(period / probe.model.findings.limits.count), 0.5, 1.5)
        noise *= 1 - (probe.model.borrowed.youth if probe.model.borrowed else 0.0) * 0.7
        if sizes.std() <= max(noise * probe.least, _SHARE_OF_LARGEST_SEASON * largest):
            continue
        # Whole percent, unless the cycle is small.
        most, scale = float(np.abs(sizes).max()), 100 if probe.in_shares else 1
        resolution = min(50 * most, 1) if probe.in_shares else most / 20
        texts = [signed(scale * each, resolution) + "%" * probe.in_shares for each in sizes]
        ends = [("highest", int(sizes.argmax())), ("lowest", int(sizes.argmin()))]
        when = [labels[at] for _, at in ends]
        if name == YEAR and not few:
            when = [peak_of_year(probe.history, way * cycle)[1] for way in (1, -1)]
        elif not name.isalpha() and (probe.history.days or 0) >= 1:
            steps = 1 + probe.history.cutoff + np.flatnonzero(open_)
            when, few = [f"next {on_date(probe.history, steps[at])}" for _, at in ends], False
        listed = "  ".join(map("{} {}".format, distinct, texts))
        if rare := [*dict.fromkeys(labels[_seldom_seen(probe, period)[open_]])] * (period <= 7):
            listed += f" ({joined(rare)} seldom had a value, so that is a guess)"
        extremes = ", ".join(
            f"{texts[at]} at its {word} ({words})"
            for (word, at), words in zip(ends, when, strict=True)
        )
        name += f" {probe.noun}s" * (name[-1].isdigit() and probe.noun != "step")
        lines[period] = name, listed if few else extremes
    return lines


def _seldom_seen(probe: Probe, period: int) -> Mask:
    """Return which steps of the next cycle had hardly any values, though the others had many."""
    observed = probe.series.observed[: probe.past]
    counts = np.bincount((np.arange(len(observed)) - probe.past) % period, observed, period)
    return np.asarray(counts < min(5, counts.max() / 6))


def _season_labels(name: str, period: int, probe: Probe) -> list[str]:
    clock = probe.history.calendar.clock(probe.history.cutoff + 1 + np.arange(period))
    if clock is None or name not in ("day", "week", YEAR):
        return [f"step {step + 1}" for step in range(period)]
    times = clock.astype("M8[m]").tolist()
    if name == "day":
        return [f"{time.hour}:{time.minute:02}" for time in times]
    if name == "week":
        return [DAYS[time.weekday()] for time in times]
    if probe.noun == "quarter":
        starts = periods_of(clock, probe.history.days or 0, probe.series.stamps)[0]
        months = starts.astype(np.int64).astype("M8[D]").astype("M8[M]").astype(np.int64)
        return [f"{MONTHS[first % 12]}-{MONTHS[(first + 2) % 12]}" for first in months]
    return [MONTHS[time.month - 1] for time in times]
