"""Rules that are made of any others: in turn, blended, or in a sequence."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from harvestgrid.foundation.arrays import Floats, read_only
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import NonNegatives
from harvestgrid.foundation.parameters.plausible import Check, Effect
from harvestgrid.foundation.parameters.section import Year
from harvestgrid.procedures.base import LocatedRules, Rule
from harvestgrid.procedures.catalogue import RULES
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.nesting import CompositeRule
from harvestgrid.procedures.plausibility import RuleContext

_Part = Annotated[Rule, replace(RULES, without=("phases", "blend", "sequence"))]
_UNCUT = "the first step's advice"


def _listed(rules: tuple[Rule, ...]) -> LocatedRules:
    return tuple((("rules", index), rule) for index, rule in enumerate(rules))


class _RuleList(CompositeRule):
    rules: Annotated[tuple[_Part, ...], Field(min_length=1)]
    """The parts. Each has its own `min` and `max`, and the other constraints of the whole."""

    @property
    def inner(self) -> LocatedRules:
        return _listed(self.rules)


class Phases(_RuleList):
    """Each rule applies in turn, for some years."""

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

    def check_years(self, first: int, history: int, total: int) -> None:
        super().check_years(first, history, total)
        for index, year in enumerate(self.until):
            if not first <= year < first + total:
                span = f"from {first} to {first + total - 1}"
                raise Invalid(f"year {year} is out of range: it must be {span}", "until", index)

    def _phase(self, year: int) -> int:
        return sum(year > last for last in self.until)

    def active_parts(self, year: int) -> list[Rule]:
        return [self.rules[self._phase(year)]]

    def warnings(self, context: RuleContext) -> Iterator[Check]:
        years = context.decision_years
        used = set(map(self._phase, years))
        why = (
            f"no decision falls in its years. 'until' is in calendar years, and the decisions are "
            f"from {years[0]} to {years[-1]}"
        )
        for index in range(len(self.rules)):
            yield Effect((*context.path, "rules", index), index in used, why)

    def unconstrained_advice(self, data: Information) -> Floats:
        return self._advice_of(self.rules[self._phase(data.year)], data)


class Blend(_RuleList):
    """The advice is the weighted mean of what each rule gives."""

    kind: Literal["blend"]
    weights: NonNegatives
    """One weight for each rule. They are divided by their sum."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.weights) != len(self.rules) or not any(self.weights):
            raise Invalid(f"give {len(self.rules)} weights, not all zero", "weights")
        return self

    def active_parts(self, year: int) -> list[Rule]:
        return [rule for rule, weight in zip(self.rules, self.weights, strict=True) if weight != 0]

    def unconstrained_advice(self, data: Information) -> Floats:
        total, weight_in_all = np.zeros(1), np.zeros(1)
        for rule, given in zip(self.rules, self.weights, strict=True):
            weight = data.assumed.value(given)
            used = weight > 0
            total = total + np.where(used, weight * self._advice_of(rule, data, used), 0)
            weight_in_all = weight_in_all + weight
        return total / weight_in_all


_Step = Annotated[Rule, replace(RULES, without=("sequence",))]


class Sequence(CompositeRule):
    """The first rule sets the advice; each later one starts from that and can only lower it.

    This is the hierarchical rule of Basson & Dowling (2008, section 10.2.2.7).
    """

    kind: Literal["sequence"]
    rules: Annotated[tuple[_Step, ...], Field(min_length=1)]
    """The steps, in order. One may be `phases` or a `blend`."""
    compound: StrictBool = True
    """Whether the first rule starts from the advice in force, with the cuts of the later ones.
    If not, it starts from what it gave itself at the last decision."""

    @property
    def inner(self) -> LocatedRules:
        return _listed(self.rules)

    def check_can_lead(self) -> None:
        self._each("check_can_lead", count=1)

    def lowest(self, data: Information) -> Floats:
        return np.maximum(super().lowest(data), self.rules[0].lowest(data))

    def _start(self, data: Information) -> Floats:
        if data.first_decision and self.max is not None:
            return np.minimum(data.previous, data.level(self.max))
        if self.start is not None and data.decision == self.start_at:
            return data.previous
        uncut = data.memory.get(_UNCUT, data.previous)
        return np.where(np.isnan(uncut), data.previous, uncut)

    def unconstrained_advice(self, data: Information) -> Floats:
        def step(rule: Rule, start: Floats) -> Floats:
            return self._advice_of(rule, replace(data, previous=read_only(start)))

        start = self._start(data)
        first = advice = np.broadcast_to(step(self.rules[0], start), start.shape)
        for rule in self.rules[1:]:
            advice = np.minimum(advice, step(rule, advice))
        if not self.compound:
            # A fallback to the advice in force keeps its cuts, so it keeps the uncut level too.
            kept = start if self.fallback == "previous" else np.nan
            data.memory[_UNCUT] = np.where(np.isnan(advice), kept, self.within_bounds(first, data))
        return advice
