"""The `fishery` section of a scenario by length: who fishes, and what becomes of a hooked fish."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.controls import EquilibriumControls
from harvestgrid.foundation.parameters.levels import Level
from harvestgrid.foundation.parameters.numbers import (
    Fixed,
    LogSd,
    NonNegatives,
    Number,
    Positive,
    Range,
    Share,
)
from harvestgrid.foundation.parameters.plausible import YEARLY_RATE, YEARLY_RISE
from harvestgrid.foundation.parameters.section import PositiveCount, Section
from harvestgrid.operating_model.by_length.stock import LengthOgive


class ClosureEffect(Section):
    """Fishers make up for a short closed season by fishing more in the open one (equation 52)."""

    share50: Fixed
    """The share of the year at which a closure removes half of the effort that fell in it."""
    share95: Fixed
    """The share of the year at which a closure removes 95% of the effort that fell in it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, share in vars(self).items():
            if not 0 <= share <= 1:
                raise Invalid(f"{share:g} is out of range: it is a share of the year", key)
        if self.share95 <= self.share50:
            raise Invalid("this must be above 'share50'", "share95")
        return self


class Fishery(Section):
    """One fleet of boats. Before the rule, the stock is at equilibrium under `f` and `controls`."""

    selectivity: LengthOgive
    """The chance of being hooked by length, relative to that of a fully selected fish."""
    male_selectivity: LengthOgive | None = None
    """The males' own `selectivity`, where it differs."""
    f: Annotated[Level, YEARLY_RATE]
    """The yearly rate at which fully selected fish are hooked, were nothing closed."""
    controls: EquilibriumControls = EquilibriumControls()
    """The controls in force in the history, and until the rule changes them."""
    catch_per_trip: Positive
    """Legal fish kept within the limits at the start, per trip by one fisher alone. It sets
    catchability."""
    parties: Annotated[NonNegatives, Field(max_length=100)] = (1.0,)
    """How common boats with 1, 2, 3, ... fishers are."""
    party_efficiency: Annotated[Number, Range(0, 1, open_low=True)] = 1.0
    """x fishers hook x efficiency^(x - 1) times as many fish as one (equation 81)."""
    release_mortality: Share = 0.0
    """The chance that a released fish dies of it."""
    compliance: Share = 1.0
    """The chance that an undersized fish is released."""
    bag_compliance: Share | None = None
    """The chance that a fish over the bag or boat limit is not kept. Default: `compliance`."""
    high_grading: Share = 0.0
    """The chance that a fish over the limit replaces one already killed, which is thrown back."""
    closure_effect: ClosureEffect | None = None
    """How fishers make up for a closed season. Default: all its effort is lost."""
    effort_creep: Annotated[Number, Range(-1, 1, open_low=True), YEARLY_RISE] = 0.0
    """The yearly rise in catchability under the rule, as a share."""
    implementation_sigma: LogSd = 0.0
    """The standard deviation of log effort, and of a log quota, about what the rule set."""
    steps_a_year: Annotated[PositiveCount, Field(le=365)] = 12
    """Parts of the year, in each of which the catch per trip is worked out afresh."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if getattr(self.f, "times", self.f) == 0:
            raise Invalid("this must be above 0, since effort is counted in multiples of it", "f")
        if not any(self.parties):
            raise Invalid("they are all zero", "parties")
        return self
