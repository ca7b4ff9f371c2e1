"""What the closed loop needs of an operating model: the stock, its fishery and its data."""

from collections.abc import Mapping
from typing import ClassVar, Protocol

from harvestgrid.foundation.arrays import Floats
from harvestgrid.procedures.information import Information
from harvestgrid.procedures.sources import Assumptions, FleetRecords, Observed, Truth


class OperatingModel(Protocol):
    """Simulates one year at a time, for all replicates at once. Years are counted from 0.

    `information_class` and `regulate` come from `OneControl` in a fishery with one control.
    """

    information_class: ClassVar[type[Information]]
    """The class in which a rule is given the data."""

    @property
    def assumed(self) -> Assumptions:
        """The biology that the manager assumes."""

    @property
    def observed(self) -> Observed:
        """The data gathered so far."""

    @property
    def truth(self) -> Truth:
        """The true stock, which only a perfect-information rule is given."""

    @property
    def catch(self) -> Floats:
        """The managed fleets' catch in weight, (R, years). It is filled in as the years pass."""

    @property
    def fleets(self) -> FleetRecords | None:
        """Each fleet's catch and effort, also filled in as the years pass."""

    def repeat_history(self, year: int) -> Floats:
        """Simulate a historical year, and return its fishing in the units of the advice, (R,)."""

    def follow(self, year: int, advice: Floats) -> None:
        """Simulate a projected year under `advice` (R,)."""

    def regulate(self, controls: Mapping[str, Floats]) -> None:
        """Put controls other than the advice in force, each (n,), until they are set again.

        If any is refused with a `ValueError`, none is put in force.
        """

    def results(self) -> dict[str, Floats]:
        """Return the yearly variables (R, years, ...) and the constants (R,)."""


class OneControl:
    """A base class for operating models that are managed by the advice alone."""

    information_class: ClassVar[type[Information]] = Information

    def regulate(self, controls: Mapping[str, Floats]) -> None:
        """Refuse any other control."""
        raise ValueError(
            f"this fishery has one control, the rule's, so {next(iter(controls))!r} cannot be set"
        )
