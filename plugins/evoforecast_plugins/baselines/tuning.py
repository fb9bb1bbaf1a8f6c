"""The numbers that tune the baseline. docs/default.md describes the method.

Functions that are exported as Python import these by name. The kernels' constants are beside
the kernels.
"""

# The mixture. A member is dropped under the first weight, and a view under the second.
LEAST_WEIGHT, LEAST_WEIGHT_OF_A_VIEW = 3e-4, 0.05
#: The learnt weights take so many steps down the series' own error. Their size has halved at so
#: many independent forecasts.
OWN_STEPS, OWN_STEP_SIZE, OWN_PRIOR = 3, 2.0, 30.0
#: In a shorter history those steps follow chance.
LEAST_VALUES_FOR_OWN_STEPS = 150
#: A trend is carried for half the history's length, or at least so many steps; from this t-ratio on
#: further, by its square.
CLEAR_TREND_T, LEAST_TREND_STEPS, LEAST_VALUES_FOR_A_TREND = 2.0, 15, 7
#: Growth is steady if the means of so many stretches rise alike: from the first of these t-ratios
#: to the second, the far steps go over to the long-run trend. It is judged on the latest values.
STRETCHES, STEADY_T, MOST_VALUES_FOR_GROWTH = 8, (5.0, 10.0), 2000
#: The variance about the line may be the first of these times that of the noise, and not the
#: second. Growth compounds if that gains so much, in twice the log-likelihood.
WANDERING, COMPOUNDING = (1.3, 1.8), 4.0
#: The standard errors by which the seasons' means must differ, for intermittent demand to have any.
INTERMITTENT_SEASON_SIGMAS = 6.0

# The terms. The typical change over k steps is k to the power `GROWTH` times that over one.
GROWTH, GROWING_STEPS, LARGEST_TERM = 0.75, 24, 10.0

# The spread. It follows the size of at least so many recent changes, with this power.
RECENT_CHANGES, LOCAL_SPREAD = 24, 0.6
#: Errors may grow as these powers of the forecast plus these shares of the mean.
SPREADS = ((0.5, 0.05), (0.0, 0.05), (0.75, 0.05), (1.0, 0.05), (0.5, 0.5), (1.0, 0.5))
#: How firmly that growth is held at a square root, and a season's errors at the others' size.
POWER_PRIOR, SPREAD_PRIOR, MOST_SEASONS_OF_SPREAD = 4.0, 30.0, 24

# The inputs of an exact fit: the most labels of each that are tried.
MOST_LABELS = 30

# Intermittent demand. The rate of an item that has sold k times is multiplied by k / (k + this).
DOUBTED_SALES = 2.0
#: The rate keeps half of its share where the other members are better by this log-likelihood.
EVIDENCE_AGAINST_A_RATE = 6.0
#: The mean change over a cycle has its full weight once it rests on so many values.
CHANGES_OVER_A_CYCLE = 6
