"""Tables as Markdown, ready for the manual, and pictures of the worst forecasts."""


def print_table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)


def plot_worst(path, badness, titles, pictures):
    """Draw the ten worst forecasts, each given as its history, actual values and forecast."""
    from matplotlib.figure import Figure

    figure = Figure((16, 11), layout="constrained")
    ranked = sorted(zip(badness, titles, pictures, strict=True), key=lambda each: -each[0])
    for axes, (bad, title, (history, actual, forecast)) in zip(
        figure.subplots(5, 2).flat, ranked, strict=False
    ):
        shown = list(history)[-max(6 * len(actual), 60) :]
        axes.plot(range(-len(shown), len(actual)), [*shown, *actual])
        axes.plot(list(forecast))
        axes.set_title(f"{title}: {bad:.1f}")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=80)
