"""Assertions, comparisons and storage round trips that the checks share."""

import contextlib
import copy
import inspect
import json
import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass, is_dataclass
from typing import Any

import numpy as np

from .._engine.codec import decode, encode
from .._engine.part import argument_names
from .._engine.registry import registry
from ..contract import Floats, Ints, Part, Record, Script, Series

#: What the manual promises for exported code.
EXPORT_TOLERANCE = 1e-6
RANDOMNESS = "Draw only from the generator that you are given, and keep nothing between calls."


@dataclass(frozen=True)
class RowMaker:
    """A feature or a fitted baseline, as the checks that they share see it.

    Attributes
    ----------
    make : callable
        Gives arrays by their names, from a series, origins and steps.
    export : callable
        Gives what exported code makes of one name and the same arguments, or None.
    """

    make: Callable[[Series, Ints, Ints], dict[str, Floats]]
    export: Callable[[str, Series, Ints, Ints], Any]
    memory: int
    reach: int


def require(condition: object, remedy: str) -> None:
    """Fail with `remedy` unless `condition` holds, under ``python -O`` too."""
    if not condition:
        raise AssertionError(remedy)


def require_array(value: Any, shape: tuple[int, ...], what: str) -> None:
    """Fail unless `value` is a finite array of numbers with that shape."""
    got = f"shape {value.shape}" if isinstance(value, np.ndarray) else type(value).__name__
    require(got == f"shape {shape}", f"{what} must be an array of shape {shape}, but is {got}.")
    require(np.isfinite(value).all(), f"{what} must be finite on ordinary data, but is not.")


def require_nothing_hidden(value: Any) -> None:
    """Fail if a field hides a member of the contract, in `value` or in the records within it."""
    if isinstance(value, tuple | list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            require_nothing_hidden(item)
    if not isinstance(value, Part | Record):
        return
    fields = argument_names(value)
    bases = (base for base in type(value).__mro__ if base.__module__.startswith("evoforecast."))
    for base in bases:
        for name, member in vars(base).items():
            is_method = inspect.isfunction(member) and not name.startswith("_")
            hidden = not callable(getattr(value, name)) if is_method else False
            require(
                not hidden and not (name == "kind" and name in fields),
                f"`{name}` of {type(value).__name__} hides {base.__name__}.{name}, which "
                "evoforecast uses. Give the field another name.",
            )
    require_nothing_hidden([getattr(value, name, None) for name in fields])


def close(actual: Any, expected: Any, tolerance: float = 1e-9) -> bool:
    """Return whether numbers agree, to within a share of the largest that is expected."""
    if np.shape(actual) not in ((), np.shape(expected)):
        return False
    margin = tolerance * np.abs(expected).max(initial=1e-6, where=np.isfinite(expected))
    return bool(np.allclose(actual, expected, rtol=0, atol=margin, equal_nan=True))


def same(a: Any, b: Any) -> bool:
    """Return whether two nests of arrays, containers and dataclasses are exactly equal."""
    if isinstance(a, np.ndarray | float):
        return np.array_equal(a, b, equal_nan=np.asarray(a).dtype.kind == "f")
    if isinstance(a, tuple | list):
        return isinstance(b, tuple | list) and len(a) == len(b) and all(map(same, a, b))
    if isinstance(a, dict):
        return isinstance(b, dict) and a.keys() == b.keys() and all(same(a[k], b[k]) for k in a)
    if is_dataclass(a) or isinstance(a, Part):
        # Reading `b` by attribute makes it compute afresh what `a` has cached.
        return all(hasattr(b, name) and same(v, getattr(b, name)) for name, v in vars(a).items())
    if hasattr(a, "get_params"):
        return same(a.get_params(), b.get_params())
    return callable(a) or bool(a == b)


@contextlib.contextmanager
def unchanged(method: str, **arguments: Any) -> Iterator[None]:
    """Fail if the block changes any of `arguments`."""
    before = copy.deepcopy(arguments)
    yield
    for name, value in arguments.items():
        remedy = "Keep a part's state elsewhere." if name == "self" else "Work on a copy."
        require(same(value, before[name]), f"{method} changes `{name}`, which is shared. {remedy}")


@contextlib.contextmanager
def coping_with(series: Series) -> Iterator[None]:
    """Say what is special about the series if the block crashes."""
    try:
        yield
    except (LookupError, TypeError, AttributeError) as error:
        raise AssertionError(
            f"{type(error).__name__}: {error}, on a series of {len(series.values)} values with "
            f"{'no dates (clock is None)' if series.clock is None else 'dates'}, "
            f"periods={series.periods} and {len(series.inputs)} inputs. Do without what a series "
            "lacks; a feature may yield no column."
        ) from error


def is_installed(part: Part) -> bool:
    """Return whether a part, and every part within it, comes from an installed plugin."""
    classes = {entry.cls for entry in registry().entries.values()}
    inner = [value for value in part.get_params().values() if not isinstance(value, type)]
    inner += [item for value in inner if isinstance(value, tuple | list) for item in value]
    parts = [each for each in (part, *inner) if callable(each) or hasattr(each, "get_params")]
    return all(type(each) in classes for each in parts)


def copies(value: Any, part: Part) -> dict[str, Any]:
    """Return `value` as it comes back from each kind of storage that `part` can use."""
    made = {"a deep copy": copy.deepcopy(value)}
    if isinstance(value, Part | Record):
        names = argument_names(value)
        require(
            all(hasattr(value, name) for name in names),
            f"{type(value).__name__} must keep each argument of its constructor under the same "
            "name. Write it as a dataclass.",
        )
        constructor: Any = type(value)
        made["a rebuild from its fields"] = constructor(**{n: getattr(value, n) for n in names})
    if is_installed(part):
        try:
            text = json.dumps(encode(value), allow_nan=False)
        except ValueError as error:
            raise AssertionError(
                "Register every model and record along with the part, each with a `name`, and "
                f"keep only numbers, text, arrays, tuples and dicts in their fields. {error}"
            ) from error
        made |= {"JSON": decode(json.loads(text)), "pickling": pickle.loads(pickle.dumps(value))}
    return made


class _StrictScript(Script):
    """Tells a function that cannot stand alone from a part that offers no export."""

    def _refer(self, name: str, value: Any) -> str:
        try:
            return super()._refer(name, value)
        except NotImplementedError as error:
            raise AssertionError(f"A function for to_python refers to {name}. {error}") from error


def run_exported(write: Callable[[Script], str], **variables: Any) -> Any:
    """Return the result of exported code, or None if the part does not offer export."""
    script = _StrictScript(lambda index: f"values[{index}]")
    try:
        result = write(script)
    except NotImplementedError:
        return None
    code = script.render(f"run({', '.join(variables)})", [], result)
    namespace: dict[str, Any] = {}
    try:
        exec(code, namespace)
        with np.errstate(all="ignore"):
            return namespace["run"](**copy.deepcopy(variables))
    except Exception as error:
        raise AssertionError(
            f"The code from to_python fails with {type(error).__name__}: {error}. Bring functions "
            "in with script.helper, and values and names with script.literal."
        ) from error
