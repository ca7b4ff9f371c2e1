"""The length frequencies of the ordinary size sample, for a rule that names no composition."""

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Draws, Number, median
from harvestgrid.operating_model.observation.compositions import MOST_FISH, Composition
from harvestgrid.operating_model.observation.settings import Observation
from harvestgrid.operating_model.stock.settings import Stock

# The classes reach this multiple of the greatest mean length.
_REACH = 1.5


class _SizeSample(Composition):
    """A composition whose number of fish follows the rules of the ordinary size sample."""

    sampled_fraction: Number | None = None
    """The share of the catch that is measured, in place of a fixed number."""

    def fish_measured(self, planned: float, fish: Floats, draw: Draws) -> Floats:
        if self.sampled_fraction is None and planned == MOST_FISH:  # Sizes are all but exact.
            return np.array([planned])
        return np.minimum(np.rint(draw(self.sampled_fraction or 1.0) * fish.sum(axis=-1)), planned)


def usual_class_width(longest: float) -> float:
    """Return the greatest of 1, 2 or 5 times a power of ten that gives 40 classes to `longest`."""
    power = 10.0 ** np.floor(np.log10(longest / 40))
    return float(max(each * power for each in (1, 2, 5) if each * power <= longest / 40 * 1.000001))


def greatest_length(stock: Stock) -> float | None:
    """Return the greatest mean length of either sex, or None if the stock has no growth."""
    curves = [sex.growth for sex in stock.sexes if sex.growth]
    lengths = [median(x) for each in curves for x in each.length or (each.linf,) if x is not None]
    return max(lengths, default=None)


def check_size_sample(observation: Observation, stock: Stock, fleets: int) -> None:
    """Refuse a scenario that is not described well enough to give length frequencies."""
    if not (stock.growth and stock.growth.has_spread):
        raise Invalid("length frequencies need stock.growth, with 'length_cv' or 'length_sd'")
    if fleets > 1 and not observation.fleet:
        raise Invalid("length frequencies need observation.fleet, since there are several")


def size_sample(observation: Observation, assumed: Stock) -> Composition:
    """Return a composition of the observed fleet's catch, with the size sample's number of fish.

    Its classes follow from the assumed growth, so that they are alike in every replicate.
    """
    longest = greatest_length(assumed) or 1.0
    width = usual_class_width(longest)
    size = observation.sample_size or MOST_FISH
    if observation.sample_size or observation.sampled_fraction:
        size = min(size, observation.effective_sample_size or size)
    return _SizeSample(
        sampled_fraction=observation.sampled_fraction,
        of="lengths",
        fleet=observation.fleet,
        lengths=tuple(round(width * i, 9) for i in range(int(_REACH * longest / width) + 1)),
        sample_size=float(min(size * (1 + observation.per_sex), MOST_FISH)),
        delay=observation.delays.sizes,
    )
