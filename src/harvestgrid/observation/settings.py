"""The `observation` section of a scenario."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from harvestgrid.errors import Invalid
from harvestgrid.observation.indicators import is_index
from harvestgrid.observation.indices import Index
from harvestgrid.parameters.numbers import Fixed, NonNegative, Number, Positive, Range
from harvestgrid.parameters.section import Count, Section, Year, choose


class ReferenceYears(Section):
    """Scale each indicator by its observed mean over these years of the history."""

    first_year: Year
    last_year: Year

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.last_year < self.first_year:
            raise Invalid(f"this is before the first year, {self.first_year}", "last_year")
        return self


class Delays(Section):
    """The years by which each source reaches the rule later than the rule's own lag."""

    catch: Count = 0
    cpue: Count = 0
    sizes: Count = 0
    ages: Count = 0


_NamedScale = Literal["unfished", "absolute"]


class Observation(Section):
    """How the fishery is observed. Noise that is not named is off."""

    fleet: str | None = None
    """With several fleets, the one whose CPUE and sizes are observed."""
    dirichlet_alpha: Positive | None = None
    """Error in the catch at age; smaller is noisier. The perturbed catch leaves the stock."""
    dirichlet_scale: Positive = 1.0
    """The Dirichlet's parameters are alpha x scale x catch at age."""
    cpue_sigma: NonNegative = 0.0
    """Standard deviation of log CPUE."""
    cpue_bias: Positive = 1.0
    cpue_hyperstability: Positive = 1.0
    """The power of the catch rate. Below 1, CPUE falls more slowly than the stock."""
    age_sigma: NonNegative = 0.0
    """Error in the observed age composition: an age's share P has log variance sigma^2 / P."""
    indices: dict[str, Index] = {}
    """Each is an indicator. A name is 'index', or starts with 'index_'."""
    delays: Delays = Delays()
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

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in self.indices:
            if not is_index(name):
                message = "an index is named 'index', or 'index_' and small letters, digits or _"
                raise Invalid(message, "indices", name)
        return self

    @property
    def longest_delay(self) -> int:
        """Of any indicator."""
        delays = self.delays
        return max(
            delays.cpue, delays.sizes, delays.ages, *(i.delay for i in self.indices.values())
        )
