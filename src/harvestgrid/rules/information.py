"""All that a rule is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from harvestgrid.arrays import Floats, read_only
from harvestgrid.errors import unknown
from harvestgrid.parameters.levels import Level, Trigger
from harvestgrid.parameters.numbers import Number
from harvestgrid.randomness.streams import Streams


class Assumptions(Protocol):
    """What the manager believes about the stock. Each answer is (n,)."""

    def value(self, number: Number) -> Floats:
        """A number, or each replicate's draw from a distribution."""

    def f(self, level: Level) -> Floats:
        """A level of F, such as 0.1 or 'f_spr40'."""

    def trigger(self, indicator: str, trigger: Trigger) -> Floats:
        """A level of an indicator, such as 0.8 or 'spr40', on the scale of its series."""


@dataclass(frozen=True)
class Information:
    """What a manager knows when setting one year's advice, for all replicates at once."""

    year: int
    """The year being set, counted from 1."""
    first_decision: bool
    previous: Floats
    """The advice in force, (R,). In a sequence, what the step before gave."""
    advice: Floats
    """All earlier advice, the history's nominal F included, (R, year - 1)."""
    catch: Floats
    """Catch in weight up to the data lag, (R, year - lag)."""
    assumed: Assumptions
    memory: dict[Any, Any]
    """Kept from one decision to the next, as for an estimator's warm start."""
    _indicators: tuple[str, ...]
    _read: Callable[[str, slice], Floats]
    _streams: Streams

    def series(self, indicator: str, years: int | None = None) -> Floats:
        """An indicator, scaled, up to the data lag: all of it or its last `years`; (R, years)."""
        if indicator not in self._indicators:
            message = unknown("indicator", indicator, self._indicators)
            raise LookupError(f"{message} (a rule gets only the indicators that it lists)")
        seen = self.catch.shape[1]
        start = 0 if years is None else max(seen - years, 0)
        return read_only(self._read(indicator, slice(start, seen)))

    def latest(self, indicator: str) -> Floats:
        """The newest value of an indicator, (R,); NaN where that year has none."""
        return self.series(indicator, 1)[:, 0]

    def uniform(self, name: str = "") -> Floats:
        """Uniform numbers (R,), fixed by the seed, `name`, the replicate and the year."""
        return self._streams.uniform("rule_uniform", name, range(self.year, self.year + 1))[:, 0]

    def normal(self, name: str = "") -> Floats:
        """Standard normal numbers (R,), fixed by the seed, `name`, the replicate and the year."""
        return self._streams.normal("rule_normal", name, range(self.year, self.year + 1))[:, 0]
