"""Writing standalone Python that needs only numpy."""

import ast
import dataclasses
import inspect
import math
import textwrap
import types
from collections.abc import Callable
from typing import Any

import numpy as np


class Script:
    """Collects the statements and helper functions of exported code.

    The code works on arrays with one value a row, and has numpy as ``np``. Only `literal`
    ever puts a user's text into it, as a quoted string.

    Parameters
    ----------
    column : callable
        Gives the expression for the table's column at a position.

    Attributes
    ----------
    offset, scale, neutral, step : str
        Variables that hold the table's arrays of the same names.
    """

    offset, scale, neutral, step = "offset", "scale", "neutral", "step"

    def __init__(self, column: Callable[[int], str]) -> None:
        self._column = column
        self._variables: dict[str, str] = {}
        self._names: dict[object, str] = {}
        self._definitions: list[str] = []

    def read_from(
        self, column: Callable[[int], str], offset: str, scale: str, neutral: str
    ) -> None:
        """Turn to another table, for the next model in the same script."""
        self._column, self.offset, self.scale, self.neutral = column, offset, scale, neutral

    def column(self, index: int) -> str:
        """Return the variable that holds a column of the table."""
        return self.assign(self._column(index))

    def assign(self, expression: str) -> str:
        """Add a statement that computes `expression`, and return its variable."""
        return self._variables.setdefault(expression, f"v{len(self._variables)}")

    def reads(self, name: str) -> bool:
        """Return whether any statement so far uses a variable."""
        nodes = (node for code in self._variables for node in ast.walk(ast.parse(code)))
        return any(isinstance(node, ast.Name) and node.id == name for node in nodes)

    def literal(self, value: Any) -> str:
        """Return an expression for a number, a text, an array, or a tuple or dict of them.

        A dataclass becomes an object with the same fields, and no methods.
        """
        if dataclasses.is_dataclass(value):
            fields = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
            return f"type({type(value).__name__!r}, (), {self.literal(fields)})"
        if isinstance(value, np.ndarray):
            return f"np.array({self.literal(value.tolist())}, {value.dtype.name!r})"
        if isinstance(value, np.dtype):
            return f"np.dtype({value.descr!r})"
        if isinstance(value, np.generic):
            return self.literal(value.item())
        if isinstance(value, list):
            return f"[{', '.join(map(self.literal, value))}]"
        if isinstance(value, tuple):
            return f"({', '.join(map(self.literal, value))}{',' * (len(value) == 1)})"
        if isinstance(value, dict):
            pairs = (f"{self.literal(key)}: {self.literal(item)}" for key, item in value.items())
            return f"{{{', '.join(pairs)}}}"
        if isinstance(value, float) and not math.isfinite(value):
            return f"float({str(value)!r})"
        if isinstance(value, str):
            return ascii(str.__str__(value))
        if value is None or isinstance(value, int | float):
            return repr(value)
        raise NotImplementedError(f"A {type(value).__name__} cannot be written into exported code.")

    def helper(self, function: Callable[..., Any]) -> str:
        """Copy a function's source into the script, and return its name there.

        Decorators and annotations are dropped, so a numba kernel becomes plain Python. The
        functions and constants that it refers to come along, a method's attributes too. A
        dataclass that it calls is made as in `literal`.
        """
        function = getattr(function, "py_func", function)
        if vars(np).get(getattr(function, "__name__", "")) is function:
            return f"np.{function.__name__}"
        if function not in self._names:
            definition = _bare_definition(function)
            definition.name = self._claim(function, definition.name)
            scope = inspect.getclosurevars(function)
            outside = {**function.__globals__, **scope.nonlocals}
            local = {*function.__code__.co_varnames, *function.__code__.co_cellvars}
            for node in ast.walk(definition):
                if isinstance(node, ast.Name) and node.id in outside and node.id not in local:
                    node.id = self._refer(node.id, outside[node.id])
            if inspect.ismethod(function):
                _Unbinder(definition, function.__self__, self._refer).visit(definition)
            self._definitions.append(ast.unparse(definition))
        return self._names[function]

    def define(self, signature: str, result: str) -> None:
        """Make the statements so far a function of their own, and start afresh."""
        self._definitions.append(self._function(signature, [], result))
        self._variables = {}

    def render(self, signature: str, opening: list[str], result: str) -> str:
        """Return the whole module: the helpers, then a function that returns `result`."""
        main = self._function(signature, opening, result)
        return "\n\n\n".join(["import numpy as np", *self._definitions, main]) + "\n"

    def _function(self, signature: str, opening: list[str], result: str) -> str:
        statements = [f"{name} = {code}" for code, name in self._variables.items()]
        body = textwrap.indent("\n".join([*opening, *statements, f"return {result}"]), "    ")
        return f"def {signature}:\n{body}"

    def _claim(self, key: object, name: str) -> str:
        # The prefix keeps helpers clear of built-ins and of the main function's variables.
        name = f"_{name.strip('_')}"
        while name in self._names.values():
            name += "_"
        self._names[key] = name
        return name

    def _refer(self, name: str, value: Any) -> str:
        if value is np:
            return "np"
        if value is math:
            if "import math" not in self._definitions:
                self._definitions.insert(0, "import math")
            return "math"
        if isinstance(value, types.ModuleType):
            raise NotImplementedError(f"Exported code may use numpy alone, not {value.__name__}.")
        if value is dataclasses.replace:
            return self.helper(_replace)
        if isinstance(value, type) and dataclasses.is_dataclass(value):
            return self._constructor(value)
        if callable(value):
            return self.helper(value)
        code = self.literal(value)
        if (name, code) not in self._names:
            self._definitions.append(f"{self._claim((name, code), name)} = {code}")
        return self._names[name, code]

    def _constructor(self, cls: Any) -> str:
        """Write a function that makes what `literal` makes of a dataclass."""
        if cls not in self._names:
            arguments = []
            for each in sorted(dataclasses.fields(cls), key=lambda each: each.kw_only is True):
                factory = each.default_factory
                default = each.default if factory is dataclasses.MISSING else factory()
                given = "" if default is dataclasses.MISSING else f"={self.literal(default)}"
                arguments.append(each.name + given)
            head = f"def {self._claim(cls, cls.__name__)}({', '.join(arguments)}):"
            self._definitions.append(
                f"{head}\n    return type({cls.__name__!r}, (), dict(locals()))"
            )
        return self._names[cls]


def _replace(record: Any, /, **changes: Any) -> Any:
    fields = {name: each for name, each in vars(record).items() if not name.startswith("__")}
    return type(record.__name__, (), fields | changes)


class _Unbinder(ast.NodeTransformer):
    """Makes a function of a method, with what it reads from its object as constants."""

    def __init__(
        self, definition: ast.FunctionDef, owner: object, refer: Callable[[str, Any], str]
    ) -> None:
        self._self = (definition.args.posonlyargs or definition.args.args).pop(0).arg
        self._owner, self._refer = owner, refer

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id == self._self:
            return ast.Name(self._refer(node.attr, getattr(self._owner, node.attr)))
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id == self._self:
            raise NotImplementedError(f"An exported method may read attributes of {node.id} alone.")
        return node


def _bare_definition(function: Callable[..., Any]) -> ast.FunctionDef:
    try:
        definition = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    except (OSError, TypeError, SyntaxError):
        definition = None
    written = inspect.isfunction(function) or inspect.ismethod(function)
    plain = written and function.__name__ != "<lambda>"
    if not (plain and isinstance(definition, ast.FunctionDef)):
        raise NotImplementedError(
            f"The source of {function!r} cannot be read, so it cannot be exported. "
            "Define it with def, in a file or a notebook."
        )
    definition.decorator_list = []
    for node in ast.walk(definition):
        if isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.FunctionDef):
            node.returns = None
        elif isinstance(node, ast.AnnAssign):
            node.annotation = ast.Constant(None)
    return definition
