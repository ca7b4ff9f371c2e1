"""Per-recruit analysis and reference points, under a minimum length and no other control.

F is the rate at which fully selected fish are hooked, which is also the fishing mortality of those
of legal length. One recruit is followed through survival, sex change and growth: equations 102-104
leave out its survival from earlier ages.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harvestgrid.equations.reference_points import HIGHEST_F
from harvestgrid.foundation.arrays import Floats, Integers, dense
from harvestgrid.foundation.parameters.levels import ReferenceF, check_reference, spr_target
from harvestgrid.foundation.parameters.numbers import Draws, Number
from harvestgrid.operating_model.by_length.kernels import settle
from harvestgrid.operating_model.by_length.schedules import Schedules
from harvestgrid.operating_model.by_length.stock import LengthStock

_GRID = np.concatenate([[0.0], np.geomspace(1e-3, HIGHEST_F, 25)])
_HALVINGS = 36
_STEP = 1e-6

OfF = Callable[[Floats], Floats]


@dataclass(frozen=True)
class PerRecruit:
    """What one recruit gives in its life, each (n,)."""

    yield_: Floats
    """The weight landed, undersized fish included."""
    landed: Floats
    spawners: Floats
    """The spawning biomass of females."""
    male_spawners: Floats
    eggs: Floats
    legal_stock: Floats
    """Selected fish of legal length, on average through the year."""
    numbers: Floats
    """At the start of a year, (n, classes, ages)."""


def _slope(function: OfF) -> OfF:
    return lambda f: (function(f + _STEP) - function(f - _STEP)) / (2 * _STEP)


def _root_after(falling: OfF, index: Integers) -> ReferenceF:
    """By bisection, in the interval of the grid that starts at `index` (n,)."""
    low, high = _GRID[index], _GRID[np.minimum(index + 1, _GRID.size - 1)]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        above = falling(middle) > 0
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return ReferenceF((low + high) / 2, index == _GRID.size - 1)


def _on_grid(function: OfF) -> Floats:
    return np.array([function(f) for f in _GRID[:, None]])


def _first_root(falling: OfF) -> ReferenceF:
    crossed = _on_grid(falling)[1:] <= 0
    return _root_after(falling, np.where(crossed.any(axis=0), crossed.argmax(axis=0), len(crossed)))


def _maximum(function: OfF) -> ReferenceF:
    best = _on_grid(function).argmax(axis=0)
    rising = _slope(function)(_GRID[best]) > 0
    return _root_after(_slope(function), np.where(rising, best, np.maximum(best - 1, 0)))


class Equilibria:
    """Of a stock with some natural mortality (n,), fished down to a minimum length (n,)."""

    def __init__(
        self,
        stock: LengthStock,
        schedules: Schedules,
        natural_mortality: Floats,
        minimum_length: Floats,
        draw: Draws,
    ) -> None:
        self._stock, self.schedules, self._draw = stock, schedules, draw
        self.natural_mortality, self.legal = natural_mortality, schedules.legal(minimum_length)
        r0: Number = stock.recruitment.r0  # type: ignore[assignment]
        self.r0, self.steepness = draw(r0), draw(stock.recruitment.steepness)
        self._solved: dict[str, ReferenceF] = {}

    def under(self, minimum_length: Floats) -> "Equilibria":
        """The same stock under another."""
        stock, mortality = self._stock, self.natural_mortality
        return Equilibria(stock, self.schedules, mortality, minimum_length, self._draw)

    def numbers(self, survival: Floats) -> Floats:
        """Per recruit, from the yearly survival of each class; (n, classes, ages)."""
        schedules, ages = self.schedules, self._stock.ages
        rows = max(map(len, (survival, schedules.recruits, schedules.moves.share)))
        survival, count = dense(survival, (rows, survival.shape[1])), ages.last - ages.first + 1
        return settle(schedules.recruits, survival, schedules.moves, count, ages.plus_group)

    def per_recruit(self, f: Floats) -> PerRecruit:
        """At `f`, (n,)."""
        schedules, legal, fates = self.schedules, self.legal, self.schedules.fates
        hooking = f[:, None] * schedules.selectivity
        z = self.natural_mortality[:, None] + hooking * (
            legal + (1 - legal) * fates.undersized_dead[:, None]
        )
        numbers = self.numbers(np.exp(-z))
        present = numbers.sum(axis=-1)
        mean = present * -np.expm1(-z) / z
        landed = mean * hooking * (legal + (1 - legal) * fates.undersized_kept[:, None])
        return PerRecruit(
            yield_=(landed * schedules.weight).sum(axis=-1),
            landed=landed.sum(axis=-1),
            spawners=(present * schedules.female_spawning).sum(axis=-1),
            male_spawners=(present * schedules.male_spawning).sum(axis=-1),
            eggs=(present * schedules.eggs).sum(axis=-1),
            legal_stock=(mean * schedules.selectivity * legal).sum(axis=-1),
            numbers=numbers,
        )

    @cached_property
    def unfished(self) -> PerRecruit:
        """At an F of 0."""
        found = self.per_recruit(np.zeros(1))
        if not (found.spawners > 0).all():
            raise ValueError("no female lives to spawn: check growth, maturity and sex change")
        return found

    @property
    def ssb0(self) -> Floats:
        """(n,)"""
        return self.r0 * self.unfished.spawners

    def _recruits(self, spawners: Floats) -> Floats:
        # The offset keeps the curves finite where survival underflows.
        spr = spawners / self.unfished.spawners + 1e-150
        return self.r0 * self._stock.recruitment.equilibrium(spr, self.steepness)

    def recruits(self, spawners: Floats) -> Floats:
        """Each year, in a stock that has settled at these spawners per recruit; 0 if crashed."""
        return np.maximum(self._recruits(spawners), 0)

    def _yield(self, f: Floats) -> Floats:
        """Left negative past the crash, so that its slope points back."""
        each = self.per_recruit(f)
        return each.yield_ * self._recruits(each.spawners)

    def f_at_ratio(self, of: str, ratio: float) -> ReferenceF:
        """The F that leaves this share of the unfished 'spawners' or 'eggs' per recruit."""
        wanted = ratio * getattr(self.unfished, of)
        return _first_root(lambda f: getattr(self.per_recruit(f), of) - wanted)

    def reference(self, name: str) -> ReferenceF:
        """'f_msy', 'f_max', 'f_01' or 'f_spr40' and its like."""
        if name not in self._solved:
            self._solved[name] = self._solve(check_reference(name))
        return self._solved[name]

    def _solve(self, name: str) -> ReferenceF:
        if (target := spr_target(name)) is not None:
            return self.f_at_ratio("spawners", target)
        if name == "f_msy":
            return _maximum(self._yield)
        if name == "f_max":
            return _maximum(lambda f: self.per_recruit(f).yield_)
        slope = _slope(lambda f: self.per_recruit(f).yield_)
        at_origin = slope(np.zeros(1))
        return _first_root(lambda f: slope(f) - 0.1 * at_origin)
