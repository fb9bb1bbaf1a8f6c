"""Write models of the whole method, as JSON and through sktime's save, for later releases to open.

Run ``python -m tests.adapters.sktime.release_fixtures RELEASE`` with a release's own code, and
commit the folder. Never write an old folder again: it stands for the files that users hold.
"""

import gzip
import json
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from dateutil.easter import easter
from sktime.base import load

from evoforecast import EvoForecaster, EvoRegressor, ForecastWarning, parts
from tests.adapters.sktime import samples
from tests.adapters.sktime.samples import monthly, quick, shop
from tests.adapters.sktime.saved_fixtures import FIXTURES, compress, history

EXPECTED = "expected.json.gz"
HORIZON = 6


def _noisy(mean, index, seed, noise=0.02):
    return pd.Series(
        mean * np.random.default_rng(seed).normal(1, noise, len(index)), index, name="y"
    )


def _store():
    """Three years of days with every kind of date, a closed weekday, a launch and anomalies."""
    rng, days = np.random.default_rng(0), pd.date_range("2021-11-01", "2024-12-28")
    temp = 12 - 9 * np.cos(2 * np.pi * days.dayofyear / 365) + rng.normal(0, 4, len(days))
    X = pd.DataFrame({"temp": temp, "promo": rng.random(len(days)) < 0.1}, days)
    X["sky"] = rng.choice(["sun", "cloud", "rain"], len(days))
    to_easter = np.array([(day.date() - easter(day.year)).days for day in days])
    z = 0.03 * (X["temp"] - 17).clip(0) + 0.3 * X["promo"] * (1 + (days.weekday == 5))
    z += -0.2 * (X["sky"] == "rain") + 0.15 * np.sin(2 * np.pi * days.dayofyear / 365)
    z += 0.4 * days.is_month_end + 0.5 * (to_easter == -3) - 0.6 * (to_easter == 39)
    z += 0.03 * days.day * (days.month == 12) * (days.day < 24) + 0.1 * (days.weekday == 4)
    z += 0.7 * ((days.month == 11) & (days.weekday == 4) & (days.day > 21) & (days.day < 29))
    y = _noisy(300 * np.exp(z), days, 1) * (days.weekday < 6)
    y.iloc[:30], y.iloc[500:506] = 0.0, 0.0
    y.iloc[401] *= 9
    y.iloc[800:] *= 1.8
    return y[:-HORIZON], X


def _load():
    """Hours with a trailing mean of the temperature, and holidays that are like Sundays."""
    rng, hours = np.random.default_rng(2), pd.date_range("2024-04-20", periods=1400, freq="h")
    X = pd.DataFrame(
        {"temp": 18 + np.convolve(rng.normal(0, 1, 1411), np.ones(12), "valid")}, hours
    )
    free = hours.strftime("%m-%d").isin(["05-01", "05-09", "05-20"]) | (hours.weekday == 6)
    busy = (hours.hour > 7) & (hours.hour < 18)
    mean = 500 + 200 * busy * ~free + 9 * X["temp"].rolling(6, min_periods=1).mean() * (1 + busy)
    return _noisy(mean, hours, 3, 0.01)[:-HORIZON], X


def _shops():
    rng, days = np.random.default_rng(4), pd.date_range("2024-01-01", periods=146)
    prices = {name: pd.DataFrame({"price": rng.uniform(1, 3, 146)}, days) for name in "abc"}
    sales = {
        name: _noisy(level * np.exp(-0.5 * prices[name]["price"]), days, level)[:-HORIZON]
        for name, level in zip("abc", (50, 400, 3000), strict=True)
    }
    return samples.stacked(sales), samples.stacked(prices)


def _offers():
    """Days with labels, blanks, an input that is unknown ahead, a fair and an outlier."""
    rng, days = np.random.default_rng(8), pd.date_range("2023-01-02", periods=430)
    X = pd.DataFrame({"price": rng.uniform(2, 4, 430), "promo": rng.random(430) < 0.15}, days)
    X["shelf"] = rng.choice(["low", "Top", "middle"], 430, p=[0.2, 0.2, 0.6])
    X["discount"] = np.where(rng.random(430) < 0.3, rng.choice([0.0, 10.0], 430), np.nan)
    X["strike"] = 1.0 * (np.convolve(rng.random(432) < 0.02, np.ones(3), "valid") > 0)
    X.loc[days[420:], "discount"] = 0.0
    z = -0.3 * X["price"] + 0.4 * X["promo"] + 0.25 * (X["shelf"] == "Top") - 0.5 * X["strike"]
    y = _noisy(900 * np.exp(z + 0.2 * (days.weekday > 4)), days, 9, 0.03)
    y.iloc[200] *= 7
    y.iloc[300:] *= 1.7
    return y[:-HORIZON], X


def _range():
    """A panel of monthly series, each of another kind."""
    rng, months = np.random.default_rng(10), pd.period_range("2019-01", periods=64, freq="M")
    season = 1 + 0.3 * np.sin(np.arange(64) * np.pi / 6)
    kinds = {
        "seasonal": _noisy(200 * season * 1.01 ** np.arange(64), months, 11, 0.04),
        "rare": pd.Series(rng.poisson(0.3, 64) * 3.0, months),
        "running total": pd.Series(np.cumsum(rng.poisson(4, 64)) * 1.0, months),
        "constant": pd.Series(7.0, months),
        "ended": _noisy(80 * (np.arange(64) < 50), months, 12),
        "launched": _noisy(500 * season * (np.arange(64) > 30), months, 13),
        "negative": _noisy(-60 * season, months, 14, 0.05),
        "young": _noisy(40, months[-24:], 15),
    }
    return samples.stacked({name: y.rename("y") for name, y in kinds.items()})


def _relatives():
    """A panel with an attribute, a young series, and a launch, which has rows in X alone."""
    days, sales, X = pd.date_range("2024-01-01", periods=126), {}, {}
    for number in range(10):
        kind, busy = (("mall", days.weekday > 4), ("office", days.weekday < 5))[number % 2]
        sales[number] = _noisy(30 * (2 + number) * (1 + 0.6 * busy), days, 20 + number)[:-HORIZON]
        X[number] = pd.DataFrame({"kind": kind}, days)
    sales[8], X[9] = sales[8][-7:], X[9][-HORIZON:]
    del sales[9]
    return samples.stacked(sales), samples.stacked(X)


def _bills():
    """Days in proportion to an input, with a peak on a working day and one on a due date."""
    days = pd.date_range("2022-01-01", "2024-07-06")
    X = pd.DataFrame({"letters": np.random.default_rng(17).uniform(20, 400, len(days))}, days)
    working = pd.Series(days.weekday < 5, days)
    third = working & (working.groupby(days.to_period("M")).cumsum() == 3)
    due = days.isin(days[days.day == 15] + pd.offsets.BDay(0))
    return _noisy((50 + X["letters"]) * (1 + 0.5 * third + 0.8 * due), days, 18)[:-HORIZON], X


def cases():
    """Return each model by name, with its y and X. It is fitted without y's last rows."""
    rng, (y, X) = np.random.default_rng(5), shop(126)
    months = pd.period_range("2012-01", periods=124, freq="M")
    weeks = pd.date_range("2018-01-06", periods=260, freq="W-SAT")
    spring = np.array([month.month == easter(month.year).month for month in months])
    eve = (weeks.month == 12) & (weeks.day > 17) & (weeks.day < 25)
    chaos = [0.3]
    for _ in range(300):
        chaos.append(3.8 * chaos[-1] * (1 - chaos[-1]))
    cycle = 50 + 20 * np.sin(np.arange(200) / 1.7) + rng.normal(0, 1, 200)
    spiked = monthly(62)
    spiked.iloc[-3] *= 5
    sales, fairs = (y[:-HORIZON], X), {"fair": list(y.index[[9, 40, 77, 121]])}
    fair = {"Fair": list(pd.to_datetime(["2023-05-06", "2024-02-27"]))}
    priors = {"price": "decreasing", "promo": 0.5, "Fair": 0.3}
    zoned = pd.date_range("2024-10-10", periods=500, freq="h", tz="Europe/Berlin")
    shaped = parts.Additive(shapes=("log",), strictness=0.5)
    return {
        name: (quick(name, lags=3, past_only="rain", holidays=fairs), *sales)
        for name in (*samples.REPRESENTATIONS, "additive")
    } | {
        "store": (quick(None, holidays="DE", bounds=(0, 5000)), *_store()),
        "hours": (quick(None, holidays="DE"), *_load()),
        "weeks": (quick(None, holidays="US"), _noisy(100 + 80 * eve, weeks, 6), None),
        "months": (quick(None), _noisy(9 * months.days_in_month + 60 * spring, months, 7), None),
        "last_spike": (quick(None), spiked, None),
        "intermittent": (quick(None), pd.Series(rng.poisson(0.3, 124) * 2.0, months), None),
        "dynamics": (quick(None), pd.Series(chaos) + rng.normal(0, 0.005, 301), None),
        "autoregression": (quick(None, generations=0), pd.Series(cycle), None),
        "exact": (quick(None), (3 * X["price"] + 2)[:-HORIZON].rename("y"), X[["price"]]),
        "warm_start": (quick(None, warm_start=True, past_only="rain"), *sales),
        "shapes": (EvoForecaster(shaped, random_state=0), *sales),
        "windows_of_sums": (quick("additive", strategy="sliding_window", lags=2), monthly(), None),
        "pooled": (quick(None, pooling="global"), *_shops()),
        "pretrained": (quick(None), *_shops()),
        "priors": (quick(None, holidays=fair, priors=priors, past_only="strike"), *_offers()),
        "local": (quick(None, pooling="local"), *_shops()),
        "range": (quick(None, pooling="local"), _range(), None),
        "zoned": (quick(None), _noisy(90 + 40 * (zoned.hour.to_numpy() > 8), zoned, 16), None),
        "relatives": (quick(None), *_relatives()),
        "bills": (quick(None), *_bills()),
        "to_date": (quick(None), samples.month_to_date(), None),
        "quantile": (quick(None, fitness=parts.Pinball(0.8)), *sales),
        "overridden": (quick(None), monthly(), None),
        "regressor": (EvoRegressor(population_size=20, generations=3, random_state=0), y, X),
        "regressor_of_sums": (EvoRegressor("additive", random_state=0), y, X),
    }


def answers(model, y, X):
    """Return what a loaded model must go on saying, before and after a frozen update."""
    if isinstance(model, EvoRegressor):
        return {"predictions": model.predict(X).tolist()}

    def forecasts(when):
        young = y.index.nlevels > 1 and y.groupby(level=0).size().min() < 20
        steps = range(1 if young else -20, HORIZON + 1)
        tables = {
            "forecasts": model.predict(steps, X),
            "quantiles": model.predict_quantiles(steps, X, [0.1, 0.9]),
            "totals": model.predict_total(range(1, HORIZON + 1), X),
            "sizes": model.effects()["size"],
            "anomalies": model.anomalies()["actual"],
        }
        return {f"{what} {when}": table.to_numpy().tolist() for what, table in tables.items()}

    before = forecasts("before")
    model.update(y, X, update_params=False)
    return before | forecasts("after")


def read(folder, name, form):
    """Return a model from its "json" file, or from the one that was "saved"."""
    regressor = name.startswith("regressor")
    if form == "saved":
        path = folder / f"{name}.{'pickle' if regressor else 'zip'}"
        return pickle.loads(path.read_bytes()) if regressor else load(path)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "model.json"
        path.write_bytes(gzip.decompress((folder / f"{name}.json.gz").read_bytes()))
        return (EvoRegressor if regressor else EvoForecaster).from_json(path)


def expected_in(folder):
    return json.loads(gzip.decompress((folder / EXPECTED).read_bytes()))


def write(folder, chosen):
    folder.mkdir(parents=True)
    expected = {}
    for name, (model, y, X) in chosen.items():
        if isinstance(model, EvoForecaster):
            if name == "pretrained":
                model.pretrain(history(y), X, fh=range(1, HORIZON + 1))
            model.fit(history(y), X, fh=range(1, HORIZON + 1))
            if name == "overridden":
                model.override(2 * model.predict()[-2:], reason="an order")
            model.save(folder / name)
            compress(folder / f"{name}.zip")
        else:
            (folder / f"{name}.pickle").write_bytes(pickle.dumps(model.fit(X[:100], y[:100])))
        model.to_json(plain := folder / f"{name}.json")
        (folder / f"{name}.json.gz").write_bytes(gzip.compress(plain.read_bytes(), mtime=0))
        plain.unlink()
        expected[name] = answers(model, y, X)
    (folder / EXPECTED).write_bytes(gzip.compress(json.dumps(expected).encode(), mtime=0))


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=ForecastWarning):
        write(FIXTURES / f"release-{sys.argv[1]}", cases())
