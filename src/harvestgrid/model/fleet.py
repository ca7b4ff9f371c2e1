"""The `fleets` and `fishing` sections of a scenario."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.arrays import Floats
from harvestgrid.errors import Invalid
from harvestgrid.model.curves import AtAge, Selectivity
from harvestgrid.model.length_curves import LengthPoints
from harvestgrid.model.logbooks import FittedCatchability, Logbook
from harvestgrid.model.periods import GearPeriod
from harvestgrid.model.spread import Spread
from harvestgrid.model.structure import Name
from harvestgrid.model.years import Years
from harvestgrid.parameters.levels import Level, Multiple, level_form
from harvestgrid.parameters.numbers import (
    ByYear,
    Correlation,
    Draws,
    Fixed,
    NonNegative,
    NonNegatives,
    Number,
    Positive,
    Range,
    Share,
    SumsToOne,
    is_by_year,
    is_distribution,
    is_vector,
)
from harvestgrid.parameters.section import PositiveCount, Section, Year, choose
from harvestgrid.randomness.streams import Streams, autoregress

_Levels = Annotated[tuple[Level, ...], Field(min_length=1)]


def _yearly(each: Any, vector: Any) -> Any:
    return choose(lambda v: ByYear if is_by_year(v) else vector if is_vector(v) else each(v))


_Amounts = Annotated[
    Number | tuple[Number, ...] | ByYear, _yearly(lambda _: NonNegative, NonNegatives)
]


class _Schedule(Section):
    """One value for all years, or one for each."""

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

    @property
    def given(self) -> list[str]:
        """The keys that say how much is fished."""
        keys = ("f", "effort", "catch", "logbook")
        return [key for key in keys if getattr(self, key, None) is not None]

    @property
    def control(self) -> str:
        """The one that is given."""
        return self.given[0]

    def check_span(self, first: int, count: int, span: str) -> None:
        """Refuse values that do not cover these years exactly."""
        stated = getattr(self, self.control)
        values = stated.values if isinstance(stated, ByYear) else stated
        if isinstance(stated, ByYear) and stated.first_year != first:
            start = "years.first is" if span == "history" else "the projection starts in"
            raise Invalid(f"this starts in {stated.first_year}, but {start} {first}", self.control)
        if isinstance(values, tuple) and len(values) != count:
            raise Invalid(f"{len(values)} values, but the {span} has {count} years", self.control)
        if isinstance(values, tuple) and None in values:
            gap = values.index(None)
            raise Invalid(f"year {first + gap} has no value", self.control, "values", gap)

    @property
    def levels(self) -> tuple[Level, ...]:
        """One for all years, or one for each."""
        stated = getattr(self, self.control)
        values: Any = stated.values if isinstance(stated, ByYear) else stated
        return values if isinstance(values, tuple) else (values,)


class History(_Schedule):
    """Fishing before the rule starts: one value for all years, or one for each."""

    logbook: Logbook | None = None
    """Catch, and perhaps effort, by area and season."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.given) != 1:
            raise Invalid("give exactly one of 'f', 'effort', 'catch' and 'logbook'")
        return self

    @property
    def has_catch(self) -> bool:
        """Whether it states a catch above zero."""
        if self.logbook:
            return any(any(log.catch) for log in self.logbook.areas)
        return self.control == "catch" and any(self.levels)


class Unmanaged(_Schedule):
    """Fishing in the projection, whatever the advice. Default: the effort of its base years."""

    times: NonNegative = 1.0
    over_years: PositiveCount = 1
    """The multiple goes from 1 to `times` in a straight line, over this many years."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.given) > 1:
            raise Invalid("give at most one of 'f', 'effort' and 'catch'")
        return self

    def multiples(self, years: int, draw: Draws) -> Floats:
        """(n, years)"""
        progress = np.minimum(np.arange(1, years + 1) / self.over_years, 1)
        return 1 + (draw.column(self.times) - 1) * progress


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
    """What a fleet catches. It hooks or nets its F times its selectivity, at each age."""

    selectivity: Selectivity
    male_selectivity: Selectivity | None = None
    depredation: Selectivity | None = None
    """The share of those fish that predators take from the gear."""
    retention: Selectivity | None = None
    """The share of the rest that is landed. Only these count as catch."""
    male_retention: Selectivity | None = None
    discard_mortality: Share = 1.0
    depredation_mortality: Share = 1.0
    catch_weight: NonNegatives | None = None
    """Of one fish that it lands, at each age. Default: the stock's."""
    male_catch_weight: NonNegatives | None = None

    def during(self, period: GearPeriod | None) -> Self:
        """With a period's values in place of the stated ones."""
        return self.model_copy(update=period.values) if period else self

    @property
    def curves(self) -> dict[str, AtAge]:
        """Those that are given."""
        keys = ("selectivity", "male_selectivity", "depredation", "retention", "male_retention")
        return {key: curve for key in keys if (curve := getattr(self, key)) is not None}


class Fleet(Gear):
    """One fleet. Under F or effort control, realised F = advice x error x creep."""

    history: History | None = None
    catch_share: NonNegative | None = None
    """With several fleets, its share of a catch limit. Shares are divided by their sum."""
    f_share: NonNegative | None = None
    """In place of `catch_share`: its share of F or effort."""
    effort_creep: Annotated[Number, Range(-1, 1, open_low=True)] = 0.0
    """Compound yearly rise in catchability, unknown to the rule: 0.02 is 2%."""
    creep_first_year: Year | None = None
    """The first year with raised catchability. Default: the first of the projection."""
    creep_last_year: Year | None = None
    """The last year in which it rises."""
    implementation_sigma: NonNegative = 0.0
    """Standard deviation of log effort, or log catch, about the advice, in the projection."""
    periods: tuple[GearPeriod, ...] = ()
    selectivity_noise: SelectivityNoise | None = None
    length50_sigma: Annotated[Fixed, Field(ge=0, le=2)] = 0.0
    """The standard deviation of the log of its selectivity's length50, from season to season."""
    unmanaged: Unmanaged | None = None
    areas: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """Where it fishes, from inshore to offshore. Default: everywhere."""
    spread: Spread | None = None
    """Default: in proportion to habitat."""
    seasons: SumsToOne | None = None
    """Each season's share of its effort, or of its catch. Default: equal."""
    catchability: FittedCatchability | None = None
    """Fitted to its logbook, in place of fishing.catchability, `areas`, `spread` and `seasons`."""
    catchability_sigma: NonNegative = 0.0
    """The standard deviation of log catchability, by season and area, in the projection."""

    @property
    def logbook(self) -> Logbook | None:
        """If that is what its history is."""
        return self.history.logbook if self.history else None

    @property
    def weighs_its_own(self) -> bool:
        """Whether it has catch weights of its own in any year."""
        stated: tuple[Gear | GearPeriod, ...] = (self, *self.periods)
        return any(each.catch_weight or each.male_catch_weight for each in stated)

    def as_in_history(self, years: Years) -> "Fleet":
        """Without what acts only in the projection."""
        future: dict[str, Any] = {
            "implementation_sigma": 0.0,
            "catchability_sigma": 0.0,
            "unmanaged": self.unmanaged and Unmanaged(),
        }
        if self.creep_first_year is None or self.creep_first_year >= years.first + years.history:
            future |= {"effort_creep": 0.0, "creep_first_year": None, "creep_last_year": None}
        return self.model_copy(update=future)

    def creep(self, years: Years, draw: Draws) -> Floats:
        """(1 + rate)^(years of creep so far), (n, years)."""
        start = (
            years.first + years.history if self.creep_first_year is None else self.creep_first_year
        )
        until = (
            years.calendar
            if self.creep_last_year is None
            else years.calendar.clip(max=self.creep_last_year)
        )
        elapsed = np.maximum(until - start + 1, 0)
        return np.exp(np.log1p(draw.column(self.effort_creep)) * elapsed)


def _price_form(value: Any) -> Any:
    return LengthPoints if isinstance(value, dict) and not is_distribution(value) else NonNegative


class Fishing(Section):
    """What all fleets have in common."""

    catch_equation: Literal["baranov", "pulse"] = "baranov"
    """'pulse' takes the catch at mid-year, and F is then the share of fully selected fish taken."""
    max_f: Positive | None = None
    """Caps each fleet's F. Default: 0.9 for a pulse; otherwise 5, and only when it fishes for a
    stated catch."""
    catchability: Positive = 1.0
    """Nominal F per unit of effort."""
    reference_year: Year | None = None
    """Judge performance by the MSY of this year's biology and selectivity, changes and noise
    included. Default: by that of the stated ones."""
    local_f: Literal["by_density_of_effort", "by_share_of_effort"] = "by_density_of_effort"
    """In an area, F x the fleet's share of effort there / habitat; or, as in Basson & Dowling
    (2008, equation 10), not divided by habitat, so that spreading out lowers the stock's F."""
    managed_share: Annotated[Number, Range(0, 1, open_low=True)] = 1.0
    """The share of MSY, or of another equilibrium catch, that a rule means by naming it."""
    price: Annotated[Number | LengthPoints, choose(_price_form)] | None = None
    """Per unit of weight."""


class Gears(NamedTuple):
    """All that reference points need to know of the fishery. Fleets are in order of name."""

    each: tuple[Gear, ...]
    shares: tuple[Number, ...]
    shares_are_of_catch: bool
    pulse: bool


def gears(fleets: Mapping[str, Fleet], believed: Mapping[str, Gear], fishing: Fishing) -> Gears:
    """The true fleets with the `believed` gear. Unmanaged fleets have no part in the mix."""
    names = sorted(fleets)
    managed = [name for name in names if not fleets[name].unmanaged]
    of_catch = len(managed) > 1 and fleets[managed[0]].catch_share is not None
    shares = {n: fleets[n].catch_share if of_catch else fleets[n].f_share for n in managed}
    if len(managed) == 1:
        shares = {managed[0]: 1.0}
    return Gears(
        each=tuple(
            Gear.model_construct(**{key: getattr(believed[name], key) for key in Gear.model_fields})
            for name in names
        ),
        shares=tuple(shares.get(name) or 0.0 for name in names),
        shares_are_of_catch=of_catch,
        pulse=fishing.catch_equation == "pulse",
    )
