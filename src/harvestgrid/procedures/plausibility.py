"""Helpers with which a rule warns of settings that are implausible or have no effect."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from harvestgrid.foundation.parameters.numbers import Distribution, median
from harvestgrid.foundation.parameters.plausible import Implausible, Plausible

KeyPath = tuple[str | int, ...]
"""The keys and list positions that lead to a value in a scenario."""


class RuleContext(NamedTuple):
    """What a rule may know of its scenario when it checks its own settings."""

    path: KeyPath
    """Where the rule stands in the scenario."""
    decision_years: range
    """The calendar years in which advice is set."""
    scaled: bool
    """Whether indicators are seen as ratios, and not in their own units."""
    has_fallback: bool
    """Whether the study gives the whole rule a `fallback`."""


def outside(limits: Plausible, section: Any, path: KeyPath, *keys: str) -> Iterator[Implausible]:
    """Yield a warning for each of the section's `keys` that holds a number outside `limits`."""
    for key in keys:
        value = getattr(section, key, None)
        if isinstance(value, float | Distribution) and (doubt := limits.doubt(median(value))):
            yield Implausible((*path, key), doubt, median(value))
