"""Every kind of trial in this package, and the scenario that holds one."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated

from harvestgrid.extensions.simulation_tests.base import SimulationTest
from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.parameters.section import Section, one_of
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.registry import discover

if TYPE_CHECKING:  # A type checker cannot know the union.
    TRIALS = SimulationTest
else:
    TRIALS = discover("harvestgrid.extensions.simulation_tests", SimulationTest)


class SimulationTestScenario(Section):
    """A trial of estimators, in place of a closed loop."""

    trial: Annotated[TRIALS, one_of(TRIALS)]
    """The estimators, and the known values that their data are simulated from."""


def simulate(
    scenario: SimulationTestScenario, streams: Streams, indicators: Collection[str] = ()
) -> dict[str, Floats]:
    """The trial's outputs, (R,)."""
    found = scenario.trial.run(streams)
    return {name: dense(found[name], (len(streams),)) for name in scenario.trial.outputs}
