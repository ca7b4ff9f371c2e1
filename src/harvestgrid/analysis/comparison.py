"""Comparing rules over the scenarios of a study. Every scenario has the same weight."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from harvestgrid.analysis.summaries import mean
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


def _shrink(sizes: dict[Hashable, int], factors: Sequence[str], most: float) -> None:
    while factors and math.prod(sizes[name] for name in factors) > max(most, 1):
        longest = max(factors, key=sizes.__getitem__)
        sizes[longest] -= 1 + sizes[longest] // 8


def thinned(cube: xr.Dataset, axes: Axes, most_rules: int, most_values: int) -> xr.Dataset:
    """A part of a cube that fits a figure and memory: its first replicates, at spread levels."""
    sizes = dict(cube.sizes)
    _shrink(sizes, axes.rule, most_rules)
    room = most_values / sizes.get("year", 1) / math.prod(sizes[name] for name in axes.rule)
    _shrink(sizes, axes.scenario, room / min(sizes["replicate"], 20))
    replicates = max(int(room / math.prod(sizes[name] for name in axes.scenario)), 1)
    levels = {
        name: np.linspace(0, cube.sizes[name] - 1, sizes[name]).round().astype(int)
        for name in (*axes.rule, *axes.scenario)
        if sizes[name] < cube.sizes[name]
    }
    return cube.isel({**levels, "replicate": slice(replicates)})


def pareto(risk: Floats, catch: Floats) -> Booleans:
    """The rules that no other beats on one of risk and catch without losing on the other."""
    front = np.zeros(len(risk), bool)
    best = (np.nan, -np.inf)
    for i in np.lexsort((-catch, risk)):
        if catch[i] > best[1] or (risk[i], catch[i]) == best:
            front[i], best = True, (risk[i], catch[i])
    return front


class Comparison:
    """The mean of every measure in every cell, arranged by rule and scenario."""

    def __init__(self, performance: xr.Dataset, axes: Axes) -> None:
        self.axes, self._performance = axes, performance
        self.rules = axes.rule_names(performance)
        self.levels = {name: performance[name].values.tolist() for name in axes.scenario}
        self.done: Booleans = axes.arrange(performance["status"]) == 0
        measures = performance.drop_vars("status")
        self.cell_means = (
            measures.sum("replicate") / measures.count("replicate").where(lambda n: n > 0)
        ).compute()
        self.means = {str(name): axes.arrange(array) for name, array in self.cell_means.items()}
        self._scenario_axes = tuple(range(1, self.done.ndim))

    @property
    def scenarios(self) -> Floats:
        """The number of scenarios in which each rule has results, (rules,)."""
        count: Floats = self.done.sum(axis=self._scenario_axes)
        return count

    @property
    def complete(self) -> Booleans:
        """The rules with results wherever any rule has them. Only their means are comparable."""
        return (self.scenarios == self.done.any(axis=0).sum()) & (self.scenarios > 0)

    def overall(self, measure: str) -> Floats:
        """The mean over scenarios, (rules,)."""
        return mean(self.means[measure], self._scenario_axes)

    def highest(self, measure: str) -> Floats:
        """The highest mean of any scenario, (rules,)."""
        found: Floats = np.fmax.reduce(self.means[measure], axis=self._scenario_axes)
        return found

    def by_level(self, measure: str, factor: str) -> Floats:
        """The mean over the scenarios that have each level, (rules, levels)."""
        own = 1 + self.axes.scenario.index(factor)
        return mean(self.means[measure], tuple(a for a in self._scenario_axes if a != own))

    def standard_error(self, measure: str) -> Floats:
        """The Monte Carlo error of `overall`, (rules,).

        Scenarios share random numbers, so the independent unit is a replicate's mean over them.
        """
        array, scenario = self._performance[measure], list(self.axes.scenario)
        count = array.count(scenario)
        each = Axes(self.axes.rule, ()).arrange(array.sum(scenario) / count.where(count > 0))
        n = (~np.isnan(each)).sum(axis=-1)
        variance = mean((each - mean(each, -1)[:, None]) ** 2, -1)
        return np.sqrt(variance / np.where(n > 1, n - 1, np.nan))

    def summary(self, errors: Mapping[str, Floats]) -> pd.DataFrame:
        """A row for each rule."""
        columns = {"rule": self.rules, "scenarios": self.scenarios}
        columns |= {name: self.overall(name) for name in self.means}
        columns |= {f"{name}_se": error for name, error in errors.items()}
        columns |= {f"{name}_worst_scenario": self.highest(name) for name in ("risk1", "risk3")}
        return pd.DataFrame(columns)

    def by_factor(self) -> pd.DataFrame:
        """A row for each rule and each level of each factor."""
        frames = [
            pd.DataFrame(
                {
                    "rule": np.repeat(self.rules, len(levels)),
                    "factor": factor,
                    "level": [str(level) for level in levels] * len(self.rules),
                    **{name: self.by_level(name, factor).ravel() for name in self.means},
                }
            )
            for factor, levels in self.levels.items()
        ]
        return pd.concat(frames) if frames else pd.DataFrame(columns=["rule", "factor", "level"])

    def by_cell(self) -> pd.DataFrame:
        """A row for each cell."""
        cells = self.cell_means.assign(status=self._performance["status"].compute())
        if not cells.sizes:
            return pd.DataFrame({name: [array.item()] for name, array in cells.items()})
        return cells.to_dataframe(list(self._performance["status"].dims)).reset_index()
