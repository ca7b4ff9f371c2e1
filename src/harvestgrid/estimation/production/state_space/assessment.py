"""The result of a state-space fit to one real stock. Importing it loads no compiled code."""

from dataclasses import dataclass

from harvestgrid.estimation.production.intervals import ProductionAssessment, ProfileEstimate
from harvestgrid.foundation.arrays import Floats


@dataclass(frozen=True)
class StateSpaceAssessment(ProductionAssessment):
    """A state-space model fitted to one stock. Its `estimates` include `process_sigma`."""

    observation_sigma: list[ProfileEstimate]
    """One for each index."""
    initial_sigma: float
    process_errors: Floats
    """The error in the log of the starting biomass of each catch year but the first."""
    led_by_prior: tuple[str, ...]
    """Those among r, K and the initial depletion that keep over half their prior's variance."""
