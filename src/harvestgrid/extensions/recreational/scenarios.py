"""The scenario of a length-structured stock with a recreational fishery."""

from typing import Annotated

from harvestgrid.extensions.recreational.creel import CREEL_INDICATORS, Creel
from harvestgrid.extensions.recreational.f_status import AssessmentSettings
from harvestgrid.extensions.recreational.several_controls import AnyRecreationalRule, Regulator
from harvestgrid.foundation.errors import Invalid, under
from harvestgrid.foundation.parameters.controls import EquilibriumControls
from harvestgrid.foundation.parameters.numbers import Positive, ends
from harvestgrid.foundation.parameters.plausible import YEARLY_RATE
from harvestgrid.foundation.parameters.section import Section, kind_name
from harvestgrid.operating_model.by_length.fishery import Fishery
from harvestgrid.operating_model.by_length.stock import LengthStock
from harvestgrid.operating_model.years import Years
from harvestgrid.study.scenario.kind import ClosedLoopScenario, ScenarioKind
from harvestgrid.study.scenario.rule_checks import check_timing, check_triggers
from harvestgrid.study.scenario.setting_checks import rule_checks
from harvestgrid.study.variable import Variable

FLEET = "recreational"
RECREATIONAL = {
    "open_area_f": Variable("Fishing mortality in the open area", "1/year"),
    "landed_fish": Variable("Fish landed", "fish"),
    "released_fish": Variable("Fish hooked and put back", "fish"),
    "killed_fish": Variable("Fish landed, or dead after release", "fish"),
    "trips": Variable("Effort, in trips by one fisher alone", "trips"),
    "catch_per_trip": Variable("Legal fish kept within the limits, per trip", "fish"),
    "male_ssb_ratio": Variable("Spawning biomass of males / unfished"),
    "egg_ratio": Variable("Eggs / unfished"),
    "effort_in_force": Variable("Effort allowed / the history's"),
    "catch_in_force": Variable("Limit on the weight landed, where there is one", "weight"),
    "quota_in_force": Variable("Limit on the fish landed, where there is one", "fish"),
    "bag_limit_in_force": Variable("Bag limit, where there is one", "fish"),
    "boat_limit_in_force": Variable("Boat limit, where there is one", "fish"),
    "minimum_length_in_force": Variable("Minimum legal length", "length"),
    "closed_months_in_force": Variable("Closed season", "months"),
    "closed_area_in_force": Variable("Share of the area that is closed"),
    "sampling_cost": Variable("Cost of the age sample", "money"),
    # These are in the year of each assessment's newest sample.
    "estimated_z": Variable("Total mortality by the catch curve", "1/year"),
    "estimated_z_error": Variable("Standard error of the catch curve's Z", "1/year"),
    "estimated_f": Variable("Fishing mortality by the catch curve", "1/year"),
    "chance_above_target": Variable("Assessed chance that F exceeds its target"),
    "chance_above_limit": Variable("Assessed chance that F exceeds its limit"),
    "chance_near_target": Variable("Assessed chance that F is within 10% of its target"),
}


class AssumedStock(Section):
    """The parts of the stock's biology that the manager may have wrong."""

    natural_mortality: Annotated[Positive, YEARLY_RATE]
    """M, per year. The estimate of F is Z less this."""


class AssumedByLength(Section):
    """The biology behind the assessment and a rule's reference points, where it is not true."""

    stock: AssumedStock
    """The stock's biology as the manager assumes it."""


class LengthScenario(ClosedLoopScenario):
    """A stock by length, its fishery, its samples and assessment, and the rule that manages it."""

    years: Years
    """The calendar. The stock starts at equilibrium under `fishery`, which lasts the history."""
    stock: LengthStock
    """The true biology."""
    fishery: Fishery
    """The fishers, and the controls that they start under."""
    observation: Creel = Creel()
    """The samples and logbooks."""
    assessment: AssessmentSettings = AssessmentSettings()
    """How the age sample is assessed."""
    assumed: AssumedByLength | None = None
    """The biology that the manager assumes, where it differs from the truth."""
    rule: AnyRecreationalRule
    """The harvest rule."""

    @property
    def size(self) -> float:
        ages = self.stock.ages.last - self.stock.ages.first + 1
        return 5 + self.stock.length_classes * (0.04 * self.fishery.steps_a_year + 0.015 * ages)

    def check(self) -> None:
        """Refuse sections that are each valid but do not fit together."""
        if not self.years.history:
            raise Invalid(
                "give at least 1, for the controls that the rule meets", "years", "history"
            )
        for key in ("selectivity", "male_selectivity"):
            self.stock.check_reaches(getattr(self.fishery, key), "fishery", key)
        self._check_length(self.fishery.controls, "fishery", "controls")
        first, ages = self.assessment.first_age, self.stock.ages
        if first is not None and not ages.first <= first <= ages.last - 2:
            message = f"a catch curve must start between ages {ages.first} and {ages.last - 2}"
            raise Invalid(message, "assessment", "first_age")
        with under("rule"):
            self._check_rule()
        self._check_data()

    def _check_length(self, controls: EquilibriumControls, *path: str | int) -> None:
        if controls.minimum_length and ends(controls.minimum_length)[0] >= self.stock.longest:
            message = f"the length classes end at {self.stock.longest:g}"
            raise Invalid(message, *path, "minimum_length")

    def _check_rule(self) -> None:
        rule, control = self.rule, str(self.rule.control)
        for part in rule.parts:
            if part.needs_age_structure:
                raise Invalid(f"a {kind_name(type(part))} needs an age-structured stock", "kind")
        rule.check_can_lead()
        self.check_observable(rule.uses)
        check_timing(rule, self.years)
        check_triggers(rule)
        if isinstance(rule, Regulator):
            self._check_length(rule.set, "set")
        for index, rung in enumerate(getattr(rule, "rungs", ())):
            self._check_length(rung, "rungs", index)
        if control.endswith("_limit") and getattr(self.fishery.controls, control) in (None, "none"):
            raise Invalid(f"this needs a {control} to start from, in fishery.controls", "control")

    def _check_data(self) -> None:
        rule, creel = self.rule, self.observation
        if rule.reads_ages and not creel.sample_size:
            raise Invalid(
                "the rule reads ages, so this must be above 0", "observation", "sample_size"
            )
        needed = rule.lag - 1 + (creel.pooled_years if rule.reads_ages else 1)
        if (rule.reads_ages or rule.uses) and self.years.history < needed:
            message = f"the rule lacks data at first: it needs {needed} or more years"
            raise Invalid(message, "years", "history")

    def check_observable(self, indicators: tuple[str, ...]) -> None:
        """Refuse an indicator that this fishery does not give."""
        for name in indicators:
            if name not in CREEL_INDICATORS:
                known = " and ".join(CREEL_INDICATORS)
                raise Invalid(f"a stock by length does not give {name}: it has {known}")
            if name == "mean_length" and not self.observation.sample_size:
                raise Invalid("mean_length needs observation.sample_size")


BY_LENGTH = ScenarioKind(
    name="by_length",
    words="a stock by length",
    marker=("stock", "kind"),
    scenario=LengthScenario,
    simulator="harvestgrid.extensions.recreational.operating_model:simulate",
    yearly=RECREATIONAL,
    record_groups={"recreational": tuple(RECREATIONAL)},
    setting_checks={("years", "rule"): lambda part, *_: rule_checks(part.rule, part.years, True)},
)
