"""Checks for every kind of part."""

from .._engine.part import argument_names
from .._engine.registry import registry
from ..contract import Part
from ._support import copies, require, require_nothing_hidden, same


def check_name(part: Part) -> None:
    """A part's name belongs to its class, and is enough to make an installed part."""
    cls = type(part)
    require(
        "name" not in argument_names(part),
        "`name` has become a parameter. Write it without an annotation, as name = ...",
    )
    if any(entry.cls is cls for entry in registry().entries.values()):
        try:
            cls()
        except TypeError:
            raise AssertionError(
                f"Give every parameter of {cls.__name__} a default, so that its name is enough."
            ) from None


def check_parameters(part: Part) -> None:
    """The constructor only stores its arguments, so the part can be cloned and stored."""
    for how, copy in copies(part, part).items():
        require(
            same(part.get_params(deep=False), copy.get_params(deep=False)),
            f"The parameters differ after {how}. The constructor must store its arguments as "
            "they are; derive other values where they are used.",
        )
    part.check()


def check_parameters_hide_nothing(part: Part) -> None:
    """No parameter has the name of one of the contract's methods."""
    require_nothing_hidden(part)
