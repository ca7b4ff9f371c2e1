"""Every kind of trial, and the scenario that holds one."""

from collections.abc import Collection
from typing import Annotated

from harvestgrid.arrays import Floats, dense
from harvestgrid.parameters.section import Section, choose, of_kind
from harvestgrid.randomness.streams import Streams
from harvestgrid.simulation.trials.catch_curves import CatchCurveTrial, ChangeInZTrial
from harvestgrid.simulation.trials.offshore import OffshoreTrial

TRIALS = CatchCurveTrial | ChangeInZTrial | OffshoreTrial


class TrialScenario(Section):
    """A trial of estimators, in place of a closed loop."""

    trial: Annotated[TRIALS, choose(lambda value: of_kind(TRIALS, value))]


def simulate(
    scenario: TrialScenario, streams: Streams, indicators: Collection[str] = ()
) -> dict[str, Floats]:
    """The trial's outputs, (R,)."""
    found = scenario.trial.run(streams)
    return {name: dense(found[name], (len(streams),)) for name in scenario.trial.outputs}
