"""Normal draws about a fit that keep its catches.

A draw x from the normal approximation has the right catches only to first order. With c the log
catches and J their derivatives at the fit, what is left over is n(x) = c(x) - c(fit) - J (x - fit).
An error of n in the catch data would move the fit by K n, where K = covariance J' / variance. So
each draw is moved by -K n, until its catches are those of the first order.
"""

import numpy as np

from harvestgrid.estimation.catch_at_age.dynamics import summaries
from harvestgrid.estimation.catch_at_age.model import Problem
from harvestgrid.estimation.catch_at_age.normal import NormalApproximation
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.randomness.streams import Streams

_MOST_STEPS = 40
_STEP = 1e-6
# In standard deviations of the log catch.
_CLOSE_ENOUGH = 0.5


def draws_about(problem: Problem, normal: NormalApproximation, streams: Streams) -> Floats:
    """Return each replicate's estimated parameters, (R, estimated)."""
    fleets, estimated, varying = problem.model.fleets, problem.estimated, normal.order
    drawn = normal.draw([problem.names[p] for p in estimated], streams)
    if not (fished := np.isfinite(fleets.log_catch)).any():
        return drawn

    def log_catches(rows: Floats) -> Floats:
        xs = np.tile(problem.start, (len(rows), 1))
        xs[:, estimated] = rows
        catches = summaries(problem.model, xs)[:, 3 : 3 + len(fished)]
        return np.log(np.maximum(catches[:, fished], 1e-300))

    variance, at_fit = fleets.variance[fished], log_catches(normal.mode[None])[0]
    slopes, gain = np.zeros((2, len(estimated), len(variance)))
    slopes[varying] = (
        log_catches(normal.mode + _STEP * np.eye(len(estimated))[varying]) - at_fit
    ) / _STEP
    gain[varying] = normal.factor @ (normal.factor.T @ slopes[varying]) / variance

    def left_over(rows: Floats) -> Floats:
        # Row by row, since a product of matrices would round differently in each batch.
        return log_catches(rows) - at_fit - np.array([row @ slopes for row in rows - normal.mode])

    # Solve n = left_over(drawn - K n). A step that does not come closer is halved.
    moved, n, shares = drawn.copy(), np.zeros((len(drawn), len(variance))), np.ones(len(drawn))
    gaps = left_over(drawn)
    for _ in range(_MOST_STEPS):
        rows = np.flatnonzero((gaps**2 / variance).max(axis=-1) > _CLOSE_ENOUGH**2)
        if not rows.size:
            break
        tried = n[rows] + shares[rows, None] * gaps[rows]
        xs = np.clip(drawn[rows] - [gain @ each for each in tried], normal.lower, normal.upper)
        remaining = left_over(xs) - tried
        closer = (remaining**2 / variance).sum(axis=-1) < (gaps[rows] ** 2 / variance).sum(axis=-1)
        kept = rows[closer]
        moved[kept], n[kept], gaps[kept] = xs[closer], tried[closer], remaining[closer]
        shares[rows] = np.where(closer, np.minimum(shares[rows] * 1.5, 1), shares[rows] / 2)
    return moved
