"""The numbers that tune the method. docs/default.md says what the method does with them."""

from evoforecast.contract import Budget

# The layout.
#: The horizon to prepare for if `fit` is given none: by seasonal period, or else within a range.
HORIZONS = {1: 6, 4: 8, 12: 18, 5: 10, 7: 14, 24: 48, 52: 13}
SHORTEST_HORIZON, LONGEST_HORIZON = 6, 48
#: The default lags are 1 to `LAGS`, and at most a `VALUES_PER_LAG`th of the history.
LAGS, VALUES_PER_LAG = 9, 3
MOST_ROWS, MOST_ROWS_FOR_A_CHOSEN_STRATEGY = 4000, 100_000
LEAST_ROWS = 3
#: The origins of a costly baseline are spread over at least so many values.
LEAST_SPAN_REPLAYED = 60
#: A history too short for its season is remarked on, up to this period. Weekly ones often are.
LONGEST_PERIOD_MISSED = 24

# The effort. A block is one independent forecast: as many targets as there are steps, up to:
LONGEST_BLOCK = 10
LEAST_BLOCKS, RICH_BLOCKS, DRIVEN_BLOCKS = 12, 32, 200
#: The number of bagged runs and the budget suggested for each, by the blocks of the table.
POOR_EFFORT = 8, Budget(population_size=100, generations=10, size_penalty=0.01)
RICH_EFFORT = 20, Budget(population_size=200, generations=25, size_penalty=0.002)
DRIVEN_EFFORT = 20, Budget(population_size=300, generations=40, size_penalty=0.001)
PANEL_EFFORT = 20, Budget(population_size=400, generations=40, size_penalty=0.0001)
RUNS_WITHOUT_BASELINE = 3
#: The share of `max_time` for the main fit, if a validation fit follows.
MAIN_FIT_SHARE = 0.6

#: By default a series' own past is searched if a regression on it explains this share of the
#: latest errors. So many of its lags may bend.
LEAST_SHARE_FORESEEN, LAGS_BENT, ROWS_SCREENED = 0.05, 3, 1000

# The weight of a correction.
LARGEST_WEIGHT_TRIED, WEIGHTS_TRIED = 1.2, 13
#: A weight is multiplied by n / (n + this) for n blocks.
WEIGHT_PRIOR = 6.0
#: A gain must exceed the first of these, plus the second divided by the number of blocks.
LEAST_GAIN, CHANCE_GAIN = 0.003, 0.8
#: Parts that the user chose are never ignored; `explain` says so if they do harm.
LEAST_WEIGHT_BY_CHOICE = 0.1
LEAST_ROWS_TO_SPLIT, VALIDATION_FRACTION = 8, 0.25
#: A gain is claimed only on later times that make up so many blocks.
LEAST_BLOCKS_CHECKED = 2
#: A sum of terms corrects the steps up to this one, and fades beyond.
LAST_STEP_CORRECTED = 24
#: By default the gain of a sum of terms must exceed its 95% margin of error. This share of the
#: margin is enough in a table of one step, and for a greedy pass to be followed by evolution.
LEAST_SHARE_OF_MARGIN = 0.5

# Pooling. A history is cut `CUTS` times, within its last `HORIZONS_CUT` horizons; or, if it has
# over `LONG_IN_HORIZONS` of them, within its last `LONGEST_STRETCH` values.
CUTS, HORIZONS_CUT, LONG_IN_HORIZONS, LONGEST_STRETCH = 6, 3, 40, 300
LEAST_HISTORY = 8
MOST_POOLED_ROWS, LEAST_ROWS_PER_SERIES = 40_000, 60
USUAL_RANGE = (0.025, 0.975)

# The errors that intervals are calibrated on.
LEAST_HELD_OUT_TIMES = 8
ORIGINS_FED_BACK, MOST_STEPS_FED_BACK, STEPS_CALIBRATED = 12, 24, 64

# The distribution of errors, tuned for coverage on short series. A prior counts as so many errors.
GROWTH, GROWTH_PRIOR, MOST_GROWTH = 0.5, 8.0, 1.2
ERRORS_TO_SHOW_GROWTH = 5
#: Early errors under this share of the latest are as good as none.
EXACT_SHARE = 0.2
TAIL, TAIL_PRIOR, TAIL_RANGE = 0.7, 60.0, (0.05, 1.3)
SKEW_PRIOR, SKEW_RANGE = 150.0, (0.3, 1.7)
#: Widens intervals that rest on few errors: by their overlap, and at every step.
ALLOWANCE, FIRST_ALLOWANCE = 1.0, 2.2
#: An error's weight halves over this share of the errors' span, or over so many steps if more.
HALF_LIFE, LEAST_HALF_LIFE = 0.4, 6
#: Errors k steps ahead overlap, so that k to this power of them count as one.
OVERLAP_POWER = 0.75
#: This share of the trend that is forecast adds to the scale, since trends break. Its square
#: halves at so many values, whose own errors then hold such breaks.
TREND_DOUBT, VALUES_WITH_BREAKS = 0.75, 50
#: Each term of the effects adds the first to the scale, over the root of the number of values; and
#: each step that is fed back adds the second to its square, over that number.
OPTIMISM_A_TERM, OPTIMISM_A_STEP = 0.3, 2.0
#: As in `Uncertainty`, until the errors show their own skew; a larger scale leans no further.
LEAN, MOST_LEANING_SCALE = 0.4, 0.5

# Counts and intermittent demand, judged on the latest values. Counts up to this mean are rounded.
VALUES_FOR_COUNTS, SMALL_COUNT = 200, 5.0
#: The usual shape of a demand's size over its mean, which counts as so many demands.
SIZE_CENTRE, SIZE_BELOW, SIZE_TAIL, SIZE_PRIOR = 0.8, 0.3, 0.6, 2.0

# The dependence between steps. The usual one counts as so many independent forecasts.
PASSING, MEMORY, DRIFT, DEPENDENCE_PRIOR = 1.4, 0.1, 0.4, 10.0
PASSING_TRIED = (0.0, 0.2, 0.4, 0.55, 0.7, 0.8, 0.9, 0.96, 1.0, 1.1, 1.25, 1.4)
MEMORIES_TRIED, DRIFTS_TRIED = (0.0, 0.15, 0.35, 0.6, 0.85), (0.1, 0.25, 0.5, 1.0)
#: It is learnt at so many steps, and from the revisions of forecasts up to so far ahead.
STEPS_COMPARED, STEPS_REVISED = 12, 16

# Effects. They are looked for in the latest values.
MOST_POOLED_VALUES, LEAST_ROWS_FOR_EFFECTS = 40_000, 8
#: A row's weight halves over this many histories, and falls with the errors within so many steps.
EFFECTS_HALF_LIFE, CALM_STRETCH = 1.2, 30
#: Effects that add must beat those that multiply by this share of the error.
RELATIVE_PREFERENCE = 0.15
#: An input has no further effect once it lies this many ranges outside its range.
INPUT_MARGIN = 1.0
YEARS_TO_KNOW_HOLIDAYS, HOLIDAY_YEARS_AHEAD = 2, 20
#: Weeks start at their labels if holidays then explain twice as much, and so much more.
GAIN_OF_WEEK_STARTS = 15.0
#: An input whose future is unknown returns to the mean of so many values. It has no effect of its
#: own if over this share of a move stays each step, unless it leads by so many standard errors.
VALUES_FOR_AN_OUTLOOK, LASTING_SURPRISE, LEAD_SIGMAS = 60, 0.8, 4.0
#: `update` goes on from the standing terms alone, until the history has grown by this share.
GROWTH_TO_SEARCH_AGAIN = 0.25
#: The t-ratio at which the history is said to disagree with a prior.
T_AGAINST_A_PRIOR = 4.0
#: An input that equals the series in this share of its values is a copy of it.
COPY_SHARE = 0.9
#: Errors k steps ahead are taken as independent across stretches of k times this many.
STEPS_A_STRETCH = 2

# The replay. It reads at most so many of the latest values, and so does the search for effects.
VALUES_REPLAYED = 18_000
#: A jump is too large at about this many deviations. A shift is judged on so many values.
JUMP_SIGMAS, SHIFT_VALUES = 5.2, 8
#: Plain jumps must fit this much better than those of the logarithms.
LOG_PREFERENCE = 0.12
#: A sale of intermittent demand is a slip at about so many times the largest usual one.
HUGE_SALE = 30.0
#: A season's new shape must exceed a cycle's noise, plus so many times what chance gives; and it
#: must amount to this share of the level.
NEW_SEASON_DOUBT, SMALLEST_NEW_SEASON = 8.0, 0.25
#: The chances that at one of its occasions a closure begins, ends, or is broken once.
CLOSING, REOPENING, EXCEPTION = 0.001, 0.01, 0.02
#: The chance that a holiday is a closure, before anything is seen of it.
HOLIDAY_CLOSING = 0.05
#: The odds that a series has a launch, an outage or an end, before its zeros are seen.
LAUNCHING, OUTAGE, ENDING = 0.1, 0.01, 0.02
#: The chance that a driver's strength changes within a history, and what a value counts for.
STRENGTH_CHANGES, STRENGTH_TEMPER = 0.02, 1.0
#: A series that has risen so many times, and has never fallen, is taken for a running total.
RISES_OF_A_TOTAL = 20
#: The quantile at this standard normal value reaches another likely reading.
OTHER_READING_Z = 1.25
#: The quantiles from 0.1 to 0.9 lie within so many ranges of the forecast.
QUANTILE_ROOM = 2.0
#: Blanks mean that nothing applied if that explains this much more, in twice the log-likelihood.
EVIDENCE_FOR_BLANKS = 6.0

# Relatives. At most so many series teach the others, from at least so many of their values.
MOST_REFERENCES, LEAST_PAST_SHARED, MOST_STEPS_SHARED = 256, 120, 371
#: A series is half grown at so many yearly cycles of months, and at no fewer values than these.
RIPE_CYCLES, LEAST_RIPE = 2.0, 8
#: A grown series gives these weights to its relatives' shape, and to the forecast of their sum.
WEIGHT_OF_RELATIVES, WEIGHT_OF_THE_SUM = 0.55, 0.35
#: What each value, up to so many, counts for in choosing among families.
EVIDENCE_A_VALUE, MOST_VALUES_OF_EVIDENCE = 1.2, 50
#: The odds that a series which no attribute explains follows a group that the histories show.
CHANCE_OF_A_LIKENESS = 0.4
#: How much of its level a series may keep at each step.
KEEPS_TRIED = (0.5, 0.7, 0.85, 0.95)
#: The relatives' season counts as so many of a series' own cycles, and their noise as values.
OWN_SEASON_PRIOR, NOISE_PRIOR, WIDTH_OF_YOUTH = 6.0, 6.0, 1.3
#: It earns the first as its own errors go from one to the other of these times that shape's.
EARNING = (1.05, 1.9)
