"""Drawing a stock's biology and its unfished recruitment, R0."""

import numpy as np

from harvestgrid.equations.reference_points import ReferencePoints, with_catch_shares
from harvestgrid.equations.stock_recruit import Conditioned, SizedByCatch
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.fleets.settings import Gears
from harvestgrid.operating_model.stock.schedules import draw_biology
from harvestgrid.operating_model.stock.settings import Stock


def _r0_for_catch(per_unit_r0: ReferencePoints, r0: SizedByCatch, draw: Draws) -> Floats:
    f = per_unit_r0.reference(r0.at).f
    equilibrium = per_unit_r0.equilibrium(f)
    if not equilibrium.recruits.all():
        raise ValueError(f"no R0 gives a lasting catch at {r0.at}: the stock crashes there")
    if r0.catch is not None:
        return draw(r0.catch) / equilibrium.catch
    assert r0.catch_numbers is not None
    catch_rate = equilibrium.per_recruit.catch_rate.sum(-1)
    return draw(r0.catch_numbers) / (equilibrium.recruits * f * catch_rate)


def _draw_stock(stock: Stock, gears: Gears, draw: Draws) -> ReferencePoints:
    biology, r0 = draw_biology(stock, gears, draw), stock.recruitment.r0
    if gears.shares_are_of_catch:
        biology = with_catch_shares(biology, biology.mix)
    if not isinstance(r0, SizedByCatch | Conditioned):
        return ReferencePoints(biology, draw(r0))
    per_unit_r0 = ReferencePoints(biology, np.ones(1))
    if isinstance(r0, Conditioned):
        return per_unit_r0
    sized = per_unit_r0.sized(_r0_for_catch(per_unit_r0, r0, draw))
    sized.sized_at = r0.at
    return sized


def draw_stock(stock: Stock, gears: Gears, draw: Draws, cache: ModelCache) -> ReferencePoints:
    """Draw the biology and R0. A stock that is yet to be conditioned has an R0 of 1."""
    return cache.get("stock", (stock, gears, draw), lambda: _draw_stock(stock, gears, draw))
