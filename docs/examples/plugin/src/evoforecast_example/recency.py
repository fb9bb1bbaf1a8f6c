"""A strategy."""

from dataclasses import dataclass
from typing import Any

from evoforecast.contract import Fit, Strategy, Table, Task, require_number


@dataclass
class Recency(Strategy):
    """Let a row count half as much for every `half_life` steps of its age."""

    name = "recency"

    half_life: float = 50.0
    learner: Any = None

    def check(self) -> None:
        require_number(self, "half_life", 1)

    def fit(self, table: Table, task: Task) -> Fit:
        if not table.timed:
            raise ValueError("Recency needs rows in time order; choose another strategy.")
        age = table.time[-1] - table.time
        # The floor keeps a sample of old rows alone from having no weight at all.
        fading = 0.5 ** (age / self.half_life).clip(max=50)
        return task.run(self.learner, table.reweight(table.weights * fading), state=task.state)
