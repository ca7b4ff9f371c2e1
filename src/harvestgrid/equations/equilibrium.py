"""Equilibrium and reference points of any stock that has a per-recruit function.

Each replicate is solved separately, so results do not depend on how replicates are batched.
Slopes with respect to F are exact, by complex-step differentiation.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, Protocol, TypeVar

import numpy as np
from scipy.optimize.elementwise import find_root

from harvestgrid.equations.stock_recruit import StockRecruit
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.parameters.levels import ReferenceF, check_reference, spr_target

HIGHEST_F = 10.0
_SHARES_OF_HIGHEST = np.concatenate([[0.0], np.geomspace(1e-4, 1, 33)])
_COMPLEX_STEP = 1e-30
# Added to SPR, so that recruitment stays finite where survival underflows.
_LEAST_SPR = 1e-150
_BELOW_CRASH = 1e-9
CANNOT_REPLACE = (
    "the stock cannot replace itself even unfished: the biology of its reference points gives too "
    "few spawners per recruit for a stock-recruit curve that is defined on other years. Check the "
    "tables' units and the steepness, or choose other years with stock.table_years"
)

# A function of F, (..., len(rows)), and of the replicates `rows` that it is evaluated for.
_OfF = Callable[[Floats, Integers], Floats]


class YieldAndSpawners(Protocol):
    """The results of a per-recruit function that reference points depend on."""

    @property
    def yield_(self) -> Floats:
        """The yield per recruit, in weight."""

    @property
    def spawners(self) -> Floats:
        """The spawning biomass per recruit."""


Results = TypeVar("Results", bound=YieldAndSpawners)


@dataclass(frozen=True)
class Equilibrium(Generic[Results]):
    """A stock at equilibrium under a constant F. Arrays are (n,)."""

    per_recruit: Results
    spr: Floats
    """The spawning potential ratio: spawners per recruit, relative to unfished."""
    recruits: Floats
    ssb: Floats
    catch: Floats


class EquilibriumModel(ABC, Generic[Results]):
    """Finds a stock's equilibria and reference points. A subclass supplies `per_recruit`."""

    def __init__(
        self,
        stock_recruit: StockRecruit,
        r0: Floats,
        size: int,
        highest_f: Floats | None = None,
        curve_spawners: Floats | None = None,
        regime: Floats | None = None,
    ) -> None:
        """Set up the search between F = 0 and `highest_f`. Arrays are (n,).

        `size` is the number of replicates in which the per-recruit function differs, or 1. If
        the biology is not the one that the recruitment curve was defined with, give the curve's
        own unfished spawners per recruit, `curve_spawners`. `regime` multiplies the curve, and is
        given with those.
        """
        self.stock_recruit, self.r0 = stock_recruit, r0
        self.unfished = self.per_recruit(np.zeros(1))
        self._defines_curve = curve_spawners is None
        self._regime = np.ones(1) if regime is None else regime
        # The spawners per recruit at which the curve gives its unfished recruitment.
        replacement = (
            self.unfished.spawners if curve_spawners is None else curve_spawners / self._regime
        )
        self._rows = np.arange(max(size, stock_recruit.size, len(replacement)))
        self._replacement = np.broadcast_to(replacement, self._rows.shape)
        self._scanned = _SHARES_OF_HIGHEST[:, None] * (
            HIGHEST_F if highest_f is None else highest_f
        )
        self._per_recruit_rows = np.arange(size)
        self._solved: dict[str, ReferenceF] = {}

    @abstractmethod
    def per_recruit(self, f: Floats, rows: Integers | None = None) -> Results:
        """Return the per-recruit results at `f`, (..., n), for all replicates or for `rows`.

        It must accept a complex `f`.
        """

    def recruits(self, spawners_per_recruit: Floats) -> Floats:
        """Return the equilibrium recruitment, (n,). It is zero if the stock crashes."""
        spr = spawners_per_recruit / self._replacement + _LEAST_SPR
        return self.r0 * self._regime * np.maximum(self.stock_recruit.equilibrium(spr), 0)

    @cached_property
    def unfished_recruits(self) -> Floats:
        """The recruitment at the unfished equilibrium, (n,). Under the curve's biology it is R0."""
        if self._defines_curve:
            return self.r0
        recruits = self.recruits(self.unfished.spawners)
        if not recruits.all():
            raise ValueError(CANNOT_REPLACE)
        return recruits

    @cached_property
    def ssb0(self) -> Floats:
        """The spawning biomass at the unfished equilibrium, (n,)."""
        return self.unfished_recruits * self.unfished.spawners

    def equilibrium(self, f: Floats) -> Equilibrium[Results]:
        """Return the equilibrium under `f`, (n,)."""
        each = self.per_recruit(f)
        recruits, spr = self.recruits(each.spawners), each.spawners / self.unfished.spawners
        return Equilibrium(each, spr, recruits, recruits * each.spawners, recruits * each.yield_)

    @cached_property
    def msy(self) -> Equilibrium[Results]:
        """The equilibrium under Fmsy."""
        return self.equilibrium(self.reference("f_msy").f)

    def reference(self, name: str) -> ReferenceF:
        """Return the reference F called 'f_msy', 'f_max', 'f_01', or 'f_spr' and a percentage."""
        if name not in self._solved:
            found = self._solve(check_reference(name))
            rows = self._rows % len(found.f)  # Repeat a value that all replicates share.
            self._solved[name] = ReferenceF(found.f[rows], found.bounded[rows])
        return self._solved[name]

    def f_at_ratio(self, of: str, ratio: float) -> ReferenceF:
        """Return the lowest F that reduces the per-recruit result `of` to `ratio` of unfished."""
        unfished = np.broadcast_to(getattr(self.unfished, of), self._per_recruit_rows.shape)
        divisor = np.where(unfished > 0, unfished, np.inf)
        return self._first_root(
            lambda f, rows: getattr(self.per_recruit(f, rows), of) / divisor[rows] - ratio
        )

    def _solve(self, name: str) -> ReferenceF:
        if (target := spr_target(name)) is not None:
            return self.f_at_ratio("spawners", target)
        if name == "f_msy":
            return self._f_msy()
        if name == "f_max":
            return self._maximum(self._yield_per_recruit, self._per_recruit_rows)
        slope = _slope(self._yield_per_recruit)
        at_origin = slope(np.zeros(self._per_recruit_rows.size), self._per_recruit_rows)
        divisor = np.where(at_origin > 0, at_origin, np.inf)
        return self._first_root(lambda f, rows: slope(f, rows) / divisor[rows] - 0.1)

    def _yield_per_recruit(self, f: Floats, rows: Integers) -> Floats:
        return self.per_recruit(f, rows).yield_

    def _yield(self, f: Floats, rows: Integers) -> Floats:
        """Return yield / R0. It is left negative beyond the crash, so that it keeps a slope."""
        each = self.per_recruit(f, rows)
        spr = each.spawners / self._replacement[rows] + _LEAST_SPR
        return each.yield_ * self.stock_recruit.take(rows).equilibrium(spr)

    def _f_msy(self) -> ReferenceF:
        _ = self.ssb0  # This names the cause, if tables leave the stock unable to replace itself.
        found = self._maximum(self._yield, self._rows)
        # Under a hockey stick, yield can rise until the stock crashes. Stay on the safe side.
        at_crash = self._yield(found.f * (1 + _BELOW_CRASH), self._rows) <= 0
        return ReferenceF(np.where(at_crash, found.f * (1 - _BELOW_CRASH), found.f), found.bounded)

    def _scan(self, function: _OfF, rows: Integers) -> tuple[Floats, Floats]:
        """Return the grid of F and the function's values on it, each (points, rows)."""
        grid = np.broadcast_to(self._scanned, (len(self._scanned), rows.size))
        return grid, np.broadcast_to(function(self._scanned, rows), grid.shape)

    def _first_root(self, falling: _OfF) -> ReferenceF:
        grid, values = self._scan(falling, self._per_recruit_rows)
        crossed = values <= 0
        index = np.where(crossed.any(axis=0), crossed.argmax(axis=0), len(grid)) - 1
        return _root_after(falling, grid, index)

    def _maximum(self, function: _OfF, rows: Integers) -> ReferenceF:
        """Scan the grid first, because a yield curve can have two peaks or none."""
        grid, values = self._scan(function, rows)
        best, slope = values.argmax(axis=0), _slope(function)
        rising = slope(grid[best, rows], rows) > 0
        if not (rising | (best > 0)).all():
            raise ValueError("there is no MSY: the stock cannot replace itself even unfished")
        return _root_after(slope, grid, np.where(rising, best, best - 1))


def _slope(function: _OfF) -> _OfF:
    def slope(f: Floats, rows: Integers) -> Floats:
        stepped = function(f + _COMPLEX_STEP * 1j, rows)  # type: ignore[arg-type]
        return np.imag(stepped) / _COMPLEX_STEP

    return slope


def _root_after(falling: _OfF, grid: Floats, index: Integers) -> ReferenceF:
    """Find the root in the interval of `grid`, (points, n), that starts at `index`, (n,).

    An index of -1 gives the grid's first point, and the last index gives its last.
    """
    bounded = index == len(grid) - 1
    f = np.where(bounded, grid[-1], grid[0])
    rows = np.flatnonzero(~bounded & (index >= 0))
    if rows.size:
        bracket = (grid[index[rows], rows], grid[index[rows] + 1, rows])
        found = find_root(falling, bracket, args=(rows,), tolerances={"xrtol": 1e-12})
        if not found.success.all():
            raise ArithmeticError("the search for a reference point did not converge")
        f[rows] = found.x
    return ReferenceF(f, bounded)
