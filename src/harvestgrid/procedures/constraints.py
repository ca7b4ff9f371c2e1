"""The constraints of a management procedure, which act on what its harvest control rule gives.

Each constraint takes advice of shape (R,) and returns it constrained. `ConstraintKeys` holds the
keys with which a study sets them, and lists them in the order in which they apply.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Protocol, Self

import numpy as np
from pydantic import StrictBool, model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Amount, MultipleOfAmount, amount_form
from harvestgrid.foundation.parameters.numbers import (
    Distribution,
    NonNegative,
    Number,
    Positive,
    Share,
    ends,
    is_distribution,
)
from harvestgrid.foundation.parameters.plausible import PROPORTION_BOUND
from harvestgrid.foundation.parameters.section import Section, choose
from harvestgrid.procedures.banking import BankingAndBorrowing
from harvestgrid.procedures.information import BELOW_TRIGGER, Information, note_negative


class Constraint(Protocol):
    """One step between the harvest control rule and the final advice."""

    def apply(self, advice: Floats, data: Information) -> Floats:
        """Return the constrained advice, in the units of the control."""


@dataclass(slots=True)
class Fallback:
    """Replace advice that is not a number by `amount`, or raise an error if that is 'error'.

    Each replacement is counted, and so is advice that is then below zero.
    """

    amount: Amount

    def apply(self, advice: Floats, data: Information) -> Floats:
        failed = ~np.isfinite(advice)
        if self.amount != "error":
            # Looked up even if none failed, or flagging it as bounded would depend on the batch.
            fallback = data.level(self.amount)
            if failed.any():
                advice = np.where(failed, fallback, advice)
                data.note_fallback(failed)
                data.show("after the fallback", advice)
        elif failed.any():
            replicate = data.replicates[failed.argmax()]
            raise ValueError(f"the advice is not a number in replicate {replicate}")
        note_negative(advice < 0, data)
        return advice


@dataclass(slots=True)
class Smoothing:
    """Advice = weight x the advice in force + (1 - weight) x the new advice."""

    weight: Number

    def apply(self, advice: Floats, data: Information) -> Floats:
        advice = data.previous + (1 - data.assumed.value(self.weight)) * (advice - data.previous)
        data.show("after smoothing", advice)
        return advice


@dataclass(slots=True)
class SmallestChange:
    """Keep the advice in force where the change would be less than a `share` of it."""

    share: Number

    def apply(self, advice: Floats, data: Information) -> Floats:
        small = abs(advice - data.previous) < data.assumed.value(self.share) * data.previous
        advice = np.where(small, data.previous, advice)
        data.show("after the smallest change", advice)
        return advice


@dataclass(slots=True)
class ChangeCap:
    """Limit a rise to the share `up` of the advice in force, and a cut to the share `down`."""

    up: Number | None
    down: Number | None
    lifted_below_trigger: bool = False

    def apply(self, advice: Floats, data: Information) -> Floats:
        previous, capped = data.previous, advice
        if self.down is not None:
            capped = np.maximum(capped, previous - data.assumed.value(self.down) * previous)
        if self.up is not None:
            capped = np.minimum(capped, previous + data.assumed.value(self.up) * previous)
        if self.lifted_below_trigger:
            lifted = data.memory.get(BELOW_TRIGGER, False)
            data.show("cap lifted below the trigger (1) or not (0)", np.where(lifted, 1.0, 0.0))
            capped = np.where(lifted, advice, capped)
        # A share of zero is zero, which would keep a closed fishery closed for ever.
        advice = np.where(previous > 0, capped, advice)
        data.show("after the cap on change", advice)
        return advice


@dataclass(slots=True)
class Bounds:
    """Keep the advice from `lowest` to `highest`. Advice that is NaN stays so."""

    lowest: Amount
    highest: Amount | None

    def apply(self, advice: Floats, data: Information) -> Floats:
        lowest = data.level(self.lowest)
        if self.lowest != 0:
            data.show("lower bound", lowest)
        if self.highest is None:
            return np.maximum(advice, lowest)
        highest = data.level(self.highest)
        data.show("upper bound", highest)
        if (lowest > highest).any():
            raise ValueError("the rule's 'min' is above its 'max'")
        return np.minimum(np.maximum(advice, lowest), highest)


_Error = Literal["error"]


def _fallback_form(value: Any) -> Any:
    return _Error if value == "error" else amount_form(value)


class Caps(Section):
    """Separate caps on a rise and on a cut, each a share of the advice in force."""

    up: Annotated[NonNegative, PROPORTION_BOUND] | None = None
    """The largest rise at one decision. Default: no cap."""
    down: Share | None = None
    """The largest cut at one decision. Default: no cap."""
    lifted_below_trigger: StrictBool = False
    """Whether neither cap applies where the rule finds the stock below its trigger."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.up is None and self.down is None:
            raise Invalid("give 'up', 'down' or both")
        return self


def cap_form(value: Any) -> Any:
    """Return the type as which to validate `max_change`, judging by how it is written."""
    return Caps if isinstance(value, dict) and not is_distribution(value) else Positive


class ConstraintKeys(Section):
    """The keys with which every rule sets its constraints."""

    fallback: Annotated[Number | str | MultipleOfAmount, choose(_fallback_form)] = "previous"
    """The advice where the rule gives no number: an amount, or 'error' to stop the run."""
    smoothing: Share = 0.0
    """Advice = smoothing x the advice in force + (1 - smoothing) x what the rule gives."""
    min_change: Share = 0.0
    """A change of less than this share of the advice in force leaves that advice as it is."""
    max_change: Annotated[Number | Caps, choose(cap_form), PROPORTION_BOUND] | None = None
    """The largest change at one decision, as a share of the advice in force, or {up, down}."""
    min: Amount = 0.0
    """The lowest advice, as an amount of the control. It is applied last."""
    max: Amount | None = None
    """The highest advice, as an amount of the control. It is applied last."""
    banking_and_borrowing: BankingAndBorrowing | None = None
    """How the fleets move part of a catch limit between years. The advice is not changed."""

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        low, high = self.min, self.max
        numbers = isinstance(low, float | Distribution) and isinstance(high, float | Distribution)
        if numbers and ends(low)[0] > ends(high)[1]:  # type: ignore[arg-type]
            raise Invalid("'min' is above 'max'", "min")
        return self

    def constraints(self) -> list[Constraint]:
        """Return the constraints in the order in which they apply."""
        steps: list[Constraint] = [Fallback(self.fallback)]
        if self.smoothing != 0:
            steps.append(Smoothing(self.smoothing))
        if self.min_change != 0:
            steps.append(SmallestChange(self.min_change))
        if isinstance(cap := self.max_change, Caps):
            steps.append(ChangeCap(cap.up, cap.down, cap.lifted_below_trigger))
        elif cap is not None:
            steps.append(ChangeCap(cap, cap))
        return [*steps, Bounds(self.min, self.max)]

    def within_bounds(self, advice: Floats, data: Information) -> Floats:
        """Apply `min` and `max` alone, as for the first advice or for a rule inside another."""
        return Bounds(self.min, self.max).apply(advice, data)
