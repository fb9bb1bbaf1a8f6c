"""What parts and records have in common: a kind, a name, and constructor arguments."""

import functools
import inspect
import math
import numbers
from collections.abc import Collection
from typing import Any, ClassVar, Self, cast


def argument_names(owner: object) -> tuple[str, ...]:
    """Return the names of the arguments of an object's constructor."""
    cls: Any = type(owner)
    return _argument_names(cls)


@functools.cache
def _argument_names(cls: Any) -> tuple[str, ...]:
    parameters = inspect.signature(cls).parameters.values()
    return tuple(p.name for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD))


class Record:
    """Something that a fit leaves behind, and that is stored with it.

    Write a record as a frozen dataclass whose fields hold numbers, text, arrays, parts, other
    records, or tuples and dicts of these. Loading calls the constructor with the stored fields,
    so check in ``__post_init__`` whatever a kernel relies on, and give a new field a default.

    Attributes
    ----------
    name : str
        The class's name in stored files. A plugin registers its records along with its parts.
    """

    kind: ClassVar[str] = "record"
    name: ClassVar[str]


class _ClassName:
    """Reads as the name of the class that it is asked of."""

    def __get__(self, instance: object, owner: type) -> str:
        return owner.__name__


class Part:
    """A parameter object, as in scikit-learn: the constructor only stores its arguments.

    A dataclass is the shortest way to write one. Parts are shared between threads and fits,
    so they never change themselves.

    Attributes
    ----------
    name : str
        The name by which users choose the part. One that is not registered may leave it out,
        and goes by the name of its class.
    """

    kind: ClassVar[str]
    name: ClassVar[str] = cast("str", _ClassName())
    #: For errors: what else `_wrap` accepts.
    _wraps: ClassVar[str] = ""

    @classmethod
    def _wrap(cls, given: Any) -> "Part | None":
        """Return the part of this kind that something else, such as a function, stands for."""
        return None

    def check(self) -> None:
        """Raise a ValueError if a parameter is wrong. Called before every fit."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters, with those of nested parts as ``outer__inner`` if `deep`."""
        params = {name: getattr(self, name) for name in argument_names(self)}
        for name, value in list(params.items()) if deep else ():
            if hasattr(value, "get_params") and not isinstance(value, type):
                params |= {f"{name}__{key}": inner for key, inner in value.get_params().items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """Set parameters, those of nested parts as ``outer__inner``, and return the part."""
        for key in sorted(params, key=lambda key: "__" in key):
            name, _, inner = key.partition("__")
            require_choice(self, "a parameter", name, argument_names(self))
            if not inner:
                setattr(self, name, params[key])
            elif hasattr(getattr(self, name), "set_params"):
                getattr(self, name).set_params(**{inner: params[key]})
            else:
                raise ValueError(f"{key} cannot be set: give {name} as an instance first.")
        return self

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{k}={v!r}" for k, v in self.get_params(deep=False).items())
        return f"{type(self).__name__}({arguments})"


def is_function(given: Any, kind: str, *arguments: str) -> bool:
    """Return whether something is a function; raise a ValueError if it takes other arguments."""
    if not callable(given) or isinstance(given, type):
        return False
    try:
        inspect.signature(given).bind(*arguments)
    except TypeError:
        raise ValueError(
            f"A function given as a {kind} must take ({', '.join(arguments)}), and "
            f"{getattr(given, '__name__', given)} does not. Wrap it in one that does."
        ) from None
    except ValueError:
        pass  # Some functions written in C have no signature.
    return True


def require_choice(owner: object, name: str, value: object, allowed: Collection[object]) -> None:
    """Raise a ValueError that lists what is allowed, unless `value` is.

    Parameters
    ----------
    owner : object
        The part or estimator that has the parameter.
    name : str
        The parameter's name.
    value : object
        What was given.
    allowed : collection
        What may be given.
    """
    if not any(isinstance(value, type(choice)) and value == choice for choice in allowed):
        listed = ", ".join(map(repr, allowed)) or "nothing"
        raise ValueError(f"{type(owner).__name__}: {name} must be one of {listed}; got {value!r}.")


def require_number(
    owner: object,
    name: str,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    whole: bool = False,
    optional: bool = False,
) -> None:
    """Raise a ValueError that gives the allowed range, unless an attribute lies in it.

    Parameters
    ----------
    owner : object
        The part or estimator that has the parameter.
    name : str
        The parameter's name.
    low, high : float
        The least and the greatest value allowed.
    whole : bool, default=False
        Whether it must be an integer.
    optional : bool, default=False
        Whether None is allowed too.
    """
    value: Any = getattr(owner, name)
    if value is None and optional:
        return
    numeric = isinstance(value, numbers.Integral if whole else numbers.Real)
    if not (
        numeric and not isinstance(value, bool) and low <= value <= high and abs(value) < math.inf
    ):
        span = f"of at least {low:,}" if high == math.inf else f"from {low:,} to {high:,}"
        wanted = f"{'a whole number' if whole else 'a number'} {span}{', or None' * optional}"
        raise ValueError(f"{type(owner).__name__}: {name} must be {wanted}; got {value!r}.")
