"""The study keys for a fleet's history, and for its future if it is unmanaged."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Level, Multiple, level_form
from harvestgrid.foundation.parameters.numbers import (
    ByYear,
    Draws,
    Multiplier,
    NonNegative,
    NonNegatives,
    Number,
    Yearly,
    is_by_year,
    is_vector,
)
from harvestgrid.foundation.parameters.plausible import CV, YEAR_COUNT, YEARLY_RATE, OnlyIf
from harvestgrid.foundation.parameters.section import PositiveCount, Section, choose
from harvestgrid.operating_model.fleets.logbooks import Logbook

_Levels = Annotated[tuple[Level, ...], Field(min_length=1)]


def _yearly(each: Any, vector: Any) -> Any:
    return choose(lambda v: ByYear if is_by_year(v) else vector if is_vector(v) else each(v))


_Amounts = Annotated[
    Number | tuple[Number, ...] | ByYear, _yearly(lambda _: NonNegative, NonNegatives)
]


class _Schedule(Section):
    """An F, effort or catch: one value for all years, or one for each."""

    f: (
        Annotated[
            Number | str | Multiple | tuple[Level, ...] | ByYear,
            _yearly(level_form, _Levels),
            YEARLY_RATE,
        ]
        | None
    ) = None
    """Nominal F. A reference point is the true stock's, and the fleet takes its share of it."""
    effort: _Amounts | None = None
    """Nominal effort. F is this times catchability."""
    catch: _Amounts | None = None
    """The catch, in weight."""

    @property
    def given(self) -> list[str]:
        """The keys that are given, among those that say how much is fished."""
        keys = ("f", "effort", "catch", "logbook")
        return [key for key in keys if getattr(self, key, None) is not None]

    @property
    def control(self) -> str:
        """The key that says how much is fished."""
        return self.given[0]

    def check_span(self, first: int, count: int, span: str) -> None:
        """Refuse values that do not cover these years exactly."""
        specified = getattr(self, self.control)
        values = specified.values if isinstance(specified, ByYear) else specified
        if isinstance(specified, ByYear) and specified.first_year != first:
            start = "years.first is" if span == "history" else "the projection starts in"
            raise Invalid(
                f"this starts in {specified.first_year}, but {start} {first}", self.control
            )
        if isinstance(values, tuple) and len(values) != count:
            raise Invalid(f"{len(values)} values, but the {span} has {count} years", self.control)
        if isinstance(values, tuple) and None in values:
            gap = values.index(None)
            raise Invalid(f"year {first + gap} has no value", self.control, "values", gap)

    @property
    def levels(self) -> tuple[Level, ...]:
        """The values: one for all years, or one for each."""
        specified = getattr(self, self.control)
        values: Any = specified.values if isinstance(specified, ByYear) else specified
        return values if isinstance(values, tuple) else (values,)


class History(_Schedule):
    """Fishing before the rule starts: one value for all years, or one for each."""

    logbook: Logbook | None = None
    """Catch, and perhaps effort, by area and season."""
    catch_cv: Annotated[Yearly, CV] | None = None
    """The coefficient of variation of `catch` in a fit, for all years or by year. Default: 0.01."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.given) != 1:
            raise Invalid("give exactly one of 'f', 'effort', 'catch' and 'logbook'")
        if self.catch_cv is not None and self.catch is None:
            raise Invalid("this needs a history of 'catch'", "catch_cv")
        return self

    @property
    def has_catch(self) -> bool:
        """Whether the history has a catch above zero."""
        if self.logbook:
            return any(any(log.catch) for log in self.logbook.areas)
        return self.control == "catch" and any(self.levels)


class Unmanaged(_Schedule):
    """Fishing in the projection, whatever the advice. Default: the effort of its base years."""

    times: Multiplier = 1.0
    """Multiplies its F, effort or catch."""
    over_years: Annotated[
        PositiveCount, YEAR_COUNT, OnlyIf(lambda fishing: fishing.times != 1, "'times' is 1")
    ] = 1
    """The multiple goes from 1 to `times` in a straight line, over this many years."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.given) > 1:
            raise Invalid("give at most one of 'f', 'effort' and 'catch'")
        return self

    def multiples(self, years: int, draw: Draws) -> Floats:
        """Return the multiplier of F, effort or catch in each projection year, (n, years)."""
        progress = np.minimum(np.arange(1, years + 1) / self.over_years, 1)
        return 1 + (draw.column(self.times) - 1) * progress
