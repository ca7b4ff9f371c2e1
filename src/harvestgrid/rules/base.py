"""What every rule has: a control law of its own, and timing and constraints in common."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import model_validator

from harvestgrid.arrays import Floats
from harvestgrid.errors import Invalid
from harvestgrid.parameters.levels import Level, Multiple, level_form
from harvestgrid.parameters.numbers import Distribution, Number, Positive, ends
from harvestgrid.parameters.section import Count, PositiveCount, Section, choose
from harvestgrid.rules.information import Assumptions, Information

_Action = Literal["previous", "error"]


def _fallback_form(value: Any) -> Any:
    action = isinstance(value, str) and not value.startswith("f_")
    return _Action if action else level_form(value)


class Rule(Section):
    """A harvest rule. Its law is followed by the fallback, the change cap, then the bounds."""

    control: Literal["f"] = "f"
    """What the advice sets: nominal fishing mortality, per year."""
    lag: Count = 1
    """Advice for year t uses data up to year t - lag."""
    interval: PositiveCount = 1
    """Years between decisions. The advice stands in between."""
    min: Level = 0.0
    max: Level | None = None
    max_change: Positive | None = None
    """The largest change at one decision, as a share of the advice in force."""
    fallback: Annotated[Number | str | Multiple, choose(_fallback_form)] = "previous"
    """Where the law gives no number: keep the 'previous' advice, take a level, or 'error'."""

    @model_validator(mode="after")
    def _check_constraints(self) -> Self:
        if self.lag == 0:
            raise Invalid("the shortest lag is 1: last year's data set this year's advice", "lag")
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
    def parts(self) -> tuple["Rule", ...]:
        """This rule, and any that it is made of."""
        return (self,)

    def check_can_lead(self) -> None:
        """Refuse a rule that only makes sense as a later step of a sequence."""

    def law(self, data: Information) -> Floats:
        """The advice before constraints, (R,) or (1,); NaN where the data do not give one."""
        raise NotImplementedError

    def within_bounds(self, advice: Floats, assumed: Assumptions) -> Floats:
        """Clip to `min` and `max`, keeping NaN."""
        lowest = assumed.f(self.min)
        if self.max is None:
            return np.maximum(advice, lowest)
        highest = assumed.f(self.max)
        if (lowest > highest).any():
            raise ValueError("the rule's 'min' is above its 'max'")
        return np.minimum(np.maximum(advice, lowest), highest)

    def advise(self, data: Information) -> tuple[Floats, Floats]:
        """The constrained advice (R,), and 1 where it rests on the fallback (R,)."""
        advice = np.broadcast_to(self.law(data), data.previous.shape)
        failed = ~np.isfinite(advice)
        if self.fallback != "error":
            # Looked up even if none failed, or flagging it as bounded would depend on the batch.
            instead = (
                data.previous if self.fallback == "previous" else data.assumed.f(self.fallback)
            )
            advice = np.where(failed, instead, advice)
        elif failed.any():
            replicate = data._streams.replicates[failed.argmax()]
            raise ValueError(f"the advice is not a number in replicate {replicate}")
        if self.max_change is not None:
            room = data.assumed.value(self.max_change) * data.previous
            capped = np.clip(advice, data.previous - room, data.previous + room)
            # A share of nothing is nothing, which would keep a closed fishery closed for ever.
            advice = np.where(data.previous > 0, capped, advice)
        return self.within_bounds(advice, data.assumed), failed.astype(float)
