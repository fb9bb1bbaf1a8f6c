"""Print the README's account and draw its picture: python docs/examples/readme_picture.py.

The series is car drivers killed or seriously injured in Great Britain, from Harvey and Durbin
(1986), as it ships with sktime. Seat belts became compulsory on 31 January 1983.
"""

from importlib.resources import files
from pathlib import Path

import pandas as pd
from matplotlib import pyplot

from evoforecast import EvoForecaster, plots

source = files("sktime.datasets") / "data/seatbelts/seatbelts.csv"
y = pd.read_csv(source, index_col=0, parse_dates=True)["KSI"].rename("casualties")
X = pd.DataFrame({"seat-belt law": y.index >= "1983-02"}, y.index)
forecaster = EvoForecaster(random_state=0).fit(y[:-12], X[:-12], fh=range(1, 13))
print(forecaster.explain())

names = ["level", "year", "seat-belt law"]
figure, axes = pyplot.subplot_mosaic(
    [["forecast", name] for name in names],
    figsize=(11, 4),
    width_ratios=[3, 2],
    layout="constrained",
)
main = axes["forecast"]
plots.plot_forecast(forecaster, X=X, history=60, ax=main)
main.plot(y[-12:], "o", color="#1f2933", markersize=3, zorder=4)
main.set_title(
    "Drivers killed or seriously injured; dots show the held-out year", loc="left", size=11
)
main.get_legend().set_loc("lower left")

parts = forecaster.components(range(-59, 13), X)
for name in names:
    ax = axes[name]
    ax.plot(parts[name], color="#0072b2")
    ax.axvspan(y.index[-13], y.index[-1], color="#e4e7eb", alpha=0.6, linewidth=0)
    ax.set_title(name, loc="left", size=11)
    # One span for all, so that their sizes can be compared.
    middle = (parts[name].max() + parts[name].min()) / 2
    ax.set_ylim(middle - 450, middle + 450)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.tick_params(colors="#66727f", left=False, labelbottom=name == names[-1])
    ax.grid(axis="y", color="#e4e7eb")
figure.savefig(Path(__file__).parents[1] / "forecast.png", dpi=120)
