"""Every kind of trial in this package, and the scenario that holds one."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Annotated

from harvestgrid.arrays import Floats, dense
from harvestgrid.parameters.discovery import discover
from harvestgrid.parameters.section import Section, one_of
from harvestgrid.randomness.streams import Streams
from harvestgrid.simulation.trials.base import Trial

if TYPE_CHECKING:  # A type checker cannot know the union.
    TRIALS = Trial
else:
    TRIALS = discover("harvestgrid.simulation.trials", Trial)


class TrialScenario(Section):
    """A trial of estimators, in place of a closed loop."""

    trial: Annotated[TRIALS, one_of(TRIALS)]
    """The estimators, and the known values that their data are simulated from."""


def simulate(
    scenario: TrialScenario, streams: Streams, indicators: Collection[str] = ()
) -> dict[str, Floats]:
    """The trial's outputs, (R,)."""
    found = scenario.trial.run(streams)
    return {name: dense(found[name], (len(streams),)) for name in scenario.trial.outputs}
