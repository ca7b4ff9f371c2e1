"""What every trial is: settings in a study file, and a function from streams to named values.

The study's schema imports every trial, so they import kernels and SciPy late.
"""

from typing import NamedTuple

from harvestgrid.arrays import Floats
from harvestgrid.parameters.section import Section
from harvestgrid.randomness.streams import Streams


class Output(NamedTuple):
    """One value that a trial gives for each replicate. NaN means that there is none."""

    long_name: str
    units: str = "1"
    estimates: str | None = None
    """The output that holds the true value, if this is an estimate."""


class Trial(Section):
    """An experiment with no years, stock or rule."""

    @property
    def outputs(self) -> dict[str, Output]:
        """What `run` gives, by name."""
        raise NotImplementedError

    @property
    def seconds(self) -> float:
        """Rough CPU time of one replicate."""
        raise NotImplementedError

    def run(self, streams: Streams) -> dict[str, Floats]:
        """Each output, (R,) or (1,)."""
        raise NotImplementedError
