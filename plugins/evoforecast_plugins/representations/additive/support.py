"""Whether the rows of a table bear a term out at all, however large its t-ratio."""

import numpy as np

from evoforecast.contract import Floats, Ints, Names, Survey

from .measures import occasions_of
from .vocabulary import PLAIN_BITS, Word

_LEAST_ROWS_OF_A_SLOPE = 3.0
# The share of a term that must get through the filter.
_LEAST_PASSED, _LEAST_PASSED_OF_AN_OCCASION = 0.01, 0.25
# The t-ratio that an occasional term must keep without its best occasion.
_T_WITHOUT_THE_BEST = 2.0
# The share of its evidence that a date in weekly data may have from one row.
_MOST_FROM_ONE_WEEK = 0.62
# The share of its rows that a window may have on dates with a prior.
_MOST_SHARED = 0.05
# What is seen once must have this share of the history on either side, or it may be a shift.
_MARGIN_OF_ONE_OCCASION = 0.04
#: The share of its size with which an effect that was seen once is expected again.
TRUST_IN_ONE_OCCASION = 0.62


class Support:
    """Judges terms by the rows in which they are at work."""

    def __init__(self, survey: Survey) -> None:
        self._survey, table = survey, survey.table
        self._rows = self.times = np.arange(len(table))
        self._unknown = {i for i, column in enumerate(table.columns) if not column.known_ahead}
        dates = [c for c in survey.with_role("holiday") if table.columns[c].name in table.priors]
        self._spoken_for = table.values[dates].any(axis=0)
        if survey.step and table.series.any():
            self.times = np.unique(table.values[survey.time], return_inverse=True)[1]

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
        rows = np.flatnonzero(values * self._survey.table.weights)
        occasions = self._occasions(recurring)
        if len(rows) and np.ptp(occasions[rows]):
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
        return None if dated and rows[self._spoken_for].sum() > _MOST_SHARED * rows.sum() else 0

    def is_one_off(
        self, words: list[Word], column: Floats, size: float, errors: Floats, noise: float
    ) -> bool:
        """Return whether a term rests on one occasion. Its `size` on `column` is positive."""
        if not (recurring := self._recurring(words)):
            return False
        occasions, pulled = self._occasions(recurring), column * errors + size * column**2
        masses, pulls = np.bincount(occasions, column**2), np.bincount(occasions, pulled)
        best = pulls.argmax()
        # In weekly data a date shows only in a year in which it moves to another week. Both the
        # week that it leaves and the one that it enters must then support it.
        if recurring.dated and self._survey.step > 1.5 and masses[best] > 0.5:
            return bool(pulled.max() > _MOST_FROM_ONE_WEEK * pulled.sum())
        left = np.sqrt(max(1 - masses[best], 0.0))
        return bool(pulls.sum() - pulls[best] <= _T_WITHOUT_THE_BEST * noise * left)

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


def _reads_well(atom: Word, gate: Word) -> bool:
    """Return whether a gate says something of an atom that a person could make use of."""
    if gate.factor.fraction:
        return atom.family.switch
    return not (gate.family.alone and atom.dated and (gate.dated or not atom.family.switch))
