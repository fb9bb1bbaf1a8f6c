"""sympy's symbols for a formula. sympy takes two of one name for the same thing."""

from collections.abc import Iterable, Sequence
from typing import Any

from evoforecast.contract import Column, Model


class Symbols:
    """Gives each thing a name of its own. The user's inputs keep theirs, and others gain a "_"."""

    def __init__(self, columns: Iterable[Column]) -> None:
        self._names: dict[object, str] = {}
        self.of(sorted(columns, key=lambda column: column.source != _name(column)))

    def named(self, name: str, meaning: object = None) -> Any:
        """Return the symbol for something that is called `name`. Names are never parsed."""
        import sympy

        if (key := (name, meaning)) not in self._names:
            while name in self._names.values():
                name += "_"
            self._names[key] = name
        return sympy.Symbol(self._names[key], real=True)

    def of(self, columns: Iterable[Column]) -> list[Any]:
        """Return a symbol for each column."""
        return [self.named(_name(column), _meaning(column)) for column in columns]

    def formula(self, model: Model, columns: Sequence[Column]) -> Any:
        """Return the formula of a model that may add symbols of its own, as for a date."""
        import sympy

        blanks = [sympy.Dummy(_name(column), real=True) for column in columns]
        formula = model.to_sympy(blanks)
        added = sorted(formula.free_symbols - {*blanks}, key=str)
        symbols = [*self.of(columns), *(self.named(each.name) for each in added)]
        with sympy.evaluate(False):
            return formula.xreplace(dict(zip([*blanks, *added], symbols, strict=True)))


def _name(column: Column) -> str:
    # A correction's table renames an input that is called like one of its own columns.
    renamed = column.source and column.name.rstrip("_") == column.source.rstrip("_")
    return str(column.source) if renamed and column.lag == 0 else column.name


def _meaning(column: Column) -> object:
    return column.role or (column.source, column.lag)
