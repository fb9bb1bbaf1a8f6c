"""How the times that were read are spaced, and how they are written out."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evoforecast._engine.wording import counted, listing, quoted
from evoforecast_adapters.files.options import FileError
from evoforecast_adapters.files.periods import period_starts
from evoforecast_adapters.timeline import Timeline

_ADVERBS = {
    "Y": "yearly",
    "Q": "quarterly",
    "M": "monthly",
    "W": "weekly",
    "D": "daily",
    "h": "hourly",
}


@dataclass(frozen=True)
class Spacing:
    """How often the series are observed, their seasons, and how many steps have no row."""

    cadence: str
    periods: tuple[int, ...]
    gaps: int


def measure_spacing(index: pd.Index, remarks: list[str]) -> Spacing:
    """Measure the spacing; absurd gaps are refused unless other series are sound."""
    cadences: Counter[str] = Counter()
    periods = {}
    gaps, faults = 0, []
    for labels, times in _distinct_times(index):
        try:
            timeline = Timeline.infer(times)
        except ValueError as error:
            fault = in_options(str(error))
            faults.append(f"Series {quoted(labels[0])}: {fault}" if labels[0] else fault)
            continue
        cadences[timeline.describe()] += len(labels) * len(times)
        periods[timeline.describe()] = timeline.periods
        gaps += len(labels) * (int(timeline.positions(times[-1:])[0]) + 1 - len(times))
    if not cadences:
        raise FileError(faults[0])
    if faults:
        more = f" The times of {counted(len(faults) - 1, 'other')} are faulty too."
        remarks.append(faults[0] + more * (len(faults) > 1))
    commonest = [name for name, _ in cadences.most_common()]
    return Spacing(listing(commonest, most=3), periods[commonest[0]], gaps)


def in_options(message: str) -> str:
    """Put the option in place of the timeline's remedy for Python."""
    message = re.sub(
        r"index\.to_period\('([YQMWDh])'\)", lambda m: f"--frequency {_ADVERBS[m[1]]}", message
    )
    return message.replace("index.to_period", "--frequency")


def _distinct_times(index: pd.Index) -> Iterator[tuple[list[str], pd.Index]]:
    """Group the series that have the same times, as most in a panel do."""
    if index.nlevels == 1:
        yield [""], index
        return
    starts = np.flatnonzero(~index.droplevel(-1).duplicated())
    groups: dict[bytes, list[str]] = {}
    codes = index.codes[-1]
    for label, rows in zip(id_text(index[starts]), np.split(codes, starts[1:]), strict=True):
        groups.setdefault(rows.tobytes(), []).append(label)
    for key, labels in groups.items():
        yield labels, index.levels[-1][np.frombuffer(key, codes.dtype)]


def id_text(index: pd.MultiIndex) -> list[str]:
    """Name the series of each row of a panel; the parts of an id are joined by "/"."""
    levels = (index.get_level_values(level) for level in range(index.nlevels - 1))
    return ["/".join(map(str, parts)) for parts in zip(*levels, strict=True)]


def time_text(index: pd.Index, *, iso: bool = False) -> list[str]:
    """Write the time of each row. With `iso`, a period is written as its first day."""
    codes, times = index.get_level_values(-1).factorize()
    if iso and isinstance(times, pd.PeriodIndex):
        times = period_starts(times)
    if not isinstance(times, pd.DatetimeIndex):
        texts = list(map(str, times))
    elif (times == times.normalize()).all():
        texts = [time.date().isoformat() for time in times]
    else:
        texts = [time.isoformat("T" if iso else " ") for time in times]
    return [texts[code] for code in codes]
