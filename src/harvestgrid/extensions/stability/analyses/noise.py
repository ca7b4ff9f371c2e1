"""Whether a rule's cycles can still be seen through process error."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from harvestgrid.extensions.stability import long_run
from harvestgrid.extensions.stability.analyses.orbits import Runs
from harvestgrid.extensions.stability.level_settings import LevelSettings, system_of
from harvestgrid.extensions.stability.sweep import MANY, Variant, require
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import Count, PositiveCount
from harvestgrid.foundation.randomness.streams import Streams
from harvestgrid.study.analysis.base import CellData, Chart, Result, Row, Table, mean_and_error
from harvestgrid.study.performance.summaries import autocorrelation

_FLAT_WITHIN = 0.001  # Of K: what is left of the approach to an equilibrium.
_Shown = Literal["series", "phase", "autocorrelation", "table"]
_Correlation = Annotated[Fixed, Field(gt=-1, lt=1)]


class NoiseSettings(LevelSettings):
    """A stock and its rule, with lognormal process error of mean one."""

    cv: Annotated[tuple[Annotated[Fixed, Field(ge=0, le=2)], ...], *MANY] | None = None
    """The error's coefficient of variation."""
    noise_on: Annotated[tuple[Literal["production", "biomass"], ...], *MANY] | None = None
    """What the error multiplies: the surplus production (default), or the next biomass."""
    noise_autocorrelation: Annotated[tuple[_Correlation, ...], *MANY] | None = None
    """Of log errors one step apart. Default: 0."""


def _unless_flat(biomass: Floats) -> Floats:
    """Return `biomass` (R, steps), with NaN for a run that is too flat to have a cycle."""
    return np.where(np.ptp(biomass, axis=-1, keepdims=True) > _FLAT_WITHIN, biomass, np.nan)


def _first_swing(by_lag: Sequence[Row]) -> Row:
    """Return the autocorrelation at its first trough and next peak, which a cycle raises."""
    rising = np.diff([row["autocorrelation"] for row in by_lag]) > 0
    turns = np.flatnonzero(np.diff(rising)) + 1
    columns: Row = {}
    for index, name in enumerate(("trough", "peak")):
        row = by_lag[turns[index]] if index < len(turns) else {}
        for ours, theirs in (("", "autocorrelation"), ("_se", "autocorrelation_se")):
            columns[name + ours] = row.get(theirs, math.nan)
        columns[f"{name}_apart"] = row.get("steps_apart", math.nan)
    return columns


class ProcessNoise(NoiseSettings, Runs):
    """Runs with process error, and the autocorrelation of their biomass."""

    settings = NoiseSettings
    defaults = {**Runs.defaults, "noise_on": "production", "noise_autocorrelation": 0.0}

    kind: Literal["process_noise"]
    cases: dict[str, NoiseSettings] = {}  # type: ignore[assignment]
    """Named sets of settings, each laid over those above."""
    seed: Count = 0
    """Its own: the study's is not used."""
    replicates: Annotated[PositiveCount, Field(le=2000)] = 100
    """Runs of each combination of settings."""
    lags: PositiveCount = 30
    """The autocorrelation is found up to this many steps apart."""
    show: Annotated[tuple[_Shown, ...], Field(min_length=1)] = (
        *("series", "autocorrelation", "table"),
    )
    """What the page shows. Every table is written either way."""

    def check_variant(self, values: Mapping[str, Any]) -> None:
        require(values, "cv")
        if 2 * self.lags > self.keep:
            raise Invalid(f"'lags' can be at most half of the {self.keep} steps kept", "lags")
        super().check_variant(values)

    def _biomass_ratio(self, variant: Variant) -> Floats:
        """Return B / K, (R, keep). All variants have common random numbers."""
        values, system = variant.values, system_of(variant)
        sigma = np.sqrt(np.log1p([values["cv"] ** 2]))
        errors = Streams(self.seed, range(self.replicates)).lognormal(
            "production", "", self.steps, sigma, np.array([values["noise_autocorrelation"]])
        )
        biomass, _ = system.run(self.steps, **{f"on_{values['noise_on']}": errors})
        return biomass[:, self.kept] / system.k

    def run(self, cells: Sequence[CellData]) -> Result:
        paths: Table = []
        correlations: Table = []
        summary: Table = []
        for variant in self.variants():
            biomass = self._biomass_ratio(variant)
            collapsed = biomass[:, -1] < long_run.COLLAPSED_BELOW
            found = autocorrelation(_unless_flat(biomass[~collapsed]), self.lags)
            by_lag = [
                variant.row(steps_apart=lag, **mean_and_error("autocorrelation", values))
                for lag, values in enumerate(found.T)
            ]
            correlations += by_lag
            paths += [
                variant.row(step=step + 1, biomass_ratio=present, next_biomass_ratio=following)
                for step, present, following in zip(
                    range(self.steps)[self.kept],
                    biomass[0],
                    [*biomass[0, 1:], math.nan],
                    strict=True,
                )
            ]
            share = mean_and_error("collapsed", collapsed.astype(float))
            summary.append(variant.row(**share, **_first_swing(by_lag)))
        tables = {"paths": paths, "autocorrelation": correlations, "summary": summary}
        return Result(tables, [self._chart(name) for name in self.show])

    def _chart(self, name: str) -> Chart:
        first = f"The first replicate. {self.kept_in_words}"
        biomass = "Biomass / K"
        return {
            "series": Chart(
                *("line", "paths", "", first),
                x="step",
                y="biomass_ratio",
                x_label="Step",
                y_label=biomass,
            ),
            "phase": Chart(
                *("points", "paths", "", first),
                x="biomass_ratio",
                y="next_biomass_ratio",
                x_label=biomass,
                y_label="Next biomass / K",
            ),
            "autocorrelation": Chart(
                *("line", "autocorrelation", ""),
                f"The mean over those of {self.replicates} replicates that did not collapse.",
                x="steps_apart",
                y="autocorrelation",
                x_label="Steps apart",
                y_label="Autocorrelation of biomass",
                guides=(0.0,),
            ),
            "table": Chart(
                *("table", "summary", ""),
                "The share of replicates that collapsed; then, for the rest, the first trough of "
                "the autocorrelation, the peak after it, and how many steps apart that is.",
                columns=("collapsed", "trough", "peak", "peak_se", "peak_apart"),
            ),
        }[name]
