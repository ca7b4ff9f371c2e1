"""The length structure of a stock at equilibrium, in groups that differ in asymptotic length.

This is the growth-type-group model of Hordyk et al. (2016). Lengths are shares of the mean Linf.
A fish of a group with asymptotic length G survives from length a to b with probability

    ((G - b) / (G - a))^z,  where z = (M / k) (1 + (F / M) s),

and s is the selectivity at one point of the class. The fish standing in a class are those that die
in it, over z. The catch is that number times the selectivity at the middle of the class.
"""

import math
from typing import NamedTuple

import numpy as np

from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.compiled import kernel

GROUPS = 13
# The groups' asymptotic lengths are evenly spaced within this many standard deviations.
SPREAD = 2.0
LOG_19 = math.log(19)


class LengthModel(NamedTuple):
    """One life history on a grid of length bins."""

    middles: Floats
    """The middle of each bin, (bins,)."""
    fished_at: Floats
    """The length whose selectivity sets each bin's mortality, (bins,)."""
    class_of: Integers
    """The sample's class that holds each bin, (bins,)."""
    recruits: Floats
    """Each group's recruits, (groups,)."""
    growth: Floats
    """ln((G - b) / (G - a)), or -inf for the bin that holds G; (groups, bins)."""
    eggs: Floats
    """Maturity times fecundity, (groups, bins)."""
    m_over_k: float


@kernel
def logistic(length: float, half: float, rise: float) -> float:
    """Return a curve that is 0.5 at the length `half`, and 0.95 at `half + rise`."""
    return 1 / (1 + math.exp(min(-LOG_19 * (length - half) / rise, 500.0)))


@kernel
def _selectivity(length: float, sl50: float, rise: float) -> tuple[float, tuple[float, ...]]:
    """Return the selectivity, and its derivatives by SL50, by SL95 - SL50 and by F / M."""
    s = logistic(length, sl50, rise)
    by_sl50 = -s * (1 - s) * LOG_19 / rise
    return s, (by_sl50, by_sl50 * (length - sl50) / rise, 0.0)


@kernel
def length_model(edges: Floats, class_of: Integers, life: Floats, point: float) -> LengthModel:
    """Set up the model. `life` holds Linf, its CV, M / k, L50, L95 and the power of fecundity.

    `point` is the share of the way through a bin at which its mortality is taken.
    """
    linf, cv, m_over_k, l50, l95, power = life[0], life[1], life[2], life[3], life[4], life[5]
    bins = 0
    while bins < len(class_of) and edges[bins] / linf < 1 + SPREAD * cv:
        bins += 1
    middles, fished_at, recruits = np.empty(bins), np.empty(bins), np.empty(GROUPS)
    growth, eggs = np.empty((GROUPS, bins)), np.empty((GROUPS, bins))
    for group in range(GROUPS):
        deviate = SPREAD * (2 * group / (GROUPS - 1) - 1)
        longest, recruits[group] = 1 + cv * deviate, math.exp(-(deviate**2) / 2)
        for b in range(bins):
            low, high = edges[b] / linf, edges[b + 1] / linf
            middles[b], fished_at[b] = (low + high) / 2, low + point * (high - low)
            growth[group, b] = (
                math.log((longest - high) / (longest - low)) if high < longest else -math.inf
            )
            mature = logistic(middles[b], longest * l50 / linf, longest * (l95 - l50) / linf)
            eggs[group, b] = mature * middles[b] ** power
    return LengthModel(middles, fished_at, class_of, recruits, growth, eggs, m_over_k)


@kernel
def per_recruit(
    model: LengthModel, sl50: float, rise: float, f_over_m: float, catch: Floats
) -> float:
    """Return the eggs per recruit, and fill in `catch`, (4, classes).

    Its rows are the catch, and its derivatives by SL50, by SL95 - SL50 and by F / M.
    """
    catch[:] = 0.0
    alive, d_log_alive, eggs = model.recruits.copy(), np.zeros((GROUPS, 3)), 0.0
    for b in range(len(model.middles)):
        s, d_s = _selectivity(model.fished_at[b], sl50, rise)
        z, fishing = model.m_over_k * (1 + f_over_m * s), model.m_over_k * f_over_m
        d_z = (fishing * d_s[0], fishing * d_s[1], model.m_over_k * s)
        (s, d_s), c = _selectivity(model.middles[b], sl50, rise), model.class_of[b]
        for group in range(GROUPS):
            if alive[group] == 0:
                continue
            growth = model.growth[group, b]
            survival = math.exp(z * growth)
            growth = growth if survival > 0 else 0.0
            standing = alive[group] * (1 - survival) / z
            by_z = -(alive[group] * survival * growth + standing) / z
            eggs += standing * model.eggs[group, b]
            catch[0, c] += standing * s
            for i in range(3):
                d_standing = standing * d_log_alive[group, i] + by_z * d_z[i]
                catch[i + 1, c] += d_standing * s + standing * d_s[i]
                d_log_alive[group, i] += growth * d_z[i]
            alive[group] *= survival
    return eggs
