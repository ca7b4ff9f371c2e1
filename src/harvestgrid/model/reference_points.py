"""Reference points, solved for each replicate apart so that batching cannot change them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize.elementwise import find_root

from harvestgrid.arrays import Booleans, Floats, Integers
from harvestgrid.model.biology import draw_biology
from harvestgrid.model.curves import Curve
from harvestgrid.model.equilibrium import PerRecruit, per_recruit, unfished
from harvestgrid.model.recruitment import SizedByCatch
from harvestgrid.model.stock import Stock
from harvestgrid.parameters.levels import check_reference, spr_target
from harvestgrid.parameters.numbers import Draws, Number

HIGHEST_F = 10.0
_GRID = np.concatenate([[0.0], np.geomspace(1e-3, HIGHEST_F, 33)])
_COMPLEX_STEP = 1e-30

# A function of F (..., len(rows)) for the replicates `rows`.
OfF = Callable[[Floats, Integers], Floats]


@dataclass(frozen=True)
class ReferenceF:
    """A reference fishing mortality, (n,)."""

    f: Floats
    bounded: Booleans
    """True where it does not exist below `HIGHEST_F`, which then stands in for it."""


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


def _root_after(falling: OfF, index: Integers) -> ReferenceF:
    """The root of `falling` in the grid interval that starts at `index` (n,)."""
    bounded = index == _GRID.size - 1
    f = np.full(index.size, HIGHEST_F)
    rows = np.flatnonzero(~bounded)
    if rows.size:
        bracket = (_GRID[index[rows]], _GRID[index[rows] + 1])
        found = find_root(falling, bracket, args=(rows,), tolerances={"xrtol": 1e-12})
        if not found.success.all():
            raise ArithmeticError("the search for a reference point did not converge")
        f[rows] = found.x
    return ReferenceF(f, bounded)


class ReferencePoints:
    """A drawn biology with its unfished size, equilibria and reference points."""

    def __init__(self, stock: Stock, selectivity: Curve | tuple[Number, ...], draw: Draws) -> None:
        self.biology = draw_biology(stock, selectivity, draw)
        self.unfished = unfished(self.biology)
        self._rows = np.arange(self.biology.size)
        self._spawners0 = np.broadcast_to(self.unfished.spawners, self._rows.shape)
        self._solved: dict[str, ReferenceF] = {}
        r0 = stock.recruitment.r0
        self.sized_at = r0.at if isinstance(r0, SizedByCatch) else None
        """The reference point that R0 is derived from, if any."""
        self.r0 = self._unfished_recruits(r0, draw)
        self.ssb0 = self.r0 * self.unfished.spawners

    def reference(self, name: str) -> ReferenceF:
        """'f_msy', 'f_max', 'f_01' or 'f_spr40' and its like."""
        if name not in self._solved:
            self._solved[name] = self._solve(check_reference(name))
        return self._solved[name]

    def equilibrium(self, f: Floats) -> Equilibrium:
        """The stock that `f` (n,) leads to. Past the crash it is zero."""
        return self._equilibrium(f, self.r0)

    @cached_property
    def msy(self) -> Equilibrium:
        """The stock at Fmsy."""
        return self.equilibrium(self.reference("f_msy").f)

    def _equilibrium(self, f: Floats, r0: Floats) -> Equilibrium:
        each = per_recruit(self.biology, f)
        spr = each.spawners / self.unfished.spawners
        relative = self.biology.curve.equilibrium(spr + 1e-150, self.biology.steepness)
        recruits = r0 * np.maximum(relative, 0)
        return Equilibrium(each, spr, recruits, recruits * each.spawners, recruits * each.yield_)

    def _unfished_recruits(self, r0: Number | SizedByCatch, draw: Draws) -> Floats:
        if not isinstance(r0, SizedByCatch):
            return draw(r0)
        f = self.reference(r0.at).f
        unit = self._equilibrium(f, np.ones(1))
        if not unit.recruits.all():
            raise ValueError(f"no R0 gives a lasting catch at {r0.at}: the stock crashes there")
        if r0.catch is not None:
            return draw(r0.catch) / unit.catch
        assert r0.catch_numbers is not None
        return draw(r0.catch_numbers) / (unit.recruits * f * unit.per_recruit.catch_rate.sum(-1))

    def _yield_per_recruit(self, f: Floats, rows: Integers) -> Floats:
        return per_recruit(self.biology.take(rows), f).yield_

    def _yield(self, f: Floats, rows: Integers) -> Floats:
        """Yield over R0, left negative past the crash so that its slope points back."""
        biology = self.biology.take(rows)
        each = per_recruit(biology, f)
        # The offset keeps the curves finite where survival underflows.
        spr = each.spawners / self._spawners0[rows] + 1e-150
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
        values = function(_GRID[:, None], self._rows)
        return np.broadcast_to(values, (_GRID.size, self._rows.size))

    def _first_root(self, falling: OfF) -> ReferenceF:
        crossed = self._on_grid(falling) <= 0
        index = np.where(crossed.any(axis=0), crossed.argmax(axis=0), _GRID.size) - 1
        return _root_after(falling, index)

    def _maximum(self, function: OfF) -> ReferenceF:
        """Scan first, since a yield curve can have two humps or none."""
        best = self._on_grid(function).argmax(axis=0)
        slope = _slope(function)
        return _root_after(slope, np.where(slope(_GRID[best], self._rows) > 0, best, best - 1))


@lru_cache(maxsize=8)
def reference_points(
    stock: Stock, selectivity: Curve | tuple[Number, ...], draw: Draws
) -> ReferencePoints:
    """Remembered, because neighbouring cells mostly differ in their rule or noise alone."""
    return ReferencePoints(stock, selectivity, draw)
