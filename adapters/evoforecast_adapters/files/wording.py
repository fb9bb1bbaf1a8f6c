"""Small pieces of the reader's messages."""

import shlex
from collections.abc import Iterable
from itertools import groupby

_LONGEST_QUOTE = 48


def quoted(text: object) -> str:
    """Show a name or cell on one short line."""
    whole = str(text)
    return repr(whole if len(whole) <= _LONGEST_QUOTE else whole[:_LONGEST_QUOTE] + "...")


def listed(items: Iterable[str], most: int = 10) -> str:
    """Join the first few items, and count the rest."""
    every = list(items)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest


def names(columns: Iterable[object]) -> str:
    """List the names of columns."""
    return listed(map(quoted, columns))


def option(flag: str, value: str) -> str:
    """Spell an option so that it can be pasted into a shell."""
    return f"{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"


def counted(count: int, noun: str) -> str:
    """Give a count with its noun."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def line_ranges(lines: Iterable[int]) -> str:
    """Spell ascending line numbers, as in "lines 1-3, 9"."""
    numbers = list(lines)
    runs = [
        [line for _, line in run]
        for _, run in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
    ]
    spans = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"{'line' if len(numbers) == 1 else 'lines'} {listed(spans, most=6)}"
