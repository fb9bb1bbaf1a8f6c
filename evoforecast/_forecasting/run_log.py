"""Where an evolved model comes from, and what its search left."""

from dataclasses import dataclass, field
from typing import Any

from evoforecast.contract import Floats, FrontPoint, Population, Record, Representation

OWN, POOLED, PRETRAINED = "own", "pooled", "pretrained"


@dataclass(frozen=True, eq=False)
class RunLog(Record):
    """The by-products of evolution: fields of `Fit`, and the `Journal`'s history of runs."""

    name = "run_log"

    front: tuple[FrontPoint, ...] = ()
    history: tuple[Floats, ...] = ()
    trace: dict[str, Any] = field(default_factory=dict)
    state: Any = None
    population: Population | None = None
    #: The representation of the candidates in `state` and `population`.
    representation: Representation | None = None
