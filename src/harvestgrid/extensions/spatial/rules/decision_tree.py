"""The four-level decision tree of Basson & Dowling (2008, Appendix 1): a reconstruction.

The questions and their values are those of Table A1.1. The scale of the slope to target is a
choice made here, and the branches are data.
"""

from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, StrictBool, model_validator

from harvestgrid.equations.indicators import IndicatorName, indicator
from harvestgrid.foundation.arrays import Floats, Integers, positive
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import AtEquilibrium, Trigger
from harvestgrid.foundation.parameters.numbers import NonNegative, Positive, Share
from harvestgrid.foundation.parameters.plausible import YEAR_COUNT
from harvestgrid.foundation.parameters.section import Count, PositiveCount, Section
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.signals import check_window, linear_slope

_Trend = Literal["falling", "stable", "rising"]
_Side = Literal["below", "above"]
# The questions of levels 2 to 4, with their answers in the order of the table of cuts.
_ANSWERS: dict[str, tuple[Any, ...]] = {
    "trend": get_args(_Trend),
    "old": get_args(_Side),
    "proportion_old": get_args(_Side),
    "recruits_high": (False, True),
    "recruits_declining": (False, True),
}
_CASES = [dict(zip(_ANSWERS, answers, strict=True)) for answers in product(*_ANSWERS.values())]
_KEYS = [
    f"{question}: " + ", ".join(f"{str(each).lower()} ({i})" for i, each in enumerate(answers))
    for question, answers in _ANSWERS.items()
]
_ROLES = ("prime", "old", "proportion_old", "recruits")


class Branch(Section):
    """Some answers, and the cuts that follow. A question that is left out takes any answer."""

    trend: _Trend | None = None
    """The trend of the prime CPUE."""
    old: _Side | None = None
    """The CPUE of old fish, against its trigger."""
    proportion_old: _Side | None = None
    """The proportion of old fish, against its trigger."""
    recruits_high: StrictBool | None = None
    """Whether `recruits` is above `high_recruitment`."""
    recruits_declining: StrictBool | None = None
    """Whether `recruits` falls faster than `declining_recruitment`."""
    cuts: Count
    """How many times the rule's `cut` is made."""

    def takes(self, case: Mapping[str, Any]) -> bool:
        """Return whether these answers lead to this branch."""
        return all(getattr(self, question) in (None, case[question]) for question in _ANSWERS)


@lru_cache(maxsize=64)
def _table_of_cuts(branches: tuple[Branch, ...]) -> Integers:
    """Return the number of cuts for every set of answers, with one axis for each question."""
    cuts = [next(branch.cuts for branch in branches if branch.takes(case)) for case in _CASES]
    return np.reshape(cuts, [len(each) for each in _ANSWERS.values()])


class DecisionTree(Rule):
    """Advice = previous (1 + gain S) (1 - cut)^n, where the branch that applies gives n.

    S = (the slope of the prime CPUE - the slope that would take it to its target) / target
    """

    kind: Literal["decision_tree"]
    prime: IndicatorName = "cpue_prime"
    """The CPUE that is steered to `target`."""
    old: IndicatorName = "cpue_big"
    """The CPUE of old fish."""
    proportion_old: IndicatorName = "proportion_big"
    """The proportion of old fish."""
    recruits: IndicatorName = "cpue_small"
    """The CPUE of recruits."""
    years: Annotated[PositiveCount, Field(ge=2)] = 5
    """The number of yearly values in a slope, and in the mean that it is compared with."""
    target: Trigger = "msy"
    """The level that `prime` is steered to."""
    years_to_target: Annotated[Positive, YEAR_COUNT] = 5.0
    """The years in which `prime` should reach its target."""
    gain: NonNegative = 1.2
    """Multiplies the slope to target, S."""
    stable_within: Share = 0.05
    """`prime` is stable while its slope is within this share of its mean."""
    trigger: Trigger = "spr40"
    """The level that `old` and `proportion_old` are compared with."""
    high_recruitment: Share = 0.7
    """`recruits` is high above this share of its unfished value."""
    declining_recruitment: Share = 0.1
    """`recruits` is declining if it falls by more than this share of its mean a year."""
    cut: Share = 0.1
    """One cut, as a share of the advice."""
    branches: dict[str, Branch]
    """The branches, by names of your own. Every set of answers must lead to exactly one."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for role in _ROLES:
            if indicator(getattr(self, role)).direction < 0:
                raise Invalid("this needs an indicator that falls with fishing", role)
        if self.target == 0:
            raise Invalid("the target must be above 0", "target")
        for case in _CASES:
            names = [name for name, branch in self.branches.items() if branch.takes(case)]
            if len(names) == 1:
                continue
            words = ", ".join(f"{key}: {str(answer).lower()}" for key, answer in case.items())
            if not names:
                raise Invalid(f"no branch takes the case {{{words}}}", "branches")
            raise Invalid(f"{names[0]!r} also takes the case {{{words}}}", "branches", names[1])
        return self

    @property
    def uses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(getattr(self, role) for role in _ROLES))

    def check_years(self, first: int, history: int, total: int) -> None:
        check_window(self.years, total)

    def _trend(self, name: str, data: Information) -> tuple[Floats, Floats]:
        """Return an indicator's slope and mean over the newest years."""
        last = data.last_seen(name)
        mean = data.mean(name, last - self.years + 1, last)
        return linear_slope(data.series(name, self.years)), mean

    def _answers(self, slope: Floats, mean: Floats, data: Information) -> Floats:
        """Return each answer's place in `_ANSWERS`, (questions, R); NaN where there is none."""
        value, trigger = data.assumed.value, data.assumed.trigger
        band = value(self.stable_within) * mean
        old, proportion_old = (
            indicator(name).light(data.latest(name), trigger(name, self.trigger))
            for name in (self.old, self.proportion_old)
        )
        high = value(self.high_recruitment) * trigger(self.recruits, AtEquilibrium(at=0.0))
        recruit_slope, recruit_mean = self._trend(self.recruits, data)
        return np.stack(
            [
                np.heaviside(slope + band, 1) + np.heaviside(slope - band, 0),
                old,
                proportion_old,
                np.heaviside(data.latest(self.recruits) - high, 0),
                np.heaviside(-recruit_slope - value(self.declining_recruitment) * recruit_mean, 0),
            ]
        )

    def _cuts(self, answers: Floats) -> Floats:
        """Return the number of cuts that the answers lead to, (R,)."""
        table = _table_of_cuts(tuple(self.branches.values()))
        cuts_found = table[tuple(np.nan_to_num(answers).astype(int))]
        return np.where(np.isnan(answers).any(axis=0), np.nan, cuts_found)

    def unconstrained_advice(self, data: Information) -> Floats:
        value, target = data.assumed.value, data.assumed.trigger(self.prime, self.target)
        slope, mean = self._trend(self.prime, data)
        needed = (target - data.latest(self.prime)) / value(self.years_to_target)
        to_target = (slope - needed) / positive(target)
        data.show(f"{self.prime}: slope", slope)
        data.show("slope to target, S", to_target)
        answers = self._answers(slope, mean, data)
        for label, answer in zip(_KEYS, answers, strict=True):
            data.show(label, answer)
        cuts = self._cuts(answers)
        data.show("cuts", cuts)
        kept = np.where(np.isnan(cuts), np.nan, (1 - value(self.cut)) ** cuts)
        return data.previous * np.maximum(1 + value(self.gain) * to_target, 0) * kept
