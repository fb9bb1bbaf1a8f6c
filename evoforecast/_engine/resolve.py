"""Turning what a user gives for a part into a checked instance."""

import copy
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .estimator import EstimatorLearner, is_regressor
from .feature import FunctionFeature
from .fitness import FunctionFitness
from .operator import FunctionOperator
from .part import Part, argument_names
from .registry import registry
from .strategy import FunctionStrategy, Strategy

P = TypeVar("P", bound=Part)

_WRAPPERS: dict[str, Callable[[Any], Part]] = {
    "feature": FunctionFeature,
    "fitness": FunctionFitness,
    "operator": FunctionOperator,
    "strategy": FunctionStrategy,
}
# An operator counts its own arguments.
_ARGUMENTS = {
    "feature": ("values",),
    "fitness": ("predicted", "actual", "weights"),
    "strategy": ("table", "task"),
}


def resolve(base: Callable[..., P], given: Any) -> P:
    """Return the part that a name, an instance or a plain function stands for.

    Parameters
    ----------
    base : type
        The contract's base class for the kind of part, such as `Operator`.
    given : object
        For a strategy also a scikit-learn regressor, or a tuple that nests, outer first.

    Raises
    ------
    ValueError
        If there is no such part, or one of its parameters is wrong.
    """
    part = _instance(cast("type[Part]", base), given)
    part.check()
    if isinstance(part, Strategy) and part.learner is not None:
        resolve(Strategy, part.learner)
    return cast("P", part)


def _instance(base: type[Part], given: Any) -> Part:
    kind = base.kind
    if isinstance(given, base):
        return given
    if isinstance(given, str) and (entry := registry().entries.get((kind, given))):
        try:
            return cast("Part", entry.cls())
        except TypeError as error:
            raise ValueError(
                f"The {kind} {given!r} cannot be made from its name alone: {error}. "
                f"Give an instance of {entry.cls.__name__}."
            ) from error
    if isinstance(given, type) and issubclass(given, base):
        raise ValueError(f"{given.__name__} is a class; give an instance, {given.__name__}().")
    if kind == "strategy" and isinstance(given, tuple | list) and given:
        return _nest(given[0], given[1:])
    if kind == "strategy" and is_regressor(given):
        return EstimatorLearner(given)
    if kind in _WRAPPERS and callable(given) and not isinstance(given, type):
        if kind in _ARGUMENTS and not _takes(given, _ARGUMENTS[kind]):
            raise ValueError(
                f"A function given as a {kind} must take ({', '.join(_ARGUMENTS[kind])}), and "
                f"{getattr(given, '__name__', given)} does not. Wrap it in one that does."
            )
        return _WRAPPERS[kind](given)
    others = ", a function" * (kind in _WRAPPERS) + ", a scikit-learn regressor" * (
        kind == "strategy"
    )
    skipped = "".join(f" The plugin {f.plugin!r} failed to load." for f in registry().failures)
    raise ValueError(
        f"{given!r} is not a known {kind}. Choose one of {', '.join(registry().names(kind))}; "
        f"or give an instance of {base.__name__}{others}.{skipped}"
    )


def _takes(function: Callable[..., Any], arguments: tuple[str, ...]) -> bool:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        return False
    except ValueError:
        pass  # Some functions written in C have no signature.
    return True


def _nest(first: Any, rest: tuple[Any, ...] | list[Any]) -> Part:
    outer = cast("Strategy", copy.copy(_instance(Strategy, first)))
    if rest:
        if "learner" not in argument_names(outer) or outer.learner is not None:
            raise ValueError(f"{outer!r} has no free `learner`, so it must come last in the tuple.")
        outer.learner = _nest(rest[0], rest[1:])
    return outer
