"""Sexes, growth groups and areas."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, StrictBool, model_validator

from harvestgrid.equations.growth import Growth
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    Fixed,
    NonNegatives,
    Number,
    Positives,
    Range,
    check_sum,
)
from harvestgrid.foundation.parameters.plausible import MULTIPLIER
from harvestgrid.foundation.parameters.section import Section, check_distinct
from harvestgrid.operating_model.stock.tables import (
    MaturityOrTable,
    MortalityOrTable,
    VectorOrTable,
    WeightOrTable,
)

Name = Annotated[str, Field(min_length=1, max_length=60)]


class Males(Section):
    """The ways in which males differ. The rest of `stock` then describes females."""

    share: Annotated[Number, Range(0, 1, open_low=True, open_high=True)] = 0.5
    """The share of recruits that is male."""
    in_ssb: StrictBool = False
    """Whether mature males count in spawning biomass."""
    natural_mortality: MortalityOrTable | None = None
    """In place of `stock.natural_mortality`."""
    growth: Growth | None = None
    """In place of `stock.growth`."""
    weight: WeightOrTable | None = None
    """In place of `stock.weight`."""
    catch_weight: VectorOrTable | None = None
    """In place of `stock.catch_weight`."""
    maturity: MaturityOrTable | None = None
    """In place of `stock.maturity`."""
    fecundity: VectorOrTable | None = None
    """In place of `stock.fecundity`."""
    initial_ratio: NonNegatives | None = None
    """In place of `stock.initial_ratio`."""


class GrowthGroups(Section):
    """Splits each sex's recruits into groups that keep their own growth curves for life."""

    shares: Annotated[tuple[Annotated[Fixed, Field(gt=0)], ...], Field(min_length=1, max_length=25)]
    """Each group's share of the recruits. They are divided by their sum."""
    k: Annotated[Positives, MULTIPLIER] | None = None
    """Each group's multiple of k."""
    linf: Annotated[Positives, MULTIPLIER] | None = None
    """Each group's multiple of linf."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.k is None and self.linf is None:
            raise Invalid("give each group's multiple of 'k', of 'linf', or of both")
        for key in ("k", "linf"):
            if (times := getattr(self, key)) and len(times) != len(self.shares):
                raise Invalid(f"{len(times)} values for {len(self.shares)} groups", key)
        return self


class Area(Section):
    """A part of the stock's range."""

    name: Name
    """What fleets, movement and the results call it."""
    habitat: Annotated[Fixed, Field(gt=0, le=1)]
    """Its share of the range. The areas' shares sum to 1."""
    recruits: tuple[Annotated[Fixed, Field(ge=0, le=1)], ...] | None = None
    """Its share of the recruits in each season. Default: `habitat`."""
    offshore: tuple[Fixed, Fixed] | None = None
    """[nearest, furthest] distance from the coast."""


def _check_areas(areas: tuple[Area, ...]) -> tuple[Area, ...]:
    check_distinct([area.name for area in areas], "name")
    check_sum([area.habitat for area in areas], "habitat shares")
    for index, area in enumerate(areas):
        for key in ("recruits", "offshore"):
            if (getattr(area, key) is None) != (getattr(areas[0], key) is None):
                raise Invalid(f"give {key!r} for every area, or for none", index)
        if area.offshore and area.offshore[0] > area.offshore[1]:
            raise Invalid("expected [nearest, furthest], in that order", index, "offshore")
    return areas


Areas = Annotated[
    tuple[Area, ...], Field(min_length=1, max_length=50), AfterValidator(_check_areas)
]
