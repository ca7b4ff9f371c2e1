"""Every kind of trial in this package, and the scenario that holds one."""

from collections.abc import Collection
from typing import Annotated

from harvestgrid.extensions.simulation_tests.base import SimulationTest
from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.registry import Family

SIMULATION_TESTS = Family("simulation_tests", SimulationTest)


class SimulationTestScenario(Section):
    """A trial of estimators, in place of a closed loop."""

    trial: Annotated[SimulationTest, SIMULATION_TESTS]
    """The estimators, and the known values that their data are simulated from."""


def simulate(
    scenario: SimulationTestScenario, streams: Streams, indicators: Collection[str] = ()
) -> dict[str, Floats]:
    """The trial's outputs, (R,)."""
    found = scenario.trial.run(streams)
    return {name: dense(found[name], (len(streams),)) for name in scenario.trial.outputs}
