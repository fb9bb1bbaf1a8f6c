"""The arena's tasks, from a folder that holds its `arena.py`, its data and the peers' scores."""

import importlib.util
import json
import sys

import numpy as np


class Arena:
    def __init__(self, folder, only=(), every=1):
        spec = importlib.util.spec_from_file_location("arena", folder / "arena.py")
        self.rules = sys.modules["arena"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self.rules)
        tasks = self.rules.tasks(folder).items()
        self.tasks = {n: t for n, t in tasks if not only or n in only or t["kind"] in only}
        self.cases = {name: list(self.rules.cases(name, folder))[::every] for name in self.tasks}
        self.peers = json.loads((folder / "peers.json").read_text())

    def kinds(self):
        """Return the tasks of each kind, and then all."""
        kinds = {}
        for name, task in self.tasks.items():
            kinds.setdefault(task["kind"], []).append(name)
        return kinds | {"all": list(self.tasks)}


def is_wild(y, actual, point):
    """Whether a forecast leaves the history's range by over half of it, and the truth does not."""
    low, high = np.nanmin(y), np.nanmax(y)

    def strays(values):
        return np.nanmax(np.maximum(low - values, values - high)) > 0.5 * (high - low)

    return bool(strays(np.asarray(point)) and not strays(np.asarray(actual)))


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(list(values)))))
