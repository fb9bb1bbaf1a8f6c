"""Effects of known size, planted among idle inputs that drift."""

import numpy as np
import pandas as pd
from dateutil.easter import easter

from evoforecast import EvoForecaster

FITS, DAYS, IDLE = 60, 1100, 3
SIZES = {"hinge": 0.02 * 8, "promotion": np.log(1.25), "moving holiday": np.log(0.6)}


def simulate(seed):
    rng, index = np.random.default_rng(seed), pd.date_range(end="2023-04-16", periods=DAYS + 14)
    warmth = 17 + 8 * np.sin(2 * np.pi * index.dayofyear.to_numpy() / 365)
    X = pd.DataFrame({"temp": warmth + rng.normal(0, 4, len(index))}, index)
    X["promo"] = 1.0 * (rng.random(len(index)) < 0.06)
    for number in range(IDLE):
        X[f"idle{number}"] = rng.normal(size=len(index)).cumsum()
    friday = np.array([(day.date() - easter(day.year)).days == -2 for day in index])
    z = 0.02 * (X["temp"] - 20).clip(0) + SIZES["promotion"] * X["promo"]
    z += SIZES["moving holiday"] * friday + 0.15 * (index.dayofweek > 4)
    z += rng.normal(0, 0.005, len(index)).cumsum() + rng.normal(0, 0.04, len(index))
    return 200 * np.exp(z[:DAYS]), X


def _recovered(seed):
    y, X = simulate(seed)
    forecaster = EvoForecaster(random_state=seed).fit(y, X, fh=14)

    def logs(**inputs):
        return np.log(forecaster.predict(X=X.assign(**{"temp": 20.0, "promo": 0.0} | inputs)))

    usual = logs()
    sizes = {
        "hinge": (logs(temp=28.0) - usual).mean(),
        "promotion": (logs(promo=1.0) - usual).mean(),
        "moving holiday": usual["2023-04-07"] - usual["2023-04-14"],
    }
    used = forecaster.importance()["effect"].filter(like="idle") > 0
    return {name: abs(size / SIZES[name] - 1) for name, size in sizes.items()} | {
        "idle": used.mean()
    }


def measure(options):
    found = pd.DataFrame(map(_recovered, range(FITS // options.every)))
    for name in SIZES:
        miss, within = found[name].median(), (found[name] <= 0.15).mean()
        measured = f"{miss:.0%} in the median; {within:.0%} of fits within"
        yield f"planted {name}: error of its size", "15%", measured, miss <= 0.15
    idle = found["idle"].mean()
    yield "an idle input gets a term", "5% of fits", f"{idle:.1%}", idle < 0.05
