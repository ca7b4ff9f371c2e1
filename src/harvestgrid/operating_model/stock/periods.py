"""Periods: spans of years in which a stock or a gear differs from its specified values."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any, Self, TypeVar

from pydantic import model_validator

from harvestgrid.equations.age_curves import Selectivity
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import EstimableAtAge, NonNegatives
from harvestgrid.foundation.parameters.plausible import YEARLY_RATE
from harvestgrid.foundation.parameters.section import Section, Year, check_last_year
from harvestgrid.operating_model.years import Years


def _given(section: Section, *but: str) -> dict[str, Any]:
    return {k: v for k, v in vars(section).items() if v is not None and k not in but}


class Period(Section):
    """A span of years with other values. The rule and the reference points ignore it."""

    first_year: Year
    """The first year with these values."""
    last_year: Year | None = None
    """The last year. Default: the study's last."""

    @property
    def values(self) -> dict[str, Any]:
        """The values that the period replaces, by key."""
        return _given(self, "first_year", "last_year")

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_last_year(self.first_year, self.last_year)
        if not self.values:
            raise Invalid("give a value that differs in these years")
        return self


class AtAgeInPeriod(Section):
    """Values at age that replace those of `stock` during a period."""

    natural_mortality: Annotated[EstimableAtAge, YEARLY_RATE] | None = None
    """Per year: one value, or one for each age."""
    weight: NonNegatives | None = None
    """The weight of one fish, at each age."""
    fecundity: NonNegatives | None = None
    """What one fish of each age adds to SSB."""

    @property
    def values(self) -> dict[str, Any]:
        """The values that the period replaces, by key."""
        return _given(self)


class StockPeriod(Period, AtAgeInPeriod):
    """A period of other biology. Males follow the females where they have no value of their own."""

    males: AtAgeInPeriod | None = None
    """The males' own values in these years."""


class GearPeriod(Period):
    """A period in which a fleet's gear differs."""

    selectivity: Selectivity | None = None
    """In place of the fleet's `selectivity`."""
    male_selectivity: Selectivity | None = None
    """In place of the fleet's `male_selectivity`."""
    retention: Selectivity | None = None
    """In place of the fleet's `retention`."""
    male_retention: Selectivity | None = None
    """In place of the fleet's `male_retention`."""
    catch_weight: NonNegatives | None = None
    """In place of the fleet's `catch_weight`."""
    male_catch_weight: NonNegatives | None = None
    """In place of the fleet's `male_catch_weight`."""


Kind = TypeVar("Kind", bound=Period)


def period_in(periods: Sequence[Kind], year: int) -> Kind | None:
    """Return the period that contains a calendar year, if there is one."""
    held = (
        p for p in periods if p.first_year <= year and (p.last_year is None or year <= p.last_year)
    )
    return next(held, None)


def periods_in_history(periods: Sequence[Kind], years: Years) -> tuple[Kind, ...]:
    """Return the periods that start in the history. One that lasts to its end is left open."""
    last = years.first + years.history - 1
    return tuple(
        each if (each.last_year or 0) < last else each.model_copy(update={"last_year": None})
        for each in periods
        if each.first_year <= last
    )


def check_periods(periods: Sequence[Period], years: Years) -> None:
    """Refuse periods that overlap, or lie outside the study."""
    for index, period in enumerate(periods):
        years.check_within(period.first_year, years.total, "periods", index, "first_year")
    for index, (earlier, later) in enumerate(pairwise(periods), 1):
        if earlier.last_year is None or later.first_year <= earlier.last_year:
            message = "list periods in order, each after the 'last_year' of the one before"
            raise Invalid(message, "periods", index, "first_year")
