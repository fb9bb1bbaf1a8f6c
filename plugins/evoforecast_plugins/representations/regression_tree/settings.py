"""The parameters of `RegressionTree`, which documents them."""

from dataclasses import dataclass

from evoforecast.contract import MAX_TREE_SIZE, Part, require_choice, require_number


@dataclass
class TreeSettings(Part):
    """What the search reads."""

    max_size: int = 63
    initial_depth: int = 3
    crossover: float = 0.4
    mutation: float = 0.7
    fit_leaves: bool = True
    min_rows: int | None = None
    thresholds: int = 63

    def check(self) -> None:
        require_number(self, "max_size", 1, MAX_TREE_SIZE, whole=True)
        require_number(self, "initial_depth", 1, 20, whole=True)
        require_number(self, "crossover", 0, 1)
        require_number(self, "mutation", 0, 1)
        require_choice(self, "fit_leaves", self.fit_leaves, (True, False))
        require_number(self, "min_rows", 1, whole=True, optional=True)
        require_number(self, "thresholds", 1, 1000, whole=True)
