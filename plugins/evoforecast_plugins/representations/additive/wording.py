"""Terms in words: one by one, or merged into the few lines of a short account."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from evoforecast.contract import Effect, Names, figure

from .curves import SLOPES, Curve
from .cycles import WAVES, Cycle, cycle_values
from .dates import Dates, date_words

_WITHIN_95 = 1.96
# Days share a line if no effect among them is this many times another.
_ALIKE, _MOST_IN_A_LINE = 1.35, 4
_Factor = Curve | Cycle | Dates


class _Term(Protocol):
    @property
    def atom(self) -> _Factor: ...
    @property
    def gate(self) -> _Factor | None: ...
    @property
    def coefficient(self) -> float: ...
    @property
    def error(self) -> float: ...
    @property
    def occurrences(self) -> int: ...


def component(term: _Term, names: Names) -> str:
    """Return the name of the input, date or season that a term belongs to."""
    atom = term.atom
    if isinstance(atom, Curve):
        column = names.columns[atom.column]
        return column.source or column.name
    name = atom.occasion if isinstance(atom, Dates) else "year"
    while any(column.source == name for column in names.columns):
        name += "_"
    return name


def effect(term: _Term, names: Names) -> Effect:
    """Return a term with its size for the round unit that its words name."""
    size, margin = term.coefficient * _unit(term), _WITHIN_95 * term.error * _unit(term)
    sizes = [size, size - margin, size + margin]
    if names.relative and not _like_sunday(term):
        sizes = [math.expm1(min(each, 700.0)) for each in sizes]
    text = _words(term, names)
    return Effect(
        component(term, names),
        text,
        sizes[0],
        sizes[1],
        sizes[2],
        term.occurrences,
        _like_sunday(term),
    )


def in_full(terms: Sequence[_Term], intercept: float, names: Names) -> str:
    """Return every term with all the digits that matter."""
    output = f"log({names.output})" if names.relative else names.output
    lines = [f"{output} = {intercept:.12g}"]
    for term in terms:
        curves = [f for f in (term.atom, term.gate) if isinstance(f, Curve)]
        # A tiny spread prints a knot in full, and a unit of one needs no factor.
        exact = [
            replace(f, spread=0.0) if isinstance(f, Curve) else f for f in (term.atom, term.gate)
        ]
        text = ", ".join(factor.words(names) for factor in exact if factor)
        held = [
            f"{names.columns[f.column].name} within [{f.low:.6g}, {f.high:.6g}]"
            for f in curves
            if f.high < math.inf
        ]
        limits = f" ({' and '.join(held)})" if held else ""
        lines.append(f"  {term.coefficient:+.6g} {text}{limits}")
    return "\n".join(lines)


def brief(terms: Sequence[_Term], names: Names) -> list[tuple[str, str]]:
    """Return lines of a size and its words: for the inputs, the year, and then the dates.

    The hinges of one input make one curve, and single days that act alike share a line.
    """
    groups: dict[tuple[object, ...], list[_Term]] = defaultdict(list)
    for term in terms:
        groups[_group(term, groups)].append(term)
    inputs = list(
        dict.fromkeys(component(term, names) for term in terms if isinstance(term.atom, Curve))
    )

    def place(members: list[_Term]) -> int:
        atom = members[0].atom
        if isinstance(atom, Curve):
            return inputs.index(component(members[0], names))
        return len(inputs) + isinstance(atom, Dates)

    lines = []
    for members in sorted(groups.values(), key=place):
        atom = members[0].atom
        if isinstance(atom, Cycle):
            lines.append(_year(members, names))
        elif isinstance(atom, Curve) and len(members) > 1:
            lines += _curve(members, names)
        else:
            lines.append(_alike(members, names))
    return lines


def _group(term: _Term, groups: Mapping[tuple[object, ...], list[_Term]]) -> tuple[object, ...]:
    """Return the key of the line that a term belongs in, given the lines so far."""
    atom = term.atom
    if isinstance(atom, Cycle) and atom.form in WAVES:
        return "year", term.gate
    if isinstance(atom, Curve) and atom.form in SLOPES and not _is_slope(term.gate):
        return "curve", atom.column, term.gate
    if not (isinstance(atom, Dates) and atom.single and (term.gate is None or _like_sunday(term))):
        return ("other", len(groups))
    for key, members in groups.items():
        ratios = [term.coefficient / (each.coefficient or math.inf) for each in members]
        alike = all(1 / _ALIKE < ratio < _ALIKE for ratio in ratios)
        if key[:2] == ("days", term.gate) and alike and len(members) < _MOST_IN_A_LINE:
            return key
    return "days", term.gate, len(groups)


def _alike(terms: Sequence[_Term], names: Names) -> tuple[str, str]:
    """Return the line of one term, or of several days with the range of their sizes."""
    ends = sorted((term.coefficient * _unit(term) for term in terms), key=abs)
    sizes = [
        f"{each:.0%}" if _like_sunday(terms[0]) else _size(each, names)
        for each in (ends[0], ends[-1])
    ]
    others = [term.atom.occasion for term in terms[1:] if isinstance(term.atom, Dates)]
    listed = ", ".join([_words(terms[0], names), *others[:-1]]) + "".join(
        f" and {each}" for each in others[-1:]
    )
    return " to ".join(dict.fromkeys(sizes)), listed


def _is_slope(factor: _Factor | None) -> bool:
    return isinstance(factor, Curve) and factor.form in (*SLOPES, "sunday")


def _like_sunday(term: _Term) -> bool:
    return isinstance(term.gate, Curve) and term.gate.form == "sunday"


def _unit(term: _Term) -> float:
    return math.prod(f.unit for f in (term.atom, term.gate) if isinstance(f, Curve))


def _words(term: _Term, names: Names) -> str:
    if _like_sunday(term):
        return f"of the way to a Sunday's value {term.atom.words(names)}"
    return term.atom.words(names) + _gate(term, names)


def _gate(term: _Term, names: Names) -> str:
    if term.gate is None:
        return ""
    return f"{' and' if _is_slope(term.gate) else ','} {term.gate.words(names)}"


def _size(size: float, names: Names) -> str:
    """Return an effect to two digits, with its sign."""
    shown = 100 * math.expm1(min(size, 700.0)) if names.relative else size
    return f"{'-' if shown < 0 else '+'}{figure(abs(shown), abs(shown) / 10)}{'%' * names.relative}"


def _year(terms: Sequence[_Term], names: Names) -> tuple[str, str]:
    """Return the waves of the year as their high and low points."""
    days, total = np.arange(365.0), np.zeros(365)
    for term in terms:
        if isinstance(wave := term.atom, Cycle):
            total += term.coefficient * cycle_values(days, wave.form, wave.start, wave.length)
    ends = [
        f"{word} around {date_words(int(day))} ({_size(total[day], names)})"
        for word, day in (("highest", total.argmax()), ("lowest", total.argmin()))
    ]
    return "year", f"{', '.join(ends)}{_gate(terms[0], names)}"


def _curve(terms: Sequence[_Term], names: Names) -> list[tuple[str, str]]:
    """Return the slope of a sum of lines and hinges on each stretch between its knots."""
    curves = [(term.atom, term.coefficient) for term in terms if isinstance(term.atom, Curve)]
    knots = [
        curve for _, curve in sorted({c.knot: c for c, _ in curves if c.form != "line"}.items())
    ]
    first, lines = curves[0][0], []
    for low, high in zip([None, *knots], [*knots, None], strict=True):
        slopes = [
            -slope if c.form == "below" else slope
            for c, slope in curves
            if c.form == "line"
            or (c.form == "above" and low and c.knot <= low.knot)
            or (c.form == "below" and high and c.knot >= high.knot)
        ]
        slope = sum(slopes)
        if low and high:
            words = f"{first.each(names)} as it rises from {low.at()} to {high.at()}"
        elif high:
            slope, words = -slope, replace(high, form="below").words(names)
        else:
            words = (replace(low, form="above") if low else first).words(names)
        if slopes:
            lines.append((_size(slope * first.unit, names), words + _gate(terms[0], names)))
    return lines
