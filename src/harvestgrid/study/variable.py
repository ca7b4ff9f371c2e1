"""The declaration of a stored variable."""

from typing import NamedTuple


class Variable(NamedTuple):
    """The meaning of a yearly variable, a constant, a measure or an output."""

    long_name: str
    units: str = "1"
    axes: tuple[str, ...] = ()
    """Its dimensions after the replicate and the year, such as fleet and area."""
    estimates: str | None = None
    """If it is an estimate in a simulation test, the output that holds the true value."""

    @property
    def attributes(self) -> dict[str, str]:
        """The attributes of the variable in a cube."""
        return {"long_name": self.long_name, "units": self.units}
