"""Records and parts as plain data, and back. Nothing in JSON data is ever executed."""

import dataclasses
import functools
import inspect
import itertools
import math
from collections.abc import Iterator
from types import GenericAlias
from typing import Any

import numpy as np

from .model import Model
from .part import Part, Record, argument_names
from .registry import registry
from .table import Column

_DTYPES = frozenset("biufU")
# Every text of an array takes the room of the longest. A file may pad this many characters in all.
_MOST_PADDING = 4_000_000
_OWN_PACKAGES, _BUILT_IN = ("evoforecast.", "evoforecast_adapters."), "evoforecast_plugins."
_SCALARS = (type(None), bool, int, float, str)
#: The nodes that hold no further nodes.
LEAVES = ("array", "object")


class MissingPluginError(ValueError):
    """A stored model needs a part that is not installed."""


def _own_classes() -> dict[tuple[str, str], type[Any]]:
    """Return the classes that belong to no plugin."""
    found: dict[tuple[str, str], type[Any]] = {}
    waiting: list[type[Any]] = [Record, Part]
    while waiting:
        cls = waiting.pop()
        waiting += cls.__subclasses__()
        if cls.__module__.startswith(_OWN_PACKAGES) and isinstance(vars(cls).get("name"), str):
            found[cls.kind, cls.name] = cls
    return found


def tag_of(cls: type[Any]) -> dict[str, Any]:
    """Return how a pickle names a class of part or record. Only a third party's is held itself."""
    name = vars(cls).get("name")
    if not (isinstance(name, str) and cls.__module__.startswith((*_OWN_PACKAGES, _BUILT_IN))):
        return {"$": "class", "class": cls}
    plugin = {"plugin": "evoforecast"} if cls.__module__.startswith(_BUILT_IN) else {}
    return {"$": f"{cls.kind}/{name}"} | plugin


def is_made_of_fields(value: object) -> bool:
    """Return whether a pickle should hold an object's fields, and leave the rest to `decode`."""
    if isinstance(value, Part) and "class" not in tag_of(type(value)):
        return True
    return isinstance(value, Column | Part | Record) and dataclasses.is_dataclass(value)


def encode(value: Any, strict: bool = True) -> Any:
    """Return `value` as data that JSON can hold; or, unless `strict`, that a pickle can.

    A pickle holds arrays, and whatever is not ours, as they are.
    """
    own, entries = (_own_classes(), registry().entries) if strict else ({}, {})
    models: dict[int, dict[str, Any]] = {}
    numbers = itertools.count()

    def walk(value: Any) -> Any:
        # A model that many series share is written once.
        if not isinstance(value, Model):
            return plain(value)
        if (written := models.get(id(value))) is None:
            return models.setdefault(id(value), plain(value))
        return {"$": "same", "as": written.setdefault("id", next(numbers))}

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic if strict else np.number | np.bool_):
            value = value.item()
        if not (strict or type(value) in (tuple, list) or _is_plain_dict(value)):
            if not is_made_of_fields(value):
                return value if type(value) in _SCALARS else {"$": "object", "value": value}
            tag = {"$": "column"} if isinstance(value, Column) else tag_of(type(value))
            return tag | {"fields": {n: walk(getattr(value, n)) for n in argument_names(value)}}
        if isinstance(value, float) and not math.isfinite(value):
            return {"$": "float", "value": str(value)}
        if value is None or isinstance(value, int | float | str):
            return value
        if isinstance(value, tuple | range):
            return [walk(item) for item in value]
        if isinstance(value, list):
            return {"$": "list", "items": walk(tuple(value))}
        if isinstance(value, dict) and all(isinstance(key, str) for key in value):
            return {"$": "dict", "items": [[key, walk(item)] for key, item in value.items()]}
        if isinstance(value, np.ndarray) and value.dtype.kind in _DTYPES:
            flat = value.ravel().tolist()
            if value.dtype.kind == "f":
                flat = [number if math.isfinite(number) else str(number) for number in flat]
            return {"$": "array", "dtype": value.dtype.str, "shape": [*value.shape], "items": flat}
        if isinstance(value, type):  # Only factors are given as classes, and a name does as well.
            entry = entries.get(("factor", vars(value).get("name", "")))
            if entry and entry.cls is value:
                return entry.name
        if not isinstance(value, Column | Part | Record):
            raise ValueError(_refusal(value))
        fields = {name: walk(getattr(value, name)) for name in argument_names(value)}
        if isinstance(value, Column):
            return {"$": "column", "fields": fields}
        key = (value.kind, vars(type(value)).get("name", ""))
        if own.get(key) is type(value):
            return {"$": "/".join(key), "fields": fields}
        if key in entries and entries[key].cls is type(value):
            return {"$": "/".join(key), "plugin": entries[key].origin, "fields": fields}
        raise ValueError(_refusal(value))

    return walk(value)


def _is_plain_dict(value: object) -> bool:
    return type(value) is dict and all(isinstance(key, str) for key in value)


def _refusal(value: object) -> str:
    what = "the scikit-learn model " if hasattr(value, "__sklearn_tags__") else ""
    return (
        f"JSON cannot hold {what}{getattr(value, '__name__', type(value).__name__)}: it holds "
        "only the parts and records of installed plugins. Use sktime's save(), or pickle."
    )


def _numbered(data: Any) -> Iterator[tuple[int, Any]]:
    if isinstance(data, dict) and "id" in data and "$" in data:
        yield data["id"], data
    if isinstance(data, list) or (isinstance(data, dict) and data.get("$") not in LEAVES):
        for item in data.values() if isinstance(data, dict) else data:
            yield from _numbered(item)


def _require_numbers(cls: type, fields: dict[str, Any]) -> None:
    """Refuse anything but numbers in the fields of one of our records that are declared so."""
    declared_types = (inspect.get_annotations(base).items() for base in cls.__mro__)
    for name, declared in itertools.chain(*declared_types):
        for scalar, allowed in ((int, int), (float, int | float)):
            if name in fields and declared in (scalar, GenericAlias(tuple, (scalar, ...))):
                values = [fields[name]] if declared is scalar else fields[name]
                if not all(isinstance(value, allowed) for value in values):
                    raise ValueError(f"{cls.__name__}.{name} must hold {scalar.__name__} alone")


def _padding(dtype: np.dtype[Any], items: list[str]) -> int:
    """Count the characters of a text array that are out of all proportion to what is stored."""
    if not (isinstance(items, list) and all(isinstance(item, str) for item in items)):
        raise ValueError("an array of text must hold text alone")
    width = dtype.itemsize // 4 or max(map(len, items), default=0)
    return max(width * len(items) - 8 * sum(len(item) + 1 for item in items), 0)


def decode(data: Any) -> Any:
    """Return what `encode` was given. Wrong data raises whatever the constructors raise."""
    own, entries = _own_classes(), registry().entries

    written, padding = dict(_numbered(data)), 0

    def array(data: dict[str, Any]) -> Any:
        nonlocal padding
        dtype = np.dtype(data["dtype"])
        padding += _padding(dtype, data["items"]) if dtype.kind == "U" else 0
        if dtype.kind not in _DTYPES or padding > _MOST_PADDING:
            raise ValueError(f"an array cannot hold {dtype}")
        return np.array(data["items"], dtype).reshape(data["shape"])

    @functools.cache
    def shared(number: int) -> Any:
        return walk({key: item for key, item in written[number].items() if key != "id"})

    def walk(data: Any) -> Any:
        if isinstance(data, list):
            return tuple(walk(item) for item in data)
        if not isinstance(data, dict):
            return data
        if "id" in data:
            return shared(data["id"])
        match data["$"]:
            case "same":
                return shared(data["as"])
            case "float":
                return float(data["value"])
            case "list":
                return [walk(item) for item in data["items"]]
            case "dict":
                return {key: walk(item) for key, item in data["items"]}
            case "object":
                return data["value"]
            case "array":
                return array(data)
        cls = Column if data["$"] == "column" else find(data)
        fields = {name: walk(field) for name, field in data["fields"].items()}
        if issubclass(cls, Record) and cls.__module__.startswith("evoforecast"):
            _require_numbers(cls, fields)
        return cls(**fields)

    def find(data: dict[str, Any]) -> type[Any]:
        kind, _, name = data["$"].partition("/")
        if kind == "class":
            return data["class"]
        if "plugin" not in data:
            return own[kind, name]
        if (entry := entries.get((kind, name))) and entry.origin == data["plugin"]:
            return entry.cls
        raise MissingPluginError(
            f"The stored model needs the {kind} {name!r} of the plugin {data['plugin']!r}, which "
            "is not loaded. Install it; `evoforecast plugins` shows what failed to load."
        )

    return walk(data)
