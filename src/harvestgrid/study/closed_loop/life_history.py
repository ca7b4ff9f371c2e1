"""The life history of a stock's females, as the single numbers that length-based methods take."""

import numpy as np

from harvestgrid.equations.biology import Biology
from harvestgrid.equations.growth import LengthWeight
from harvestgrid.equations.length_curves import LengthKnifeEdge, LengthLogistic
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.stock.schedules import life_history_multipliers
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.procedures.life_history import Trait

# A knife edge is taken as a logistic curve that rises over this share of its length.
_SHARPEST = 0.01


def _of_females(biology: Biology, values: Floats) -> Floats:
    """Return `values`, (n, classes), averaged over the females' growth groups; (n, ages)."""
    shares = biology.group_shares[:, : biology.groups // biology.sexes]
    by_age = biology.by_group(values)[:, : shares.shape[1]].swapaxes(1, 2)
    return np.sum(by_age * (shares / shares.sum(axis=-1, keepdims=True))[:, None], axis=-1)


def _over_groups(stock: Stock, key: str, draw: Draws) -> Floats:
    """Return the mean of the growth groups' multipliers of 'k' or 'linf', (n, 1)."""
    groups = stock.growth_groups
    if not groups or not (multipliers := getattr(groups, key)):
        return np.ones((1, 1))
    shares, each = (draw.vector(x, len(multipliers)) for x in (groups.shares, multipliers))
    return (shares * each).sum(axis=-1, keepdims=True) / shares.sum(axis=-1, keepdims=True)


def _where_reached(level: float, ogive: Floats, lengths: Floats) -> Floats:
    """Return the length, (n,), at which an ogive first reaches `level` of its highest value."""
    ogive, lengths = np.broadcast_arrays(ogive / ogive.max(axis=-1, keepdims=True), lengths)
    rows, above = np.arange(len(ogive)), (ogive >= level).argmax(axis=-1)
    below = np.maximum(above - 1, 0)
    rise = np.maximum(ogive[rows, above] - ogive[rows, below], 1e-100)
    step = lengths[rows, above] - lengths[rows, below]
    return lengths[rows, above] - step * (ogive[rows, above] - level) / rise


def life_history_of(stock: Stock, biology: Biology, draw: Draws) -> dict[Trait, Floats]:
    """Return each trait, (n,), or NaN where the stock's description does not give it."""
    unknown, growth, curve = np.full(1, np.nan), stock.growth, stock.maturity
    by_k, maturity = (
        life_history_multipliers(stock, draw)[1],
        _of_females(biology, biology.maturity),
    )
    by_k, by_linf = by_k * _over_groups(stock, "k", draw), _over_groups(stock, "linf", draw)
    k = draw(growth.k) * by_k[:, 0] if growth and growth.k else unknown
    mortality = (_of_females(biology, biology.natural_mortality) * maturity).sum(axis=-1)
    l50 = l95 = cv = unknown
    if growth:
        ages = biology.ages[: maturity.shape[1]]
        lengths = growth.mean_length(ages, by_k, draw) * by_linf
        l50, l95 = (_where_reached(level, maturity, lengths) for level in (0.5, 0.95))
    if biology.length is not None and biology.length_sd is not None:
        squares = _of_females(biology, biology.length**2 + biology.length_sd**2)[:, -1]
        cv = np.sqrt(squares / _of_females(biology, biology.length)[:, -1] ** 2 - 1)
    if isinstance(curve, LengthLogistic):
        l50 = draw(curve.length50)
        l95 = l50 + np.log(19) / draw(curve.slope)
    elif isinstance(curve, LengthKnifeEdge) and curve.length:
        l50 = l95 = draw(curve.length)
    by_length = isinstance(stock.weight, LengthWeight) and stock.weight.b
    return {
        "linf": draw(growth.linf) * by_linf[:, 0] if growth and growth.linf else unknown,
        "linf_cv": cv,
        "k": k,
        "m_over_k": mortality / maturity.sum(axis=-1) / k,
        "l50": l50,
        "l95": np.maximum(l95, l50 * (1 + _SHARPEST)),
        "fecundity_power": draw(by_length or 3.0),
    }
