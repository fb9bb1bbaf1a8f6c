"""Lags, decays, windows and periods of known size, each planted at random."""

import warnings

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster

FITS, AHEAD = 40, 70


def _days(rng):
    return pd.date_range("2019-01-01", periods=rng.integers(900, 1500) + AHEAD)


def _spend(rng, index):
    spend = (rng.random(len(index)) < 0.2) * rng.uniform(20, 100, len(index))
    spend[-AHEAD:] = 0
    spend[-AHEAD + 2] = 60
    return pd.DataFrame({"spend": spend, "idle": rng.normal(size=len(index)).cumsum()}, index)


def _lag(rng):
    size, lag = rng.uniform(0.002, 0.005), rng.integers(1, 29)
    return _spend(rng, _days(rng)), lambda X: size * X["spend"].shift(lag, fill_value=0), {}


def _decay(rng):
    size, rate = rng.uniform(0.002, 0.004), rng.uniform(0.4, 0.9)
    X = _spend(rng, _days(rng))
    return X, lambda X: size * X["spend"].ewm(alpha=1 - rate).mean() / (1 - rate), {}


def _window(rng):
    index, length = _days(rng), rng.integers(3, 31)
    first = index[-AHEAD] + pd.Timedelta(days=rng.integers(30, 40))
    feasts = first + pd.to_timedelta(354 * np.arange(-5, 3), "D")
    start = rng.integers(-length, 1)
    inside = np.isin(index, np.add.outer(feasts, pd.to_timedelta(start + np.arange(length), "D")))
    effect = pd.Series(rng.choice([-1, 1]) * rng.uniform(0.15, 0.4) * inside, index)
    return None, lambda _: effect, {"holidays": dict.fromkeys(feasts, "feast")}


def _period(rng):
    index, period = _days(rng), rng.choice([9, 10, 12, 14, 15, 21, 28, 35])
    on = np.arange(len(index)) % period == rng.integers(period)
    effect = pd.Series(rng.uniform(0.15, 0.4) * on, index)
    return None, lambda _: effect, {}


KINDS = {"lag": _lag, "decay": _decay, "window": _window, "period": _period}


def _recovered(kind, seed):
    """Return whether the forecast's effect lies in the right place, and its size's error."""
    rng = np.random.default_rng(seed)
    X, response, params = KINDS[kind](rng)
    effect = response(X)
    week, count = 0.15 * (effect.index.dayofweek > 4), len(effect)
    z = effect + week + rng.normal(0, 0.003, count).cumsum() + rng.normal(0, 0.04, count)
    forecaster = EvoForecaster(random_state=seed, **params)
    forecaster.fit(200 * np.exp(z[:-AHEAD]), X, fh=range(1, AHEAD + 1))
    found, truth = np.log(forecaster.predict(X=X)) - week[-AHEAD:], effect[-AHEAD:]
    if X is None:
        found -= found[truth == 0].median()
        placed = ((found.abs() > truth.abs().max() / 2) == (truth != 0)).all()
    else:
        unspent = X.assign(spend=X["spend"].where(X.index < truth.index[0], 0))
        found -= np.log(forecaster.predict(X=unspent)) - week[-AHEAD:]
        # What was spent before the origin is no part of the answer to the one burst after it.
        truth = truth - response(unspent)[-AHEAD:]
        placed = found.idxmax() == truth.idxmax()
    rows = truth.abs() > 0.1 * truth.abs().max()
    idle = forecaster.effects()["term"].str.contains("idle").any()
    return placed, abs(found[rows].sum() / truth[rows].sum() - 1), idle


def measure(options):
    idle = []
    for kind in KINDS:
        with warnings.catch_warnings(action="ignore"):
            fits = [_recovered(kind, seed) for seed in range(FITS // options.every)]
        share = np.mean([placed and miss <= 0.15 for placed, miss, _ in fits])
        idle += [each[2] for each in fits if kind in ("lag", "decay")]
        yield (
            f"planted {kind}: placed exactly, size within 15%",
            "90%",
            f"{share:.0%}",
            share >= 0.9,
        )
    yield (
        "an idle input beside them gets a term",
        "5%",
        f"{np.mean(idle):.1%}",
        np.mean(idle) < 0.05,
    )
