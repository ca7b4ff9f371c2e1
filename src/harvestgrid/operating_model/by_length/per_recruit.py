"""Per-recruit analysis of a stock by length, under a minimum length and no other control.

F is the rate at which fully selected fish are hooked, which is also the fishing mortality of those
of legal length. One recruit is followed through survival, sex change and growth. This differs from
equations 102-104 of Fisher (2012), which leave out its survival from earlier ages.
"""

from typing import NamedTuple

import numpy as np

from harvestgrid.equations.equilibrium import EquilibriumModel
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.parameters.numbers import Draws, Number
from harvestgrid.operating_model.by_length.kernels import equilibrium_numbers
from harvestgrid.operating_model.by_length.schedules import Schedules
from harvestgrid.operating_model.by_length.stock import LengthStock


class LengthPerRecruit(NamedTuple):
    """The lifetime totals of one recruit, each (..., n)."""

    yield_: Floats
    """The weight landed, undersized fish included."""
    landed: Floats
    """The number of fish landed."""
    spawners: Floats
    """The spawning biomass of females."""
    male_spawners: Floats
    eggs: Floats
    legal_stock: Floats
    """The number of selected fish of legal length, averaged over the year."""
    numbers: Floats
    """The numbers of all ages at the start of a year, (..., n, classes)."""


def _take(values: Floats, rows: Integers | None) -> Floats:
    return values if rows is None or len(values) in (1, len(rows)) else values[rows]


class LengthReferencePoints(EquilibriumModel[LengthPerRecruit]):
    """The equilibria and reference points of a stock by length."""

    def __init__(
        self,
        stock: LengthStock,
        schedules: Schedules,
        natural_mortality: Floats,
        minimum_length: Floats,
        draw: Draws,
    ) -> None:
        """`natural_mortality`, per year, and `minimum_length` are (n,)."""
        self._stock, self.schedules, self._draw = stock, schedules, draw
        self.natural_mortality, self.legal = natural_mortality, schedules.legal(minimum_length)
        r0: Number = stock.recruitment.r0  # type: ignore[assignment]
        size = max(schedules.size, len(natural_mortality), len(minimum_length))
        super().__init__(stock.recruitment.drawn(draw), draw(r0), size)
        if not (self.unfished.spawners > 0).all():
            raise ValueError("no female lives to spawn: check growth, maturity and sex change")

    def under(self, minimum_length: Floats) -> "LengthReferencePoints":
        """Return the same stock under another minimum length, (n,)."""
        stock, mortality = self._stock, self.natural_mortality
        return LengthReferencePoints(stock, self.schedules, mortality, minimum_length, self._draw)

    def numbers(self, survival: Floats, rows: Integers | None = None) -> Floats:
        """Return numbers per recruit, (n, classes, ages), from yearly `survival`, (n, classes)."""
        ages, transitions = self._stock.ages, self.schedules.transitions
        recruits, share = _take(self.schedules.recruits, rows), _take(transitions.share, rows)
        shape = (max(map(len, (survival, recruits, share))), survival.shape[1])
        return equilibrium_numbers(
            recruits,
            np.array(np.broadcast_to(survival, shape), order="C"),
            transitions._replace(share=share),
            ages.last - ages.first + 1,
            ages.plus_group,
        )

    def numbers_at(self, f: Floats) -> Floats:
        """Return numbers per recruit, (n, classes, ages), under `f`, (n,)."""
        return self.numbers(np.exp(-self._rates(f, None)[1]))

    def _rates(self, f: Floats, rows: Integers | None) -> tuple[Floats, Floats]:
        """Return the rate of hooking and the total mortality, each (..., n, classes)."""
        legal, dead = _take(self.legal, rows), _take(self.schedules.fates.undersized_dead, rows)
        hooking = f[..., None] * _take(self.schedules.selectivity, rows)
        natural = _take(self.natural_mortality, rows)[:, None]
        return hooking, natural + hooking * (legal + (1 - legal) * dead[:, None])

    def per_recruit(self, f: Floats, rows: Integers | None = None) -> LengthPerRecruit:
        if f.ndim > 1:  # One F at a time, since numbers by class and age take much memory.
            each = zip(*(self.per_recruit(level, rows) for level in f), strict=True)
            return LengthPerRecruit._make(map(np.array, each))
        schedules, legal = self.schedules, _take(self.legal, rows)
        hooking, z = self._rates(f, rows)
        present = self.numbers(np.exp(-z), rows).sum(axis=-1)
        mean = present * -np.expm1(-z) / z
        kept = _take(schedules.fates.undersized_kept, rows)[:, None]
        landed = mean * hooking * (legal + (1 - legal) * kept)
        return LengthPerRecruit(
            yield_=(landed * _take(schedules.weight, rows)).sum(axis=-1),
            landed=landed.sum(axis=-1),
            spawners=(present * _take(schedules.female_spawning, rows)).sum(axis=-1),
            male_spawners=(present * _take(schedules.male_spawning, rows)).sum(axis=-1),
            eggs=(present * _take(schedules.eggs, rows)).sum(axis=-1),
            legal_stock=(mean * _take(schedules.selectivity, rows) * legal).sum(axis=-1),
            numbers=present,
        )
