"""How a result is declared. Those of the closed loops are listed in store/variables.py."""

from typing import NamedTuple


class Variable(NamedTuple):
    """What a result means: one of a closed loop, a measure, or a trial's output."""

    long_name: str
    units: str = "1"
    axes: tuple[str, ...] = ()
    """Its dimensions after the replicate and the year, such as fleet and area."""
    estimates: str | None = None
    """For a trial's estimate, the output that holds the true value."""

    @property
    def attributes(self) -> dict[str, str]:
        """As a cube holds them."""
        return {"long_name": self.long_name, "units": self.units}
