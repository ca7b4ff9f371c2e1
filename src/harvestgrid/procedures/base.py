"""The base class of every rule, which joins a harvest control rule to its constraints."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, ClassVar, Self, get_args

import numpy as np
from pydantic import model_validator

from harvestgrid.foundation.arrays import Floats, dense, read_only
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Amount
from harvestgrid.foundation.parameters.plausible import YEAR_COUNT, Check
from harvestgrid.foundation.parameters.section import Count, PositiveCount
from harvestgrid.procedures.constraints import ConstraintKeys
from harvestgrid.procedures.information import BELOW_TRIGGER, NOTED_FALLBACKS, Information
from harvestgrid.procedures.plausibility import KeyPath, RuleContext
from harvestgrid.procedures.sources import Control

LocatedRules = tuple[tuple[KeyPath, "Rule"], ...]
"""Some rules, each with the keys that lead to it."""

IndicatorLevels = list[tuple[str, bool]]
"""Indicators whose level matters to a decision, each with whether it is read scaled."""

# The names under which the working of a decision shows the advice before its constraints.
RULE_GIVES, PART_GIVES = "the rule gives", "part gives"
_NEED_A_TRIGGER = (
    ("max_change", "lifted_below_trigger"),
    ("banking_and_borrowing", "suspended_below_trigger"),
)


class Rule(ConstraintKeys):
    """A management procedure: a harvest control rule, with its timing and its constraints.

    A subclass has a `kind`, its own keys, and `unconstrained_advice`. It lists the indicators that
    it reads in `uses`. The other declarations have defaults that suit most rules. A rule that needs
    an assessment derives from `ModelBasedRule`, which adds the estimator.
    """

    controls: ClassVar[tuple[Control, ...]] = get_args(Control)
    """The controls that this kind of rule can set."""
    needs_newest_effort: ClassVar[bool] = False
    """Whether the advice is scaled by every fleet's effort in the newest year of catch."""
    needs_age_structure: ClassVar[bool] = False
    """Whether only an age-structured stock can be managed by it."""
    runs_user_code: ClassVar[bool] = False
    """Whether the advice comes from a user's function, whose equations are not known."""

    control: Control = "f"
    """What the advice sets: nominal fishing mortality, effort, or a catch limit in weight."""
    lag: Count = 1
    """Advice for year t uses data up to year t - lag."""
    interval: Annotated[PositiveCount, YEAR_COUNT] = 1
    """The number of years between decisions. The advice stays in force in between."""
    initial: Amount | None = None
    """The first decision's advice, in place of the rule's. Only the bounds apply to it."""
    start: Amount | None = None
    """The amount that takes the place of the advice in force, at the first decision."""
    start_at: PositiveCount = 1
    """The decision at which `start` applies."""

    @model_validator(mode="after")
    def _check_timing(self) -> Self:
        if self.lag == 0:
            raise Invalid("the shortest lag is 1: last year's data set this year's advice", "lag")
        if self.initial is not None and self.start is not None and self.start_at == 1:
            raise Invalid("'initial' sets the first advice, so this would do nothing", "start")
        return self

    @model_validator(mode="after")
    def _check_constraints(self) -> Self:
        if self.banking_and_borrowing and self.control != "catch":
            raise Invalid("this needs 'control: catch', on the whole rule", "banking_and_borrowing")
        for path in _NEED_A_TRIGGER:
            if getattr(getattr(self, path[0]), path[1], False) and not self.has_trigger:
                raise Invalid("this rule has no trigger that the stock could be below", *path)
        return self

    # Taking a decision.

    def advise(self, data: Information) -> tuple[Floats, Floats]:
        """Return the constrained advice (R,), and 1 where it rests on a fallback (R,)."""
        shape = data.previous.shape
        data.memory.pop(BELOW_TRIGGER, None)
        if self.initial is not None and data.first_decision:
            data.show("the rule's initial advice", data.level(self.initial))
            return dense(self.within_bounds(data.level(self.initial), data), shape), np.zeros(shape)
        if self.start is not None and data.decision == self.start_at:
            data = replace(data, previous=read_only(dense(data.level(self.start), shape)))
            data.show("start, in place of the advice in force", data.previous)
        advice = self.unconstrained_advice(data)
        if np.shape(advice) != shape:
            advice = np.broadcast_to(advice, shape)
        data.show(RULE_GIVES, advice)
        for constraint in self.constraints():
            advice = constraint.apply(advice, data)
        fell_back = np.zeros(shape)
        if NOTED_FALLBACKS in data.memory:
            fell_back[:] = data.memory.pop(NOTED_FALLBACKS)
        return advice, fell_back

    def unconstrained_advice(self, data: Information) -> Floats:
        """Apply the harvest control rule. Return (R,) or (1,), with NaN where it has no answer."""
        raise NotImplementedError

    def other_controls(
        self, advice: Floats, data: Information
    ) -> tuple[Mapping[str, Floats], Floats | float]:
        """Return the controls that go with the `advice` just given, such as a bag limit.

        The second value is 1 where any of them rests on a fallback, (R,).
        """
        return {}, 0.0

    def lowest(self, data: Information) -> Floats:
        """Return the advice that counts as being at the minimum, (n,)."""
        return data.level(self.min)

    # What the rule reads.

    @property
    def uses(self) -> tuple[str, ...]:
        """The indicators that the rule reads."""
        return ()

    @property
    def compositions_used(self) -> tuple[str, ...]:
        """The names of the compositions that the rule reads."""
        return ()

    @property
    def reads_ages(self) -> bool:
        """Whether the rule reads the catch at age."""
        return False

    @property
    def reads_effort(self) -> bool:
        """Whether the rule may read the effort of each fleet."""
        return False

    @property
    def fits_catch(self) -> bool:
        """Whether the rule fits a model to the catch, and so needs all of it, in true weight."""
        return False

    @property
    def has_trigger(self) -> bool:
        """Whether the rule says where the stock is below its trigger, by `note_below_trigger`."""
        return False

    @property
    def knows_truth(self) -> bool:
        """Whether this is a perfect-information reference, which no manager could use."""
        return False

    def levels_used(self, control: Control, year: int, fell_back: bool) -> IndicatorLevels:
        """Return the indicators whose level, and not only whose change, enters a decision.

        Advice on real data needs the unfished value of those that are read scaled, and the units of
        the others. `fell_back` says whether the decision for `year` rested on a fallback. By
        default the scaled level of every indicator matters.
        """
        return [(name, True) for name in self.uses]

    # What the rule is made of.

    @property
    def located_parts(self) -> LocatedRules:
        """This rule and those inside it at any depth, each with the keys that lead to it."""
        return (((), self),)

    @property
    def parts(self) -> tuple["Rule", ...]:
        """This rule and those inside it at any depth."""
        return tuple(part for _, part in self.located_parts)

    def keys_naming(self, amount: str) -> list[str]:
        """Return the keys that are set to a named amount, or to a multiple of it."""
        return [key for key, v in vars(self).items() if amount in (v, getattr(v, "of", None))]

    # Checks against the rest of the scenario.

    def check_can_lead(self) -> None:
        """Refuse a rule that only makes sense as a later step of a sequence."""

    def check_control(self, control: Control) -> None:
        """Refuse a control that does not suit the rule, or an amount that it names."""
        if control not in self.controls:
            raise Invalid(f"this rule can control only: {', '.join(self.controls)}", "control")
        for key in self.keys_naming("recent_catch") if control != "catch" else ():
            raise Invalid("'recent_catch' needs 'control: catch'", key)

    def check_years(self, first: int, history: int, total: int) -> None:
        """Refuse years outside a calendar of `total` years from `first`, `history` of them past."""

    def check_observation(self, index_of: Mapping[str, object], absolute: bool) -> None:
        """Refuse observations that cannot inform this rule, leaving aside those inside it.

        `index_of` says what each index measures, such as 'ssb'. `absolute` says whether indicators
        are seen in their own units.
        """

    def warnings(self, context: RuleContext) -> Iterator[Check]:
        """Yield checks of the rule's own settings, for those that are valid but likely a slip."""
        yield from ()
