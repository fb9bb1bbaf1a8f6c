"""Reading formulas from text. Python's parser gives their structure; nothing is ever executed."""

import ast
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

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_QUOTED_OR_BRACKETED = re.compile(r"`[^`]*`|\[(`[^`]*`|[^\]`])*\]")
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
_PYTHON_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
# Python reads each token as a stand-in of this width, so a place in its source names the token.
_WIDTH = 3
# Far longer text can exhaust the stack of Python's parser.
_MOST_TOKENS = 20 * MAX_TREE_SIZE
_TOO_LONG = "it is too long or too deeply nested"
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
    except (RecursionError, MemoryError):
        raise parser.error(_TOO_LONG) from None
    return Formula.of(value, [*parser.operators.values()], digits=15)


class _Parser:
    """The longest column name that fits is one token, whatever signs and spaces it holds."""

    def __init__(self, text: str, columns: Sequence[Column], operators: Sequence[Operator]) -> None:
        self._text, self._columns = text, columns
        self._tokens: list[re.Match[str]] = []
        self.operators = {each.symbol: each for each in (*(cls() for cls in OPERATORS), *operators)}
        self._squares = any(type(each) is Square for each in operators)
        self._leaves: dict[str, set[tuple[Any, ...]]] = {}
        for position, column in enumerate(columns):
            for name in {spell(column.name), quote(column.name)} if not column.categories else ():
                self._leaves.setdefault(name, set()).add(("column", position))
            for label in range(len(column.categories or ())):
                name = spell_category(column, label)
                self._leaves.setdefault(name, set()).add(("category", position, label))

    def error(self, cause: str) -> ValueError:
        shown = self._text if len(self._text) < 200 else f"{self._text[:200]}..."
        return ValueError(f"The formula {shown!r} cannot be read: {cause}.")

    def read(self) -> Sum:
        source = "".join(
            (token["sign"] or "x").replace("^", "**").ljust(_WIDTH) for token in self._tokenise()
        )
        try:
            tree = ast.parse(source, mode="eval").body
        except SyntaxError as error:
            # Python's hints, which follow the first sentence, are about Python.
            cause = _TOO_LONG if "nested" in error.msg else error.msg.partition(".")[0]
            offset = error.offset - 1 if error.offset else len(source)
            raise self.error(f"{cause} at {self._place(offset)}") from None
        return self._value(self._syntax(tree))

    def _tokenise(self) -> list[re.Match[str]]:
        names = "|".join(map(re.escape, sorted(self._leaves, key=len, reverse=True))) or "(?!)"
        pattern = re.compile(
            rf"(?P<sign>\*\*|[-+*/^(),])|(?P<number>{_NUMBER})|(?P<call>[^\W\d]\w*(?=\s*\())"
            rf"|(?P<leaf>{names})(?![\w`\[])|\S"
        )
        # A description opens with the output's name and an equals sign.
        bare = _QUOTED_OR_BRACKETED.sub(lambda found: "_" * len(found[0]), self._text)
        opening = re.match(r"[^=<>!]+=", bare) if bare.count("=") == 1 else None
        for token in pattern.finditer(self._text, opening.end() if opening else 0):
            self._tokens.append(token)
            if token["call"]:
                self._operator(token["call"])
            elif not token.lastgroup:
                self._refuse_token(len(self._tokens) - 1)
            if len(self._tokens) > _MOST_TOKENS:
                raise self.error(_TOO_LONG)
        return self._tokens

    def _place(self, offset: int) -> str:
        """Quote the text from the token at an offset in Python's source."""
        later = self._tokens[offset // _WIDTH :]
        return repr(self._text[later[0].start() :].strip()[:30]) if later else "its end"

    def _refuse_token(self, number: int) -> NoReturn:
        names = [spell_category(c, 0) if c.categories else spell(c.name) for c in self._columns]
        listed = ", ".join(names[:_NAMES_LISTED]) + ", ..." * (len(names) > _NAMES_LISTED)
        raise self.error(
            f"expected an operator, a number or a column at {self._place(number * _WIDTH)}. "
            f"The columns are {listed}"
        )

    def _syntax(self, node: ast.expr) -> Syntax:
        token = self._tokens[node.col_offset // _WIDTH]
        match node:
            case ast.BinOp(left, sign, right):
                return [_PYTHON_SIGNS[type(sign)], self._syntax(left), self._syntax(right)]
            case ast.UnaryOp(_, operand):
                return [token["sign"], 0.0, self._syntax(operand)]
            case ast.Call(ast.Name(), operands, []) if token["call"]:
                return self._call(token["call"], [*map(self._syntax, operands)])
            case ast.Name() if token["number"]:
                return float(token["number"])
            case ast.Name() if len(self._leaves[token["leaf"]]) > 1:
                raise self.error(f"several columns are called {token['leaf']}. Rename them")
            case ast.Name():
                return Sum.of(*self._leaves[token["leaf"]])
        raise self.error(f"invalid syntax at {self._place(node.col_offset)}")

    def _operator(self, name: str) -> Operator:
        operator = self.operators.get(name) or self.operators.get(_SIGNS.get(name, name))
        if operator is None:
            known = ", ".join(sorted(filter(str.isidentifier, self.operators)))
            raise self.error(
                f"{name!r} is not an operator. Choose one of {known}, or add it to operators"
            )
        return operator

    def _call(self, name: str, operands: list[Syntax]) -> Syntax:
        operator = self._operator(name)
        arity = 2 if isinstance(operator, Rolling) else operator.arity
        if len(operands) != arity:
            raise self.error(f"{name} takes {arity} argument(s), not {len(operands)}")
        if isinstance(operator, Rolling):
            return self._window(operator, *operands)
        return [operator.symbol, *operands]

    def _window(self, operator: Rolling, first: Syntax, length: Syntax) -> Sum:
        runs = lag_runs(self._columns)
        run = next((run for run in runs if first == Sum.of(("column", run[0]))), ())
        if length not in range(2, len(run) + 1):
            raise self.error(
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
            raise self.error("it holds a number that is not finite")
        if sum(map(len, value.terms)) > 2 * MAX_TREE_SIZE:
            raise self.error(f"it has more than {MAX_TREE_SIZE:,} nodes")
        return value

    def _power(self, base: Sum, exponent: Sum) -> Sum:
        power = abs(exponent.constant)
        if exponent.terms or power not in (0.5, *range(_HIGHEST_POWER + 1)):
            raise self.error(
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
