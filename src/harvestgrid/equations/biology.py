"""A stock and its selectivity as arrays over replicates and classes.

A class is one age, counted in seasons, of one group. A group is one growth group of one sex.
Classes run through the ages of each group in turn, females first.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from harvestgrid.equations.stock_recruit import StockRecruit
from harvestgrid.foundation.arrays import Floats, Integers, dense

# The largest share of any class that a pulse fishery can take.
MAX_HARVEST_RATE = 0.99


@dataclass(frozen=True, eq=False)
class Biology:
    """Life history and selectivity. Schedules are (n, classes), and rates are per year."""

    first_age: int
    plus_group: bool
    pulse: bool
    stock_recruit: StockRecruit
    sexes: int
    group_shares: Floats
    """Each group's share of the recruits, (n, groups)."""
    season_shares: tuple[float, ...]
    """Each season's share of the recruits."""
    natural_mortality: Floats
    fleet_selectivity: Floats
    """The fish killed per unit of F, (n, fleets, classes)."""
    fleet_kept: Floats | None
    """The share of those that is landed, where it is not all."""
    mix: Floats
    """Each fleet's share of F at the reference points, (n, fleets)."""
    weight: Floats
    maturity: Floats
    spawning_weight: Floats
    catch_weight: Floats
    fleet_weight: Floats | None
    """Replaces `catch_weight` if any fleet has its own, (n, fleets, classes)."""
    initial_ratio: Floats | None
    """The first year's numbers over the unfished ones, where they differ."""
    spawning_time: Floats
    selection_age: Floats
    """The age at 50% selection, (n, fleets)."""
    maturity_age: Floats
    length: Floats | None
    """The mean length in the catch. `length_sd` is its standard deviation."""
    length_sd: Floats | None
    length_weight: Floats | None
    """(n, sexes, 2): a and b of weight = a length^b."""

    @property
    def seasons(self) -> int:
        """The number of time steps in a year."""
        return len(self.season_shares)

    @property
    def groups(self) -> int:
        """The number of sexes times the number of growth groups."""
        return self.group_shares.shape[1]

    @cached_property
    def ages(self) -> Floats:
        """The age of each class, in years; (classes,)."""
        steps = np.arange(self.weight.shape[1] // self.groups)
        return np.tile(self.first_age + steps / self.seasons, self.groups)

    def by_group(self, values: Floats) -> Floats:
        """Return a view of `values`, (..., classes), as (..., groups, ages)."""
        return values.reshape(*values.shape[:-1], self.groups, -1)

    def by_year_of_age(self, values: Floats) -> Floats:
        """Sum `values`, (..., classes), by whole year of age and over all groups."""
        if self.groups == self.seasons == 1:
            return values
        split = values.reshape(*values.shape[:-1], self.groups, -1, self.seasons).swapaxes(-2, -3)
        return dense(split).reshape(*split.shape[:-2], -1).sum(axis=-1)

    @cached_property
    def fleet_landed(self) -> Floats:
        """The share of F that is landed as catch, (n, fleets, classes)."""
        kept = self.fleet_kept
        return self.fleet_selectivity if kept is None else dense(self.fleet_selectivity * kept)

    @cached_property
    def catch_weights(self) -> Floats:
        """The weight of one landed fish, (fleets or 1, n, classes)."""
        own = self.fleet_weight
        return self.catch_weight[None] if own is None else dense(own.swapaxes(0, 1))

    def weight_caught_by(self, fleet: int) -> Floats:
        """Return the weight of one fish landed by `fleet`, (n, classes)."""
        return self.catch_weight if self.fleet_weight is None else self.catch_weights[fleet]

    @cached_property
    def mean_catch_weight(self) -> Floats:
        """The weight of one landed fish, averaged over the fleets at their shares of F."""
        if self.fleet_weight is None:
            return self.catch_weight
        weighed = (self.fleet_landed * self.mix[:, :, None] * self.fleet_weight).sum(axis=1)
        fished = self.landed > 0
        return np.where(fished, weighed / np.where(fished, self.landed, 1), self.catch_weight)

    @cached_property
    def landed_weight(self) -> Floats:
        """The weight landed per fish present and unit of F, (fleets, n, classes)."""
        return dense(self.fleet_landed.swapaxes(0, 1) * self.catch_weights)

    @cached_property
    def fleet_yield(self) -> Floats:
        """The weight landed for each fish killed, (n, fleets, classes)."""
        kept = np.ones((1, self.mix.shape[1], 1)) if self.fleet_kept is None else self.fleet_kept
        return dense(self.catch_weights.swapaxes(0, 1) * kept)

    @cached_property
    def landed(self) -> Floats:
        """The share of F that is landed, with the fleets at their shares of F."""
        return (self.fleet_landed * self.mix[:, :, None]).sum(axis=1)

    @cached_property
    def selectivity(self) -> Floats:
        """The selectivity of all fleets together, at their shares of F."""
        return (self.fleet_selectivity * self.mix[:, :, None]).sum(axis=1)

    @cached_property
    def half_survival(self) -> Floats:
        """The survival from natural mortality over half a time step."""
        return np.exp(-self.natural_mortality / (2 * self.seasons))

    def fished_by(self, time: Floats) -> Floats:
        """Return the share of the year's fishing mortality that has acted by `time`."""
        return (time > 0.5).astype(float) if self.pulse else time

    @cached_property
    def _arrays(self) -> dict[str, Floats]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    @property
    def size(self) -> int:
        """The number of replicates, or 1 if they are all alike."""
        return max(self.stock_recruit.size, *map(len, self._arrays.values()))

    def take(self, rows: Integers) -> "Biology":
        """Return the biology of some replicates."""
        varying: dict[str, Any] = {
            k: each[rows] for k, each in self._arrays.items() if len(each) > 1
        }
        if self.stock_recruit.size > 1:
            varying["stock_recruit"] = self.stock_recruit.take(rows)
        return replace(self, **varying) if varying else self
