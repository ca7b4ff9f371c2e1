"""The `observation` section of a scenario."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from harvestgrid.errors import Invalid
from harvestgrid.parameters.numbers import Fixed, NonNegative, Number, Positive, Range
from harvestgrid.parameters.section import PositiveCount, Section, choose


class ReferenceYears(Section):
    """Scale each indicator by its observed mean over these years of the history."""

    first_year: PositiveCount
    last_year: PositiveCount

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.last_year < self.first_year:
            raise Invalid(f"this is before the first year, {self.first_year}", "last_year")
        return self


_NamedScale = Literal["unfished", "absolute"]


class Observation(Section):
    """How the fishery is observed. Noise that is not named is off."""

    dirichlet_alpha: Positive | None = None
    """Error in the catch at age; smaller is noisier. The perturbed catch leaves the stock."""
    dirichlet_scale: Positive = 1.0
    """The Dirichlet's parameters are alpha x scale x catch at age."""
    cpue_sigma: NonNegative = 0.0
    """Standard deviation of log CPUE."""
    sampled_fraction: Annotated[Number, Range(0, 1, open_low=True)] | None = None
    """The share of the catch that is measured. Default: sizes are known without error."""
    small_length: Positive | None = None
    """Small fish are shorter. Default: the assumed mean length 1 year past 50% selection."""
    big_length: Positive | None = None
    """Big fish are longer. Default: the assumed mean length 3 years past 50% selection."""
    spawner_length: Positive | None = None
    """Spawners are longer. Default: the assumed mean length at 50% maturity."""
    scale: Annotated[
        _NamedScale | ReferenceYears,
        choose(lambda value: ReferenceYears if isinstance(value, dict) else _NamedScale),
    ] = "unfished"
    """What indicators are divided by before a rule sees them."""
    length_bin_width: Annotated[Fixed, Field(ge=0.02, le=1)] = 0.5
    """In standard deviations of length at age. Narrower is slower and more exact."""
