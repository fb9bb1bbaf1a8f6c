"""Upgrading a stored document as data, a version at a time. Only `storage` imports this."""

from typing import Any

from . import format_1

_UPGRADES = (format_1.upgraded,)
FORMAT_VERSION = len(_UPGRADES) + 1


def upgraded(content: Any, version: int) -> Any:
    """Return a document's content in today's format."""
    for upgrade in _UPGRADES[version - 1 :]:
        content = upgrade(content)
    return content
