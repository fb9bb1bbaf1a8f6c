"""The parameters of `NaiveBayes`, which documents them."""

from dataclasses import dataclass

from evoforecast.contract import Part, require_choice, require_number


@dataclass
class BayesSettings(Part):
    """What the search reads."""

    max_inputs: int = 8
    max_bins: int = 10
    binning: str = "quantile"
    smoothing: float = 0.25
    crossover: float = 0.5
    mutation: float = 0.9
    leave_one_out: bool = True

    def check(self) -> None:
        require_number(self, "max_inputs", 1, whole=True)
        require_number(self, "max_bins", 2, 32, whole=True)
        require_choice(self, "binning", self.binning, ("quantile", "width"))
        require_number(self, "smoothing", 1e-6, 1e6)
        require_number(self, "crossover", 0, 1)
        require_number(self, "mutation", 0, 1)
        require_choice(self, "leave_one_out", self.leave_one_out, (True, False))
