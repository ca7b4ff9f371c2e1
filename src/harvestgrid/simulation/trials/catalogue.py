"""Every kind of trial, and the scenario that holds one."""

from collections.abc import Collection

from harvestgrid.arrays import Floats, dense
from harvestgrid.parameters.section import Section
from harvestgrid.randomness.streams import Streams
from harvestgrid.simulation.trials.catch_curves import CatchCurveTrial


class TrialScenario(Section):
    """A trial of estimators, in place of a closed loop."""

    trial: CatchCurveTrial


def simulate(
    scenario: TrialScenario, streams: Streams, indicators: Collection[str] = ()
) -> dict[str, Floats]:
    """The trial's outputs, (R,)."""
    found = scenario.trial.run(streams)
    return {name: dense(found[name], (len(streams),)) for name in scenario.trial.outputs}
