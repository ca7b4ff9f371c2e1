"""Rules that follow the change in biomass: examples 1-8 of Basson & Dowling (2008, Table 22).

The harvest H is the catch, or the share F of the biomass. It moves by H' - H = gain x (B' - B):

    ..._by_change            gain = response
    ..._by_relative_change   gain = response / B
    ..._in_proportion        gain = response H / B

As published, nothing keeps the harvest from going negative.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from harvestgrid.equations.production import ProductionCurve, Values
from harvestgrid.extensions.stability.jacobian import numerical_jacobian
from harvestgrid.extensions.stability.production import production_curve
from harvestgrid.foundation.arrays import Floats

ChangeRule = Literal[
    "catch_by_change",
    "catch_by_relative_change",
    "catch_in_proportion",
    "f_by_change",
    "f_by_relative_change",
    "f_in_proportion",
]
EXAMPLES = {
    1: {"model": "schaefer", "rule": "catch_by_change"},
    2: {"model": "schaefer", "rule": "catch_by_relative_change"},
    3: {"model": "schaefer", "rule": "catch_in_proportion"},
    4: {"model": "schaefer", "rule": "f_by_change"},
    5: {"model": "schaefer", "rule": "f_by_relative_change"},
    6: {"model": "schaefer", "rule": "f_in_proportion"},
    7: {"model": "fox", "rule": "catch_in_proportion"},
    8: {"model": "fox", "rule": "f_in_proportion"},
}


@dataclass(frozen=True)
class ChangeSystem:
    """A stock and its rule. Every biomass is an equilibrium, with the harvest that holds it."""

    model: str
    rule: str
    r: float
    k: float
    response: float

    @cached_property
    def stock(self) -> ProductionCurve:
        """The stock's production curve."""
        return production_curve(self.model, self.r, self.k)

    def _catch_per_harvest(self, biomass: Values) -> Values:
        return biomass if self.rule.startswith("f_") else 1.0

    def _gain(self, biomass: Values, harvest: Values) -> Values:
        if self.rule.endswith("in_proportion"):
            return self.response * harvest / biomass
        return self.response / biomass if "relative" in self.rule else self.response

    def holding_harvest(self, biomass: Values) -> Values:
        """Return the harvest that holds the biomass constant: the catch P(B), or F = P(B) / B."""
        return self.stock.surplus(biomass) / self._catch_per_harvest(biomass)

    def step(self, state: Floats) -> Floats:
        """Return the next biomass and harvest, (2, ...)."""
        biomass, harvest = state
        change = self.stock.surplus(biomass) - harvest * self._catch_per_harvest(biomass)
        return np.stack([biomass + change, harvest + self._gain(biomass, harvest) * change])

    def eigenvalue(self, biomass: Floats) -> Floats:
        """Return the non-zero eigenvalue of the change in one step, at equilibria (n,).

        It is P' - gain for a catch rule, and P' - F - gain B for an F rule.
        """
        harvest, slope = self.holding_harvest(biomass), self.stock.slope(biomass)
        gain = self._gain(biomass, harvest)
        return slope - harvest - gain * biomass if self.rule.startswith("f_") else slope - gain

    def numerical_eigenvalue(self, biomass: Floats) -> Floats:
        """Return `eigenvalue` again, from a numerical Jacobian."""
        state = np.stack([biomass, self.holding_harvest(biomass)])
        scale = np.stack([biomass, biomass / self._catch_per_harvest(biomass)])
        matrices = np.moveaxis(numerical_jacobian(self.step, state, scale), -1, 0)
        values = np.linalg.eigvals(matrices - np.eye(2))
        return values[np.arange(len(values)), abs(values).argmax(axis=-1)].real

    def perturbed(self, start: float, push: float, steps: int) -> Floats:
        """Return the biomass (steps,) of a stock at `start` that is then moved by `push`.

        A stock that reaches zero stays there.
        """
        biomass = np.zeros(steps)
        biomass[0], harvest = start, self.holding_harvest(start)
        state = np.array([start + push, harvest + self._gain(start, harvest) * push])
        for step in range(1, steps):
            if state[0] <= 0:
                break
            biomass[step], state = state[0], self.step(state)
        return biomass
