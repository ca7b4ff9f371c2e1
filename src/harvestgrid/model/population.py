"""The true stock through time."""

from dataclasses import dataclass

import numpy as np

from harvestgrid.arrays import Floats, States, dense
from harvestgrid.model import mortality
from harvestgrid.model.reference_points import ReferencePoints


@dataclass(frozen=True)
class CatchNoise:
    """Dirichlet error in the catch at age."""

    concentration: Floats
    """Per fish caught, (n,)."""
    states: States
    """(years, R)"""


@dataclass(frozen=True)
class Outcome:
    """What happened in one year, (R,)."""

    ssb: Floats
    recruits: Floats
    catch: Floats
    """In weight."""
    catch_at_age: Floats
    """In numbers, (R, classes)."""


class Population:
    """Numbers by (replicate, area, sex, growth group, age), starting unfished.

    The closed loop knows it by `step` alone. The three middle axes have length one; mortality
    and sampling treat all but the first axis as one list of classes.
    """

    def __init__(
        self, stock: ReferencePoints, deviations: Floats, catch_noise: CatchNoise | None = None
    ) -> None:
        """`deviations` (R, years) multiply the recruitment curve."""
        self._stock = stock
        self._deviations = deviations
        self._catch_noise = catch_noise
        self._half_survival = np.exp(-stock.biology.natural_mortality / 2)
        # Spawners of earlier years whose young have yet to recruit.
        self._parents = [stock.ssb0] * stock.biology.first_age
        at_age = stock.r0[:, None] * stock.unfished.numbers
        self.numbers = dense(
            at_age[:, None, None, None, :], (len(deviations), 1, 1, 1, at_age.shape[-1])
        )
        self.year = 0

    def step(self, fishing: Floats) -> Outcome:
        """Recruit, spawn, fish at `fishing` (R, classes) per year, and age by one year."""
        biology = self._stock.biology
        classes = self.numbers.reshape(len(self.numbers), -1)

        if self._parents:
            recruits = self._recruit(self._parents.pop(0))
        ssb = mortality.spawning_biomass(
            classes,
            fishing,
            biology.natural_mortality,
            biology.spawning_weight,
            biology.spawning_time,
        )
        if biology.first_age == 0:
            recruits = self._recruit(ssb)
        else:
            self._parents.append(ssb)

        caught = mortality.baranov(classes, fishing, biology.natural_mortality)
        if noise := self._catch_noise:
            mortality.perturb_catch(
                classes, caught, self._half_survival, noise.concentration, noise.states[self.year]
            )
        self._age()
        return Outcome(ssb, recruits, (caught * biology.catch_weight).sum(axis=-1), caught)

    def _recruit(self, parents: Floats) -> Floats:
        stock = self._stock
        expected = stock.biology.curve.relative(parents / stock.ssb0, stock.biology.steepness)
        recruits = stock.r0 * expected * self._deviations[:, self.year]
        self.numbers[..., 0] = recruits[:, None, None, None]
        return recruits

    def _age(self) -> None:
        older = np.zeros_like(self.numbers)
        older[..., 1:] = self.numbers[..., :-1]
        if self._stock.biology.plus_group:
            older[..., -1] += self.numbers[..., -1]
        self.numbers = older
        self.year += 1
