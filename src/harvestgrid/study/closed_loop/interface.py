"""What the closed loop needs of a simulated stock, its fishery and its data."""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable

from harvestgrid.foundation.arrays import Floats
from harvestgrid.procedures.information import Assumptions, FleetRecords, Observed, Truth


class OperatingModel(Protocol):
    """Lives through years counted from 0, for all replicates at once."""

    @property
    def assumed(self) -> Assumptions:
        """What the manager believes."""

    @property
    def observed(self) -> Observed:
        """The data gathered so far."""

    @property
    def truth(self) -> Truth:
        """For a perfect-information reference."""

    @property
    def catch(self) -> Floats:
        """Of the managed fleets, in weight, (R, years); filled in as the years pass."""

    @property
    def fleets(self) -> FleetRecords | None:
        """Each fleet's catch and effort, likewise."""

    def repeat_history(self, year: int) -> Floats:
        """Fish as was done that year, and return that in the units of the advice, (R,)."""

    def follow(self, year: int, advice: Floats) -> None:
        """Fish for a year under `advice` (R,)."""

    def results(self) -> dict[str, Floats]:
        """Yearly variables (R, years, ...), and constants (R,)."""


@runtime_checkable
class Regulated(Protocol):
    """A world that has further controls, beside the one that the advice sets."""

    def regulate(self, controls: Mapping[str, Floats]) -> None:
        """Put these in force, each (n,), until they are set again."""
