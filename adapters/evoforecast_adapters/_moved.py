"""Where the classes that old pickles name have gone.

A pickle names each class by its module. When a pickled class moves, add a row to `MOVED`. If its
old module stays, keep the old name there instead.
"""

import importlib
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_ADAPTERS, _METHOD = "evoforecast_adapters", "evoforecast._forecasting"
_BASELINES = "evoforecast_plugins.baselines"
_SUMS = "evoforecast_plugins.representations.additive"

#: For each module that is gone: the module that has its classes, and the new names of some.
MOVED: dict[str, tuple[str, dict[str, str]]] = {
    f"{_ADAPTERS}.forecasting": (_METHOD, {}),
    f"{_ADAPTERS}.forecasting.correction": (f"{_METHOD}.corrections.correction", {}),
    f"{_ADAPTERS}.forecasting.layout": (f"{_METHOD}.corrections.design_matrix", {}),
    f"{_ADAPTERS}.forecasting.ledger": (f"{_METHOD}.series.value_store", {"Ledger": "ValueStore"}),
    f"{_ADAPTERS}.forecasting.model": (f"{_METHOD}.model", {}),
    f"{_ADAPTERS}.forecasting.uncertainty": (f"{_METHOD}.distribution.uncertainty", {}),
    f"{_METHOD}.adjustment": (f"{_METHOD}.preadjustment.adjustment", {}),
    f"{_METHOD}.correction": (f"{_METHOD}.corrections.correction", {}),
    f"{_METHOD}.demand": (f"{_METHOD}.distribution.demand", {}),
    f"{_METHOD}.drivers": (f"{_METHOD}.series.regressors", {}),
    f"{_METHOD}.history": (f"{_METHOD}.series.history", {}),
    f"{_METHOD}.layout": (f"{_METHOD}.corrections.design_matrix", {}),
    f"{_METHOD}.paged": (f"{_METHOD}.series.value_store", {"PagedArray": "ValueStore"}),
    f"{_METHOD}.screen": (f"{_METHOD}.preadjustment.outliers", {"Screen": "OutlierDetector"}),
    f"{_METHOD}.uncertainty": (f"{_METHOD}.distribution.uncertainty", {}),
    f"{_BASELINES}.averages": (f"{_BASELINES}.retired", {}),
    f"{_BASELINES}.averages.fitted": (f"{_BASELINES}.retired.averages", {}),
    f"{_BASELINES}.fitted": (f"{_BASELINES}.retired.smoothing", {}),
    f"{_SUMS}.curves": (f"{_SUMS}.retired", {}),
    f"{_SUMS}.cycles": (f"{_SUMS}.retired", {}),
    f"{_SUMS}.dates": (f"{_SUMS}.retired", {}),
    # A plain bag of attributes, which `Panel.__setstate__` takes apart.
    f"{_ADAPTERS}.sktime.member": ("types", {"Member": "SimpleNamespace"}),
    f"{_ADAPTERS}.sktime.timeline": (f"{_ADAPTERS}.timeline", {}),
    f"{_ADAPTERS}.sktime.timeline.grids": (f"{_ADAPTERS}.timeline.grids", {}),
    f"{_ADAPTERS}.sktime.timeline.timeline": (f"{_ADAPTERS}.timeline.timeline", {}),
}


class MovedModules:
    """An import hook that stands in for the modules of `MOVED`."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if name in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home, renamed = MOVED[module.__name__]
        names = vars(importlib.import_module(home))
        vars(module).update({name: each for name, each in names.items() if name[:2] != "__"})
        vars(module).update({old: names[new] for old, new in renamed.items()})
