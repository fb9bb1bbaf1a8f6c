"""The built-in parts, as classes. Importing this module loads numba."""

from evoforecast_plugins.baselines import Smoothing
from evoforecast_plugins.features import Calendar, Lags, Rolling, Smoothed
from evoforecast_plugins.fitness import (
    MAE,
    MAPE,
    MSE,
    RMSE,
    SMAPE,
    AlphaBeta,
    Correlation,
    Huber,
    MeanWorstAPE,
    Pinball,
    WorstAPE,
)
from evoforecast_plugins.representations.additive import Additive
from evoforecast_plugins.representations.expression import Expression
from evoforecast_plugins.representations.naive_bayes import NaiveBayes
from evoforecast_plugins.representations.regression_tree import RegressionTree
from evoforecast_plugins.representations.rules import Rules
from evoforecast_plugins.strategies import (
    BCC,
    Bagging,
    BestOf,
    Extraction,
    GPBoost,
    SlidingWindow,
    TopRuns,
)

from ._engine.search import Search

__all__ = [
    "BCC",
    "MAE",
    "MAPE",
    "MSE",
    "RMSE",
    "SMAPE",
    "Additive",
    "AlphaBeta",
    "Bagging",
    "BestOf",
    "Calendar",
    "Correlation",
    "Expression",
    "Extraction",
    "GPBoost",
    "Huber",
    "Lags",
    "MeanWorstAPE",
    "NaiveBayes",
    "Pinball",
    "RegressionTree",
    "Rolling",
    "Rules",
    "Search",
    "SlidingWindow",
    "Smoothed",
    "Smoothing",
    "TopRuns",
    "WorstAPE",
]
