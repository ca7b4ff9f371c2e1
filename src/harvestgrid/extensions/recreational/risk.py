"""The chances that F is too high, and the risk matrix of Fisher (2012, Appendix B)."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.section import Section

Likelihood = Annotated[int, Field(strict=True, ge=1, le=6)]
Consequence = Annotated[int, Field(strict=True, ge=1, le=5)]
LIKELIHOODS = ("never", "remote", "unlikely", "possible", "occasional", "likely")
# The lowest score of each. The thesis shows only that 8 and 12 are minor, 16 moderate, 20 to 24
# high and 25 extreme.
BANDS = {"negligible": 0, "minor": 7, "moderate": 13, "high": 20, "extreme": 25}
_OTHERS_WEIGHT = 0.2
_NEAR = 0.1


class Hazard(Section):
    """A source of risk, with a judgement of its likelihood and its consequence."""

    likelihood: Likelihood
    """The likelihood, from 1, never, to 6, likely."""
    consequence: Consequence
    """The consequence, from 1, negligible, to 5, extreme."""

    @property
    def score(self) -> int:
        """The product of likelihood and consequence, from 1 to 30."""
        return self.likelihood * self.consequence


class Chances(NamedTuple):
    """Probabilities for the true F, each (R,). They are NaN without an estimate or its error."""

    above_target: Floats
    above_limit: Floats
    near_target: Floats
    """The probability that F is within 10% of its target."""


def chances(f: Floats, se: Floats, target: Floats, limit: Floats) -> Chances:
    """Return the probabilities for a normal error in F with sd `se`. They allow for no bias."""
    from scipy.special import ndtr

    def above(level: Floats) -> Floats:
        return ndtr((f - level) / np.maximum(se, 1e-100))

    near = above((1 - _NEAR) * target) - above((1 + _NEAR) * target)
    return Chances(above(target), above(limit), near)


def likelihood(found: Chances) -> Floats:
    """Return the highest score of Table B.2 that applies, with chances to three places; (R,).

    The table has no score for a chance of exceeding the target between 0 and 0.5. It gets 2.
    """
    target, limit = np.round(found.above_target, 3), np.round(found.above_limit, 3)
    conditions = [limit == 1, limit > 0.5, limit > 0, target == 1, target > 0, target == 0]
    return np.select(conditions, [6.0, 5.0, 4.0, 3.0, 2.0, 1.0], np.nan)


def overall_score(modelled: Mapping[str, Floats], others: Mapping[str, Hazard]) -> Floats:
    """Return the modelled hazards' mean score plus a fifth of the others' mean: at most 36."""
    judged = sum(hazard.score for hazard in others.values()) / max(len(others), 1)
    return sum(modelled.values(), np.zeros(1)) / len(modelled) + _OTHERS_WEIGHT * judged


def band(score: float) -> str:
    """Return the name of a score's band, or 'unknown' if it is NaN."""
    return next((name for name, lowest in reversed(BANDS.items()) if score >= lowest), "unknown")
