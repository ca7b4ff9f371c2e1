"""The power of indicators to detect change (Basson & Dowling 2008, section 12.2.3)."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from harvestgrid.equations.indicators import IndicatorNames, of_subset
from harvestgrid.foundation.arrays import Floats
from harvestgrid.foundation.errors import Invalid
from harvestgrid.foundation.parameters.numbers import Fixed
from harvestgrid.foundation.parameters.section import PositiveCount
from harvestgrid.study.analysis.base import (
    Analysis,
    CellData,
    Chart,
    Result,
    Table,
    box,
    box_caption,
    mean_and_error,
)
from harvestgrid.study.performance.summaries import correlation
from harvestgrid.study.scenario.by_age import Scenario

WHOLE = "all"


class SubsetAnalysis(Analysis):
    """The base class of analyses of indicators in the whole catch and in subsets of it."""

    indicators: IndicatorNames
    """The indicators to analyse, which may be any that the scenario can observe."""
    subsets: tuple[str, ...] = ()
    """The entries of `observation.subsets` to compare with the whole catch, called 'all'."""

    @property
    def named(self) -> list[tuple[str, str, str]]:
        """Each combination of an indicator and a subset, with the name of its variable."""
        return [
            (name, subset or WHOLE, of_subset(name, subset))
            for name in self.indicators
            for subset in ("", *self.subsets)
        ]

    def check(self, scenario: Scenario) -> None:
        scenario.check_observable(tuple(variable for _, _, variable in self.named))


def slope_p_values(series: Floats) -> Floats:
    """Return the two-sided p-value of each row's least-squares slope, ignoring missing years.

    It is NaN for a row with fewer than three years, and 1 for a row that does not vary.
    """
    from scipy.special import stdtr

    count = np.isfinite(series).sum(axis=-1)
    freedom = np.where(count > 2, count - 2, np.nan)
    r = np.nan_to_num(
        correlation(series, np.broadcast_to(np.arange(series.shape[1]), series.shape))
    )
    return 2 * stdtr(freedom, -abs(r) * np.sqrt(freedom / np.maximum(1 - r**2, 1e-100)))


class NoChange(SubsetAnalysis):
    """Estimate the probability that a test of an indicator's slope fails to detect a trend."""

    kind: Literal["no_change"]
    years: Annotated[tuple[Annotated[int, Field(strict=True, ge=3)], ...], Field(min_length=1)] = (
        *(5, 10, 15, 20),
    )
    """The numbers of years to fit each slope to, counted from the start of the projection."""
    significance: Annotated[Fixed, Field(gt=0, lt=1)] = 0.05
    """The significance level of the two-sided test."""
    chart: bool = True
    """Draw a chart. If false, only the table is written."""

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(variable for _, _, variable in self.named)

    def check(self, scenario: Scenario) -> None:
        super().check(scenario)
        if max(self.years) > scenario.years.projection:
            raise Invalid(f"there are only {scenario.years.projection} projected years", "years")

    def run(self, cells: Sequence[CellData]) -> Result:
        rows: Table = []
        for cell in cells:
            for name, subset, variable in self.named:
                series = cell.projected(variable)
                for years in self.years:
                    p = slope_p_values(series[:, :years])
                    # A series too short to test also counts as an undetected change.
                    unseen = mean_and_error("error", (~(p < self.significance)).astype(float))
                    where = ", ".join(filter(None, (cell.words, f"{years} years")))
                    row = cell.row(indicator=name, subset=subset, years=years, **unseen)
                    rows.append(row | {"untested": int(np.isnan(p).sum()), "_where": where})
        chart = Chart(
            *("dots", "errors", "", f"A slope is tested at the {self.significance:.0%} level."),
            *("error", "indicator", "Share of replicates with no significant slope"),
            series="subset",
            panel="_where",
        )
        return Result({"errors": rows}, [chart] * self.chart)


def natural_spline(x: Floats, freedom: int) -> Floats:
    """Return a natural cubic spline basis without intercept, as (replicates, points, freedom).

    The knots are at evenly spaced quantiles of each row. The columns are x and each d[k] - d[-1],
    where d[k] = ((x - knot[k])+^3 - (x - last)+^3) / (last - knot[k]).
    """
    span = np.ptp(x, axis=-1, keepdims=True)
    x = (x - x.min(axis=-1, keepdims=True)) / np.where(span > 0, span, 1)
    knots = np.quantile(x, np.linspace(0, 1, freedom + 1), axis=-1).T[:, None]
    cubes, gaps = np.maximum(x[..., None] - knots, 0) ** 3, knots[..., -1:] - knots[..., :-1]
    d = (cubes[..., :-1] - cubes[..., -1:]) / np.where(gaps > 0, gaps, 1)
    return np.concatenate([x[..., None], d[..., :-1] - d[..., -1:]], axis=-1)


def additive_error(indicator: Floats, biomass: Floats, freedom: int) -> Floats:
    """Return each row's mean squared residual of dB ~ s(dI) + s(I), with dX = X[t+1] / X[t] - 1.

    It is NaN for a row in which the indicator I or the biomass B is ever missing or zero.
    """
    whole = ((indicator > 0) & (biomass > 0)).all(axis=-1)
    errors, indicator, biomass = np.full(len(biomass), np.nan), indicator[whole], biomass[whole]
    if whole.any():
        level, change = indicator[:, :-1], (np.diff(biomass) / biomass[:, :-1])[..., None]
        smooths = [natural_spline(x, freedom) for x in (np.diff(indicator) / level, level)]
        design = np.concatenate([np.ones_like(change), *smooths], axis=-1)
        residuals = change - design @ (np.linalg.pinv(design, rtol=1e-10) @ change)
        errors[whole] = (residuals[..., 0] ** 2).mean(axis=-1)
    return errors


class AdditiveModel(SubsetAnalysis):
    """Fit the annual change in spawning biomass to an indicator's level and change."""

    kind: Literal["additive_model"]
    freedom: Annotated[PositiveCount, Field(le=20)] = 4
    """The degrees of freedom of each natural cubic spline."""

    @property
    def needs(self) -> tuple[str, ...]:
        return ("ssb", *(variable for _, _, variable in self.named))

    def check(self, scenario: Scenario) -> None:
        super().check(scenario)
        if scenario.years.projection < (needed := 2 * self.freedom + 4):
            raise Invalid(f"this needs at least {needed} projected years", "freedom")

    def run(self, cells: Sequence[CellData]) -> Result:
        rows: Table = []
        for cell in cells:
            ssb = cell.projected("ssb")
            for name, subset, variable in self.named:
                errors = additive_error(cell.projected(variable), ssb, self.freedom)
                found = mean_and_error("error", errors) | box(errors)
                missing = int(np.isnan(errors).sum())
                rows.append(cell.row(indicator=name, subset=subset, **found, missing=missing))
        caption = (
            f"Each replicate has its own fit. {box_caption()} A replicate in "
            "which the indicator is ever missing or zero is left out, and counted in the table."
        )
        chart = Chart(
            *("box", "errors", "", caption),
            y="indicator",
            x_label="Mean squared error in the relative change of spawning biomass",
            series="subset",
            panel="_cell",
        )
        return Result({"errors": rows}, [chart])
