"""A stock and its selectivity as arrays over replicates and ages."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from harvestgrid.arrays import Floats, Integers, dense
from harvestgrid.model.curves import Curve
from harvestgrid.model.growth import LengthWeight
from harvestgrid.model.recruitment import StockRecruit
from harvestgrid.model.stock import Stock
from harvestgrid.parameters.numbers import Draws, Number


@dataclass(frozen=True, eq=False)
class Biology:
    """Schedules are (n, ages) and single parameters (n,). Rates are per year."""

    first_age: int
    plus_group: bool
    curve: type[StockRecruit]
    natural_mortality: Floats
    selectivity: Floats
    spawning_weight: Floats
    catch_weight: Floats
    spawning_time: Floats
    steepness: Floats
    selection_age: Floats
    maturity_age: Floats
    length: Floats | None
    length_sd: Floats | None
    length_weight: Floats | None
    """(n, 2): a and b of weight = a length^b."""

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


def draw_biology(stock: Stock, selectivity: Curve | tuple[Number, ...], draw: Draws) -> Biology:
    """Draw every distribution, and evaluate every curve at age."""
    ages = np.arange(stock.ages.first, stock.ages.last + 1, dtype=float)
    multipliers = _life_history_multipliers(stock, draw)
    mortality_multiplier, k_multiplier = multipliers or (np.ones((1, 1)), np.ones((1, 1)))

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
    if stock.growth:
        t0 = draw.column(stock.growth.t0)
        length = stock.growth.mean_length(ages, k_multiplier, draw)
        length_sd = stock.growth.spread(ages, length, draw)
    if isinstance(stock.weight, LengthWeight):
        assert length is not None
        length_weight = draw.vector((stock.weight.a, stock.weight.b), 2)
        # Not **, whose shortcuts for a lone exponent round differently.
        with np.errstate(divide="ignore"):
            weight = length_weight[:, :1] * np.exp(length_weight[:, 1:] * np.log(length))
    else:
        weight = draw.vector(stock.weight, ages.size)
    catch_weight = draw.vector(stock.catch_weight, ages.size) if stock.catch_weight else weight
    maturity, maturity_age = at_age(stock.maturity, 0.0, mortality_multiplier)
    joint = stock.correlated_life_history
    if joint and joint.selection_keeps == "survival":
        selected, selection_age = at_age(selectivity, 0.0, mortality_multiplier)
    else:
        selected, selection_age = at_age(selectivity, t0, k_multiplier)
    spawning_weight = maturity * weight * (ages > 0)

    if not (spawning_weight > 0).any(axis=-1).all():
        raise ValueError("no age spawns: maturity times weight is zero at every age")
    if not (selected * catch_weight > 0).any(axis=-1).all():
        raise ValueError("no age yields: selectivity times catch weight is zero at every age")
    return Biology(
        first_age=stock.ages.first,
        plus_group=stock.ages.plus_group,
        curve=type(stock.recruitment),
        natural_mortality=dense(
            draw.vector(stock.natural_mortality, ages.size) * mortality_multiplier
        ),
        selectivity=dense(selected),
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
