"""Terms on trial: their columns as the regression sees them, and the best set among them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from evoforecast.contract import Floats, Table

from ..effort import independent_rows
from . import genes as g
from .genes import Genes
from .measures import measure_support, normalise
from .model import Factor, Term
from .regression import Regression
from .screening import DateScreen
from .subsets import fit_subsets, stepwise
from .support import is_one_off, is_supported
from .vocabulary import Vocabulary

# The share of a term that the others must leave unexplained. It keeps near twins out of an account.
_NOVELTY, _NOVELTY_OF_GATED, _NOVELTY_OF_DATES, _NOVELTY_OF_LAGS = 0.04, 0.15, 0.35, 1e-6
_SHORTLIST = 120
# Terms in the series' own past must also prove themselves on later rows, so they need less here.
_SHARE_OF_OWN_PAST = 0.6
_SHARE_A_TERM, _LEAST_SHARE, _DATES_BEFORE_EASING = 0.85, 0.6, 3
_GREEDY_ROUNDS = 3
_CACHED_CELLS = 20_000_000
_AUTOCORRELATIONS = 30
_MOST_LIKE_SUNDAY = 1.6
# A term is likely to span this share of the series' range, and to vary as much as this share of it.
_LIKELY_SPAN, _LIKELY_DEVIATION = 0.4, 0.6


@dataclass(frozen=True, eq=False)
class Trial:
    """One term's column, of length one; or of zeros, if the rows cannot support the term.

    Attributes
    ----------
    length : float
        What the column was divided by.
    smoothness : float
        Its correlation with itself a row later.
    prior : float
        How large its coefficient is likely to be, before the rows are seen.
    """

    term: Term
    column: Floats
    length: float
    smoothness: float
    hurdle: float
    occurrences: int
    prior: float


class Trials:
    """The terms that have been tried on one table.

    Attributes
    ----------
    target : ndarray
        The regression's target; if `robust`, with its outliers reined in.
    offset : float
        How far reining them in moves the mean.
    """

    def __init__(
        self, table: Table, vocabulary: Vocabulary, robust: bool, strictness: float
    ) -> None:
        self._table, self._vocabulary = table, vocabulary
        self.robust, self._strictness = robust, strictness
        self.regression = Regression(table)
        self.target, self.offset = self.regression.target, 0.0
        self._trials: dict[Genes, Trial] = {}
        self._factors: dict[Factor, Floats] = {}
        self._autocorrelation = np.zeros(0)
        self._overlap = float(self.regression.counted.sum()) / independent_rows(table)
        self._common_shocks = 1.0
        self._shares: dict[str | None, float] = {}
        self._ridges: dict[Genes, float] = {}
        self._span = float(np.ptp(table.target[self.regression.counted]))
        self._deviation = float(self.regression.lengths(table.target[None])[0])
        self._noise = float(self.target @ self.target) / self.regression.rows

    def of(self, terms: Sequence[Genes]) -> list[Trial]:
        """Return the trial of each term."""
        if (len(self._trials) + len(self._factors)) * len(self._table) > _CACHED_CELLS:
            self._trials, self._factors = {}, {}
        if new := [genes for genes in dict.fromkeys(terms) if genes not in self._trials]:
            made = [self._vocabulary.term(genes) for genes in new]
            raw = np.array([self.values(term) for term in made])
            when = self._table.values[self._vocabulary.time] if self._vocabulary.dated else raw[0]
            support = measure_support(raw, self.regression.counted, np.ascontiguousarray(when))
            design = self.regression.design(raw)
            lengths, smoothness = normalise(design)
            passed = lengths / (self.regression.lengths(raw) + 1e-300)
            priors = self._priors(new, raw, lengths, passed)
            measures = zip(support.tolist(), passed.tolist(), strict=True)
            for i, (genes, (rows, share)) in enumerate(zip(new, measures, strict=True)):
                count = int(rows[0]) if is_supported(made[i], rows, share) else 0
                design[i] *= bool(count)
                hurdle = self._strictness * self._vocabulary.hurdle(genes)
                self._trials[genes] = Trial(
                    made[i], design[i], lengths[i], smoothness[i], hurdle, count, priors[i]
                )
        return [self._trials[genes] for genes in terms]

    def _priors(self, terms: list[Genes], raw: Floats, lengths: Floats, passed: Floats) -> Floats:
        """Return the coefficients at which terms would move the series as much as it moves.

        The filter hides what is seasonal or slow in a term, but the forecast gets all of it.
        """
        if not self._table.error_filter:
            return np.full(len(terms), np.inf)
        spanning, words = lengths / (np.ptp(raw, axis=1) + 1e-300), self._vocabulary
        sizes = np.minimum(
            _LIKELY_SPAN * self._span * spanning, _LIKELY_DEVIATION * self._deviation * passed
        )
        # One more day in a month is worth about a day.
        days = [t[g.FORM] == g.WEEKDAY_COUNT or t[: g.PLACE] == (g.LINE, words.days) for t in terms]
        return np.where(days, lengths * self._span / max(words.period, 1.0), sizes)

    def ridges(self, terms: Sequence[Genes]) -> Floats:
        """Return the penalty that each term's prior puts on its squared coefficient."""
        if new := [genes for genes in terms if genes not in self._ridges]:
            likely = [t.prior**2 + 1e-300 if t.occurrences else np.inf for t in self.of(new)]
            ridges = self._noise * self.inflation(new) / likely
            self._ridges.update(zip(new, ridges.tolist(), strict=True))
        return np.array([self._ridges[genes] for genes in terms])

    def values(self, term: Term) -> Floats:
        """Return a term's values, reusing the factors of products."""
        if term.gate is None:
            return term.atom.values(self._table.values)
        for factor in term.factors:
            if factor not in self._factors:
                self._factors[factor] = factor.values(self._table.values)
        return self._factors[term.atom] * self._factors[term.gate]

    def design(self, terms: Sequence[Genes]) -> Floats:
        """Return the terms' columns, one a row."""
        return np.array([trial.column for trial in self.of(terms)]).reshape(-1, len(self._table))

    def products(self, terms: Sequence[Genes]) -> Floats:
        """Return the cross-products of the terms' columns, with their ridges, and the target."""
        rows = np.array([*(trial.column for trial in self.of(terms)), self.target])
        return rows @ rows.T + np.diag(np.append(self.ridges(terms), 0.0))

    def inflation(self, terms: Sequence[Genes]) -> Floats:
        """Return how much dependence between rows inflates each term's squared t-ratio."""
        trials = self.of(terms)
        smoothness = np.array([trial.smoothness for trial in trials]).clip(0, 1)
        powers = smoothness[:, None] ** np.arange(1, len(self._autocorrelation) + 1)
        shared = [self._common_shocks if genes[g.FORM] > g.SUNDAY else 1.0 for genes in terms]
        return np.maximum(1 + 2 * powers @ self._autocorrelation, 1.0) * self._overlap * shared

    def novelty(self, terms: Sequence[Genes]) -> Floats:
        """Return the share of each term that the others in a sum must leave unexplained."""
        if not self._table.error_filter:
            return np.full(len(terms), _NOVELTY_OF_LAGS)
        forms, gates = np.reshape(terms, (-1, 2 * g.WIDTH))[:, [g.FORM, g.WIDTH]].T
        dated = (forms >= g.DATE) & (forms != g.WEEKDAY_COUNT)
        shares = np.where(dated, _NOVELTY_OF_DATES, np.where(gates, _NOVELTY_OF_GATED, _NOVELTY))
        return shares + self.ridges(terms)  # A ridge is no novelty.

    def hurdles(self, terms: Sequence[Genes]) -> Floats:
        """Return what each term must gain, in twice the log-likelihood."""
        shares = [self._shares.get(self._vocabulary.subject(genes), 1.0) for genes in terms]
        return np.array([trial.hurdle for trial in self.of(terms)]) * shares * self.inflation(terms)

    def best(
        self, terms: Sequence[Genes], products: Floats, start: Sequence[int], most: int
    ) -> list[Genes]:
        """Return the set of `terms` at which stepwise regression ends, from those at `start`."""
        settings = (self.regression.free(most), most, self.novelty(terms))
        inside = stepwise(products, self.hurdles(terms), np.array(start, np.int64), *settings)
        return [genes for genes, kept in zip(terms, inside.tolist(), strict=True) if kept]

    def greedy(self, chosen: list[Genes], most: int) -> list[Genes]:
        """Improve on `chosen` with the dictionary, and with the dates that its errors point to."""
        words, screen = self._vocabulary, None
        if words.dated and words.period < 28:
            time, days = self._table.values[[words.time, words.days]]
            screen = DateScreen(time, days, self._table.columns)
        for _ in range(_GREEDY_ROUNDS - bool(chosen)):
            errors, offered = self.settle(chosen), words.dictionary
            if screen:
                roots = np.sqrt(self._table.shares)
                offered = offered + screen.promising(errors, roots, yearly=words.years > 1)
            terms = list(dict.fromkeys([*chosen, *self._shortlist(offered, errors)]))
            found = self.best(terms, self.products(terms), range(len(set(chosen))), most)
            found = self.credible(found)
            if found == chosen:
                return chosen
            chosen = found
        self.settle(chosen)
        return chosen

    def stretched(self, chosen: list[Genes], most: int) -> list[Genes]:
        """Improve on `chosen` by moving the ends of its runs of days, a day at a time."""
        for _ in range(_GREEDY_ROUNDS):
            if not (near := [each for genes in chosen for each in g.neighbours(genes)]):
                break
            terms = list(dict.fromkeys([*chosen, *near]))
            found = self.credible(self.best(terms, self.products(terms), range(len(chosen)), most))
            if found == chosen:
                break
            chosen = found
        return chosen

    def redrawn(self, chosen: list[Genes], most: int) -> list[Genes]:
        """Improve on `chosen` by drawing each column's curve afresh, with every knot on offer.

        A first knot in the wrong place draws further terms to make up for it, and no single
        step leads from all those to one in the right place.
        """
        counts = Counter(genes[g.COLUMN] for genes in chosen if g.is_plain_curve(genes))
        for column in (column for column, count in counts.items() if count > 1):
            others = [t for t in chosen if not (g.is_plain_curve(t) and t[g.COLUMN] == column)]
            terms = list(dict.fromkeys([*others, *chosen, *g.hinges(column)]))
            products = self.products(terms)
            found = self.best(terms, products, range(len(others)), most)
            chosen = min(chosen, found, key=partial(self._cost, terms, products, most))
        return chosen

    def _cost(self, terms: list[Genes], products: Floats, most: int, chosen: list[Genes]) -> float:
        """Return what stepwise regression lowers, for the `chosen` among `terms`."""
        members = np.array([[terms.index(genes) for genes in chosen]], np.int64)
        squares = fit_subsets(products, members, self.novelty(terms))[1][0]
        return self.regression.free(most) * np.log(squares + 1e-300) + self.hurdles(chosen).sum()

    def credible(self, chosen: list[Genes]) -> list[Genes]:
        """Return `chosen` without the terms that cannot be believed, and try those no more."""
        if not self._vocabulary.dated:
            return chosen
        trials, design = self.of(chosen), self.design(chosen)
        found = np.linalg.solve(
            design @ design.T + 1e-9 * np.eye(len(design)), design @ self.target
        )
        errors, time = self.target - found @ design, self._table.values[self._vocabulary.time]
        noise, kept = np.sqrt(errors @ errors / self.regression.rows), []
        for genes, trial, size in zip(chosen, trials, found.tolist(), strict=True):
            # A day can be like a Sunday, but hardly the opposite of one, or twice as much so.
            odd = genes[g.WIDTH] == g.SUNDAY and not 0 < size < _MOST_LIKE_SUNDAY * trial.length
            if odd or is_one_off(
                trial.term, trial.column * np.sign(size), abs(size), errors, time, noise
            ):
                self._trials[genes] = replace(trial, column=0 * trial.column, occurrences=0)
            else:
                kept.append(genes)
        return kept

    def settle(self, chosen: Sequence[Genes]) -> Floats:
        """Set the target and the dependence between rows by what `chosen` leaves; return that."""
        regression, design = self.regression, self.design(chosen)
        # Where an input or the calendar has proved itself, a further term is less likely chance.
        subjects = Counter(map(self._vocabulary.subject, chosen))
        subjects[None] = max(subjects[None] - _DATES_BEFORE_EASING, 0)
        self._shares = {each: max(_LEAST_SHARE, _SHARE_A_TERM**n) for each, n in subjects.items()}
        self._shares[self._table.target_name] = self._shares[""] = _SHARE_OF_OWN_PAST
        coefficients, errors, *_ = regression.fit(design, self.robust)
        if self.robust:
            clipped = regression.clipped(errors)
            self.offset, errors = regression.along(clipped - errors), regression.centred(clipped)
            self.target = coefficients @ design + errors
        self._noise, self._ridges = float(errors @ errors) / regression.free(len(chosen) + 1), {}
        if self._table.error_filter and (squares := errors @ errors) > 0:
            lags = range(1, min(_AUTOCORRELATIONS, int(regression.rows) // 8) + 1)
            self._autocorrelation = np.array([errors[k:] @ errors[:-k] for k in lags]) / squares
            if self._vocabulary.dated and self._table.series.any():
                when = np.unique(self._table.values[self._vocabulary.time], return_inverse=True)[1]
                self._common_shocks = max(1.0, (np.bincount(when, errors) ** 2).sum() / squares)
        return errors

    def _shortlist(self, terms: list[Genes], errors: Floats) -> list[Genes]:
        """Return the terms that gain most by themselves, so that time is linear in the inputs."""
        if len(terms) <= _SHORTLIST:
            return terms
        batches = (terms[i : i + _SHORTLIST] for i in range(0, len(terms), _SHORTLIST))
        gains = [(self.design(batch) @ errors) ** 2 / self.hurdles(batch) for batch in batches]
        relative = (np.concatenate(gains) / (errors @ errors + 1e-300)).astype(np.float32)
        return [terms[i] for i in np.sort(np.argsort(-relative, kind="stable")[:_SHORTLIST])]
