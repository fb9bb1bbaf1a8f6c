"""How often the default names a date or a cycle that is not there, and finds one that is."""

import re
import warnings

import holidays
import numpy as np
import pandas as pd

from evoforecast import EvoForecaster, ForecastWarning
from tests.benchmarks.printing import print_table

FITS, DAYS = 100, 1100
WEEK = np.array([0.9, 0.95, 1, 1, 1.2, 1.25, 0.7])
HOLIDAYS = {"Christmas Day": 0.5, "Thanksgiving Day": 0.6, "Independence Day": 0.7}
HOLIDAYS |= {"New Year's Day": 0.7, "Labor Day": 0.8, "Memorial Day": 0.8}


def _weather(rng, count):
    return np.convolve(rng.normal(0, 0.04, count + 39), 0.75 ** np.arange(40), "valid")


def _rain(rng, count):
    wet = np.where(rng.random(count) < 0.08, rng.uniform(0.3, 0.8, count), 1)
    return 800 * wet * np.exp(_weather(rng, count))


#: Each gives a series without dates or cycles, from a generator and a length.
NOISES = {
    "plain noise": lambda rng, count: rng.normal(800, 40, count),
    "heavy tails": lambda rng, count: 800 * np.exp(0.04 * rng.standard_t(2.5, count)),
    "rainy days": _rain,
    "random walks": lambda rng, count: 800 * np.exp(rng.normal(0, 0.02, count).cumsum()),
    "counts": lambda rng, count: rng.poisson(4, count),
    "rare sales": lambda rng, count: rng.poisson(0.3, count),
}


def simulated(noise, seed, count=DAYS, freq="D"):
    rng = np.random.default_rng([seed, list(NOISES).index(noise)])
    end = pd.Timestamp("2023-01-01") + pd.Timedelta(days=int(rng.integers(365)))
    index = pd.date_range(end=end, periods=count, freq=freq)
    y = pd.Series(NOISES[noise](rng, count), index, float, "sales")
    return y if freq != "D" or noise in ("counts", "rare sales") else y * WEEK[index.weekday]


def named(y, **params):
    """Return the components of the terms that a fit names."""
    return set(EvoForecaster(random_state=0, **params).fit(y, fh=14).effects()["component"])


def named_beside_holidays(noise, seed):
    """Return what the account says of the calendar, beyond some true holidays' own days."""
    y, calendar = simulated(noise, seed), holidays.US(years=range(2019, 2025), observed=False)
    y *= [HOLIDAYS.get(calendar.get(day), 1) for day in y.index]
    account = EvoForecaster(holidays="US", random_state=0).fit(y, fh=14).explain()
    lines = re.findall(r"^  (?!level|week)\S* +(.*)", account, re.MULTILINE)
    told = (each for line in lines for each in re.split("; |, ", line))
    return [each for each in told if each.partition("% on ")[2] not in HOLIDAYS]


def _dated(noise, seed):
    """Return a series, and its rows on the date that comes 20 days after its end."""
    y = simulated(noise, seed)
    day = y.index[-1] + pd.Timedelta(days=20)
    return y, (y.index.month == day.month) & (y.index.day == day.day)


def is_found(noise, seed):
    """Return whether a rise by a half on one date, in each of three years, is forecast."""
    y, date = _dated(noise, seed)
    forecast = EvoForecaster(random_state=0).fit_predict(y * (1 + date / 2), fh=range(1, 35))
    return forecast.iloc[19] > 1.2 * forecast.iloc[[12, 26]].mean()


def is_seen(noise, seed):
    """Return whether that rise shows in all three years, since rain may hide it."""
    y, date = _dated(noise, seed)
    y /= WEEK[y.index.weekday]
    return (1.5 * y > 1.25 * y.rolling(15, center=True).median())[date].all()


def main():
    warnings.simplefilter("ignore", ForecastWarning)
    designs = {
        "Three years of days": ({}, {}),
        "With holidays": ({}, {"holidays": "US"}),
        "500 days": ({"count": 500}, {}),
        "Three years of weeks": ({"count": 160, "freq": "W"}, {}),
        "Five years of months": ({"count": 60, "freq": "MS"}, {}),
    }
    rows = []
    for noise in NOISES:
        shares = [
            np.mean(
                [bool(named(simulated(noise, seed, **shape), **params)) for seed in range(FITS)]
            )
            for shape, params in designs.values()
        ]
        rows.append([noise, *(f"{share:.0%}" for share in shares)])
        if noise in ("counts", "rare sales"):  # Three larger ones among a few show nothing.
            rows[-1] += ["", "", ""]
            continue
        found, seen = np.array([[is_found(noise, s), is_seen(noise, s)] for s in range(FITS)]).T
        beside = np.mean([bool(named_beside_holidays(noise, seed)) for seed in range(FITS)])
        rows[-1] += [f"{share:.0%}" for share in (beside, found.mean(), found[seen].mean())]
    further = ["Told beside true holidays", "A true date is found", "If seen thrice"]
    print_table(["A false term, under", *designs, *further], rows)


if __name__ == "__main__":
    main()
