"""Reading and writing the nodes of a document, which `codec.encode` describes."""

from collections.abc import Callable
from typing import Any

from ..codec import LEAVES

Node = dict[str, Any]


def record(name: str, /, **fields: Any) -> Node:
    """Return the node of a record of the engine, the method or the adapters."""
    return {"$": f"record/{name}", "fields": fields}


def built_in(tag: str, /, **fields: Any) -> Node:
    """Return the node of a built-in plugin's class, such as "factor/slope"."""
    return {"$": tag, "plugin": "evoforecast", "fields": fields}


def rewritten(data: Any, change: Callable[[Node], Any]) -> Any:
    """Return a document in which each node is changed, the inner ones first."""
    if isinstance(data, list):
        return [rewritten(item, change) for item in data]
    if not isinstance(data, dict) or data.get("$") in LEAVES:
        return data
    inner = {key: rewritten(item, change) for key, item in data.items()}
    return change(inner) if "$" in inner else inner
