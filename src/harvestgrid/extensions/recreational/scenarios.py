"""One complete scenario of a stock by length."""

from typing import Annotated, Self

from pydantic import model_validator

from harvestgrid.extensions.recreational.creel import CREEL_INDICATORS, Creel
from harvestgrid.extensions.recreational.f_status import AssessmentSettings
from harvestgrid.extensions.recreational.several_controls import Regulator
from harvestgrid.extensions.trees.rules import Tree
from harvestgrid.foundation.errors import Invalid, under
from harvestgrid.foundation.parameters.controls import StandingControls
from harvestgrid.foundation.parameters.numbers import Positive, ends
from harvestgrid.foundation.parameters.plausible import YEARLY_RATE
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.operating_model.by_length.fishery import Fishery
from harvestgrid.operating_model.by_length.stock import LengthStock
from harvestgrid.operating_model.years import Years
from harvestgrid.procedures.catalogue import AnyRecreationalRule
from harvestgrid.study.scenario.rule_checks import check_timing, check_triggers

FLEET = "recreational"


class AssumedStock(Section):
    """What the manager may have wrong."""

    natural_mortality: Annotated[Positive, YEARLY_RATE]
    """M, per year. The estimate of F is Z less this."""


class AssumedByLength(Section):
    """The biology behind the assessment and a rule's reference points, where it is not true."""

    stock: AssumedStock
    """What the manager believes of the stock."""


class LengthScenario(Section):
    """A stock by length, its fishery, its samples and assessment, and the rule that manages it."""

    years: Years
    """The calendar. The stock starts settled under `fishery`, which goes on through the history."""
    stock: LengthStock
    """The true biology."""
    fishery: Fishery
    """The fishers, and the controls that they start under."""
    observation: Creel = Creel()
    """The samples and logbooks."""
    assessment: AssessmentSettings = AssessmentSettings()
    """How the age sample is assessed."""
    assumed: AssumedByLength | None = None
    """What the manager believes, where that is not the truth."""
    rule: AnyRecreationalRule
    """The harvest rule."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check()
        return self

    @property
    def axes(self) -> tuple[tuple[str, tuple[str, ...]], ...]:
        """Its results have no further dimensions."""
        return ()

    @property
    def size(self) -> float:
        """The cost of one year, over that of a plain age-structured stock."""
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

    def _check_length(self, controls: StandingControls, *path: str | int) -> None:
        if controls.minimum_length and ends(controls.minimum_length)[0] >= self.stock.longest:
            message = f"the length classes end at {self.stock.longest:g}"
            raise Invalid(message, *path, "minimum_length")

    def _check_rule(self) -> None:
        rule, control = self.rule, str(self.rule.control)
        if any(isinstance(part, Tree) for part in rule.parts):
            raise Invalid("a tree needs an age-structured stock", "kind")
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
