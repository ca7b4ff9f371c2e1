"""Analyses of the rules that follow the change in biomass."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from harvestgrid.extensions.stability.change_rules import EXAMPLES, ChangeRule, ChangeSystem
from harvestgrid.extensions.stability.sweep import (
    MANY,
    Amounts,
    Starts,
    StockSettings,
    Sweep,
    Variant,
    require,
)
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import Count
from harvestgrid.study.analysis.base import CellData, Chart, Result, Table

_LARGEST_DRAWN = 5


class ChangeSettings(StockSettings):
    """A stock, and a rule that follows the change in its biomass."""

    example: Annotated[tuple[Annotated[Count, Field(ge=1, le=8)], ...], *MANY] | None = None
    """An example of Basson & Dowling (2008, Table 22), in place of `model` and `rule`."""
    rule: Annotated[tuple[ChangeRule, ...], *MANY] | None = None
    """Whether the catch or F follows the change, and how the response is scaled."""
    response: Amounts | None = None
    """The strength of the rule's response: the publication's alpha."""


class PerturbationSettings(ChangeSettings):
    """A stock and its rule, with an equilibrium and a push away from it."""

    start: Starts | None = None
    """The equilibrium biomass, as a share of k."""
    push: Annotated[tuple[Annotated[Fixed, Field(ge=-1, le=1)], ...], *MANY] | None = None
    """Added to the biomass in step 2, as a share of k."""


def _system(variant: Variant) -> ChangeSystem:
    return ChangeSystem(**{each.name: variant.values[each.name] for each in fields(ChangeSystem)})


class ChangeStability(ChangeSettings, Sweep):
    """Which levels of biomass are stable under a rule that follows its change."""

    settings = ChangeSettings
    examples = EXAMPLES

    kind: Literal["change_stability"]
    cases: dict[str, ChangeSettings] = {}
    """Named sets of settings, each laid over those above."""

    def check_variant(self, values: Mapping[str, Any]) -> None:
        require(values, "r", "response")

    def run(self, cells: Sequence[CellData]) -> Result:
        ratios = np.arange(1, 101) / 100
        curves: Table = []
        summary: Table = []
        for variant in self.variants():
            system = _system(variant)
            exact = system.eigenvalue(ratios * system.k)
            numerical = system.numerical_eigenvalue(ratios * system.k)
            curves += [
                variant.row(
                    biomass_ratio=ratio,
                    eigenvalue=value,
                    numerical_eigenvalue=check,
                    multiplier=1 + value,
                    _drawn=1 + value if abs(1 + value) <= _LARGEST_DRAWN else math.nan,
                )
                for ratio, value, check in zip(ratios, exact, numerical, strict=True)
            ]
            summary.append(
                variant.row(
                    stable_share=np.mean(abs(1 + exact) < 1 - 1e-12),
                    jacobian_difference=abs(exact - numerical).max(),
                )
            )
        worst = max(row["jacobian_difference"] for row in summary)
        chart = Chart(
            "line",
            "curves",
            "",
            "A disturbance dies away between the dashed lines, and alternates in sign below 0. "
            f"Multipliers beyond ±{_LARGEST_DRAWN} are not drawn. The analytic values differ from "
            f"those of numerical Jacobians by at most {worst:.1g}.",
            x="biomass_ratio",
            y="_drawn",
            x_label="Equilibrium biomass / K",
            y_label="Multiplier (1 + eigenvalue)",
            guides=(-1.0, 1.0),
        )
        return Result({"curves": curves, "summary": summary}, [chart])


class Perturbation(PerturbationSettings, Sweep):
    """What follows a small push away from an equilibrium."""

    settings = PerturbationSettings
    examples = EXAMPLES

    kind: Literal["perturbation"]
    cases: dict[str, PerturbationSettings] = {}
    """Named sets of settings, each laid over those above."""
    steps: Annotated[Count, Field(ge=3, le=2000)] = 100
    """The length of each run."""

    def check_variant(self, values: Mapping[str, Any]) -> None:
        require(values, "r", "response", "start", "push")

    def run(self, cells: Sequence[CellData]) -> Result:
        paths: Table = []
        summary: Table = []
        for variant in self.variants():
            system = _system(variant)
            start, push = (variant.values[name] * system.k for name in ("start", "push"))
            biomass = system.perturbed(start, push, self.steps)
            paths += [variant.row(step=step, biomass=x) for step, x in enumerate(biomass, 1)]
            collapsed = biomass[-1] == 0
            summary.append(
                variant.row(
                    multiplier=1 + system.eigenvalue(np.array([start]))[0],
                    final_biomass=biomass[-1],
                    furthest_from_start=abs(biomass - start).max(),
                    collapse_step=np.count_nonzero(biomass) + 1 if collapsed else math.nan,
                )
            )
        columns = ("r", "response", "start", "push", "multiplier", "final_biomass", "collapse_step")
        charts = [
            Chart(
                "line",
                "paths",
                "",
                "The push comes in step 2. Each panel has its own scale.",
                x="step",
                y="biomass",
                x_label="Step",
                y_label="Biomass",
                shared_scale=False,
            ),
            Chart("table", "summary", "", "Start and push are shares of K.", columns=columns),
        ]
        return Result({"paths": paths, "summary": summary}, charts)
