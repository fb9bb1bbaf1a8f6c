"""Which checks a part gets, and the two ways to run them."""

from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any

from ..contract import (
    Baseline,
    Factor,
    Feature,
    Fitness,
    Operator,
    Part,
    Representation,
    Strategy,
    factor_classes,
    resolve,
)
from . import (
    _baseline,
    _breeder,
    _factor,
    _feature,
    _fitness,
    _learner,
    _model,
    _operator,
    _part,
    _rows,
)

Check = Callable[[Any], None]

#: For each kind of part, the modules whose functions named check_... it gets.
_KINDS: dict[Any, tuple[ModuleType, ...]] = {
    Representation: (_learner, _model),
    Fitness: (_fitness,),
    Strategy: (_learner, _model),
    Feature: (_feature, _rows),
    Baseline: (_baseline, _rows),
    Operator: (_operator, _model),
}


def check_part(part: Any, kind: str | None = None) -> None:
    """Run every check that applies to a part, and report all the failures together.

    Parameters
    ----------
    part : Part, type, str or function
        An instance, or a class of factor; or, with `kind`, whatever stands for such a part.
    kind : str, optional
        "representation", "fitness", "strategy", "feature", "baseline", "operator" or "factor".

    Raises
    ------
    AssertionError
        If the part breaks the contract. The message names each check and says what to mend.

    Examples
    --------
    >>> def cubic(predicted, actual, weights):
    ...     return abs(predicted - actual) ** 3 @ weights
    >>> check_part(cubic, kind="fitness")
    """
    part = _instance(part, kind)
    failures: dict[str, str] = {}
    crash = None
    for check in _checks(part):
        try:
            check(part)
        except AssertionError as error:
            failures.setdefault(str(error), check.__name__)
        except Exception as error:
            failures.setdefault(f"{type(error).__name__}: {error}", check.__name__)
            crash = crash or error
    if failures:
        lines = "".join(f"\n- {name}: {message}" for message, name in failures.items())
        raise AssertionError(f"{_label(part)} breaks the {part.kind} contract:{lines}") from crash


def parametrize_with_checks(parts: Iterable[Any], kind: str | None = None) -> Any:
    """Return a pytest decorator that makes a test of each check that applies to each part.

    Parameters
    ----------
    parts : iterable
        Each as `check_part` takes it.
    kind : str, optional
        The kind of them all, if they are names or functions.

    Examples
    --------
    >>> @parametrize_with_checks(["mae", "huber"], kind="fitness")
    ... def test_contract(part, check):
    ...     check(part)
    """
    import pytest

    cases = [
        pytest.param(part, check, id=f"{_label(part)}-{check.__name__}")
        for part in (_instance(given, kind) for given in parts)
        for check in _checks(part)
    ]
    return pytest.mark.parametrize(("part", "check"), cases)


def _instance(given: Any, kind: str | None) -> Any:
    if kind == Factor.kind or issubclass(given if isinstance(given, type) else type(given), Factor):
        return factor_classes([given])[0]
    bases = {base.kind: base for base in _KINDS}
    if kind is None and isinstance(given, Part) and issubclass(type(given), tuple(_KINDS)):
        return given
    if kind not in bases:
        raise ValueError(
            f"Give an instance of a part; or, with a name or a function, kind as one of "
            f"{', '.join(bases)}, factor. Got {given!r} and kind={kind!r}."
        )
    return resolve(bases[kind], given)


def _checks(part: Any) -> list[Check]:
    modules = [_factor]
    if part.kind != Factor.kind:
        breeds = (
            isinstance(part, Representation) and type(part).breeder is not Representation.breeder
        )
        own = next(modules for base, modules in _KINDS.items() if isinstance(part, base))
        modules = [_part, *[_breeder] * breeds, *own]
    found = (f for each in modules for name, f in vars(each).items() if name.startswith("check_"))
    return [check for check in found if isinstance(part, _learner.ONLY_FOR.get(check, object))]


def _label(part: Any) -> str:
    wrapped = part if isinstance(part, type) else vars(part).get("function")
    return str(getattr(wrapped, "__name__", type(part).__name__))
