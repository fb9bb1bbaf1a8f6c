"""Everything that a plugin builds on. The built-in parts use nothing else."""

from ._engine.anchor import Anchor, run_around
from ._engine.arrays import Floats, Ints, Mask, Population, count, join, ramp, take
from ._engine.blend import Blend
from ._engine.breeder import Breeder, Budget
from ._engine.compiling import kernel
from ._engine.factor import MOST_GENES, Factor, Family, Survey, factor_classes
from ._engine.feature import Baseline, Feature, FittedBaseline, Replay
from ._engine.fit import Fit, FrontPoint, Seeds
from ._engine.fitness import Fitness, PowerLoss
from ._engine.gene import Gene
from ._engine.journal import Generation
from ._engine.limits import MAX_TREE_SIZE
from ._engine.local_clock import local_clock, local_positions
from ._engine.logarithm import log_shift, side_of, soft_exp, soft_log
from ._engine.model import Model, Names, Outline
from ._engine.operator import Operator
from ._engine.part import Part, Record, require_choice, require_number
from ._engine.registry import CONTRACT_VERSION, hookimpl
from ._engine.resolve import resolve
from ._engine.script import Script
from ._engine.search import Search, rescale
from ._engine.series import Input, Rows, Series, Start, intermittency, is_intermittent
from ._engine.storage import read_record
from ._engine.table import Column, Table
from ._engine.task import Representation, Strategy, Task
from ._engine.terms import Effect, ErrorFilter, TermModel, figure

__all__ = [
    "CONTRACT_VERSION",
    "MAX_TREE_SIZE",
    "MOST_GENES",
    "Anchor",
    "Baseline",
    "Blend",
    "Breeder",
    "Budget",
    "Column",
    "Effect",
    "ErrorFilter",
    "Factor",
    "Family",
    "Feature",
    "Fit",
    "Fitness",
    "FittedBaseline",
    "Floats",
    "FrontPoint",
    "Gene",
    "Generation",
    "Input",
    "Ints",
    "Mask",
    "Model",
    "Names",
    "Operator",
    "Outline",
    "Part",
    "Population",
    "PowerLoss",
    "Record",
    "Replay",
    "Representation",
    "Rows",
    "Script",
    "Search",
    "Seeds",
    "Series",
    "Start",
    "Strategy",
    "Survey",
    "Table",
    "Task",
    "TermModel",
    "count",
    "factor_classes",
    "figure",
    "hookimpl",
    "intermittency",
    "is_intermittent",
    "join",
    "kernel",
    "local_clock",
    "local_positions",
    "log_shift",
    "ramp",
    "read_record",
    "require_choice",
    "require_number",
    "rescale",
    "resolve",
    "run_around",
    "side_of",
    "soft_exp",
    "soft_log",
    "take",
]
