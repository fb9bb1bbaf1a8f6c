"""What a replay concludes, as plain numbers."""

from dataclasses import dataclass, field

import numpy as np

from evoforecast.contract import Floats, Mask, Record

#: A column of the drivers, one of its values, and the chance that the series is zero there.
Closure = tuple[int, float, float]


@dataclass(frozen=True, eq=False)
class Rules(Record):
    """What the fit has settled for every replay.

    Attributes
    ----------
    active : bool
        Whether the baseline accepts an adjusted series. If not, only limits are found.
    robust : bool
        Whether anomalies are looked for.
    relative, adds : bool
        Whether there are effects that multiply the series plus `shift`, or effects that add.
    rate : float
        If effects add to intermittent demand, its mean without them.
    closable : tuple
        Each column and value of the drivers that may mean zero, and its turn: 0 for an input that
        is known ahead, 2 for a holiday, and 1 for any other.
    """

    name = "rules"

    active: bool = False
    robust: bool = False
    allow_negative: bool = False
    relative: bool = False
    adds: bool = False
    shift: float = 0.0
    rate: float = 0.0
    closable: tuple[tuple[int, float, int], ...] = ()


@dataclass(frozen=True)
class Anomaly(Record):
    """An anomaly from position `start` up to and with `until`.

    Attributes
    ----------
    what : str
        "outlier", "episode", "shift", "new season", "launch" or "end"; or, for a jump that ends
        the history, "pending".
    actual, expected : float
        The values at `start`.
    lift : float
        How far the history before it was moved, on the scale of `Findings.jump_scale`.
    """

    name = "anomaly"

    what: str
    start: int
    until: int
    actual: float
    expected: float
    lift: float = 0.0


@dataclass(frozen=True, eq=False)
class Limits(Record):
    """Where the history says that a forecast can lie. Pairs hold the lower side first.

    Attributes
    ----------
    points, values : tuple of float
        The limits of a forecast, and those of any value that may come.
    cap : str
        An input that the series never exceeds, if there is one.
    growing, firm : int and bool
        1 for a running total, and -1 for one of negative amounts; and whether that limits the
        values too, beside the forecast.
    edges : tuple of float
        The range of the `count` values. A forecast is held back once it lies a range beyond, or
        further than the series has been moving by `paces` a step, or compounding at `rates`.
    effects : tuple of float
        The range of the effects in the history.
    """

    name = "limits"

    points: tuple[float, float] = (-np.inf, np.inf)
    values: tuple[float, float] = (-np.inf, np.inf)
    cap: str = ""
    growing: int = 0
    count: int = 1
    edges: tuple[float, float] = (-np.inf, np.inf)
    paces: tuple[float, float] = (0.0, 0.0)
    rates: tuple[float, float] = (0.0, 0.0)
    effects: tuple[float, float] = (0.0, 0.0)
    firm: bool = True


@dataclass(frozen=True, eq=False)
class Findings(Record):
    """What a replay found.

    Attributes
    ----------
    first, last : int
        The positions of the first and the last value that it read.
    launch : int
        The position before which nothing is read.
    rest, counted : ndarray
        From `first` on: the series without its effects and anomalies, and which values count.
    codes : tuple of float
        Values that stand for missing, such as -9999.
    strengths : ndarray
        How much of its size each driver's effect now has.
    ended, idle : float and int
        The chance that the series has ended, and how many zeros it ends with.
    over : int
        The position from which it was clear that the series had ended.
    lasting, jump : float
        The chance that a jump at the very end is a shift, and its size.
    jump_scale : tuple of float
        Jumps are those of ``soft_log(rest + shift, knee)``.
    moves : ndarray
        On that scale, how far the rest was moved to suit a new season; empty if there is none.
    exact, proven, breakable : float
        From 0 to 1: an exact formula's share of the forecast, how far it may leave the limits,
        and how far the intervals allow for its end.
    """

    name = "findings"

    first: int = 0
    last: int = -1
    launch: int = 0
    rest: Floats = field(default_factory=lambda: np.empty(0))
    counted: Mask = field(default_factory=lambda: np.empty(0, bool))
    codes: tuple[float, ...] = ()
    closures: tuple[Closure, ...] = ()
    anomalies: tuple[Anomaly, ...] = ()
    strengths: Floats = field(default_factory=lambda: np.empty(0))
    ended: float = 0.0
    idle: int = 0
    over: int = 10**15
    lasting: float = 0.0
    jump: float = 0.0
    jump_scale: tuple[float, float] = (0.0, 0.0)
    moves: Floats = field(default_factory=lambda: np.empty(0))
    exact: float = 0.0
    proven: float = 0.0
    breakable: float = 1.0
    limits: Limits = field(default_factory=Limits)

    def __post_init__(self) -> None:
        if not (self.rest.shape == self.counted.shape and np.isfinite(self.rest).all()):
            raise ValueError("The rest of a series must be finite, with a mark for each value.")
