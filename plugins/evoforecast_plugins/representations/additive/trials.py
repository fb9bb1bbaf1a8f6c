"""The terms that have been tried on one table: their columns, and what each must gain."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evoforecast.contract import Floats

from ..effort import independent_rows
from .discoveries import margins
from .measures import measure_support, normalise
from .model import Term
from .regression import Regression
from .subsets import fit_subsets, stepwise
from .support import Support, jackknife
from .vocabulary import PLAIN_BITS, Genes, Vocabulary, Word

# The share of a term that the others must leave unexplained. It keeps near twins out of an account.
_NOVELTY, _NOVELTY_OF_GATED, _NOVELTY_OF_OCCASIONS, _NOVELTY_OF_LAGS = 0.04, 0.15, 0.35, 1e-6
# Terms in the series' own past must also prove themselves on later rows, so they need less here.
_SHARE_OF_OWN_PAST = 0.6
# Many inputs have no effect, so the first term of each needs more evidence.
_SHARE_OF_A_FIRST_TERM = 1.25
# Each term of a driver lowers its next hurdle by a share, down to a least one.
_SHARE_A_TERM, _LEAST_SHARE, _DATES_BEFORE_EASING = 0.85, 0.6, 3
# A standing term stays unless the evidence against it is clear.
_SHARE_OF_STANDING = 0.25
# About the hurdle of one day of the year.
_OF_A_DATE = 19.0
_CACHED_CELLS = 20_000_000
_AUTOCORRELATIONS = 30
_LARGEST_FRACTION = 1.6
# A term is likely to have these shares of the series' range, and of its standard deviation.
_LIKELY_SPAN, _LIKELY_DEVIATION = 0.4, 0.6


class Trial(NamedTuple):
    """One term's column, of length one; or of zeros, if the rows cannot support the term.

    Attributes
    ----------
    length : float
        What the column was divided by.
    smoothness : float
        Its correlation with itself a row later.
    prior : float
        How large its coefficient is likely to be, before the rows are seen.
    trust : float
        As `Support.trust` gives it.
    sign : int
        The sign that its coefficient must have, or zero for either.
    """

    term: Term
    words: list[Word]
    column: Floats
    length: float
    smoothness: float
    hurdle: float
    occurrences: int
    prior: float
    trust: float
    novelty: float
    sign: int

    @property
    def doubted(self) -> bool:
        """Whether it marks times, so that a few odd values could pay for it."""
        atom, occasional = self.words[0], any(word.factor.occasional for word in self.words)
        return occasional or (atom.dated and atom.family.likely is None)


class Trials:
    """The terms that have been tried on one table.

    Attributes
    ----------
    target : ndarray
        The regression's target; if `robust`, with its outliers reined in.
    offset : float
        How far reining them in moves the mean.
    """

    def __init__(self, vocabulary: Vocabulary, robust: bool, strictness: float) -> None:
        self.vocabulary, self.robust, self._strictness = vocabulary, robust, strictness
        self._survey, self._table = vocabulary.survey, vocabulary.survey.table
        self.support = Support(self._survey)
        self.regression = Regression(self._table, self.support.settled())
        self.target, self.offset = self.regression.target, 0.0
        self._trials: dict[Genes, Trial] = {}
        self._refused: set[Genes] = set()
        # How far beyond its hurdle the evidence was, for each term that has been believed.
        self._spare: dict[Genes, float] = {}
        self._autocorrelation = np.zeros(0)
        self._overlap = float(self.regression.counted.sum()) / independent_rows(self._table)
        self._common_shocks = 1.0
        self._shares: dict[str, float] = {}
        self._weighed: dict[Genes, tuple[float, ...]] = {}
        self._span = float(np.ptp(self._table.target[self.regression.counted]))
        self._deviation = float(self.regression.lengths(self._table.target[None])[0])
        self._noise = float(self.target @ self.target) / self.regression.rows

    def of(self, terms: Sequence[Genes]) -> list[Trial]:
        """Return the trial of each term."""
        if len(self._trials) * len(self._table) > _CACHED_CELLS:
            self._trials = {genes: self._trials[genes] for genes in terms if genes in self._trials}
        if new := [genes for genes in dict.fromkeys(terms) if genes not in self._trials]:
            made = [self.vocabulary.term(genes) for genes in new]
            raw = np.array([self.values(term) for term in made])
            support = measure_support(raw, self.regression.counted).tolist()
            design = self.regression.design(raw)
            lengths, smoothness = normalise(design)
            passed = (lengths / (self.regression.lengths(raw) + 1e-300)).tolist()
            for i, (genes, (rows, effective, span)) in enumerate(zip(new, support, strict=True)):
                words, length = self.vocabulary.words(genes), float(lengths[i])
                sign = self.support.sign(words, raw[i])
                usable = rows and sign is not None and genes not in self._refused
                ease = _SHARE_OF_STANDING if genes in self.vocabulary.standing else 1.0
                trust = self.support.trust(words, raw[i], effective, passed[i]) if usable else 0.0
                if not trust:
                    design[i] = 0.0
                self._trials[genes] = Trial(
                    made[i],
                    words,
                    design[i],
                    length,
                    float(smoothness[i]),
                    self._strictness * self.vocabulary.hurdle(genes, bool(sign)) / (trust or 1.0),
                    int(rows) * bool(trust),
                    self._prior(words[0], length, span, passed[i]),
                    trust,
                    self._novelty(words) * ease,
                    sign or 0,
                )
        return [self._trials[genes] for genes in terms]

    def _prior(self, atom: Word, length: float, span: float, passed: float) -> float:
        """Return how large a term's coefficient is likely to be, before the rows are seen.

        The filter hides what is seasonal or slow in a term, but the forecast gets all of it. So
        without this limit a term that the filter nearly absorbs could get a huge size.
        """
        if not self._table.error_filter:
            return np.inf
        if atom.family.likely is not None:
            return length * self._span * atom.family.likely
        spanning = _LIKELY_SPAN * self._span * length / (span + 1e-300)
        # Two hinges must not be a cheaper way to a steep line than its slope is.
        plain = not (atom.dated or atom.family.switch or atom.bits > PLAIN_BITS)
        return min(spanning, _LIKELY_DEVIATION * self._deviation * passed) * (1 + plain)

    def _novelty(self, words: list[Word]) -> float:
        if not self._table.error_filter:
            return _NOVELTY_OF_LAGS
        if words[0].factor.occasional:
            return _NOVELTY_OF_OCCASIONS
        return _NOVELTY_OF_GATED if len(words) > 1 else _NOVELTY

    def _weights(self, terms: Sequence[Genes]) -> Floats:
        """Return the inflation, ridge, hurdle, novelty and sign of each term, as rows."""
        if new := [genes for genes in terms if genes not in self._weighed]:
            trials = self.of(new)
            smoothness = np.array([trial.smoothness for trial in trials]).clip(0, 1)
            powers = smoothness[:, None].repeat(len(self._autocorrelation), 1).cumprod(axis=1)
            inflations = np.maximum(1 + 2 * powers @ self._autocorrelation, 1.0) * self._overlap
            for genes, trial, inflation in zip(new, trials, inflations.tolist(), strict=True):
                atom = trial.words[0]
                inflation *= self._common_shocks if atom.dated else 1.0
                likely = trial.prior * trial.prior + 1e-300 if trial.occurrences else np.inf
                ridge = self._noise * inflation / likely
                unproven = self._table.error_filter and not (atom.dated or trial.sign)
                share = self._shares.get(atom.subject, _SHARE_OF_A_FIRST_TERM if unproven else 1.0)
                hurdle = trial.hurdle * share * inflation
                hurdle *= _SHARE_OF_STANDING if genes in self.vocabulary.standing else 1.0
                # The ridge is on the diagonal of the products, and must not count as novelty.
                self._weighed[genes] = inflation, ridge, hurdle, trial.novelty + ridge, trial.sign
        rows = itertools.chain.from_iterable(map(self._weighed.__getitem__, terms))
        return np.fromiter(rows, np.float64).reshape(-1, 5).T.copy()

    def inflation(self, terms: Sequence[Genes]) -> Floats:
        """Return how much dependence between rows inflates each term's squared t-ratio."""
        return self._weights(terms)[0]

    def ridges(self, terms: Sequence[Genes]) -> Floats:
        """Return the penalty that each term's prior puts on its squared coefficient."""
        return self._weights(terms)[1]

    def hurdles(self, terms: Sequence[Genes]) -> Floats:
        """Return what each term must gain, in twice the log-likelihood."""
        return self._weights(terms)[2]

    def limits(self, terms: Sequence[Genes]) -> Floats:
        """Return the share of each term that must be new in a sum, and its sign, as two rows."""
        return self._weights(terms)[3:]

    def values(self, term: Term) -> Floats:
        """Return a term's values."""
        return term.values(self._survey.values)

    def design(self, terms: Sequence[Genes]) -> Floats:
        """Return the terms' columns, one a row."""
        return np.array([trial.column for trial in self.of(terms)]).reshape(-1, len(self._table))

    def products(self, terms: Sequence[Genes]) -> Floats:
        """Return the cross-products of the terms' columns, with their ridges, and the target."""
        rows = np.array([*(trial.column for trial in self.of(terms)), self.target])
        products = rows @ rows.T
        products.flat[: -1 : len(rows) + 1] += self.ridges(terms)
        return products

    def best(
        self, terms: Sequence[Genes], products: Floats, start: Sequence[int], most: int
    ) -> list[Genes]:
        """Return the set of `terms` at which stepwise regression ends, from those at `start`."""
        settings = (self.regression.free(most), most, (weights := self._weights(terms))[3:])
        inside = stepwise(products, weights[2], np.array(start, np.int64), *settings)
        return [genes for genes, kept in zip(terms, inside.tolist(), strict=True) if kept]

    def cost(self, terms: list[Genes], products: Floats, most: int, chosen: list[Genes]) -> float:
        """Return what stepwise regression lowers, for the `chosen` among `terms`."""
        members = np.array([[terms.index(genes) for genes in chosen]], np.int64)
        squares = fit_subsets(products, members, self.limits(terms))[1][0]
        return self.regression.free(most) * np.log(squares + 1e-300) + self.hurdles(chosen).sum()

    def credible(self, chosen: list[Genes]) -> list[Genes]:
        """Return `chosen` without the terms that cannot be believed, and try those no more."""
        if not (chosen and self._survey.consecutive):
            return chosen
        sizes, errors, *_ = self.regression.fit(design := self.design(chosen), robust=False)
        steady: dict[Genes, float] = {}
        if any(trial.doubted and not trial.words[0].dated for trial in self.of(chosen)):
            steady |= zip(chosen, sizes**2 / (jackknife(design, errors) + 1e-300), strict=True)
        needed = self.hurdles(chosen) / self.inflation(chosen)
        for genes, trial, size, hurdle in zip(chosen, self.of(chosen), sizes, needed, strict=True):
            evidence, gate = np.inf, trial.term.gate
            if trial.doubted and not self.vocabulary.is_summarised(trial.term):
                column = trial.column * np.sign(size)
                evidence = self.support.evidence(trial.words, column, abs(size), errors)
                evidence = evidence if trial.words[0].dated else min(evidence, steady[genes])
            # A day can be like a Sunday, but hardly the opposite of one, or twice as much so.
            odd = gate and gate.fraction and not 0 < size < _LARGEST_FRACTION * trial.length
            odd = odd or (trial.words[0].family.rising and size < 0 and not gate)
            self._spare[genes] = evidence - trial.hurdle
            if odd or (evidence < hurdle and genes not in self.vocabulary.standing):
                del self._spare[genes]
                self._refused.add(genes)
                self._trials[genes] = trial._replace(column=0 * trial.column, occurrences=0)
                self._weighed.pop(genes, None)
        return [genes for genes in chosen if genes in self._spare]

    def final(self, chosen: list[Genes], most: int, rough: bool) -> list[Genes]:
        """Return the terms that a model of at most `most` may have in the place of `chosen`.

        So many dates are tried that some pass by chance. So none stays unless one is sure; and
        then, holidays aside, as many doubtful ones as sure ones. A `rough` start keeps them all.
        """
        if not self._survey.consecutive:
            return chosen
        if (kept := self.credible(chosen)) != chosen:
            # A term that is refused may have pushed out a true one.
            terms = list(dict.fromkeys([*kept, *self._spare]))
            kept = self.credible(self.best(terms, self.products(terms), range(len(kept)), most))
        if rough:
            return kept
        margin = self.margins(kept)
        sure = sum(each >= 0 for each in margin.values())
        doubtful = [
            genes
            for genes in sorted(margin, key=margin.__getitem__, reverse=True)
            if margin[genes] < 0 and genes not in self.vocabulary.standing
            if not (sure and self._is_plain(genes))
        ]
        return [genes for genes in kept if genes not in doubtful[sure:]]

    def _is_plain(self, genes: Genes) -> bool:
        return sum(word.bits for word in self.vocabulary.words(genes)) <= PLAIN_BITS

    def margins(self, chosen: Sequence[Genes]) -> dict[Genes, float]:
        """Return the `margins` of the dates among some `credible` terms, but for the user's."""
        kinds = defaultdict[tuple[str, bool], list[Genes]](list)
        for genes, trial in zip(chosen, self.of(chosen), strict=True):
            atom, own = trial.words[0], trial.sign or self.vocabulary.is_summarised(trial.term)
            if atom.dated and genes in self._spare and not own:
                # That some holidays count says much of the others, and little of the days around.
                kinds[atom.subject, self._is_plain(genes)].append(genes)
        found = dict[Genes, float]()
        for (subject, _), terms in kinds.items():
            spares = np.array([self._spare[genes] for genes in terms])
            found |= zip(terms, margins(spares, self.vocabulary.kinds[subject]), strict=True)
        return found

    def sureness(self, chosen: Sequence[Genes]) -> Floats:
        """Return each term's margin for being told, which is infinite unless it is doubted.

        A long description, such as a run beside a month's third Friday, fits by chance more often
        than its bits allow for. So those beyond a plain date's count twice.
        """
        margin = self.margins(chosen)
        for genes, trial in zip(chosen, self.of(chosen), strict=True):
            if trial.doubted and not (trial.words[0].dated or trial.sign) and genes in self._spare:
                margin[genes] = self._spare[genes]
        excess = [max(trial.hurdle / self._strictness - _OF_A_DATE, 0) for trial in self.of(chosen)]
        return np.array([margin.get(genes, np.inf) for genes in chosen]) - excess

    def settle(self, chosen: Sequence[Genes]) -> Floats:
        """Set the target and the dependence between rows by what `chosen` leaves; return that."""
        regression, design = self.regression, self.design(chosen)
        # Where an input or the calendar has proved itself, a further term is less likely chance.
        subjects = Counter(trial.words[0].subject for trial in self.of(chosen))
        dates = sum(t.words[0].dated and t.words[0].factor.occasional for t in self.of(chosen))
        subjects |= Counter(dict.fromkeys(self.vocabulary.kinds, dates - _DATES_BEFORE_EASING))
        self._shares = {each: max(_LEAST_SHARE, _SHARE_A_TERM**n) for each, n in subjects.items()}
        self._shares[self._table.target_name] = self._shares[""] = _SHARE_OF_OWN_PAST
        coefficients, errors, *_ = regression.fit(design, self.robust)
        if self.robust:
            clipped = regression.clipped(errors)
            self.offset, errors = regression.along(clipped - errors), regression.centred(clipped)
            self.target = coefficients @ design + errors
        self._noise, self._weighed = float(errors @ errors) / regression.free(len(chosen) + 1), {}
        if self._table.error_filter and (squares := errors @ errors) > 0:
            lags = range(1, min(_AUTOCORRELATIONS, int(regression.rows) // 8) + 1)
            self._autocorrelation = np.array([errors[k:] @ errors[:-k] for k in lags]) / squares
            if self._survey.step and self._table.series.any():
                sums = np.bincount(self.support.times, errors)
                self._common_shocks = max(1.0, (sums**2).sum() / squares)
        return errors
