"""Indices of abundance: a survey, a standardised CPUE, or a shortcut for an assessment."""

from operator import is_not
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.equations.age_curves import Selectivity, in_each_class
from harvestgrid.equations.biology import Biology
from harvestgrid.foundation.arrays import Booleans, Floats, Integers
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    ByYear,
    Correlation,
    Draws,
    EstimableNonNegative,
    EstimablePositive,
    Positive,
    Share,
    Yearly,
)
from harvestgrid.foundation.parameters.plausible import (
    CV,
    LOG_SD,
    POWER,
    YEAR_COUNT,
    YEARLY_RISE,
    only_with,
)
from harvestgrid.foundation.parameters.section import (
    Count,
    PositiveCount,
    Section,
    Span,
    Year,
    check_last_year,
)
from harvestgrid.operating_model.creep import CreepRate, compounded
from harvestgrid.operating_model.observation.series import (
    YearList,
    check_observed,
    check_schedule,
    continued,
    scheduled,
    simulated_years,
    years_given,
)
from harvestgrid.operating_model.years import MOST_YEARS, Years


def distorted(true: Floats, unfished: Floats, bias: Floats, hyperstability: Floats) -> Floats:
    """Return bias x unfished x (true / unfished)^hyperstability."""
    with np.errstate(divide="ignore", invalid="ignore"):
        nonlinear = unfished * np.exp(hyperstability * np.log(true / unfished))
    return bias * np.where(hyperstability == 1, true, nonlinear)


class Index(Section):
    """An index with mean-one lognormal error, observed whether or not there is fishing."""

    of: Literal["exploitable_biomass", "exploitable_numbers", "biomass", "ssb"] = (
        "exploitable_biomass"
    )
    """What it is in proportion to."""
    fleet: str | None = None
    """Whose selectivity makes fish exploitable. Default: the observed fleet."""
    selectivity: Selectivity | None = None
    """In place of `fleet`: a survey's own selectivity. Its fish have the stock's `weight`."""
    ages: Span | None = None
    """[first, last]: count only these ages."""
    time: Share = 0.5
    """The share of the year that has passed when it is taken. 'ssb' is at spawning."""
    sigma: Annotated[EstimableNonNegative, LOG_SD] = 0.0
    """The standard deviation of the log of its error. With `cv`, it is the extra error."""
    cv: Annotated[Yearly, CV] | None = None
    """The coefficient of variation of its sampling error, for all years or by year. The variance
    of the log is then ln(1 + cv^2) + sigma^2. Later years have the mean of the last five."""
    catchability: EstimablePositive | None = None
    """The index per unit of abundance. Default: that which best fits `observed`, or else 1."""
    autocorrelation: Annotated[Correlation, only_with("sigma", "cv")] = 0.0
    """The correlation of log errors one year apart."""
    bias: Positive = 1.0
    """Multiplies it, unknown to the rule."""
    hyperstability: Annotated[Positive, POWER] = 1.0
    """The power of abundance. Below 1, the index falls more slowly than the stock."""
    creep: Annotated[CreepRate, YEARLY_RISE] = 0.0
    """Compound yearly rise in its catchability, unknown to the rule: 0.02 is 2%."""
    creep_first_year: Annotated[Year | None, only_with("creep")] = None
    """The first year with raised catchability. Default: the first of the projection."""
    delay: Annotated[Count, YEAR_COUNT] = 0
    """Years by which it reaches the rule later than the rule's own lag."""
    first_year: Year | None = None
    """The first year in which it is observed. Default: the study's first."""
    last_year: Year | None = None
    """The last year in which it is observed. Default: it does not end."""
    every: Annotated[PositiveCount, Field(le=MOST_YEARS)] = 1
    """It is simulated once in this many years, counted from its last real value, or else from
    its `first_year`."""
    years: YearList | None = None
    """In place of `every`: the only years in which it is simulated."""
    observed: ByYear | None = None
    """Real values, kept as they are, gaps too. They may run on past the history. Later years are
    simulated on the scale of the historical ones, unless `catchability` is given."""
    scale_years: Annotated[PositiveCount, YEAR_COUNT] | None = None
    """Take that scale from just this many of the newest real values. Where the model follows
    them poorly, the index otherwise jumps as the projection starts."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_schedule(self.every, self.years)
        if self.scale_years and not self.observed:
            raise Invalid("this needs 'observed' values", "scale_years")
        if self.scale_years and self.catchability is not None:
            raise Invalid("give 'catchability' or 'scale_years', not both", "scale_years")
        if self.selectivity is not None and self.fleet is not None:
            raise Invalid("give 'fleet' or 'selectivity', not both", "selectivity")
        if self.selectivity is not None and not self.of.startswith("exploitable"):
            message = "this needs 'of' to be 'exploitable_biomass' or 'exploitable_numbers'"
            raise Invalid(message, "selectivity")
        if isinstance(self.cv, ByYear) and not years_given(self.cv):
            raise Invalid("every value is missing", "cv")
        if self.first_year is not None and self.last_year is not None:
            check_last_year(self.first_year, self.last_year)
        if self.observed:
            for position, value in enumerate(self.observed.values):
                if value == 0:
                    raise Invalid(
                        "an index must be above 0, or missing", "observed", "values", position
                    )
            check_observed(self.observed, self.last_year, "cv", self.cv)
        return self

    def schedule_start(self, years: Years) -> int:
        """Return the calendar year from which `every` counts."""
        if self.observed:
            return years_given(self.observed)[-1]
        return years.first if self.first_year is None else self.first_year

    def takes_place(self, years: Years) -> Booleans:
        """Return whether the survey is made in each year, whether its value is real or not."""
        on = scheduled(years.calendar, self.every, self.schedule_start(years), self.years)
        if self.observed:
            on |= np.isfinite(self.observed.on(years.calendar))
        return on & simulated_years(years, self.first_year, self.last_year, None)

    def simulated(self, years: Years) -> Booleans:
        """Return whether its value is simulated in each year."""
        span = simulated_years(years, self.first_year, self.last_year, self.observed)
        return span & self.takes_place(years)

    def creep_in(self, years: Years, draw: Draws) -> Floats:
        """Return the multiplier of its catchability, (n, years)."""
        return compounded(draw(self.creep), years, self.creep_first_year)

    def sampling_variance(self, calendar: Integers) -> Floats:
        """Return ln(1 + cv^2) in some calendar years, (years,). It is 0 where there is no `cv`."""
        return np.log1p(np.nan_to_num(continued(self.cv or 0.0, calendar)) ** 2)

    def abundance(
        self,
        biology: Biology,
        fleet: int,
        numbers: Floats,
        fishing: Floats,
        draw: Draws,
        own: Floats | None = None,
    ) -> Floats:
        """Return the true abundance, (n,), from start-of-year `numbers` and `fishing` mortality."""
        counted = self.fish_counted(biology, fleet, numbers, fishing, draw, own)
        weight = self.weight(biology, fleet)
        return (counted if weight is None else counted * weight).sum(axis=-1)

    def timing(self, biology: Biology, draw: Draws) -> Floats:
        """Return the share of the year that has passed when it is taken, (n,)."""
        return biology.spawning_time if self.of == "ssb" else draw(self.time)

    def weight(self, biology: Biology, fleet: int) -> Floats | None:
        """Return what one fish adds to the abundance, (n, classes), or None if that is 1."""
        if self.of == "exploitable_numbers":
            return None
        if self.of == "exploitable_biomass" and self.selectivity is None:
            return biology.weight_caught_by(fleet)
        return biology.spawning_weight if self.of == "ssb" else biology.weight

    def fish_counted(
        self,
        biology: Biology,
        fleet: int,
        numbers: Floats,
        fishing: Floats,
        draw: Draws,
        own: Floats | None = None,
    ) -> Floats:
        """Return N exp(-Z time) x selectivity, in the ages that it counts; (n, classes).

        `own` is its own selectivity in each class, if that has already been found.
        """
        time = self.timing(biology, draw)
        lost = (
            biology.natural_mortality * time[:, None] + fishing * biology.fished_by(time)[:, None]
        )
        counted = numbers * np.exp(-lost)
        if self.selectivity is not None:
            counted = counted * (
                in_each_class(self.selectivity, biology, draw) if own is None else own
            )
        elif self.of.startswith("exploitable"):
            counted = counted * biology.fleet_landed[:, fleet]
        if self.ages:
            counted = counted * ((biology.ages >= self.ages[0]) & (biology.ages < self.ages[1] + 1))
        return counted


class Survey:
    """What an index finds in each year. It keeps its own selectivity until the lengths change."""

    def __init__(self, index: Index, fleet: int, draw: Draws) -> None:
        self._index, self._fleet, self._draw = index, fleet, draw
        self._own: Floats | None = None
        self._lengths: tuple[Floats | None, Floats | None] = None, None

    def _selectivity(self, biology: Biology) -> Floats | None:
        curve, lengths = self._index.selectivity, (biology.length, biology.length_sd)
        if curve is not None and (self._own is None or any(map(is_not, lengths, self._lengths))):
            self._own, self._lengths = in_each_class(curve, biology, self._draw), lengths
        return self._own

    def fish_counted(self, biology: Biology, numbers: Floats, fishing: Floats) -> Floats:
        """Return the fish counted, (n, classes), from start-of-year `numbers` and `fishing`."""
        own = self._selectivity(biology)
        return self._index.fish_counted(biology, self._fleet, numbers, fishing, self._draw, own)

    def abundance(self, biology: Biology, numbers: Floats, fishing: Floats) -> Floats:
        """Return the true abundance, (n,)."""
        own = self._selectivity(biology)
        return self._index.abundance(biology, self._fleet, numbers, fishing, self._draw, own)
