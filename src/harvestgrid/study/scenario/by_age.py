"""The scenario of an age-structured stock."""

from typing import Annotated

from harvestgrid.equations.indicators import is_index, statistics_for
from harvestgrid.equations.stock_recruit import Conditioned
from harvestgrid.foundation.errors import Invalid, under, unknown
from harvestgrid.foundation.parameters.numbers import Yearly, ends
from harvestgrid.foundation.parameters.plausible import CV
from harvestgrid.foundation.parameters.section import Section, to_json
from harvestgrid.operating_model.areas.geography import goes_by_season
from harvestgrid.operating_model.fleets.settings import Fishing, Fleet, Gear
from harvestgrid.operating_model.observation.settings import Observation, ReferenceYears
from harvestgrid.operating_model.stock.periods import GearPeriod
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.procedures.catalogue import AnyRule
from harvestgrid.procedures.information import SIZE_SAMPLE
from harvestgrid.study.conditioning.settings import Conditioning
from harvestgrid.study.scenario.kind import Axes, ClosedLoopScenario
from harvestgrid.study.scenario.length_checks import check_length_methods
from harvestgrid.study.scenario.observation_checks import check_compositions_read, check_observation
from harvestgrid.study.scenario.rule_checks import (
    check_age_estimators,
    check_timing,
    check_triggers,
)
from harvestgrid.study.scenario.size_sample import check_size_sample, size_sample
from harvestgrid.study.scenario.structure_checks import check_gear, check_indicator, check_structure
from harvestgrid.study.scenario.table_checks import check_tables


class AssumedFleet(Gear):
    """A fleet as the manager takes it to be."""

    periods: tuple[GearPeriod, ...] | None = None
    """The blocks of years of a catch-at-age assessment. Default: the fleet's historical ones."""
    catch_cv: Annotated[Yearly, CV] | None = None
    """The CV of its catch in a catch-at-age assessment. Default: that of its history;
    without one, that of its `reported_sigma`, and at least 0.01."""


class Assumed(Section):
    """What a rule's reference points and assessment assume. A study gives only what differs."""

    stock: Stock
    """The keys of `stock` that the manager has wrong."""
    fleets: dict[str, AssumedFleet]
    """The gear that the manager has wrong, by the fleet's name."""
    observation: Observation | None = None
    """The indices and compositions as a catch-at-age assessment takes them to be."""


class Scenario(ClosedLoopScenario):
    """A stock, its fishery, how it is observed, and the rule that manages it."""

    stock: Stock
    """The true biology."""
    fleets: dict[str, Fleet]
    """The fleets, by names of your own."""
    fishing: Fishing = Fishing()
    """The settings that all fleets share."""
    observation: Observation = Observation()
    """How the fishery is observed."""
    conditioning: Conditioning = Conditioning()
    """How the operating model is fitted, if any value is estimated."""
    assumed: Assumed | None = None
    """The biology that the manager assumes, where it differs from the truth."""
    rule: AnyRule
    """The harvest rule."""

    @property
    def fleet_names(self) -> list[str]:
        """The names of the fleets, in the order of every array's fleet axis."""
        return sorted(self.fleets)

    @property
    def reads_size_sample(self) -> bool:
        """Whether the rule reads the length frequencies of the ordinary size sample."""
        is_free = SIZE_SAMPLE not in self.observation.compositions
        return is_free and SIZE_SAMPLE in self.rule.compositions_used

    @property
    def sampling(self) -> Observation:
        """The section `observation`, with those length frequencies among its compositions."""
        if not self.reads_size_sample:
            return self.observation
        own = size_sample(self.observation, (self.assumed or self).stock)
        every = self.observation.compositions | {SIZE_SAMPLE: own}
        return self.observation.model_copy(update={"compositions": every})

    @property
    def axes(self) -> Axes:
        return (("fleet", tuple(self.fleet_names)), ("area", tuple(self.stock.area_names)))

    @property
    def size(self) -> float:
        if not goes_by_season(self.stock, self.fleets):
            return max(self.stock.classes / 30, 1.0)
        solved = (
            2 if self.fishing.catch_equation == "baranov" and self.rule.control == "catch" else 1
        )
        return (
            2 + solved * self.stock.classes * len(self.stock.area_names) * self.stock.seasons / 200
        )

    @property
    def past(self) -> str:
        """All that the history depends on, as JSON. Scenarios that share it share their fits."""
        fleets = {name: fleet.as_in_history(self.years) for name, fleet in self.fleets.items()}
        return to_json([self.years, self.stock, fleets, self.fishing])

    @property
    def conditioning_inputs(self) -> str | None:
        return self.past if isinstance(self.stock.recruitment.r0, Conditioned) else None

    def samples_sizes(self, indicators: tuple[str, ...]) -> bool:
        return bool(statistics_for(self.rule.uses + indicators))

    def check(self) -> None:
        """Refuse sections that are each valid but do not fit together."""
        self._check_shares()
        for prefix, biology in self._biologies():
            with under(*prefix):
                check_tables(self.years, biology.stock, biology.fleets)
            for name, gear in biology.fleets.items():
                with under(*prefix, "fleets", name):
                    check_gear(gear, biology.stock)
        for name, fleet in self.fleets.items():
            with under("fleets", name):
                self._check_fleet(fleet)
        for index, change in enumerate(self.stock.changes):
            self.years.check_within(
                change.first_year, self.years.total, "stock", "changes", index, "first_year"
            )
        self.years.check_within(
            self.fishing.reference_year, self.years.total, "fishing", "reference_year"
        )
        if (
            self.fishing.catch_equation == "pulse"
            and self.fishing.max_f
            and ends(self.fishing.max_f)[1] > self.stock.seasons
        ):
            message = f"a pulse's F is a share of the fish, so at most {self.stock.seasons}"
            raise Invalid(message, "fishing", "max_f")
        check_structure(self.years, self.stock, self.fleets, self.fishing, self.observation)
        self._check_conditioning()
        with under("observation"):
            stocks = [biology.stock for _, biology in self._biologies()]
            check_observation(self.observation, self.years, stocks, self.fleets)
        self._check_rule()

    def _biologies(self) -> list[tuple[tuple[str, ...], "Scenario | Assumed"]]:
        return [((), self), (("assumed",), self.assumed)] if self.assumed else [((), self)]

    def _check_shares(self) -> None:
        if not self.fleets:
            raise Invalid("give at least one fleet", "fleets")
        managed = {name: fleet for name, fleet in self.fleets.items() if not fleet.unmanaged}
        if not managed:
            raise Invalid("every fleet is unmanaged, so the rule would bind none", "fleets")
        for name in self.fleets.keys() - managed.keys():
            for key in ("catch_share", "f_share"):
                if getattr(self.fleets[name], key) is not None:
                    raise Invalid("an unmanaged fleet takes no share", "fleets", name, key)
        if len(managed) == 1:
            return
        of_catch = any(fleet.catch_share is not None for fleet in managed.values())
        key, other = ("catch_share", "f_share") if of_catch else ("f_share", "catch_share")
        for name, fleet in managed.items():
            if getattr(fleet, key) is None or getattr(fleet, other) is not None:
                message = "with several fleets, give all a 'catch_share' or all an 'f_share'"
                raise Invalid(message, "fleets", name)
        if not any(getattr(fleet, key) for fleet in managed.values()):
            raise Invalid(f"every {key} is zero", "fleets")

    def _check_fleet(self, fleet: Fleet) -> None:
        if self.years.history and fleet.history is None:
            raise Invalid(
                f"'history' is missing: give the first {self.years.history} years' fishing"
            )
        years = self.years
        if fleet.history and not fleet.logbook:
            with under("history"):
                fleet.history.check_span(years.first, years.history, "history")
        if fleet.unmanaged and fleet.unmanaged.given:
            with under("unmanaged"):
                start = years.first + years.history
                fleet.unmanaged.check_span(start, years.projection, "projection")
        fleet.check_first_years(years)
        for key in ("creep_first_year", "creep_last_year"):
            years.check_within(getattr(fleet, key), years.total, key)
        start = (
            years.first + years.history
            if fleet.creep_first_year is None
            else fleet.creep_first_year
        )
        if fleet.creep_last_year is not None and fleet.creep_last_year < start:
            raise Invalid(f"this is before the creep starts, in {start}", "creep_last_year")

    def _check_conditioning(self) -> None:
        wanted, path = self.stock.recruitment.r0, ("stock", "recruitment", "r0")
        if not isinstance(wanted, Conditioned):
            if self.assumed and isinstance(self.assumed.stock.recruitment.r0, Conditioned):
                raise Invalid("only the true stock can be conditioned", "assumed", *path)
            return
        if (
            self.assumed
            and isinstance(other := self.assumed.stock.recruitment.r0, Conditioned)
            and other != wanted
        ):
            raise Invalid(
                "the assumed stock takes the true one's R0, or a number", "assumed", *path
            )
        histories = [fleet.history for fleet in self.fleets.values() if fleet.history]
        if not self.years.history or not any(history.has_catch for history in histories):
            raise Invalid("a depletion sets the stock's size only with a history of catch", *path)
        # The history alone fixes the next year's SSB, if nothing is fished before spawning.
        known = self.years.history + (self.stock.spawning_time == 0)
        self.years.check_within(wanted.year, known, *path, "year")
        self.years.check_within(wanted.relative_to, self.years.history, *path, "relative_to")
        last = self.years.first + self.years.history - 1
        if wanted.relative_to == (last if wanted.year is None else wanted.year):
            raise Invalid("this is the same year as the depletion's", *path, "relative_to")
        if self.observation.dirichlet_alpha is not None:
            message = "this changes the history that the stock is conditioned on: use 'age_sigma'"
            raise Invalid(message, "observation", "dirichlet_alpha")

    def _check_rule(self) -> None:
        years, rule, scale = self.years, self.rule, self.observation.scale
        with under("rule"):
            rule.check_can_lead()
            managed = [fleet for fleet in self.fleets.values() if not fleet.unmanaged]
            if (
                rule.control == "effort"
                and len(managed) > 1
                and any(f.catchability for f in managed)
            ):
                message = "a fitted fleet's effort cannot be added to another's: control F or catch"
                raise Invalid(message, "control")
            check_timing(rule, years)
            check_age_estimators(rule, years, self.stock.seasons)
            self.check_observable(rule.uses)
            if self.reads_size_sample:
                check_size_sample(self.observation, self.stock, len(self.fleets))
            check_compositions_read(rule, self.sampling)
            check_length_methods(rule, self.sampling, (self.assumed or self).stock)
            index_of = {name: index.of for name, index in self.observation.indices.items()}
            for part in rule.parts:
                part.check_observation(index_of, scale == "absolute")
            if scale != "absolute":
                check_triggers(rule)
        seen = years.history + 1 - rule.lag if rule.uses else years.total
        if seen < 1:
            message = f"the rule has no data at first: its lag needs {rule.lag} or more years"
            raise Invalid(message, "years", "history")
        if isinstance(scale, ReferenceYears):
            seen -= self.observation.longest_delay * bool(rule.uses)
            for key in ("first_year", "last_year"):
                years.check_within(getattr(scale, key), max(seen, 0), "observation", "scale", key)

    def check_observable(self, indicators: tuple[str, ...]) -> None:
        """Refuse an indicator that the scenario is not described well enough to give."""
        for name in indicators:
            if is_index(name) and name not in self.observation.indices:
                known = unknown("index", name, self.observation.indices)
                raise Invalid(f"{known} (indices are defined under observation.indices)")
            for prefix, biology in self._biologies() if not is_index(name) else ():
                where = ".".join((*prefix, "stock"))
                check_indicator(name, biology.stock, where, self.fleets, self.observation)

    def check_recordable(self, names: tuple[str, ...]) -> None:
        """Refuse a yearly variable that this scenario does not have."""
        for name in names:
            if name.startswith("area_") and not self.stock.areas:
                raise Invalid(f"{name} needs stock.areas")
            if name == "catch_value" and self.fishing.price is None:
                raise Invalid("catch_value needs fishing.price")
