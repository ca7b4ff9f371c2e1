"""The `fleets` and `fishing` sections of a scenario."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.arrays import Floats
from harvestgrid.errors import Invalid
from harvestgrid.model.curves import Curve, Selectivity
from harvestgrid.model.years import Years
from harvestgrid.parameters.levels import Level, Multiple, level_form
from harvestgrid.parameters.numbers import (
    ByYear,
    Correlation,
    Draws,
    NonNegative,
    NonNegatives,
    Number,
    Positive,
    Range,
    is_by_year,
    is_vector,
)
from harvestgrid.parameters.section import Section, Year, choose
from harvestgrid.randomness.streams import Streams, autoregress

_Levels = Annotated[tuple[Level, ...], Field(min_length=1)]


def _yearly(each: Any, vector: Any) -> Any:
    return choose(lambda v: ByYear if is_by_year(v) else vector if is_vector(v) else each(v))


_Amounts = Annotated[
    Number | tuple[Number, ...] | ByYear, _yearly(lambda _: NonNegative, NonNegatives)
]


class History(Section):
    """Fishing before the rule starts: one value for all years, or one for each."""

    f: (
        Annotated[
            Number | str | Multiple | tuple[Level, ...] | ByYear, _yearly(level_form, _Levels)
        ]
        | None
    ) = None
    """Nominal F. A reference point is the true stock's, and the fleet takes its share of it."""
    effort: _Amounts | None = None
    catch: _Amounts | None = None
    """In weight."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(value is not None for value in vars(self).values()) != 1:
            raise Invalid("give exactly one of 'f', 'effort' and 'catch'")
        return self

    @property
    def control(self) -> str:
        """The key that is given."""
        return next(key for key, value in vars(self).items() if value is not None)

    def check_years(self, years: Years) -> None:
        """Refuse values that do not cover the history exactly."""
        stated = getattr(self, self.control)
        values = stated.values if isinstance(stated, ByYear) else stated
        if isinstance(stated, ByYear) and stated.first_year != years.first:
            message = f"this starts in {stated.first_year}, but years.first is {years.first}"
            raise Invalid(message, self.control)
        if isinstance(values, tuple) and len(values) != years.history:
            message = f"{len(values)} values, but the history has {years.history} years"
            raise Invalid(message, self.control)
        if isinstance(values, tuple) and None in values:
            gap = values.index(None)
            raise Invalid(f"year {years.first + gap} has no value", self.control, "values", gap)

    @property
    def levels(self) -> tuple[Level, ...]:
        """One for all years, or one for each."""
        stated = getattr(self, self.control)
        values: Any = stated.values if isinstance(stated, ByYear) else stated
        return values if isinstance(values, tuple) else (values,)


class SelectivityNoise(Section):
    """Mean-one lognormal error in selectivity, by year and age. It is not rescaled to a peak."""

    sigma: NonNegative
    year_correlation: Correlation = 0.0
    age_correlation: Correlation = 0.0
    years_link: Literal["all_ages", "first_age"] = "all_ages"
    """'first_age' is equation 1.18 of Geromont & Butterworth (2010): only the first age is
    correlated over years, and each year's other ages follow from it."""

    def multipliers(self, fleet: str, years: int, ages: int, streams: Streams) -> Floats:
        """(R, years, ages)"""
        draw = Draws(streams)
        x = np.stack(
            [streams.normal("selectivity", f"{fleet}/{a}", range(years)) for a in range(ages)], -1
        )
        autoregress(
            x if self.years_link == "all_ages" else x[..., :1], draw.column(self.year_correlation)
        )
        autoregress(x.swapaxes(1, 2), draw.column(self.age_correlation))
        sigma = draw(self.sigma)[:, None, None]
        return np.exp(sigma * x - sigma**2 / 2)


class Gear(Section):
    """What a fleet catches. F at age is its F times its selectivity."""

    selectivity: Selectivity


class Fleet(Gear):
    """One fleet. Under F or effort control, realised F = advice x error x creep."""

    history: History | None = None
    catch_share: NonNegative | None = None
    """With several fleets, its share of a catch limit. Shares are divided by their sum."""
    f_share: NonNegative | None = None
    """In place of `catch_share`: its share of F or effort."""
    effort_creep: Annotated[Number, Range(-1, 1, open_low=True)] = 0.0
    """Compound yearly rise in catchability, unknown to the rule: 0.02 is 2%."""
    creep_start: Year | None = None
    """The first year with raised catchability. Default: the first of the projection."""
    implementation_sigma: NonNegative = 0.0
    """Standard deviation of log effort, or log catch, about the advice, in the projection."""
    selectivity_noise: SelectivityNoise | None = None

    def creep(self, years: Years, draw: Draws) -> Floats:
        """(1 + rate)^(years of creep so far), (n, years)."""
        start = years.first + years.history if self.creep_start is None else self.creep_start
        elapsed = np.maximum(years.calendar - start + 1, 0)
        return np.exp(np.log1p(draw.column(self.effort_creep)) * elapsed)


class Fishing(Section):
    """What all fleets have in common."""

    equation: Literal["baranov", "pulse"] = "baranov"
    """'pulse' takes the catch at mid-year, and F is then the share of fully selected fish taken."""
    max_f: Positive | None = None
    """Caps each fleet's F. Default: 0.9 for a pulse; otherwise 5, and only when it fishes for a
    stated catch."""
    catchability: Positive = 1.0
    """Nominal F per unit of effort."""
    reference_year: Year | None = None
    """Judge performance by the MSY of this year's biology and selectivity, changes and noise
    included. Default: by that of the stated ones."""


class Gears(NamedTuple):
    """All that reference points need to know of the fishery. Fleets are in order of name."""

    selectivities: tuple[Curve | tuple[Number, ...], ...]
    shares: tuple[Number, ...]
    shares_are_of_catch: bool
    pulse: bool


def gears(fleets: Mapping[str, Fleet], believed: Mapping[str, Gear], fishing: Fishing) -> Gears:
    """The true fleets with the `believed` selectivities."""
    names = sorted(fleets)
    of_catch = len(names) > 1 and fleets[names[0]].catch_share is not None
    shares = [fleets[name].catch_share if of_catch else fleets[name].f_share for name in names]
    return Gears(
        selectivities=tuple(believed[name].selectivity for name in names),
        shares=(1.0,) if len(names) == 1 else tuple(share or 0.0 for share in shares),
        shares_are_of_catch=of_catch,
        pulse=fishing.equation == "pulse",
    )
