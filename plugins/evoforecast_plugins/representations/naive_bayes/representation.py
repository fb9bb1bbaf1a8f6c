"""The representation of naive Bayes structures."""

from evoforecast.contract import (
    Breeder,
    Budget,
    Fitness,
    Representation,
    Table,
)

from ..effort import independent_rows
from .breeder import BayesBreeder
from .settings import BayesSettings


class NaiveBayes(BayesSettings, Representation):
    """A genome says which inputs are children of the target, and how finely each is cut.

    Training is weighted counting, and the forecast is the posterior mean of the target bins'
    means.

    Parameters
    ----------
    max_inputs : int, default=8
        The most inputs in one model.
    max_bins : int, default=10
        The target and each numeric input are cut into 2 to this many bins. A category is a bin.
    binning : {"quantile", "width"}, default="quantile"
        Whether a variable's bins hold equal weight or are equally wide.
    smoothing : float, default=0.25
        Added to each count, in rows of mean weight.
    crossover : float, default=0.5
        The chance that a new genome mixes its parents' genes instead of copying its mother's.
    mutation : float, default=0.9
        The chance that it then gains, loses or swaps an input, or cuts a variable anew.
    leave_one_out : bool, default=True
        Whether a genome is scored with each row's own count left out. If False it is scored on
        the rows that it has counted, which favours many inputs and fine cuts.
    """

    name = "naive_bayes"

    def breeder(self, table: Table, fitness: Fitness) -> Breeder:
        return BayesBreeder(self, table, fitness)

    def budget(self, table: Table) -> Budget:
        rows = independent_rows(table)
        population_size = min(max(40, len(table.columns)), 200)
        return Budget(population_size, 10 if rows < 100 else 20, max(2 / rows, 1e-4))
