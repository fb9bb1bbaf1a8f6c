"""Estimators whose pickles hold a versioned document, so that no class's place is a format."""

import copy
from typing import Any, Self

from evoforecast._engine.storage import from_document, to_document

from .stored.pickles import as_document


class PickledAsDocument:
    """Pickles an estimator's attributes. Copies share its fitted state, which never changes."""

    #: The attributes that hold that state.
    _UNCHANGING: tuple[str, ...] = ()

    def _to_stored(self) -> dict[str, Any]:
        """Return the attributes, with the fitted state as records."""
        return dict(vars(self))

    def _from_stored(self, state: dict[str, Any]) -> None:
        """Undo `_to_stored`."""
        vars(self).update(state)

    def __getstate__(self) -> dict[str, Any]:
        return to_document(self._to_stored())

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._from_stored(from_document(state if "format_version" in state else as_document(state)))

    def __copy__(self) -> Self:
        vars(copied := object.__new__(type(self))).update(vars(self))
        return copied

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        copied = memo[id(self)] = copy.copy(self)
        changing = {name: each for name, each in vars(self).items() if name not in self._UNCHANGING}
        vars(copied).update(copy.deepcopy(changing, memo))
        return copied
