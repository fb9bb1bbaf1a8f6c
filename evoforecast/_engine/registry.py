"""Finding parts through the ``evoforecast`` entry-point group."""

import functools
import inspect
import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import pluggy

from .alerts import PluginWarning
from .part import Part, Record

CONTRACT_VERSION = 1
KINDS = ("representation", "fitness", "strategy", "feature", "baseline", "operator", "factor")
SWITCH = "EVOFORECAST_PLUGINS"
_PROJECT = "evoforecast"

hookimpl = pluggy.HookimplMarker(_PROJECT)


class _Hooks:
    @pluggy.HookspecMarker(_PROJECT)
    def register_parts(self, register: Callable[..., None]) -> None:
        """Call ``register(*classes, contract=1)`` with the plugin's parts and records."""


@dataclass(frozen=True)
class Entry:
    """A registered class, and the distribution that it comes from."""

    kind: str
    name: str
    cls: type[Any]
    origin: str


@dataclass(frozen=True)
class Failure:
    """A plugin that was skipped, and why."""

    plugin: str
    origin: str
    reason: str


class Registry:
    """The parts of some plugins. A plugin is taken whole or not at all."""

    def __init__(self, points: Iterable[EntryPoint]) -> None:
        self.entries: dict[tuple[str, str], Entry] = {}
        self.failures: list[Failure] = []
        # Built-in plugins come first, so that no other can take their names.
        for point in sorted(points, key=lambda p: (_origin(p) != _PROJECT, _origin(p), p.name)):
            try:
                self.entries |= self._read(point.load(), _origin(point))
            except (Exception, SystemExit) as error:
                failure = Failure(point.name, _origin(point), f"{type(error).__name__}: {error}")
                self.failures.append(failure)
                message = (
                    f"The plugin {point.name!r} of {failure.origin} is skipped. {failure.reason}"
                )
                warnings.warn(message, PluginWarning, stacklevel=2)

    def names(self, kind: str) -> list[str]:
        """Return the names of one kind of part."""
        return sorted(name for entry_kind, name in self.entries if entry_kind == kind)

    def _read(self, plugin: object, origin: str) -> dict[tuple[str, str], Entry]:
        found: dict[tuple[str, str], Entry] = {}

        def register(*classes: type, contract: int) -> None:
            if contract != CONTRACT_VERSION:
                raise ValueError(
                    f"it wants version {contract} of the plugin contract, and this is version "
                    f"{CONTRACT_VERSION}. Upgrade whichever of the two is older."
                )
            for cls in classes:
                key = _key(cls)
                if taken := self.entries.get(key) or found.get(key):
                    raise ValueError(f"the {key[0]} name {key[1]!r} is taken by {taken.origin}.")
                found[key] = Entry(*key, cls, origin)

        # A manager for each plugin, since one failing hook would abort a shared call.
        manager = pluggy.PluginManager(_PROJECT)
        manager.add_hookspecs(_Hooks)
        manager.register(plugin)
        try:
            manager.check_pending()
        except pluggy.PluginValidationError as error:
            hook = str(error).partition(" in plugin")[0]
            raise ValueError(f"{hook}; the one hook is 'register_parts'.") from None
        manager.hook.register_parts(register=register)
        if not found:
            raise ValueError("it registers nothing. Mark a function register_parts with @hookimpl.")
        return found


def _origin(point: EntryPoint) -> str:
    if not point.dist:
        return point.module
    # Reading a distribution's metadata is slow, and our own entry points are most of the group.
    ours = point.module.startswith("evoforecast_plugins.")
    return _PROJECT if ours else point.dist.name or point.module


def _key(cls: Any) -> tuple[str, str]:
    if not (isinstance(cls, type) and issubclass(cls, Part | Record) and hasattr(cls, "kind")):
        raise TypeError(
            f"{cls!r} is not a subclass of one of the contract's base classes. Register classes, "
            "not instances or functions."
        )
    if not isinstance(vars(cls).get("name"), str):
        raise TypeError(f"{cls.__name__} needs a class attribute `name` of its own.")
    if inspect.isabstract(cls):
        missing = ", ".join(sorted(cls.__abstractmethods__))  # type: ignore[union-attr]
        raise TypeError(f"{cls.__name__} must define {missing}.")
    if cls.name == "auto":
        raise ValueError("the name 'auto' is reserved.")
    return cls.kind, cls.name


def registry() -> Registry:
    """Return the installed parts, which are loaded on first use."""
    switch = os.environ.get(SWITCH) or "all"
    if switch not in ("all", "builtin"):
        raise ValueError(f"The variable {SWITCH} must be 'all' or 'builtin'; got {switch!r}.")
    return _load(switch)


@functools.cache
def _load(switch: str) -> Registry:
    points = entry_points(group=_PROJECT)
    return Registry(p for p in points if switch == "all" or _origin(p) == _PROJECT)


def available() -> dict[str, list[str]]:
    """List the installed parts.

    Returns
    -------
    dict of str to list of str
        For each kind of part, the names that may be given for it.

    Examples
    --------
    >>> "expression" in available()["representation"]
    True
    """
    return {kind: registry().names(kind) for kind in KINDS}
