"""What an operating model, or a real fishery, supplies to a procedure's `Information`.

In shapes, R is the number of replicates, and n is R or 1 where all replicates share a value.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.levels import Level, Trigger
from harvestgrid.foundation.parameters.numbers import Number

if TYPE_CHECKING:
    from harvestgrid.equations.reference_points import ReferencePoints

Control = Literal["f", "effort", "catch"]


class Assumptions(Protocol):
    """The biology that the manager assumes. Each value is (n,) unless it says otherwise."""

    def value(self, number: Number) -> Floats:
        """Return a number, or each replicate's draw from a distribution."""

    def f(self, level: Level) -> Floats:
        """Return a level of F, such as 0.1 or 'f_spr40'."""

    def trigger(self, indicator: str, trigger: Trigger) -> Floats:
        """Return a level of an indicator, such as 0.8 or 'spr40', on the scale of its series."""

    def at_equilibrium(self, f: Floats, control: Control) -> Floats:
        """Return the F, effort or catch of the stock at equilibrium under `f`."""

    def catch_per_spawner(self, f: Floats) -> Floats:
        """Return the catch over the spawning biomass at equilibrium under `f`."""

    @property
    def managed_share(self) -> Floats:
        """The managed fleets' share of a catch that is worked out for the whole stock."""

    @property
    def ages(self) -> Floats:
        """The age of each age class in years, (ages,)."""

    @property
    def catch_weight(self) -> Floats:
        """The mean weight of one fish in the catch, (n, ages)."""


class Truth(Protocol):
    """The true stock, for rules that are labelled as perfect-information references."""

    def f(self, level: Level) -> Floats:
        """Return a level of F, by the true biology of the year being set."""

    def creep(self) -> Floats:
        """Return the ratio of realised to nominal F in the year being set."""

    def catch_at(self, f: Floats) -> Floats:
        """Return the catch that `f` would take in the year being set."""


class TrueState(NamedTuple):
    """An age-structured stock as it truly was, up to the end of some year."""

    stock: "ReferencePoints"
    """With that year's biology."""
    survivors: Floats
    """The numbers at the start of the next year, without its recruits; (R, classes)."""
    ssb: Floats
    """(R, years), as are the recruits."""
    recruits: Floats
    fleet_f: Floats
    """(R, years, fleets)"""
    catch_shares: Floats
    """The shares in which the fleets split a catch limit in every year, (n, fleets)."""


class TruthByAge(Protocol):
    """What an estimator may read of a true age-structured stock, beyond `Truth`."""

    def state(self, years: int) -> TrueState:
        """Return the stock after its first `years`."""


class Observed(Protocol):
    """The data of all years so far. `Information` cuts them at the lags."""

    def delay(self, name: str) -> int: ...
    def indicator(self, name: str, years: slice) -> Floats: ...
    def scaled(self, name: str, years: slice) -> Floats: ...
    def catch_at_age(self, years: slice) -> Floats: ...


class ObservedCompositions(Protocol):
    """What the data of an age-structured stock have beyond `Observed`."""

    def composition(self, name: str, years: slice) -> Floats: ...
    def sample_size(self, name: str, years: slice) -> Floats: ...
    def classes(self, name: str) -> tuple[float, ...]: ...


@dataclass(frozen=True)
class FleetRecords:
    """The logbooks of every fleet, managed or not."""

    names: tuple[str, ...]
    managed: tuple[str, ...]
    """The fleets that the advice applies to."""
    catch: Floats
    """The catch in weight, (R, years, fleets)."""
    effort: Floats
    """Nominal effort, which includes implementation error but not creep; (R, years, fleets)."""
