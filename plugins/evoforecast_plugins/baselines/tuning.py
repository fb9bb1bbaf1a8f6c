"""The numbers that tune the smoothing baseline. docs/default.md describes the method.

Functions that are exported as Python import these by name. The kernels' constants are beside
the kernels.
"""

# Smoothing: the rates that are tried, and the values that are read.
ALPHAS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
BETAS, PHIS = (0.01, 0.05, 0.15, 0.3), (0.9, 0.98)
LEAST_WINDOW, CYCLES_IN_WINDOW = 400, 6

# The season. Each cycle counts `DECAY` times the next; from `LONG_CYCLES`, `SLOW_DECAY` is tried.
DECAY, FAST_DECAY, SLOW_DECAY, LONG_CYCLES = 0.7, 0.45, 0.9, 20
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
#: The pre-evolved adjustments suit histories of these lengths, and gain about this share.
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
#: If the choice of no regression gets more than this weight, the regression is left out.
DECISIVE_WEIGHT = 0.9
#: The form is chosen on the steps up to this one, so that a long horizon spoils no near step.
LAST_STEP_JUDGED = 24

# The blend of running averages needs periods other than these, and at least this many values.
COARSE_PERIODS, LEAST_VALUES_AVERAGED = ((2,), (3,), (4,), (6,), (12,)), 100
#: The averages reach back one or two windows of so many values, or cycles if that is more.
LEAST_AVERAGED, CYCLES_AVERAGED = 1100, 30
#: The first cycle's profile is used once so many more values have been seen.
SETTLING_VALUES = 6
#: A surprise counts for at most this many mean absolute errors.
CLIP = 3.5
#: The steps at which the weights are fitted; between them they are interpolated.
KNOTS = (1, 2, 4, 8, 16, 32, 64, 128, 256, 512)
ROWS_A_STEP, REWEIGHTINGS = 3000, 3
#: A row's weight halves over this share of the history, and falls with the errors near it.
RECENCY, LEAST_HALF_LIFE, LEAST_STRETCH = 0.12, 150, 10
#: In the prior, the gap between two levels has halved when fading * (3 * step + 8) is their span.
FADINGS, FADING_A_STEP, FADING_AT_ONCE = (1.0, 0.0, 0.1, 10.0, 100.0), 3.0, 8.0
FADING_STEPS, DRIFT_SHARE = (1, 8), 0.4
#: The prior counts as so many rows, times the step to this power.
PRIOR_ROWS, PRIOR_GROWTH = 8.0, 0.75
#: What each regressor is expected to gain by chance, in twice the log-likelihood.
CHANCE_A_REGRESSOR = 0.4
#: The power with which intervals follow the recent errors, and the prior of a season's own size.
LOCAL_SPREAD, SPREAD_PRIOR = 0.6, 30.0

# The error filter looks this far ahead, by the shortest period, given so many values a step.
FILTER_STEPS, LONGEST_FILTER_STEP, VALUES_A_FILTER_STEP = (
    {1: 2, 4: 2, 12: 2, 52: 3, 5: 5, 7: 7},
    8,
    24,
)
