"""Find out which long seasons a series has, by a regression with autoregressive errors."""

from dataclasses import dataclass
from itertools import product
from math import log

import numpy as np
from scipy import linalg, signal, stats

from evoforecast.contract import Floats

#: Past this period ETS drops the season, and a search for a seasonal ARIMA takes minutes.
LONGEST_SHORT_SEASON = 24
#: The numbers of Fourier pairs that are tried for a season.
_ORDERS = (1, 2, 3, 5, 8, 13, 26, 52, 84)
#: The nominal chance of finding a season where there is none.
_LEVEL = 0.01
#: A season is plain if repeating it has at most this share of the error of any shorter lag.
_PLAIN_REPEAT = 0.7
_MOST_LAGS, _ROWS_A_LAG = 8, 25
#: The regression reads this many of the latest rows, or three of the longest cycle.
_ROWS = 5_000


@dataclass(frozen=True)
class Season:
    """A season as Fourier terms: their frequencies in cycles a step, and their coefficients."""

    frequencies: Floats
    coefficients: Floats

    def at(self, rows: Floats) -> Floats:
        return _fourier(self.frequencies, rows) @ self.coefficients


def cycle_lengths(periods: tuple[int, ...], year: float | None, rows: int) -> dict[int, float]:
    """Give the exact length of each period, and of a year, that ``rows`` hold at least twice."""
    lengths: dict[int, float] = {period: period for period in periods}
    if year and year > LONGEST_SHORT_SEASON + 1:
        lengths[next((period for period in periods if abs(period - year) < 1), round(year))] = year
    return {period: lengths[period] for period in sorted(lengths) if rows >= 2 * period}


def season_name(period: int) -> str:
    """Write "a season of 52 steps"."""
    return f"a season of {period:,} steps"


def find_seasons(y: Floats, inputs: Floats | None, lengths: dict[int, float]) -> dict[int, Season]:
    """Fit the seasons that pass an F-test or plainly repeat, together with a trend and the inputs.

    ``lengths`` come from :func:`cycle_lengths`. AICc chooses the number of Fourier pairs.
    """
    rows = np.arange(len(y), dtype=float)[-max(_ROWS, int(3 * max(lengths))) :]
    y = y[-len(rows) :]
    fixed = [np.ones(len(y)), np.linspace(-1, 1, len(y))]
    design = np.column_stack(fixed if inputs is None else [*fixed, inputs[-len(y) :]])
    found: dict[int, Floats] = {}
    for period, length in lengths.items():
        frequencies, significant = _best_terms(y, design, rows, {period, length}, [*found.values()])
        if len(frequencies) and (significant or _repeats(y, period, [1, *found])):
            found[period] = frequencies
            design = np.column_stack([design, _fourier(frequencies, rows)])
    coefficients = _regress(y, design)[0]
    seasons = {}
    for period, frequencies in reversed(found.items()):
        coefficients, own = np.split(coefficients, [-2 * len(frequencies)])
        seasons[period] = Season(frequencies, own)
    return seasons


def _repeats(y: Floats, period: int, shorter: list[int]) -> bool:
    """Catch a plain season that drifts too much for fixed Fourier terms."""
    own, *others = (np.abs(y[lag:] - y[:-lag]).mean() for lag in (period, *shorter))
    return bool(own < _PLAIN_REPEAT * min(others))


def _best_terms(
    y: Floats, design: Floats, rows: Floats, lengths: set[float], taken: list[Floats]
) -> tuple[Floats, bool]:
    """Give the frequencies with the lowest AICc, and whether any choice was significant."""
    _, null_rss, null_freedom = _regress(y, design)
    orders = sorted({min(order, int(min(lengths) / 2)) for order in _ORDERS})
    best, lowest, significant = np.empty(0), np.inf, False
    for length, order in product(sorted(lengths), orders):
        frequencies = np.arange(1, order + 1) / length
        # A week's seventh harmonic is the day's first.
        frequencies = frequencies[~np.isin(frequencies.round(9), np.hstack([0, *taken]).round(9))]
        _, rss, freedom = _regress(y, np.column_stack([design, _fourier(frequencies, rows)]))
        if (added := null_freedom - freedom) < 1 or freedom < 3:
            continue
        f_statistic = (null_rss - rss) / added / (rss / freedom)
        significant |= stats.f.sf(f_statistic, added, freedom) < _LEVEL / len(orders)
        aicc = len(y) * log(rss) + 2 * (len(y) - freedom) * len(y) / (freedom - 1)
        if aicc < lowest:
            best, lowest = frequencies, aicc
    return best, significant


def _fourier(frequencies: Floats, rows: Floats) -> Floats:
    angles = 2 * np.pi * np.outer(rows, frequencies)
    # Rounded, so that the sine at half a cycle a step is exactly zero.
    return np.hstack([np.cos(angles), np.sin(angles)]).round(9)


def _regress(y: Floats, design: Floats) -> tuple[Floats, float, int]:
    """Give the coefficients, residual sum of squares and degrees of freedom (Cochrane-Orcutt)."""
    lags = min(_MOST_LAGS, 1 + len(y) // _ROWS_A_LAG)
    both = np.column_stack([y, design])
    coefficients, _ = _least_squares(both)
    for _ in range(2):
        errors = np.lib.stride_tricks.sliding_window_view(y - design @ coefficients, lags + 1)
        memory, _ = _least_squares(errors[:, ::-1])
        whitened = signal.lfilter([1, *-memory], 1, both, axis=0)[lags:]
        coefficients, rank = _least_squares(whitened)
    rss = float(((whitened[:, 0] - whitened[:, 1:] @ coefficients) ** 2).sum())
    # An exact fit leaves rounding errors, whose pattern means nothing.
    return coefficients, max(rss, 1e-16 * float(y @ y), 1e-300), len(y) - 2 * lags - rank


def _least_squares(columns: Floats) -> tuple[Floats, int]:
    """Regress the first column on the others, which may be collinear; give the rank too."""
    sizes = np.linalg.norm(columns[:, 1:], axis=0)
    sizes[sizes == 0] = 1
    scaled = columns[:, 1:] / sizes
    solution, _, rank, _ = linalg.lstsq(scaled.T @ scaled, scaled.T @ columns[:, 0], cond=1e-11)
    return solution / sizes, int(rank)
