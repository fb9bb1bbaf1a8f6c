"""The one place that knows calendars: it numbers the times of an index, and back."""

from .timeline import Timeline

__all__ = ["Timeline"]
