"""What the page and its figures show of a study: which rules, measures and groups of scenarios."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
import xarray as xr

from harvestgrid.analysis.evidence import CATCH, RISK, Evidence
from harvestgrid.report.groups import Groups, flat, shrunk, spread
from harvestgrid.report.style import Look, look
from harvestgrid.report.years import KNOTS, SINGLES, VARIABLES, Years

_MOST_RULES = 120
# Compressed and in base 64, each takes about a byte, and two if all were noise.
_MOST_NUMBERS = 8_000_000
_USUAL = (RISK, CATCH, "mean_ssb_ratio", "min_ssb_ratio", "kobe_green", "catch_variability")
_MOST_HEADLINES = 8


def rule_looks(rules: list[str]) -> dict[str, Look]:
    """By name, for every figure of a study."""
    return {rule: look(i) for i, rule in enumerate(rules)}


class View:
    """`rules` indexes the evidence's rules."""

    def __init__(
        self, evidence: Evidence, trajectories: xr.Dataset, sections: Collection[str]
    ) -> None:
        self.evidence, self.compared = evidence, "comparison" in sections
        shape = [evidence.cube.sizes[name] for name in evidence.axes.rule]
        rule_levels = list(map(spread, shape, shrunk(shape, _MOST_RULES)))
        self.rules = flat(rule_levels, shape)
        self.looks = {evidence.rules[i]: look(i) for i in self.rules}
        self.measures = list(evidence.measures) if self.compared else [RISK]
        traced = ("trajectories" in sections) * sum(name in trajectories for name in VARIABLES)

        def per_group(batches: int, singles: int) -> int:
            yearly = 5 + traced * (len(KNOTS) + singles)
            each = len(self.measures) * (6 + len(KNOTS) + min(batches, evidence.replicates))
            return len(self.rules) * (each + yearly * trajectories.sizes["year"])

        roomy = per_group(100, SINGLES) * evidence.scenarios.count < _MOST_NUMBERS / 3
        batches, self.singles = (100, SINGLES) if roomy else (20, 1)
        self.batches = np.array_split(range(evidence.replicates), min(batches, evidence.replicates))
        self.groups = Groups(evidence.scenarios, _MOST_NUMBERS / per_group(batches, self.singles))
        self.years = Years(trajectories, evidence, rule_levels, self.groups)
        self.traces = self.years.traces() if traced else {}
        self.kobe = self.years.kobe() if self.compared else None

    @cached_property
    def headlines(self) -> list[str]:
        """The measures shown first: risk, catch, those of the objectives, then the usual ones."""
        aims = (each.measure for each in self.evidence.decision.objectives.values())
        names = dict.fromkeys((RISK, CATCH, *aims, *_USUAL))
        return [name for name in names if name in self.measures][:_MOST_HEADLINES]
