"""Samples of the ages or lengths of a fleet's catch, or of the fish that an index counts."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.length_selection import Selection
from harvestgrid.foundation.arrays import Booleans, Floats, Integers
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    ByYear,
    Draws,
    EstimablePositive,
    Fixed,
    Yearly,
)
from harvestgrid.foundation.parameters.plausible import YEAR_COUNT
from harvestgrid.foundation.parameters.section import (
    Count,
    PositiveCount,
    Section,
    Span,
    Year,
    choose,
)
from harvestgrid.foundation.parameters.tables import MOST_CLASSES, YearTable, is_year_table
from harvestgrid.operating_model.fleets.settings import Fleet
from harvestgrid.operating_model.observation.ageing_error import AgeingError
from harvestgrid.operating_model.observation.indices import Index
from harvestgrid.operating_model.observation.series import (
    YearList,
    check_observed,
    check_schedule,
    continued,
    scheduled,
    simulated_years,
    years_given,
)
from harvestgrid.operating_model.stock.periods import period_in
from harvestgrid.operating_model.years import MOST_YEARS, Years

MOST_FISH = 1e9
_Limits = Annotated[
    tuple[Annotated[Fixed, Field(ge=0)], ...], Field(min_length=2, max_length=MOST_CLASSES)
]
_FORMS = {
    "ages": "values by year and age",
    "lengths": "values by year and length",
    "mean_length": "one value for each year",
}


def _observed_form(value: Any) -> Any:
    return YearTable if is_year_table(value) else ByYear


class Composition(Section):
    """A yearly sample of ages or lengths. It is data for a fit, and is sampled under the rule."""

    of: Literal["ages", "lengths", "mean_length"]
    """What is recorded: the share of each age, the share of each length class, or the mean."""
    fleet: str | None = None
    """The fleet whose landings are sampled. Default: the only one."""
    index: str | None = None
    """In place of `fleet`: the index whose fish are sampled, at its time and selectivity."""
    sex: Literal["female", "male"] | None = None
    """Only fish of this sex. Default: both."""
    ages: Span | None = None
    """[first, last]: the first class also holds all younger fish, and the last all older ones.
    Default: the ages of the index, or of the stock."""
    lengths: _Limits | None = None
    """The lower limit of each length class. The first and last classes are open-ended. Default:
    those of `observed`."""
    sample_size: Yearly
    """The effective number of fish, for all years or by year. A year with 0 is left out. Later
    years have the mean of the last five that were sampled. With `dirichlet_theta`, it is the
    nominal number."""
    dirichlet_theta: EstimablePositive | None = None
    """Makes the sample Dirichlet-multinomial, in place of multinomial. A sample of n then weighs
    as (1 + theta n) / (1 + theta) fish (Thorson et al. 2017)."""
    ageing_error: AgeingError | None = None
    """The error with which ages are read. A fit allows for it."""
    observed: Annotated[YearTable | ByYear, choose(_observed_form)] | None = None
    """Real samples: numbers or shares by year and class, or mean lengths by year."""
    last_year: Year | None = None
    """The last year in which it is sampled. Default: it does not end."""
    every: Annotated[PositiveCount, Field(le=MOST_YEARS)] = 1
    """It is simulated once in this many years, counted from its last real sample, or else as for
    its index, or else from the study's first year."""
    years: YearList | None = None
    """In place of `every`: the only years in which it is simulated."""
    delay: Annotated[Count, YEAR_COUNT] = 0
    """Years by which it reaches the rule later than the rule's own lag."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fleet and self.index:
            raise Invalid("give 'fleet' or 'index', not both", "index")
        for key in ("ages", "lengths"):
            if getattr(self, key) and self.of != key:
                raise Invalid(f"this is only for 'of: {key}'", key)
        if self.ageing_error and self.of != "ages":
            raise Invalid("this is only for 'of: ages'", "ageing_error")
        check_schedule(self.every, self.years)
        for index, (lower, upper) in enumerate(pairwise(self.lengths or ()), 1):
            if upper <= lower:
                raise Invalid(f"{upper:g} follows {lower:g}: lengths must rise", "lengths", index)
        size = self.sample_size
        largest = max(each or 0 for each in (size.values if isinstance(size, ByYear) else (size,)))
        if not 0 < largest <= MOST_FISH:
            message = f"the largest sample must be above 0, and at most {MOST_FISH:,.0f} fish"
            raise Invalid(message, "sample_size")
        if self.dirichlet_theta is not None and self.of == "mean_length":
            raise Invalid("this is only for 'of: ages' and 'of: lengths'", "dirichlet_theta")
        if self.observed:
            self._check_observed(self.observed)
        elif self.of == "lengths" and not self.lengths:
            raise Invalid("'lengths' is missing: give the lower limit of each length class")
        return self

    def _check_observed(self, observed: YearTable | ByYear) -> None:
        found = "mean_length"
        if isinstance(observed, YearTable):
            found = "ages" if observed.ages else "lengths"
        if found != self.of:
            message = f"'of: {self.of}' needs {_FORMS[self.of]}, but this has {_FORMS[found]}"
            raise Invalid(message, "observed")
        if self.lengths and isinstance(observed, YearTable) and self.lengths != observed.lengths:
            raise Invalid("these differ from the lengths of 'observed': leave them out", "lengths")
        check_observed(observed, self.last_year, "sample_size", self.sample_size)
        years = years_given(observed)
        for year, size in zip(years, self.sample_sizes(np.array(years)), strict=True):
            if size and not np.any(observed.values[year - observed.first_year] or 0):
                message = f"the sample of {year} is empty: leave it out, or make its size 0"
                raise Invalid(message, "observed", "values", year - observed.first_year)

    def sample_sizes(self, calendar: Integers) -> Floats:
        """Return the sample size in some calendar years, or 0 for none; (years,)."""
        return np.nan_to_num(continued(self.sample_size, calendar, skip_zero=True))

    def simulated(self, years: Years, index: Index | None) -> Booleans:
        """Return whether it may be simulated in each year. `index` is the one that it samples."""
        start = index.schedule_start(years) if index else years.first
        if self.observed:
            start = years_given(self.observed)[-1]
        on = scheduled(years.calendar, self.every, start, self.years)
        if index:  # A survey that does not take place samples nothing.
            on &= index.takes_place(years)
        return on & simulated_years(years, None, self.last_year, self.observed)

    def fish_measured(self, planned: float, fish: Floats, draw: Draws) -> Floats:
        """Return the size of a sample from `fish`, (R, classes of fish), as (n,)."""
        return np.array([planned])

    def classes(self, ages: tuple[int, int]) -> tuple[float, ...]:
        """Return each class's age or lower limit of length. `ages` are those that are counted."""
        if self.of == "ages":
            first, last = self.ages or ages
            return tuple(range(first, last + 1))
        return self.lengths or (
            self.observed.classes if isinstance(self.observed, YearTable) else ()
        )

    def of_its_sex(self, biology: Biology) -> Floats:
        """Return 1 for each class of fish that can be sampled, and 0 otherwise; (classes,)."""
        male = np.arange(biology.ages.size) >= biology.ages.size / biology.sexes
        return np.ones(male.size) if self.sex is None else 1.0 * (male == (self.sex == "male"))

    def selection(
        self, index: Index | None, fleet: Fleet, year: int, sexes: int
    ) -> tuple[Selection, ...]:
        """Return each sex's curves by length in a calendar year.

        `index` is the one that it samples, and `fleet` is its own or that of its index.
        """
        if index and not index.of.startswith("exploitable"):
            return (Selection(),) * sexes
        if index and index.selectivity is not None:
            return (Selection.among(index.selectivity),) * sexes
        gear = fleet.during(period_in(fleet.periods, year))
        males = (gear.male_selectivity or gear.selectivity, gear.male_retention or gear.retention)
        return (
            Selection.among(gear.selectivity, gear.retention, gear.depredation),
            Selection.among(*males, gear.depredation),
        )[:sexes]

    def age_key(self, biology: Biology, classes: tuple[float, ...]) -> Floats:
        """Return P(age in the sample | class of fish), (1, classes of fish, `classes`)."""
        inner = np.array(classes[1:], dtype=float)
        if self.ageing_error:
            first, true = biology.first_age, biology.ages.astype(int)
            read = self.ageing_error.chances(first, int(true.max()))
            by_class = np.add.reduceat(read, [0, *(inner.astype(int) - first)], axis=1)
            return by_class[None, true - first] * self.of_its_sex(biology)[:, None]
        above = 1.0 * (biology.ages[None, :, None] >= inner)
        return -np.diff(above, prepend=1.0, append=0.0) * self.of_its_sex(biology)[:, None]
