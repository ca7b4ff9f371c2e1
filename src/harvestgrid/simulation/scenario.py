"""One complete scenario: all that a cell's results depend on, but for the seed."""

from typing import Self

from pydantic import model_validator

from harvestgrid.errors import Invalid
from harvestgrid.model.fleet import Fleet, Gear
from harvestgrid.model.growth import LengthWeight
from harvestgrid.model.stock import Stock
from harvestgrid.observation.indicators import WEIGHTS, statistics_for
from harvestgrid.observation.settings import Observation, ReferenceYears
from harvestgrid.parameters.section import Count, PositiveCount, Section
from harvestgrid.rules.catalogue import AnyRule

MOST_YEARS = 2000


class Years(Section):
    """The stock starts unfished in year 1."""

    history: Count
    """Years of fishing before the rule starts."""
    projection: PositiveCount
    """Years under the rule."""

    @property
    def total(self) -> int:
        """The number of years simulated."""
        return self.history + self.projection

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.total > MOST_YEARS:
            raise Invalid(f"{self.total:,} years in all; the limit is {MOST_YEARS:,}")
        return self


class Assumed(Section):
    """The biology behind a rule's reference points. A study gives only what differs."""

    stock: Stock
    fleets: dict[str, Gear]


class Scenario(Section):
    """A stock, its fishery, how it is observed, and the rule that manages it."""

    years: Years
    stock: Stock
    fleets: dict[str, Fleet]
    observation: Observation = Observation()
    assumed: Assumed | None = None
    rule: AnyRule

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check()
        return self

    def check(self) -> None:
        """Refuse sections that are each valid but do not fit together."""
        if len(self.fleets) != 1:
            raise Invalid(f"{len(self.fleets)} fleets; a scenario takes one", "fleets")
        for prefix, believed in self._biologies():
            for name, gear in believed.fleets.items():
                path = (*prefix, "fleets", name, "selectivity")
                believed.stock.ages.check_curve(gear.selectivity, *path)
                if believed.stock.correlated_life_history and isinstance(gear.selectivity, tuple):
                    raise Invalid("a correlated life history cannot move a vector", *path)
        for name, fleet in self.fleets.items():
            self._check_history(name, fleet)
        self._check_rule()

    def _biologies(self) -> list[tuple[tuple[str, ...], "Scenario | Assumed"]]:
        return [((), self), (("assumed",), self.assumed)] if self.assumed else [((), self)]

    def _check_history(self, name: str, fleet: Fleet) -> None:
        years = self.years.history
        if years and fleet.history is None:
            raise Invalid(
                f"'history' is missing: give F for the first {years} years", "fleets", name
            )
        if fleet.history and isinstance(fleet.history.f, tuple) and len(fleet.history.f) != years:
            message = f"{len(fleet.history.f)} values, but the history has {years} years"
            raise Invalid(message, "fleets", name, "history", "f")
        if fleet.creep_start and fleet.creep_start > self.years.total:
            message = f"this is after the last year, {self.years.total}"
            raise Invalid(message, "fleets", name, "creep_start")

    def _check_rule(self) -> None:
        try:
            self.rule.check_can_lead()
            self.check_observable(self.rule.uses)
        except Invalid as error:
            raise Invalid(str(error), "rule", *error.path) from None
        newest = self.years.history + 1 - self.rule.lag if self.rule.uses else self.years.total
        if newest < 1:
            message = f"the rule has no data at first: its lag needs {self.rule.lag} or more years"
            raise Invalid(message, "years", "history")
        scale = self.observation.scale
        if isinstance(scale, ReferenceYears) and scale.last_year > newest:
            message = f"only years up to {newest} are observed by the time the scale is needed"
            raise Invalid(message, "observation", "scale", "last_year")

    def check_observable(self, indicators: tuple[str, ...]) -> None:
        """Refuse an indicator that the stock is not described well enough to give."""
        for prefix, believed in self._biologies():
            stock, where = believed.stock, ".".join((*prefix, "stock"))
            by_length = isinstance(stock.weight, LengthWeight)
            for name in indicators:
                sampled = statistics_for((name,)) - (set() if by_length else {"mean_weight"})
                if sampled and not (stock.growth and stock.growth.has_spread):
                    raise Invalid(f"{name} needs {where}.growth, with 'length_cv' or 'length_sd'")
                if sampled & WEIGHTS and not by_length:
                    raise Invalid(f"{name} needs {where}.weight as a relation to length, {{a, b}}")

    @property
    def fleet(self) -> tuple[str, Fleet]:
        """The name and description of the managed fleet."""
        return next(iter(self.fleets.items()))
