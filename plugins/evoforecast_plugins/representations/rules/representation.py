"""The representation of rules."""

from evoforecast.contract import (
    Budget,
    Fit,
    Representation,
    Table,
    Task,
)

from ..effort import independent_rows
from .search import evolve
from .settings import RuleSettings


class Rules(RuleSettings, Representation):
    """Rules of the form "if these clauses hold, then the target changes so".

    A clause says that a series' change between two earlier times, or an input's own value, lies
    in a range. The forecast is the mean of the rules that fire, weighted by their strength.

    The search is steady-state. It starts from `population_size` rules, and a generation is as
    many children, two to an iteration. In the end the fitness chooses the rules to keep.

    Parameters
    ----------
    fitted : bool, default=True
        If True, a condition may span several intervals, a conclusion is the mean outcome where
        the rule fires, and strength grows with the squared error that the rule removes and with its
        precision. If False, each clause is one interval, a conclusion is its interval's
        middle, and strength comes from length and support.
    intervals : int or dict of str to int, default=8
        m: a series' changes are cut into 2m equal intervals. A dict gives it by series.
    max_change : float or dict of str to float, optional
        Fmax: the intervals span plus and minus this, and the outermost are open-ended. A number
        is the target's; a dict gives it by series. By default the largest change in the table.
    min_conditions, max_conditions : int, default=0 and 3
        How many conditions the first rules have. No rule has more.
    condition_share : float, default=1
        A rule fires if more than this share of its conditions hold, or all of them.
    min_support : float, optional
        A rule has no strength unless it holds more often than this. By default it grows with
        the table if `fitted`, and is 1 otherwise.
    length_weight : float, default=0.8
        α, unless `fitted`: strength is α × conditions + (1 − α) × support.
    similar_start, similar_length, similar_interval : int, default=0, 0 and 3
        Two clauses are similar if their starts, lengths and intervals differ by at most these.
    similar_share : float, default=0.7
        Two rules are similar, and compete, if more than this share of their clauses are.
    selection : {"panmixia", "inbreeding", "outbreeding", "tournament", "roulette"}, optional
        How parents are chosen; by default as the search says.
    mutation : float, default=0.8
        The chance that a child is mutated.
    growth : float, default=1.5
        The rule base may grow to this many times the population size. After that, a child
        competes with the rule that fires most like it.
    prune : bool, default=True
        Whether the fitness chooses the rules to keep. If False, every rule that has strength
        votes, and neither the fitness nor the size penalty affects the model.
    """

    name = "rules"

    def budget(self, table: Table) -> Budget:
        rows = independent_rows(table)
        return Budget(60 if rows < 100 else 120, 10 if rows < 100 else 20, max(0.7 / rows, 1e-4))

    def evolve(self, table: Table, task: Task) -> Fit:
        return evolve(self, table, task)
