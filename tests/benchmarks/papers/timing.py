"""How long the papers' heaviest experiments take at their own settings, on two threads."""

import time
from functools import partial

import numpy as np
import pandas as pd

from evoforecast.parts import TopRuns

from . import boosting, sliding_window

THREADS = 2


def boost(strategy, effort):
    y = pd.Series(boosting.simulate([0.5], [], np.random.default_rng(0)))
    boosting.recipe(strategy, *effort).set_params(n_jobs=THREADS, random_state=0).fit(y)


def slide(experiment, runs, generations):
    strategy = TopRuns(runs, learner=experiment.window)
    experiment.forecasts(strategy, generations=generations, n_jobs=THREADS, random_state=0)


def run(study):
    quick = study.effort == "quick"
    search, sliding = ((50, 3), (2, 1)) if quick else ((4000, 250), (20, 41))
    boost("bcc", (50, 3))  # Compiles or loads the kernels.
    jobs = {
        # Unlike gpboost, bcc always makes all ten rounds.
        "Ten rounds of `bcc`, 150 points, 4,000 × 250": (partial(boost, "bcc", search), 30),
        "GDP, 20 runs": (partial(slide, sliding_window.gdp(study), *sliding), 900),
        "Inflation, 20 runs": (partial(slide, sliding_window.inflation(study), *sliding), 900),
    }
    rows = {}
    for name, (job, target) in jobs.items():
        started = time.perf_counter()
        job()
        rows[name] = {"Seconds": f"{time.perf_counter() - started:.1f}", "Target": target}
    yield "seconds", pd.DataFrame(rows).T.rename_axis("Work")
