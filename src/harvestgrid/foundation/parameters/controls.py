"""The management controls of a recreational fishery, as a study gives them and as arrays."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, get_args

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import unknown
from harvestgrid.foundation.parameters.numbers import NonNegative, Number, Range, Share
from harvestgrid.foundation.parameters.plausible import MULTIPLIER
from harvestgrid.foundation.parameters.section import Count, Section, choose

ControlName = Literal[
    "effort",
    "catch",
    "quota",
    "bag_limit",
    "boat_limit",
    "minimum_length",
    "closed_months",
    "closed_area",
]
CONTROLS: tuple[str, ...] = get_args(ControlName)
# Those for which True cannot mean 1, as it can for an area that is closed.
AMOUNTS = ("f", "catch", "quota", "minimum_length")
# Each control where it restricts nothing. An infinite limit is no limit.
UNRESTRICTED = {
    "effort": 1.0,
    **dict.fromkeys(("catch", "quota", "bag_limit", "boat_limit"), math.inf),
    **dict.fromkeys(("minimum_length", "closed_months", "closed_area"), 0.0),
}
_HIGHEST = {"closed_months": 12.0, "closed_area": 1.0}
_Lifted = Literal["none"]


def _or_lifted(form: Any) -> Any:
    return choose(lambda value: _Lifted if isinstance(value, str) else form)


_Fish = Annotated[int | _Lifted, _or_lifted(Count)]
_Limit = Annotated[Number | _Lifted, _or_lifted(NonNegative)]


class EquilibriumControls(Section):
    """The controls that can be in force at an equilibrium. 'none' lifts a limit."""

    bag_limit: _Fish | None = None
    """Fish that one fisher may keep on a trip."""
    boat_limit: _Fish | None = None
    """Fish that a whole party may keep."""
    minimum_length: NonNegative | None = None
    """The shortest fish that may be kept."""
    closed_months: Annotated[Number, Range(0, 12)] | None = None
    """The length of a yearly closed season, in months."""
    closed_area: Share | None = None
    """The share of the stock's area that is closed."""

    def specified(self, draw: Callable[[Number], Floats]) -> dict[str, Floats]:
        """Return the value of each control that is given, (n,)."""
        return {
            name: np.array([math.inf]) if value == "none" else draw(value)
            for name, value in vars(self).items()
            if value is not None
        }


class Controls(EquilibriumControls):
    """Any of a recreational fishery's controls. 'none' lifts a limit."""

    effort: Annotated[NonNegative, MULTIPLIER] | None = None
    """Effort as a multiple of the history's: 0.7 is a cut of 30%."""
    quota: _Limit | None = None
    """The most fish landed in a year."""
    catch: _Limit | None = None
    """The most weight landed in a year."""


def checked(name: str, value: Any, replicates: int) -> Floats:
    """Check a control's value and return it as (n,). Bag and boat limits are rounded."""
    if name not in CONTROLS:
        raise ValueError(unknown("control", name, CONTROLS))
    values = np.array(value, dtype=float, ndmin=1)
    if values.shape not in ((1,), (replicates,)):
        raise ValueError(f"{name} has shape {values.shape}: give one number, or {replicates}")
    is_limit = UNRESTRICTED[name] == math.inf
    valid = (values >= 0) & (values <= _HIGHEST.get(name, math.inf))
    if not (valid := valid & (is_limit | np.isfinite(values))).all():
        allowed = Range(0, _HIGHEST.get(name, math.inf))
        raise ValueError(f"{name} is {values[~valid][0]:g}: it must be a number {allowed}")
    return np.floor(values + 0.5) if name in ("bag_limit", "boat_limit") else values
