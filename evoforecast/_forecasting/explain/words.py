"""Times and sizes as people name them."""

from typing import Any

import numpy as np

from evoforecast._engine import wording
from evoforecast._engine.wording import counted, joined, ordinal, step_noun
from evoforecast.contract import Floats, Mask, figure

from ..series.history import History

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONTHS = tuple(name[:3] for name in wording.MONTHS)


def amount(value: float) -> str:
    """Return a number to three digits."""
    return figure(float(value), abs(value) / 100)


def signed(value: float, resolution: float) -> str:
    """Return a number with its sign, and the digits that show a change of `resolution`."""
    text = figure(abs(float(value)), float(resolution))
    return f"{'' if text == '0' else '-' if value < 0 else '+'}{text}"


def size_words(size: float, share: bool) -> str:
    """Return an effect to two digits."""
    if share:
        return f"{signed(100 * size, max(10 * abs(size), 0.1) if abs(size) < 1 else 1)}%"
    return signed(size, abs(size) / 10)


def date_words(history: History, position: int, year: bool = False) -> str:
    """Return a position as "24 Dec", or as "Dec" where steps are months; with a `year` or not."""
    clock = history.calendar.clock(np.array([position]))
    time: Any = None if clock is None else clock.astype("M8[m]").tolist()[0]
    if not hasattr(time, "day"):
        return f"{'step ' * (clock is None)}{history.calendar.when(position)}"
    if (days := history.days or 0) > 300:
        return str(time.year)
    day = f"{time.day} " * (days < 28)
    return f"{day}{MONTHS[time.month - 1]}" + f" {time.year}" * year


def on_date(history: History, position: int, year: bool = False) -> str:
    """Return `date_words` as they follow a verb: "on 24 Dec", "in Dec" or "at step 40"."""
    words, days = date_words(history, position, year), history.days or 0
    if words.startswith("step"):
        return f"at {words}"
    return f"{'on' if days < 6 else 'in the week dated' if days < 8 else 'in'} {words}"


def between(history: History, first: int, last: int, year: bool = False) -> str:
    """Return the steps from one position to another, as they follow a verb."""
    ends = dict.fromkeys(date_words(history, at, year) for at in (first, last))
    return f"from {' to '.join(ends)}" if len(ends) > 1 else on_date(history, first, year)


def by_weeks(history: History, year: Floats) -> Floats:
    """Return a year's moving mean over a week, since a wave may hold on some weekdays only."""
    week = max(round(7 / (history.days or 7)), 1)
    means = np.convolve(year, np.full(week, 1 / week), "valid")
    return np.pad(means, (week // 2, (week - 1) // 2), "edge")


def peak_of_year(history: History, year: Floats) -> tuple[int, str]:
    """Return where the coming year is highest, and when that is: as a month, if it lasts."""
    smooth, half = by_weeks(history, year), int(3.5 / (history.days or 7))
    at, first = int(smooth.argmax()), history.cutoff + 1
    week = np.arange(at - half, at + half + 1) % len(year)
    peak = int(week[year[week].argmax()])
    near = np.roll(smooth, -at) >= smooth[at] - np.ptp(smooth) / 20
    after, before = np.cumprod(near).sum(), np.cumprod(near[::-1]).sum()
    if (after + before) * (history.days or 0) < 15:
        return peak, f"around {date_words(history, first + peak)}"
    # On a flat top the highest step is chance, and its middle is not.
    middle = first + (at + int(after - 1 - before) // 2) % len(year)
    month = history.calendar.clock(np.array([middle])).astype("M8[M]").item().month
    return peak, f"around {wording.MONTHS[month - 1]}"


def span_words(history: History, count: int) -> str:
    """Return how long so many steps last. Minutes and hours are told in a longer unit that fits."""
    days = history.days or 0
    for noun, length, least in (("day", 1, 3), ("hour", 1 / 24, 1), ("minute", 1 / 1440, 1)):
        many = round(count * days / length, 3)
        if days < 1 and many >= least and not many % 1:
            return counted(int(many), noun)
    return counted(count, step_noun(days))


def beside(near: int, far: int, noun: str, side: str) -> str:
    """Return the steps from `near` to `far`, "before" or "after" something, in words."""
    if near == 1:
        return f"the {noun} {side}" if far == 1 else f"in the {far} {noun}s {side}"
    if far > near:
        return f"from {near} to {far} {noun}s {side}"
    return f"{link(noun)} the {ordinal(far)} {noun} {side}"


def link(noun: str) -> str:
    """Return the word that goes with a step: "on" a day, but "in" a week."""
    return "on" if noun == "day" else "in"


def calendar_rule(marked: Mask, clock: Any) -> str:
    """Return the weekdays, hours or months that the marked times are, if they are any such."""
    days, hours, months = (clock.astype(f"M8[{unit}]").astype(np.int64) for unit in "DhM")
    for field, count in (((days + 3) % 7, 7), (hours % 24, 24), (months % 12, 12)):
        held = 2 * np.bincount(field, marked, count) > np.bincount(field, minlength=count)
        starts, ends = (np.flatnonzero(held & ~np.roll(held, way)) for way in (1, -1))
        if len(starts) != 1 or held[field].all() or np.mean(held[field] == marked) < 0.97:
            continue
        first, last = int(starts[0]), int(ends[0])
        if count == 24:
            return f"from {first}:00 to {last + 1}:00"
        names = DAYS if count == 7 else MONTHS
        if held.sum() > 2:
            return f"from {names[first]} to {names[last]}"
        return (
            f"{'on' if count == 7 else 'in'} {joined(dict.fromkeys([names[first], names[last]]))}"
        )
    return ""


def trimmed(held: Mask, free: Mask, clock: Any) -> tuple[str, Mask] | None:
    """Return a run of days of the month or of the year without the ends that are seldom `free`."""
    day = clock.astype("M8[D]")
    month = day.astype("M8[M]")
    of_month = (day - month).astype(np.int64)
    for place, length in ((of_month, 31), (month.astype(np.int64) % 12 * 31 + of_month, 372)):
        counts = np.bincount(place, minlength=length).clip(1)
        usual, left = (np.bincount(place, each, length) / counts for each in (held, held & free))
        if usual[place[held]].mean() > 0.7 and len(kept := np.flatnonzero(left > 0.5)):
            start = int(np.diff(kept, prepend=kept[-1] - length).argmax())
            first, last = int(kept[start]), int(kept[start - 1])
            rows = (place - first) % length <= (last - first) % length
            if held[rows].mean() < 0.8:
                continue
            rows &= held
            ends = [
                f"{at % 31 + 1}{f' {wording.MONTHS[at // 31]}' * (length > 31)}"
                for at in (first, last)
            ]
            run = " to ".join(dict.fromkeys(ends))
            if length > 31:
                return f"{'from' if last != first else 'on'} {run}", rows
            if last < first:
                return f"from day {first + 1} to day {last + 1} of the next month", rows
            return f"on day{'s' * (last != first)} {run} of the month", rows
    return None
