"""How often the amount for a service level of 95% covers the total that comes."""

import json

import numpy as np
import pandas as pd

from evoforecast import EvoForecaster
from tests.benchmarks.printing import print_table

#: The arena's spare parts and daily sales: each series' origins, and the steps that orders cover.
ORDERS = {
    "raf_spares": (3, (3, 6, 12)),
    "pasta_daily": (20, (7, 28)),
    "favorita": (20, (7, 28)),
    "restaurants": (8, (7, 28)),
}


def orders(folder, name):
    """Yield the steps, the amount and the actual total of each order."""
    task = json.loads((folder / "tasks.json").read_text())[name]
    table = pd.read_csv(folder / f"{name}.csv.gz", parse_dates=["time"], dtype={"id": str})
    origins, spans = ORDERS[name]
    for number, (_, rows) in enumerate(table.groupby("id")):
        rows, horizon = rows.set_index("time").asfreq(task["freq"]), max(spans)
        X = rows[task["inputs"]].ffill() if task["inputs"] else None
        for back in range(1, origins + 1):
            # Staggered, so that the series do not all meet the same surprises.
            cut = len(rows) - back * horizon - number * task["stagger"] % horizon
            y = rows["y"].iloc[: max(cut, 0)].iloc[-task["history"] :]
            if y.count() < 2 * horizon:
                continue
            forecaster = EvoForecaster(holidays=task["country"], random_state=0)
            forecaster.fit(y, X, range(1, horizon + 1))
            for steps in spans:
                # The order covers the steps that turn out to have a value.
                actual = rows["y"].iloc[cut : cut + steps].reset_index(drop=True).dropna()
                if len(actual):
                    total = forecaster.predict_total(actual.index + 1, X, alpha=0.95)
                    yield steps, total["quantile"].item(), actual.sum()


def service(folder):
    rows = []
    for name in ORDERS:
        found = pd.DataFrame(orders(folder, name), columns=["steps", "amount", "actual"])
        for steps, own in found.groupby("steps"):
            shares = (np.mean(own["amount"] - less >= own["actual"]) for less in (0, 1))
            rows.append([name, str(steps), f"{len(own):,}", *(f"{each:.1%}" for each in shares)])
    print_table(["Task", "Steps", "Totals", "Covered by the 95% amount", "By a unit less"], rows)
