"""A frozen set of rules."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evoforecast.contract import Floats, Ints, Model, Names, Script, Table

from ...compiling import kernel
from ...guards import require, require_array, require_columns
from ..cuts import show, show_range


@kernel(tiered=False)
def read_back(values: Floats, slots: Ints, back: int, step: int, row: int) -> float:
    """Return a signal's value `back` steps before a row's time, or NaN if the row lacks it."""
    lag = back - step + 1 if back else 0
    if (back and lag < 1) or lag >= len(slots) or slots[lag] < 0:
        return np.nan
    return values[slots[lag], row]


@kernel(tiered=False)
def fire_rules(
    values: Floats,
    steps: Ints,
    neutral: Floats,
    slots: Ints,
    clauses: Ints,
    bounds: Floats,
    lengths: Ints,
    needed: Ints,
    amounts: Floats,
    strengths: Floats,
) -> Floats:
    """Return the mean conclusion of the rules that fire, weighted by strength, or `neutral`."""
    outputs = np.empty(len(steps))
    for row, step in enumerate(steps):
        moves, weight = 0.0, 0.0
        for rule in range(len(clauses)):
            holding, anchor, known = 0, 0.0, True
            for place in range(lengths[rule] + 1):
                signal, near, far = (
                    clauses[rule, place, 0],
                    clauses[rule, place, 1],
                    clauses[rule, place, 2],
                )
                value = read_back(values, slots[signal], far, step, row) if far else 0.0
                if place:
                    value = read_back(values, slots[signal], near, step, row) - value
                    holding += bounds[rule, place, 0] <= value < bounds[rule, place, 1]
                else:
                    anchor = value
                known = known and not np.isnan(value)
            if known and holding >= needed[rule]:
                moves += strengths[rule] * (anchor - neutral[row] + amounts[rule])
                weight += strengths[rule]
        outputs[row] = neutral[row] + (moves / weight if weight else 0.0)
    return outputs


@dataclass(frozen=True, eq=False)
class RulesModel(Model):
    """Rules that vote. Each has a conclusion, then its conditions, then unused places.

    Attributes
    ----------
    slots : ndarray of shape (n_signals, n_lags)
        For each series or column that the rules read, the column that holds each lag, or -1.
    spans : ndarray of shape (n_signals,)
        The scale on which each one's numbers matter, which sets the digits shown.
    clauses : ndarray of shape (n_rules, n_places, 3)
        Each clause's signal, and the near and far end of its change in steps before the time
        forecast. A far end of 0 subtracts nothing.
    bounds : ndarray of shape (n_rules, n_places, 2)
        A condition holds from the first up to, but without, the second.
    lengths, needed : ndarray of shape (n_rules,)
        The number of conditions, and how many of them must hold.
    amounts : ndarray of shape (n_rules,)
        What the conclusion adds to the value at its far end.
    strengths, supports : ndarray of shape (n_rules,)
        The weight of a rule's vote, and the weighted number of times that it held in training.
    coverage : float
        The share of the training rows in which a rule fired.
    direct : bool
        Whether rows looked several steps ahead, so that a clause's times are not a column's lags.
    fallback : str
        What the forecast is where no rule fires, in words.
    """

    name = "rules_model"

    slots: Ints
    spans: Floats
    clauses: Ints
    bounds: Floats
    lengths: Ints
    needed: Ints
    amounts: Floats
    strengths: Floats
    supports: Floats
    coverage: float
    direct: bool
    fallback: str

    def __post_init__(self) -> None:
        require_array(self.slots, "slots", np.int64, None, None)
        require_array(self.spans, "spans", float, len(self.slots))
        require_array(self.clauses, "clauses", np.int64, None, None, 3)
        rules, places, _ = self.clauses.shape
        require_array(self.bounds, "bounds", float, rules, places, 2)
        for name in ("lengths", "needed"):
            require_array(getattr(self, name), name, np.int64, rules)
        for name in ("amounts", "strengths", "supports"):
            require_array(getattr(self, name), name, float, rules)
        numbers = np.concatenate([self.spans, self.amounts, self.strengths, self.supports])
        require(np.isfinite(numbers).all() and not np.isnan(self.bounds).any(), "a number is lost")
        require((self.strengths > 0).all(), "strengths must be positive")
        counts = (self.needed >= 0) & (self.needed <= self.lengths) & (self.lengths < places)
        require(counts.all(), "a rule needs more conditions than it has")
        require((self.clauses >= 0).all(), "no signal or time is negative")
        require((self.clauses[..., 0] < len(self.slots)).all(), "each clause must have its signal")

    @property
    def size(self) -> int:
        return int(self.lengths.sum()) + len(self.lengths) or 1

    def predict(self, table: Table) -> Floats:
        require_columns(table, self._width)
        require(len(table.step) == len(table.neutral) == len(table), "each row needs its step")
        return fire_rules(table.values, table.step, table.neutral, self.slots, *self._rules)

    def describe(self, names: Names) -> str:
        if not len(self.lengths):
            return f"No rule was kept, so the forecast is {self.fallback}."
        sentences = (f"  {self._sentence(rule, names)}" for rule in range(len(self.lengths)))
        lines = [
            f"{names.output} = the mean of the rules that fire, weighted by strength:",
            *sentences,
            f"  They cover {self.coverage:.1%} of the training rows. Elsewhere the forecast is "
            f"{self.fallback}.",
        ]
        if self.direct and self.clauses[..., 2].any():
            lines.append("  T is the time forecast. A rule fires only if all it reads is known.")
        return "\n".join(lines)

    def to_python(self, script: Script) -> str:
        if not len(self.lengths):
            return script.neutral
        columns = np.unique(self.slots[self.slots >= 0])
        slots = np.where(self.slots >= 0, columns.searchsorted(self.slots), -1)
        values = f"np.array([{', '.join(map(script.column, columns.tolist()))}])"
        steps = f"np.asarray({script.step}, 'int64')"
        tables = map(script.literal, (slots, *self._rules))
        arguments = ", ".join([values, steps, script.neutral, *tables])
        return script.assign(f"{script.helper(fire_rules)}({arguments})")

    @cached_property
    def _width(self) -> int:
        return int(self.slots.max(initial=-1)) + 1

    @property
    def _rules(self) -> tuple[Ints, Floats, Ints, Ints, Floats, Floats]:
        return self.clauses, self.bounds, self.lengths, self.needed, self.amounts, self.strengths

    def _sentence(self, rule: int, names: Names) -> str:
        length, needed = self.lengths[rule], self.needed[rule]
        conditions = [self._condition(rule, place, names) for place in range(1, length + 1)]
        if needed < length:
            opening = f"If at least {needed} of ({'; '.join(conditions)}), then"
        else:
            opening = f"If {' and '.join(conditions)}, then" if length else "Always,"
        (signal, _, far), amount = self.clauses[rule, 0], self.amounts[rule]
        outcome = show(amount, self.spans[signal])
        if far:
            sign = "-" if outcome.startswith("-") else "+"
            outcome = f"{self._at(signal, far, names)} {sign} {outcome.removeprefix('-')}"
        evidence = f"support {self.supports[rule]:,.1f}, strength {self.strengths[rule]:.4g}"
        return f"{opening} {names.output} = {outcome}  ({evidence})"

    def _condition(self, rule: int, place: int, names: Names) -> str:
        (signal, near, far), (low, high) = self.clauses[rule, place], self.bounds[rule, place]
        column = names.columns[self.slots[signal].max()]
        if column.categories:
            return f"{column.name} = {column.categories[int(low + 0.5)]!r}"
        change = f"{self._at(signal, near, names)} - {self._at(signal, far, names)}"
        return show_range(change if far else column.name, low, high, self.spans[signal])

    def _at(self, signal: int, back: int, names: Names) -> str:
        source = names.columns[self.slots[signal].max()].source
        time = "T" if self.direct else "t"
        return f"{source}[{time}-{back}]" if back else f"{source}[{time}]"
