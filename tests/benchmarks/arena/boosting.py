"""LightGBM as the arena describes it, to set our time against: one model a series for all steps."""

import holidays
import lightgbm
import numpy as np
import pandas as pd

PERIODS = {"h": (24, 168), "D": (7,), "W": (52,), "M": (12,)}
# So many rows make it as quick as the arena's own, which took 1 / 1.4 of the time of release 0.1.0.
MOST_ROWS = 15_000


def forecast(case, task):
    """Fit 200 trees with absolute loss on lags less a moving level, the calendar and the inputs."""
    y, horizon = case.y.interpolate().bfill().to_numpy(), len(case.actual)
    index, periods = case.y.index.append(case.actual.index), PERIODS[task["freq"][0]]
    level = pd.Series(y).rolling(periods[-1], min_periods=1).mean().to_numpy()
    known = [index.hour, index.dayofweek, index.day, index.dayofyear]
    if task["country"]:
        days = holidays.country_holidays(task["country"], years=set(index.year))
        known.append(index.normalize().isin(pd.to_datetime(list(days))))
    known = np.column_stack([*known, *([] if case.X is None else [case.X.to_numpy(float)])])

    def rows(origin, step):
        places = [origin - lag for lag in range(7)]
        for period in periods:
            latest = origin + step - period * -(-step // period)
            places += [latest - back * period for back in range(3)]
        lags = [np.where(at >= 0, y[at.clip(0)], np.nan) - level[origin] for at in places]
        return np.column_stack([*lags, step, known[origin + step]])

    origin, step = (g.ravel() for g in np.mgrid[: len(y), 1 : horizon + 1])
    usable = np.flatnonzero(origin + step < len(y))
    usable = np.random.default_rng(0).permutation(usable)[:MOST_ROWS]
    origin, step = origin[usable], step[usable]
    model = lightgbm.train(
        {"objective": "l1", "num_threads": 1, "verbose": -1, "learning_rate": 0.05},
        lightgbm.Dataset(rows(origin, step), y[origin + step] - level[origin]),
        num_boost_round=200,
    )
    ahead = rows(np.full(horizon, len(y) - 1), np.arange(1, horizon + 1))
    return level[-1] + model.predict(ahead, num_threads=1)
