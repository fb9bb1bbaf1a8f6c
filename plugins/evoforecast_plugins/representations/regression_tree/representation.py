"""The representation of regression trees."""

from evoforecast.contract import (
    Breeder,
    Budget,
    Fitness,
    Representation,
    Table,
)

from ..effort import independent_rows
from .breeder import TreeBreeder
from .settings import TreeSettings


class RegressionTree(TreeSettings, Representation):
    """Nested if-then-else, with ``<`` on numbers, ``=`` on categories and constant leaves.

    A leaf's gene c predicts ``min + c * (max - min)`` over the targets of the rows that reach
    it. Branches that too few rows reach are pruned.

    Parameters
    ----------
    max_size : int, default=63
        The most nodes, tests and leaves together.
    initial_depth : int, default=3
        The first trees are ramped half-and-half, from one test deep to this many.
    crossover : float, default=0.4
        The chance that a child takes a subtree from its father.
    mutation : float, default=0.7
        The chance that a child is then mutated: a subtree is regrown or cut, a test is added,
        replaced, reversed or moved, or a leaf's gene changes.
    fit_leaves : bool, default=True
        Whether leaves are fitted to the loss, so that only the tests have to evolve. If False
        their genes evolve too.
    min_rows : int, optional
        The fewest rows in a leaf. By default it grows with the table.
    thresholds : int, default=63
        The most thresholds tried on a column, at evenly spaced quantiles.
    """

    name = "regression_tree"

    def breeder(self, table: Table, fitness: Fitness) -> Breeder:
        return TreeBreeder(self, table, fitness)

    def budget(self, table: Table) -> Budget:
        rows = independent_rows(table)
        return Budget(200, 25 if rows < 100 else 50, max(0.7 / rows, 1e-4))
