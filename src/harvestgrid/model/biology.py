"""A stock and its selectivity as arrays over replicates and ages."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import get_args

import numpy as np

from harvestgrid.arrays import Floats, Integers, dense
from harvestgrid.model.changes import Changing
from harvestgrid.model.curves import Curve
from harvestgrid.model.fleet import Gears
from harvestgrid.model.growth import LengthWeight
from harvestgrid.model.recruitment import StockRecruit
from harvestgrid.model.stock import Stock
from harvestgrid.parameters.numbers import Draws, Number

# A pulse never takes a greater share of any age than this.
MOST_TAKEN = 0.99


@dataclass(frozen=True, eq=False)
class Biology:
    """Schedules are (n, ages) and single parameters (n,). Rates are per year."""

    first_age: int
    plus_group: bool
    pulse: bool
    curve: type[StockRecruit]
    natural_mortality: Floats
    fleet_selectivity: Floats
    """(n, fleets, ages)"""
    mix: Floats
    """Each fleet's share of F at the reference points, (n, fleets)."""
    weight: Floats
    spawning_weight: Floats
    catch_weight: Floats
    spawning_time: Floats
    steepness: Floats
    selection_age: Floats
    """(n, fleets)"""
    maturity_age: Floats
    length: Floats | None
    """In the catch, as is `length_sd`."""
    length_sd: Floats | None
    length_weight: Floats | None
    """(n, 2): a and b of weight = a length^b."""

    @cached_property
    def selectivity(self) -> Floats:
        """Of all fleets in their mix."""
        return (self.fleet_selectivity * self.mix[:, :, None]).sum(axis=1)

    @cached_property
    def half_survival(self) -> Floats:
        """exp(-M / 2)"""
        return np.exp(-self.natural_mortality / 2)

    def fished_by(self, time: Floats) -> Floats:
        """The share of the year's fishing mortality that has acted by `time`."""
        return (time > 0.5).astype(float) if self.pulse else time

    @cached_property
    def _arrays(self) -> dict[str, Floats]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    @property
    def size(self) -> int:
        """n: the number of replicates, or 1 if they are all alike."""
        return max(len(array) for array in self._arrays.values())

    def take(self, rows: Integers) -> "Biology":
        """The biology of some replicates."""
        varying = {name: array[rows] for name, array in self._arrays.items() if len(array) > 1}
        return replace(self, **varying) if varying else self  # type: ignore[arg-type]


def _life_history_multipliers(stock: Stock, draw: Draws) -> tuple[Floats, Floats] | None:
    """The multipliers of M and of k, each (n, 1)."""
    joint = stock.correlated_life_history
    if joint is None:
        return None
    if draw.streams is None:  # The median stock, whose ages are rounded as a replicate's are.
        return np.ones((1, 1)), np.ones((1, 1))
    z = draw.streams.normal("life_history", joint.stream or "", range(2))
    sd, rho = np.sqrt(draw.column(joint.log_variance)), draw.column(joint.correlation)
    z_mortality, z_growth = z[:, :1], rho * z[:, :1] + np.sqrt(1 - rho**2) * z[:, 1:]
    return np.exp(sd * z_mortality), np.exp(sd * z_growth)


def _weight_at(length: Floats, length_weight: Floats) -> Floats:
    # Not **, whose shortcuts for a lone exponent round differently.
    with np.errstate(divide="ignore"):
        return length_weight[:, :1] * np.exp(length_weight[:, 1:] * np.log(length))


def draw_biology(
    stock: Stock, gears: Gears, draw: Draws, times: Mapping[Changing, Floats] | None = None
) -> Biology:
    """Draw every distribution, and evaluate every curve at age.

    `times` (n, 1) are the multipliers of a year with changes. They move no curve's midpoint.
    """
    ages = np.arange(stock.ages.first, stock.ages.last + 1, dtype=float)
    one = np.ones((1, 1))
    times = times or dict.fromkeys(get_args(Changing), one)
    multipliers = _life_history_multipliers(stock, draw)
    mortality_multiplier, k_multiplier = multipliers or (one, one)

    def at_age(
        curve: Curve | tuple[Number, ...], origin: Floats | float, rate_multiplier: Floats
    ) -> tuple[Floats, Floats]:
        """The curve and its midpoint, which keeps rate x (midpoint - origin) as stated."""
        if isinstance(curve, tuple):
            values = draw.vector(curve, ages.size)
            reached = values >= values.max(axis=-1, keepdims=True) / 2
            return values, ages[reached.argmax(axis=-1)]
        midpoint = draw.column(curve.midpoint)
        if multipliers and stock.correlated_life_history:
            midpoint = origin + (midpoint - origin) / rate_multiplier
            if stock.correlated_life_history.whole_ages:
                midpoint = np.floor(midpoint + 0.5)
            midpoint = np.minimum(midpoint, ages[-1])
        return curve.shape(ages - midpoint, draw), midpoint[:, 0]

    length = length_sd = length_weight = None
    t0: Floats | float = 0.0
    if growth := stock.growth:
        t0, rate = draw.column(growth.t0), k_multiplier * times["k"]
        at_start, length = (
            growth.mean_length(ages + time, rate, draw) * times["linf"]
            for time in (0, draw.column(stock.catch_time))
        )
        length_sd = growth.spread(ages, length, draw)
    if isinstance(stock.weight, LengthWeight):
        assert length is not None
        length_weight = draw.vector((stock.weight.a, stock.weight.b), 2)
        length_weight = length_weight * np.hstack(np.broadcast_arrays(times["weight"], one))
        weight, catch_weight = (
            _weight_at(at_start, length_weight),
            _weight_at(length, length_weight),
        )
    else:
        weight = catch_weight = draw.vector(stock.weight, ages.size) * times["weight"]
    if stock.catch_weight:
        catch_weight = draw.vector(stock.catch_weight, ages.size) * times["weight"]
    maturity, maturity_age = at_age(stock.maturity, 0.0, mortality_multiplier)
    spawning_weight = maturity * weight * (ages > 0)
    joint = stock.correlated_life_history
    by_survival = joint and joint.selection_keeps == "survival"
    kept = (0.0, mortality_multiplier) if by_survival else (t0, k_multiplier)
    selected, selection_age = (
        np.stack(np.broadcast_arrays(*each), axis=1)
        for each in zip(*(at_age(curve, *kept) for curve in gears.selectivities), strict=True)
    )
    shares = draw.vector(gears.shares, len(gears.shares))

    if not (spawning_weight > 0).any(axis=-1).all():
        raise ValueError("no age spawns: maturity times weight is zero at every age")
    if not (selected * catch_weight[:, None] > 0).any(axis=-1).all():
        raise ValueError("no age yields: selectivity times catch weight is zero at every age")
    natural = draw.vector(stock.natural_mortality, ages.size) * mortality_multiplier
    return Biology(
        first_age=stock.ages.first,
        plus_group=stock.ages.plus_group,
        pulse=gears.pulse,
        curve=type(stock.recruitment),
        natural_mortality=dense(natural * times["natural_mortality"]),
        fleet_selectivity=dense(selected),
        mix=shares / shares.sum(axis=-1, keepdims=True),
        weight=weight,
        spawning_weight=dense(spawning_weight),
        catch_weight=dense(catch_weight),
        spawning_time=draw(stock.spawning_time),
        steepness=draw(stock.recruitment.steepness),
        selection_age=selection_age,
        maturity_age=maturity_age,
        length=length,
        length_sd=length_sd,
        length_weight=length_weight,
    )
