"""Binomial variates for many replicates at once, in loops that use vector instructions.

Each replicate gets the same count and the same new state as from `variates.binomial`.
"""

import numpy as np

from harvestgrid.foundation.arrays import Floats, States
from harvestgrid.foundation.compiled import inlined, kernel
from harvestgrid.foundation.elementary import exp, log
from harvestgrid.foundation.randomness.streams import INCREMENT
from harvestgrid.foundation.randomness.variates import MANY, binomial, binomial_trial, uniform

_UNSETTLED = -1.0
_STIRLING_FROM = 8


@inlined
def _stirling(k: float) -> float:
    """Return ln k! - (k + 1/2) ln k + k, less a constant. The error is below 3e-10 for k >= 8."""
    x = 1 / k
    return x * (1 / 12 - x * x * (1 / 360 - x * x * (1 / 1260)))


@kernel
def _first_trial(states: States, n: Floats, p: Floats, counts: Floats, spare: Floats) -> None:
    """Make one attempt at rejection sampling where n p is large. About four in five succeed."""
    for i in range(len(states)):
        _, spare[0, i], squeezed, height = binomial_trial(states[i], n[i], min(p[i], 1 - p[i]))
        spare[1, i] = 0 if squeezed else height
    for i in range(len(states)):
        k, rarer = spare[0, i], min(p[i], 1 - p[i])
        mode, odds = np.floor((n[i] + 1) * rarer), rarer / (1 - rarer)
        spare[2, i] = (  # ln P(k) - ln P(mode)
            (mode + 0.5) * log(mode / (odds * (n[i] - mode)))
            + (n[i] + 1) * log((n[i] - mode) / (n[i] - k))
            + (k + 0.5) * log(odds * (n[i] - k) / k)
            + (_stirling(mode) + _stirling(n[i] - mode) - _stirling(k) - _stirling(n[i] - k))
        )
    for i in range(len(states)):
        k, height = spare[0, i], spare[1, i]
        near = (height == 0) | (min(k, n[i] - k) >= _STIRLING_FROM)
        tried = near & (n[i] * min(p[i], 1 - p[i]) >= MANY)
        accepted = tried & ((height == 0) | (log(height) <= spare[2, i]))
        states[i] += np.uint64(2 * tried) * INCREMENT
        counts[i] += (k if p[i] <= 0.5 else n[i] - k) - _UNSETTLED if accepted else 0


@kernel
def _invert(states: States, n: Floats, p: Floats, counts: Floats, spare: Floats) -> None:
    """Sample by inversion where n p is small: subtract P(0), P(1), ... from a uniform number."""
    for i in range(len(states)):
        rarer = min(p[i], 1 - p[i])
        other = 1 - rarer
        # The second term puts back what was rounded away.
        spare[1, i] = n[i] * (log(other) + (1 - other - rarer) / other)
        spare[2, i] = rarer / other
    for i in range(len(states)):
        few = (n[i] > 0) & (p[i] > 0) & (n[i] * min(p[i], 1 - p[i]) < MANY)
        spare[0, i], spare[1, i] = uniform(states[i])[1], few * exp(spare[1, i])
        states[i] += np.uint64(few) * INCREMENT
        counts[i] += few * (n[i] * (p[i] > 0.5) - _UNSETTLED)
    k, going = 0.0, True
    while going:
        going = False
        for i in range(len(states)):
            u, chance, steps = spare[0, i], spare[1, i], 0.0
            for step in range(4):
                more = (u > chance) & (chance > 0) & (k + step < n[i])
                steps += more
                u -= chance
                chance *= more * spare[2, i] * (n[i] - k - step) * (1 / (k + step + 1))
            spare[0, i], spare[1, i] = u, chance
            counts[i] += steps if p[i] <= 0.5 else -steps
            going |= (u > chance) & (chance > 0)
        k += 4


@kernel
def binomials(states: States, n: Floats, p: Floats, counts: Floats, spare: Floats) -> None:
    """Fill `counts` with the successes in `n` trials of probability `p`, and advance `states`.

    Each of these has shape (R,). Nothing is drawn where `n` or `p` is zero. `spare` (3, R) is
    working space.
    """
    drawn = many = 0
    for i in range(len(states)):
        draws = (n[i] > 0) & (p[i] > 0)
        counts[i] = _UNSETTLED if draws else 0.0
        drawn += draws
        many += n[i] * min(p[i], 1 - p[i]) >= MANY
    if drawn > many:
        _invert(states, n, p, counts, spare)
    if many:
        _first_trial(states, n, p, counts, spare)
        for i in range(len(states)):
            if counts[i] == _UNSETTLED:
                states[i], counts[i] = binomial(states[i], n[i], p[i])
