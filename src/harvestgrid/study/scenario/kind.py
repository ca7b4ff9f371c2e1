"""What the pipeline needs to know of a kind of scenario."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, Protocol

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.years import Years

# The sections that are no part of an operating model.
MANAGEMENT = ("assumed", "observation", "rule")


class LoopScenario(Protocol):
    """What the scenario of every closed loop has."""

    @property
    def years(self) -> Years:
        """Its calendar."""

    @property
    def axes(self) -> tuple[tuple[str, tuple[str, ...]], ...]:
        """The labels along any further dimensions of its results, such as fleet."""

    @property
    def size(self) -> float:
        """The cost of one year, over that of a plain age-structured stock."""

    def check(self) -> None:
        """Raise `Invalid`, with a path from its section, where the sections do not fit together."""

    def check_observable(self, indicators: tuple[str, ...]) -> None:
        """Raise `Invalid` for an indicator that it cannot give."""


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of scenario. All the cells of a study are of one kind."""

    name: str
    words: str
    """For messages, as in 'this is a trial'."""
    marker: tuple[str, ...]
    """A scenario is of the first kind whose path it has a value at."""
    scenario: type[Section]
    """Its fields are the sections. It is a `LoopScenario`, unless this is a trial."""
    simulator: str
    """'module:function', like `simulate` below. It is imported late, since kernels load slowly."""

    @cached_property
    def forms(self) -> dict[str, Any]:
        """Each section's type. In this order, sorted cells that share a model stand together."""
        fields = self.scenario.model_fields
        last = [name for name in MANAGEMENT if name in fields]
        first = sorted(fields.keys() - last, key=lambda name: (name != "stock", name))
        return {name: fields[name].rebuild_annotation() for name in (*first, *last)}

    def start(self, scenario: Any, streams: Streams, indicators: Collection[str] = ()) -> Any:
        """A closed loop at its first year. Its simulator's module has this as `start`."""
        module = self.simulator.partition(":")[0]
        return resolve_name(f"{module}:start")(scenario, streams, indicators)

    def simulate(
        self, scenario: Any, streams: Streams, indicators: Collection[str] = ()
    ) -> dict[str, Floats]:
        """A closed loop's yearly variables and constants, or a trial's outputs."""
        return resolve_name(self.simulator)(scenario, streams, indicators)
