"""Text and tables for a terminal, with the control characters in users' names spelt out."""

import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence

# Control characters but the line feed, and those that reverse the direction of writing.
_UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_SIGNIFICANT_DIGITS = 5


def harmless(text: str) -> str:
    """Spell out the characters that a terminal would obey."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def one_line(text: str) -> str:
    """Make a text harmless, and put it on one line."""
    return harmless(re.sub(r"\s*\n\s*", " ", text.strip()))


def remark(text: str) -> None:
    """Write one line to standard error."""
    print(one_line(text), file=sys.stderr, flush=True)


def table(labels: Mapping[str, Sequence[str]], figures: Mapping[str, Sequence[str]]) -> str:
    """Lay out columns under their names, labels to the left and figures to the right."""
    from rich.cells import cell_len

    # Not a rich table: that one cuts figures short to fit the window.
    columns = []
    for group in (labels, figures):
        for name, cells in group.items():
            texts = [one_line(text) for text in (name, *cells)]
            width = max(map(cell_len, texts))
            pads = (" " * (width - cell_len(text)) for text in texts)
            pairs = zip(texts, pads, strict=True)
            columns.append([text + pad if group is labels else pad + text for text, pad in pairs])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def number_format(values: Iterable[float]) -> str:
    """Choose one format for figures that are read together."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0) or 1
    if not 1e-4 <= largest < 1e15:
        return f".{_SIGNIFICANT_DIGITS - 1}e"
    return f",.{max(_SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(largest)), 0)}f"


def figures(values: Iterable[float], spec: str) -> list[str]:
    """Format numbers, with a dash for a missing one."""
    return ["-" if math.isnan(value) else format(value, spec) for value in values]
