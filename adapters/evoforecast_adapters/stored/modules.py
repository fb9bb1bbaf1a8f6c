"""Stand-ins for the modules that pickles of format 1 name, and that are gone."""

import functools
import importlib
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_GONE = {
    "evoforecast_adapters": """
        forecasting forecasting.correction forecasting.layout forecasting.ledger forecasting.model
        forecasting.uncertainty sktime.member sktime.timeline sktime.timeline.grids
        sktime.timeline.timeline""",
    "evoforecast._engine": "strategy",
    "evoforecast._forecasting": """
        adjustment correction demand drivers history layout paged screen uncertainty
        preadjustment.outliers""",
    "evoforecast_plugins.baselines": """
        averages averages.fitted fitted retired retired.averages retired.smoothing""",
    "evoforecast_plugins.representations.additive": "curves cycles dates",
}
_MODULES = {f"{package}.{name}" for package, names in _GONE.items() for name in names.split()}


class Relic:
    """An object of a class that has moved or is gone: its attributes, under the class's name."""


@functools.cache
def _stand_in(module: str, name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    if ".timeline." in module:  # A timeline is hashed while it is unpickled, so it must be real.
        return getattr(importlib.import_module(module.replace(".sktime", "")), name)
    return type(name, (Relic,), {})


class GoneModules:
    """An import hook that gives a `Relic` for each class of a module that is gone."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if name in _MODULES else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = functools.partial(_stand_in, module.__name__)
