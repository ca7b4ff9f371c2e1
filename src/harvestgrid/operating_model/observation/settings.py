"""The `observation` section of a scenario."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from harvestgrid.equations.indicators import (
    AGE_LENGTH,
    MATURE,
    SIZE_STATISTICS,
    SPATIAL,
    SUBSET_NAME,
    indicator,
    is_index,
    is_indicator,
    split,
)
from harvestgrid.foundation.arrays import Floats, mean_of_known
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed, LogSd, Number, Positive, Range
from harvestgrid.foundation.parameters.plausible import POWER, PROPORTION, YEAR_COUNT
from harvestgrid.foundation.parameters.section import (
    Count,
    PositiveCount,
    Section,
    Year,
    check_last_year,
    choose,
)
from harvestgrid.operating_model.observation.compositions import MOST_FISH, Composition
from harvestgrid.operating_model.observation.indices import Index

MOST_COMPOSITIONS = 100


class ReferenceYears(Section):
    """Scale each indicator by its observed mean over these years of the history."""

    first_year: Year
    """The first year of the mean."""
    last_year: Year
    """The last year of the mean."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_last_year(self.first_year, self.last_year)
        return self

    def mean(self, series: Floats, first_year: int) -> Floats:
        """Return the mean, (R,), of a `series`, (R, years), that starts in `first_year`."""
        return mean_of_known(
            series[:, self.first_year - first_year : self.last_year - first_year + 1]
        )


class Delays(Section):
    """The years by which each source reaches the rule later than the rule's own lag."""

    catch: Annotated[Count, YEAR_COUNT] = 0
    """Years of delay in catch and effort."""
    cpue: Annotated[Count, YEAR_COUNT] = 0
    """Years of delay in CPUE, and in the spatial indicators."""
    sizes: Annotated[Count, YEAR_COUNT] = 0
    """Years of delay in the size sample."""
    ages: Annotated[Count, YEAR_COUNT] = 0
    """Years of delay in the catch at age."""


_Fraction = Annotated[Number, Range(0, 1, open_low=True)]


class Subset(Section):
    """A part of the catch with indicators of its own, such as mean_length_of_NAME."""

    sex: Literal["female", "male"] | None = None
    """Only fish of this sex. Default: both."""
    fleet: str | None = None
    """Only this fleet's catch. Default: the observed fleet."""
    areas: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """Only the catch in these areas. Default: all."""
    sampled_fraction: _Fraction | None = None
    """The share of it that is measured. With neither this nor `sample_size`, it is sampled as the
    whole catch is."""
    sample_size: PositiveCount | None = None
    """In place of `sampled_fraction`: the fish measured in a year."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_one_size(self)
        return self


def _check_one_size(sampled: "Subset | Observation") -> None:
    if sampled.sampled_fraction is not None and sampled.sample_size is not None:
        raise Invalid("give 'sampled_fraction' or 'sample_size', not both", "sample_size")


_NamedScale = Literal["unfished", "absolute"]


class Observation(Section):
    """How the fishery is observed. Noise that is not named is off."""

    fleet: str | None = None
    """With several fleets, the one whose CPUE and sizes are observed."""
    dirichlet_alpha: Positive | None = None
    """Error in the catch at age; smaller is noisier. The perturbed catch leaves the stock."""
    dirichlet_scale: Positive = 1.0
    """The Dirichlet's parameters are alpha x scale x catch at age."""
    cpue_sigma: LogSd = 0.0
    """Standard deviation of log CPUE."""
    cpue_bias: Positive = 1.0
    """Multiplies CPUE, unknown to the rule."""
    cpue_hyperstability: Annotated[Positive, POWER] = 1.0
    """The power of the catch rate. Below 1, CPUE falls more slowly than the stock."""
    age_sigma: LogSd = 0.0
    """Error in the observed age composition: an age's share P has log variance sigma^2 / P."""
    indices: dict[str, Index] = {}
    """Indices of abundance, each of which is an indicator. A name is 'index', or starts with
    'index_'."""
    compositions: dict[str, Composition] = {}
    """Yearly samples of ages or lengths, by names of your own."""
    delays: Delays = Delays()
    """The years by which each source reaches the rule later than the rule's own lag."""
    sampled_fraction: _Fraction | None = None
    """The share of the catch that is measured. Default: sizes are known without error."""
    sample_size: PositiveCount | None = None
    """In place of `sampled_fraction`: the fish measured in a year, or all that are caught if those
    are fewer."""
    effective_sample_size: Annotated[PositiveCount, Field(le=MOST_FISH)] | None = None
    """Overdispersion, as when fish come from few hauls: however many are measured, a size sample
    varies as one of at most this many independent fish."""
    per_sex: StrictBool = False
    """Measure `sample_size` of each sex."""
    weighed_share: Annotated[Fixed, Field(gt=0), PROPORTION] = 1.0
    """Sampled over whole weight, where fish are weighed after processing."""
    subsets: dict[str, Subset] = {}
    """Parts of the catch with indicators of their own, by name: INDICATOR_of_NAME."""
    cpue: Literal["catch_per_effort", "fished_areas", "all_areas"] = "catch_per_effort"
    """Catch over effort; or, as in Basson & Dowling (2008), the sum of the catch rates of the areas
    that are fished in each season, or of all that the fleet may fish."""
    effort: Literal["nominal", "standardised"] = "nominal"
    """'standardised' weighs effort by a fitted catchability of its area, season and year."""
    vessels: PositiveCount | None = None
    """The number of vessels behind `distance_offshore`, each at a random distance within its area.
    Default: all lie at its middle."""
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
    """What indicators are divided by before a rule sees them: their true unfished value, nothing,
    or their mean over {first_year, last_year}."""
    length_bin_width: Annotated[Fixed, Field(ge=0.02, le=1)] = 0.5
    """The width of the size sample's bins, in standard deviations of length at age. Narrower is
    slower and more exact."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in self.indices:
            if not is_index(name):
                message = "an index is named 'index', or 'index_' and small letters, digits or _"
                raise Invalid(message, "indices", name)
        for name in self.subsets:
            if not re.fullmatch(SUBSET_NAME, name) or f"_{name}".endswith("_ratio"):
                message = "a subset's name is small letters, digits or _, and cannot end in 'ratio'"
                raise Invalid(message, "subsets", name)
        if (count := len(self.compositions)) > MOST_COMPOSITIONS:
            raise Invalid(f"there are {count:,}; the limit is {MOST_COMPOSITIONS}", "compositions")
        for name in self.compositions:
            if not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,99}", name):
                message = "a composition's name is a letter, then up to 99 letters, digits or _"
                raise Invalid(message, "compositions", name)
            if name in ("catch", "ages") or is_indicator(name):
                message = f"{name!r} names other data: choose another, such as 'survey_{name}'"
                raise Invalid(message, "compositions", name)
        _check_one_size(self)
        sampled: tuple[Observation | Subset, ...] = (self, *self.subsets.values())
        if self.effective_sample_size and not any(
            x.sample_size or x.sampled_fraction for x in sampled
        ):
            message = "this needs a 'sample_size' or a 'sampled_fraction'"
            raise Invalid(message, "effective_sample_size")
        if self.per_sex and self.sample_size is None:
            raise Invalid("this needs a 'sample_size'", "per_sex")
        return self

    def classes_of(self, name: str, stock_ages: tuple[int, int]) -> tuple[float, ...]:
        """Return the age or lower limit of length of each class of a composition.

        `stock_ages` are the stock's first and last. A mean length has no classes.
        """
        composition = self.compositions[name]
        counted = self.indices[composition.index].ages if composition.index else None
        return composition.classes(counted or stock_ages)

    def scale_of(self, name: str) -> _NamedScale | ReferenceYears:
        """Return how the indicator `name` is scaled."""
        return "absolute" if split(name)[0] in SPATIAL else self.scale

    def delay(self, name: str) -> int:
        """Return the delay of an indicator, a composition, 'catch' or 'ages', beyond the lag."""
        delays = self.delays
        if name in self.indices:
            return self.indices[name].delay
        if name in self.compositions:
            return self.compositions[name].delay
        if name in ("catch", "ages", AGE_LENGTH):
            return delays.catch if name == "catch" else delays.ages
        sized = (*SIZE_STATISTICS, MATURE)
        factors = indicator(split(name)[0]).factors
        return max(delays.sizes if factor in sized else delays.cpue for factor in factors)

    @property
    def longest_delay(self) -> int:
        """The longest delay of any indicator, in years."""
        delays = self.delays
        return max(
            delays.cpue, delays.sizes, delays.ages, *(i.delay for i in self.indices.values())
        )
