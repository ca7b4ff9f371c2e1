"""What every trial is: settings in a study file, and a function from streams to named values.

The study's schema imports every trial, so they import kernels and SciPy late.
"""

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.variable import Variable


class SimulationTest(Section):
    """An experiment with no years, stock or rule."""

    @property
    def outputs(self) -> dict[str, Variable]:
        """What `run` gives for each replicate, by name. NaN means that there is no value."""
        raise NotImplementedError

    @property
    def seconds(self) -> float:
        """Rough CPU time of one replicate."""
        raise NotImplementedError

    def run(self, streams: Streams) -> dict[str, Floats]:
        """Each output, (R,) or (1,)."""
        raise NotImplementedError
