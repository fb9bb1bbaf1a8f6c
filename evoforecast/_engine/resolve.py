"""Turning what a user gives for a part into a checked instance."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from .part import Part
from .registry import registry

P = TypeVar("P", bound=Part)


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
    part = instance(base, given)
    part.check()
    if part.kind == "strategy" and (inner := getattr(part, "learner", None)) is not None:
        resolve(base, inner)
    return part


def instance(base: Callable[..., P], given: Any) -> P:
    """Return what `resolve` does, with its parameters unchecked."""
    cls = cast("type[P]", base)
    if isinstance(given, cls):
        return given
    if isinstance(given, str) and (entry := registry().entries.get((cls.kind, given))):
        try:
            return entry.cls()
        except TypeError as error:
            raise ValueError(
                f"The {cls.kind} {given!r} cannot be made from its name alone: {error}. "
                f"Give an instance of {entry.cls.__name__}."
            ) from error
    if isinstance(given, type) and issubclass(given, cls):
        raise ValueError(f"{given.__name__} is a class; give an instance, {given.__name__}().")
    if (wrapped := cls._wrap(given)) is not None:
        return cast("P", wrapped)
    known = ", ".join(registry().names(cls.kind))
    skipped = "".join(f" The plugin {f.plugin!r} failed to load." for f in registry().failures)
    raise ValueError(
        f"{given!r} is not a known {cls.kind}. Choose one of {known}; "
        f"or give an instance of {cls.__name__}{cls._wraps}.{skipped}"
    )
