"""The extracted model, and its fidelity to the teacher."""

from dataclasses import dataclass

import numpy as np

from evoforecast.contract import Floats, Names

from ..annotated import Annotated

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class ExtractedModel(Annotated):
    """A model evolved on a teacher's fitted values. The teacher itself is not kept.

    Attributes
    ----------
    teacher : str
        What the teacher was, in words.
    fidelity : float
        The R² of the student's outputs for the teacher's, on the training rows.
    """

    name = "extracted_model"

    teacher: str
    fidelity: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.fidelity <= 1:
            raise ValueError(f"A fidelity is at most 1; got {self.fidelity!r}.")

    def note(self, names: Names) -> str:
        return (
            f"Extracted from {self.teacher}; fidelity to that teacher is {self.fidelity:.3f} "
            "(R2 on the training rows)."
        )


def fidelity(student: Floats, teacher: Floats, shares: Floats) -> float:
    """Return the share of the variance of the teacher's outputs that the student's reproduce."""
    gap = shares @ np.square(student - teacher)
    variance = shares @ np.square(teacher - shares @ teacher)
    rounding = (_ROUNDING * np.abs(teacher).max()) ** 2
    return float(1 - gap / variance if variance > rounding else gap <= rounding)
