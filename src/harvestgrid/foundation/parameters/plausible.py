"""Annotations of a study key that lead to a warning, and never to an error.

    max_change: Annotated[Positive, PROPORTION_BOUND] | None = None
    autocorrelation: Annotated[Correlation, only_with("sigma")] = 0.0

`harvestgrid.study.grid.warnings` reads them. Pydantic ignores them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Plausible:
    """The usual range of a key's numbers. One outside it is valid, but probably a mistake."""

    high: float
    what: str
    """The words after the number in the warning, as in '20 is very large for a CV'."""
    low: float = -math.inf
    remedy: str | None = None
    """The advice in the warning. The default is to write a percentage as a proportion."""
    unlimited: float = math.inf
    """A value of at least this is taken to mean 'no bound', and draws no warning."""

    def doubt(self, value: float) -> str | None:
        """Return the warning for a value outside the range, or None for one inside it."""
        if self.low <= value <= self.high or value >= self.unlimited:
            return None
        remedy = self.remedy or f"For {value:g}%, write {value / 100:g}"
        return f"{value:g} is {self.what}. {remedy}"


PROPORTION = Plausible(2, "read as a proportion, where 1 is 100%", low=-1)
PROPORTION_BOUND = replace(PROPORTION, unlimited=1000)
MULTIPLIER = Plausible(20, "read as a multiplier, where 1 is 100%")
RATIO = Plausible(5, "read as a ratio, where 1 is 100%")
CV = Plausible(1, "very large for a coefficient of variation")
LOG_SD = Plausible(3, "very large for a spread on the log scale")
YEARLY_RATE = Plausible(6, "very large for an instantaneous rate per year")
YEARLY_RISE = Plausible(0.3, "read as a proportion, compounded every year", low=-0.3)
POWER = Plausible(5, "very large for an exponent")
YEAR_COUNT = Plausible(
    1799, "read as a number of years", remedy="If it is a calendar year, give a count in its place"
)


@dataclass(frozen=True)
class OnlyIf:
    """A key has an effect only if its section passes a test."""

    test: Callable[[Any], Any]
    otherwise: str
    """The words that complete 'this has no effect, since'."""


def only_with(*keys: str) -> OnlyIf:
    """Mark a key as having an effect only if one of `keys` is given and is not zero."""
    return OnlyIf(
        lambda section: any(getattr(section, key, None) for key in keys),
        f"{keys[0]!r} is zero or is not given",
    )


class Implausible(NamedTuple):
    """A warning that the value at a path of a scenario is probably a mistake."""

    path: tuple[str | int, ...]
    message: str
    value: float | None = None
    """The number that is in doubt, which a study can confirm under `intended`."""


class Effect(NamedTuple):
    """Whether a setting, at a path of a scenario, can change the results of one cell."""

    path: tuple[str | int, ...]
    possible: bool
    otherwise: str
    """The words that complete 'this has no effect, since'."""


Check = Implausible | Effect
