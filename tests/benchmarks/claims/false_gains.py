"""How often the default claims a gain, or an anomaly, where there is none to find."""

import warnings

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster, ForecastWarning
from tests.benchmarks.printing import print_table

FITS, LENGTH, HORIZON = 100, 400, 7
CLAIM = " cut the "


def expected_error(miss, deviation):
    """Return the mean of |miss + noise| for normal noise, so that no luck of the future counts."""
    noise = np.random.default_rng(0).normal(size=(2000, 1))
    return np.abs(miss + deviation * np.vstack([noise, -noise])).mean()


def one_fit(seed, walk, dated, inputs, **params):
    rng = np.random.default_rng(seed)
    count = LENGTH + HORIZON
    index = pd.date_range("2021-01-01", periods=count) if dated else pd.RangeIndex(count)
    steps = rng.normal(size=LENGTH)
    y = pd.Series(100 + (steps.cumsum() if walk else steps), index[:LENGTH])
    X = pd.DataFrame(rng.normal(size=(count, 3)).cumsum(axis=0), index) if inputs else None
    forecaster = EvoForecaster(random_state=seed, **params).fit(y, X, fh=HORIZON)
    miss = forecaster.predict(X=X).to_numpy() - (y.iloc[-1] if walk else 100)
    deviation = np.sqrt(np.arange(1, HORIZON + 1)) if walk else np.ones(HORIZON)
    excess = expected_error(miss, deviation) / expected_error(0, deviation) - 1
    return CLAIM in forecaster.explain(full=True), excess, len(forecaster.anomalies()) > 0


def pooled_claim(seed):
    """Walks that share most of each step, so that the panel holds little more than one series."""
    rng, index = np.random.default_rng(seed), pd.date_range("2021-01-01", periods=150)
    steps = rng.normal(size=(150, 1)) + 0.5 * rng.normal(size=(150, 8))
    y = pd.DataFrame(100 + steps.cumsum(axis=0), index)
    return CLAIM in EvoForecaster(pooling="global", random_state=seed).fit(y, fh=HORIZON).explain(
        0, full=True
    )


def main():
    warnings.simplefilter("ignore", ForecastWarning)
    rows = []
    for walk in (True, False):
        for dated, inputs in ((False, False), (False, True), (True, False), (True, True)):
            found = np.mean([one_fit(seed, walk, dated, inputs) for seed in range(FITS)], axis=0)
            name = ("random walks" if walk else "white noise") + ", daily" * dated
            rows.append([name + ", three idle inputs" * inputs, *(f"{v:.1%}" for v in found)])
    formulas = [
        one_fit(seed, True, False, False, representation="expression") for seed in range(30)
    ]
    rows.append(
        ["random walks, as formulas (30 fits)", *(f"{v:.1%}" for v in np.mean(formulas, axis=0))]
    )
    pooled = np.mean([pooled_claim(seed) for seed in range(30)])
    rows.append(["pooled walks with a common shock (30 fits)", f"{pooled:.1%}", "", ""])
    print_table(["Series", "Claim a gain", "Error above the ideal", "Report an anomaly"], rows)


if __name__ == "__main__":
    main()
