"""The contract of an anchor: days on which windows hang."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import partial

from .factor import Factor, Family, Survey
from .gene import Gene
from .model import Names
from .wording import ordinal


@dataclass(frozen=True)
class Anchor(Factor):
    """Days around which the search looks for windows, such as the first of each school term.

    Its `of` is empty. `compute` is given whole days since 1970, and marks its own among them.
    It needs `families` only for a gene, of which it may have one. If it holds the user's dates,
    pass an instance in ``Additive(factors=...)``.
    """

    role = "anchor"

    @classmethod
    def families(cls, survey: Survey) -> Iterable[Family]:
        """Yield the anchor itself, if it has no fields to set and the table has a calendar."""
        if survey.step and len(fields(cls)) == 1:
            yield Family(partial(cls, ()))

    @property
    def offsets(self) -> Gene:
        """Where a window may start, in days from the anchor."""
        return Gene("offset", -60, 62, usual=0, bits=5)

    @property
    def longest(self) -> int:
        """The most days that a window may have."""
        return 122

    def driver(self, names: Names) -> str:
        return self.words(names)

    def occasion(self, first: int, last: int, names: Names) -> str:
        """Return the component of the window from `first` to `last` days after the anchor."""
        return self.driver(names)

    def run(self, first: int, last: int, names: Names) -> tuple[str, str]:
        """Return that window in words: "on" or "from", and then the rest."""
        return run_around(self.words(names), first, last, "day")


def run_around(what: str, first: int, last: int, step: str) -> tuple[str, str]:
    """Return a run of steps around something in words: "on" or "from", and the rest.

    Parameters
    ----------
    what : str
        The name of step zero.
    first, last : int
        The run's ends.
    step : str
        What a step is called, such as "day".
    """

    def steps(count: int) -> str:
        return f"{count} {step}{'s' * (count > 1)}"

    length = last - first + 1
    if first < 0 < last:
        return "from", f"{steps(-first)} before to {steps(last)} after {what}"
    if first == 0 or last == 0:
        others = step if length == 2 else steps(length - 1)
        return "on", what + f" and the {others} {'after' if last else 'before'}" * (length > 1)
    side = "after" if first > 0 else "before"
    if min(abs(first), abs(last)) == 1:
        return "on", f"the {step if length == 1 else steps(length)} {side} {what}"
    if first == last:
        return "on", f"the {ordinal(abs(first))} {step} {side} {what}"
    return "from", f"{abs(first)} to {steps(abs(last))} {side} {what}"
