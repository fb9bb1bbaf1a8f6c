"""Text that a notebook shows as it is printed."""

import re
from html import escape
from typing import Any

# What comes before a line's words: its indent, and a label with two spaces after it.
_LEAD = re.compile(r" +(\S.{0,14}?  +)?")
# Without these classes, a notebook reads text between two dollar signs as a formula.
_OPENING = (
    '<pre class="tex2jax_ignore mathjax_ignore" style="white-space: pre-wrap; max-height: none">'
)
# Jupyter's own style has a proportional font, and breaks lines inside words.
_LINE_STYLE = "display: block; font-family: monospace; word-break: normal; overflow-wrap: anywhere"


class Account(str):
    """A string that notebooks show line by line, without quotes."""

    __slots__ = ()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return _OPENING + "".join(map(_block, self.split("\n"))) + "</pre>"


def _block(line: str) -> str:
    """Return a line as HTML with a hanging indent, so that it wraps under its own text."""
    lead = _LEAD.match(line)
    indent = lead.end() if lead else 0
    style = f"{_LINE_STYLE}; padding-left: {indent}ch; text-indent: -{indent}ch"
    return f'<span style="{style}">{escape(line)}\n</span>'
