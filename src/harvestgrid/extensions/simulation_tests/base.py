"""The base class of simulation tests.

Validating a study imports every simulation test, so they import kernels and SciPy late.
"""

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.section import Section
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.variable import Variable


class SimulationTest(Section):
    """An experiment that tests estimators on simulated data, with no years or rule."""

    @property
    def outputs(self) -> dict[str, Variable]:
        """The meaning of each value that `run` returns, by name."""
        raise NotImplementedError

    @property
    def seconds(self) -> float:
        """The rough CPU time of one replicate."""
        raise NotImplementedError

    def run(self, streams: Streams) -> dict[str, Floats]:
        """Return each output, with shape (replicates,) or (1,). NaN means no value."""
        raise NotImplementedError
