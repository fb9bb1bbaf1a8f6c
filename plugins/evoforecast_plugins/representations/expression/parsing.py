"""Reading formulas from text. Nothing in the text is ever executed."""

import math
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from evoforecast.contract import MAX_TREE_SIZE, Column, Operator

from . import algebra
from .algebra import Sum
from .formula import Formula
from .operators import OPERATORS, Rolling, Square
from .printing import quote, spell, spell_category
from .steps import lag_runs

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_CALL = re.compile(r"([^\W\d]\w*)\s*\(")
_SPACE = re.compile(r"\s*")
_NAME_GOES_ON = re.compile(r"[\w`\[]")
_QUOTED_OR_BRACKETED = re.compile(r"`[^`]*`|\[(`[^`]*`|[^\]`])*\]")
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
_NAMES_LISTED = 20
_HIGHEST_POWER = 16

# A syntax tree is a float, a `Sum` for a leaf, or a list of a symbol and its operands.
Syntax = Any


def parse(text: str, columns: Sequence[Column], operators: Sequence[Operator]) -> Formula:
    """Return the formula that `text` spells with `operators` and the built-in ones."""
    if not isinstance(text, str):
        raise ValueError(f"A formula must be given as text; got {text!r}.")
    parser = _Parser(text, columns, operators)
    try:
        value = parser.read()
    except RecursionError:
        parser.fail("it is too long or too deeply nested")
    return Formula.of(value, [*parser.operators.values()], digits=15)


class _Parser:
    """Recursive descent, in which the longest column name that fits is one token."""

    def __init__(self, text: str, columns: Sequence[Column], operators: Sequence[Operator]) -> None:
        self._text, self._columns, self._at = text, columns, 0
        self.operators = {each.symbol: each for each in (*(cls() for cls in OPERATORS), *operators)}
        self._squares = any(type(each) is Square for each in operators)
        self._leaves: dict[str, set[tuple[Any, ...]]] = {}
        for position, column in enumerate(columns):
            for name in {spell(column.name), quote(column.name)} if not column.categories else ():
                self._leaves.setdefault(name, set()).add(("column", position))
            for label in range(len(column.categories or ())):
                name = spell_category(column, label)
                self._leaves.setdefault(name, set()).add(("category", position, label))

    def fail(self, cause: str) -> NoReturn:
        shown = self._text if len(self._text) < 200 else f"{self._text[:200]}..."
        raise ValueError(f"The formula {shown!r} cannot be read: {cause}.") from None

    def read(self) -> Sum:
        # A description opens with the output's name and an equals sign.
        bare = _QUOTED_OR_BRACKETED.sub(lambda found: "_" * len(found[0]), self._text)
        if bare.count("=") == 1 and (opening := re.match(r"[^=<>!]+=", bare)):
            self._at = opening.end()
        syntax = self._sum()
        if self._text[self._at :].strip():
            self._expected("an operator or the end")
        return self._value(syntax)

    def _expected(self, what: str, remedy: str = "") -> NoReturn:
        rest = self._text[self._at :].strip()
        self.fail(f"expected {what} at {repr(rest[:30]) if rest else 'its end'}{remedy}")

    def _match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self._at):
            self._at = found.end()
        return found

    def _take(self, *signs: str) -> str:
        self._match(_SPACE)
        sign = next((sign for sign in signs if self._text.startswith(sign, self._at)), "")
        self._at += len(sign)
        return sign

    def _need(self, sign: str) -> None:
        if not self._take(sign):
            self._expected(repr(sign))

    def _sum(self) -> Syntax:
        syntax = self._product()
        while sign := self._take("+", "-"):
            syntax = [sign, syntax, self._product()]
        return syntax

    def _product(self) -> Syntax:
        syntax = self._signed()
        while sign := self._take("*", "/"):
            syntax = [sign, syntax, self._signed()]
        return syntax

    def _signed(self) -> Syntax:
        if sign := self._take("+", "-"):
            return [sign, 0.0, self._signed()]
        base = self._atom()
        return ["^", base, self._signed()] if self._take("^", "**") else base

    def _atom(self) -> Syntax:
        if self._take("("):
            inner = self._sum()
            self._need(")")
            return inner
        if number := self._match(_NUMBER):
            return float(number[0])
        if call := self._match(_CALL):
            return self._call(call[1])
        return Sum.of(self._leaf())

    def _leaf(self) -> tuple[Any, ...]:
        self._match(_SPACE)
        fitting = [name for name in self._leaves if self._text.startswith(name, self._at)]
        name = max(fitting, key=len, default="")
        if not name or _NAME_GOES_ON.match(self._text, self._at + len(name)):
            names = [spell_category(c, 0) if c.categories else spell(c.name) for c in self._columns]
            listed = ", ".join(names[:_NAMES_LISTED]) + ", ..." * (len(names) > _NAMES_LISTED)
            self._expected("a number, a function or a column", f". The columns are {listed}")
        if len(self._leaves[name]) > 1:
            self.fail(f"several columns are called {name}. Rename them")
        self._at += len(name)
        return next(iter(self._leaves[name]))

    def _call(self, name: str) -> Syntax:
        operator = self.operators.get(name) or self.operators.get(_SIGNS.get(name, name))
        if operator is None:
            known = ", ".join(sorted(filter(str.isidentifier, self.operators)))
            self.fail(f"{name!r} is not an operator. Choose one of {known}, or add it to operators")
        if isinstance(operator, Rolling):
            return self._window(operator)
        operands = [self._sum()]
        while self._take(","):
            operands.append(self._sum())
        self._need(")")
        if len(operands) != operator.arity:
            self.fail(f"{name} takes {operator.arity} argument(s), not {len(operands)}")
        return [operator.symbol, *operands]

    def _window(self, operator: Rolling) -> Sum:
        first = self._leaf()
        self._need(",")
        length = self._sum()
        self._need(")")
        run = next((run for run in lag_runs(self._columns) if first == ("column", run[0])), ())
        if length not in range(2, len(run) + 1):
            self.fail(
                f"{operator.name} takes a series' first lag and a length from 2 to the number of "
                f"its consecutive lags, here {len(run)}"
            )
        return Sum.of(("window", operator.symbol, run[: int(length)]))

    def _built_in(self, *symbols: str) -> bool:
        """Return whether no operator of the user's has taken one of these names."""
        return all(type(self.operators[symbol]) in OPERATORS for symbol in symbols)

    def _value(self, syntax: Syntax) -> Sum:
        match syntax:
            case Sum():
                return syntax
            case float():
                value = Sum(syntax, {})
            case ["/", a, ["sqrt", ["+", 1.0, ["^", b, 2.0]]]] if self._built_in("aq", "sqrt"):
                value = self._value(["aq", a, b])
            case [("log" | "sqrt") as symbol, ["abs", a]] if self._built_in(symbol, "abs"):
                value = self._value([symbol, a])
            case ["^", base, power]:
                value = self._power(self._value(base), self._value(power))
            case [symbol, *operands]:
                value = algebra.apply(self.operators[symbol], *map(self._value, operands))
        if not all(map(math.isfinite, (value.constant, *value.terms.values()))):
            self.fail("it holds a number that is not finite")
        if sum(map(len, value.terms)) > 2 * MAX_TREE_SIZE:
            self.fail(f"it has more than {MAX_TREE_SIZE:,} nodes")
        return value

    def _power(self, base: Sum, exponent: Sum) -> Sum:
        power = abs(exponent.constant)
        if exponent.terms or power not in (0.5, *range(_HIGHEST_POWER + 1)):
            self.fail(
                f"a power must be 0.5 or a whole number up to {_HIGHEST_POWER}. "
                "Write others as exp(p*log(x))"
            )
        syntax: Syntax = 1.0
        if power == 0.5 or (power == 2 and self._squares):
            syntax = ["sqrt" if power < 1 else "square", base]
        else:
            for _ in range(int(power)):
                syntax = ["*", syntax, base]
        return self._value(["/", 1.0, syntax] if exponent.constant < 0 else syntax)
