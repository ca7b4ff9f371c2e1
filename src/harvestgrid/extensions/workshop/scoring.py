"""Traffic lights and the score. Fisher (2012) does not define them, so these are harvestgrid's."""

import math
from typing import Literal, NamedTuple

import numpy as np

Light = Literal["green", "amber", "red", "unknown"]
PRODUCTIVE = 0.7
"""Below this share of its target, F leaves the fishery less productive than it could be."""


def light_of_f(f: float, target: float, limit: float) -> Light:
    """Return green for F up to the target, amber up to the limit, and red above it."""
    if math.isnan(f):
        return "unknown"
    return "green" if f <= target else "amber" if f <= limit else "red"


def light_of_ratio(ratio: float, target: float, limit: float) -> Light:
    """Return green for a ratio down to the target, amber down to the limit, and red below it."""
    return light_of_f(-ratio, -target, -limit)


class Score(NamedTuple):
    """The score of a decision, from 0 to 100, and its verdict."""

    points: int
    verdict: Literal["underused", "on target", "above target", "overfishing"]


def score(f: float, target: float, limit: float) -> Score:
    """Score a decision by the true F in the last year.

    Straight lines join 0 points at no fishing, 100 from 0.7 of the target up to the target, 50 at
    the limit and 0 at twice the limit.
    """
    if f < PRODUCTIVE * target:
        return Score(round(100 * f / (PRODUCTIVE * target)), "underused")
    if f <= target:
        return Score(100, "on target")
    points = round(float(np.interp(f, (target, limit, 2 * limit), (100, 50, 0))))
    return Score(points, "above target" if f <= limit else "overfishing")
