"""The rules for a recreational fishery.

Fisher (2012) mentions two decision rules on F and prints neither. The two here are our own.
"""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.extensions.recreational.several_controls import ControlValues, Evidence, Regulator
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid, unknown
from harvestgrid.foundation.parameters.controls import CONTROLS, ControlName, Controls
from harvestgrid.foundation.parameters.numbers import Number, Positive, Range, Share, ends
from harvestgrid.foundation.parameters.section import PositiveCount
from harvestgrid.procedures.rules.custom import Custom
from harvestgrid.procedures.sources import Control


class FixedControls(Regulator):
    """Hold the controls that are listed under `set`. Any other stays as it is."""

    kind: Literal["fixed"]

    def wanted_controls(self, data: Evidence) -> ControlValues:
        return {}


class FRatio(Regulator):
    """Advice = previous x (target F / estimated F)^gain

    With `control: closed_months`, it is the open months that are multiplied. Any other control
    needs a `max`: falling recruitment looks like a low F, so the advice can rise without end.
    """

    controls: ClassVar[tuple[Any, ...]] = (
        *("f", "effort", "catch", "quota"),
        *("bag_limit", "boat_limit", "closed_months"),
    )

    kind: Literal["f_ratio"]
    gain: Positive = 1.0
    """The power of the ratio. Set it below 1 for a catch curve that takes many years to show a
    change in F."""
    max_ratio: Annotated[Number, Range(1)] = 2.0
    """Caps target / estimate, since the estimate can be zero or less."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if getattr(self.set, self.control, None) is not None:
            raise Invalid("the rule sets this, since it is the 'control'", "set", self.control)
        return self

    @property
    def reads_ages(self) -> bool:
        return True

    def check_control(self, control: Control) -> None:
        super().check_control(control)
        if self.max is None and self.control != "closed_months":
            raise Invalid(
                f"'max' is missing: give the highest {control} to allow. Falling recruitment looks "
                "like a low F, so without one this rule can raise its advice without end"
            )

    def wanted_controls(self, data: Evidence) -> ControlValues:
        found, value = data.assess(), data.assumed.value
        if not (found.target > 0).all():
            raise ValueError("assessment.target must be above 0")
        ratio = found.target / np.maximum(found.f, found.target / value(self.max_ratio))
        data.show("target F / estimated F", ratio)
        times = np.exp(value(self.gain) * np.log(ratio))
        if self.control == "closed_months":
            return {self.control: 12 - (12 - data.previous) * times}
        return {self.control: data.previous * times}


class FLadder(Regulator):
    """Packages of controls, from lenient to strict, climbed by the chance that F is too high.

    The foot of the ladder is the controls that the rule starts with, and `set` laid over them.
    A control that a rung does not name is as on the rung below.
    """

    kind: Literal["f_ladder"]
    rungs: Annotated[tuple[Controls, ...], Field(min_length=1, max_length=100)]
    """The packages above the foot, from lenient to strict."""
    tighten_above: Share = 0.5
    """Go up one rung if the chance that F exceeds its target is above this."""
    rungs_past_limit: PositiveCount = 2
    """Go up this many if the chance that F exceeds its limit is too."""
    relax_below: Share = 0.1
    """Go down one if the chance that F exceeds its target is below this."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if ends(self.relax_below)[1] > ends(self.tighten_above)[0]:
            raise Invalid("this is above 'tighten_above'", "relax_below")
        return self

    @property
    def reads_ages(self) -> bool:
        return True

    def check_control(self, control: Control) -> None:
        super().check_control(control)
        for index, rung in enumerate(self.rungs):
            self.check_package(rung, "rungs", index)

    def _packages(self, data: Evidence) -> dict[str, Floats]:
        """Return the advice and each control that the ladder moves, by rung; (rungs + 1, R)."""
        value, rows = data.assumed.value, data.previous.shape
        packages = [{**data.controls, self.control: data.previous, **self.set.specified(value)}]
        moved: dict[str, None] = {self.control: None}
        for rung in self.rungs:
            packages.append(packages[-1] | rung.specified(value))
            moved |= dict.fromkeys(rung.specified(value))
        return {n: np.array([np.broadcast_to(each[n], rows) for each in packages]) for n in moved}

    def wanted_controls(self, data: Evidence) -> ControlValues:
        if FLadder not in data.memory:
            data.memory[FLadder] = self._packages(data), np.zeros(data.previous.shape, int)
        packages, rung = data.memory[FLadder]
        chances, value = data.assess().chances, data.assumed.value
        step = np.select(
            [
                chances.above_limit > value(self.tighten_above),
                chances.above_target > value(self.tighten_above),
                chances.above_target < value(self.relax_below),
            ],
            [self.rungs_past_limit, 1, -1],
        )
        rung[:] = np.clip(rung + step, 0, len(self.rungs))
        data.show("rung", rung)
        chosen = {name: values[rung, np.arange(len(rung))] for name, values in packages.items()}
        unknown_f = np.isnan(chances.above_target)
        return chosen | {self.control: np.where(unknown_f, np.nan, chosen[self.control])}


class CustomControls(Regulator, Custom):
    """function(data, **parameters) returns the advice, or a dict of controls."""

    control: Literal["f"] | ControlName = "f"  # type: ignore[assignment]
    """The control that counts as the advice."""

    def wanted_controls(self, data: Evidence) -> ControlValues:
        returned = self.call(data)
        if hasattr(returned, "keys") and not set(CONTROLS).isdisjoint(returned.keys()):
            returned = dict(returned)  # A pandas Series of controls is not advice by replicate.
        if not isinstance(returned, dict):
            return {self.control: self.numbers(returned, data)}
        for name in returned:
            if name not in (*CONTROLS, self.control):
                raise ValueError(f"{self.function}(): {unknown('control', name, CONTROLS)}")
        return {
            name: self.numbers(values, data, None if name == self.control else name)
            for name, values in returned.items()
        }
