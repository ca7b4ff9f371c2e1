"""Drawing a stock's biology and its unfished recruitment, R0."""

import numpy as np

from harvestgrid.equations.per_recruit import per_recruit
from harvestgrid.equations.recruitment.bootstrapped import Bootstrapped
from harvestgrid.equations.reference_points import ReferencePoints, with_catch_shares
from harvestgrid.equations.stock_recruit import Conditioned, SizedByCatch, StockRecruit
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.foundation.parameters.section import Span
from harvestgrid.operating_model.cache import ModelCache
from harvestgrid.operating_model.fleets.settings import Gears
from harvestgrid.operating_model.stock.recruitment import Bootstrap
from harvestgrid.operating_model.stock.schedules import draw_biology
from harvestgrid.operating_model.stock.settings import Stock
from harvestgrid.operating_model.stock.tables import Resampled, tables_in
from harvestgrid.operating_model.years import Years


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


def averaged(
    stock: Stock, gears: Gears, span: Span, drawn: tuple[Resampled, int] | None = None
) -> tuple[Stock, Gears]:
    """Return the stock and gears with each table replaced by its mean over some calendar years."""
    each = tuple(stock.table_years.averaged(gear, span, drawn) for gear in gears.each)
    return stock.table_years.averaged(stock, span, drawn), gears._replace(each=each)


def _draw_curve(stock: Stock, gears: Gears, draw: Draws) -> tuple[StockRecruit, Floats | None]:
    """Return the stock-recruit curve on the biology that defines it, and any R0 that it sets."""
    if not isinstance(stock.recruitment, Bootstrapped):
        return stock.recruitment.drawn(draw), None
    # Spawners per recruit do not depend on the curve, which is yet to be found.
    biology = draw_biology(stock, gears, draw, StockRecruit(Bootstrapped, {}))
    spawners = per_recruit(biology, np.zeros(1)).spawners
    return Bootstrap(stock.recruitment, stock.ages.first, draw).curve(spawners)


def _draw_stock(
    stock: Stock, gears: Gears, of_curve: tuple[Stock, Gears] | None, draw: Draws
) -> ReferencePoints:
    relative, fitted_r0 = _draw_curve(*(of_curve or (stock, gears)), draw)
    biology, r0 = draw_biology(stock, gears, draw, relative), stock.recruitment.r0
    curve = (
        ReferencePoints(draw_biology(*of_curve, draw, relative), np.ones(1)) if of_curve else None
    )
    if gears.shares_are_of_catch:
        biology = with_catch_shares(biology, biology.mix, curve)
    if not isinstance(r0, SizedByCatch | Conditioned):
        return ReferencePoints(biology, draw(r0) if fitted_r0 is None else fitted_r0, curve)
    per_unit_r0 = ReferencePoints(biology, np.ones(1), curve)
    if isinstance(r0, Conditioned):
        return per_unit_r0
    sized = per_unit_r0.sized(_r0_for_catch(per_unit_r0, r0, draw))
    sized.sized_at = r0.at
    return sized


def draw_stock(
    years: Years, stock: Stock, gears: Gears, draw: Draws, cache: ModelCache
) -> ReferencePoints:
    """Draw the biology and R0. A stock that is yet to be conditioned has an R0 of 1.

    With tables, the biology is that of the reference points, and `curve` has the curve's.
    """
    of_curve = None
    if any(map(tables_in, (stock, *gears.each))):
        of_curve = averaged(stock, gears, stock.table_years.of_curve(years))
        stock, gears = averaged(stock, gears, stock.table_years.of_reference_points(years))
        of_curve = None if of_curve == (stock, gears) else of_curve
    key = (stock, gears, of_curve, draw)
    return cache.get("stock", key, lambda: _draw_stock(*key))
