"""How a fleet spreads its effort over its areas, at the start of each season."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed, SumsToOne
from harvestgrid.foundation.parameters.section import Section, one_of

_Share = Annotated[Fixed, Field(ge=0, le=1)]


class FixedShares(Section):
    """Effort is split among areas in fixed shares."""

    kind: Literal["shares"]
    shares: SumsToOne | None = None
    """One for each of the fleet's areas. Default: in proportion to habitat."""


class AtRandom(Section):
    """Every split of the effort is equally likely."""

    kind: Literal["random"]


class ByDensity(Section):
    """Effort is split in proportion to the exploitable fish in each area."""

    kind: Literal["density"]


class MoveOn(Section):
    """The fleet fishes inshore first (Basson & Dowling 2008, section 13.2.1).

    All effort starts in the fleet's first area, and each area passes some on to the next, by its
    catch rate over the unfished one. The last area keeps what reaches it.
    """

    kind: Literal["move_on"]
    share: _Share
    """Of the effort that reaches an area, the share that moves on below `below`."""
    below: _Share
    """The catch rate, over the unfished one, below which `share` moves on."""
    all_below: _Share
    """The catch rate, over the unfished one, below which all the effort moves on."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.all_below > self.below:
            raise Invalid(f"this is above 'below', {self.below:g}", "all_below")
        return self


_SPREADS = FixedShares | AtRandom | ByDensity | MoveOn
Spread = Annotated[_SPREADS, one_of(_SPREADS)]
