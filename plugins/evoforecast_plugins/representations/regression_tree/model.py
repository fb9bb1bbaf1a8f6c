"""A frozen regression tree."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from evoforecast.contract import (
    MAX_TREE_SIZE,
    Floats,
    Ints,
    Mask,
    Model,
    Names,
    Outline,
    Script,
    Table,
)

from ...guards import require, require_array, require_columns
from ..cuts import show
from .kernels import LEAF, descend

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class TreeModel(Model):
    """Nodes in prefix order: a test, the branch of the rows that pass it, then the other.

    Attributes
    ----------
    columns : ndarray of shape (n_nodes,)
        The column that a node tests, or -1 for a leaf.
    numbers : ndarray of shape (n_nodes,)
        The threshold, the category's position, or the leaf's output.
    equal : ndarray of shape (n_nodes,)
        Whether the test is ``=`` and not ``<``. An unseen label equals no category.
    spans : ndarray of shape (n_nodes,)
        The scale on which each number matters, which sets the digits shown.
    rows : ndarray of shape (n_nodes,)
        How many training rows reached each node.
    """

    name = "regression_tree_model"

    columns: Ints
    numbers: Floats
    equal: Mask
    spans: Floats
    rows: Ints

    def __post_init__(self) -> None:
        require_array(self.columns, "columns", np.int64, None)
        for name, dtype in (("numbers", float), ("equal", bool), ("spans", float), ("rows", int)):
            require_array(getattr(self, name), name, dtype, self.size)
        require(0 < self.size <= MAX_TREE_SIZE, f"a tree has 1 to {MAX_TREE_SIZE:,} nodes")
        missing = 1 + np.where(self.columns == LEAF, -1, 1).cumsum()
        whole = self.columns.min() >= LEAF and missing[-1] == 0 and missing[:-1].all()
        require(whole, "the nodes must make one whole tree")
        require(np.isfinite([self.numbers, self.spans]).all(), "a tree's numbers must be finite")

    @property
    def size(self) -> int:
        return len(self.columns)

    def predict(self, table: Table) -> Floats:
        return self._descend(table, self.numbers)

    def leaves(self, table: Table) -> Ints:
        """Return the leaf that each row reaches, counting leaves from 0."""
        is_leaf = self.columns == LEAF
        numbered = np.where(is_leaf, is_leaf.cumsum() - 1, self.numbers)
        return self._descend(table, numbered).astype(np.int64)

    def describe(self, names: Names) -> str:
        def branch(node: int, passed: list[str], other: list[str]) -> list[str]:
            head = [f"if {self._test(node, names)}:", *(f"    {line}" for line in passed)]
            if self.columns[self._others[node]] != LEAF:
                return [*head, f"el{other[0]}", *other[1:]]
            return [*head, "else:", f"    {other[0]}"]

        return "\n".join(self._fold(lambda node: [self._leaf(node, names)], branch))

    def outline(self, names: Names) -> Outline:
        def branch(node: int, passed: Outline, other: Outline) -> Outline:
            yes = Outline(f"yes: {passed.label}", passed.children)
            no = Outline(f"no: {other.label}", other.children)
            return Outline(f"{self._test(node, names)}?", (yes, no))

        return self._fold(lambda node: Outline(self._leaf(node, names)), branch)

    def to_python(self, script: Script) -> str:
        def branch(node: int, passed: str, other: str) -> str:
            column, sign = script.column(int(self.columns[node])), "==" if self.equal[node] else "<"
            test = f"{column} {sign} {script.literal(self.numbers[node])}"
            return script.assign(f"np.where({test}, {passed}, {other})")

        return self._fold(lambda node: script.literal(self.numbers[node]), branch)

    def to_sympy(self, symbols: Sequence[Any]) -> Any:
        import sympy

        def branch(node: int, passed: Any, other: Any) -> Any:
            compare = sympy.Eq if self.equal[node] else sympy.Lt
            number = int(self.numbers[node]) if self.equal[node] else float(self.numbers[node])
            test = compare(symbols[self.columns[node]], number)
            return sympy.Piecewise((passed, test), (other, True), evaluate=False)

        return self._fold(lambda node: sympy.Float(float(self.numbers[node]), 17), branch)

    @cached_property
    def _others(self) -> Ints:
        """Where each test's second branch begins."""
        others = np.zeros(self.size, np.int64)

        def branch(node: int, _: int, other: int) -> int:
            others[node] = other
            return node

        self._fold(int, branch)
        return others

    @cached_property
    def _width(self) -> int:
        return int(self.columns.max()) + 1

    def _descend(self, table: Table, numbers: Floats) -> Floats:
        require_columns(table, self._width)
        return descend(table.values, self.columns, numbers, self.equal, self._others)

    def _fold(self, leaf: Callable[[int], T], branch: Callable[[int, T, T], T]) -> T:
        """Build something from the leaves up, without recursion."""
        built: list[T] = []
        for node in reversed(range(self.size)):
            is_leaf = self.columns[node] == LEAF
            built.append(leaf(node) if is_leaf else branch(node, built.pop(), built.pop()))
        return built[0]

    def _test(self, node: int, names: Names) -> str:
        column, number = names.columns[self.columns[node]], self.numbers[node]
        if self.equal[node] and column.categories:
            return f"{column.name} = {column.categories[int(number)]!r}"
        return f"{column.name} {'=' if self.equal[node] else '<'} {show(number, self.spans[node])}"

    def _leaf(self, node: int, names: Names) -> str:
        rows = f"{self.rows[node]:,} row{'s' * int(self.rows[node] != 1)}"
        return f"{names.output} = {show(self.numbers[node], self.spans[node])}  ({rows})"
