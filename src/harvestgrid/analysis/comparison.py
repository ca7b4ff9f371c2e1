"""Which factors make up a rule, and which rules no other beats."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr

from harvestgrid.arrays import Booleans, Floats


@dataclass(frozen=True)
class Axes:
    """The factors that make up a rule, and those that make up a scenario."""

    rule: tuple[str, ...]
    scenario: tuple[str, ...]
    lone_rule: str = "the rule"
    """The name of the rule where no factor varies it."""

    def rule_names(self, cube: xr.Dataset | xr.DataArray) -> list[str]:
        """In the order of `arrange`."""
        if not self.rule:
            return [self.lone_rule]

        def names(factor: str) -> list[str]:
            named = len(self.rule) == 1 and cube[factor].dtype.kind not in "if"
            return [str(x) if named else f"{factor} {x}" for x in cube[factor].values.tolist()]

        return [", ".join(parts) for parts in product(*map(names, self.rule))]

    def arrange(self, array: xr.DataArray) -> Floats:
        """(rules, *scenario factors, ...)"""
        values = array.transpose(*self.rule, *self.scenario, ...).values
        return values.reshape(-1, *values.shape[len(self.rule) :])


def pareto(risk: Floats, catch: Floats) -> Booleans:
    """The rules that no other beats on one of risk and catch without losing on the other."""
    front = np.zeros(len(risk), bool)
    best = (np.nan, -np.inf)
    for i in np.lexsort((-catch, risk)):
        if catch[i] > best[1] or (risk[i], catch[i]) == best:
            front[i], best = True, (risk[i], catch[i])
    return front
