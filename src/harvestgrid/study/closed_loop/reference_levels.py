"""Levels of F and indicator triggers, looked up by name for a stock of any structure."""

from collections.abc import Callable

import numpy as np

from harvestgrid.foundation.arrays import Booleans, Floats, positive, read_only
from harvestgrid.foundation.parameters.levels import (
    AtEquilibrium,
    Level,
    ReferenceF,
    Trigger,
    f_at,
    named_trigger,
)
from harvestgrid.foundation.parameters.numbers import Draws, Number


class ReferenceLevels:
    """The part of a rule's `Assumptions` that all kinds of stock share. Results are (n,)."""

    def __init__(self, draw: Draws, reference: Callable[[str], ReferenceF], scaled: bool) -> None:
        """If indicators are `scaled`, so are the triggers that are found at an equilibrium."""
        self._draw, self._reference, self._scaled = draw, reference, scaled
        self._levels: dict[Level, Floats] = {}
        self._triggers: dict[tuple[str, Trigger], Floats] = {}
        self.bounded: Booleans = np.zeros(1, bool)
        """Whether any reference F used so far lies at the bound of its search."""

    def value(self, number: Number) -> Floats:
        """Return a number, or each replicate's draw from a distribution."""
        return self.f(number)

    def f(self, level: Level) -> Floats:
        """Return the F of a level: a number, a reference point or a multiple of one."""
        if (known := self._levels.get(level)) is not None:
            return known
        return self._levels.setdefault(level, read_only(self.f_by(self._reference, level)))

    def f_by(self, reference: Callable[[str], ReferenceF], level: Level) -> Floats:
        """Return the F of a level under other reference points, such as a later year's."""
        found = f_at(level, self._draw, reference)
        self.bounded = self.bounded | found.bounded
        return found.f

    def expected(self, indicator: str, at: AtEquilibrium) -> Floats:
        """Return an indicator's expected value at an equilibrium, in its own units."""
        raise NotImplementedError

    def unfished(self, indicator: str) -> Floats:
        """Return an indicator's expected value without fishing."""
        return self.expected(indicator, AtEquilibrium(at=0.0))

    def trigger(self, indicator: str, trigger: Trigger) -> Floats:
        """Return a trigger: a number as given, or the indicator's value at an equilibrium."""
        if (known := self._triggers.get((indicator, trigger))) is not None:
            return known
        at = named_trigger(trigger) if isinstance(trigger, str) else trigger
        if not isinstance(at, AtEquilibrium):
            return self.value(at)
        level = self.expected(indicator, at)
        if self._scaled:
            level = level / positive(self.unfished(indicator))
        return self._triggers.setdefault((indicator, trigger), read_only(level))
