"""What every rule has: a control law of its own, and timing and constraints in common."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

import numpy as np
from pydantic import model_validator

from harvestgrid.foundation.arrays import Booleans, Floats, dense, read_only
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Amount, MultipleOfAmount, amount_form
from harvestgrid.foundation.parameters.numbers import Distribution, Number, Positive, Share, ends
from harvestgrid.foundation.parameters.plausible import PROPORTION_BOUND, YEAR_COUNT, Check
from harvestgrid.foundation.parameters.section import Count, PositiveCount, Section, choose
from harvestgrid.procedures.information import NOTED_FALLBACKS, NOTED_NEGATIVE, Control, Information
from harvestgrid.procedures.plausibility import RuleContext

# These act on a rule's final advice, so a rule inside another cannot have them.
OUTER_KEYS = (
    "lag",
    "interval",
    "initial",
    "start",
    "start_at",
    "smoothing",
    "max_change",
    "fallback",
)

Located = tuple[tuple[tuple[str | int, ...], "Rule"], ...]
"""Rules, each after the keys that lead to it."""

Levels = list[tuple[str, bool]]
"""Indicators whose level matters to a decision, each with whether it is read scaled."""

# The names under which the working of a decision shows the advice before its constraints.
RULE_GIVES, PART_GIVES = "the rule gives", "part gives"

_Error = Literal["error"]


def _fallback_form(value: Any) -> Any:
    return _Error if value == "error" else amount_form(value)


def note_negative(where: Booleans, data: Information) -> None:
    """Count this decision as one whose advice was below zero before its bounds; `where` is (n,)."""
    if np.count_nonzero(where):
        data.memory[NOTED_NEGATIVE] = data.memory.get(NOTED_NEGATIVE, False) | where


class Rule(Section):
    """A harvest rule. Its law is followed by the fallback, smoothing, the cap, then the bounds."""

    controls: ClassVar[tuple[Control, ...]] = get_args(Control)
    """Those that the law makes sense for."""
    fit_seconds: ClassVar[tuple[float, float]] = (0.0, 0.0)
    """Rough CPU seconds for one replicate: the first decision's fit, and each later one."""
    needs_newest_effort: ClassVar[bool] = False
    """Whether the advice is scaled by every fleet's effort in the newest year of catch."""
    runs_user_code: ClassVar[bool] = False
    """Whether the advice comes from a user's function, whose equations are not known."""

    control: Control = "f"
    """What the advice sets: nominal fishing mortality, effort, or a catch limit in weight."""
    lag: Count = 1
    """Advice for year t uses data up to year t - lag."""
    interval: Annotated[PositiveCount, YEAR_COUNT] = 1
    """Years between decisions. The advice stands in between."""
    initial: Amount | None = None
    """The first decision's advice, in place of the law's. Only the bounds apply to it."""
    start: Amount | None = None
    """Stands in for the advice in force, at the first decision."""
    start_at: PositiveCount = 1
    """The decision at which `start` applies."""
    fallback: Annotated[Number | str | MultipleOfAmount, choose(_fallback_form)] = "previous"
    """Where the law gives no number: an amount, or 'error'."""
    smoothing: Share = 0.0
    """Advice = smoothing x the advice in force + (1 - smoothing) x the law's."""
    max_change: Annotated[Positive, PROPORTION_BOUND] | None = None
    """The largest change at one decision, as a share of the advice in force."""
    min: Amount = 0.0
    """The lowest advice, as an amount of the control. It is applied last."""
    max: Amount | None = None
    """The highest advice, as an amount of the control. It is applied last."""

    @model_validator(mode="after")
    def _check_constraints(self) -> Self:
        if self.lag == 0:
            raise Invalid("the shortest lag is 1: last year's data set this year's advice", "lag")
        if self.initial is not None and self.start is not None and self.start_at == 1:
            raise Invalid("'initial' sets the first advice, so this would do nothing", "start")
        low, high = self.min, self.max
        numbers = isinstance(low, float | Distribution) and isinstance(high, float | Distribution)
        if numbers and ends(low)[0] > ends(high)[1]:  # type: ignore[arg-type]
            raise Invalid("'min' is above 'max'", "min")
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        """The indicators that the law reads."""
        return ()

    @property
    def reads_ages(self) -> bool:
        """Whether the law reads the catch at age."""
        return False

    @property
    def reads_effort(self) -> bool:
        """Whether the rule may read the effort of each fleet."""
        return False

    @property
    def knows_truth(self) -> bool:
        """Whether this is a perfect-information reference, not a rule that could be used."""
        return False

    @property
    def located_parts(self) -> Located:
        """This rule, and any that it is made of, at any depth."""
        return (((), self),)

    @property
    def parts(self) -> tuple["Rule", ...]:
        """The same, without their keys."""
        return tuple(part for _, part in self.located_parts)

    def check_can_lead(self) -> None:
        """Refuse a rule that only makes sense as a later step of a sequence."""

    def check_control(self, control: Control) -> None:
        """Refuse a control that the law, or an amount that it names, is not for."""
        if control not in self.controls:
            raise Invalid(f"this rule can control only: {', '.join(self.controls)}", "control")
        for key in self.keys_naming("recent_catch") if control != "catch" else ():
            raise Invalid("'recent_catch' needs 'control: catch'", key)

    def keys_naming(self, amount: str) -> list[str]:
        """Those set to a named amount, or to a multiple of it."""
        return [key for key, v in vars(self).items() if amount in (v, getattr(v, "of", None))]

    def check_years(self, first: int, history: int, total: int) -> None:
        """Refuse years that a scenario of this calendar does not have."""

    def warnings(self, context: RuleContext) -> Iterator[Check]:
        """Yield checks of the rule's own settings, for those that are valid but likely a slip."""
        yield from ()

    def levels_used(self, control: Control, year: int, fell_back: bool) -> Levels:
        """Return the indicators whose level, and not only whose change, enters a decision.

        Advice on real data needs the unfished value of those that are read scaled, and the units of
        the others. `fell_back` says whether the decision for `year` rested on a fallback. The
        default is the safe one: every indicator's level matters.
        """
        levels = [(name, True) for name in self.uses]
        # A catch limit at some level of F is in the units of the estimate of biomass.
        if control == "catch" and hasattr(self, "f"):
            levels += [(name, False) for name in self.uses]
        return levels

    def unconstrained_advice(self, data: Information) -> Floats:
        """The advice before constraints, (R,) or (1,); NaN where the data do not give one."""
        raise NotImplementedError

    def lowest(self, data: Information) -> Floats:
        """The advice that counts as being at the minimum, (n,)."""
        return data.level(self.min)

    def within_bounds(self, advice: Floats, data: Information) -> Floats:
        """Clip to `min` and `max`, keeping NaN."""
        lowest = data.level(self.min)
        if self.min != 0:
            data.show("lower bound", lowest)
        if self.max is None:
            return np.maximum(advice, lowest)
        highest = data.level(self.max)
        data.show("upper bound", highest)
        if (lowest > highest).any():
            raise ValueError("the rule's 'min' is above its 'max'")
        return np.minimum(np.maximum(advice, lowest), highest)

    def advise(self, data: Information) -> tuple[Floats, Floats]:
        """The constrained advice (R,), and 1 where it rests on the fallback (R,)."""
        if self.initial is not None and data.first_decision:
            data.show("the rule's initial advice", data.level(self.initial))
            stated = self.within_bounds(data.level(self.initial), data)
            return dense(stated, data.previous.shape), np.zeros(data.previous.shape)
        if self.start is not None and data.decision == self.start_at:
            data = replace(
                data, previous=read_only(dense(data.level(self.start), data.previous.shape))
            )
            data.show("start, in place of the advice in force", data.previous)
        previous = data.previous
        advice = self.unconstrained_advice(data)
        if np.shape(advice) != previous.shape:
            advice = np.broadcast_to(advice, previous.shape)
        data.show(RULE_GIVES, advice)
        failed = ~np.isfinite(advice)
        if self.fallback != "error":
            # Looked up even if none failed, or flagging it as bounded would depend on the batch.
            fallback = data.level(self.fallback)
            if failed.any():
                advice = np.where(failed, fallback, advice)
                data.show("after the fallback", advice)
        elif failed.any():
            replicate = data.replicates[failed.argmax()]
            raise ValueError(f"the advice is not a number in replicate {replicate}")
        note_negative(advice < 0, data)
        if self.smoothing != 0:
            advice = previous + (1 - data.assumed.value(self.smoothing)) * (advice - previous)
            data.show("after smoothing", advice)
        if self.max_change is not None:
            room = data.assumed.value(self.max_change) * previous
            capped = np.clip(advice, previous - room, previous + room)
            # A share of nothing is nothing, which would keep a closed fishery closed for ever.
            advice = np.where(previous > 0, capped, advice)
            data.show("after the cap on change", advice)
        failed |= data.memory.pop(NOTED_FALLBACKS, False)
        return self.within_bounds(advice, data), failed.astype(float)
