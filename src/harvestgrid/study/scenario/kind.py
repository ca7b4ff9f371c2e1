"""The base classes of scenarios, and the declaration of a kind of scenario.

To add a kind, subclass `ClosedLoopScenario` or `YearlessScenario`, and create a `ScenarioKind`
at the top level of the module `scenarios` of a registered package.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, Self

from pydantic import model_validator

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.plausible import Check
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.years import Years
from harvestgrid.study.variable import Variable

# The sections that are not part of the operating model.
MANAGEMENT = ("assumed", "observation", "rule")

Axes = tuple[tuple[str, tuple[str, ...]], ...]
"""Dimensions of the results beyond replicate and year, such as fleet, each with its labels."""

# Each function takes those sections of a scenario, and the variables and indicators recorded.
SettingChecks = Mapping[
    tuple[str, ...], Callable[[Any, Collection[str], tuple[str, ...]], Iterable[Check]]
]


class ClosedLoopScenario(Section):
    """A scenario in which a rule manages a stock through time. It must have a `rule` section."""

    years: Years
    """The calendar."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check()
        return self

    @property
    def axes(self) -> Axes:
        """The further dimensions of the results."""
        return ()

    @property
    def size(self) -> float:
        """The cost of one year, relative to an age-structured stock with no seasons or areas."""
        return 1.0

    @property
    def conditioning_inputs(self) -> str | None:
        """All that conditioning depends on, as JSON, or None if the stock is not conditioned."""
        return None

    def samples_sizes(self, indicators: tuple[str, ...]) -> bool:
        """Return whether recording `indicators` draws size samples that `size` does not count."""
        return False

    def check(self) -> None:
        """Raise `Invalid`, with the path of the key, if the sections do not fit together."""

    def check_observable(self, indicators: tuple[str, ...]) -> None:
        """Raise `Invalid` for an indicator that this scenario cannot give."""

    def check_recordable(self, names: tuple[str, ...]) -> None:
        """Raise `Invalid` for a yearly variable of its kind that this scenario lacks."""


class YearlessScenario(Section):
    """A scenario with no years and no rule, whose outputs have one value for each replicate."""

    @property
    def outputs(self) -> Mapping[str, Variable]:
        """The meaning of each output, by name."""
        raise NotImplementedError

    @property
    def replicate_seconds(self) -> float:
        """The rough CPU time of one replicate."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class ScenarioKind:
    """All that the pipeline knows about a kind of scenario. A study's cells are of one kind."""

    name: str
    """The name by which provenance.json and analyses refer to it."""
    words: str
    """A phrase for messages, as in 'this is a stock by length'."""
    marker: tuple[str, ...]
    """The path of the key whose presence shows that a scenario is of this kind."""
    scenario: type[ClosedLoopScenario] | type[YearlessScenario]
    """The class whose fields are the scenario's sections."""
    simulator: str
    """The 'module:function' behind `simulate`. It is imported late, as kernels load slowly."""
    yearly: Mapping[str, Variable] = field(default_factory=dict)
    """The yearly variables that it gives beyond those of every closed loop."""
    record_groups: Mapping[str, Collection[str]] = field(default_factory=dict)
    """Names for sets of those variables, which a study may list under `record`."""
    setting_checks: SettingChecks = field(default_factory=dict)
    """The functions that find doubtful settings, by the sections that each reads."""
    assumed_overlays_truth: bool = False
    """Whether `assumed` gives only the keys that differ from the true `stock` and `fleets`."""

    @property
    def is_closed_loop(self) -> bool:
        """Whether scenarios of this kind have years and a rule."""
        return issubclass(self.scenario, ClosedLoopScenario)

    @cached_property
    def section_types(self) -> dict[str, Any]:
        """The type of each section, ordered so that sorted cells group by operating model."""
        fields = self.scenario.model_fields
        last = [name for name in MANAGEMENT if name in fields]
        first = sorted(fields.keys() - last, key=lambda name: (name != "stock", name))
        return {name: fields[name].rebuild_annotation() for name in (*first, *last)}

    def start(self, scenario: Any, streams: Streams, indicators: Collection[str] = ()) -> Any:
        """Return a closed loop at its first year, from `start` in the simulator's module."""
        module = self.simulator.partition(":")[0]
        return resolve_name(f"{module}:start")(scenario, streams, indicators)

    def simulate(
        self,
        scenario: Any,
        streams: Streams,
        indicators: Collection[str] = (),
        cache: ModelCache | None = None,
    ) -> dict[str, Floats]:
        """Return yearly variables, (replicates, years, ...), and other values, (replicates,).

        Closed loops that are given the same `cache` share a history where they can.
        """
        shared = (cache,) if self.is_closed_loop else ()
        return resolve_name(self.simulator)(scenario, streams, indicators, *shared)
