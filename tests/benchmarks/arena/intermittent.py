"""The default on spare parts, beside the methods that are made for them."""

import warnings

import numpy as np
from statsforecast.models import ADIDA, IMAPA, TSB

from evoforecast import EvoForecaster, ForecastWarning
from tests.benchmarks.accuracy import cases
from tests.benchmarks.arena.cases import Arena
from tests.benchmarks.printing import print_table

PEERS = {"ADIDA": ADIDA(), "IMAPA": IMAPA(), "TSB": TSB(alpha_d=0.1, alpha_p=0.1)}


def _errors(y, actual):
    """Return the RMSSE of each peer, and then of the default."""
    values, steps = y.to_numpy(float), len(actual)
    made = [peer.forecast(values, steps)["mean"] for peer in PEERS.values()]
    with warnings.catch_warnings(action="ignore", category=ForecastWarning):
        made.append(EvoForecaster(random_state=0).fit_predict(y, fh=np.arange(1, steps + 1)))
    return np.sqrt(
        ((np.array(made) - actual.to_numpy()) ** 2).mean(1) / (np.diff(values) ** 2).mean()
    )


def measure(options):
    spares = Arena(options.arena, only=["raf_spares"]).cases["raf_spares"]
    panels = {
        "carparts": [(case.history, case.test) for case in cases.panel(options.data, "carparts")],
        "raf_spares": [(case.y, case.actual) for case in spares],
    }
    found = {name: np.mean([_errors(*each) for each in panel], 0) for name, panel in panels.items()}
    rows = [[name, *(f"{error:.3f}" for error in errors)] for name, errors in found.items()]
    print_table(["RMSSE", *PEERS, "default"], rows)
    for name, (*theirs, ours) in found.items():
        best = min(theirs)
        yield f"{name}: RMSSE", f"within 1% of {best:.3f}", f"{ours:.3f}", ours <= 1.01 * best
