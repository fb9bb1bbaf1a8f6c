"""Keeps calendars of the ``holidays`` package whole when sktime clones an estimator.

A calendar is a dict that fills itself on demand, and skbase copies any dict as a plain one. A
pipeline or a tuner clones what it holds by its own rules, so a rule of the forecaster's would not
be asked. Ours joins skbase's defaults, and applies to nothing but calendars.
"""

import copy
from typing import Any

from skbase.base._clone_plugins import DEFAULT_CLONE_PLUGINS, BaseCloner

from ..timeline.calendars import is_calendar


class _CloneCalendar(BaseCloner):
    def _check(self, obj: Any) -> bool:
        return is_calendar(obj)

    def _clone(self, obj: Any) -> Any:
        return copy.deepcopy(obj)


def keep_calendars_in_clones() -> None:
    """Add the rule, once."""
    if _CloneCalendar not in DEFAULT_CLONE_PLUGINS:
        DEFAULT_CLONE_PLUGINS.insert(0, _CloneCalendar)
