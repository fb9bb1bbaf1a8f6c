"""The factors that terms are made of: inputs through time, shapes, windows, anchors and cycles."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .anchors import Easter, Every, Holiday, LastWorkday, MonthEnd, MonthStart, NthWeekday, Yearly
from .cycles import Band, Cycle, DayCount, LikeSunday, Wave
from .proportion import Proportion
from .shapes import Flag, Hinge, Label, Saturation, Shaped, Slope, Step
from .signals import Decay, Gap, Lag, Mean, Value
from .windows import Edge, Event, Window
from .workdays import DueDate, Workday
from .year import Profile


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the factors."""
    register(Value, Lag, Mean, Decay, Gap, contract=1)
    register(Flag, Slope, Hinge, Step, Saturation, Proportion, Shaped, Label, contract=1)
    register(Holiday, Yearly, NthWeekday, Easter, Every, contract=1)
    register(MonthStart, MonthEnd, LastWorkday, Workday, DueDate, contract=1)
    register(Window, Edge, Event, contract=1)
    register(Wave, Profile, Cycle, Band, DayCount, LikeSunday, contract=1)
