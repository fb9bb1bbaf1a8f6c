"""Whether the rows of a table bear a term out at all, however large its t-ratio."""

import functools
from typing import Any

import numpy as np

from evoforecast.contract import Floats, Ints, Names, Survey

from .measures import occasions_of
from .vocabulary import PLAIN_BITS, Word

_LEAST_ROWS_OF_A_SLOPE = 3.0
# The share of a term that must get through the filter.
_LEAST_PASSED, _LEAST_PASSED_OF_AN_OCCASION = 0.01, 0.25
_STRETCHES, _STRETCHES_LEFT_OUT = 8, 32
# A normal deviation over its mean size; and the share of the largest occasion that a minor one has.
_DEVIATION, _MINOR = 1.25, 0.25
# The share of its rows that a window may have on dates with a prior.
_MOST_SHARED = 0.05
# What is seen once must have this share of the history on either side, or it may be a shift.
_MARGIN_OF_ONE_OCCASION = 0.04
#: The share of its size with which an effect that was seen once is expected again.
TRUST_IN_ONE_OCCASION = 0.62


class Support:
    """Judges terms by the rows in which they are at work.

    Attributes
    ----------
    spoken_for : ndarray of bool
        The rows of the dates that have a prior.
    """

    def __init__(self, survey: Survey) -> None:
        self._survey, table = survey, survey.table
        self._rows = self.times = np.arange(len(table))
        self._counted = table.weights > 0
        self._placebos: tuple[Floats | None, Any] = None, None
        self._unknown = {i for i, column in enumerate(table.columns) if not column.known_ahead}
        dates = [c for c in survey.with_role("holiday") if table.columns[c].name in table.priors]
        self.spoken_for = table.values[dates].any(axis=0)
        if survey.step and table.series.any():
            self.times = np.unique(table.values[survey.time], return_inverse=True)[1]
        self._stretches = self.times * _STRETCHES // (self.times.max() + 1)

    def settled(self) -> list[Floats]:
        """Return the values of the calendar's drivers whose prior allows them no term."""
        survey, table = self._survey, self._survey.table
        places, found = {column.name: i for i, column in enumerate(table.columns)}, []
        for name in (name for name, direction in table.priors.items() if not direction):
            if name not in places:
                terms = (each for each in survey.named(name) if each.role == "term")
                found += [survey.values(each) for each in terms if each.is_dated(table.columns)]
            elif table.columns[places[name]].role:
                found.append(table.values[places[name]])
        return found

    def trust(self, words: list[Word], values: Floats, effective: float, passed: float) -> float:
        """Return the share of its fitted size that a term deserves: all, some or none.

        Its `values` are worth `effective` equal rows, and a share of them has `passed` the filter.
        """
        atom = words[0]
        if (len(words) > 1 and not _reads_well(*words)) or any(map(self._reads_unknown, words)):
            return 0.0
        # A term that the filter nearly removes would get a huge size from little evidence.
        if not passed > (_LEAST_PASSED_OF_AN_OCCASION if atom.factor.occasional else _LEAST_PASSED):
            return 0.0
        if not (recurring := self._recurring(words)):
            plain = atom.family.switch or sum(word.bits for word in words) <= PLAIN_BITS
            return 1.0 * (effective >= (0.5 if plain else _LEAST_ROWS_OF_A_SLOPE))
        rows = ((values != 0) & self._counted).nonzero()[0]
        occasions = self._occasions(recurring)
        if len(rows) and np.count_nonzero(occasions[rows] != occasions[rows[0]]):
            return 1.0
        if not len(rows) or len(words) > 1 or not atom.factor.believable_once or occasions.any():
            return 0.0
        place = self.times[rows] / self.times.max()
        inside = min(place.min(), 1 - place.max()) > _MARGIN_OF_ONE_OCCASION
        return TRUST_IN_ONE_OCCASION * (inside and self._survey.years > 0.85)

    def sign(self, words: list[Word], values: Floats) -> int | None:
        """Return the sign that the user's priors leave a term: 0 for either, None for neither."""
        table, signs = self._survey.table, set[int]()
        if not table.priors:
            return 0
        factors, of = [word.factor for word in words], self._survey.values
        for place, factor in enumerate(factors):
            if (prior := table.priors.get(factor.driver(Names(table.columns)))) is not None:
                # A product moves with one factor only while the other is never negative.
                others = factors[:place] + factors[place + 1 :]
                steady = all(not each.fraction and of(each).min() >= 0 for each in others)
                signs.add(prior * factor.way(table.columns, of(factor)) * steady)
        if signs:
            return (signs.pop() or None) if len(signs) == 1 else None
        # No other date may stand in for one that has a prior.
        rows = values != 0
        dated = any(word.dated and word.factor.occasional for word in words)
        return None if dated and rows[self.spoken_for].sum() > _MOST_SHARED * rows.sum() else 0

    def evidence(self, words: list[Word], column: Floats, size: float, errors: Floats) -> float:
        """Return a term's squared z-score, with each of its occasions ranked among placebos.

        A placebo is the same pattern at another time. So a date needs to stand out from the rainy
        days and slow swings that the `errors` have, whatever their distribution, and to do so on
        most of its occasions. A term without occasions has stretches of time. Its `size` on
        `column` is positive.
        """
        recurring = next((word for word in words if word.factor.occasional), None)
        occasions = self._occasions(recurring) if recurring else self._stretches
        roots = np.sqrt(np.bincount(occasions, column**2)) + 1e-150
        sums = np.bincount(occasions, column * errors) / roots + size * roots
        pattern = column * (occasions == roots.astype(np.float32).argmax()) / roots.max()
        length = 1 << (len(errors) - 1).bit_length()
        if errors is not self._placebos[0]:  # A sum's terms are judged on the same errors.
            self._placebos = errors, np.fft.rfft(np.resize(errors, length))
        spectrum = self._placebos[1] * np.fft.rfft(pattern, length).conj()
        placebos = np.sort(np.fft.irfft(spectrum)[: len(errors)])
        normal = _normal_scores(len(errors))
        # Beyond all the placebos a score grows in proportion. It never exceeds a plain t-ratio.
        scores = np.interp(sums, placebos, normal) * np.maximum(sums / (placebos[-1] + 1e-300), 1)
        scores = np.minimum(scores, sums.clip(0) / (_DEVIATION * np.abs(placebos).mean() + 1e-300))
        if len(others := np.sort(scores[roots > _MINOR * roots.max()])[:-1]):
            scores = scores.clip(max=max(others[-1], normal[-1]))
        return float(max(roots @ scores, 0.0) ** 2)

    def _reads_unknown(self, word: Word) -> bool:
        """Return whether a factor reads other rows of an input whose future is unknown."""
        unknown = self._unknown
        return bool(unknown and unknown & {*word.factor.columns} and any(word.factor.reach))

    def _recurring(self, words: list[Word]) -> Word | None:
        """Return the factor that must hold on several occasions, if there is one."""
        # A named holiday may have been seen only once; a window or a gate on it may not.
        plain = sum(word.bits for word in words) < 1
        return next((word for word in words if word.factor.occasional and not plain), None)

    def _occasions(self, atom: Word) -> Ints:
        slots = self.times if atom.dated else self._rows
        return occasions_of(self._survey.values(atom.factor), slots)


def jackknife(design: Floats, errors: Floats) -> Floats:
    """Return the variance of each coefficient, from leaving out one stretch of rows at a time.

    Unlike a placebo it knows that errors are larger in promotions, and that each has its own luck.
    """
    stretches = np.array_split(np.vstack([design, errors]), _STRETCHES_LEFT_OUT, axis=1)
    products = np.array([each[:-1] @ each.T for each in stretches])
    rest = products[..., :-1].sum(axis=0) - products[..., :-1] + 1e-6 * np.eye(len(design))
    return np.asarray((np.linalg.solve(rest, products[..., -1:]) ** 2).sum(axis=(0, 2)))


@functools.lru_cache(maxsize=2)
def _normal_scores(count: int) -> Floats:
    """Return about what the ranks of so many values are worth in a normal distribution."""
    shares = (np.arange(count) + 0.5) / count
    return 4.91 * (shares**0.14 - (1 - shares) ** 0.14)


def _reads_well(atom: Word, gate: Word) -> bool:
    """Return whether a gate says something of an atom that a person could make use of."""
    if gate.factor.fraction:
        return atom.family.switch
    return not (gate.family.alone and atom.dated and (gate.dated or not atom.family.switch))
