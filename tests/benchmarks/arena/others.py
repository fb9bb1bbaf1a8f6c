"""The default on the accuracy benchmark's data, without the peers, against release 0.1.0."""

import numpy as np

from tests.benchmarks.accuracy import cases, runs, scores
from tests.benchmarks.printing import plot_worst, print_table

#: The default's errors in release 0.1.0, on all series.
RELEASED = {
    "m3": 1.316,
    "tourism": 1.880,
    "m4_hourly": 0.912,
    "m4_weekly": 2.059,
    "nn5_daily": 0.843,
    "hospital": 0.766,
    "carparts": 0.631,
    "sunspots": 15.26,
    "lynx": 0.197,
    "blowflies": 721,
    "santafe_laser": 11.11,
    "vic_elec_daily": 5088,
    "bike_daily": 862,
    "orange_juice": 0.393,
    "orange_juice, global": 0.379,
}
LINES = ({"generations": 0}, {})


def _errors(options):
    """Yield each data set's errors: the baseline's and the default's, then on the untuned half."""
    for name in (*cases.COMPETITIONS, *cases.PANELS):
        series = (
            cases.competition(name)
            if name in cases.COMPETITIONS
            else cases.panel(options.data, name)
        )
        score = scores.rmsse if name == "carparts" else scores.mase
        made = [runs.each(runs.ahead, series, 1, **params) for params in LINES]
        yield name, [scores.mean(score, series, f, half) for half in (False, True) for f in made]
        if name in cases.COMPETITIONS:
            yield (
                f"{name}, sMAPE",
                [scores.mean(scores.smape, series, f, h) for h in (False, True) for f in made],
            )
        if options.plots:
            pairs = list(zip(series, made[1], strict=True))
            pictures = [(case.history, case.test, forecast[0]) for case, forecast in pairs]
            plot_worst(
                options.plots / f"{name}.png",
                [score(*p) for p in pairs],
                range(len(pairs)),
                pictures,
            )
    for name in cases.NONLINEAR | cases.DRIVEN:
        case = cases.single(options.data, name)
        seeded = [[runs.one_step(case, random_state=s, **p) for s in range(3)] for p in LINES]
        yield name, [np.mean([scores.rmse(case, f) for f in each]) for each in seeded]
    series = cases.orange_juice(options.data)
    made = [runs.two_ahead(series, **params) for params in (*LINES, {"pooling": "global"})]
    for name, lines in (("orange_juice", made[:2]), ("orange_juice, global", made[::2])):
        yield (
            name,
            [scores.mean(scores.relative_mae, series, f, h) for h in (False, True) for f in lines],
        )


def measure(options):
    errors = dict(_errors(options))
    header = ["error", "baseline", "default", "baseline, untuned", "default, untuned"]
    print_table(header, [[name, *(f"{v:.4g}" for v in row)] for name, row in errors.items()])
    for name, released in RELEASED.items():
        most, found = 1.32 if name == "m3" else 1.01 * released, errors[name][1]
        yield name, f"{most:.4g}", f"{found:.4g} ({found / released - 1:+.1%})", found <= most
