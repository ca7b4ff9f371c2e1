"""Evaluation of each rule against a management objective, allowing for Monte Carlo error."""

from dataclasses import dataclass

import numpy as np

from harvestgrid.foundation.arrays import Floats
from harvestgrid.report.comparison.rules import Comparison
from harvestgrid.study.performance.catalogue import all_measures
from harvestgrid.study.performance.monte_carlo import (
    LEAST_REPLICATES,
    Interval,
    pooled_mean,
    quantile_interval,
)
from harvestgrid.study.performance.objectives import Objective, Selection
from harvestgrid.study.performance.summaries import evenly_spaced

MEETS, FAILS, INCOMPLETE = "meets", "fails", "lacks results"
# The estimate is on that side of the threshold, but its confidence interval includes the threshold.
MAY_MEET, MAY_FAIL = "may meet", "may fail"
_MOST_LEVELS = 30


@dataclass(frozen=True)
class Judgement:
    """The result of testing one rule against one objective in one set of scenarios."""

    value: float
    low: float
    high: float
    verdict: str
    where: str
    """The scenario or level in which the rule misses the threshold by most, if it misses at all."""


def _statistic(objective: Objective, runs: Floats, weights: Floats, alpha: float = 0.05) -> Floats:
    """Return the estimate and its worse and better confidence limits, with shape (3, ...).

    The sign is chosen so that higher values are better.
    """
    found: Interval
    if objective.quantile is None:
        share = objective.measure in all_measures() and all_measures()[objective.measure].share
        found = pooled_mean(runs, weights).interval(share, alpha)
    else:
        found = quantile_interval(runs, weights, objective.quantile, alpha)
    value, low, high = found
    return np.array([value, low, high] if objective.sign > 0 else [-value, -high, -low])


def _in_each(
    comparison: Comparison, objective: Objective, runs: Floats, weights: Floats
) -> tuple[Floats, list[str]]:
    """Return the statistic in the worst scenario, and a description of that scenario.

    One scenario among many may miss by chance, so the test for failure has a Bonferroni correction.
    """
    inside, count = np.flatnonzero(weights), max(comparison.count(weights), 1)
    alone = runs[:, inside, None]
    values, worse, _ = _statistic(objective, alone, np.ones(1))
    better = _statistic(objective, alone, np.ones(1), 0.05 / count)[2]
    worse = np.where(np.isnan(worse) & ~np.isnan(values), -np.inf, worse)
    missed = (values < objective.sign * objective.threshold).sum(axis=1)
    where = [
        f"misses in {n:,} of {count:,} scenarios; worst at "
        + comparison.scenarios.describe(inside[np.nanargmin(own)])
        if n and count > 1
        else ""
        for n, own in zip(missed, values, strict=True)
    ]
    return np.fmin.reduce(np.array([values, worse, better]), axis=-1), where


def _weakest_level(
    comparison: Comparison, objective: Objective, runs: Floats, weights: Floats
) -> list[str]:
    """For each rule, describe the factor level at which it misses the threshold by most."""
    lowest = np.full(len(runs), objective.sign * objective.threshold, float)
    where = np.full(len(runs), "", object)
    for axis, factor in enumerate(comparison.scenarios.factors):
        index = comparison.scenarios.level_index(axis)
        levels = np.unique(index[weights > 0])
        levels = levels[evenly_spaced(len(levels), _MOST_LEVELS)]
        for level in levels if len(levels) > 1 else ():
            value = _statistic(objective, runs, weights * (index == level))[0]
            where[value < lowest] = f"worst at {factor.name} {factor.labels[level]}"
            lowest = np.fmin(lowest, value)
    return where.tolist()


def judge(comparison: Comparison, objective: Objective, over: str | Selection) -> list[Judgement]:
    """Test each rule against an objective.

    A rule meets or fails it only if its whole 95% interval is on one side of the threshold.
    """
    runs, weights = comparison.runs(objective.measure), comparison.scenarios.weights_in(over)
    if objective.each:
        found, where = _in_each(comparison, objective, runs, weights)
    else:
        found = _statistic(objective, runs, weights)
        where = _weakest_level(comparison, objective, runs, weights)
    # If the measure is undefined throughout a scenario, the rule's mean would silently omit it.
    blank = (np.isnan(comparison.means[objective.measure]) & comparison.done)[:, weights > 0]
    known = comparison.complete(weights) & ~blank.any(axis=1)
    (value, worse, better), goal = found, objective.sign * objective.threshold
    enough = comparison.replicates >= LEAST_REPLICATES
    verdicts = np.select(
        [~known, enough & (worse >= goal), enough & (better < goal), value >= goal],
        [INCOMPLETE, MEETS, FAILS, MAY_MEET],
        MAY_FAIL,
    )
    values = found if objective.sign > 0 else -found[[0, 2, 1]]
    return list(map(Judgement, *values.tolist(), verdicts.tolist(), where))
