"""The choice of rules, measures and scenario groups that the report and its figures show."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from harvestgrid.foundation.arrays import Integers
from harvestgrid.report.comparison.findings import Judgements, judge_all, main_findings
from harvestgrid.report.comparison.rules import CATCH, RISK, Axes, Comparison
from harvestgrid.report.comparison.scenario_groups import (
    ScenarioGroups,
    flat_indices,
    reduced_sizes,
)
from harvestgrid.report.comparison.trajectories import (
    KNOTS,
    SINGLES,
    VARIABLES,
    TrajectorySummaries,
)
from harvestgrid.report.drawing.style import Look, look
from harvestgrid.study.grid.factors import Dimension
from harvestgrid.study.performance.objectives import Decision, Scenarios
from harvestgrid.study.performance.summaries import evenly_spaced

_MOST_RULES = 120
# After compression and base 64 encoding, each number takes about one byte, and at most two.
_MOST_NUMBERS = 8_000_000
_USUAL = (RISK, CATCH, "mean_ssb_ratio", "min_ssb_ratio", "kobe_green", "catch_variability")
_MOST_HEADLINES = 8


def rule_looks(rules: list[str]) -> dict[str, Look]:
    """Return each rule's colour, marker and line by name, for use in every figure of a study."""
    return {rule: look(i) for i, rule in enumerate(rules)}


class View:
    """The part of a comparison that the report shows.

    `rules` holds indices into the comparison's rules. The trajectories are read on first use.
    """

    def __init__(
        self, comparison: Comparison, trajectories: xr.Dataset, sections: Collection[str]
    ) -> None:
        self.comparison, self.trajectories = comparison, trajectories
        self.compared, self._through_time = "comparison" in sections, "trajectories" in sections
        self.has_kobe = self.compared and "ssb" in trajectories and "f" in trajectories
        shape = [comparison.cube.sizes[name] for name in comparison.axes.rule]
        self._rule_levels = list(map(evenly_spaced, shape, reduced_sizes(shape, _MOST_RULES)))
        self.rules = flat_indices(self._rule_levels, shape)
        self.looks = {comparison.rules[i]: look(i) for i in self.rules}
        self.names = list(self.looks)
        self.measures = list(comparison.measures) if self.compared else [RISK]
        roomy = self._per_group(100, SINGLES) * comparison.scenarios.count < _MOST_NUMBERS / 3
        batches, self.singles = (100, SINGLES) if roomy else (20, 1)
        replicates = comparison.replicates
        self.batches = np.array_split(range(replicates), min(batches, replicates))

    def _per_group(self, batches: int, singles: int) -> int:
        """Count the numbers that the page holds for each group of scenarios."""
        traced = self._through_time * sum(name in self.trajectories for name in VARIABLES)
        yearly = 5 + traced * (len(KNOTS) + singles)
        each = len(self.measures) * (6 + len(KNOTS) + min(batches, self.comparison.replicates))
        return len(self.rules) * (each + yearly * self.trajectories.sizes["year"])

    @cached_property
    def groups(self) -> ScenarioGroups:
        """The groups of scenarios, which are as many as the page can hold."""
        most = _MOST_NUMBERS / self._per_group(len(self.batches), self.singles)
        return ScenarioGroups(self.comparison.scenarios, most)

    @cached_property
    def years(self) -> TrajectorySummaries:
        """The summaries through time."""
        return TrajectorySummaries(
            self.trajectories, self.comparison, self._rule_levels, self.groups
        )

    @property
    def traced(self) -> list[str]:
        """The variables shown through time."""
        return self.years.traceable if self._through_time else []

    @property
    def assessed(self) -> list[str]:
        """The errors of the rules' assessments that are shown through time."""
        return list(self.years.errors) if self._through_time else []

    @cached_property
    def judgements(self) -> Judgements:
        """The result of testing every rule against the study's objectives."""
        return judge_all(self.comparison)

    @cached_property
    def answer(self) -> dict[str, Any]:
        """The findings with which the report opens."""
        return main_findings(self.comparison, self.judgements)

    @property
    def baseline(self) -> int:
        """The rule that the others are first compared with."""
        return int(self.answer["baseline"])

    def words(self, measure: str) -> str:
        """Return a measure's label, including its units."""
        return self.comparison.measures[measure].label

    def marked(self, rules: Integers | None = None) -> dict[str, Look]:
        """Return the rules' styles by label. * marks missing results, and † perfect information."""
        comparison = self.comparison
        lacks, knows = ~comparison.complete(comparison.reference), comparison.perfect_information
        return {
            comparison.rules[i] + " *" * bool(lacks[i]) + " †" * bool(knows[i]): look(i)
            for i in (self.rules if rules is None else rules)
        }

    @cached_property
    def headlines(self) -> list[str]:
        """The measures shown first: risk, catch, those of the objectives, then the usual ones."""
        aims = (each.measure for each in self.comparison.decision.objectives.values())
        names = dict.fromkeys((RISK, CATCH, *aims, *_USUAL))
        return [name for name in names if name in self.measures][:_MOST_HEADLINES]


def view_of(provenance: dict[str, Any], trajectories: xr.Dataset, performance: xr.Dataset) -> View:
    """Build the view of a study's cubes. Factors that set any part of `rule` define the rules.

    It reads `factors` from the provenance, and the study's rule, `decision` and `report.sections`.
    """
    factors, study = provenance["factors"], provenance["study"]
    rule = [f["name"] for f in factors if any(p.partition(".")[0] == "rule" for p in f["sets"])]
    others = [
        Dimension(f["name"], tuple(f["levels"]), ()) for f in factors if f["name"] not in rule
    ]
    base_rule = study.get("scenario", {}).get("rule") or {}
    axes = Axes(tuple(rule), tuple(f.name for f in others), base_rule.get("kind", "the rule"))
    decision = Decision.model_validate(study.get("decision", {}))
    knows = axes.arrange(trajectories["perfect_information"].isel(replicate=0).compute()) == 1
    knows = knows.reshape(len(knows), -1).any(axis=1)
    comparison = Comparison(performance, knows, axes, Scenarios(others, decision), decision)
    return View(comparison, trajectories, study["report"]["sections"])
