"""Runs of sigmoid and ramp rules without noise: orbits, bifurcations, and the r that cycles."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from harvestgrid.extensions.stability import long_run
from harvestgrid.extensions.stability.level_rules import LevelSystem, run_together
from harvestgrid.extensions.stability.level_settings import LevelSweep, system_of
from harvestgrid.extensions.stability.sweep import MOST_VARIANTS, Steps, Variant
from harvestgrid.foundation.arrays import Floats, Integers
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import Count
from harvestgrid.study.analysis.base import CellData, Chart, Result, Row, Table

JUDGED_STEPS = 3000
_SYSTEMS_AT_ONCE = 1000
_Axis = Literal["r", "max", "max_to_msy", "slope", "midpoint", "limit", "target", "start"]


def _behaviours(systems: Sequence[LevelSystem]) -> Integers:
    """Return an index into `long_run.BEHAVIOURS` for each system."""
    starts = range(0, len(systems), _SYSTEMS_AT_ONCE)
    runs = (run_together(systems[i : i + _SYSTEMS_AT_ONCE], JUDGED_STEPS) for i in starts)
    return np.concatenate([long_run.behaviour(biomass) for biomass, _ in runs])


def _behaviour_columns(found: int) -> Row:
    return {
        "behaviour": long_run.BEHAVIOURS[found],
        "cycles": int(found == long_run.CYCLES),
        "collapses": int(found == long_run.COLLAPSES),
    }


def _extremes(name: str, values: Floats) -> Row:
    return {f"{name}_min": values.min(), f"{name}_max": values.max()}


class Runs(LevelSweep):
    """An analysis that draws the later steps of each run."""

    steps: Annotated[Count, Field(ge=20, le=JUDGED_STEPS)] = 300
    """The length of each run."""
    keep: Annotated[Count, Field(ge=10, le=1000)] = 200
    """How many of the last steps are used."""

    @model_validator(mode="after")
    def _check_keep(self) -> Self:
        if self.keep > self.steps:
            raise Invalid(f"cannot keep {self.keep} of {self.steps} steps", "keep")
        return self

    @property
    def kept(self) -> slice:
        """The steps that are used."""
        return slice(self.steps - self.keep, self.steps)

    @property
    def kept_in_words(self) -> str:
        """A sentence for a caption that says which steps are used."""
        return f"The last {self.keep} of {self.steps} steps."


class Orbit(Runs):
    """Catch against biomass, and whether the run ends in a cycle."""

    kind: Literal["orbit"]

    def run(self, cells: Sequence[CellData]) -> Result:
        variants = self.variants()
        runs = run_together([system_of(each) for each in variants], JUDGED_STEPS)
        points: Table = []
        summary: Table = []
        for variant, biomass, catch in zip(variants, *runs, strict=True):
            summary.append(
                variant.row(
                    **_behaviour_columns(int(long_run.behaviour(biomass))),
                    period=long_run.period(biomass),
                    **_extremes("biomass_ratio", biomass[self.kept]),
                    **_extremes("catch_to_msy", catch[self.kept]),
                )
            )
            still = np.ptp(biomass[self.kept]) < 0.01  # Its points would be a speck.
            points += [
                variant.row(
                    step=step + 1,
                    biomass_ratio=biomass[step],
                    catch_to_msy=catch[step],
                    _marker="filled" if still and step + 1 == self.steps else "",
                )
                for step in range(self.steps)[self.kept]
            ]
        ranges = [f"{x}_{end}" for x in ("biomass_ratio", "catch_to_msy") for end in ("min", "max")]
        charts = [
            Chart(
                "points",
                "points",
                "",
                f"{self.kept_in_words} A large dot is a run that stays within 1% of K.",
                x="biomass_ratio",
                y="catch_to_msy",
                x_label="Biomass / K",
                y_label="Catch / MSY",
            ),
            Chart(
                "table",
                "summary",
                "",
                f"Ranges are of the steps drawn; behaviour and period, of {JUDGED_STEPS:,} steps.",
                columns=("behaviour", "period", *ranges),
            ),
        ]
        return Result({"points": points, "summary": summary}, charts)


class Bifurcation(Runs):
    """The biomasses that a run visits, against one setting."""

    most_variants = MOST_VARIANTS

    kind: Literal["bifurcation"]
    across: _Axis = "midpoint"
    """The setting on the horizontal axis."""

    @property
    def within_panel(self) -> tuple[str | None, ...]:
        return (self.by, self.across)

    @model_validator(mode="after")
    def _check_across(self) -> Self:
        for case in self.cases.values() or [None]:
            if len(self._lists(case).get(self.across, ())) < 2:
                raise Invalid(f"give {self.across!r} several values, or name another", "across")
        return self

    def run(self, cells: Sequence[CellData]) -> Result:
        variants = self.variants()
        systems = [system_of(each) for each in variants]
        biomass = run_together(systems, self.steps)[0][:, self.kept]
        points: Table = []
        summary: Table = []
        for variant, visited, found in zip(variants, biomass, _behaviours(systems), strict=True):
            summary.append(
                variant.row(**_behaviour_columns(found), **_extremes("biomass_ratio", visited))
            )
            # Points that would be drawn on top of each other are kept once.
            _, distinct = np.unique(np.rint(visited / 0.01), return_index=True)
            points += [variant.row(biomass_ratio=each) for each in visited[distinct]]
        axis = self.across.replace("_", " ")
        if self.across in ("midpoint", "limit", "target", "start"):
            axis = f"{axis.capitalize()} / K"
        chart = Chart(
            "points",
            "points",
            "",
            f"{self.kept_in_words} One point is an equilibrium; several are a cycle, or slow "
            f"convergence. The summary table tells them apart, from {JUDGED_STEPS:,} steps.",
            x=self.across,
            y="biomass_ratio",
            x_label=axis,
            y_label="Biomass / K",
        )
        return Result({"points": points, "summary": summary}, [chart])


class CycleThreshold(LevelSweep):
    """The largest r up to which no run cycles or collapses."""

    kind: Literal["cycle_threshold"]
    across: _Axis | None = None
    """A setting whose values must all be free of cycles."""
    min_r: Annotated[Fixed, Field(ge=0.001)] = 0.05
    """The search starts here."""
    max_r: Annotated[Fixed, Field(le=100)] = 3.0
    """The search goes no higher."""
    r_step: Annotated[Fixed, Field(gt=0)] = 0.01
    """Between one r and the next."""

    @property
    def within_panel(self) -> tuple[str | None, ...]:
        return (self.by, self.across)

    def check_variant(self, values: Mapping[str, Any]) -> None:
        if "r" in values:
            raise Invalid("r is searched for: give 'min_r' and 'max_r' instead", "r")
        if self.max_r <= self.min_r:
            raise Invalid("'max_r' must be above 'min_r'", "max_r")
        if (self.max_r - self.min_r) / self.r_step >= MOST_VARIANTS:
            raise Invalid(f"this gives over {MOST_VARIANTS:,} values of r", "r_step")
        if self.across and (self.across not in values or self.across == self.by):
            raise Invalid(f"{self.across!r} must be set, and not also be in 'by'", "across")
        super().check_variant({**values, "r": self.min_r})

    def _search(self, members: Sequence[Variant]) -> Row:
        """Try every step of r in turn. Bisection would miss the bands of r that cycle."""
        rates = Steps(first=self.min_r, last=self.max_r, step=self.r_step).values()
        at_once = max(_SYSTEMS_AT_ONCE // len(members), 1)
        for start in range(0, len(rates), at_once):
            some = rates[start : start + at_once]
            systems = [system_of(each, r=rate) for rate in some for each in members]
            worst = _behaviours(systems).reshape(len(some), -1).max(axis=-1)
            for index, found in enumerate(worst, start):
                if found >= long_run.CYCLES:
                    return {
                        "largest_r": rates[index - 1] if index else math.nan,
                        "first_failing_r": rates[index],
                        "failure": long_run.BEHAVIOURS[found],
                    }
        words = f"none up to r = {rates[-1]:g}"
        return {"largest_r": math.nan, "first_failing_r": math.nan, "failure": words}

    def run(self, cells: Sequence[CellData]) -> Result:
        groups: dict[tuple[str, str], list[Variant]] = {}
        for variant in self.variants():
            groups.setdefault((variant.panel, variant.series), []).append(variant)
        rows = []
        for members in groups.values():
            shared = {name: x for name, x in members[0].values.items() if name != self.across}
            rows.append(replace(members[0], values=shared).row(**self._search(members)))
        caption = (
            f"Searched from r = {self.min_r:g} to {self.max_r:g} by {self.r_step:g}, with "
            f"runs of {JUDGED_STEPS:,} steps. A run that is still converging is not a failure."
        )
        columns = ("largest_r", "first_failing_r", "failure")
        return Result({"summary": rows}, [Chart("table", "summary", "", caption, columns=columns)])
