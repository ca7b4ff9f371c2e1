"""Searching again from jittered starting values, to guard against a local minimum."""

import numpy as np

from harvestgrid.estimation.catch_at_age.fit import Fit, fit, plausible_start
from harvestgrid.estimation.catch_at_age.model import Problem
from harvestgrid.foundation.randomness.streams import Streams

# The standard deviation of a jitter, on the scale of x.
_JITTER = 0.5
# Searches whose objectives differ by less than this have found the same minimum.
SAME_MINIMUM = 0.01


def restarts(problem: Problem, count: int) -> list[Fit]:
    """Return the fit from the study's own start, followed by `count` from jittered ones.

    The jitters do not depend on the study's seed, so neither does the best fit.
    """
    jitters = Streams(0, range(count), "restarts").normal(
        "jitter", "", range(len(problem.estimated))
    )
    found = [fit(problem)]
    for jitter in jitters:
        x = problem.start.copy()
        x[problem.estimated] += _JITTER * jitter
        found.append(
            fit(problem, plausible_start(problem, np.clip(x, problem.lower, problem.upper)))
        )
    return found


def best_of(fits: list[Fit]) -> Fit:
    """Return the first usable fit at the lowest minimum, or else the lowest with its failure."""
    lowest = min(fits, key=lambda each: each.objective)
    same = (each for each in fits if each.objective < lowest.objective + SAME_MINIMUM)
    return next((each for each in same if not each.failure), lowest)
