"""Reference points, solved for each replicate apart so that batching cannot change them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize.elementwise import find_root

from harvestgrid.equations.biology import MOST_TAKEN, Biology
from harvestgrid.equations.per_recruit import PerRecruit, per_recruit, unfished
from harvestgrid.equations.recruitment import Conditioned, SizedByCatch
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.parameters.levels import ReferenceF, check_reference, spr_target
from harvestgrid.foundation.parameters.numbers import Draws
from harvestgrid.operating_model.fleets.settings import Gears
from harvestgrid.operating_model.stock.schedules import draw_biology
from harvestgrid.operating_model.stock.settings import Stock

HIGHEST_F = 10.0
_SHARES_OF_HIGHEST = np.concatenate([[0.0], np.geomspace(1e-4, 1, 33)])
_SHARE_ROUNDS = 40
_COMPLEX_STEP = 1e-30

# A function of F (..., len(rows)) for the replicates `rows`.
OfF = Callable[[Floats, Integers], Floats]


@dataclass(frozen=True)
class Equilibrium:
    """The settled stock at some F, (n,)."""

    per_recruit: PerRecruit
    spr: Floats
    recruits: Floats
    ssb: Floats
    catch: Floats


def _slope(function: OfF) -> OfF:
    def slope(f: Floats, rows: Integers) -> Floats:
        stepped = function(f + _COMPLEX_STEP * 1j, rows)  # type: ignore[arg-type]
        return np.imag(stepped) / _COMPLEX_STEP

    return slope


def _search_grid(biology: Biology) -> Floats:
    """(points, n or 1). A pulse's ends where it first takes all that it may of some class."""
    highest = np.array([HIGHEST_F])
    if biology.pulse:
        peak = biology.selectivity.max(axis=-1)
        highest = biology.seasons * MOST_TAKEN / np.maximum(peak, MOST_TAKEN / HIGHEST_F)
    return _SHARES_OF_HIGHEST[:, None] * highest


def _root_after(falling: OfF, grid: Floats, index: Integers) -> ReferenceF:
    """The root of `falling` in the interval of `grid` (points, n) that starts at `index` (n,)."""
    bounded = index == len(grid) - 1
    f = grid[-1].copy()
    rows = np.flatnonzero(~bounded)
    if rows.size:
        bracket = (grid[index[rows], rows], grid[index[rows] + 1, rows])
        found = find_root(falling, bracket, args=(rows,), tolerances={"xrtol": 1e-12})
        if not found.success.all():
            raise ArithmeticError("the search for a reference point did not converge")
        f[rows] = found.x
    return ReferenceF(f, bounded)


class ReferencePoints:
    """A drawn biology with its unfished size, equilibria and reference points."""

    def __init__(
        self, biology: Biology, r0: Floats, ssb0: Floats | None = None, regime: Floats | None = None
    ) -> None:
        """After a change, `ssb0` is still the recruitment curve's, and `regime` multiplies it."""
        self.biology, self.unfished, self.r0 = biology, unfished(biology), r0
        self.ssb0 = r0 * self.unfished.spawners if ssb0 is None else ssb0
        self.sized_at: str | None = None
        """The reference point that R0 is derived from, if any."""
        regime = np.ones(1) if regime is None else regime
        # Spawners per recruit that just replace the unfished stock.
        replacing = self.unfished.spawners if ssb0 is None else ssb0 / r0 / regime
        self._rows = np.arange(max(biology.size, len(replacing)))
        self._spawners0, self._replacing = (
            np.broadcast_to(each, self._rows.shape) for each in (self.unfished.spawners, replacing)
        )
        self._regime, self._scanned = regime, _search_grid(biology)
        self._grid = np.broadcast_to(self._scanned, (len(self._scanned), self._rows.size))
        self._solved: dict[str, ReferenceF] = {}

    def sized(self, r0: Floats) -> "ReferencePoints":
        """The same biology at another size, which moves no reference F."""
        twin = ReferencePoints(self.biology, r0)
        twin._solved = self._solved
        return twin

    def changed(self, biology: Biology, regime: Floats) -> "ReferencePoints":
        """The same stock in a year of other growth, mortality, selectivity or recruitment."""
        return ReferencePoints(biology, self.r0, self.ssb0, regime)

    def reference(self, name: str) -> ReferenceF:
        """'f_msy', 'f_max', 'f_01' or 'f_spr40' and its like."""
        if name not in self._solved:
            self._solved[name] = self._solve(check_reference(name))
        return self._solved[name]

    def equilibrium(self, f: Floats) -> Equilibrium:
        """The stock that `f` (n,) leads to. Past the crash it is zero."""
        each = per_recruit(self.biology, f)
        relative = self.biology.curve.equilibrium(
            each.spawners / self._replacing + 1e-150, self.biology.steepness
        )
        recruits = self.r0 * self._regime * np.maximum(relative, 0)
        spr = each.spawners / self.unfished.spawners
        return Equilibrium(each, spr, recruits, recruits * each.spawners, recruits * each.yield_)

    @cached_property
    def msy(self) -> Equilibrium:
        """The stock at Fmsy."""
        return self.equilibrium(self.reference("f_msy").f)

    @cached_property
    def catch_shares(self) -> Floats:
        """Each fleet's share of MSY, (n, fleets)."""
        biology = self.biology
        if biology.mix.shape[1] == 1:
            return biology.mix
        landed = self.msy.per_recruit.exposure[:, None] * biology.catch_weights.swapaxes(0, 1)
        catch = biology.mix * (landed * biology.fleet_landed).sum(axis=-1)
        return catch / catch.sum(axis=-1, keepdims=True)

    def _yield_per_recruit(self, f: Floats, rows: Integers) -> Floats:
        return per_recruit(self.biology.take(rows), f).yield_

    def _yield(self, f: Floats, rows: Integers) -> Floats:
        """Yield over R0, left negative past the crash so that its slope points back."""
        biology = self.biology.take(rows)
        each = per_recruit(biology, f)
        # The offset keeps the curves finite where survival underflows.
        spr = each.spawners / self._replacing[rows] + 1e-150
        return each.yield_ * biology.curve.equilibrium(spr, biology.steepness)

    def _solve(self, name: str) -> ReferenceF:
        if name == "f_msy":
            return self._maximum(self._yield)
        if name == "f_max":
            return self._maximum(self._yield_per_recruit)
        if name == "f_01":
            slope = _slope(self._yield_per_recruit)
            at_origin = slope(np.zeros(self._rows.size), self._rows)
            return self._first_root(lambda f, rows: slope(f, rows) / at_origin[rows] - 0.1)
        target = spr_target(name)
        assert target is not None
        return self._first_root(
            lambda f, rows: (
                per_recruit(self.biology.take(rows), f).spawners / self._spawners0[rows] - target
            )
        )

    def _on_grid(self, function: OfF) -> Floats:
        return np.broadcast_to(function(self._scanned, self._rows), self._grid.shape)

    def _first_root(self, falling: OfF) -> ReferenceF:
        crossed = self._on_grid(falling) <= 0
        index = np.where(crossed.any(axis=0), crossed.argmax(axis=0), len(self._grid)) - 1
        return _root_after(falling, self._grid, index)

    def _maximum(self, function: OfF) -> ReferenceF:
        """Scan first, since a yield curve can have two humps or none."""
        best = self._on_grid(function).argmax(axis=0)
        slope = _slope(function)
        rising = slope(self._grid[best, self._rows], self._rows) > 0
        if not (rising | (best > 0)).all():
            raise ValueError("there is no MSY: the stock cannot replace itself even unfished")
        return _root_after(slope, self._grid, np.where(rising, best, best - 1))


def _with_catch_shares(biology: Biology) -> Biology:
    """Find the mix of F that gives the fleets the stated shares, held in `mix`, of MSY."""
    wanted = biology.mix
    for _ in range(_SHARE_ROUNDS):
        shares = ReferencePoints(biology, np.ones(1)).catch_shares
        # A replicate that has arrived stays, so that it does not depend on the others.
        arrived = (abs(shares - wanted) < 1e-10).all(axis=-1, keepdims=True)
        if arrived.all():
            return biology
        mix = biology.mix * wanted / np.where(wanted > 0, shares, 1)
        biology = replace(
            biology, mix=np.where(arrived, biology.mix, mix / mix.sum(-1, keepdims=True))
        )
    if (abs(shares - wanted) > 1e-4).any():
        raise ValueError("no mix of F gives the fleets their catch shares at MSY: use 'f_share'")
    return biology


def _unfished_recruits(unit: ReferencePoints, r0: SizedByCatch, draw: Draws) -> Floats:
    f = unit.reference(r0.at).f
    settled = unit.equilibrium(f)
    if not settled.recruits.all():
        raise ValueError(f"no R0 gives a lasting catch at {r0.at}: the stock crashes there")
    if r0.catch is not None:
        return draw(r0.catch) / settled.catch
    assert r0.catch_numbers is not None
    return draw(r0.catch_numbers) / (settled.recruits * f * settled.per_recruit.catch_rate.sum(-1))


@lru_cache(maxsize=8)
def reference_points(stock: Stock, gears: Gears, draw: Draws) -> ReferencePoints:
    """Remembered, because neighbouring cells mostly differ in their rule or noise alone.

    A stock that is to be conditioned has one recruit until then.
    """
    biology, r0 = draw_biology(stock, gears, draw), stock.recruitment.r0
    if gears.shares_are_of_catch:
        biology = _with_catch_shares(biology)
    if not isinstance(r0, SizedByCatch | Conditioned):
        return ReferencePoints(biology, draw(r0))
    unit = ReferencePoints(biology, np.ones(1))
    if isinstance(r0, Conditioned):
        return unit
    sized = unit.sized(_unfished_recruits(unit, r0, draw))
    sized.sized_at = r0.at
    return sized
