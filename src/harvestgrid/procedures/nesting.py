"""The base class of the rules that are made of other rules."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.foundation.errors import Invalid, under
from harvestgrid.procedures.base import PART_GIVES, IndicatorLevels, LocatedRules, Rule
from harvestgrid.procedures.information import (
    BELOW_TRIGGER,
    Information,
    note_below_trigger,
    note_negative,
)
from harvestgrid.procedures.sources import Control

# These act on a rule's final advice, so a rule inside another cannot have them.
_OUTER_KEYS = (
    "lag",
    "interval",
    "initial",
    "start",
    "start_at",
    "smoothing",
    "min_change",
    "max_change",
    "banking_and_borrowing",
    "fallback",
)
_OF_THE_WHOLE = "set this on the whole rule, not on a part"


class CompositeRule(Rule):
    """A rule made of others. Each has its own bounds, and shares the other constraints."""

    @property
    def inner(self) -> LocatedRules:
        """The rules directly inside it, each with the keys that lead to it."""
        raise NotImplementedError

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        for path, rule in self.inner:
            for key in _OUTER_KEYS:
                if getattr(rule, key) != Rule.model_fields[key].default:
                    raise Invalid(_OF_THE_WHOLE, *path, key)
        return self

    def _each(self, check: str, *arguments: object, count: int | None = None) -> None:
        for path, rule in self.inner[:count]:
            with under(*path):
                getattr(rule, check)(*arguments)

    def check_can_lead(self) -> None:
        self._each("check_can_lead")

    def check_control(self, control: Control) -> None:
        for path, rule in self.inner:
            if rule.control not in ("f", control):
                raise Invalid(_OF_THE_WHOLE, *path, "control")
        super().check_control(control)
        self._each("check_control", control)

    def check_years(self, first: int, history: int, total: int) -> None:
        super().check_years(first, history, total)
        self._each("check_years", first, history, total)

    @property
    def uses(self) -> tuple[str, ...]:
        inside = (name for _, rule in self.inner for name in rule.uses)
        return tuple(dict.fromkeys((*super().uses, *inside)))

    @property
    def compositions_used(self) -> tuple[str, ...]:
        inside = (name for _, rule in self.inner for name in rule.compositions_used)
        return tuple(dict.fromkeys((*super().compositions_used, *inside)))

    @property
    def reads_ages(self) -> bool:
        return super().reads_ages or any(rule.reads_ages for _, rule in self.inner)

    @property
    def reads_effort(self) -> bool:
        return super().reads_effort or any(rule.reads_effort for _, rule in self.inner)

    @property
    def fits_catch(self) -> bool:
        return super().fits_catch or any(rule.fits_catch for _, rule in self.inner)

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        parts = self.active_parts(year)
        return [level for part in parts for level in part.levels_used(control, year, fell_back)]

    def active_parts(self, year: int) -> list[Rule]:
        """Return the rules directly inside it that take part in the decision for `year`."""
        return [rule for _, rule in self.inner]

    @property
    def has_trigger(self) -> bool:
        return super().has_trigger or any(rule.has_trigger for _, rule in self.inner)

    @property
    def knows_truth(self) -> bool:
        return super().knows_truth or any(rule.knows_truth for _, rule in self.inner)

    @property
    def located_parts(self) -> LocatedRules:
        within = (
            ((*path, *deeper), part)
            for path, rule in self.inner
            for deeper, part in rule.located_parts
        )
        return (((), self), *within)

    @staticmethod
    def _advice_of(rule: Rule, data: Information, used: Booleans | bool = True) -> Floats:
        """Return a part's advice within its own bounds. It counts as negative only where `used`.

        The stock is below the trigger of the whole where it is below that of any part that is used.
        """
        below = data.memory.pop(BELOW_TRIGGER, False)
        advice = rule.unconstrained_advice(data if rule.knows_truth else replace(data, truth=None))
        note_below_trigger(below | (data.memory.get(BELOW_TRIGGER, False) & used), data)
        advice = np.where(np.isfinite(advice), advice, np.nan)
        note_negative((advice < 0) & used, data)
        advice = rule.within_bounds(advice, data)
        data.show(f"the {getattr(rule, 'kind', '')} {PART_GIVES}", advice)
        return advice
