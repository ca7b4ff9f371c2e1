"""Numbers and catch in two regions, with their derivatives (Fisher 2012, eqs 5.12-5.23)."""

import math

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.compiled import kernel

INSHORE, OFFSHORE = range(2)
_LN_19 = math.log(19)


@kernel
def _logistic(length: float, length50: float, length95: float) -> tuple[float, float, float, float]:
    """Return the share, one minus it, and its logit's derivatives by length50 and length95."""
    rate = _LN_19 / (length95 - length50)
    logit = rate * (length - length50)
    odds = math.exp(min(max(logit, -300.0), 300.0))
    rest, by_length95 = 1 / (1 + odds), -logit * rate / _LN_19
    return odds * rest, rest, -rate - by_length95, by_length95


@kernel
def accumulate(
    values: Floats,
    natural_mortality: float,
    step: float,
    lengths: Floats,
    shares: Floats,
    classes: Integers,
    numbers: Floats,
    catch: Floats,
    slopes: Floats,
) -> None:
    """Follow each growth group's share of one recruit, and add it into classes.

    `values` are the six `OffshoreParameters`. `lengths` (groups, steps + 1) are at the start of
    each step, and `classes` (groups, steps) say where each is added. `numbers` and `catch` are
    (2, classes), and `slopes` (2, classes, 6) are the derivatives of the catch.
    """
    alive, change = np.empty(2), np.empty((2, 6))
    for group in range(len(shares)):
        alive[INSHORE], alive[OFFSHORE], change[:] = shares[group], 0.0, 0.0
        before = _logistic(lengths[group, 0], values[2], values[3])
        for j in range(classes.shape[1]):
            into = classes[group, j]
            selected, spared, by_length50, by_length95 = _logistic(
                lengths[group, j], values[0], values[1]
            )
            for region in range(2):
                f, fish = values[4 + region] * selected, alive[region]
                per_z = 1 / (f + natural_mortality)
                survival = math.exp(-(f + natural_mortality) * step)
                caught = f * per_z * (1 - survival)
                numbers[region, into] += fish
                catch[region, into] += fish * caught
                for i in range(6):
                    slopes[region, into, i] += change[region, i] * caught
                    change[region, i] *= survival
                alive[region] *= survival
                by_f = natural_mortality * per_z**2 * (1 - survival) + f * per_z * step * survival
                for i, f_by in (
                    (0, f * spared * by_length50),
                    (1, f * spared * by_length95),
                    (4 + region, selected),
                ):
                    slopes[region, into, i] += fish * by_f * f_by
                    change[region, i] -= alive[region] * step * f_by

            after = _logistic(lengths[group, j + 1], values[2], values[3])
            staying = after[1] / before[1]
            # Among small fish, one minus that would be lost to rounding.
            moving = (after[0] - before[0]) / before[1] if before[0] < 0.5 else 1 - staying
            for i in range(6):
                change[OFFSHORE, i] += change[INSHORE, i] * moving
                change[INSHORE, i] *= staying
            alive[OFFSHORE] += alive[INSHORE] * moving
            alive[INSHORE] *= staying
            for i, log_staying_by in (
                (2, before[0] * before[2] - after[0] * after[2]),
                (3, before[0] * before[3] - after[0] * after[3]),
            ):
                change[INSHORE, i] += alive[INSHORE] * log_staying_by
                change[OFFSHORE, i] -= alive[INSHORE] * log_staying_by
            before = after
