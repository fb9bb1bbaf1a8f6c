"""The `expression` representation and its settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from evoforecast.contract import (
    MAX_TREE_SIZE,
    Breeder,
    Budget,
    Column,
    Fitness,
    Operator,
    Representation,
    Table,
    require_choice,
    require_number,
    resolve,
)

from .formula import Formula
from .operators import Add
from .parsing import parse


@dataclass
class Expression(Representation):
    """Formulas over the inputs and constants.

    Parameters
    ----------
    operators : sequence of str, Operator or function
        By default add, sub, mul, aq, min, max and tanh. The others are div, sin, cos, exp, log,
        sqrt, abs, square, and rolling_mean, rolling_min, rolling_max and rolling_std.
    max_size : int, default=31
        The most nodes in a formula. A node's coefficient and offset count as part of it.
    max_depth : int, optional
        The most operators between the root and a leaf.
    linear_scaling : bool, default=True
        Whether each candidate is given the slope and intercept that suit it best.
    poles : bool, default=False
        Whether to keep candidates with a divisor that is zero or changes sign on the training
        rows, or a logarithm of zero. They are apt to forecast wildly.
    tuned : int, optional
        How many of each generation's fittest get their constants optimised, by the method of
        Levenberg and Marquardt. By default one in 200; 0 leaves constants to evolution.
    initialiser : {"ramped", "full", "grow"}, default="ramped"
        Full trees have all leaves at one depth, as far as `max_size` allows; grown trees stop
        at random; ramped is half and half.
    initial_depth : tuple of two int, default=(1, 3)
        The least and the greatest depth of the first trees.
    crossover, mutation : float, default=0.5
        The shares of children made each way. The rest are copies of a parent (reproduction).
    mutations : {"mixed", "subtree"}, default="mixed"
        Subtree mutation regrows a branch. Mixed also inserts, deletes and swaps nodes, and
        moves constants, lags and the lengths of windows; and it favours the smaller parent.
    start : str or sequence of str, optional
        Known formulas, which join the first population. Their operators join `operators`.
    bic : bool, default=False
        Whether candidates are compared by the Bayesian information criterion: each node raises
        a squared loss by the factor ``n ** (1 / n)`` on n rows, and any other by its root. This
        keeps a search with much tuning from fitting the noise of a short table.
    """

    name = "expression"

    operators: Sequence[Any] = ("add", "sub", "mul", "aq", "min", "max", "tanh")
    max_size: int = 31
    max_depth: int | None = None
    linear_scaling: bool = True
    poles: bool = False
    tuned: int | None = None
    initialiser: str = "ramped"
    initial_depth: tuple[int, int] = (1, 3)
    crossover: float = 0.5
    mutation: float = 0.5
    mutations: str = "mixed"
    start: str | Sequence[str] | None = None
    bic: bool = False

    def check(self) -> None:
        self._resolved()
        self._start()
        require_number(self, "max_size", 1, MAX_TREE_SIZE, whole=True)
        require_number(self, "max_depth", 0, MAX_TREE_SIZE, whole=True, optional=True)
        require_choice(self, "linear_scaling", self.linear_scaling, (True, False))
        require_choice(self, "poles", self.poles, (True, False))
        require_choice(self, "bic", self.bic, (True, False))
        require_number(self, "tuned", 0, whole=True, optional=True)
        require_choice(self, "initialiser", self.initialiser, ("ramped", "full", "grow"))
        require_choice(self, "mutations", self.mutations, ("mixed", "subtree"))
        require_number(self, "crossover", 0, 1)
        require_number(self, "mutation", 0, 1)
        if self.crossover + self.mutation > 1 + 1e-9:
            raise ValueError(
                "Expression: crossover and mutation are shares of the children, so together they "
                f"must not exceed 1; got {self.crossover} and {self.mutation}. Set both."
            )
        match self.initial_depth:
            case (int(low), int(high)) if 0 <= low <= high <= MAX_TREE_SIZE:
                pass
            case wrong:
                raise ValueError(
                    "Expression: initial_depth must be two whole numbers with "
                    f"0 <= least <= greatest <= {MAX_TREE_SIZE:,}; got {wrong!r}."
                )

    def _start(self) -> Sequence[str]:
        texts = (self.start,) if isinstance(self.start, str) else self.start or ()
        if not (isinstance(texts, list | tuple) and all(isinstance(text, str) for text in texts)):
            raise ValueError(
                f"Expression: start must be a formula as text, a list of them, or None; "
                f"got {self.start!r}."
            )
        return texts

    def _resolved(self) -> list[Operator]:
        if not isinstance(self.operators, list | tuple) or not self.operators:
            raise ValueError(
                "Expression: operators must be a tuple or list of at least one, such as "
                f"('add', 'mul'); got {self.operators!r}."
            )
        operators = [resolve(Operator, given) for given in self.operators]
        symbols = [operator.symbol for operator in operators]
        if len(set(symbols)) < len(symbols):
            twice = next(symbol for symbol in symbols if symbols.count(symbol) > 1)
            raise ValueError(
                f"Expression: two operators are spelt {twice!r}. Drop one, or give each function "
                "a name of its own with def."
            )
        return operators

    def breeder(self, table: Table, fitness: Fitness) -> Breeder:
        from .breeder import ExpressionBreeder  # Stored formulas are used without numba.

        start = [self.parse(text, table.columns) for text in self._start()]
        operators = self._resolved()
        for formula in start:
            if formula.size > self.max_size:
                raise ValueError(
                    f"Expression: a formula to start from has {formula.size} nodes, but max_size "
                    f"is {self.max_size}. Raise max_size."
                )
            adds = any(step[0] == "sum" and len(step[2]) > 1 for step in formula.steps)
            needed = (*formula.operators, *[Add()] * adds)
            operators += [operator for operator in needed if operator not in operators]
        return ExpressionBreeder(table, fitness, self, operators, start)

    def parse(self, text: str, columns: Sequence[Column]) -> Formula:
        """Return the formula that `text` spells, in the notation that ``describe`` prints.

        Parameters
        ----------
        text : str
            It may use the built-in operators and those in `operators`. It is never executed.
        columns : sequence of Column

        Raises
        ------
        ValueError
            If the text cannot be read; the message says where.
        """
        return parse(text, columns, self._resolved())

    def budget(self, table: Table) -> Budget:
        rows = len(table)
        if table.timed:
            return Budget(200, 15, 0.005) if rows < 100 else Budget(400, 30, 0.002)
        return Budget(500, 50, min(0.002, 0.02 / rows))

    def correction_budget(self, table: Table, suggested: Budget) -> Budget:
        return suggested
