"""The default's time on M3 beside AutoETS's, and how it grows with the history and the inputs."""

import time

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from tests.benchmarks.accuracy import sections


def _seconds(days, inputs):
    rng, index = np.random.default_rng(0), pd.date_range("1990-01-01", periods=days + 14)
    X = pd.DataFrame(rng.normal(size=(len(index), inputs)), index)
    y = 100 + 5 * X[0] + 8 * X[1].clip(0) + 10 * (index.dayofweek > 4) + rng.normal(size=len(index))
    taken = []
    for _ in range(3):
        began = time.process_time()
        EvoForecaster(random_state=0).fit(y[:days], X, fh=14).predict(X=X)
        taken.append(time.process_time() - began)
    return min(taken)


def measure(options):
    yield from sections.speed(options.data, 1, rivals={"AutoETS": 5})
    base = _seconds(1000, 4)
    for what, larger in (("history", (10_000, 4)), ("inputs", (1000, 40))):
        ratio = _seconds(*larger) / base
        yield f"time for ten times the {what}", "10 times", f"{ratio:.1f}", ratio <= 10
