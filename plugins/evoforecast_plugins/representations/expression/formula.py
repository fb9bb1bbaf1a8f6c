"""A finished formula, in the data's own units."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from evoforecast.contract import (
    MAX_TREE_SIZE,
    Floats,
    Model,
    Names,
    Operator,
    Outline,
    Script,
    Table,
)

from .algebra import Sum
from .operators import Mul, Rolling
from .printing import Printer
from .steps import Step, Steps, fold, leaf_values, on_arrays

T = TypeVar("T")

_ROWS_AT_ONCE = 1 << 13


@dataclass(frozen=True, eq=False)
class Formula(Model):
    """A formula over a table's columns.

    Attributes
    ----------
    steps : tuple of tuple
        In postfix order; see `steps`.
    operators : tuple of Operator
        Those that the steps name.
    digits : int, default=6
        The significant digits with which its numbers are printed.
    """

    name = "formula"

    steps: Steps
    operators: tuple[Operator, ...]
    digits: int = 6

    @classmethod
    def of(cls, value: Sum, operators: Sequence[Operator], digits: int = 6) -> "Formula":
        """Return a sum as a formula that holds those of the `operators` that it uses."""
        steps = value.steps()
        used = {step[1] for step in steps if step[0] in ("apply", "window")}
        return cls(steps, tuple(each for each in operators if each.symbol in used), digits)

    def __post_init__(self) -> None:
        if not all(isinstance(operator, Operator) for operator in self.operators):
            raise ValueError("A formula's operators must be Operator parts.")
        if self.digits not in range(1, 18) or len(self.steps) > 3 * MAX_TREE_SIZE:
            raise ValueError(f"A formula has 1 to 17 digits and at most {MAX_TREE_SIZE:,} nodes.")
        for step in self.steps:
            if not self._is_valid(step):
                raise ValueError(f"A formula cannot hold the step {step!r}.")
        self.fold(lambda *_: None)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.steps, self.operators, self.digits)

    def _is_valid(self, step: Step) -> bool:
        match step:
            case ("sum", float(constant), tuple(weights)):
                return all(isinstance(x, float) and math.isfinite(x) for x in (constant, *weights))
            case ("column", int(position)):
                return position >= 0
            case ("apply", str(symbol)):
                return symbol in self._arities
            case ("category", int(position), int(label)):
                return position >= 0 and label >= 0
            case ("window", str(symbol), (_, *_) as positions):
                rolling = isinstance(self._by_symbol.get(symbol), Rolling)
                return rolling and all(isinstance(i, int) and i >= 0 for i in positions)
        return False

    @cached_property
    def _by_symbol(self) -> dict[str, Operator]:
        return {operator.symbol: operator for operator in self.operators}

    @cached_property
    def _arities(self) -> dict[str, int]:
        return {op.symbol: op.arity for op in self.operators if not isinstance(op, Rolling)}

    @cached_property
    def _functions(self) -> dict[str, Callable[..., Any]]:
        return {symbol: on_arrays(self._by_symbol[symbol]) for symbol in self._arities}

    @cached_property
    def _columns_needed(self) -> int:
        leaves = (step for step in self.steps if step[0] not in ("sum", "apply"))
        return 1 + max((max(s[2]) if s[0] == "window" else s[1] for s in leaves), default=-1)

    def fold(self, visit: Callable[[Step, list[T]], T]) -> T:
        """Call `visit` on each step and the results for its operands; return the last result."""
        return fold(self.steps, self._arities, visit)

    @cached_property
    def size(self) -> int:
        """The number of nodes. A node's coefficient and offset count as part of it."""
        return sum(abs(len(step[2]) - 1) if step[0] == "sum" else 1 for step in self.steps)

    def predict(self, table: Table) -> Floats:
        if len(table.values) < self._columns_needed:
            raise ValueError(
                f"The formula reads column {self._columns_needed - 1}, but the table has only "
                f"{len(table.values)} columns. Give it the columns that it was fitted on."
            )
        return self.outputs(table.values)

    def outputs(self, values: Floats) -> Floats:
        """Return the outputs for a table's values, of shape (n_columns, n_rows)."""
        outputs = np.empty(values.shape[1])
        with np.errstate(all="ignore"):
            for start in range(0, len(outputs), _ROWS_AT_ONCE):
                rows = slice(start, start + _ROWS_AT_ONCE)
                outputs[rows] = self._evaluate(values[:, rows])
        return outputs

    def _evaluate(self, values: Floats) -> Any:
        # The same as a fold, but this is called thousands of times on a few rows.
        stack: list[Any] = []
        for step in self.steps:
            if step[0] == "sum":
                total = step[1] if step[1] or not step[2] else None
                for weight in reversed(step[2]):
                    term = stack.pop() if weight == 1 else weight * stack.pop()
                    total = term if total is None else total + term
                stack.append(total)
            elif step[0] == "apply":
                first = -self._arities[step[1]]
                stack[first:] = [self._functions[step[1]](*stack[first:])]
            else:
                stack.append(leaf_values(step, values, self._by_symbol))
        return stack[0]

    def describe(self, names: Names) -> str:
        printer = Printer(names.columns, self._by_symbol, self.digits)
        return f"{names.output} = {self.fold(printer.text).text}"

    def outline(self, names: Names) -> Outline:
        return self.fold(Printer(names.columns, self._by_symbol, self.digits).outline)

    def to_python(self, script: Script) -> str:
        def spell(function: Any) -> str:
            in_numpy = isinstance(function, np.ufunc) and hasattr(np, function.__name__)
            return f"np.{function.__name__}" if in_numpy else script.helper(function)

        def visit(step: Step, operands: list[str]) -> str:
            if step[0] == "column":
                return script.column(step[1])
            if step[0] == "category":
                return script.assign(f"1.0 * ({script.column(step[1])} == {step[2]})")
            if step[0] == "sum":
                # In the order of `predict`, so that both round alike.
                pairs = reversed([*zip(step[2], operands, strict=True)])
                terms = (x if weight == 1 else f"{float(weight)!r} * {x}" for weight, x in pairs)
                constant = [repr(float(step[1]))] if step[1] or not operands else []
                return script.assign(" + ".join([*constant, *terms]))
            operator = self._by_symbol[step[1]]
            if type(operator) is Mul:
                return script.assign(" * ".join(operands))
            name = spell(operator.function)
            if step[0] == "window":
                operands = [f"np.array([{', '.join(map(script.column, step[2]))}])"]
            elif isinstance(self._functions[step[1]], np.vectorize):
                name = f"np.vectorize({name}, otypes=[float])"
            return script.assign(f"{name}({', '.join(operands)})")

        return self.fold(visit)

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        def number(value: float) -> Any:
            whole = value.is_integer() and abs(value) < 1e6
            return sympy.Integer(value) if whole else sympy.Float(value, max(15, self.digits))

        def visit(step: Step, operands: list[Any]) -> Any:
            if step[0] == "column":
                return symbols[step[1]]
            if step[0] == "category":
                return sympy.Piecewise((1, sympy.Eq(symbols[step[1]], step[2])), (0, True))
            if step[0] == "sum":
                terms = (number(w) * x for w, x in zip(step[2], operands, strict=True))
                return sympy.Add(number(step[1]), *terms)
            if step[0] == "window":
                operands = [symbols[position] for position in step[2]]
            return self._by_symbol[step[1]].to_sympy(*operands)

        return self.fold(visit)
