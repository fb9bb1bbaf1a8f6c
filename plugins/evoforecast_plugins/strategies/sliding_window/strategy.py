"""The `sliding_window` strategy: two windows that compete, and adapt their length."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evoforecast.contract import (
    Fit,
    Floats,
    Ints,
    Seeds,
    Strategy,
    Table,
    Task,
    join,
    require_choice,
    require_number,
)

from ..runs import forecast_losses, leaders
from .model import WindowModel
from .state import LONG, SHORT, Stand, Window, WindowState, row_keys

_SLIDES = 20
_GENERATIONS = 10  # Few, because each slide starts from what the last one found.
_UNLIMITED = 2**62
_TIE = 1e-9


@dataclass
class SlidingWindow(Strategy):
    """Slide two windows through the history, and let the better forecaster set their length.

    Both grow when the longer forecast the newest points better, and shrink when the shorter did.
    Each run starts from pieces of the window's last fittest. An update slides on from there.
    Lengths count points: the times that have a row to learn from.

    Parameters
    ----------
    windows : tuple of two int, optional
        The lengths at the start; by default a sixth and a third of the history. If they are given,
        nothing depends on how long the history is, and updates give what one fit would.
    limits : tuple of two int, optional
        The least length of the shorter and the greatest of the longer. By default half of the
        shorter's first length, and none.
    slide : int, optional
        The windows move whenever this many new points have come. By default 1 if `windows` is
        given, and otherwise as many as make 20 slides at most, the last at the newest point.
    growth : int, optional
        The points by which both grow or shrink; by default as many as they slide.
    signal_after : int, default=3
        This many growths in a row signal a stable regime, and this many shrinks a shift.
    dormants : bool, default=True
        Whether a shift brings back fit candidates of the stable regimes before the last.
    learner : str, Strategy or scikit-learn regressor, optional
        What is fitted on each window; by default the search, for 10 generations.
    """

    name = "sliding_window"

    windows: tuple[int, int] | None = None
    limits: tuple[int, int] | None = None
    slide: int | None = None
    growth: int | None = None
    signal_after: int = 3
    dormants: bool = True
    learner: Any = None

    def check(self) -> None:
        require_number(self, "slide", 1, whole=True, optional=True)
        require_number(self, "growth", 0, whole=True, optional=True)
        require_number(self, "signal_after", 1, whole=True)
        require_choice(self, "dormants", self.dormants, (True, False))
        for name in ("windows", "limits"):
            match getattr(self, name):
                case None:
                    pass
                case (int() | np.integer() as low, int() | np.integer() as high) if 0 < low < high:
                    pass
                case wrong:
                    raise ValueError(
                        f"SlidingWindow: {name} must be None or two positive whole numbers, the "
                        f"smaller first, such as (12, 24); got {wrong!r}."
                    )
        if self.windows and self.limits:
            (short, long), (least, most) = self.windows, self.limits
            if short < least or long > most:
                raise ValueError(
                    f"SlidingWindow: windows={self.windows!r} must lie within "
                    f"limits={self.limits!r}. Change one of the two."
                )

    def fit(self, table: Table, task: Task) -> Fit:
        points = np.unique(table.time[table.weights > 0])
        state = task.state
        # A state that has seen later points than the table's would leak them.
        if state is None or state.stands[-1].time > table.time[-1]:
            state = self._start(len(points), task)
        task = task.with_search(generations=_GENERATIONS)
        held_out = state.recall(table)

        ends = self._ends(state, points)
        for done, end in enumerate(ends):
            if task.expired and end != ends[-1]:
                continue  # The last slide is always made: it gives the model.
            winner = self._compare_windows(state, table, int(points[end - 1]), held_out, task)
            state = self._slide(state, winner, table, points[:end], task, len(ends) - done)
        # Rows after the last slide have been forecast too.
        self._compare_windows(state, table, int(table.time[-1]), held_out, task)

        stand, trace = state.stands[-1], state.trace()
        winning, losing = state.windows[stand.winner], state.windows[1 - stand.winner]
        return Fit(
            WindowModel(stand.models[stand.winner], trace),
            join([winning.fittest, losing.fittest]),
            state=replace(state, rows=row_keys(table), outputs=held_out),
            held_out=held_out,
            front=winning.front,
            trace=trace,
            held_out_is_later=True,
        )

    def _start(self, points: int, task: Task) -> WindowState:
        least, most = self.limits or (1, _UNLIMITED)
        short = max(points // 6, min(8, points // 3), 1)
        short = max(least, min(short, most // 2))
        short, long = self.windows or (short, min(2 * short, most, max(points, short)))
        if long > points:
            setting = f"windows={self.windows!r}" if self.windows else f"limits={self.limits!r}"
            raise ValueError(
                f"SlidingWindow: {setting} needs {long} points to learn from, and there are "
                f"{points}. Give smaller lengths, or None to suit them to the history."
            )
        limits = self.limits or (math.ceil(short / 2), most)
        growth = self._stride(points - long) if self.growth is None else self.growth
        return WindowState(
            int(task.rng.integers(2**62)),
            (int(limits[0]), int(limits[1])),
            int(growth),
            (Window(int(short)), Window(int(long))),
        )

    def _stride(self, new_points: int) -> int:
        return self.slide or (1 if self.windows else max(1, math.ceil(new_points / (_SLIDES - 1))))

    def _ends(self, state: WindowState, points: Ints) -> range:
        """Return how many points are known at each of the slides to come."""
        if state.stands:
            known = int(np.searchsorted(points, state.stands[-1].time, side="right"))
        else:
            known = state.windows[LONG].length
        stride = self._stride(len(points) - known)
        if self.slide:
            first = known + stride * bool(state.stands)
        else:
            first = known + bool(state.stands)
            first += (len(points) - first) % stride
        return range(first, len(points) + 1, stride)

    @staticmethod
    def _compare_windows(
        state: WindowState, table: Table, until: int, held_out: Floats, task: Task
    ) -> int | None:
        """Write the forecasts since the last slide to `held_out`; return the better window."""
        if not state.stands:
            return None
        new = slice(*np.searchsorted(table.time, [state.stands[-1].time, until], side="right"))
        rows = table.take(new)
        both, held_out[new] = state.forecast(rows)
        scored = np.isfinite(both).all(axis=0) & (rows.weights > 0)
        if not scored.any():
            return None
        rows, both = rows.take(scored), both[:, scored]
        # Windows that agree but for rounding are no sign of a shift, nor of its absence.
        if np.abs(both[SHORT] - both[LONG]).max() <= _TIE * np.abs(both).max():
            return None
        short, long = forecast_losses(rows, both, task)
        return None if short == long else LONG if long < short else SHORT

    def _slide(
        self,
        state: WindowState,
        winner: int | None,
        table: Table,
        known: Ints,
        task: Task,
        slides_left: int,
    ) -> WindowState:
        """Resize the windows towards the `winner`, and evolve both up to the last `known` point."""
        regimes, change = state.regimes, 0
        if winner is None:
            winner = state.stands[-1].winner if state.stands else LONG
        else:
            move = 1 if winner == LONG else -1
            regimes = regimes.after(move, self.signal_after, state.windows[winner].fittest)
            (least, most), (short, long) = state.limits, (w.length for w in state.windows)
            room = min(most, len(known)) - long if move > 0 else short - least
            change = move * max(0, min(state.growth, room))

        now = int(known[-1])
        stop = int(np.searchsorted(table.time, now, side="right"))
        task = replace(task, rng=np.random.default_rng([state.seed, len(state.log)]))
        dormants = regimes.awake() if self.dormants else None
        windows, models = [], []
        for index, window in enumerate(state.windows):
            length = window.length + change
            start = np.searchsorted(table.time, known[-length:][0])
            seeds = join([window.fittest, dormants])
            fit = task.run(
                self.learner,
                table.take(slice(start, stop)),
                seeds=Seeds(seeds, as_parts=True) if seeds else None,
                state=window.state,
                share=1 / (2 * slides_left - index),
                front=slides_left == 1 and index == winner,
            )
            windows.append(Window(length, leaders([fit]), fit.state, fit.front))
            models.append(fit.model)

        stands = (*state.stands, Stand(now, tuple(models), winner))
        earliest_origin = now + 1 - int(table.step[:stop].max())
        spent = sum(stand.time <= earliest_origin for stand in stands[1:])
        signal = regimes.phase if regimes.phase != state.regimes.phase else ""
        lengths = (window.length for window in windows)
        entry = (now, *lengths, ("short", "long")[winner], regimes.number, signal)
        return replace(
            state,
            windows=tuple(windows),
            stands=stands[spent:],
            regimes=regimes,
            log=(*state.log, entry),
        )
