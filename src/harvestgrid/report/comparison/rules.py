"""A study's performance cube, arranged by rule and scenario."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr

from harvestgrid.foundation.arrays import Booleans, Floats
from harvestgrid.report.comparison.variance import variance_shares
from harvestgrid.study.performance.base import NEITHER, Measure
from harvestgrid.study.performance.catalogue import all_measures
from harvestgrid.study.performance.monte_carlo import PooledMean, pooled_mean, weighted_mean
from harvestgrid.study.performance.objectives import REFERENCE, Decision, Scenarios
from harvestgrid.study.performance.summaries import mean

RISK, CATCH = "risk1", "mean_catch_to_msy"


@dataclass(frozen=True)
class Axes:
    """The factors that make up a rule, and those that make up a scenario."""

    rule: tuple[str, ...]
    scenario: tuple[str, ...]
    lone_rule: str = "the rule"
    """The name of the rule where no factor varies it."""

    def rule_names(self, cube: xr.Dataset | xr.DataArray) -> list[str]:
        """Return the names of the rules, in the order that `arrange` uses."""
        if not self.rule:
            return [self.lone_rule]

        def names(factor: str) -> list[str]:
            named = len(self.rule) == 1 and cube[factor].dtype.kind not in "if"
            return [str(x) if named else f"{factor} {x}" for x in cube[factor].values.tolist()]

        return [", ".join(parts) for parts in product(*map(names, self.rule))]

    def arrange(self, array: xr.DataArray) -> Floats:
        """Return an array's values with shape (rules, *scenario factors, ...)."""
        values = array.transpose(*self.rule, *self.scenario, ...).values
        return values.reshape(-1, *values.shape[len(self.rule) :])


def _measure(name: str, array: xr.DataArray, decision: Decision) -> Measure:
    """Describe a measure. A user's measure takes its direction from the objectives that use it."""
    if name in all_measures():
        return all_measures()[name]
    aims = {each.sign for each in decision.objectives.values() if each.measure == name}
    sign = aims.pop() if len(aims) == 1 else NEITHER
    return Measure(name, array.long_name, sign, units=array.units)


class Comparison:
    """The means and Monte Carlo errors of every performance measure, by rule and scenario.

    Arrays over cells have shape (rules, scenarios). Only one measure's replicates are held in
    memory at a time.
    """

    def __init__(
        self,
        performance: xr.Dataset,
        perfect_information: Booleans,
        axes: Axes,
        scenarios: Scenarios,
        decision: Decision,
    ) -> None:
        self.cube, self.axes, self.scenarios, self.decision = performance, axes, scenarios, decision
        self.rules, self.replicates = axes.rule_names(performance), performance.sizes["replicate"]
        self.perfect_information = perfect_information
        self.done: Booleans = self._by_cell(performance["status"]) == 0
        self.reference = scenarios.weights_in(REFERENCE)
        names = [name for name in all_measures() if name in performance]
        names += [str(name) for name in performance if name not in (*all_measures(), "status")]
        self.measures = {name: _measure(name, performance[name], decision) for name in names}
        self.means: dict[str, Floats] = {}
        self.estimates: dict[str, PooledMean] = {}
        """The mean of each measure over the reference set, for each rule."""
        self.undefined: dict[str, int] = {}
        """For each measure, the number of runs in completed cells in which it is undefined."""
        self._variances: dict[str, Floats] = {}
        self._shares: dict[str, dict[str, float]] = {}
        for name in self.measures:
            runs = self.runs(name)
            self.means[name] = mean(runs, -1)
            self._variances[name] = mean((runs - self.means[name][..., None]) ** 2, -1)
            self.estimates[name] = pooled_mean(runs, self.reference)
            self.undefined[name] = int(np.isnan(runs).sum(axis=-1)[self.done].sum())

    def _by_cell(self, array: xr.DataArray) -> Floats:
        values = self.axes.arrange(array.compute())  # Transposing before reading is far slower.
        inner = values.shape[1 + len(self.axes.scenario) :]
        return values.reshape(len(self.rules), self.scenarios.count, *inner)

    def runs(self, measure: str) -> Floats:
        """Return a measure with shape (rules, scenarios, replicates). Infinities become NaN."""
        values = self._by_cell(self.cube[measure])
        return np.where(np.isfinite(values), values, np.nan)

    def count(self, weights: Floats) -> int:
        """Count the scenarios of a set in which at least one rule has results."""
        return int((self.done.any(axis=0) & (weights > 0)).sum())

    def complete(self, weights: Floats) -> Booleans:
        """Flag the rules that have results in every scenario of a set in which any rule does.

        Only those rules have comparable means.
        """
        own = self.done[:, weights > 0].sum(axis=1)
        return (own == self.count(weights)) & (own > 0)

    @property
    def usable(self) -> Booleans:
        """Whether each rule is complete in the reference set and lacks perfect information."""
        return self.complete(self.reference) & ~self.perfect_information

    def by_level(self, measure: str, axis: int, weights: Floats) -> Floats:
        """Return the weighted mean over the scenarios at each level, with shape (rules, levels)."""
        shape = self.scenarios.shape
        means = np.moveaxis(self.means[measure].reshape(-1, *shape), axis + 1, 1)
        own = np.moveaxis(weights.reshape(shape), axis, 0).reshape(shape[axis], -1)
        return weighted_mean(means.reshape(len(means), *own.shape), own)

    def regret(self, measure: str) -> Floats:
        """Return each cell's shortfall from the best rule that lacks perfect information."""
        merit = self.measures[measure].sign * self.means[measure]
        return np.fmax.reduce(merit[~self.perfect_information], axis=0, initial=np.nan) - merit

    def variance(self, measure: str) -> dict[str, float]:
        """Partition a measure's variance over all scenarios, with the rule as the last factor."""
        if measure not in self._shares:
            self._shares[measure] = self._variance(measure)
        return self._shares[measure]

    def _variance(self, measure: str) -> dict[str, float]:
        scenarios = self.scenarios
        weights = dict(zip(self.axes.scenario, scenarios.level_weights, strict=True))
        weights[self.rule_factor] = np.ones(len(self.rules))
        means, variances = (
            each[measure].T.reshape(*scenarios.shape, -1) for each in (self.means, self._variances)
        )
        return variance_shares(means, variances, weights)

    @property
    def rule_factor(self) -> str:
        """The name under which the choice of rule is listed among the factors."""
        return ", ".join(self.axes.rule) or "(rule)"


def pareto(risk: Floats, catch: Floats) -> Booleans:
    """Flag the Pareto-optimal rules, which no other rule dominates in risk and catch."""
    front = np.zeros(len(risk), bool)
    best = (np.nan, -np.inf)
    for i in np.lexsort((-catch, risk)):
        if catch[i] > best[1] or (risk[i], catch[i]) == best:
            front[i], best = True, (risk[i], catch[i])
    return front
