import io
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd

MARKUP = r"_cost in $ \frac or $"
FAIR = r"$\x$ <b>fair"
FAIRS = dict.fromkeys(("2022-05-11", "2022-10-06", "2023-03-21", "2023-08-17", "2024-01-03"), FAIR)


def texts(figure):
    buffer = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(buffer, format="svg")
    return set(ElementTree.fromstring(buffer.getvalue()).itertext())


def shop(seed=0):
    """Two years of sales with a hinge, a label, fairs and an outlier; and a week more of inputs."""
    rng, days = np.random.default_rng(seed), pd.date_range("2022-01-01", "2024-01-07")
    X = pd.DataFrame({MARKUP: rng.uniform(0, 30, len(days))}, days)
    X["sky"] = rng.choice(["clear", "$rain$"], len(days), p=[0.7, 0.3])
    X["idle"] = rng.normal(size=len(days))
    y = 200 + 6 * (X[MARKUP] - 15).clip(lower=0) - 40 * (X["sky"] == "$rain$")
    y += 30 * (days.weekday == 5) + 90 * days.isin(pd.to_datetime(list(FAIRS)))
    y += rng.normal(0, 3, len(days))
    y["2023-11-15"] = 900
    return y[:-7].rename("sales"), X
