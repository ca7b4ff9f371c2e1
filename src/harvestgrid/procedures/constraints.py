"""The constraints of a management procedure, which act on what its harvest control rule gives.

Each constraint takes advice of shape (R,) and returns it constrained. `ConstraintKeys` holds the
keys with which a study sets them, and lists them in the order in which they apply.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Protocol, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.levels import Amount, MultipleOfAmount, amount_form
from harvestgrid.foundation.parameters.numbers import Distribution, Number, Positive, Share, ends
from harvestgrid.foundation.parameters.plausible import PROPORTION_BOUND
from harvestgrid.foundation.parameters.section import Section, choose
from harvestgrid.procedures.information import Information, note_negative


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
class ChangeCap:
    """Limit the change from the advice in force to a `share` of it, up or down."""

    share: Number

    def apply(self, advice: Floats, data: Information) -> Floats:
        previous = data.previous
        room = data.assumed.value(self.share) * previous
        capped = np.clip(advice, previous - room, previous + room)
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


class ConstraintKeys(Section):
    """The keys with which every rule sets its constraints."""

    fallback: Annotated[Number | str | MultipleOfAmount, choose(_fallback_form)] = "previous"
    """The advice where the rule gives no number: an amount, or 'error' to stop the run."""
    smoothing: Share = 0.0
    """Advice = smoothing x the advice in force + (1 - smoothing) x what the rule gives."""
    max_change: Annotated[Positive, PROPORTION_BOUND] | None = None
    """The largest change at one decision, as a share of the advice in force."""
    min: Amount = 0.0
    """The lowest advice, as an amount of the control. It is applied last."""
    max: Amount | None = None
    """The highest advice, as an amount of the control. It is applied last."""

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
        if self.max_change is not None:
            steps.append(ChangeCap(self.max_change))
        return [*steps, Bounds(self.min, self.max)]

    def within_bounds(self, advice: Floats, data: Information) -> Floats:
        """Apply `min` and `max` alone, as for the first advice or for a rule inside another."""
        return Bounds(self.min, self.max).apply(advice, data)
