"""What a state-space production model assumes: its fixed values, its priors and its bounds."""

import math
from dataclasses import dataclass
from typing import Self

from pydantic import model_validator

from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Distribution, Range, median
from harvestgrid.foundation.parameters.section import Section

RANGES = {
    "r": (0.005, 2.0),
    "shape": (-0.8, 4.0),
    "initial_depletion": (0.01, 1.0),
    "initial_sigma": (0.001, 1.0),
    "process_sigma": (0.001, 1.0),
    "observation_sigma": (0.001, 3.0),
}
"""The values that are allowed, which are also the bounds of the search."""
CAPACITY_RANGE = (0.1, 1e3)
"""The bounds of K, as multiples of the largest catch, or of the median of its prior."""
DEFAULT_R = Distribution(lognormal=(0.3, 1.5))
# Under a much wider prior, the process error often shrinks to nothing and intervals are too narrow.
DEFAULT_SIGMA_RATIO = Distribution(lognormal=(2.0, 0.5))
DEFAULT_INITIAL_SIGMA = 0.2
_NARROWEST = 1e-4


class ProductionPriors(Section):
    """Priors for a state-space production model. Nothing is drawn from them.

    A lognormal is a normal penalty on the log. A uniform, `min` and `max` only bound the search.
    """

    r: Distribution | None = None
    """For r = (1 + mu) Fmsy. Default: {lognormal: [0.3, 1.5]}. A uniform takes that away."""
    k: Distribution | None = None
    """For K, in the unit of the catch."""
    initial_depletion: Distribution | None = None
    """For B / K at the start of the history, which is then estimated."""
    process_sigma: Distribution | None = None
    """For the standard deviation of the process error in log biomass."""
    observation_sigma: Distribution | None = None
    """For the standard deviation of the log of each index."""
    sigma_ratio: Distribution | None = None
    """For observation_sigma / process_sigma; a lognormal without `min` or `max`.

    It is {lognormal: [2, 0.5]} by default, unless either has a value or a prior of its own.
    Several indices enter by their geometric mean, about which each varies by the same spread.
    """

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, prior in self.given.items():
            allowed = Range(*RANGES[name]) if name in RANGES else Range(1e-30, 1e30)
            if median(prior) not in allowed:
                raise Invalid(f"its median is {median(prior):g}, and must be {allowed}", name)
            # Relative to the median, as the search is on the log scale.
            widths = [prior.ends[1] - prior.ends[0], prior.normal[1] if prior.normal else math.inf]
            spread = prior.lognormal[1] if prior.lognormal else math.inf
            if min(min(widths) / median(prior), spread) < _NARROWEST:
                raise Invalid(f"this is too narrow: its CV must be at least {_NARROWEST:g}", name)
        ratio = self.sigma_ratio
        if ratio and not (ratio.lognormal and ratio.min is None and ratio.max is None):
            raise Invalid("give a lognormal, without 'min' or 'max'", "sigma_ratio")
        return self

    @property
    def given(self) -> dict[str, Distribution]:
        """The priors that are set, by name."""
        return {name: prior for name, prior in vars(self).items() if prior is not None}


@dataclass(frozen=True)
class StateSpaceModel:
    """The assumptions of a fit. A value of None is estimated."""

    shape: float | None = 1.0
    process_sigma: float | None = None
    observation_sigma: float | None = None
    """One value for all indices, beyond any standard errors that come with the data."""
    priors: ProductionPriors | None = None
    mid_year: bool = False
    """Whether indices follow the geometric mean of B[y] and B[y + 1], and not B[y]."""
    penalised: bool = False
    """Whether the biomasses are treated as parameters, and not integrated out."""
    initial_sigma: float | None = None
    """Of ln B[1] about the initial depletion. None is the default, and is not estimated."""

    def __post_init__(self) -> None:
        given = self.priors.given if self.priors else {}
        fixed = {name: getattr(self, name) for name in ("process_sigma", "observation_sigma")}
        for name, value in (fixed | {"initial_sigma": self.initial_sigma}).items():
            if value is not None and value not in Range(*RANGES[name]):
                raise Invalid(f"{value:g} is out of range: it must be {Range(*RANGES[name])}", name)
            if value is not None and name in given:
                raise Invalid("give a value or a prior, but not both", name)
        if None not in fixed.values() and "sigma_ratio" in given:
            message = "both standard deviations are fixed, so their ratio can have no prior"
            raise Invalid(message, "priors", "sigma_ratio")
        if self.penalised and None in fixed.values():
            raise Invalid(
                "penalised likelihood cannot estimate a standard deviation: fix both", "penalised"
            )

    @property
    def priors_used(self) -> dict[str, Distribution]:
        """The priors in force, by name, with the defaults."""
        used = {"r": DEFAULT_R} | (self.priors.given if self.priors else {})
        sigmas = ("process_sigma", "observation_sigma")
        if all(getattr(self, name) is None and name not in used for name in sigmas):
            used.setdefault("sigma_ratio", DEFAULT_SIGMA_RATIO)
        return used
