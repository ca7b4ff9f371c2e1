"""The `fleets` and `fishing` sections of a scenario."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field

from harvestgrid.equations.age_curves import AtAge, Selectivity
from harvestgrid.equations.length_curves import LengthPoints
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import (
    Correlation,
    Draws,
    Fixed,
    LogSd,
    Multiplier,
    NonNegative,
    Number,
    Positive,
    Range,
    Share,
    SumsToOne,
    is_distribution,
)
from harvestgrid.foundation.parameters.plausible import RATIO, OnlyIf, only_with
from harvestgrid.foundation.parameters.section import Section, Span, Year, choose
from harvestgrid.foundation.parameters.tables import YearTable
from harvestgrid.foundation.randomness.streams import Streams, autoregress
from harvestgrid.operating_model.creep import CreepRate, compounded, start_of, starts_in_history
from harvestgrid.operating_model.fleets.effort_allocation import Spread
from harvestgrid.operating_model.fleets.logbooks import FittedCatchability, Logbook
from harvestgrid.operating_model.fleets.specified_fishing import History, Unmanaged
from harvestgrid.operating_model.stock.periods import GearPeriod, periods_in_history
from harvestgrid.operating_model.stock.structure import Name
from harvestgrid.operating_model.stock.tables import SelectivityOrTable, TableYears, VectorOrTable
from harvestgrid.operating_model.years import Years


class SelectivityNoise(Section):
    """Mean-one lognormal error in selectivity, by year and age. It is not rescaled to a peak."""

    sigma: LogSd
    """The standard deviation of the log of the error."""
    year_correlation: Annotated[Correlation, only_with("sigma")] = 0.0
    """The correlation of log errors one year apart."""
    age_correlation: Annotated[Correlation, only_with("sigma")] = 0.0
    """The correlation of log errors one age apart."""
    years_link: Literal["all_ages", "first_age"] = "all_ages"
    """'first_age' is equation 1.18 of Geromont & Butterworth (2010): only the first age is
    correlated over years, and each year's other ages follow from it."""

    def multipliers(self, fleet: str, years: int, ages: int, streams: Streams) -> Floats:
        """Return the multipliers of a fleet's selectivity, (R, years, ages)."""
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
    """A fleet's gear. At each age, fish meet it at the rate of F times selectivity."""

    selectivity: SelectivityOrTable
    """The share of its F that each age meets: a curve, a value for each age, or a table by year and
    age. A table's values may be above 1."""
    male_selectivity: SelectivityOrTable | None = None
    """The males' own `selectivity`, where it differs."""
    f_ages: Span | None = None
    """[first, last] ages. A list or table of `selectivity`, which may then be F at age, is divided
    by its mean over them in each year, so that the fleet's F is the mean F of those ages."""
    depredation: Selectivity | None = None
    """The share of the fish on the gear that predators take: a curve, or a value for each age."""
    retention: Selectivity | None = None
    """The share of the fish brought aboard that is landed: a curve, or a value for each age.
    Only these count as catch."""
    male_retention: Selectivity | None = None
    """The males' own `retention`, where it differs."""
    discard_mortality: Share = 1.0
    """The share of discarded fish that dies."""
    depredation_mortality: Share = 1.0
    """The share of the fish taken by predators that dies."""
    catch_weight: VectorOrTable | None = None
    """The weight of one fish that it lands, by age or by year and age. Default: the stock's."""
    male_catch_weight: VectorOrTable | None = None
    """The males' own `catch_weight`, where it differs."""

    def during(self, period: GearPeriod | None) -> Self:
        """Return the gear with a period's values in place of the specified ones."""
        return self.model_copy(update=period.values) if period else self

    @property
    def curves(self) -> dict[str, AtAge | YearTable]:
        """The curves that are given, by key."""
        keys = ("selectivity", "male_selectivity", "depredation", "retention", "male_retention")
        return {key: curve for key in keys if (curve := getattr(self, key)) is not None}


class Fleet(Gear):
    """One fleet. Under F or effort control, realised F = advice x bias x error x creep."""

    history: History | None = None
    """Its fishing before the rule starts. Needed unless `years.history` is 0."""
    catch_share: NonNegative | None = None
    """With several fleets, its share of a catch limit. Shares are divided by their sum."""
    f_share: NonNegative | None = None
    """In place of `catch_share`: its share of F or effort."""
    effort_creep: CreepRate = 0.0
    """Compound yearly rise in catchability, unknown to the rule: 0.02 is 2%."""
    creep_first_year: Year | None = None
    """The first year with raised catchability. Default: the first of the projection."""
    creep_last_year: Year | None = None
    """The last year in which catchability rises. Default: it never stops."""
    implementation_sigma: LogSd = 0.0
    """Standard deviation of log effort, or log catch, about the advice, in the projection."""
    implementation_autocorrelation: Annotated[Correlation, only_with("implementation_sigma")] = 0.0
    """The correlation of those log errors one year apart. Their standard deviation is unchanged."""
    implementation_bias: Multiplier = 1.0
    """Multiplies what it catches, or spends, in the projection: 1.1 is a tenth over the advice."""
    implementation_bias_first_year: Annotated[
        Year | None,
        OnlyIf(lambda fleet: fleet.implementation_bias != 1, "'implementation_bias' is 1"),
    ] = None
    """The first year of that bias. Default: the first of the projection."""
    reported_share: Annotated[Positive, RATIO] = 1.0
    """The share of its catch that is reported. The rule sees only that."""
    reported_sigma: LogSd = 0.0
    """The standard deviation of the log of its reported catch, about that share."""
    misreporting_first_year: Annotated[
        Year | None, OnlyIf(lambda fleet: fleet.misreports, "the fleet reports its true catch")
    ] = None
    """The first year of `reported_share` and `reported_sigma`. Default: the first of the
    projection."""
    periods: tuple[GearPeriod, ...] = ()
    """Spans of years in which its gear differs, in order."""
    selectivity_noise: SelectivityNoise | None = None
    """Random error in its selectivity, by year and age."""
    length50_sigma: Annotated[Fixed, Field(ge=0, le=2)] = 0.0
    """The standard deviation of the log of its selectivity's length50, from season to season."""
    unmanaged: Unmanaged | None = None
    """Its fishing in the projection, if the rule does not apply to it."""
    areas: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """Where it fishes, from inshore to offshore. Default: everywhere."""
    spread: Spread | None = None
    """How it spreads its effort over its areas. Default: in proportion to habitat."""
    seasons: SumsToOne | None = None
    """Each season's share of its effort, or of its catch. Default: equal."""
    catchability: FittedCatchability | None = None
    """Fitted to its logbook, in place of fishing.catchability, `areas`, `spread` and `seasons`."""
    catchability_sigma: LogSd = 0.0
    """The standard deviation of log catchability, by season and area, in the projection."""

    @property
    def logbook(self) -> Logbook | None:
        """The fleet's logbook, if its history is one."""
        return self.history.logbook if self.history else None

    @property
    def misreports(self) -> bool:
        """Whether the catch that it reports can differ from the true one."""
        return self.reported_share != 1 or self.reported_sigma != 0

    @property
    def weighs_its_own(self) -> bool:
        """Whether the fleet has its own catch weights in any year."""
        specified: tuple[Gear | GearPeriod, ...] = (self, *self.periods)
        return any(each.catch_weight or each.male_catch_weight for each in specified)

    def as_in_history(self, years: Years) -> "Fleet":
        """Return the fleet without settings of the projection that move no reference point."""
        future: dict[str, Any] = {
            "implementation_sigma": 0.0,
            "implementation_autocorrelation": 0.0,
            "implementation_bias": 1.0,
            "implementation_bias_first_year": None,
            "catchability_sigma": 0.0,
            "unmanaged": self.unmanaged and Unmanaged(),
        }
        if not starts_in_history(self.misreporting_first_year, years):
            future |= {
                "reported_share": 1.0,
                "reported_sigma": 0.0,
                "misreporting_first_year": None,
            }
        if not starts_in_history(self.creep_first_year, years):
            future |= {"effort_creep": 0.0, "creep_first_year": None, "creep_last_year": None}
        return self.model_copy(update=future)

    def as_in_fit(self, years: Years, table_years: TableYears | None) -> "Fleet":
        """Return `as_in_history`, without later periods, and with tables cut to the history.

        `table_years` are those of the whole stock. With None, the tables are kept whole.
        """
        periods = periods_in_history(self.periods, years)
        fleet = self.as_in_history(years).model_copy(update={"periods": periods})
        return table_years.cut_to_history(fleet, years) if table_years else fleet

    def creep(self, years: Years, draw: Draws) -> Floats:
        """Return the multiplier of catchability, (1 + rate)^(years of creep); (n, years)."""
        rate = draw(self.effort_creep)
        return compounded(rate, years, self.creep_first_year, self.creep_last_year)

    def implementation_error(self, name: str, years: Years, draw: Draws) -> Floats:
        """Return what the fleet catches or spends over what it is advised to, (R, years)."""
        assert draw.streams
        sigma, rho = draw(self.implementation_sigma), draw(self.implementation_autocorrelation)
        error = draw.streams.lognormal("implementation", name, years.total, sigma, rho)
        if self.implementation_bias == 1:
            return error
        started = years.calendar >= start_of(self.implementation_bias_first_year, years)
        return error * np.where(started, draw.column(self.implementation_bias), 1.0)

    def check_first_years(self, years: Years) -> None:
        """Refuse overcatch or misreporting that starts in a year in which it cannot act."""
        for key in ("implementation_bias_first_year", "misreporting_first_year"):
            years.check_within(getattr(self, key), years.total, key)
        projection = f"give a year from {years.first + years.history} on"
        if starts_in_history(self.implementation_bias_first_year, years):
            message = f"the history has no advice to depart from: {projection}"
            raise Invalid(message, "implementation_bias_first_year")
        given = self.history and self.history.control in ("catch", "logbook")
        if given and starts_in_history(self.misreporting_first_year, years):
            message = (
                "the catches of this history are both the true and the reported ones, so they "
                f"cannot be misreported: {projection}, or a history of 'f' or 'effort'"
            )
            raise Invalid(message, "misreporting_first_year")


def _price_form(value: Any) -> Any:
    return LengthPoints if isinstance(value, dict) and not is_distribution(value) else NonNegative


class Fishing(Section):
    """The settings that apply to all fleets."""

    catch_equation: Literal["baranov", "pulse"] = "baranov"
    """'pulse' takes the catch at mid-year, and F is then the share of fully selected fish taken."""
    max_f: Positive | None = None
    """Caps each fleet's F. Default: 0.9 x seasons for a pulse; otherwise 5, and only when it
    fishes for a specified catch."""
    catchability: Positive = 1.0
    """Nominal F per unit of effort."""
    reference_year: Year | None = None
    """Judge performance by the MSY of this year's biology and selectivity, changes and noise
    included. Default: by that of the specified ones."""
    local_f: Literal["by_density_of_effort", "by_share_of_effort"] = "by_density_of_effort"
    """In an area, F x the fleet's share of effort there / habitat; or, as in Basson & Dowling
    (2008, equation 10), not divided by habitat, so that spreading out lowers the stock's F."""
    managed_share: Annotated[Number, Range(0, 1, open_low=True)] = 1.0
    """The share of MSY, or of another equilibrium catch, that a rule means by naming it."""
    price: Annotated[Number | LengthPoints, choose(_price_form)] | None = None
    """The value of a unit of weight: a number, or {kind: length_points} by length."""


class Gears(NamedTuple):
    """The parts of the fishery that reference points depend on. Fleets are in order of name."""

    each: tuple[Gear, ...]
    shares: tuple[Number, ...]
    shares_are_of_catch: bool
    pulse: bool


def gears(fleets: Mapping[str, Fleet], assumed: Mapping[str, Gear], fishing: Fishing) -> Gears:
    """Return the fleets with the `assumed` gear. Unmanaged fleets get no share of F."""
    names = sorted(fleets)
    managed = [name for name in names if not fleets[name].unmanaged]
    of_catch = len(managed) > 1 and fleets[managed[0]].catch_share is not None
    shares = {n: fleets[n].catch_share if of_catch else fleets[n].f_share for n in managed}
    if len(managed) == 1:
        shares = {managed[0]: 1.0}
    return Gears(
        each=tuple(
            Gear.model_construct(**{key: getattr(assumed[name], key) for key in Gear.model_fields})
            for name in names
        ),
        shares=tuple(shares.get(name) or 0.0 for name in names),
        shares_are_of_catch=of_catch,
        pulse=fishing.catch_equation == "pulse",
    )
