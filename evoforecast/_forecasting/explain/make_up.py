"""The head of an account: a line for the level, for each season and for each driver."""

import numpy as np

from evoforecast._engine.wording import counted, listing
from evoforecast.contract import figure

from .calendar_words import DAYS, MONTHS, is_dated
from .probe import Driver, Probe, Situation
from .seasons import YEAR, season_name

Line = tuple[str, str]

_MOST_SEASONS_LISTED, _SMALLEST_SEASON, _SHARE_OF_LARGEST_SEASON = 12, 0.002, 0.04
# A driver is weak below these shares of the greatest strength, and of the greatest effect.
_WEAK, _WEAK_PEAK, _LEAST_TOLD, _MOST_SITUATIONS = 0.2, 0.35, 3, 5
_WIDEST_LABEL, _LONGEST_LINE = 14, 100


def make_up(probe: Probe, drivers: list[Driver], room: int) -> list[str]:
    """Return the heading and the lines under it, in at most `room` lines if that can be done."""
    merged = any((each.name, each.kind) == (YEAR, "cycle") for each in drivers)
    seasons = [line for line in _seasons(probe) if not (merged and line[0] == YEAR)]
    told = _strong(probe, drivers)
    while len(lines := _drivers(probe, told)) > max(room - len(seasons) - 3, 1):
        told.pop()
    rows = [("level", _level(probe)), *seasons, *lines]
    parts = ["level", *(name for name, _ in seasons), *["the effects below"] * bool(drivers)]
    width = max(len(label) for label, _ in rows if len(label) <= _WIDEST_LABEL)
    return [
        f"{probe.history.target} = {(' × ' if probe.in_shares else ' + ').join(parts)}",
        *(f"  {label:<{width}}  {text}" for label, text in rows),
        *_weaker(probe, [each for each in drivers if each not in told]),
    ]


def signed(value: float, resolution: float) -> str:
    """Return a number with its sign, and the digits that show a change of `resolution`."""
    text = figure(abs(float(value)), float(resolution))
    return f"{'' if text == '0' else '-' if value < 0 else '+'}{text}"


def size_words(size: float, share: bool) -> str:
    """Return an effect to two digits."""
    if share:
        return f"{signed(100 * size, max(10 * abs(size), 0.1) if abs(size) < 1 else 1)}%"
    return signed(size, abs(size) / 10)


def _strong(probe: Probe, drivers: list[Driver]) -> list[Driver]:
    """Return the first few drivers, and any other that counts over the years or on its day."""
    open_ = [each for each in drivers if each.kind != "closure"]
    peaks = {each: np.abs(probe.size(each.moves)).max() for each in open_}
    weak = [
        each
        for each in open_[_LEAST_TOLD:]
        if each.strength < _WEAK * open_[0].strength
        and peaks[each] < _WEAK_PEAK * max(peaks.values())
    ]
    return [each for each in drivers if each not in weak or len(weak) == 1]


def _drivers(probe: Probe, drivers: list[Driver]) -> list[Line]:
    """Return a line for each driver. Holidays share theirs, and so do dates, while they fit."""
    texts: dict[tuple[str, str], list[str]] = {}
    for each in drivers:
        named = all(each.name in s.words for s in each.situations) or is_dated(each.name)
        label = "dates" if each.kind == "date" and named else each.title
        label = "holidays" if each.kind == "holiday" else label
        lines, text = texts.setdefault((label, each.kind), []), _driver(probe, each)
        if lines and len(lines[-1] + text) < _LONGEST_LINE:
            lines[-1] += f"; {text}"
        else:
            lines.append(text)
    return [
        ("" if place else label, text)
        for (label, _), lines in texts.items()
        for place, text in enumerate(lines)
    ]


def _driver(probe: Probe, driver: Driver) -> str:
    def told(each: Situation) -> str:
        details = f" ({', '.join(map(told, each.details))})" if each.details else ""
        words = each.words
        if each is not driver.situations[0]:
            # The line has named the driver already.
            words = words.replace(f"when {driver.title} is", "when", 1)
            words = words.removesuffix(f" {driver.name}") if driver.kind == "holiday" else words
        return f"{'about ' * each.varies}{size_words(each.size, probe.in_shares)} {words}{details}"

    if driver.kind == "closure":
        return "0 " + "; ".join(each.words for each in driver.situations)
    texts = [told(each) for each in driver.situations[:_MOST_SITUATIONS]]
    if more := driver.situations[_MOST_SITUATIONS:]:
        texts.append(f"{len(more)} smaller")
    texts += [f"against {driver.against}"] * bool(driver.against)
    return ", ".join(texts) + f" ({'; '.join(driver.remarks)})" * bool(driver.remarks)


def _weaker(probe: Probe, drivers: list[Driver]) -> list[str]:
    if not drivers:
        return []
    moves = np.abs(probe.size(np.sum([each.moves[: probe.past] for each in drivers], axis=0)))
    mean, most = (size_words(m, probe.in_shares).lstrip("+") for m in (moves.mean(), moves.max()))
    mean = "under 0.1%" if mean == "0%" else mean
    names = listing([each.title for each in drivers], 2)
    joint = f"Together they move a forecast by {mean} on average, {most} at most."
    return [f"Weaker: {names}. {joint}"]


def _level(probe: Probe) -> str:
    layout = probe.model.layout
    if probe.model.findings.ended > 0.5:
        return "0, as the series has ended"
    level = probe.level[: layout.reach]
    size, steps = float(np.abs(level).max()), counted(len(level), probe.noun)
    now, then = (figure(float(value), size / 200) for value in level[[0, -1]])
    if np.ptp(level) > max(2 * abs(level[-1] - level[0]), size / 50):
        low, high = (figure(float(value), size / 200) for value in (level.min(), level.max()))
        return f"{now} now, and between {low} and {high} in the next {steps}"
    if now == then:
        return f"{now}{', and steady' * (len(level) > 1)}"
    return f"{now} now, {'rising' if level[-1] > level[0] else 'falling'} to {then} in {steps}"


def _seasons(probe: Probe) -> list[Line]:
    """Return a line for each season that the baseline has: all its values, or its extremes."""
    adjustment, lines = probe.adjustment, []
    closed = [
        DAYS[int(slot) // 24]
        for index, slots in adjustment.closures.items()
        for slot in slots
        if adjustment.drivers.columns[index].role == "slot" and adjustment.drivers.days == 1
    ]
    largest = max(map(np.ptp, probe.seasons.values()), default=0.0)
    for number, (period, cycle) in enumerate(probe.seasons.items()):
        size = 1.0 if probe.relative else np.abs(probe.level).mean() + np.abs(cycle).mean()
        if not np.ptp(cycle) > max(_SMALLEST_SEASON * size, _SHARE_OF_LARGEST_SEASON * largest):
            continue
        name = season_name(period, probe.history)
        labels = _season_labels(name, period, probe)
        # A long cycle is told by the shorter one within it, such as the week by its days.
        order = DAYS if name == "week" else MONTHS if name == YEAR else ()
        keys = np.array([label.split()[-1] for label in labels] if order else labels)
        distinct = [k for k in order if k in keys and k not in closed] or [*dict.fromkeys(keys)]
        if (number or period <= _MOST_SEASONS_LISTED) and len(distinct) <= _MOST_SEASONS_LISTED:
            pairs, gap = [(key, cycle[keys == key].mean()) for key in distinct], "  "
        else:
            ends = (("highest", cycle.argmax()), ("lowest", cycle.argmin()))
            pairs, gap = [(f"{word} {labels[at]}", cycle[at]) for word, at in ends], ", "
        # Whole percent, unless the cycle is small.
        most, texts = float(np.abs(probe.size(cycle)).max()), []
        for key, value in pairs:
            told = float(probe.size(value))
            text = (
                f"{signed(100 * told, min(25 * most, 1))}%"
                if probe.in_shares
                else signed(told, most / 10)
            )
            texts.append(f"{key} {text}" if gap == "  " else f"{key} ({text})")
        lines.append((name, gap.join(texts)))
    return lines


def _season_labels(name: str, period: int, probe: Probe) -> list[str]:
    clock = probe.history.calendar.clock(probe.history.cutoff + 1 + np.arange(period))
    if clock is None or name not in ("day", "week", YEAR):
        return [f"step {step + 1}" for step in range(period)]
    times = clock.astype("M8[m]").tolist()
    if name == "day":
        return [f"at {time.hour}:{time.minute:02}" for time in times]
    if name == "week":
        return [DAYS[time.weekday()] for time in times]
    if period <= _MOST_SEASONS_LISTED:
        return [MONTHS[time.month - 1] for time in times]
    return [f"around {time.day} {MONTHS[time.month - 1]}" for time in times]
