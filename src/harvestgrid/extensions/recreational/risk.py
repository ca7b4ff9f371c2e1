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
    """A source of risk, as someone judges it."""

    likelihood: Likelihood
    """From 1, never, to 6, likely."""
    consequence: Consequence
    """From 1, negligible, to 5, extreme."""

    @property
    def score(self) -> int:
        """From 1 to 30."""
        return self.likelihood * self.consequence


class Chances(NamedTuple):
    """That the true F is as named, each (R,); NaN where there is no estimate or no error."""

    above_target: Floats
    above_limit: Floats
    near_target: Floats
    """Within 10% of it."""


def chances(f: Floats, se: Floats, target: Floats, limit: Floats) -> Chances:
    """Taking the error of F as normal. They are no better than `se`, which knows of no bias."""
    from scipy.special import ndtr

    def above(level: Floats) -> Floats:
        return ndtr((f - level) / np.maximum(se, 1e-100))

    near = above((1 - _NEAR) * target) - above((1 + _NEAR) * target)
    return Chances(above(target), above(limit), near)


def likelihood(found: Chances) -> Floats:
    """The highest score of Table B.2 whose condition holds, with chances to three places; (R,).

    The table has no score for a chance of exceeding the target between 0 and 0.5. It gets 2.
    """
    target, limit = np.round(found.above_target, 3), np.round(found.above_limit, 3)
    conditions = [limit == 1, limit > 0.5, limit > 0, target == 1, target > 0, target == 0]
    return np.select(conditions, [6.0, 5.0, 4.0, 3.0, 2.0, 1.0], np.nan)


def overall_score(modelled: Mapping[str, Floats], others: Mapping[str, Hazard]) -> Floats:
    """The mean of the modelled hazards' scores, plus a fifth of the others' mean: up to 36."""
    judged = sum(hazard.score for hazard in others.values()) / max(len(others), 1)
    return sum(modelled.values(), np.zeros(1)) / len(modelled) + _OTHERS_WEIGHT * judged


def band(score: float) -> str:
    """A score in a word; 'unknown' if it is NaN."""
    return next((name for name, lowest in reversed(BANDS.items()) if score >= lowest), "unknown")
