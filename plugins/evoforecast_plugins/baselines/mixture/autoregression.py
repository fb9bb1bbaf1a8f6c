"""An autoregression that is always stable. Exported code carries this function too."""

import numpy as np

from evoforecast.contract import Floats

from ...compiling import kernel

MOST_LAGS, VALUES_A_LAG = 12, 8
#: What each lag must gain, in twice the log-likelihood.
LAG_HURDLE = 3.0
#: A change counts for at most so many mean absolute changes, so that one shock teaches nothing.
LARGEST_CHANGE = 4.0


@kernel()
def autoregression(values: Floats, steps: int, changes: bool) -> tuple[float, Floats]:
    """Return the mean, and for each step the weights of the latest values' gaps to it.

    It is fitted by Burg's method. For `changes`, a step's weights give the sum up to that step.
    """
    n, mean, limit = len(values), 0.0, 0.0 if changes else np.inf
    for t in range(n):
        mean += values[t] / n
    for t in range(n if changes else 0):
        limit += LARGEST_CHANGE * abs(values[t] - mean) / n
    forward, backward, moved = np.zeros(n), np.zeros(n), 0.0
    for t in range(n):
        forward[t] = min(max(values[t] - mean, -limit), limit)
        moved += forward[t] / n
    for t in range(n):
        forward[t] = backward[t] = forward[t] - moved
    most, order, score, least = min(n // VALUES_A_LAG, MOST_LAGS), 0, 0.0, 0.0
    slopes = np.zeros((most + 1, most + 1))
    for lag in range(1, most + 1):
        ahead, products, squares = forward[lag:], 0.0, 1e-300
        for t in range(n - lag):
            products += 2 * ahead[t] * backward[t]
            squares += ahead[t] * ahead[t] + backward[t] * backward[t]
        partial = min(max(products / squares, -0.9999), 0.9999)
        for t in range(n - lag):
            ahead[t], backward[t] = (
                ahead[t] - partial * backward[t],
                backward[t] - partial * ahead[t],
            )
        for i in range(lag - 1):
            slopes[lag, i] = slopes[lag - 1, i] - partial * slopes[lag - 1, lag - 2 - i]
        slopes[lag, lag - 1] = partial
        score += n * np.log(1 - partial * partial) + LAG_HURDLE
        if score < least:
            order, least = lag, score
    weights, own = np.zeros((steps, order)), np.zeros(order + 1)
    own[0] = 1.0
    for k in range(steps):
        first = own[0]
        for i in range(order):
            own[i] = first * slopes[order, i] + own[i + 1]
            weights[k, i] = own[i] + (weights[k - 1, i] if changes and k else 0.0)
    return mean + moved, weights
