"""The sktime forecaster."""

import os
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self

from evoforecast._engine.storage import blaming, read_record, write_record
from evoforecast.contract import Generation, Search

from .steering import Steering
from .stored import StoredForecaster, revive, store


class EvoForecaster(Steering):
    """Forecasts with evolved models that a person can read.

    By default, formulas are evolved to correct a smoothing baseline, and get the weight that
    they earn on rows which they have not seen. Panels are taken whole and matched by id.
    Each column of y is a series of its own.

    Parameters
    ----------
    representation : str or Representation, default="expression"
        What a model is: "expression", "regression_tree", "rules", "naive_bayes" or a plugin's.
    fitness : str, Fitness or function, default="auto"
        The loss; `available` lists the names. By default "mse" for long series with inputs
        and for intermittent demand, and otherwise "mae".
    strategy : str, Strategy, function or tuple, default="auto"
        How runs are made and combined. A tuple nests them, outer first. By default "bagging",
        or the best of three runs if there is no baseline.
    sp : int or sequence of int, optional
        The seasonal periods. By default they come from the index; 1 means none.
    lags : "auto", int or sequence of int, default="auto"
        A count of lags, or the lags themselves. Lag 1 is the last value known.
    features : str, Feature, function or a sequence of these, default="auto"
        What makes the columns; "lags" is lags and inputs alone.
    baseline : str, Baseline or None, default="auto"
        The forecast that evolution corrects. None evolves the series itself.
    past_only : str or sequence of str, optional
        Columns of X whose future is unknown: only their lags are used.
    multistep : {"auto", "direct", "recursive"}, default="auto"
        Whether one model learns all the steps, or one-step forecasts are fed back.
        "direct" needs `fh` in `fit`.
    pooling : {"local", "global"}, default="local"
        "global" evolves one model for a whole panel.
    population_size, generations : int, optional
        By default suited to the data. ``generations=0`` gives the baseline alone.
    max_time : float, optional
        Seconds of evolution for one fit; the best so far is kept.
    n_jobs : int, optional
        Threads for independent runs; -1 is all cores. The result does not depend on it.
    random_state : int or numpy random generator, optional
    verbose : bool, default=False
        Whether to show a progress bar on standard error.
    search : Search, optional
        Selection, elitism, size pressure and early stopping.
    pre_evolved : "auto" or bool, default="auto"
        Whether short series get the formulas that ship with the package. By default they do,
        unless a representation, fitness or strategy is chosen.
    allow_negative : bool, default=False
        Whether a series that has never been negative may get a negative forecast or bound.
    validation_fraction : float, default=0.25
        Where a strategy holds out no rows itself, a second fit without this share of the latest
        rows weighs the model and calibrates its intervals. 0 saves that fit.
    warm_start : bool, default=False
        Whether a later `fit` or `update` starts from the last population.
    callback : callable, optional
        Called with a `Generation` after each generation. Returning True stops that run.

    Attributes
    ----------
    failures_ : dict
        For each series of a panel that could not be fitted, why.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from evoforecast import EvoForecaster
    >>> forecaster = EvoForecaster(random_state=0).fit(load_airline(), fh=[1, 2, 3])
    >>> forecaster.predict().shape
    (3,)
    >>> forecaster.explain().startswith("Baseline:")
    True
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "evoforecast developers",
        "maintainers": "evoforecast developers",
        "category": ["machine_learning"],
        "y_inner_mtype": ["pd.DataFrame", "pd.Series", "pd-multiindex", "pd_multiindex_hier"],
        "X_inner_mtype": ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"],
        "X-y-must-have-same-index": False,
        "requires-fh-in-fit": False,
        "capability:missing_values": True,
        "capability:multivariate": True,
        "capability:non_contiguous_X": False,
        "capability:pred_int": True,
        "capability:pretrain": True,
        "capability:random_state": True,
        "capability:update": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        representation: Any = "expression",
        fitness: Any = "auto",
        strategy: Any = "auto",
        sp: int | Sequence[int] | None = None,
        lags: str | int | Sequence[int] = "auto",
        features: Any = "auto",
        baseline: Any = "auto",
        past_only: str | Sequence[str] | None = None,
        multistep: str = "auto",
        pooling: str = "local",
        population_size: int | None = None,
        generations: int | None = None,
        max_time: float | None = None,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: bool = False,
        search: Search | None = None,
        pre_evolved: str | bool = "auto",
        allow_negative: bool = False,
        validation_fraction: float = 0.25,
        warm_start: bool = False,
        callback: Callable[[Generation], bool | None] | None = None,
    ) -> None:
        self.representation = representation
        self.fitness = fitness
        self.strategy = strategy
        self.sp = sp
        self.lags = lags
        self.features = features
        self.baseline = baseline
        self.past_only = past_only
        self.multistep = multistep
        self.pooling = pooling
        self.population_size = population_size
        self.generations = generations
        self.max_time = max_time
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose
        self.search = search
        self.pre_evolved = pre_evolved
        self.allow_negative = allow_negative
        self.validation_fraction = validation_fraction
        self.warm_start = warm_start
        self.callback = callback
        super().__init__()

    def __dynamic_tags__(self) -> None:
        if self.multistep == "direct":
            self.set_tags(**{"requires-fh-in-fit": True})

    def to_json(self, path: str | os.PathLike[str]) -> None:
        """Store the fitted forecaster, history included, as JSON with no code in it.

        Parameters
        ----------
        path : path-like
            The file is written whole or not at all.

        Raises
        ------
        ValueError
            If it holds a scikit-learn model or a plain function; use `save` for those.
        """
        write_record(store(self), path)

    @classmethod
    def from_json(cls, path: str | os.PathLike[str]) -> Self:
        """Load a forecaster that `to_json` stored, in this release or an earlier one.

        Parameters
        ----------
        path : path-like

        Raises
        ------
        ValueError
            If the file is damaged, is of a newer format, or needs a plugin that is missing.
        """
        stored = read_record(path, StoredForecaster)
        with blaming(path):
            return revive(cls, stored)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's conformance suite."""
        tiny = {"population_size": 10, "generations": 1, "strategy": "best_of"}
        return [tiny, tiny | {"baseline": None, "features": "lags", "validation_fraction": 0.0}]
