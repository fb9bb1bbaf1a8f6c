"""Labelled rows of numbers, as the terminal, a file and the page all show them."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evoforecast_adapters.sktime.totals import ALL

Labels = dict[str, list[str]]


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of text, such as the id and the period, and then columns of numbers.

    Attributes
    ----------
    note : str
        What the columns mean, and what the rows leave out.
    """

    labels: Labels
    numbers: pd.DataFrame
    note: str = ""

    def cut(self, most: int, noun: str) -> "Table":
        """Keep the rows of at most so many ids, with those of the widest totals among them."""
        ids = list(dict.fromkeys(self.labels.get("id", ())))
        if len(ids) <= most:
            return self
        kept = set(sorted(ids, key=lambda name: -name.split("/").count(ALL))[:most])
        rows = np.flatnonzero([name in kept for name in self.labels["id"]])
        labels = {name: [cells[row] for row in rows] for name, cells in self.labels.items()}
        note = f"These are {most} of {len(ids):,} {noun}. {self.note}".strip()
        return Table(labels, self.numbers.iloc[rows], note)


def heading(column: str) -> str:
    """Write the name of a column for people: "lower_80" is "lower 80%"."""
    return re.sub(r"(\d)$", r"\1%", column).replace("_", " ")
