"""Rules that set several controls of a recreational fishery at once, and what they are given."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Protocol, cast

import numpy as np
from pydantic import AfterValidator

from harvestgrid.extensions.recreational.f_status import Assessment
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.controls import CONTROLS, ControlName, Controls, checked
from harvestgrid.foundation.registry import Family
from harvestgrid.procedures.base import Rule
from harvestgrid.procedures.catalogue import RULES, with_its_control
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.sources import Control
from harvestgrid.procedures.user_data import detached

ControlValues = Mapping[str, Floats]
"""The values of some controls, each (R,) or (1,)."""
# The controls in which a reference F stands for an amount.
_AS_F = ("f", "effort", "catch", "quota")


def checked_controls(controls: ControlValues, advised: str, replicates: int) -> ControlValues:
    """Return controls that are set beside the `advised` one, refusing any that is out of range."""
    if advised == "f" and "effort" in controls:
        raise ValueError("the rule's control is 'f', which sets effort too")
    return {name: checked(name, value, replicates) for name, value in controls.items()}


@detached.register
def _detached_assessment(value: Assessment) -> Assessment:
    """Give a user's function a real `Assessment`, whose public values are copies."""
    copied = copy.copy(value)
    vars(copied).update({k: detached(v) for k, v in vars(value).items() if k[0] != "_"})
    return copied


class Surveyed(Protocol):
    """What is known of a recreational fishery. `seen` is the number of years of data."""

    @property
    def controls(self) -> ControlValues: ...
    @property
    def lengths(self) -> Floats: ...
    def age_sample(self, seen: int) -> Floats: ...
    def length_sample(self, seen: int) -> Floats: ...
    def assess(self, seen: int) -> Assessment: ...


@dataclass(frozen=True)
class Evidence(Information):
    """`Information`, with the controls in force, the newest samples and their assessment.

    A rule is given this in a recreational fishery on a length-structured stock.

    Examples
    --------
    >>> import harvestgrid as hg
    >>> where = {"species": "dhufish", "sigma": 0.3, "rule": "no_change"}
    >>> simulation = hg.start("recreational-rules", where, replicates=2)
    >>> simulation.pause()
    True
    >>> data = simulation.information
    >>> data.controls["bag_limit"].shape
    (2,)
    """

    @property
    def _survey(self) -> Surveyed:
        return cast(Surveyed, self._observed)

    @property
    def _years_sampled(self) -> int:
        return self.last_seen("ages") - self.first_year + 1

    @property
    def controls(self) -> ControlValues:
        """All the controls in force, each (R,). A limit that is not set is infinite."""
        values = self._survey.controls
        return {name: np.broadcast_to(values[name], self.previous.shape) for name in values}

    @property
    def age_sample(self) -> Floats:
        """The fish sampled at each of `assumed.ages`, over the pooled years; (R, ages)."""
        return self._survey.age_sample(self._years_sampled)

    @property
    def lengths(self) -> Floats:
        """The middle of each length class."""
        return self._survey.lengths

    @property
    def length_sample(self) -> Floats:
        """The fish sampled in each length class, over the pooled years; (R, lengths)."""
        return self._survey.length_sample(self._years_sampled)

    def assess(self) -> Assessment:
        """Assess `age_sample` with the catch curve that the scenario's `assessment` specifies.

        Returns
        -------
        Assessment
            Each replicate's total mortality `z`, its standard error `se`, the fishing mortality
            `f`, and the `chances` that F is above its target and its limit.

        Examples
        --------
        This continues the example of `Evidence`.

        >>> assessment = data.assess()
        >>> bool((assessment.f < assessment.z).all())
        True
        """
        found = self._survey.assess(self._years_sampled)
        self.show("catch curve: Z", found.z)
        self.show("catch curve: F", found.f)
        self.show("target F", found.target)
        self.show("chance that F is above its target", found.chances.above_target)
        self.show("chance that F is above its limit", found.chances.above_limit)
        return found


class Regulator(Rule):
    """A rule that can set several controls. One is its advice, and has the usual constraints."""

    controls: ClassVar[tuple[Any, ...]] = ("f", *CONTROLS)

    control: Literal["f"] | ControlName = "effort"  # type: ignore[assignment]
    """The control that counts as the advice. 'f' is effort, in units of F."""
    set: Controls = Controls()
    """Controls to set at every decision, unless the rule sets them. Any other stays as it is."""

    def check_control(self, control: Control) -> None:
        super().check_control(control)
        for key, amount in vars(self).items() if control not in _AS_F else ():
            name = None if key == "kind" else getattr(amount, "of", amount)
            if isinstance(name, str) and (name == "msy" or name.startswith("f_")):
                raise Invalid(f"{name!r} is no amount of {control}: give a number", key)
        self.check_package(self.set, "set")

    def check_package(self, package: Controls, *path: str | int) -> None:
        """Refuse controls that this rule's advice could not hold."""
        if self.control == "f" and package.effort is not None:
            raise Invalid("to set this, use 'control: effort'", *path, "effort")
        if getattr(package, self.control, None) == "none":
            message = "this is the rule's 'control', so it must be a number"
            raise Invalid(message, *path, self.control)

    def wanted_controls(self, data: Evidence) -> ControlValues:
        """Return the controls that the rule sets, with NaN where the data give no value."""
        raise NotImplementedError

    def unconstrained_advice(self, data: Information) -> Floats:
        wanted = {
            **self.set.specified(data.assumed.value),
            **self.wanted_controls(cast(Evidence, data)),
        }
        advice = wanted.pop(self.control, data.previous)
        if self.control == "f" and "effort" in wanted:
            raise ValueError("to set effort, give the rule 'control: effort'")
        data.memory[Regulator] = wanted
        return advice

    def other_controls(self, advice: Floats, data: Information) -> tuple[ControlValues, Floats]:
        """Return the controls that go with the advice, and 1 where any of them had no value.

        A control without a value stays as it is.
        """
        if self.control in CONTROLS:
            checked(self.control, advice, len(data.previous))
        held = self.set.specified(data.assumed.value)
        held.pop(self.control, None)
        in_force, failed = cast(Evidence, data).controls, np.zeros(data.previous.shape, bool)
        others = {}
        for name, values in data.memory.pop(Regulator, held).items():
            missing = np.broadcast_to(np.isnan(values), failed.shape)
            if self.fallback == "error" and missing.any():
                raise ValueError(f"{name} is not a number")
            others[name] = np.where(missing, in_force[name], values) if missing.any() else values
            failed |= missing
        return others, failed.astype(float)


RECREATIONAL_RULES = Family("regulators", Regulator, extends=RULES)
AnyRecreationalRule = Annotated[Rule, RECREATIONAL_RULES, AfterValidator(with_its_control)]
