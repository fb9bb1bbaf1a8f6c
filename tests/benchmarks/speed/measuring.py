"""Clocks, peak memory, and a made-up panel."""

import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd


def timed(work, *arguments, clock=time.process_time):
    start = clock()
    result = work(*arguments)
    return clock() - start, result


def waited(work, *arguments):
    return timed(work, *arguments, clock=time.perf_counter)


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def apart(job, *arguments):
    """Run a job in a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_quietly, job, arguments).result()


def _quietly(job, arguments):
    warnings.simplefilter("ignore")
    try:
        return job(*arguments)
    finally:
        # Idle workers would keep this process from ending.
        for child in multiprocessing.active_children():
            child.terminate()


def monthly_panel(count):
    """Return seasonal random walks of 48 to 126 months, the lengths of M3's monthly series."""
    rng = np.random.default_rng(0)
    lengths = rng.integers(48, 127, count)
    ids = np.repeat(np.arange(count), lengths)
    months = np.concatenate([np.arange(-length, 0) for length in lengths])
    walks = np.concatenate([rng.normal(0.003, 0.03, length).cumsum() for length in lengths])
    season = 0.1 * np.sin(2 * np.pi * (months / 12 + rng.random(count)[ids]))
    times = pd.PeriodIndex.from_ordinals(660 + months, freq="M")
    index = pd.MultiIndex.from_arrays([ids, times], names=["id", "month"])
    return pd.DataFrame({"y": 100 * np.exp(walks + season + rng.normal(0, 0.03, len(ids)))}, index)
