"""Every kind of rule, and those that are made of others."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from harvestgrid.arrays import Floats, read_only
from harvestgrid.errors import Invalid
from harvestgrid.parameters.numbers import NonNegatives
from harvestgrid.parameters.section import Year, choose, of_kind
from harvestgrid.rules.base import OUTER_KEYS, Rule
from harvestgrid.rules.custom import Custom
from harvestgrid.rules.empirical import Ratio, Slope, Steps
from harvestgrid.rules.information import Control, Information
from harvestgrid.rules.kalman import KalmanRebuild
from harvestgrid.rules.production import ProductionRamp, ProductionRate
from harvestgrid.rules.ramp import Ramp
from harvestgrid.rules.references import HockeyStick, PerfectInformation
from harvestgrid.rules.scheduled import Constant, NoFishing, Trend, Wave
from harvestgrid.rules.stepping import Binary, TrafficLight, UpDown
from harvestgrid.rules.tree import Tree

_WITHOUT_DATA = NoFishing | Constant | Trend | Wave | PerfectInformation
_ON_TRIGGERS = Binary | TrafficLight | Tree | Ramp | HockeyStick
_EMPIRICAL = UpDown | Slope | Ratio | Steps
_ON_MODELS = ProductionRate | ProductionRamp | KalmanRebuild
SingleRule = _WITHOUT_DATA | _ON_TRIGGERS | _EMPIRICAL | _ON_MODELS | Custom
_Part = Annotated[SingleRule, choose(lambda value: of_kind(SingleRule, value))]


class _Composite(Rule):
    """Each part has its own law and bounds. The control and other constraints are the whole's."""

    rules: Annotated[tuple[_Part, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        for index, rule in enumerate(self.rules):
            own = [
                key for key in OUTER_KEYS if getattr(rule, key) != Rule.model_fields[key].default
            ]
            for key in own + ["control"] * (rule.control not in ("f", self.control)):
                raise Invalid("set this on the whole rule, not on a part", "rules", index, key)
        return self

    def _each(self, check: str, *arguments: object, count: int | None = None) -> None:
        for index, rule in enumerate(self.rules[:count]):
            try:
                getattr(rule, check)(*arguments)
            except Invalid as error:
                raise Invalid(str(error), "rules", index, *error.path) from None

    def check_can_lead(self) -> None:
        self._each("check_can_lead")

    def check_control(self, control: Control) -> None:
        super().check_control(control)
        self._each("check_control", control)

    def check_years(self, first: int, history: int, total: int) -> None:
        self._each("check_years", first, history, total)

    @property
    def uses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for rule in self.rules for name in rule.uses))

    @property
    def reads_ages(self) -> bool:
        return any(rule.reads_ages for rule in self.rules)

    @property
    def knows_truth(self) -> bool:
        return any(rule.knows_truth for rule in self.rules)

    @property
    def parts(self) -> tuple[Rule, ...]:
        return (self, *self.rules)

    @staticmethod
    def _advice_of(rule: Rule, data: Information) -> Floats:
        advice = rule.law(data if rule.knows_truth else replace(data, truth=None))
        return rule.within_bounds(np.where(np.isfinite(advice), advice, np.nan), data)


class Sequence(_Composite):
    """The first rule sets the advice; each later one starts from that and can only lower it.

    This is the hierarchical rule of Basson & Dowling (2008, section 10.2.2.7).
    """

    kind: Literal["sequence"]

    def check_can_lead(self) -> None:
        self._each("check_can_lead", count=1)

    def lowest(self, data: Information) -> Floats:
        return np.maximum(super().lowest(data), self.rules[0].lowest(data))

    def law(self, data: Information) -> Floats:
        def step(rule: Rule, start: Floats) -> Floats:
            return self._advice_of(rule, replace(data, previous=read_only(start)))

        start = data.previous
        if data.first_decision and self.max is not None:
            start = np.minimum(start, data.level(self.max))
        advice = np.broadcast_to(step(self.rules[0], start), start.shape)
        for rule in self.rules[1:]:
            advice = np.minimum(advice, step(rule, advice))
        return advice


class Phases(_Composite):
    """Each rule in turn, for some years."""

    kind: Literal["phases"]
    until: tuple[Year, ...]
    """The last year of each rule but the last."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.until) != len(self.rules) - 1:
            raise Invalid(f"{len(self.rules)} rules need {len(self.rules) - 1} years", "until")
        if any(later <= earlier for earlier, later in pairwise(self.until)):
            raise Invalid("the years must rise", "until")
        return self

    def law(self, data: Information) -> Floats:
        return self._advice_of(self.rules[sum(data.year > last for last in self.until)], data)


class Blend(_Composite):
    """The weighted mean of what each rule gives."""

    kind: Literal["blend"]
    weights: NonNegatives
    """One for each rule. They are divided by their sum."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.weights) != len(self.rules) or not any(self.weights):
            raise Invalid(f"give {len(self.rules)} weights, not all zero", "weights")
        return self

    def law(self, data: Information) -> Floats:
        total, weight_in_all = np.zeros(1), np.zeros(1)
        for rule, stated in zip(self.rules, self.weights, strict=True):
            weight = data.assumed.value(stated)
            total = total + np.where(weight > 0, weight * self._advice_of(rule, data), 0)
            weight_in_all = weight_in_all + weight
        return total / weight_in_all


def _with_its_control(rule: Rule) -> Rule:
    rule.check_control(rule.control)
    return rule


RULES = SingleRule | Sequence | Phases | Blend
AnyRule = Annotated[
    RULES, choose(lambda value: of_kind(RULES, value)), AfterValidator(_with_its_control)
]
