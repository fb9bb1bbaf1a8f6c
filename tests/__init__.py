"""A package, so that no installed one of this name can hide it."""

from evoforecast._engine.compiling import Tiered

# Tests and benchmarks are of the compiled kernels, unless they say otherwise.
Tiered.patience = 0.0
