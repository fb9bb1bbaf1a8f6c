"""The numbers that tune the smoothing baseline. docs/default.md describes the method.

Functions that are exported as Python import these by name. The kernels keep their own, because
numba's cache does not notice a change in another file.
"""

# Smoothing: the rates that are tried, and the values that are read.
ALPHAS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
BETAS, PHIS = (0.01, 0.05, 0.15, 0.3), (0.9, 0.98)
LEAST_WINDOW, CYCLES_IN_WINDOW = 400, 6

# The season. Each cycle counts `DECAY` times the next; from `LONG_CYCLES`, `SLOW_DECAY` is tried.
DECAY, SLOW_DECAY, LONG_CYCLES = 0.7, 0.9, 20
#: How strongly the seasonal indices are shrunk towards none.
CAUTION = 1.2
#: The standard errors by which the seasons' means must differ.
SEASON_SIGMAS, INTERMITTENT_SEASON_SIGMAS = 1.5, 6.0

# The trend. From this alpha a series wanders, and over this length a true trend would show.
WANDERING_ALPHA, CONVINCING_LENGTH = 0.7, 100.0
#: A trend with a lower t-ratio stops after as many steps as there are values, or so many if more.
CLEAR_TREND_T, LEAST_TREND_STEPS = 2.0, 30

# The terms. The typical change over k steps is k to the power `GROWTH` times that over one.
GROWTH, GROWING_STEPS = 0.75, 24
LARGEST_TERM, LARGEST_TREND_T = 10.0, 8
MOST_LABELS, MIDDLE_SPAN, CYCLES_OF_A_DRIVER = 30, 20, 4

# Choosing the form. Below `LEAST_BLOCKS` stretches of one horizon, validation is noise.
LEAST_BLOCKS, LONGEST_BLOCK = 12, 10
MOST_ORIGINS, MOST_ROWS = 3000, 40_000
#: Another form must lower the error by this share, over the root of the number of horizons.
MARGIN = 0.25
#: The pre-evolved formulas suit histories of these lengths, and gain about this share.
FORMULAS_LENGTHS, FORMULAS_WORTH = range(8, 501), 0.05
#: A regression that gains this share at the first step is fed back instead of fitted by step.
RECURSIVE_GAIN = 0.15

# The ridge regression. It is fitted at the first steps, and at some more spaced geometrically.
FIRST_STEPS, SPACED_STEPS = 12, 20
PENALTIES = (1e-6, 0.3, 3.0, 30.0)
FOLDS, UNVALIDATED_SHARE = 5, 0.4
#: How much evidence, in log-likelihood, the regression must bring, and how warily that is read.
HURDLE, TEMPERATURE = 3.0, 1.5
#: Errors k steps ahead overlap, so that k to this power of them count as one.
OVERLAP_POWER = 0.75
#: If no regression at all gets more than this weight, it gets all.
DECISIVE_WEIGHT = 0.9
