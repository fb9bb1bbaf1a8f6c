"""Calls that leave a forecaster as it was when they are refused or interrupted."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

from evoforecast._engine.interruptions import interruptible

from .internals import undone_on_error

C = TypeVar("C", bound=type)

# sktime forgets the last fit, or remembers the new horizon, before it calls our own methods.
# After a refused fit the last one stays forgotten, so that it cannot pass for the new one.
_FITS = ("fit", "pretrain")
_USES = (
    *("update", "update_predict", "update_predict_single"),
    *("predict", "predict_interval", "predict_quantiles", "predict_var", "predict_proba"),
)


def all_or_nothing(cls: C) -> C:
    """Guard those of sktime's methods that change a forecaster."""
    for names, guard in ((_FITS, interruptible), (_USES, undone_on_error)):
        for name in names:
            setattr(cls, name, _guarded(getattr(cls, name), guard))
    return cls


def _guarded(method: Callable[..., Any], guard: Callable[[Any], Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def call(self: Any, *arguments: Any, **keywords: Any) -> Any:
        with guard(self):
            return method(self, *arguments, **keywords)

    return call
