"""The rule base: the population of the steady-state search, rated on one table."""

import numpy as np

from evoforecast.contract import Floats, Ints, Population, Search, Table

from ...guards import require, require_array
from ..effort import CALL_CELLS, batches, independent_rows
from . import kernels
from .kernels import FAR, FIRST, LAST, NEAR, SIGNAL
from .layout import KernelSettings, RowsByStep, RuleArrays
from .model import RulesModel
from .settings import SELECTIONS, RuleSettings
from .signals import CHANGE, find_signals, is_plain

_NOTHING = np.empty((0, 0))
_NO_LIMITS = (2**62, 2**62)


class RuleBase:
    """At most `capacity` rules, rated on a table whose rows all have weight.

    As a population, rules are their `terms` (signal, near and far end), `bounds` in the data's
    units, and `lengths`. So they keep their meaning on a table with other intervals.
    """

    def __init__(self, rules: RuleSettings, search: Search, table: Table, capacity: int) -> None:
        self.table = table
        self._signals = find_signals(rules, table)
        self._settings = _settings(rules, search, table)
        plain = "the last value" if table.timed else "the mean"
        self._fallback = plain if table.neutral.any() or is_plain(table) else "the baseline"
        order = table.step.argsort(kind="stable")
        ordered = table if table.step.min() == table.step.max() else table.take(order)
        steps, starts = np.unique(ordered.step, return_index=True)
        self._rows = RowsByStep(
            np.ascontiguousarray(ordered.values),
            ordered.target,
            ordered.neutral,
            ordered.shares * len(table),
            steps.astype(np.int64),
            np.append(starts, len(table)).astype(np.uint64),
            order.astype(np.uint64),
            *np.empty((2, len(table))),
        )
        places = capacity + 2
        clauses = np.zeros((places, rules.max_conditions + 1, 5), np.int64)
        lengths, samples = np.zeros((2, places), np.int64)
        strengths, supports, amounts, errors = np.zeros((4, places))
        self._base = RuleArrays(
            clauses, lengths, strengths, supports, amounts, errors, samples, np.zeros(2, np.int64)
        )

    def __len__(self) -> int:
        return int(self._base.totals[0])

    @property
    def sizes(self) -> Ints:
        """Each rule's number of clauses."""
        return self._base.lengths[: len(self)] + 1

    @property
    def strengths(self) -> Floats:
        """Each rule's strength."""
        return self._base.strengths[: len(self)]

    @property
    def errors(self) -> Floats:
        """Each rule's mean squared error where it fires, relative to the neutral output's."""
        return self._base.errors[: len(self)]

    def create(self, wanted: int, attempts: int, rng: np.random.Generator) -> None:
        """Read rules off the data, until there are `wanted` or the attempts run out."""
        context = self._signals, self._rows, self._settings
        kernels.create_rules(self._base, attempts, wanted, *context, rng)

    def iterate(self, iterations: int, rng: np.random.Generator) -> None:
        """Breed, two children an iteration."""
        kernels.iterate(self._base, iterations, self._signals, self._rows, self._settings, rng)

    def adopt(self, seeds: Population) -> None:
        """Offer rules from a table with the same columns, moved to the nearest intervals."""
        terms, bounds, lengths = self._checked(seeds)
        signals, base = self._signals, self._base
        ends = np.zeros(bounds.shape, np.int64)
        for signal in np.unique(terms[..., SIGNAL]).tolist():
            own, edges = terms[..., SIGNAL] == signal, signals.edges[signal]
            # Just short of half way, since a bound is likely to lie there exactly.
            inner = edges[: signals.counts[signal] + 1].clip(-1e300, 1e300)
            ends[own] = (0.501 * inner[:-1] + 0.499 * inner[1:]).searchsorted(bounds[own])
        first = np.minimum(ends[..., 0], signals.counts[terms[..., SIGNAL]] - 1)
        last = np.maximum(ends[..., 1] - 1, first) if self._settings.fitted else first
        if self._settings.fitted:
            first[:, 0] = last[:, 0] = 0
        child, context = len(base.lengths) - 1, (signals, self._rows, self._settings)
        for clauses, length in zip(np.dstack([terms, first, last]), lengths, strict=True):
            base.clauses[child], base.lengths[child] = clauses, length
            kernels.offer(base, child, *context, np.True_)

    def population(self, rules: Ints) -> Population:
        """Return some rules in the form that `adopt` takes."""
        clauses, lengths = self._base.clauses[rules], self._base.lengths[rules]
        clauses[np.arange(clauses.shape[1]) > lengths[:, None]] = 0
        ends = clauses[..., FIRST : LAST + 1] + np.arange(2)
        bounds = self._signals.edges[clauses[..., SIGNAL, None], ends]
        return {"terms": clauses[..., :FIRST].copy(), "bounds": bounds, "lengths": lengths}

    def tally(self, rules: Ints) -> Floats:
        """Return, by row, the weighted sum of some rules' moves from neutral, and its weight."""
        tally, signs = np.zeros((2, len(self.table))), np.ones(len(rules))
        for some in batches(len(rules), len(self.table), CALL_CELLS):
            self._vote(rules[some], signs[some], tally, _NOTHING)
        return tally

    def outputs(self, tally: Floats) -> Floats:
        """Return the outputs that a tally gives."""
        outputs = np.empty(len(self.table))
        outputs[self._rows.order] = self._rows.neutral + tally[0] / np.maximum(tally[1], 1e-300)
        return outputs

    def trials(self, rules: Ints, signs: Floats, tally: Floats) -> Floats:
        """Return, for each rule, the outputs if it alone joined a tally, or with sign -1 left."""
        outputs = np.empty((len(rules), len(self.table)))
        self._vote(rules, signs, tally, outputs)
        return outputs

    def freeze(self, rules: Ints) -> RulesModel:
        """Return some rules as a model, the strongest first."""
        base, signals = self._base, self._signals
        rules = rules[np.argsort(-base.strengths[rules], kind="stable")]
        genes = self.population(rules)
        terms, lengths = genes["terms"], genes["lengths"]
        unused = np.arange(terms.shape[1]) > lengths[:, None]
        terms[unused, SIGNAL] = len(signals.kinds) - 1
        used, renumbered = np.unique(terms[..., SIGNAL], return_inverse=True)
        terms[..., SIGNAL] = renumbered.reshape(unused.shape)
        share = self._settings.condition_share
        return RulesModel(
            slots=signals.slots[used, : terms[..., FAR].max(initial=0) + 1],
            spans=signals.spans[used],
            clauses=terms,
            bounds=genes["bounds"],
            lengths=lengths,
            needed=np.array([kernels.conditions_needed(n, share) for n in lengths], np.int64),
            amounts=base.amounts[rules],
            strengths=base.strengths[rules],
            supports=base.supports[rules],
            coverage=float(np.mean(self.tally(rules)[1] > 0)),
            direct=bool(self._rows.steps[-1] > 1),
            fallback=self._fallback,
        )

    def _vote(self, rules: Ints, signs: Floats, tally: Floats, outputs: Floats) -> None:
        share = self._settings.condition_share
        kernels.vote(self._base, rules, signs, self._signals, self._rows, share, tally, outputs)

    def _checked(self, seeds: Population) -> tuple[Ints, Floats, Ints]:
        terms, bounds, lengths = seeds["terms"], seeds["bounds"], seeds["lengths"]
        kinds, width = self._signals.kinds, self._base.clauses.shape[1]
        require_array(terms, "terms", np.int64, None, width, 3)
        require_array(bounds, "bounds", float, len(terms), width, 2)
        require_array(lengths, "lengths", np.int64, len(terms))
        signal, near, far = terms[..., SIGNAL], terms[..., NEAR], terms[..., FAR]
        require(((lengths >= 0) & (lengths < width)).all(), "a rule has too many conditions")
        require(((signal >= 0) & (signal < len(kinds))).all(), "a clause reads no series")
        is_change = kinds[signal] == CHANGE
        sound = np.where(is_change, (near >= 0) & (near < far), (near == 0) & (far == 0))
        sound &= signal < len(kinds) - 1
        sound[:, 0] = (signal[:, 0] == len(kinds) - 1) & (near[:, 0] == 0) & (far[:, 0] >= 0)
        unused = np.arange(width) > lengths[:, None]
        require((sound | unused).all(), "a clause's times must suit its series")
        return terms, bounds, lengths


def _settings(rules: RuleSettings, search: Search, table: Table) -> KernelSettings:
    selection = rules.selection or search.selection
    if selection not in SELECTIONS:
        raise ValueError(
            f"Rules cannot choose parents by {selection!r}. Set Rules(selection=...) to one of "
            f"{', '.join(map(repr, SELECTIONS))}."
        )
    suited = max(1.0, 0.5 * independent_rows(table) ** 0.5) if rules.fitted else 1.0
    return KernelSettings(
        bool(rules.fitted),
        int(rules.min_conditions),
        float(rules.condition_share),
        float(suited if rules.min_support is None else rules.min_support),
        float(rules.length_weight),
        int(rules.similar_start),
        int(rules.similar_length),
        int(rules.similar_interval),
        float(rules.similar_share),
        float(rules.mutation),
        SELECTIONS.index(selection),
        int(search.tournament_size),
        *(search.node_limits or _NO_LIMITS),
        float(table.shares @ (table.target - table.neutral) ** 2),
    )
