"""The kind of scenario that holds a simulation test of estimators, under the key `trial`."""

from collections.abc import Collection
from typing import Annotated

from harvestgrid.extensions.simulation_tests.base import SimulationTest
from harvestgrid.foundation.arrays import Floats, dense
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.foundation.registry import Family
from harvestgrid.study.scenario.kind import ScenarioKind, YearlessScenario
from harvestgrid.study.variable import Variable

SIMULATION_TESTS = Family("simulation_tests", SimulationTest)


class SimulationTestScenario(YearlessScenario):
    """A simulation test of estimators, in place of a closed loop."""

    trial: Annotated[SimulationTest, SIMULATION_TESTS]
    """The estimators, and the known values that their data are simulated from."""

    @property
    def outputs(self) -> dict[str, Variable]:
        return self.trial.outputs

    @property
    def replicate_seconds(self) -> float:
        return self.trial.seconds


def simulate(
    scenario: SimulationTestScenario, streams: Streams, indicators: Collection[str] = ()
) -> dict[str, Floats]:
    """Run the simulation test, and return each output with shape (replicates,)."""
    found = scenario.trial.run(streams)
    return {name: dense(found[name], (len(streams),)) for name in scenario.outputs}


SIMULATION_TEST = ScenarioKind(
    name="trial",
    words="a simulation test",
    marker=("trial",),
    scenario=SimulationTestScenario,
    simulator="harvestgrid.extensions.simulation_tests.scenarios:simulate",
)
