"""The built-in parts, as classes."""

from ._engine.search import Search

__all__ = ["Search"]
