"""An operator."""

from typing import Any

from evoforecast.contract import Operator


class Softsign(Operator):
    """x / (1 + |x|), which saturates at -1 and 1 more slowly than tanh."""

    name = "softsign"

    @staticmethod
    def function(x: Any) -> Any:
        return x / (1 + abs(x))

    def to_sympy(self, *arguments: Any) -> Any:
        return self.function(*arguments)
