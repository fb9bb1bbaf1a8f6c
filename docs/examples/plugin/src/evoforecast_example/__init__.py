"""Six small parts for evoforecast."""

from collections.abc import Callable

from evoforecast.contract import hookimpl

from .deadband import Deadband
from .drawdown import Drawdown
from .recency import Recency
from .softsign import Softsign
from .sparse_linear import LinearModel, SparseLinear
from .tide import Tide

__all__ = ["Deadband", "Drawdown", "Recency", "Softsign", "SparseLinear", "Tide"]


@hookimpl
def register_parts(register: Callable[..., None]) -> None:
    """Register the parts, and the model so that it can be stored."""
    register(Deadband, Drawdown, Recency, Softsign, SparseLinear, LinearModel, Tide, contract=1)
