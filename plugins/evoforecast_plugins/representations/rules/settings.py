"""The parameters of `Rules`, which documents them."""

from dataclasses import dataclass, replace
from typing import Any

from evoforecast.contract import Part, require_choice, require_number

INTERVALS = 8
SELECTIONS = ("panmixia", "inbreeding", "outbreeding", "tournament", "roulette")


@dataclass
class RuleSettings(Part):
    """What the search reads."""

    fitted: bool = True
    intervals: int | dict[str, int] = INTERVALS
    max_change: float | dict[str, float] | None = None
    min_conditions: int = 0
    max_conditions: int = 3
    condition_share: float = 1.0
    min_support: float | None = None
    length_weight: float = 0.8
    similar_start: int = 0
    similar_length: int = 0
    similar_interval: int = 3
    similar_share: float = 0.7
    selection: str | None = None
    mutation: float = 0.8
    growth: float = 1.5
    prune: bool = True

    def check(self) -> None:
        require_choice(self, "fitted", self.fitted, (True, False))
        require_choice(self, "prune", self.prune, (True, False))
        for intervals in _each(self.intervals):
            require_number(replace(self, intervals=intervals), "intervals", 1, 1000, whole=True)
        for change in _each(self.max_change):
            require_number(replace(self, max_change=change), "max_change", 1e-300, optional=True)
        require_number(self, "max_conditions", 1, 32, whole=True)
        require_number(self, "min_conditions", 0, self.max_conditions, whole=True)
        require_number(self, "min_support", 0, optional=True)
        for name in ("condition_share", "length_weight", "similar_share", "mutation"):
            require_number(self, name, 0, 1)
        for name in ("similar_start", "similar_length", "similar_interval"):
            require_number(self, name, 0, 1_000_000, whole=True)
        require_choice(self, "selection", self.selection, (*SELECTIONS, None))
        require_number(self, "growth", 1, 1000)


def _each(setting: object) -> list[Any]:
    return [*setting.values()] if isinstance(setting, dict) else [setting]
