"""Every kind of rule, and the sequence that chains them."""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.arrays import Floats, read_only
from harvestgrid.errors import Invalid
from harvestgrid.parameters.section import choose, of_kind
from harvestgrid.rules.base import Rule
from harvestgrid.rules.custom import Custom
from harvestgrid.rules.information import Information
from harvestgrid.rules.ramp import Ramp
from harvestgrid.rules.scheduled import Constant, Wave
from harvestgrid.rules.stepping import Binary, TrafficLight, UpDown
from harvestgrid.rules.tree import Tree

SingleRule = Constant | Wave | UpDown | Binary | TrafficLight | Tree | Ramp | Custom
_Step = Annotated[SingleRule, choose(lambda value: of_kind(SingleRule, value))]


class Sequence(Rule):
    """The first rule sets F; each later one starts from that F and can only lower it.

    This is the hierarchical rule of Basson & Dowling (2008, section 10.2.2.7).
    """

    kind: Literal["sequence"]
    rules: Annotated[tuple[_Step, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for index, rule in enumerate(self.rules):
            for key in ("lag", "interval", "max_change", "fallback"):
                if getattr(rule, key) != Rule.model_fields[key].default:
                    raise Invalid("set this on the sequence, not on a step", "rules", index, key)
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for rule in self.rules for name in rule.uses))

    @property
    def parts(self) -> tuple[Rule, ...]:
        return (self, *self.rules)

    def check_can_lead(self) -> None:
        try:
            self.rules[0].check_can_lead()
        except Invalid as error:
            raise Invalid(str(error), "rules", 0) from None

    def law(self, data: Information) -> Floats:
        def step(rule: Rule, start: Floats) -> Floats:
            advice = rule.law(replace(data, previous=read_only(start)))
            return rule.within_bounds(np.where(np.isfinite(advice), advice, np.nan), data.assumed)

        start = data.previous
        if data.first_decision and self.max is not None:
            start = np.minimum(start, data.assumed.f(self.max))
        advice = np.broadcast_to(step(self.rules[0], start), start.shape)
        for rule in self.rules[1:]:
            advice = np.minimum(advice, step(rule, advice))
        return advice


RULES = SingleRule | Sequence
AnyRule = Annotated[RULES, choose(lambda value: of_kind(RULES, value))]
